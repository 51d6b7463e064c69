"""Shifts and opening hours, as people write them: `Mo-Fr 08:00-12:00,13:00-17:00; Sa 08:00-12:00`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted

Window = tuple[float, float]

DAY, WEEK = 24, 168
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_EXAMPLE = 'write hours like "Mo-Fr 08:00-12:00,13:00-17:00; Sa 08:00-12:00", "24/7" or "off"'
_ALWAYS = ((0.0, math.inf),)


@dataclass(frozen=True)
class Hours:
    """Windows of time: `weekly` ones in hours from Monday 00:00, or `dated` ones. See `parse`.

    A window belongs whole to the day on which it starts, and windows that touch stay separate.
    """

    weekly: tuple[Window, ...] = ()
    dated: tuple[tuple[datetime, datetime], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "weekly", tuple(sorted((float(a), float(b)) for a, b in self.weekly)))
        object.__setattr__(self, "dated", tuple(sorted((a, b) for a, b in self.dated)))
        if self.weekly and self.dated:
            raise InputError("hours are either weekly or dated; give one kind")
        for start, end in self.dated:
            if start.tzinfo or end.tzinfo or end <= start:
                raise InputError(f"{start} to {end} is no window; give local times, the earlier first")
        for (_, end), (start, _) in pairwise(self.dated):
            if start < end:
                raise InputError(f"the window from {start} overlaps the one before; correct it")
        if not all(0 <= start < WEEK and start < end for start, end in self.weekly):
            raise InputError(f"a weekly window must start within the week and end later; {_EXAMPLE}")
        next_week = [(start + WEEK, end) for start, end in self.weekly[:1] if not self.always]
        for (_, ends), (starts, _) in pairwise([*self.weekly, *next_week]):
            if starts < ends - 1e-9:
                day = WEEKDAYS[int(starts % WEEK // DAY)]
                raise InputError(
                    f"the window from {day} {_clock(starts)} overlaps the one before; {_EXAMPLE}"
                )

    @classmethod
    def parse(cls, text: str) -> Hours:
        """Rules with `;` between them, each of weekdays and clock ranges or `off`. No weekday means daily."""
        rules = [rule.strip() for rule in re.sub("[‐‑–—−]", "-", text).split(";") if rule.strip()]
        if [rule.replace(" ", "") for rule in rules] == ["24/7"]:
            return cls(_ALWAYS)
        by_day: dict[int, list[Window]] = {}
        try:
            if not rules:
                raise _Unreadable("there is nothing in it")
            for rule in rules:
                days, times = re.split(r"(?i)(?=\d|\boff\b|$)", rule, maxsplit=1)
                for day in _days(days):
                    if day in by_day:
                        raise _Unreadable(f"{WEEKDAYS[day]} is named twice")
                    by_day[day] = _ranges(times)
        except _Unreadable as fault:
            raise InputError(f"cannot read the hours {quoted(text)}: {fault}; {_EXAMPLE}") from None
        return cls(tuple((DAY * day + a, DAY * day + b) for day, own in by_day.items() for a, b in own))

    @property
    def always(self) -> bool:
        """Whether this is `24/7`, one window without end."""
        return self.weekly == _ALWAYS

    def __str__(self) -> str:
        if self.dated:
            return "; ".join(f"{a:%Y-%m-%d %H:%M} to {b:%Y-%m-%d %H:%M}" for a, b in self.dated)
        if self.always:
            return "24/7"

        def times(day: int) -> str:
            own = [(a, b) for a, b in self.weekly if a // DAY == day]
            return ",".join(f"{_clock(a)}-{_clock(b) if b % DAY else '24:00'}" for a, b in own)

        runs = [(text, [WEEKDAYS[day][:2] for day in days]) for text, days in groupby(range(7), times)]
        rules = [f"{'-'.join(dict.fromkeys((days[0], days[-1])))} {text}" for text, days in runs if text]
        return "; ".join(rules) or "off"


def as_hours(value: Hours | str | None) -> Hours | None:
    return Hours.parse(value) if isinstance(value, str) else value


class _Unreadable(Exception):
    """What is wrong with a rule."""


def _days(text: str) -> list[int]:
    days: list[int] = []
    for part in text.strip().rstrip(":").split(",") if text.strip() else ["Mo-Su"]:
        first, dash, last = part.partition("-")
        start = _day(first)
        days += [(start + step) % 7 for step in range((_day(last) - start) % 7 + 1 if dash else 1)]
    return days


def _day(word: str) -> int:
    word = word.strip()
    for day, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and name.lower().startswith(word.lower()):
            return day
    raise _Unreadable(f"{quoted(word)} is no weekday")


def _ranges(text: str) -> list[Window]:
    if text.strip().lower() == "off":
        return []
    if not text:
        raise _Unreadable("the weekdays have no times")
    windows = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d\d?):([0-5]\d)\s*-\s*(\d\d?):([0-5]\d)\s*", part)
        if not found:
            raise _Unreadable(f"{quoted(part.strip())} is no range of clock times")
        start, end = (int(found[at]) + int(found[at + 1]) / 60 for at in (1, 3))
        if start >= DAY or end > DAY:
            raise _Unreadable(f"{quoted(part.strip())} is not on a 24-hour clock")
        windows.append((start, end if end > start else end + DAY))
    return windows


def _clock(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(hour * 60) % (DAY * 60), 60))
