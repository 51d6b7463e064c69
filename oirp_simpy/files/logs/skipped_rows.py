"""The account of a log's rows that are left out, such as its subtotals."""

import re
from collections import Counter

import numpy as np

from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.tables.cells import is_blank
from oirp_simpy.tables.reading import TOO_MANY_CELLS
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name

_TOTAL = re.compile(
    r"\b((grand|sub|daily|day|week(ly)?|month(ly)?|overall)[ -]?)?(totals?|totale|sum|summe|gesamt|totaal)"
    r"( for| of)?\b|^all( (sites|stores|stations|products|grades))?$",
    re.IGNORECASE,
)


class Sieve:
    """Leaves rows out, each for the first reason that applies."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.kept: Flags = np.ones(len(table.rows), dtype=np.bool_)
        self.reasons: list[str] = []
        if table.overlong:
            self._note(table.overlong, TOO_MANY_CELLS)

    def drop(self, faulty: Flags, reason: str, key: str, *, show: bool = False, note: str = "") -> None:
        indices = np.flatnonzero(faulty & self.kept).tolist()
        if indices:
            self.kept &= ~faulty
            reason += f" in column {quoted(self.table.titles[key])}"
            if show:
                values = dict.fromkeys(self.table.cells[key][index] for index in indices)
                reason += f", namely {listed([quoted(value) for value in values])}"
            self._note([self.table.rows[index] for index in indices], reason)
            self.reasons[-1] += note

    def drop_blanks(self, key: str) -> None:
        if blanks := {cell for cell in set(self.table.cells[key]) if is_blank(cell)}:
            self.drop(np.array([cell in blanks for cell in self.table.cells[key]]), "nothing", key)

    def _note(self, rows: list[int], reason: str) -> None:
        distinct = list(dict.fromkeys(rows))
        self.reasons.append(
            f"{len(rows):,} with {reason} (row{'s' * (len(distinct) > 1)} {listed(distinct)})"
        )

    def report(self) -> None:
        path, total = self.table.source.path, len(self.kept) + len(self.table.overlong)
        why = "".join(f"\n  {reason}" for reason in self.reasons)
        if not self.kept.any():
            raise InputError(f"{path}: no row can be used; correct them, or name other columns:{why}")
        if why:
            warn(f"{path}: left out {total - self.kept.sum():,} of {counted(total, 'row')}:{why}")


def drop_totals(sieve: Sieve, quantities: Floats, sites: SiteIndex | None) -> None:
    """Total is also a brand, so a label such as Total Ashford counts only if something else shows it."""
    table = sieve.table
    for key in ("site", *TANK_ROLES):
        labels = {cell: clean_name(cell) for cell in set(table.cells.get(key, ()))}
        rests = {
            cell: _TOTAL.sub("", label).strip(" :-()*")
            for cell, label in labels.items()
            if _TOTAL.search(label) and not (key == "site" and sites and sites.find(label) is not None)
        }
        if 0 < len(rests) < len(labels):
            cells = table.cells[key]
            marked = np.array([cell in rests for cell in cells])
            sums = np.flatnonzero(_sum_up(marked, np.nan_to_num(quantities))).tolist()
            summing, rows = Counter(cells[row] for row in sums), Counter(cells)
            plain = {"", *labels.values()}
            totals = {cell for cell, rest in rests.items() if rest in plain or summing[cell] > rows[cell] / 2}
            sieve.drop(np.array([cell in totals for cell in cells]), "a total", key, show=True)


def _sum_up(marked: Flags, quantities: Floats) -> Flags:
    """The marked rows that equal the sum of the rows since the one before, of which there are several."""
    rows = np.flatnonzero(marked)
    sums = np.diff(np.cumsum(np.where(marked, 0.0, quantities))[rows], prepend=0.0)
    agrees = marked.copy()
    agrees[rows] = np.isclose(sums, quantities[rows], rtol=1e-4) & (np.diff(rows, prepend=-1) > 2)
    return agrees
