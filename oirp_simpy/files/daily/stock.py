"""A table of gauge readings."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from oirp_simpy.files.daily.times import read_moments
from oirp_simpy.files.roles import NAME, SiteRole
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import NOT_THE_STOCK, TANK_ROLES, refuse_heights
from oirp_simpy.model.arrays import Ints
from oirp_simpy.model.errors import InputError, nearest
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.model.problem import Retailer, Scenario
from oirp_simpy.model.readings import Reading
from oirp_simpy.tables.cells import Merged, is_blank
from oirp_simpy.tables.columns import columns_titled, match_columns, says_percent
from oirp_simpy.tables.header import find_header
from oirp_simpy.tables.sheets import open_sheets
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, require_every_row, table_under
from oirp_simpy.tables.text import clean_name, name_key

_ROLES = {
    "name": NAME,
    "stock": SiteRole(
        ("stock", "stock level", "inventory", "on hand", "level"),
        ("volume", "quantity", "qty", "balance", "litres", "liters", "gallons", "full", "fill", "reading"),
        never=NAME.never | NOT_THE_STOCK | {"sold", "sales", "delivered", "delivery", "order", "ordered"},
    ),
    "capacity": SiteRole(("capacity", "tank size"), any_will_do=True),
} | TANK_ROLES
_NOT_OF_A_READING = frozenset(["delivery", "delivered", "order", "lead", "empty", "due", "next", "installed"])
_TIME_ROLES = {
    "time": SiteRole(
        ("time", "timestamp", "date time", "read at", "as of", "as at", "last updated", "updated", "when"),
        never=_NOT_OF_A_READING,
        any_will_do=True,
    ),
    "date": SiteRole(("date",), never=_NOT_OF_A_READING, any_will_do=True),
}
# Tonnes read as kilograms, or cubic metres as litres, fill a thousandth of a tank.
_ALL_BUT_EMPTY = 0.0011


def read_stock(
    path: str | os.PathLike[str], scenario: Scenario, at: datetime | None = None, near: datetime | None = None
) -> list[Reading]:
    """Each reading, under its retailer's name. Rows of other sites, or without a number, are left out.

    Times are read only under a calendar. Where they are doubtful, they are close to `at` or else to `near`.
    """
    problem, calendar = scenario.problem, scenario.problem.calendar
    table = _stock_table(Source(Path(path)), scenario.where, _ROLES | (_TIME_ROLES if calendar else {}))
    products = table.names("product") if "product" in table.cells else [""] * len(table.rows)
    places = [f"row {row}" for row in table.rows]
    found = tanks_read(scenario, str(path), table.names("name"), products, places)
    table.keep([row for row, site in enumerate(found) if site is not None])
    sites = np.array([site for site in found if site is not None], dtype=np.int64)
    labels = zip(*(table.cells.get(key, [""] * len(sites)) for key in ("tank", "product")), strict=True)
    tanks = [gauge_of(problem.retailers[i], *label) for i, label in zip(sites.tolist(), labels, strict=True)]
    stock = _amounts(table, sites, tanks, problem.capacity.tolist())
    times = _times(table, at, at or near or calendar.start) if calendar else [None] * len(sites)
    readings: dict[tuple[int, str, datetime | None], Reading] = {}
    for row, key in enumerate(zip(sites.tolist(), tanks, times, strict=True)):
        # One cell merged over a site's tanks is the stock of them all.
        again = isinstance(table.cells["stock"][row], Merged) and row and sites[row - 1] == sites[row]
        if again or math.isnan(stock[row]):
            continue
        reading = Reading(problem.retailers[key[0]].name, stock[row], key[2], tank=key[1] or None)
        if key in readings and not (reading.time and reading == readings[key]):
            raise InputError(
                f"{table.place(row, 'name')}: {quoted(table.names('name')[row])} is listed twice; keep one "
                "row, or one for each tank with a column `tank` that tells them apart"
            )
        readings[key] = reading
    full = np.array(stock) / problem.capacity[sites]
    like_shares = np.max(stock) <= 1 and np.min(stock) < 1 and full.max() <= 0.01
    if (full > 0).all() and (like_shares or full.max() <= _ALL_BUT_EMPTY):
        warn(f"{path}: every tank is all but empty; if these are shares or another unit, give the amounts")
    return list(readings.values())


def gauge_of(retailer: Retailer, tank: str | float | None, product: str | float | None) -> str:
    """Equal for the readings of one tank, however spelled. The retailer's product goes without saying."""
    label, grade, own = (
        "" if each is None else name_key(clean_name(each)) for each in (tank, product, retailer.product)
    )
    return label if grade in ("", own) else f"{label}/{grade}"


