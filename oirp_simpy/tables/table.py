"""The wanted columns of a table, as names and numbers."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, number_fault, quoted, warn
from oirp_simpy.tables.cells import Cell, Row, is_blank, is_filler, require_saved
from oirp_simpy.tables.columns import Role, columns_titled, plain_title, says_percent
from oirp_simpy.tables.header import Header, find_header, require_columns
from oirp_simpy.tables.numerals import decimal_mark, reads_either_way, to_number, to_share
from oirp_simpy.tables.sheets import open_sheets
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import clean_name, name_key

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

    def keep(self, indices: Sequence[int]) -> None:
        self.rows = [self.rows[index] for index in indices]
        self.cells = {key: [cells[index] for index in indices] for key, cells in self.cells.items()}

    def names(self, key: str) -> list[str]:
        cleaned = {cell: clean_name(cell) for cell in set(self.cells[key])}
        return [cleaned[cell] for cell in self.cells[key]]

    def distinct_names(self, key: str) -> tuple[list[str], Ints]:
        """The name in each different cell, and which of these each row has."""
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(self.cells[key]))}
        rows = np.fromiter(map(codes.__getitem__, self.cells[key]), np.int64)
        return [clean_name(cell) for cell in codes], rows

    def numbers(self, key: str) -> Floats:
        """NaN where a cell is blank or no number."""
        distinct = dict.fromkeys(self.cells[key])
        mark = self.source.decimal or decimal_mark(distinct) or self._mark_from_context(key)
        values = {cell: to_number(cell, mark) for cell in distinct}
        return np.fromiter(map(values.__getitem__, self.cells[key]), np.float64)

    def checked(self, key: str, *, positive: bool = False, within: float | None = None) -> list[float | None]:
        """None where a cell is blank or the column is absent. Any other fault is refused."""
        return self.amounts(key, None, positive=positive, within=within)

    def amounts(
        self, key: str, whole: Sequence[float] | None, *, positive: bool = False, within: float | None = None
    ) -> list[float | None]:
        """Like `checked`, but a percentage becomes that share of its row's `whole`, which is a capacity."""
        if key not in self.cells:
            return [None] * len(self.rows)
        values: list[float | None] = []
        columns = zip(self.cells[key], self.numbers(key).tolist(), self.shares(key), strict=True)
        for index, (cell, value, share) in enumerate(columns):
            if share is not None:
                if whole is None or math.isinf(whole[index]):
                    mend = "give an amount" + ", or give the site a capacity" * (whole is not None)
                    raise InputError(f"{self.place(index, key)}: {quoted(cell)} is a percentage; {mend}")
                value = share * whole[index]
            if is_blank(cell):
                values.append(None)
            elif math.isnan(value):
                mend = self._mend_for_text(index, key)
                raise InputError(f"{self.place(index, key)}: {quoted(cell)} is not a number; {mend}")
            elif fault := number_fault(value, positive=positive, within=within):
                raise InputError(f"{self.place(index, key)}: {fault}")
            else:
                values.append(value)
        return values

    def percentages(self, key: str) -> list[bool]:
        return [share is not None for share in self.shares(key)]

    def shares(self, key: str) -> list[float | None]:
        """0.9 where a cell is 90%, or is 90 under a title that says percent. Otherwise None."""
        if key not in self.cells:
            return [None] * len(self.rows)
        cells, titled = self.cells[key], says_percent(self.titles.get(key, ""))
        shares = {cell: to_share(cell, titled) for cell in set(cells)}
        bare = [share for cell, share in shares.items() if share and to_share(cell, False) is None]
        if bare and max(bare) <= 0.01:
            index = next(index for index, cell in enumerate(cells) if shares[cell] == max(bare))
            raise InputError(
                f"{self.place(index, key)}: {quoted(cells[index])} may be a percentage or a share of 1; "
                "write the cells with their sign, as 90%"
            )
        return [shares[cell] for cell in cells]

    def _mend_for_text(self, index: int, key: str) -> str:
        if (
            key in self.titles
            and len(self.rows) > 1
            and not any(re.search(r"\d", str(cell)) for cell in self.cells[key])
        ):
            mend = self.source.mend(f"columns.{key}", "TITLE", otherwise="rename it")
            return f"the whole column is text, so if it is not the {key}, {mend}"
        if index == 0 and self.titles and not re.search(r"\d", str(self.cells[key][0])):
            return "give one or, if this row holds units, delete it"
        return "write a plain number, with the decimal mark of the rest of the column"

    def report_guesses(self) -> None:
        """Warn of the columns that were taken for a title that only resembles the key."""
        if guessed := [f"{quoted(self.titles[key])} as {key}" for key in self.loose if key != "id"]:
            mend = self.source.mend("columns.KEY", "TITLE", otherwise="rename the columns")
            warn(f"{self.source.path}: read {', '.join(guessed)}; to confirm or change that, {mend}")

    def _mark_from_context(self, key: str) -> str:
        cells = self.cells[key]
        if (cell := next(filter(reads_either_way, dict.fromkeys(cells)), None)) is None:
            return "."
        doubtful = cells.index(cell)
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


