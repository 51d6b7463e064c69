"""A table of gauge readings."""

import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from oirp_simpy.files.daily.sections import daily_source, to_scenario_unit
from oirp_simpy.files.daily.stock_columns import read_stock_table
from oirp_simpy.files.daily.times import read_moments
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.errors import InputError, faults_together, nearest
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.model.problem import Retailer, Scenario
from oirp_simpy.model.readings import DailyTables, Reading
from oirp_simpy.tables.cells import Merged, is_blank
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name, name_key

#: A retailer, and what tells this tank from its others.
Gauge = tuple[int, str]

# Tonnes read as kilograms, or cubic metres as litres, fill a thousandth of a tank.
_ALL_BUT_EMPTY = 0.0011


def read_stock(
    path: str | os.PathLike[str], scenario: Scenario, at: datetime | None = None, near: datetime | None = None
) -> list[Reading]:
    """Each reading, under its retailer's name. Rows of other sites, or without a number, are left out.

    Times are read only under a calendar. Where they are doubtful, they are close to `at` or else to `near`.
    """
    problem, calendar = scenario.problem, scenario.problem.calendar
    daily = scenario.daily_tables
    table = read_stock_table(
        daily_source(path, "readings", daily, calendar), calendar is not None, scenario.where
    )
    key, products = "stock" if "stock" in table.cells else "ullage", table.names("product")
    places = [f"row {row}" for row in table.rows]
    found = tanks_read(scenario, str(path), table.names("name"), products, places)
    table.keep([row for row, site in enumerate(found) if site is not None])
    sites = np.array([site for site in found if site is not None], dtype=np.int64)
    labels = zip(*(table.cells.get(key, [""] * len(sites)) for key in ("tank", "product")), strict=True)
    tanks = [gauge_of(problem.retailers[i], *label) for i, label in zip(sites.tolist(), labels, strict=True)]
    gauges = list(zip(sites.tolist(), tanks, strict=True))
    sizes = [daily.tank_sizes.get(retailer.name, retailer.capacity) for retailer in problem.retailers]
    stock = _amounts(table, key, gauges, sizes, daily)
    times = _times(table, gauges, calendar, at, near) if calendar else [None] * len(sites)
    readings: dict[tuple[Gauge, datetime | None], Reading] = {}
    twice = []
    for row, (gauge, moment) in enumerate(zip(gauges, times, strict=True)):
        # One cell merged over a site's tanks is the stock of them all.
        again = isinstance(table.cells[key][row], Merged) and row and sites[row - 1] == sites[row]
        if again or math.isnan(stock[row]):
            continue
        reading = Reading(problem.retailers[gauge[0]].name, stock[row], moment, tank=gauge[1] or None)
        if (gauge, moment) in readings and not (moment and reading == readings[gauge, moment]):
            twice.append(row)
        readings[gauge, moment] = reading
    names = table.names("name")
    mend = "keep one row, or one for each tank with a column `tank` that tells them apart"
    table.refuse_cells("name", ((row, f"{quoted(names[row])} is listed twice; {mend}") for row in twice))
    full = np.array(stock) / problem.capacity[sites]
    like_shares = np.max(stock) <= 100 and np.min(stock) < 100 and full.max() <= 0.01
    if (full > 0).all() and (like_shares or full.max() <= _ALL_BUT_EMPTY):
        warn(f"{path}: every tank is all but empty; if these are shares or another unit, give the amounts")
    return _on_the_wall_clock(list(readings.values()), calendar) if calendar else list(readings.values())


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


