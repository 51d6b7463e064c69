"""The wanted columns of a table, found under whatever stands above them."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, number_fault, quoted, suggestion, warn
from oirp_simpy.tables.columns import Match, Role, columns_titled, match_columns, plain_title
from oirp_simpy.tables.numerals import decimal_mark, reads_either_way, to_number
from oirp_simpy.tables.sheets import Cell, Row, Sheet, open_sheets
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import clean_name, name_key

HEADER_WITHIN_ROWS = 40
TOO_MANY_CELLS = "more cells than the header has titles"
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum):?", re.IGNORECASE)


@dataclass
class Table:
    """`cells[key][k]` is from row `rows[k]`, as a spreadsheet counts. `overlong` rows are not among them."""

    source: Source
    header: list[str]
    titles: dict[str, str]
    separator: str | None
    loose: Sequence[str] = ()
    rows: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    overlong: list[int] = field(default_factory=list)
    # Whole rows from the top, in which other columns may show the decimal mark.
    sample: list[Row] = field(default_factory=list)
    last_row: Row = ()

    def place(self, index: int, key: str) -> str:
        return f"{self.source.path}, row {self.rows[index]}, column {quoted(self.titles[key])}"

    def names(self, key: str) -> list[str]:
        cleaned = {cell: clean_name(cell) for cell in set(self.cells[key])}
        return [cleaned[cell] for cell in self.cells[key]]

    def numbers(self, key: str) -> Floats:
        """NaN where a cell is blank or no number."""
        distinct = dict.fromkeys(self.cells[key])
        mark = self.source.decimal or decimal_mark(distinct) or self._mark_from_context(key)
        values = {cell: to_number(cell, mark) for cell in distinct}
        return np.array([values[cell] for cell in self.cells[key]], dtype=np.float64)

    def checked(self, key: str, *, positive: bool = False, within: float | None = None) -> list[float | None]:
        """None where a cell is blank or the column is absent. Any other fault is refused."""
        if key not in self.cells:
            return [None] * len(self.rows)
        values: list[float | None] = []
        for index, (cell, value) in enumerate(zip(self.cells[key], self.numbers(key).tolist(), strict=True)):
            if is_blank(cell):
                values.append(None)
            elif np.isnan(value):
                mend = "write a plain number, with the decimal mark of the rest of the column"
                if index == 0 and not re.search(r"\d", str(cell)):
                    mend = "give one or, if this row holds units, delete it"
                raise InputError(f"{self.place(index, key)}: {quoted(cell)} is not a number; {mend}")
            elif fault := number_fault(value, positive=positive, within=within):
                raise InputError(f"{self.place(index, key)}: {fault}")
            else:
                values.append(value)
        return values

    def report_guesses(self) -> None:
        """Warn of the columns that were taken for a title that only resembles the key."""
        if guessed := [f"{quoted(self.titles[key])} as {key}" for key in self.loose if key != "id"]:
            mend = self.source.mend("columns.KEY", "TITLE", otherwise="rename the columns")
            warn(f"{self.source.path}: read {', '.join(guessed)}; to confirm or change that, {mend}")

    def _mark_from_context(self, key: str) -> str:
        cells = self.cells[key]
        doubtful = next((index for index, cell in enumerate(cells) if reads_either_way(cell)), None)
        if doubtful is None:
            return "."
        used = "," if "," in str(cells[doubtful]) else "."
        # Degrees have no thousands, and a column with a bare 1234 in it does not mark them.
        if key in ("lat", "lon") or (used == "." and any(re.fullmatch(r"\d{4,}", str(c)) for c in cells)):
            return used
        if mark := decimal_mark(chain.from_iterable(self.sample)):
            return mark
        if self.separator == ",":
            return "."
        mend = self.source.mend("decimal", ".", ",", otherwise="write it without a thousands separator")
        raise InputError(
            f"{self.place(doubtful, key)}: nothing shows whether the mark in {quoted(cells[doubtful])} is "
            f"for decimals or thousands; {mend}"
        )


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_filler(row: Row) -> bool:
    """An empty row, or the fence around text copied from a web page."""
    if row and not is_blank(row[0]):
        return len(row) == 1 and str(row[0]).startswith("```")
    return all(map(is_blank, row))


def read_table(source: Source, roles: Mapping[str, Role], required: Sequence[str]) -> Table:
    """Only the wanted columns are kept, so a long log takes little memory."""
    with open_sheets(source) as sheets:
        sheet, top, header, match = _find_header(source, sheets, roles)
        _require_columns(source, top, header, match, required)
        titles = {key: header[column] for key, column in match.found.items()}
        table = Table(source, header, titles, sheet.separator, match.loose)
        _fill(table, islice(enumerate(sheet.rows(), 1), top, None), match.found)
    if not table.rows and not table.overlong:
        if table.sample:
            wanted = " and ".join(f"{title} = {listed(values)}" for title, values in source.where.items())
            raise InputError(f"{source.path}: no row has {wanted}; ask for a value that occurs")
        raise InputError(f"{source.path}: no rows under the header in row {top}; add the data")
    return table


def read_whole_table(source: Source, roles: Mapping[str, Role], required: Sequence[str]) -> Table:
    """For tables in which every row matters: none is skipped in silence, and guesses are reported."""
    table = read_table(source, roles, required)
    if table.overlong:
        raise InputError(
            f"{source.path}, row {table.overlong[0]}: {TOO_MANY_CELLS}; put quotation marks around a cell "
            f"that holds {quoted(table.separator)}"
        )
    _drop_total(table)
    table.report_guesses()
    unused = {plain_title(title): title for title in table.header if title not in table.titles.values()}
    for key in sorted(roles.keys() - table.titles.keys() - source.columns.keys()):
        for close in difflib.get_close_matches(plain_title(key), unused, n=1, cutoff=0.8):
            warn(f"{source.path}: column {quoted(unused[close])} is not used; if it is {key}, title it so")
    return table


def _find_header(
    source: Source, sheets: list[Sheet], roles: Mapping[str, Role]
) -> tuple[Sheet, int, list[str], Match]:
    """The first row, in any sheet or with any separator, that has the most of the wanted titles."""
    candidates, fault = [], None
    for sheet in sheets:
        try:
            for number, row in enumerate(islice(sheet.rows(), HEADER_WITHIN_ROWS), 1):
                words = sum(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in row)
                if words:
                    header = [clean_name(cell) for cell in row]
                    match = match_columns(header, roles, source.columns)
                    score = (words > 1, len(match.found) + len(match.rivals))
                    candidates.append((score, sheet, number, header, match))
        except InputError as error:
            # Perhaps only because this is the wrong separator; if not, reading the rows meets it again.
            fault = error
    if not candidates:
        raise fault or InputError(f"{source.path}: has no header; add a row of column titles above the data")
    score, sheet, number, header, match = max(candidates, key=lambda candidate: candidate[0])
    if not score[1]:
        _, sheet, number, header, match = max(candidates, key=lambda candidate: len(candidate[3]))
    elif alike := {each[1].name for each in candidates if each[0] == score} - {sheet.name}:
        mend = source.mend("sheet", "NAME", otherwise="move it to the front")
        others = listed(sorted(map(quoted, alike)))
        warn(f"{source.path}: read sheet {quoted(sheet.name)} and not {others}; for another, {mend}")
    return sheet, number, header, match


def _require_columns(
    source: Source, top: int, header: list[str], match: Match, required: Sequence[str]
) -> None:
    place, titles = f"{source.path}, row {top}", [title for title in header if title]
    for key, columns in match.rivals.items():
        mend = source.mend(f"columns.{key}", "TITLE", otherwise=f"rename the right one to {key!r}")
        if len({header[column] for column in columns}) == 1:
            mend = "rename or remove all but one"
        rivals = listed([quoted(header[column]) for column in columns])
        raise InputError(f"{place}: columns {rivals} could each be the {key}; {mend}")
    for title in (*source.columns.values(), *source.where):
        if title and not columns_titled(header, title):
            raise InputError(f"{place}: there is no column {quoted(title)}; {suggestion(title, titles)}")
    for key in required:
        if key not in match.found:
            mend = source.mend(f"columns.{key}", "TITLE", otherwise=f"rename a column to {key!r}")
            among = listed([quoted(title) for title in titles], 15)
            raise InputError(f"{place}: no {key} column among {among}; add one, or {mend}")


def _fill(table: Table, rows: Iterator[tuple[int, Row]], columns: Mapping[str, int]) -> None:
    width = len(table.header)
    table.cells = {key: [] for key in columns}
    appenders = [(table.cells[key].append, column) for key, column in columns.items()]
    filters = [
        (columns_titled(table.header, title)[0], {name_key(clean_name(value)) for value in values})
        for title, values in table.source.where.items()
    ]
    for number, row in rows:
        if is_filler(row):
            continue
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        elif len(row) > width and table.separator and not all(map(is_blank, row[width:])):
            table.overlong.append(number)
            continue
        if len(table.sample) < 200:
            table.sample.append(row)
        if filters and any(name_key(clean_name(row[column])) not in kept for column, kept in filters):
            continue
        table.rows.append(number)
        for append, column in appenders:
            append(row[column])
        table.last_row = row


def _drop_total(table: Table) -> None:
    label = next((clean_name(cell) for cell in table.last_row if not is_blank(cell)), "")
    if len(table.rows) > 1 and _TOTAL.fullmatch(label):
        for cells in table.cells.values():
            cells.pop()
        row = table.rows.pop()
        warn(f"{table.source.path}, row {row}: left out as a row of totals; if it is a site, move it up")
