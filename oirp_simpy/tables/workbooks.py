"""The sheets of .xlsx and .xls workbooks, with what their values alone would hide.

That is percentages, errors, merged cells and formulas that were never worked out. Faster readers give
an error or such a formula as a blank cell, which for a capacity would mean no limit.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from warnings import catch_warnings, filterwarnings

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.tables.cells import Cell, DateCell, Merged, Row, Sheet, Unsaved, as_cell, is_filler
from oirp_simpy.tables.source import Source

_MERGE = re.compile(rb'mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
# In days. A smaller number in a format for times is no date.
_LONGEST_DURATION = 32
_STALE = re.compile(rb"fullCalcOnLoad *= *.(1|true)")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)


class Merge(NamedTuple):
    """Rows and columns count from 0, and the last ones are left out."""

    top: int
    bottom: int
    left: int
    right: int


def fill_merged(rows: Iterable[Row], merges: Sequence[Merge]) -> Iterator[Row]:
    """Text is filled only downward, since text across columns is one title. An empty row stays empty."""
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    begun: list[tuple[Merge, Cell]] = []
    for number, row in enumerate(rows):
        begun = [each for each in begun if number < each[0].bottom]
        begun += [(merge, row[merge.left]) for merge in starting.get(number, ()) if merge.left < len(row)]
        if begun and not is_filler(row):
            row = list(row)
            for merge, cell in begun:
                right = merge.left + 1 if isinstance(cell, str) else merge.right
                row += [""] * (right - len(row))
                for column in range(merge.left + (number == merge.top), right):
                    row[column] = cell if isinstance(cell, str) else Merged(cell)
        yield row


def percentage(share: float) -> str:
    return f"{100 * share:.12g}%"


def chosen_sheets(source: Source, visible: dict[str, bool]) -> list[str]:
    if source.sheet is None:
        return [name for name in visible if visible[name]]
    if chosen := [name for name in visible if name.casefold() == source.sheet.casefold()]:
        return chosen
    mend = suggestion(source.sheet, list(visible))
    raise InputError(f"{source.path}: has no sheet {quoted(source.sheet)}; {mend}")


@contextmanager
def damage_reported(source: Source, what: str) -> Iterator[None]:
    """The libraries let through whatever their zip and XML parsers raise."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{source.path}: is not a readable {what}; save it again as .xlsx or .csv"
        ) from error


def _formatted(value: object, number_format: str | None) -> Cell:
    cell = as_cell(value)
    if isinstance(value, datetime) and str(cell).endswith("T00:00:00") and "h" not in _codes(number_format):
        return DateCell(value.date())
    if isinstance(cell, str) or not number_format or "%" not in number_format:
        return cell
    return percentage(cell if "%" in _codes(number_format) else cell / 100)


@cache
def _codes(number_format: str | None) -> str:
    """Without the text that is only shown, such as a sign in quotation marks, and without the locale."""
    return re.sub(r'"[^"]*"|\\.|\[\$.*?\]', "", number_format or "").lower()


@contextmanager
def xlsx_sheets(source: Source, content: Path) -> Iterator[list[Sheet]]:
    from openpyxl.reader.excel import ExcelReader

    with content.open("rb") as file, catch_warnings():
        # Its warnings are about styles and extensions, which hold no data.
        filterwarnings("ignore", module="openpyxl")
        with damage_reported(source, ".xlsx workbook"):
            reader = ExcelReader(file, read_only=True, data_only=True)
            reader.read()
            parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            stale = bool(_STALE.search(reader.archive.read(reader.parser.workbook_part_name)))

        @cache
        def hidden(name: str) -> tuple[list[Merge], dict[int, dict[int, Unsaved]]]:
            xml = reader.archive.read(parts[name])
            return _merges(xml), _unsaved(xml, stale)

        def rows(name: str) -> Iterator[Row]:
            with damage_reported(source, ".xlsx workbook"):
                merges, unsaved = hidden(name)
                yield from fill_merged(_xlsx_rows(reader.wb[name], unsaved), merges)

        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in reader.wb.worksheets}
        from_1904 = reader.wb.epoch.year == 1904
        yield [
            Sheet(partial(rows, name), name, from_1904=from_1904) for name in chosen_sheets(source, visible)
        ]


def _merges(xml: bytes) -> list[Merge]:
    from openpyxl.utils import range_boundaries

    bounds = (range_boundaries(area.decode()) for area in _MERGE.findall(xml))
    return [Merge(top - 1, bottom, left - 1, right) for left, top, right, bottom in bounds]


def _unsaved(xml: bytes, stale: bool) -> dict[int, dict[int, Unsaved]]:
    """By row and column. Some programs save 0 for every formula, and mark the workbook as `stale`."""
    from openpyxl.utils import coordinate_to_tuple

    formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
    placeholders = stale and all(value in (b"", b"0") for _, value in formulas)
    unsaved: dict[int, dict[int, Unsaved]] = defaultdict(dict)
    for attributes, value in formulas:
        missing = (placeholders or not value) and not re.search(rb't="(str|inlineStr)"', attributes)
        if missing and (address := re.search(rb'\br="([A-Z]+\d+)"', attributes)):
            row, column = coordinate_to_tuple(address[1].decode())
            unsaved[row - 1][column - 1] = Unsaved(address[1].decode())
    return unsaved


def _xlsx_rows(sheet: Any, unsaved: dict[int, dict[int, Unsaved]]) -> Iterator[Row]:
    # Some programs write wrong dimensions, which would cut the table short.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows()):
        row = [
            _formatted(cell.value, cell.number_format if cell.data_type in "nd" else None) for cell in cells
        ]
        for column, formula in unsaved.get(number, {}).items():
            row[column] = formula
        yield row


def xls_sheets(source: Source, content: Path) -> list[Sheet]:
    import xlrd

    with damage_reported(source, ".xls workbook, but a locked or damaged one, or another old Office file"):
        book = xlrd.open_workbook(
            file_contents=content.read_bytes(), formatting_info=True, logfile=io.StringIO()
        )

    def cell_of(cell: Any) -> Cell:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            if cell.value < _LONGEST_DURATION:
                return as_cell(timedelta(cell.value))
            return _formatted(xlrd.xldate_as_datetime(cell.value, book.datemode), style and style.format_str)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        return _formatted(cell.value, style and style.format_str)

    def rows(name: str) -> Iterator[Row]:
        sheet = book.sheet_by_name(name)
        cells = ([cell_of(cell) for cell in row] for row in sheet.get_rows())
        with damage_reported(source, ".xls workbook"):
            yield from fill_merged(cells, [Merge(*bounds) for bounds in sheet.merged_cells])

    visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
    return [
        Sheet(partial(rows, name), name, from_1904=bool(book.datemode))
        for name in chosen_sheets(source, visible)
    ]
