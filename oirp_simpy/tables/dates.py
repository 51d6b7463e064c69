"""A column of dates in the usual spellings, with or without times of day."""

import math
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.cells import Cell
from oirp_simpy.tables.source import DATE_ORDERS
from oirp_simpy.tables.table import Table

NO_DATE = 0

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|at|[年月日년월일]")
_TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_SPREADSHEET_DAY_0 = date(1899, 12, 30).toordinal()
_UNIX_DAY_0 = date(1970, 1, 1).toordinal()


class _Readings(NamedTuple):
    """A date's ordinal in each of `DATE_ORDERS`."""

    day_first: int
    month_first: int
    year_first: int


def read_dates(table: Table, key: str) -> tuple[Ints, Floats]:
    """Each row's date as an ordinal, or NO_DATE, and its hour of the day, or NaN. Zones are ignored."""
    spellings: dict[str, int] = {}
    codes, hours = [], []
    for day, hour in map(lru_cache(1024)(_split), table.cells[key]):
        codes.append(spellings.setdefault(day, len(spellings)))
        hours.append(hour)
    readings = np.array([_readings(day) for day in spellings], dtype=np.int64).reshape(-1, 3)[codes]
    order = table.source.dates or _decide_order(table, key, readings)
    return readings[:, DATE_ORDERS.index(order)], np.array(hours, dtype=np.float64)


def hour_of(cell: Cell) -> float:
    """The hour in a cell that holds a time of day, or NaN."""
    return _split(cell)[1] if isinstance(cell, str) else 24 * (cell % 1)


def _split(cell: Cell) -> tuple[str, float]:
    text = str(cell).strip().lower()
    if (colon := text.find(":")) > 0 and (time := _TIME.search(text, max(colon - 2, 0))):
        hour = int(time[1]) % 12 + 12 * (time[4] == "p") if time[4] else int(time[1])
        clock = hour + int(time[2]) / 60 + int(time[3] or 0) / 3600
        return (text[: time.start()].rstrip("t ,"), clock) if clock <= 24 else ("", math.nan)
    if serial := re.fullmatch(r"([2-7]\d{4})(?:[.,](\d+))?", text):
        fraction = 24 * float(f".{serial[2]}") if serial[2] else math.nan
        return date.fromordinal(_SPREADSHEET_DAY_0 + int(serial[1])).isoformat(), fraction
    if unix := re.fullmatch(r"(1\d{9})(?:\d{3}|\.\d+)?", text):
        days, seconds = divmod(int(unix[1]), 86_400)
        return date.fromordinal(_UNIX_DAY_0 + days).isoformat(), seconds / 3600
    return text, math.nan


def _ordinal(year: str, month: str | int, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return NO_DATE
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal()
    except ValueError:
        return NO_DATE


def _readings(text: str) -> _Readings:
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0)?", text):
        text = "-".join(compact.groups())
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
    only = NO_DATE
    if len(numbers) == 2 and len(words) == 1 and words[0] in _MONTHS:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        only = _ordinal(year, _MONTHS[words[0]], day)
    elif len(numbers) == 3 and not words:
        a, b, c = numbers
        if len(a) < 4:
            return _Readings(_ordinal(c, b, a), _ordinal(c, a, b), _ordinal(a, b, c))
        only = _ordinal(a, b, c)
    return _Readings(only, only, only)


def _decide_order(table: Table, key: str, readings: Ints) -> str:
    day_first, month_first, year_first = readings.T

    def example(rows: Ints) -> str:
        return quoted(table.cells[key][rows[0]])

    def refuse(rows: Ints, doubt: str, *orders: str) -> InputError:
        mend = table.source.mend("dates", *orders, otherwise="write the dates as 2024-01-31")
        return InputError(f"{table.place(rows[0], key)}: {doubt}; {mend}")

    only_day = np.flatnonzero((day_first != NO_DATE) & (month_first == NO_DATE))
    only_month = np.flatnonzero((month_first != NO_DATE) & (day_first == NO_DATE))
    if len(only_day) and len(only_month):
        other = f"{example(only_month)} in row {table.rows[only_month[0]]}"
        raise refuse(
            only_day, f"{example(only_day)} is day-first but {other} is month-first", *DATE_ORDERS[:2]
        )
    differing = np.flatnonzero(day_first != month_first)
    if len(differing) and not len(only_day) and not len(only_month):
        raise refuse(
            differing, f"no date shows if {example(differing)} is day-first or month-first", *DATE_ORDERS[:2]
        )
    order, chosen = ("month-first", month_first) if len(only_month) else ("day-first", day_first)
    # 24-01-13 and 24-01-14 are valid day-first, but a year apart.
    valid = np.flatnonzero(chosen != NO_DATE)
    if len(valid) and year_first[valid].all() and np.ptp(year_first[valid]) < np.ptp(chosen[valid]):
        raise refuse(valid, f"{example(valid)} may start or end with its year", "year-first", order)
    return order
