"""A file of travel times or distances between the places of a `PlaceIndex`, whose last is the depot."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from oirp_simpy.files.roads.matrix_layouts import NO_ROAD, Layout, find_layout
from oirp_simpy.files.roads.services import PlaceIndex
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError, faults_together
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.model.missing_roads import mend_roads
from oirp_simpy.tables.cells import Cell, require_saved
from oirp_simpy.tables.columns import plain_title
from oirp_simpy.tables.routing import DISTANCES, DURATIONS, METRES
from oirp_simpy.tables.sheets import open_sheets
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name

PER_HOUR = {"hours": 1, "minutes": 60, "seconds": 3600}
_UNIT_WORDS = {"hours": "h|hrs?|hours?", "minutes": "mins?|minutes?", "seconds": "s|secs?|seconds?"}
_TIME_WORDS = "|".join(["times?|durations?", *_UNIT_WORDS.values()])
_DISTANCE_WORDS = "distances?|dist|length|km|kilomet(er|re)s|miles?|met(er|re)s"
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
# The usual leg's hours past which the unit is doubted: if the user has said hours, and if not.
_LONG_LEG_IN_HOURS, _LONG_LEG = 200, 10
# No drive is this long, in hours or in any usual unit of distance.
_IMPOSSIBLE_HOURS, _IMPOSSIBLE_DISTANCE = 200, 5e7


def read_times(source: Source, index: PlaceIndex, unit: str | None) -> Floats:
    """Hours from row to column. `unit` is the one that the scenario gives, if any."""
    with open_sheets(source, matrices=True) as sheets:
        if not (sheets := [sheet for sheet in sheets if sheet.name not in (METRES, DISTANCES)]):
            raise InputError(f"{source.path}: is JSON with no `durations`; ask the routing service for them")
        layout = find_layout(source, sheets, index, partial(_time_titles, unit))
    stated = "seconds" if layout.sheet.name == DURATIONS else _unit_in(layout.title)
    if (clock := _clock_seconds(layout)) is not None:
        return usable_times(_values(source, layout, clock), index.names, str(source.path), "seconds")
    if stated and unit and stated != unit:
        place = f"{source.path}, column {quoted(layout.title)}" if layout.title else source.path
        raise InputError(
            f'{place}: its times are in {stated}, but the scenario says {unit}; set unit = "{stated}"'
        )
    return usable_times(_values(source, layout, layout.cells), index.names, str(source.path), unit or stated)


def read_distances(source: Source, index: PlaceIndex) -> Floats:
    """As written, except that a routing service's metres become kilometres."""
    with open_sheets(source, matrices=True) as sheets:
        if not (sheets := [sheet for sheet in sheets if sheet.name != DURATIONS]):
            raise InputError(f"{source.path}: is JSON with no `distances`; ask the routing service for them")
        layout = find_layout(source, sheets, index, partial(_titles_of, _DISTANCE_WORDS, _TIME_WORDS))
    distances = usable_distances(_values(source, layout, layout.cells), index.names, str(source.path))
    return distances / 1000 if layout.sheet.name == METRES else distances


def usable_times(times: Floats, names: Sequence[str], place: str, unit: str | None) -> Floats:
    """Hours, with a detour wherever a cell means no road, and a warning if the unit looks wrong."""
    per_hour = PER_HOUR[unit or "hours"]
    hours = mend_roads(times, names, place, _IMPOSSIBLE_HOURS * per_hour) / per_hour
    usual = float(np.median(hours[hours > 0])) if hours.any() else 0.0
    if usual > (_LONG_LEG_IN_HOURS if unit == "hours" else _LONG_LEG):
        smaller = " or ".join(f'"{name}"' for name, count in PER_HOUR.items() if count > per_hour)
        mend = f"if the times are not in {unit or 'hours'}, set unit = {smaller}" if smaller else "check them"
        mend += '; if they are, unit = "hours"' * (unit is None and usual <= _LONG_LEG_IN_HOURS)
        warn(f"{place}: the usual leg takes {usual:,.0f} hours, and the longest {hours.max():,.0f}; {mend}")
    return hours


def usable_distances(distances: Floats, names: Sequence[str], place: str) -> Floats:
    return mend_roads(distances, names, place, _IMPOSSIBLE_DISTANCE)


def _has(words: str, title: str) -> bool:
    return bool(re.search(rf"\b({words})\b", plain_title(title)))


def _unit_in(title: str) -> str | None:
    return next((unit for unit, words in _UNIT_WORDS.items() if _has(words, title)), None)


def _titles_of(wanted: str, unwanted: str, titles: list[str]) -> list[str]:
    titles = [title for title in titles if not _has(f"{unwanted}|speed|per", title)]
    return [title for title in titles if _has(wanted, title)] or titles


def _time_titles(unit: str | None, titles: list[str]) -> list[str]:
    titles = _titles_of(_TIME_WORDS, _DISTANCE_WORDS, titles)
    return [title for title in titles if unit and _unit_in(title) == unit] or titles


def _clock_seconds(layout: Layout) -> list[Cell] | None:
    """The cells in seconds, if they are written as h:mm or h:mm:ss."""
    distinct = set(layout.cells)
    clocks = {cell: _CLOCK.fullmatch(clean_name(cell)) for cell in distinct if ":" in str(cell)}
    if not any(clocks.values()):
        return None
    seconds = {cell: 3600 * int(m[1]) + 60 * int(m[2]) + float(m[3] or 0) for cell, m in clocks.items() if m}
    if odd := {
        cell for cell in distinct - seconds.keys() if clean_name(cell).casefold() not in NO_ROAD | {"0"}
    }:
        at = next(at for at, cell in enumerate(layout.cells) if cell in odd)
        raise InputError(
            f"{layout.place(at)}: {quoted(layout.cells[at])} is not h:mm like the rest; write it as 0:45"
        )
    return [seconds.get(cell, cell) for cell in layout.cells]


@dataclass(kw_only=True)
class _Matrix(Table):
    """One long column, so that the whole matrix decides the decimal mark."""

    layout: Layout

    def place(self, index: int, key: str) -> str:
        return self.layout.place(index)


def _values(source: Source, layout: Layout, cells: list[Cell]) -> Floats:
    """NaN where there is no direct road."""
    require_saved(source.path, cells)
    no_road = {
        cell for cell in set(cells) if isinstance(cell, str) and clean_name(cell).casefold() in NO_ROAD
    }
    column = {"value": ["" if cell in no_road else cell for cell in cells]}
    matrix = _Matrix(source, [], {}, layout.sheet.separator, cells=column, layout=layout)
    size = round(len(cells) ** 0.5)
    with faults_together():
        values = np.array(matrix.checked("value"), dtype=np.float64).reshape(size, size)
    for place in np.flatnonzero(values.diagonal() > 0):
        raise InputError(f"{layout.place(place * (size + 1))}: is from a place to itself; make it 0")
    np.fill_diagonal(values, 0.0)
    return values
