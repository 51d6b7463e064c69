"""A log of sales, readings or deliveries, read into each site's sales by day."""

import calendar
from dataclasses import replace
from datetime import date

import numpy as np

from oirp_simpy.demand.sales import EVERY_DAY, SalesLog, are_stamps
from oirp_simpy.files.logs.columns import DATE_PARTS, LOG_ROLES
from oirp_simpy.files.logs.kinds import Rows, kind_of, spells_of
from oirp_simpy.files.logs.layouts import DATES, FIGURES, PRODUCTS, SITES, read_log_table
from oirp_simpy.files.logs.ledger import net_of_reversals, use_is_negative
from oirp_simpy.files.logs.skipped_rows import Sieve, drop_totals
from oirp_simpy.files.logs.tanks import tank_of_rows, tanks_sold
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Column
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.files.units import conversion, unit_name
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.cells import Merged
from oirp_simpy.tables.columns import says_percent
from oirp_simpy.tables.dates import NO_DATE, date_of_parts
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.times import Times, read_times, repeated_hours
from oirp_simpy.tables.unused import report_unused, unused_titles

__all__ = ["LOG_ROLES", "read_log"]

_READINGS = ("levels", "meter")


def read_log(
    source: Source,
    days_per_week: int | None = 7,
    sites: TankIndex | None = None,
    products: ProductNames | None = None,
    unit: Column | None = None,
) -> SalesLog:
    """With `sites`, rows of other sites are left out. Without, every name in the log is a site,
    or has a tank for each of its `products` if their column is named.

    A `days_per_week` of None is a calendar, under which a weekday without sales needs no warning. The
    quantities are converted to the `unit` of another column, if one is given.
    """
    table = read_log_table(source, sites)
    by_product = any(sites.products) if sites else bool(source.columns.get("product"))
    titles, sieve = _titles(table, by_product=by_product), Sieve(table)
    if source.given_by == "scenario":
        table.report_guesses()
    rows, sites, repeated = _usable_rows(sieve, sites, products or ProductNames())
    rows, kind = _without_negatives(sieve, rows, days_per_week or 7)
    sieve.report()
    _check_span(table, rows)
    column = replace(Column.of(table, "quantity"), named=True) if "quantity" in table.cells else None
    rows = rows._replace(quantity=rows.quantity * conversion(column, unit))
    if kind in _READINGS:
        # The order of the readings in the hour that comes twice is in doubt, and the next one covers them.
        rows = rows.only(~repeated[rows.index_in_table] | repeated[rows.index_in_table].all())
    delivered = None
    if kind == "levels" and "delivered" in table.cells:
        amounts = np.array([amount or 0.0 for amount in table.checked("delivered")])
        own = replace(Column.of(table, "delivered"), named=True)
        delivered = amounts * conversion(own if own.unit else column, unit or column)
    else:
        table.release("delivered")
    if kind != "sales":
        weekdays = EVERY_DAY[:days_per_week]
        first, last, spells = spells_of(table, rows, kind, sites.names, delivered)
    else:
        weekdays = _busiest_weekdays(rows, days_per_week or 7)
        first, last, spells = int(rows.date.min()), int(rows.date.max()), ()
        if days_per_week:
            _mention_closed_weekdays(source, rows, weekdays)

    # What happens on another weekday moves to the next working day.
    elapsed = np.cumsum([0, *np.isin((np.arange(first, last + 1) - 1) % 7, weekdays)])
    days = max(int(elapsed[-1]), 1)
    day = np.minimum(elapsed[np.clip(rows.date - first, 0, last - first)], days - 1)
    hour = np.full(len(day), np.nan) if are_stamps(rows.site, rows.date, rows.hour) else rows.hour
    span = date.fromordinal(first), date.fromordinal(last)
    log = SalesLog(
        sites.names, rows.site, day, hour, rows.quantity, days, *span, titles, weekdays, kind, rows=len(day)
    )
    unused = _report_unused(table, kind, by_product=by_product)
    tanks = tuple((s, p) for s, p in zip(sites.sites, sites.products, strict=True) if p)
    log = replace(log, tanks=tanks, unit=unit_name(unit or column), unused=unused)
    return log.spread(tuple(each.on_clock(elapsed) for each in spells)) if spells else log


def _report_unused(table: Table, kind: str, *, by_product: bool) -> tuple[str, ...]:
    """Returns the titles that can be ignored. Products that are added up still part a site's gauges."""
    parts_gauges = kind in (*_READINGS, "deliveries")
    if not (by_product or parts_gauges):
        table.release("product")
    ignorable = tuple(unused_titles(table))
    if not by_product and table.source.given_by == "flags":
        table.release("product")
    report_unused(table, [], TANK_ROLES["product"])
    return ignorable


def _titles(table: Table, *, by_product: bool) -> dict[str, str]:
    """Those that a user could give."""
    keys = {"site", "quantity", "delivered", "time", "unit"} | (set() if "year" in table.titles else {"date"})
    keys |= {"product"} if by_product else set()
    return {
        key: title
        for key, title in table.titles.items()
        if key in keys and title not in ("", SITES, DATES, PRODUCTS, FIGURES)
    }


