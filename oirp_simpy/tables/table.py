"""The wanted columns of a table, as names and numbers."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.errors import InputError, refuse
from oirp_simpy.model.messages import listed, number_fault, quoted, warn
from oirp_simpy.tables.cells import Cell, Row, Sheet, is_blank
from oirp_simpy.tables.columns import says_percent
from oirp_simpy.tables.numerals import decimal_mark, reads_either_way, to_number, to_share
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import clean_name
from oirp_simpy.tables.units import PERCENT, Unit

_MOST_FAULTS = 20
_SHOWN = 3


@dataclass
class Table:
    """`cells[key][k]` is from row `rows[k]`, as a spreadsheet counts. `overlong` rows are not among them.

    `columns` and `titles` say where in the `header` each key stands, and `loose` which of them are guesses.
    """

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
    columns: dict[str, int] = field(default_factory=dict)
    #: The first different cells of every column in the header.
    distinct: list[dict[Cell, None]] = field(default_factory=list)
    #: The unit of each amount that has one.
    units: dict[str, Unit] = field(default_factory=dict)
    #: The amounts whose unit stands in the column `unit`, and for each cell of that the factor to `units`.
    measured: Sequence[str] = ()
    factors: dict[Cell, float] = field(default_factory=dict)
    #: The first values of each key as they were understood, for `oirp check`.
    understood: dict[str, list[object]] = field(default_factory=dict)
    sheet: Sheet | None = None

    def place(self, index: int, key: str) -> str:
        return f"{self.source.path}, row {self.rows[index]}, column {quoted(self.titles[key])}"

    def keep(self, indices: Sequence[int]) -> None:
        self.rows = [self.rows[index] for index in indices]
        self.cells = {key: [cells[index] for index in indices] for key, cells in self.cells.items()}

    def release(self, key: str) -> None:
        """Take its column as not used after all."""
        for by_key in (self.cells, self.titles, self.columns):
            by_key.pop(key, None)

    def understand(self, key: str, values: Iterable[object]) -> None:
        self.understood[key] = list(islice(values, _SHOWN))

    def refuse_cells(self, key: str, faults: Iterable[tuple[int, str]]) -> None:
        """Refuse the cell at each index. Cells with the same fault are named together."""
        rows: dict[str, list[int]] = defaultdict(list)
        for index, fault in faults:
            rows[fault].append(index)
        for number, (fault, (first, *others)) in enumerate(islice(rows.items(), _MOST_FAULTS), 1):
            if others:
                also = listed([self.rows[n] for n in others]) if self.rows else ""
                fault += f" (also in row{'s' * (len(others) > 1)} {also})" if also else " (and in others)"
            if number == _MOST_FAULTS < len(rows):
                fault += f". The column has {len(rows) - number:,} more such faults"
            refuse(f"{self.place(first, key)}: {fault}")

    def names(self, key: str) -> list[str]:
        """Blank where the column is absent."""
        if key not in self.cells:
            return [""] * len(self.rows)
        cleaned = {cell: clean_name(cell) for cell in set(self.cells[key])}
        return [cleaned[cell] for cell in self.cells[key]]

    def distinct_names(self, key: str) -> tuple[list[str], Ints]:
        """The name in each different cell, and which of these each row has."""
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(self.cells[key]))}
        rows = np.fromiter(map(codes.__getitem__, self.cells[key]), np.int64)
        return [clean_name(cell) for cell in codes], rows

    def numbers(self, key: str) -> Floats:
        """NaN where a cell is blank or no number. Amounts in several units are brought to one."""
        distinct = dict.fromkeys(self.cells[key])
        mark = self.source.decimal or decimal_mark(distinct) or self._mark_from_context(key)
        values = {cell: to_number(cell, mark) for cell in distinct}
        numbers = np.fromiter(map(values.__getitem__, self.cells[key]), np.float64)
        if key in self.measured:
            numbers *= np.fromiter(map(self.factors.__getitem__, self.cells["unit"]), np.float64)
        self.understand(key, numbers)
        return numbers

    def checked(self, key: str, *, positive: bool = False, within: float | None = None) -> list[float | None]:
        """None where a cell is blank or the column is absent. Any other fault is refused, and is NaN."""
        return self.amounts(key, None, positive=positive, within=within)

    def amounts(
        self, key: str, whole: Sequence[float] | None, *, positive: bool = False, within: float | None = None
    ) -> list[float | None]:
        """Like `checked`, but a percentage becomes that share of its row's `whole`, which is a capacity."""
        if key not in self.cells:
            return [None] * len(self.rows)
        values: list[float | None] = []
        faults = []
        columns = zip(self.cells[key], self.numbers(key).tolist(), self.shares(key), strict=True)
        for index, (cell, value, share) in enumerate(columns):
            if share is not None and whole is not None:
                value = share * whole[index]
            if is_blank(cell):
                fault = None
            elif share is not None and (whole is None or math.isinf(whole[index])):
                fault = f"{quoted(cell)} is a percentage; give an amount"
                fault += ", or give the site a capacity" * (whole is not None)
            elif math.isnan(value):
                fault = f"{quoted(cell)} is not a number; {self._mend_for_text(index, key)}"
            else:
                fault = number_fault(value, positive=positive, within=within)
            faults += [(index, fault)] if fault else []
            values.append(None if is_blank(cell) else math.nan if fault else value)
        self.refuse_cells(key, faults[:1] if faults and self._is_text(key) else faults)
        self.understand(
            key, (v if s is None else f"{100 * s:g}%" for v, s in zip(values, self.shares(key), strict=True))
        )
        return values

    def percentages(self, key: str) -> list[bool]:
        return [share is not None for share in self.shares(key)]

    def shares(self, key: str) -> list[float | None]:
        """0.9 where a cell is 90%, or is 90 and its title or unit says percent. Otherwise None."""
        if key not in self.cells:
            return [None] * len(self.rows)
        cells, titled = self.cells[key], says_percent(self.titles.get(key, ""))
        if key in self.measured:
            units = self.names("unit")
            return [
                to_share(cell, bool(PERCENT.fullmatch(unit))) for cell, unit in zip(cells, units, strict=True)
            ]
        shares = {cell: to_share(cell, titled) for cell in set(cells)}
        bare = [share for cell, share in shares.items() if share and to_share(cell, False) is None]
        if bare and max(bare) <= 0.01:
            index = next(index for index, cell in enumerate(cells) if shares[cell] == max(bare))
            raise InputError(
                f"{self.place(index, key)}: {quoted(cells[index])} may be a percentage or a share of 1; "
                "write the cells with their sign, as 90%"
            )
        return [shares[cell] for cell in cells]

    def _is_text(self, key: str) -> bool:
        return (
            key in self.titles
            and len(self.rows) > 1
            and not any(re.search(r"\d", str(cell)) for cell in self.cells[key])
        )

    def _mend_for_text(self, index: int, key: str) -> str:
        if index < _MOST_FAULTS and self._is_text(key):
            mend = self.source.mend(f"columns.{key}", "TITLE", otherwise="rename it")
            return f"the whole column is text, so if it is not the {key}, {mend}"
        if index == 0 and self.titles and not re.search(r"\d", str(self.cells[key][0])):
            return "give one or, if this row holds units, delete it"
        return "write a plain number, with the decimal mark of the rest of the column"

    def report_guesses(self) -> None:
        """Warn of the columns that were taken for a title that only resembles the key."""
        if guessed := {key: self.titles[key] for key in self.loose if key in self.titles}:
            shown = ", ".join(f"{quoted(title)} as {key}" for key, title in guessed.items())
            settings = [self.source.setting(f"columns.{key}", title) for key, title in guessed.items()]
            mend = (
                self.source.advice(" and ".join(map(str, settings)))
                if all(settings)
                else "rename the columns"
            )
            warn(f"{self.source.path}: read {shown}; to confirm or change that, {mend}")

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
