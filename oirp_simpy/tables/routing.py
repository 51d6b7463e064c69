"""The matrices in the JSON replies of routing services: OSRM, openrouteservice, Valhalla and Google."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.limits import SITES, TRUCKS
from oirp_simpy.tables.cells import Cell, Sheet, as_cell

DURATIONS, METRES, DISTANCES = "durations in seconds", "distances in metres", "distances"


class End(NamedTuple):
    """What a reply says of a place: its `label`, where it lies, and how many km it was `moved` to a road."""

    label: str = ""
    lat: float = math.nan
    lon: float = math.nan
    moved: float = 0.0


@dataclass(frozen=True)
class Reply(Sheet):
    """A matrix from the `sources` to the `targets`, which a reply need not list."""

    sources: Sequence[End] = ()
    targets: Sequence[End] = ()


def matrix_sheets(path: Path, document: Any) -> list[Sheet]:
    if isinstance(document, list) and all(isinstance(row, list) for row in document):
        return [Sheet(partial(iter, [[as_cell(value) for value in row] for row in document]))]
    try:
        reply = _by_origin(document) if isinstance(document, list) else document
        sources, targets = (
            [_end(end) for end in _flat(next((reply[key] for key in keys if reply.get(key)), []))]
            for keys in (
                ("sources", "origin_addresses"),
                ("destinations", "targets", "destination_addresses"),
            )
        )
        sheets: list[Sheet] = [
            Reply(partial(iter, [[*map(_leg, row)] for row in rows]), name, sources=sources, targets=targets)
            for name, rows in _matrices(reply).items()
            if rows and any(value is not None for row in rows for value in row)
        ]
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, OverflowError):
        sheets = []
    if not sheets:
        raise InputError(
            f"{path}: is JSON with no `durations` or `distances`; give the matrix that OSRM, "
            "openrouteservice, Valhalla or Google replies with, or a CSV file"
        )
    return sheets


def _matrices(reply: dict[str, Any]) -> dict[str, Any]:
    if isinstance(pairs := reply.get("sources_to_targets"), list):
        return {
            name: [[pair.get(key) for pair in row] for row in pairs]
            for name, key in ((DURATIONS, "time"), (DISTANCES, "distance"))
        }
    if isinstance(pairs, dict):
        return {DURATIONS: pairs.get("durations"), DISTANCES: pairs.get("distances")}
    if "rows" in reply:
        return {
            name: [[pair.get(key, {}).get("value") for pair in row["elements"]] for row in reply["rows"]]
            for name, key in ((DURATIONS, "duration"), (METRES, "distance"))
        }
    # OSRM always gives metres. openrouteservice echoes the unit if it was asked for another.
    other_unit = re.search(r"'units': '(km|mi)'", str(reply.get("metadata")))
    return {DURATIONS: reply.get("durations"), DISTANCES if other_unit else METRES: reply.get("distances")}


def _by_origin(pairs: list[dict[str, Any]]) -> dict[str, Any]:
    """Google's Routes API lists the pairs in any order, and leaves out whatever is zero."""
    legs = {(pair.get("originIndex", 0), pair.get("destinationIndex", 0)): pair for pair in pairs}
    found = {
        ends: leg
        for ends, leg in legs.items()
        if "duration" in leg and leg.get("condition") != "ROUTE_NOT_FOUND"
    }
    places = range(min(max(map(max, legs)) + 1, SITES + TRUCKS))
    seconds = {ends: float(leg["duration"].removesuffix("s")) for ends, leg in found.items()}
    metres = {ends: leg.get("distanceMeters", None if seconds[ends] else 0) for ends, leg in found.items()}
    return {
        key: [[values.get((a, b)) for b in places] for a in places]
        for key, values in (("durations", seconds), ("distances", metres))
    }


def _flat(ends: list[Any]) -> list[Any]:
    """Older versions of Valhalla put the list within another."""
    return ends[0] if len(ends) == 1 and isinstance(ends[0], list) else ends


def _end(end: Any) -> End:
    if not isinstance(end, dict):
        return End(end if isinstance(end, str) else "")
    lon, lat = end.get("location") or (end.get("lon", math.nan), end.get("lat", math.nan))
    return End(
        "", float(lat), float(lon), float(end.get("distance") or end.get("snapped_distance") or 0) / 1000
    )


def _leg(value: Any) -> Cell:
    """OSRM can give a little less than nothing between two places on one stretch of road."""
    cell = as_cell(value)
    return cell if isinstance(cell, str) else max(cell, 0)