def _usable_rows(
    sieve: Sieve, sites: TankIndex | None, products: ProductNames
) -> tuple[Rows, TankIndex, Flags]:
    """With the sites, and which of the table's rows are in the hour that the clocks repeat."""
    table = sieve.table
    labels, label = table.distinct_names("site")
    quantities = table.numbers("quantity") if "quantity" in table.cells else np.ones(len(label))
    sieve.drop_blanks("site")
    drop_totals(sieve, quantities, sites)
    named = sieve.kept.copy()
    if sites:
        found = sites.find_all(labels)
        unknown = np.array([found[each] is None for each in labels], dtype=np.bool_)
        sieve.drop(unknown[label], "an unknown site", "site", show=True)
    times = _times(table, sieve)
    if "quantity" in table.cells:
        _drop_bad_quantities(table, sieve, quantities)
    if sites is None:
        sites = tanks_sold(sieve, products)
        dropped = dict.fromkeys(labels[each] for each in dict.fromkeys(label[named & ~sieve.kept].tolist()))
        if unused := [quoted(name) for name in dropped if name and sites.find(name) is None]:
            sieve.reasons.append(f"no usable row is left for {listed(unused)}")
    site = tank_of_rows(sieve, sites)
    if not (kept := sieve.kept).any():
        sieve.report()
    rows = Rows(np.flatnonzero(kept), site[kept], times.day[kept], times.hour[kept], quantities[kept])
    return rows, sites, repeated_hours(table, times)


def _without_negatives(sieve: Sieve, rows: Rows, days_per_week: int) -> tuple[Rows, str]:
    """The rows that are left, and the kind of log that they are."""
    table = sieve.table
    if flipped := use_is_negative(table, rows):
        rows = rows._replace(quantity=0.0 - rows.quantity)
    negative, kind = rows.quantity < 0, "sales"
    if not negative.all():
        kind = kind_of(table, rows.only(~negative), days_per_week, are_sales=flipped)
    if negative.any() and kind not in _READINGS:
        net = net_of_reversals(table, rows, returns=not flipped)
        # A cancelled sale leaves a day on record, but a cancelled delivery never came.
        rows = rows._replace(quantity=net).only((net != 0) | (rows.quantity == 0) | (kind != "deliveries"))
    faulty = np.isin(np.arange(len(table.rows)), rows.index_in_table[rows.quantity < 0])
    sieve.drop(faulty, "a receipt" if flipped else "a negative number", "quantity", show=True)
    if not len((rows := rows.only(rows.quantity >= 0)).site) and sieve.kept.any():
        raise InputError(f"{table.source.path}: every delivery is reversed; give a longer log")
    return rows, kind


def _times(table: Table, sieve: Sieve) -> Times:
    if "year" in table.cells:
        parts = [
            table.names(part) if part in table.cells else [None] * len(table.rows) for part in DATE_PARTS
        ]
        table.cells["date"] = [date_of_parts(*each) for each in zip(*parts, strict=True)]
    times = read_times(table, "date")
    if (times.day == NO_DATE).any():
        sieve.drop_blanks("date")
        sieve.drop(times.day == NO_DATE, "no readable date", "date", show=True)
    if "time" in table.cells and np.isnan(times.hour).all():
        table.release("time")
    return times


def _drop_bad_quantities(table: Table, sieve: Sieve, quantities: Floats) -> None:
    cells, unusable = table.cells["quantity"], ~(np.abs(quantities) <= limits.NUMBER)
    if says_percent(table.titles["quantity"]) or (unusable.all() and any(table.percentages("quantity"))):
        raise InputError(
            f"{table.source.path}: column {quoted(table.titles['quantity'])} holds percentages; give "
            "amounts, by multiplying each by its tank's capacity"
        )
    if unusable.any():
        sieve.drop_blanks("quantity")
        sieve.drop(unusable, "no usable number", "quantity", show=True)
    if table.separator is None:
        merged = np.array([isinstance(cell, Merged) for cell in cells])
        sieve.drop(merged, "a merged cell, counted in its first row,", "quantity")


def _check_span(table: Table, rows: Rows) -> None:
    """A mistyped year would add years of days without sales."""
    distinct = np.unique(rows.date)
    if len(distinct) < 2:
        return
    gaps, span = np.diff(distinct), int(np.ptp(distinct))
    widest = int(gaps.argmax())
    before, after = distinct[widest], distinct[widest + 1]
    stray = before if widest < len(gaps) / 2 else after
    place = table.place(int(rows.index_in_table[rows.date == stray][0]), "date")
    silence = f"no site sells between {date.fromordinal(before)} and {date.fromordinal(after)}"
    if span > limits.LOG_DAYS:
        raise InputError(f"{place}: the log spans over 100 years, and {silence}; correct the date")
    if gaps[widest] > max(31, span / 10) and not (len(gaps) > 1 and gaps.max() - gaps.min() <= 3):
        warn(f"{place}: {silence}; check the date")


def _sales_by_weekday(rows: Rows) -> Floats:
    return np.bincount((rows.date - 1) % 7, rows.quantity, minlength=7).astype(np.float64)


def _busiest_weekdays(rows: Rows, count: int) -> tuple[int, ...]:
    return tuple(sorted(np.argsort(-_sales_by_weekday(rows), kind="stable")[:count].tolist()))


def _mention_closed_weekdays(source: Source, rows: Rows, weekdays: tuple[int, ...]) -> None:
    sales = _sales_by_weekday(rows)
    unsold = [calendar.day_name[day] for day in weekdays if not sales[day]]
    if unsold and sales.any() and len(np.unique(rows.date)) >= 20:
        days = np.count_nonzero(sales)
        mend = f"set days_per_week = {days}"
        if source.given_by == "flags":
            mend = f"pass --days-per-week {days} to `oirp fit`, or {mend} in a scenario"
        warn(f"{source.path}: nothing sells on a {' or '.join(unsold)}, counted as zero; if closed, {mend}")
