"""The raw rows of a file, in any format that is read."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TextIO

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.tables.archives import ODS, XLSX, unpacked
from oirp_simpy.tables.cells import Cell, Sheet
from oirp_simpy.tables.formats import JSON, OFFICE, PARQUET, markup_format, not_a_table
from oirp_simpy.tables.json_tables import json_sheets
from oirp_simpy.tables.opendocument import ods_sheets
from oirp_simpy.tables.parquet import parquet_sheets
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import open_text
from oirp_simpy.tables.workbooks import xls_sheets, xlsx_sheets

HEADER_WITHIN_ROWS = 40
_MARKS = ",;\t|"
_LONGEST_LINE = 1 << 22


@contextmanager
def open_sheets(source: Source, *, matrices: bool = False) -> Iterator[list[Sheet]]:
    """Every way to read the file. JSON is taken for a table of points, or for `matrices`."""
    with unpacked(source.path) as (content, form):
        if form in (XLSX, PARQUET):
            with (xlsx_sheets if form == XLSX else parquet_sheets)(source, content) as sheets:
                yield sheets
        elif form in (OFFICE, ODS):
            yield (ods_sheets if form == ODS else xls_sheets)(source, content)
        elif form:
            raise not_a_table(source.path, form)
        else:
            mend = source.mend("encoding", "NAME", otherwise="save the file as UTF-8")
            with open_text(source.path, source.encoding, mend, content) as file:
                yield _text_sheets(source, file, matrices)


def _text_sheets(source: Source, file: TextIO, matrices: bool) -> list[Sheet]:
    markup = markup_format(file.read(4096))
    file.seek(0)
    if markup == JSON:
        return json_sheets(source.path, file, matrices)
    if markup:
        raise not_a_table(source.path, markup)
    lines = _count_lines(source, file)
    return [Sheet(partial(_text_rows, source, file, mark), separator=mark, height=lines) for mark in _MARKS]


def _count_lines(source: Source, file: TextIO) -> int:
    """This is quick, so a table that would not fit in memory is refused before it is parsed."""
    lines, cells = 0, Counter[str]()
    while block := file.read(_LONGEST_LINE):
        if len(block) == _LONGEST_LINE and "\n" not in block:
            raise InputError(f"{source.path}: a line is millions of characters long; put a row on each line")
        lines += block.count("\n")
        cells.update({mark: block.count(mark) for mark in _MARKS})
        require_rows(source, lines, limits.LOG_ROWS)
        if max(cells.values()) > limits.CELLS:
            raise InputError(f"{source.path}: is past the limit of {limits.CELLS:,} cells; split it")
    return lines


def require_rows(source: Source, rows: int, limit: int) -> None:
    """The rows down to the header are not counted."""
    if rows > limit + HEADER_WITHIN_ROWS:
        raise InputError(f"{source.path}: is past the limit of {limit:,} rows; split it, or keep the latest")


def _text_rows(source: Source, file: TextIO, separator: str) -> Iterator[Sequence[Cell]]:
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
