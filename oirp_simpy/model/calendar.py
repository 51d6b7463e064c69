"""Dates for the hours of a run, and the changes of the clocks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache, partial
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError, nearest
from oirp_simpy.model.hours import DAY, WEEK, Hours, Window
from oirp_simpy.model.messages import quoted

NAME_THE_ZONE = 'add a line like `timezone = "Europe/London"` under [time]'
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    """Hour 0 is `start`, in local time. No shift begins on one of the `holidays`.

    With a `timezone`, such as "Europe/London", the hours of a run are real ones, while shifts, opening hours
    and patterns follow the wall clock when it changes. Without one the clocks never change.
    """

    start: datetime
    holidays: tuple[date, ...] = ()
    timezone: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.start, date):
            raise InputError(f"the calendar starts at {self.start!r}; give a datetime")
        if getattr(self.start, "tzinfo", None) and self.timezone is None:
            raise InputError(f"the calendar starts at {self.start}; give local time, or a `timezone` too")
        start = self.local(self.start)
        if self.timezone is not None:
            start = start.astimezone(zone_named(self.timezone)).replace(tzinfo=None)
        object.__setattr__(self, "start", start)
        days = {day.date() if isinstance(day, datetime) else day for day in self.holidays}
        object.__setattr__(self, "holidays", tuple(sorted(days)))

    def local(self, moment: date) -> datetime:
        """As the wall clock shows it. A date alone means its midnight.

        With a timezone the result has its offset from UTC, so that differences are real hours. Without one
        it has none, and any offset of the `moment` is dropped.
        """
        moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        if self.timezone is None:
            return moment.replace(tzinfo=None)
        zone = zone_named(self.timezone)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
            if moment.astimezone(UTC).astimezone(zone).time() != moment.time():
                # A time that the clocks skip comes when they jump.
                moment = moment.replace(minute=0, second=0, microsecond=0, fold=0)
        moment = moment.astimezone(UTC).astimezone(zone)
        return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta()), fold=0)

    def time_at(self, hour: float) -> datetime:
        """To the nearest second. With a timezone it has its offset from UTC."""
        return self.local(self.local(self.start) + timedelta(seconds=round(3600 * float(hour))))

    def hour_at(self, moment: date) -> float:
        """A date alone means its midnight, and a time without an offset is local."""
        return (self.local(moment) - self.local(self.start)) / _HOUR


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        zones = available_timezones()
        by_city = {zone.rpartition("/")[2]: zone for zone in sorted(zones)} | {zone: zone for zone in zones}
        close = by_city.get(nearest(str(name), by_city) or "", "Europe/London")
        raise InputError(f'{quoted(name)} is no time zone; give a name such as "{close}"') from None


def offsets_from_utc(zone: ZoneInfo, hours: Floats, *, wall: bool = False, fold: int = 0) -> Floats:
    """The zone's offset, in hours, at each of these `hours` from the day with the ordinal 0.

    They are in UTC, or else on the `wall` clock, where `fold` 1 picks the second pass of a repeated hour.
    """
    return _steady_most_days(partial(_offset, zone, wall, fold), hours)


@lru_cache(1 << 16)
def _offset(zone: ZoneInfo, wall: bool, fold: int, hour: float) -> float:
    moment = datetime(1, 1, 1) + (max(hour, 3 * DAY) - DAY) * _HOUR
    there = moment.replace(tzinfo=zone, fold=fold) if wall else moment.replace(tzinfo=UTC).astimezone(zone)
    return (there.utcoffset() or timedelta()) / _HOUR


def _steady_most_days(value_at: Callable[[float], float], hours: Floats) -> Floats:
    """Ask for each hour only on the days when the value changes, since a log has millions of them."""
    shape, hours = np.shape(hours), np.ravel(hours)
    days, day = np.unique(hours // DAY, return_inverse=True)
    at_first, at_last = (
        np.array([value_at(DAY * each + edge) for each in days.tolist()]) for edge in (-1, DAY)
    )
    values, changing = at_first[day], (at_first != at_last)[day]
    values[changing] = [value_at(hour) for hour in hours[changing].tolist()]
    return values.reshape(shape)


def clock_gain(calendar: Calendar, hours: Floats) -> Floats:
    """How far the wall clock has been put forward at these hours of the run, since hour 0."""
    if calendar.timezone is None:
        return np.zeros(np.shape(hours))
    start = calendar.time_at(0)
    origin = (start - datetime(1, 1, 1, tzinfo=UTC)) / _HOUR + DAY
    offsets = offsets_from_utc(zone_named(calendar.timezone), origin + np.asarray(hours))
    return offsets - (start.utcoffset() or timedelta()) / _HOUR


def real_hours(calendar: Calendar, on_the_clock: Floats) -> Floats:
    """The hours of the run at which the wall clock has moved on by so much since hour 0."""
    if calendar.timezone is None:
        return on_the_clock
    gains = _steady_most_days(lambda hour: hour - _real_hour(calendar, hour), on_the_clock)
    return on_the_clock - gains


def _real_hour(calendar: Calendar, on_the_clock: float) -> float:
    return _hour_when_shown(calendar.start, calendar.start.fold, calendar.timezone, on_the_clock)


@lru_cache(1 << 16)
def _hour_when_shown(start: datetime, fold: int, zone: str | None, on_the_clock: float) -> float:
    """Planners ask for the same windows again and again. Times that differ only in `fold` count as equal."""
    shown = start + timedelta(seconds=round(3600 * on_the_clock))
    calendar = Calendar(start.replace(fold=fold), timezone=zone)
    gain = round(3600 * on_the_clock) - round(3600 * calendar.hour_at(shown))
    return on_the_clock - gain / 3600


def hour_of_day(calendar: Calendar) -> float:
    """What the wall clock shows at hour 0."""
    return (calendar.start - datetime.combine(calendar.start, time())) / _HOUR


def midnights(calendar: Calendar | None, hours_per_day: float, start: float, end: float) -> list[float]:
    """The hours at which days begin, from the last by `start` to the first after `end`."""
    if calendar is None:
        return [
            day * hours_per_day for day in range(int(start // hours_per_day), int(end // hours_per_day) + 2)
        ]
    first, last = (calendar.time_at(hour).date() for hour in (start, end))
    return [calendar.hour_at(first + day * _DAY) for day in range((last - first).days + 2)]


def hour_of_week(calendar: Calendar) -> float:
    """From Monday 00:00 to hour 0, on the wall clock."""
    return DAY * calendar.start.weekday() + hour_of_day(calendar)


def windows(
    calendar: Calendar | None, hours: Hours | None, start: float, end: float, *, shifts: bool = False
) -> list[Window]:
    """Whole windows, in order, that end after `start` and begin before `end`.

    On holidays there are no `shifts`, unless the hours have their own for such days.
    """
    if calendar is None:
        return [(-math.inf, math.inf)]
    on_holidays = hours.on_holidays if hours else None
    holidays = calendar.holidays if shifts or on_holidays is not None else ()
    if hours is None or hours.always:
        pauses = [calendar.hour_at(day) for day in holidays]
        resumes = [calendar.hour_at(day + _DAY) for day in holidays]
        found = list(zip([-math.inf, *resumes], [*pauses, math.inf], strict=True))
    else:
        found = [(calendar.hour_at(a), calendar.hour_at(b)) for a, b in hours.dated]
        found = found or _weekly_windows(calendar, hours, start, end)
        if holidays:
            near = (window for window in found if window[1] > start - DAY and window[0] < end + DAY)
            found = [(a, b) for a, b in near if calendar.time_at(a).date() not in holidays]
    for day in holidays if on_holidays else ():
        midnight = datetime.combine(day, time())
        for a, b in on_holidays or ():
            opens, closes = (calendar.hour_at(midnight + hour * _HOUR) for hour in (a, b))
            # A night's window may reach into the holiday's, or the holiday's into the next day's.
            opens = max([opens, *(last for first, last in found if first <= opens)])
            found.append((opens, min([closes, *(first for first, _ in found if first >= opens)])))
    return sorted((a, b) for a, b in found if a < b and b > start and a < end)


def _weekly_windows(calendar: Calendar, hours: Hours, start: float, end: float) -> list[Window]:
    """Those of the weeks around this spell."""
    offset, slack = hour_of_week(calendar), DAY * bool(calendar.timezone)
    weeks = range(math.floor((start + offset) / WEEK) - 1, math.floor((end + offset + slack) / WEEK) + 1)
    found = [(WEEK * week - offset + a, WEEK * week - offset + b) for week in weeks for a, b in hours.weekly]
    if calendar.timezone is None:
        return found
    return [(_real_hour(calendar, a), _real_hour(calendar, b)) for a, b in found]
