"""Dates for the hours of a run."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import DAY, WEEK, Hours, Window

_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Calendar:
    """Hour 0 is `start`, in local time without daylight saving. No shift begins on one of the `holidays`."""

    start: datetime
    holidays: tuple[date, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.start, date):
            raise InputError(f"the calendar starts at {self.start!r}; give a datetime")
        if not isinstance(self.start, datetime):
            object.__setattr__(self, "start", datetime.combine(self.start, time()))
        if self.start.tzinfo is not None:
            raise InputError(f"the calendar starts at {self.start}; give local time, without a time zone")
        days = {day.date() if isinstance(day, datetime) else day for day in self.holidays}
        object.__setattr__(self, "holidays", tuple(sorted(days)))

    def time_at(self, hour: float) -> datetime:
        """To the nearest second."""
        return self.start + timedelta(seconds=round(3600 * float(hour)))

    def hour_at(self, moment: date) -> float:
        """A date alone means its midnight."""
        return (
            (moment if isinstance(moment, datetime) else datetime.combine(moment, time())) - self.start
        ) / _HOUR


def hour_of_week(calendar: Calendar) -> float:
    """From Monday 00:00 to hour 0."""
    return DAY * calendar.start.weekday() - calendar.hour_at(calendar.start.date())


def windows(
    calendar: Calendar | None, hours: Hours | None, start: float, end: float, *, shifts: bool = False
) -> list[Window]:
    """Whole windows, in order, that end after `start` and begin before `end`. Holidays remove `shifts`."""
    if calendar is None:
        return [(-math.inf, math.inf)]
    closed = calendar.holidays if shifts else ()
    if hours is None or hours.always:
        midnights = [calendar.hour_at(day) for day in closed]
        spells = zip([-math.inf, *(hour + DAY for hour in midnights)], [*midnights, math.inf], strict=True)
        return [(a, b) for a, b in spells if a < b and b > start and a < end]
    found = [(calendar.hour_at(a), calendar.hour_at(b)) for a, b in hours.dated]
    if hours.weekly:
        offset = hour_of_week(calendar)
        weeks = range(math.floor((start + offset) / WEEK) - 1, math.floor((end + offset) / WEEK) + 1)
        found = [
            (WEEK * week - offset + a, WEEK * week - offset + b) for week in weeks for a, b in hours.weekly
        ]
    found = [(a, b) for a, b in found if b > start and a < end]
    return [(a, b) for a, b in found if calendar.time_at(a).date() not in closed] if closed else found
