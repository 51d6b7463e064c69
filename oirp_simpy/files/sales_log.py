"""A log of single sales or daily totals, and an account of the rows that could not be used."""

import calendar
from datetime import date

import numpy as np

from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.files.roles import SITE, SiteRole
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.tables.dates import NO_DATE, hour_of, read_dates
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import TOO_MANY_CELLS, Table, is_blank, read_table
from oirp_simpy.tables.text import name_key

_QUANTITIES = ("quantity", "qty", "units", "litres", "liters", "gallons", "kg", "volume", "demand")
# Often money, so taken only if nothing else fits.
_AMOUNTS = ("sold", "total amount", "amount", "sales")
_NOT_A_QUANTITY = ["price", "cost", "revenue", "tax", "id", "date", "person", "rep", "channel", "stock"]
LOG_ROLES = {
    "date": SiteRole(
        ("date", "datetime", "timestamp"), ("sold at", "created at", "day", "time"), anywhere=True
    ),
    "site": SITE,
    "quantity": SiteRole(_QUANTITIES, _AMOUNTS, anywhere=True, never=frozenset(_NOT_A_QUANTITY)),
    "time": SiteRole(("time", "time of day"), exact=True, any_will_do=True),
}


class _Sieve:
    """Leaves rows out, each for the first reason that applies."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.kept: Flags = np.ones(len(table.rows), dtype=np.bool_)
        self.reasons: list[str] = []
        if table.overlong:
            self._note(table.overlong, TOO_MANY_CELLS)

    def drop(self, faulty: Flags, reason: str, key: str, *, show: bool = False) -> None:
        indices = np.flatnonzero(faulty & self.kept).tolist()
        if indices:
            self.kept &= ~faulty
            reason += f" in column {quoted(self.table.titles[key])}"
            if show:
                values = dict.fromkeys(self.table.cells[key][index] for index in indices)
                reason += f", namely {listed([quoted(value) for value in values])}"
            self._note([self.table.rows[index] for index in indices], reason)

    def _note(self, rows: list[int], reason: str) -> None:
        self.reasons.append(f"{len(rows):,} with {reason} (row{'s' * (len(rows) > 1)} {listed(rows)})")

    def report(self) -> None:
        path, total = self.table.source.path, len(self.kept) + len(self.table.overlong)
        why = "".join(f"\n  {reason}" for reason in self.reasons)
        if not self.kept.any():
            raise InputError(f"{path}: no row can be used; correct them, or name other columns:{why}")
        if why:
            warn(f"{path}: left out {total - self.kept.sum():,} of {counted(total, 'row')}:{why}")


def read_log(source: Source, days_per_week: int = 7, sites: SiteIndex | None = None) -> SalesLog:
    """With `sites`, rows of other sites are left out. Without, every name in the log is a site."""
    table = read_table(source, LOG_ROLES, ["site", "date"])
    if source.given_by == "scenario":
        table.report_guesses()
    sieve = _Sieve(table)
    labels = table.names("site")
    sieve.drop(_blanks(table, "site"), "nothing", "site")
    if sites:
        sieve.drop(_positions(labels, sites) < 0, "an unknown site", "site", show=True)
    dates, hours = read_dates(table, "date")
    sieve.drop(_blanks(table, "date"), "nothing", "date")
    sieve.drop(dates == NO_DATE, "no readable date", "date", show=True)
    if "time" in table.cells:
        by_cell = {cell: hour_of(cell) for cell in set(table.cells["time"])}
        hours = np.array([by_cell[cell] for cell in table.cells["time"]])
    quantities = _quantities(table, sieve)
    if sites is None:
        sites = _sites_named(table, labels, sieve.kept)
        if unused := [
            quoted(label) for label in dict.fromkeys(labels) if label and sites.find(label) is None
        ]:
            sieve.reasons.append(f"no usable row is left for {listed(unused)}")
    sieve.report()
    site = _positions(labels, sites)

    kept = sieve.kept
    _check_span(table, dates, kept)
    day, days = _working_days(source, dates[kept], quantities[kept], days_per_week)
    first, last = date.fromordinal(dates[kept].min()), date.fromordinal(dates[kept].max())
    return SalesLog(
        sites.names, site[kept], day, hours[kept], quantities[kept], days, first, last, table.titles
    )


def _positions(labels: list[str], sites: SiteIndex) -> Ints:
    found = {label: -1 if place is None else place for label, place in sites.find_all(labels).items()}
    return np.array([found[label] for label in labels], dtype=np.int64)


def _blanks(table: Table, key: str) -> Flags:
    return np.array([is_blank(cell) for cell in table.cells[key]], dtype=np.bool_)


def _quantities(table: Table, sieve: _Sieve) -> Floats:
    if "quantity" not in table.cells:
        unused = [quoted(title) for title in table.header if title and title not in table.titles.values()]
        if unused and "quantity" not in table.source.columns:
            mend = table.source.mend("columns.quantity", "TITLE", otherwise="title it quantity")
            warn(
                f"{table.source.path}: each row counts as one unit; if {listed(unused)} is a quantity, {mend}"
            )
        return np.ones(len(table.rows))
    quantities = table.numbers("quantity")
    sieve.drop(_blanks(table, "quantity"), "nothing", "quantity")
    sieve.drop(~(np.abs(quantities) <= limits.NUMBER), "no usable number", "quantity", show=True)
    sieve.drop(quantities < 0, "a negative number", "quantity", show=True)
    return quantities


def _sites_named(table: Table, labels: list[str], kept: Flags) -> SiteIndex:
    spellings: dict[str, str] = {}
    for label in dict.fromkeys(label for label, keep in zip(labels, kept.tolist(), strict=True) if keep):
        spellings.setdefault(name_key(label), label)
    if len(spellings) > limits.SITES:
        raise InputError(
            f"{table.source.path}, column {quoted(table.titles['site'])}: {len(spellings):,} sites are past "
            f"the limit of {limits.SITES:,}; check that this is the column of sites"
        )
    return SiteIndex(list(spellings.values()))


def _check_span(table: Table, dates: Ints, kept: Flags) -> None:
    """A mistyped year would add years of days without sales."""
    distinct = np.unique(dates[kept])
    if len(distinct) < 2:
        return
    gaps, span = np.diff(distinct), int(np.ptp(distinct))
    widest = int(gaps.argmax())
    before, after = distinct[widest], distinct[widest + 1]
    stray = before if widest < len(gaps) / 2 else after
    place = table.place(int(np.flatnonzero(kept & (dates == stray))[0]), "date")
    silence = f"no site sells between {date.fromordinal(before)} and {date.fromordinal(after)}"
    if span > limits.LOG_DAYS:
        raise InputError(f"{place}: the log spans over 100 years, and {silence}; correct the date")
    if gaps[widest] > max(31, span / 10):
        warn(f"{place}: {silence}, and those days count as zero; check the date")


def _working_days(source: Source, dates: Ints, quantities: Floats, days_per_week: int) -> tuple[Ints, int]:
    """The busiest weekdays are the working ones. Sales on the others move to the next working day."""
    first, last = int(dates.min()), int(dates.max())
    by_weekday = np.bincount((dates - 1) % 7, quantities, minlength=7)
    working = np.zeros(7, dtype=np.bool_)
    working[np.argsort(-by_weekday, kind="stable")[:days_per_week]] = True
    unsold = [calendar.day_name[day] for day in np.flatnonzero(working & (by_weekday == 0)).tolist()]
    if unsold and len(unsold) <= 2 and len(np.unique(dates)) >= 20:
        days = 7 - int((by_weekday == 0).sum())
        mend = f"pass --days-per-week {days}" if source.given_by == "flags" else f"set days_per_week = {days}"
        warn(f"{source.path}: nothing sells on a {' or '.join(unsold)}, counted as zero; if closed, {mend}")
    open_days = working[(np.arange(first, last + 1) - 1) % 7]
    days = max(int(open_days.sum()), 1)
    before: Ints = np.cumsum(open_days) - open_days
    return np.minimum(before[dates - first], days - 1), days