def read_table(source: Source, roles: Mapping[str, Role], required: Sequence[str]) -> Table:
    """Only the wanted columns are kept, so a long log takes little memory."""
    with open_sheets(source) as sheets:
        return table_under(source, find_header(source, sheets, roles), required)


def table_under(
    source: Source, header: Header, required: Sequence[str], rows: Iterator[tuple[int, Row]] | None = None
) -> Table:
    """The matched columns of the rows below a header, or of other `rows` that it describes."""
    require_columns(source, header, required)
    titles = {key: header.titles[column] for key, column in header.match.found.items()}
    table = Table(source, header.titles, titles, header.sheet.separator, header.match.loose)
    _fill(table, rows or header.rows_below(), header.match.found)
    if header.sheet.name is not None:
        require_saved(source.path, chain.from_iterable(table.cells.values()))
    if not table.rows and not table.overlong:
        if table.sample:
            wanted = " and ".join(f"{title} = {listed(values)}" for title, values in source.where.items())
            raise InputError(f"{source.path}: no row has {wanted}; ask for a value that occurs")
        raise InputError(f"{source.path}: no rows under the header in row {header.number}; add the data")
    return table


def read_whole_table(source: Source, roles: Mapping[str, Role], required: Sequence[str]) -> Table:
    """For tables in which every row matters. Guesses are reported, and so are titles like a key's."""
    table = require_every_row(read_table(source, roles, required))
    unused = {plain_title(title): title for title in table.header if title not in table.titles.values()}
    for key in sorted(roles.keys() - table.titles.keys() - source.columns.keys()):
        for close in difflib.get_close_matches(plain_title(key), unused, n=1, cutoff=0.8):
            warn(f"{source.path}: column {quoted(unused[close])} is not used; if it is {key}, title it so")
    return table


def require_every_row(table: Table) -> Table:
    """None is skipped in silence."""
    if table.overlong:
        raise InputError(
            f"{table.source.path}, row {table.overlong[0]}: {TOO_MANY_CELLS}; put quotation marks around "
            f"a cell that holds {quoted(table.separator)}"
        )
    _drop_total(table)
    table.report_guesses()
    return table


def _fill(table: Table, rows: Iterator[tuple[int, Row]], columns: Mapping[str, int]) -> None:
    width = len(table.header)
    table.cells = {key: [] for key in columns}
    appenders = [(table.cells[key].append, column) for key, column in columns.items()]
    filters = [
        (columns_titled(table.header, title)[0], {name_key(clean_name(value)) for value in values})
        for title, values in table.source.where.items()
    ]
    for number, row in rows:
        # The first test is only for speed.
        if not (len(row) > 1 and str(row[0]).strip()) and is_filler(row):
            continue
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        elif len(row) > width and table.separator and not all(map(is_blank, row[width:])):
            table.overlong.append(number)
            continue
        if len(table.sample) < 200:
            table.sample.append(row)
        if filters and any(name_key(clean_name(row[column])) not in kept for column, kept in filters):
            require_saved(table.source.path, (row[column] for column, _ in filters))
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
