"""Shifts and opening hours, as people write them: `Mo-Fr 08:00-12:00,13:00-17:00; Sa 08:00-12:00`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.model.written_hours import ALL_DAY, HOLIDAY, WEEKDAYS, windows_by_day

Window = tuple[float, float]

DAY, WEEK = 24, 168
_EXAMPLE = 'write hours like "Mo-Fr 08:00-12:00,13:00-17:00; Sa 08:00-12:00", "24/7" or "off"'
_ALWAYS = ((0.0, math.inf),)


@dataclass(frozen=True)
class Hours:
    """Windows of time: `weekly` ones in hours from Monday 00:00, or `dated` ones. See `parse`.

    A window belongs whole to the day on which it starts, and windows that touch stay separate.
    `on_holidays` are the windows of a calendar's holidays, from midnight, if they differ from the weekday's.
    """

    weekly: tuple[Window, ...] = ()
    dated: tuple[tuple[datetime, datetime], ...] = ()
    on_holidays: tuple[Window, ...] | None = None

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
        """Read hours as people and OpenStreetMap write them, such as `7am-6pm M-F` or `24/7; PH off`."""
        try:
            by_day = windows_by_day(text)
        except InputError as fault:
            raise InputError(f"cannot read the hours {quoted(text)}: {fault}; {_EXAMPLE}") from None
        on_holidays = by_day.pop(HOLIDAY, None)
        if all(by_day.get(day) is ALL_DAY for day in range(7)):
            return cls(_ALWAYS, on_holidays=on_holidays)
        weekly = tuple((DAY * day + a, DAY * day + b) for day, own in by_day.items() for a, b in own)
        return cls(weekly, on_holidays=on_holidays)

    @property
    def always(self) -> bool:
        """Whether this is `24/7`, one window without end, though holidays may interrupt it."""
        return self.weekly == _ALWAYS

    def __str__(self) -> str:
        if self.dated:
            return "; ".join(f"{a:%Y-%m-%d %H:%M} to {b:%Y-%m-%d %H:%M}" for a, b in self.dated)

        def times(day: int) -> str:
            return _ranges(window for window in self.weekly if window[0] // DAY == day)

        holidays = "" if self.on_holidays is None else f"; PH {_ranges(self.on_holidays) or 'off'}"
        if self.always:
            return f"24/7{holidays}"
        runs = [(text, [WEEKDAYS[day][:2] for day in days]) for text, days in groupby(range(7), times)]
        rules = [f"{'-'.join(dict.fromkeys((days[0], days[-1])))} {text}" for text, days in runs if text]
        return ("; ".join(rules) or "off") + holidays


def as_hours(value: Hours | str | None) -> Hours | None:
    return Hours.parse(value) if isinstance(value, str) else value


def _ranges(windows: Iterable[Window]) -> str:
    return ",".join(f"{_clock(a)}-{_clock(b) if b % DAY else '24:00'}" for a, b in windows)


def _clock(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(hour * 60) % (DAY * 60), 60))
