"""The JSON that holds tables: GeoJSON's points, and a routing service's matrices."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.cells import Row, Sheet, as_cell
from oirp_simpy.tables.formats import JSON, not_a_table
from oirp_simpy.tables.routing import matrix_sheets


def json_sheets(path: Path, file: TextIO, matrices: bool) -> list[Sheet]:
    if len(text := file.read(limits.DOCUMENT_BYTES + 1)) > limits.DOCUMENT_BYTES:
        raise InputError(f"{path}: is JSON past the limit of {limits.DOCUMENT_BYTES / 1e6:,.0f} MB; use CSV")
    try:
        document = json.loads(re.sub(r"(?m)^```\w*$", "", text).replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is JSON Lines or damaged JSON ({error}); export it as CSV") from None
    if matrices:
        return matrix_sheets(path, document)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise not_a_table(path, f"{JSON} other than GeoJSON")
    return [Sheet(partial(iter, _points(path, document)), first_row=0)]


def _part(parent: Any, key: str) -> dict[str, Any]:
    return parent[key] if isinstance(parent, dict) and isinstance(parent.get(key), dict) else {}


def _points(path: Path, document: dict[str, Any]) -> list[Row]:
    system = str(_part(_part(document, "crs"), "properties").get("name", "CRS84"))
    if not re.search(r"CRS84|4326|4258|4269", system):
        raise InputError(f"{path}: is GeoJSON in {quoted(system)}; export it in degrees (WGS 84)")
    records = []
    for number, feature in enumerate(document["features"], 1):
        record = {key: as_cell(value) for key, value in _part(feature, "properties").items()}
        if isinstance(feature, dict) and "id" in feature and "id" not in map(str.casefold, record):
            record["id"] = as_cell(feature["id"])
        if geometry := _part(feature, "geometry"):
            kind, place = geometry.get("type"), geometry.get("coordinates")
            if kind == "MultiPoint" and isinstance(place, list) and len(place) == 1:
                kind, place = "Point", place[0]
            if kind != "Point" or not isinstance(place, list) or len(place) < 2:
                raise InputError(
                    f"{path}, feature {number}: its GeoJSON geometry {quoted(kind)} is not one point; export "
                    "points, such as centroids"
                )
            record = {key: cell for key, cell in record.items() if key.casefold() not in ("lat", "lon")}
            record |= {"lat": as_cell(place[1]), "lon": as_cell(place[0])}
        records.append(record)
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) * len(records) > limits.CELLS:
        raise InputError(f"{path}: is past the limit of {limits.CELLS:,} cells; export fewer properties")
    return [header, *([record.get(key, "") for key in header] for record in records)]
