"""The raw rows of a CSV or XLSX file."""

import csv
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time
from functools import partial
from typing import Any, TextIO
from warnings import catch_warnings, filterwarnings

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import ZIP_MARK, first_bytes, open_text

Cell = str | float
Row = Sequence[Cell]


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a workbook's sheet of this `name`, or text split at this `separator`."""

    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    separator: str | None = None


@contextmanager
def open_sheets(source: Source) -> Iterator[list[Sheet]]:
    """Every way to read the file. Its content tells a workbook from text, whatever its name."""
    start = first_bytes(source.path, limits.TABLE_BYTES)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source.path}: is an old or locked Excel workbook; save it as .xlsx or .csv")
    if start.startswith(ZIP_MARK):
        with _workbook(source) as book:
            yield _worksheets(source, book)
    else:
        mend = source.mend("encoding", "NAME", otherwise="save the file as UTF-8")
        with open_text(source.path, source.encoding, mend) as file:
            yield [Sheet(partial(_text_rows, source, file, mark), separator=mark) for mark in ",;\t|"]


def _text_rows(source: Source, file: TextIO, separator: str) -> Iterator[Row]:
    file.seek(0)
    reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
    line, width = 0, 0
    unclosed = "a quotation mark is never closed; close it or remove it"
    try:
        for row in reader:
            if reader.line_num > line + 1:
                # A cell may hold a line break, but not whole rows.
                inner = [part for cell in row for part in str(cell).split("\n")[1:]]
                if width > 1 and any(part.count(separator) >= width - 1 for part in inner[:-1]):
                    raise InputError(f"{source.path}, line {line + 1}: {unclosed}")
            line, width = reader.line_num, len(row) or width
            yield row
    except csv.Error:
        raise InputError(f"{source.path}, line {line + 1}: {unclosed}") from None


def _damaged(source: Source) -> InputError:
    return InputError(f"{source.path}: is not a readable .xlsx workbook; save it again as .xlsx or .csv")


@contextmanager
def _workbook(source: Source) -> Iterator[Any]:
    import openpyxl

    with source.path.open("rb") as file, catch_warnings():
        # Its warnings are about styles and extensions, which hold no data.
        filterwarnings("ignore", module="openpyxl")
        try:
            unpacked = sum(entry.file_size for entry in zipfile.ZipFile(file).infolist())
            fits = unpacked <= limits.TABLE_BYTES
            book = openpyxl.load_workbook(file, read_only=True, data_only=True) if fits else None
        except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
            raise _damaged(source) from error
        if book is None:
            raise InputError(
                f"{source.path}: unpacks to more than the limit of {limits.TABLE_BYTES / 1e6:,.0f} MB; "
                "save the sheet as CSV"
            )
        yield book


def _worksheets(source: Source, book: Any) -> list[Sheet]:
    if source.sheet is None:
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in book.worksheets if sheet.title.casefold() == source.sheet.casefold()]
        if not chosen:
            mend = suggestion(source.sheet, book.sheetnames)
            raise InputError(f"{source.path}: has no sheet {quoted(source.sheet)}; {mend}")
    return [Sheet(partial(_worksheet_rows, source, sheet), name=sheet.title) for sheet in chosen]


def _worksheet_rows(source: Source, sheet: Any) -> Iterator[Row]:
    # Some programs write wrong dimensions, which would cut the table short.
    sheet.reset_dimensions()
    try:
        for row in sheet.iter_rows(values_only=True):
            yield [_cell(value) for value in row]
    except Exception as error:
        raise _damaged(source) from error


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)
