"""The sheets of an .ods workbook."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.tables.cells import Cell, DateCell, Row, Sheet, Unsaved, as_cell
from oirp_simpy.tables.formats import not_a_table
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.workbooks import Merge, chosen_sheets, damage_reported, fill_merged, percentage

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class _Grid:
    """Runs of empty rows and cells are only counted, since a sheet may end in a million of them."""

    path: Path
    rows: list[Row] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    height: int = 0
    cells: int = 0

    def add(self, element: Element) -> None:
        row: list[Cell] = []
        width, times = 0, _count(element, "number-rows-repeated")
        for child in element:
            repeats = _count(child, "number-columns-repeated")
            if (cell := _cell(child, self.height, width)) != "":
                self._require_room((width + repeats) * times + self.height)
                row += [""] * (width - len(row)) + [cell] * repeats
                down, across = _count(child, "number-rows-spanned"), _count(child, "number-columns-spanned")
                if down * across > 1:
                    self._require_room(down * across)
                    self.merges.append(Merge(self.height, self.height + down, width, width + across))
            width += repeats
        if row:
            self.rows += [()] * (self.height - len(self.rows)) + [row] * times
            self.cells += len(row) * times
        self.height += times

    def _require_room(self, cells: int) -> None:
        if self.cells + cells > limits.CELLS:
            raise InputError(
                f"{self.path}: unpacks to more than the limit of {limits.CELLS:,} cells; split it"
            )

    def filled(self) -> Iterator[Row]:
        return fill_merged(self.rows, self.merges)


def ods_sheets(source: Source, content: Path) -> list[Sheet]:
    grids, visible, hiding, grid = {}, {}, set(), _Grid(source.path)
    with damage_reported(source, ".ods workbook"), zipfile.ZipFile(content) as archive:
        for _, element in iterparse(archive.open("content.xml")):
            if element.tag == f"{_TABLE}table-row":
                grid.add(element)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                grids[name], visible[name] = grid, element.get(f"{_TABLE}style-name") not in hiding
                grid = _Grid(source.path, cells=grid.cells)
            elif element.tag == f"{_STYLE}style":
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hiding.add(element.get(f"{_STYLE}name"))
            elif element.tag in (f"{_OFFICE}text", f"{_OFFICE}presentation"):
                raise not_a_table(source.path, "an OpenDocument text or presentation")
    return [Sheet(grids[name].filled, name) for name in chosen_sheets(source, visible)]


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, 1)), 1)


def _cell(element: Element, row: int, column: int) -> Cell:
    if element.tag != f"{_TABLE}table-cell":
        return ""
    kind = None if element.get(_ERROR) == "error" else element.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage") and (value := element.get(f"{_OFFICE}value")):
        return percentage(float(value)) if kind == "percentage" else as_cell(float(value))
    if kind == "date":
        moment = element.get(f"{_OFFICE}date-value", "")
        return moment if "T" in moment else DateCell(moment)
    if clock := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", element.get(f"{_OFFICE}time-value", "")):
        return as_cell(timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=float(clock[3])))
    paragraphs = element.findall(f"{_TEXT}p")
    if element.get(f"{_TABLE}formula") and not paragraphs and kind != "string":
        from openpyxl.utils import get_column_letter

        return Unsaved(f"{get_column_letter(column + 1)}{row + 1}")
    for space in element.iter(f"{_TEXT}s"):
        space.text = " "
    return "\n".join("".join(each.itertext()) for each in paragraphs) or element.get(
        f"{_OFFICE}string-value", ""
    )
