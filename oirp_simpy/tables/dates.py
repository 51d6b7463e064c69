"""A column of dates in the usual spellings, with or without times of day."""

import math
import re
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from oirp_simpy.model.arrays import Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.tables.cells import Cell
from oirp_simpy.tables.source import DATE_ORDERS
from oirp_simpy.tables.table import Table

NO_DATE = 0
UTC_NAMES = ("z", "utc", "gmt")

# Read the other way round, a date moves by four weeks or more.
_NEAR_DAYS = 13
_OFFSET = re.compile(r"[+-]\d\d:\d\d")
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FILLER = re.compile(rf"({'|'.join(_WEEKDAYS)})[a-z]*|st|nd|rd|th|of|at|[年月日년월일]")
_HALF_DAY = r"\s*(?:([ap])\.?m\b\.?)?"
_ZONE = r"\s*((?:[a-z]+/[a-z_/]+|[a-z]{1,5})?\s*(?:[+-]\d\d?(?::?\d\d)?)?)(?:\s*[(\[]\D*[)\]]| [a-z]{3,5})?"
# What follows a time may be the year, as in Mon Mar 04 13:05:00 2024, or the whole date.
_TIME = re.compile(rf"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?{_HALF_DAY}{_ZONE}(,? \d[^:]*)?$")
# 01.05.00 PM, 13h05, 1 PM
_TIME_WITHOUT_COLON = re.compile(
    rf"[ t-](\d\d?)(?:[.h](\d\d)(?:\.(\d\d)(?:\.\d+)?)?|(?= ?[ap]\.?m)){_HALF_DAY}{_ZONE}()$"
)
_COMPACT_TIME = re.compile(rf"(?<=^\d{{8}})[ t_-]?(\d\d)(\d\d)(\d\d)?(?:\.\d+)?{_HALF_DAY}{_ZONE}()$")
_MINUTES = {f"{hour:02}:{minute:02}": hour + minute / 60 for hour in range(24) for minute in range(60)}
_SECONDS = {f":{second:02}": second / 3600 for second in range(60)} | {"": 0.0}
_SPREADSHEET_DAY_0 = date(1899, 12, 30).toordinal()
_UNIX_DAY_0 = date(1970, 1, 1).toordinal()

#: What a cell says: the text of its day, its hour or NaN, and its zone, such as z or +01:00.
Written = tuple[str, float, str]


class _Readings(NamedTuple):
    """A date's ordinal in each of `DATE_ORDERS`."""

    day_first: int
    month_first: int
    year_first: int


def ordinals(table: Table, key: str, spellings: list[str], codes: Ints, near: date | None = None) -> Ints:
    """Each row's date, or NO_DATE, from the one of the `spellings` that its code picks.

    Where the dates are too few to show their order of day and month, it is the one that puts most `near`.
    """
    readings = np.array([_readings(day) for day in spellings], dtype=np.int64).reshape(-1, 3)
    if not readings.any():
        readings[:] = _periods(spellings)[:, None]
    try:
        order = DATE_ORDERS.index(table.source.dates or _decide_order(table, key, readings[codes]))
    except InputError:
        close = (np.abs(readings - near.toordinal()) <= _NEAR_DAYS).sum(axis=0) if near else np.zeros(3)
        best = np.flatnonzero(close == close.max())
        if not close.any() or np.ptp(readings[:, best], axis=1).any():
            raise
        order = int(best[0])
    return _unswapped(table, key, spellings, readings[:, order], codes)


def date_in(cell: Cell) -> str | None:
    """The part of a cell that is a date, a month or a week, in any order of day and month."""
    day = split(cell)[0]
    return day if any(_readings(day)) or _period(day) else None


@lru_cache(4096)
def date_of_parts(year: str, month: str | None, week: str | None, day: str | None) -> str:
    """One text from the columns of a date that a table has. A `day` that is no number is a weekday."""
    year = f"20{year}" if len(year) == 2 else year
    if month is not None and day is not None and (day.isdigit() or week is None):
        return f"{year}-{month}-{day}"
    if week is not None:
        return f"{year}-W{week.upper().removeprefix('W')}" + (f"-{day}" if day else "")
    return f"{year}-{month}"


def split(cell: Cell) -> Written:
    """Timestamps hardly repeat, but their dates and their minutes do."""
    text = str(cell)
    day, _, clock = text.replace("T", " ").rpartition(" ")
    minute, second = _MINUTES.get(clock[:5]), _SECONDS.get(clock[5:8])
    plain = not (zone := clock[8:]) or zone == "Z" or _OFFSET.fullmatch(zone)
    if plain and minute is not None and second is not None and day[-1:].isdigit() and ":" not in day:
        return text[: len(day)].lstrip().lower(), minute + second, zone and zone.lower()
    return _split_any(text.strip().lower())