def _amounts(
    table: Table, key: str, gauges: list[Gauge], sizes: Sequence[float], daily: DailyTables
) -> list[float]:
    """The stock in the scenario's unit, or NaN where a gauge gave no number.

    A percentage, or the room that is left, is of the site's size, or of the `capacity` of one of its tanks.
    """
    cells, shares, is_room = table.cells[key], table.shares(key), key == "ullage"
    stock = (table.numbers(key) * to_scenario_unit(table, key, daily)).tolist()
    tank_counts, faults = Counter(site for site, _ in set(gauges)), []
    relative = [row for row, share in enumerate(shares) if is_room or share is not None]
    own = [row for row in relative if tank_counts[gauges[row][0]] > 1 or math.isinf(sizes[gauges[row][0]])]
    wholes = {row: sizes[gauges[row][0]] for row in relative}
    if own:
        factor = to_scenario_unit(table, "capacity" if "capacity" in table.units else key, daily)
        capacities = table.checked("capacity", positive=True)
        wholes |= {row: factor * (capacities[row] or math.inf) for row in own}
    # A gauge's `90% Ullage` is the room up to that much of the tank.
    up_to = re.search(r"\b([89]\d) ?%", table.titles[key]) if is_room else None
    for row, whole in wholes.items():
        if math.isinf(whole):
            faults.append((row, _without_capacity(is_room, tank_counts[gauges[row][0]] > 1)))
        amount = stock[row] if (share := shares[row]) is None else share * whole
        stock[row] = whole * (int(up_to[1]) / 100 if up_to else 1) - amount if is_room else amount
    with faults_together():
        table.refuse_cells(key, faults)
    stock = [value if math.isfinite(value) else math.nan for value in stock]
    if np.isnan(stock).all():
        raise InputError(f"{table.place(0, key)}: the column has no number in it; give each tank's stock")
    if unread := [row for row, value in enumerate(stock) if math.isnan(value)]:
        shown = [
            f"{'blank' if is_blank(cells[r]) else quoted(cells[r])} in row {table.rows[r]}" for r in unread
        ]
        warn(f"{table.source.path}: left out {counted(len(unread), 'row')} without a number: {listed(shown)}")
    if relative:
        table.understand(key, (f"stock {value:,.10g}" for value in stock))
    return stock


def _without_capacity(is_room: bool, several: bool) -> str:
    if is_room:
        mend = "give each tank's `capacity` in this table" if several else "give the site a capacity"
        return f"is the room that is left, which does not show the stock; give the stock, or {mend}"
    if several:
        return "percentages of several tanks cannot be added up; give amounts, or each tank's `capacity`"
    return "is a percentage; give an amount, or give the site a capacity"


def _times(
    table: Table, gauges: list[Gauge], calendar: Calendar, at: datetime | None, near: datetime | None
) -> list[datetime | None]:
    """From one column or two. A date alone means its midnight, and a time of day its last passing."""
    codes: dict[Gauge, int] = {}
    series = np.array([codes.setdefault(gauge, len(codes)) for gauge in gauges])
    times: list[datetime | None] = []
    for row, moment in enumerate(read_moments(table, "date", at or near or calendar.start, series)):
        if isinstance(moment, time):
            if at is None:
                place = table.place(row, "time" if "time" in table.cells else "date")
                raise InputError(f"{place}: {moment:%H:%M} of which day? Add the date, or give --at")
            today = datetime.combine(at, moment)
            moment = today - timedelta(days=calendar.hour_at(today) > calendar.hour_at(at))
        elif moment is not None and not isinstance(moment, datetime):
            moment = datetime.combine(moment, time())
        times.append(moment if moment is None or moment.tzinfo else calendar.local(moment))
    return times


def _on_the_wall_clock(readings: list[Reading], calendar: Calendar) -> list[Reading]:
    """Without a timezone the offsets are dropped, once they have shown which of two readings is later."""
    superseded, earliest = set(), dict[tuple[str, str | None], datetime]()
    instants = [(each.time, n) for n, each in enumerate(readings) if each.time and each.time.tzinfo]
    for instant, n in sorted(instants, reverse=True):
        gauge, shown = (readings[n].name, readings[n].tank), calendar.local(instant)
        if gauge in earliest and shown >= earliest[gauge]:
            superseded.add(n)
        else:
            earliest[gauge] = shown
    return [
        replace(each, time=calendar.local(each.time)) if each.time and each.time.tzinfo else each
        for n, each in enumerate(readings)
        if n not in superseded
    ]
