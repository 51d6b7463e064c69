"""The times in a dispatcher's tables, which are too few to show how their dates are written."""

import math
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.cells import Cell, is_blank
from oirp_simpy.tables.dates import NO_DATE, hour_of, read_dates
from oirp_simpy.tables.source import DATE_ORDERS
from oirp_simpy.tables.table import Table

# Read the other way round, a date moves by four weeks or more.
_NEAR_DAYS = 13


def read_moments(table: Table, key: str, near: datetime) -> list[datetime | date | time | None]:
    """Whatever each cell gives of a date and a time of day. 07/01 is the date that is `near`, if one is."""
    moments: list[datetime | date | time | None] = []
    days, hours = _dates_near(table, key, near)
    for row, (cell, day, hour) in enumerate(
        zip(table.cells[key], days.tolist(), hours.tolist(), strict=True)
    ):
        if day != NO_DATE:
            moments.append(date.fromordinal(day) if math.isnan(hour) else _at(day, hour))
        elif is_blank(cell):
            moments.append(None)
        elif _is_clock(cell):
            moments.append(_at(1, hour_of(cell)).time())
        else:
            raise InputError(
                f"{table.place(row, key)}: {quoted(cell)} is no time; write it as 2026-01-07 05:30"
            )
    return moments


def _at(day: int, hour: float) -> datetime:
    return datetime.fromordinal(day) + timedelta(seconds=round(3600 * hour))


def _is_clock(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return 0 <= cell < 1
    return cell.strip()[:3].rstrip("0123456789").endswith(":") and not math.isnan(hour_of(cell))


def _dates_near(table: Table, key: str, near: datetime) -> tuple[Ints, Floats]:
    try:
        return read_dates(table, key)
    except InputError:
        ways = [read_dates(replace(table, source=replace(table.source, dates=o)), key) for o in DATE_ORDERS]
        close = [way for way in ways if (abs(way[0] - near.toordinal()) <= _NEAR_DAYS).any()]
        if len({days.tobytes() for days, _ in close}) != 1:
            raise
        return close[0]