def tanks_read(
    scenario: Scenario, source: str, names: Sequence[str], products: Sequence[str], places: Sequence[str]
) -> list[int | None]:
    """The retailer of each reading, with a warning of those that have none, each in its `place`."""
    index = TankIndex.of(scenario)
    found = [tanks[0] if len(tanks) == 1 else None for tanks in index.tanks_in_rows(names, products)]
    if not (others := [row for row, tank in enumerate(found) if tank is None]):
        return found
    if len(others) == len(found):
        raise InputError(f"{source}, {places[0]}: {index.why_not_one(names[0], products[0])}")
    unread = [index.sites[tank] for tank in sorted(set(range(len(index.sites))) - set(found))]
    shown = [f"{quoted(names[row])} in {places[row]}" for row in others]
    for number, row in enumerate(others[:5]):
        if index.find(names[row]) is not None:
            shown[number] += (
                f" (no single tank for {quoted(products[row])})" if products[row] else " (which tank?)"
            )
        elif close := nearest(names[row], unread):
            shown[number] += f" (did you mean {quoted(close)}?)"
    warn(f"{source}: left out {counted(len(others), 'row')} of other sites: {listed(shown)}")
    return found


def _stock_table(source: Source, where: Mapping[str, Sequence[str]], roles: Mapping[str, SiteRole]) -> Table:
    with open_sheets(source) as sheets:
        header = find_header(source, sheets, roles)
        # Amounts are better than percentages, where a gauge gives both.
        amounts = match_columns(["" if says_percent(t) else t for t in header.titles], roles, {})
        if "stock" in amounts.found:
            header.match = amounts
        header.match.loose = [key for key in header.match.loose if key not in ("capacity", *_TIME_ROLES)]
        where = {title: values for title, values in where.items() if columns_titled(header.titles, title)}
        table = table_under(replace(source, where=where), header, ["name", "stock"])
    refuse_heights(table, "stock")
    return require_every_row(table)


def _amounts(table: Table, sites: Ints, tanks: Sequence[str], capacity: Sequence[float]) -> list[float]:
    """NaN where a gauge gave no number. A percentage is of the site's capacity, or of one of its tanks'."""
    cells, shares, stock = table.cells["stock"], table.shares("stock"), table.numbers("stock").tolist()
    tank_counts = np.bincount([site for site, _ in set(zip(sites.tolist(), tanks, strict=True))])
    sizes: list[float | None] = []
    for row, share in enumerate(shares):
        if share is None:
            continue
        whole: float | None = capacity[sites[row]]
        if (several := tank_counts[sites[row]] > 1) or whole == math.inf:
            sizes = sizes or table.checked("capacity", positive=True)
            whole = sizes[row]
        if whole is None:
            fault = f"{quoted(cells[row])} is a percentage; give an amount, or give the site a capacity"
            if several:
                fault = (
                    "percentages of several tanks cannot be added up; give amounts, or each tank's `capacity`"
                )
            raise InputError(f"{table.place(row, 'stock')}: {fault}")
        stock[row] = share * whole
    stock = [value if math.isfinite(value) else math.nan for value in stock]
    if np.isnan(stock).all():
        raise InputError(f"{table.place(0, 'stock')}: the column has no number in it; give each tank's stock")
    if unread := [row for row, value in enumerate(stock) if math.isnan(value)]:
        shown = [
            f"{'blank' if is_blank(cells[r]) else quoted(cells[r])} in row {table.rows[r]}" for r in unread
        ]
        warn(f"{table.source.path}: left out {counted(len(unread), 'row')} without a number: {listed(shown)}")
    return stock


def _times(table: Table, at: datetime | None, near: datetime) -> list[datetime | None]:
    """From one column or two. A date alone means its midnight, and a time of day its last passing."""
    blank = [None] * len(table.rows)
    days, clocks = (
        read_moments(table, key, near) if key in table.cells else blank for key in ("date", "time")
    )
    times: list[datetime | None] = []
    for row, (day, clock) in enumerate(zip(days, clocks, strict=True)):
        moment = day if clock is None else clock
        if isinstance(moment, time) and isinstance(day, date):
            moment = datetime.combine(day, moment)
        elif isinstance(moment, time):
            if at is None:
                place = table.place(row, "date" if clock is None else "time")
                raise InputError(f"{place}: {moment:%H:%M} of which day? Add the date, or give --at")
            moment = datetime.combine(at, moment) - timedelta(days=moment > at.time())
        elif moment is not None and not isinstance(moment, datetime):
            moment = datetime.combine(moment, time())
        times.append(moment)
    return times
