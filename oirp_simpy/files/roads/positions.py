"""Coordinates as maps and GIS programs export them: both in one column, or degrees titled X and Y."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oirp_simpy.files.records import Column, Record
from oirp_simpy.files.roles import POSITION
from oirp_simpy.model.errors import InputError, unless_refused
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.tables.columns import plain_title
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name

_DEGREES = r"([+-]?\d+(?:[.,]\d+)?) ?°? ?([NSEW])?"
_PAIR = re.compile(rf"(POINT)? ?([(\[])? ?{_DEGREES}(?: ?[;/] ?| ?, | |,){_DEGREES} ?[)\]]?", re.IGNORECASE)
_EXAMPLE = "write the latitude and the longitude like 52.40, -1.30"


def find_position(header: Header) -> None:
    """Claim the column of pairs of degrees, in a table that has one and no other coordinates."""
    found = header.match.found
    if {"lat", "lon"} <= found.keys() or {"x", "y"} <= found.keys():
        return
    # A title such as Location or Lat/Long passes for another key's.
    doubtful = {found[key]: key for key in ("id", *POSITION) if key in found}
    for column in sorted({*header.free(), *doubtful}):
        if header.holds(column, lambda cell: _is_plainly_a_pair(clean_name(cell))):
            header.release(doubtful.get(column, "position"))
            header.claim("position", column)
            return


def _is_plainly_a_pair(text: str) -> bool:
    """Without decimals it could be one number, such as 52,40."""
    pair = _match(text)
    return pair is not None and all(re.fullmatch(r"[+-]?\d{1,3}[.,]\d+", each) for each in pair.group(3, 5))


def _match(text: str) -> re.Match[str] | None:
    return _PAIR.fullmatch(text.replace("\u2212", "-"))


def add_positions(sites: Sequence[Record], table: Table) -> None:
    """Latitude comes first, unless the title, compass letters or the form POINT (x y) say otherwise."""
    if "position" not in table.cells:
        return
    column = replace(Column.of(table, "position"), named=True)
    order = re.search(r"(lat)|lon|lng", plain_title(column.title))
    for index, (site, text) in enumerate(zip(sites, table.names("position"), strict=True)):
        place = table.place(index, "position")
        point = unless_refused(_position, text, place, order) if text else None
        site.faulty |= bool(text) and point is None
        for key, degrees in zip(("lat", "lon"), point or (), strict=False):
            site.set(key, degrees, place, column)


def _position(text: str, place: str, order: re.Match[str] | None) -> tuple[float, float]:
    if not (pair := _match(text)) or re.fullmatch(r"[+-]?\d+,\d+", text):
        raise InputError(f"{place}: cannot read {quoted(text)}; {_EXAMPLE}")
    point, bracket, compass = pair.group(1, 2, 4)
    if bracket == "[" and not (order or compass or point):
        raise InputError(f"{place}: {quoted(text)} may be in either order; title it 'lat, lon' or 'lon, lat'")
    lat, lon = _signed(*pair.group(3, 4)), _signed(*pair.group(5, 6))
    if compass.upper() in "EW" if compass else point or (order and not order[1]):
        lat, lon = lon, lat
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError(
            f"{place}: {quoted(text)} is not on the globe; {_EXAMPLE}, or title the column 'lon, lat'"
        )
    return lat, lon


def _signed(number: str, compass: str | None) -> float:
    degrees = float(number.replace(",", "."))
    return math.copysign(degrees, -1) if compass and compass.upper() in "SW" else degrees


def look_like_degrees(sites: Sequence[Record]) -> bool:
    """Whether x and y are fractions within the range of degrees, in a patch that lies well away from zero."""
    placed = [site for site in sites if {"x", "y"} <= site.values.keys()]
    if len(placed) < 2:
        return False
    points = np.array([(site.values["x"], site.values["y"]) for site in placed])
    reach, span = np.abs(points), np.ptp(points, axis=0)
    if reach.max() > 180 or reach.max(axis=0).min() > 90 or np.mean(points % 1 != 0) < 0.5:
        return False
    # Whoever types x and y into a scenario has seen that it also takes lat and lon.
    typed = not any(site.columns["x"] for site in placed)
    return bool((reach.min(axis=0) > max(10, span.max())).any() and not (typed and span.max() > 3))


def warn_of_degrees(sites: Sequence[Record]) -> None:
    columns = next(
        ([site.columns["x"], site.columns.get("y")] for site in sites if site.columns.get("x")), []
    )
    if any(column and column.named for column in columns) or not look_like_degrees(sites):
        return
    place, mend = sites[0].place, "write lon and lat in their place"
    if columns and (x := columns[0]) and (y := columns[1]):
        place = str(x.path)
        mend = (
            f'set columns.lon = "{x.title}" and columns.lat = "{y.title}" beside this table\'s `file` in the '
            "scenario, and lat and lon under [depot]. If they are not, set columns.x and columns.y"
        )
    warn(f"{place}: x and y look like degrees, which would distort the distances; if they are, {mend}")