def _split_any(text: str) -> Written:
    time = _TIME.search(text, max(colon - 2, 0)) if (colon := text.find(":")) > 0 else None
    if time is None or text.endswith((" +", " -"), 0, time.start()):
        rare = _TIME_WITHOUT_COLON.search(text) or _COMPACT_TIME.search(text)
        time = rare if rare and any(_readings(text[: rare.start()])) else time
    if time:
        hour = int(time[1]) % 12 + 12 * (time[4] == "p") if time[4] else int(time[1])
        clock = hour + int(time[2] or 0) / 60 + int(time[3] or 0) / 3600
        day = text[: time.start()].rstrip("t ,") + (time[6] or "")
        # 13:00-14:00 is an hour, and not a time with an offset.
        is_range = not time[3] and time[5] in (
            f"-{hour + 1:02}:00",
            f"-{(hour + 1) % 24:02}:00",
            f"-{hour:02}:59",
        )
        zone = "" if is_range or not (day or time[3] or time[5] in UTC_NAMES) else time[5].strip()
        return (day, clock, zone) if clock <= 24 else ("", math.nan, "")
    if serial := re.fullmatch(r"([2-7]\d{4})(?:[.,](\d+))?", text):
        fraction = round(86_400 * float(f".{serial[2]}")) / 3600 if (serial[2] or "").strip("0") else math.nan
        return date.fromordinal(_SPREADSHEET_DAY_0 + int(serial[1])).isoformat(), fraction, ""
    if unix := re.fullmatch(r"(1\d{9})(?:\d{3}){0,3}(?:\.\d+)?", text):
        days, seconds = divmod(int(unix[1]), 86_400)
        return date.fromordinal(_UNIX_DAY_0 + days).isoformat(), hour_at_second(seconds), "utc"
    return text, math.nan, ""


def hour_at_second(second: int | Ints) -> Any:
    """The very number that the same time gives when it is written out."""
    return second // 3600 + second // 60 % 60 / 60 + second % 60 / 3600


def _ordinal(year: str, month: str | int, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return NO_DATE
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal()
    except ValueError:
        return NO_DATE


@lru_cache(1024)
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


def _period(text: str) -> int:
    """The first day of a month, as in 2024-03 or Mar 2024, or of an ISO week, as in 2024-W10."""
    if week := re.fullmatch(r"(\d{4})[ -]?w(\d\d?)(?:-([1-7]|[a-z]+))?", text):
        weekday = week[3] or "1"
        with suppress(ValueError):
            number = int(weekday) if weekday.isdigit() else _WEEKDAYS.index(weekday[:3]) + 1
            return date.fromisocalendar(int(week[1]), int(week[2]), number).toordinal()
    if parts := re.fullmatch(r"((?:19|20)\d\d)[-/ m](\d\d?|[a-z]+)", text):
        year, month = parts.groups()
    elif parts := re.fullmatch(r"(\d\d?|[a-z]+)[-/ ]((?:19|20)\d\d|(?<=[a-z]-)\d\d)", text):
        month, year = parts.groups()
    else:
        return NO_DATE
    return _ordinal(year, month if month.isdigit() else _MONTHS.get(month, 0), "1")


def _periods(texts: list[str]) -> Ints:
    """Mar-04 and Mar-05 are days without a year, and not months a year apart."""
    starts = np.array([_period(text) for text in texts], dtype=np.int64)
    steps = np.diff(np.unique(starts[starts != NO_DATE]))
    short_years = not any(re.search(r"\d{4}", text) for text in texts)
    return starts * (not short_years or (len(steps) > 0 and np.median(steps) <= 92))


def _unswapped(table: Table, key: str, spellings: list[str], dates: Ints, codes: Ints) -> Ints:
    """Each row's date. A spreadsheet of another country swaps day and month where it can, and leaves text."""
    valid = np.flatnonzero(dates).tolist()
    days = {n: date.fromordinal(dates[n]) for n in valid}
    converted = [n for n in valid if re.match(r"\d{4}-", spellings[n])]
    left = days.keys() - converted
    if not left or any(days[n].day <= 12 for n in left) or any(days[n].day > 12 for n in converted):
        return dates[codes]
    swapped = dates.copy()
    swapped[converted] = [date(days[n].year, days[n].day, days[n].month).toordinal() for n in converted]

    def disorder(each: Ints) -> tuple[int, int]:
        in_rows = each[codes][dates[codes] != NO_DATE]
        return int(np.ptp(in_rows)), int(np.abs(np.diff(in_rows)).sum())

    if disorder(swapped) >= disorder(dates):
        return dates[codes]
    row = int(np.flatnonzero(swapped[codes] != dates[codes])[0])
    warn(
        f"{table.place(row, key)}: dates up to the 12th were converted by a spreadsheet, which swapped day "
        f"and month, and later ones stayed text; {days[codes[row]]} is read as "
        f"{date.fromordinal(swapped[codes[row]])}, and others likewise. To be sure, use the original export"
    )
    return swapped[codes]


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
