"""A plan's hours and loads in words."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta

from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.dispatch.sheets.shifts import Load
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.hours import DAY
from oirp_simpy.plots.timeline import date_text

_HALF_A_MINUTE = timedelta(seconds=30)


class Clock:
    """Hours from the plan's start as dates and times to the minute, or without a calendar as they are.

    Days count from 0, which is the one that the plan starts on.
    """

    def __init__(self, plan: DeliveryPlan) -> None:
        self._calendar = Calendar(plan.at, timezone=plan.timezone) if plan.at else None
        self.dated = plan.at is not None
        self.day_hours = float(DAY) if plan.at else plan.hours_per_day

    def day_of(self, hour: float) -> int:
        if self._calendar is None:
            return math.floor(hour / self.day_hours + 1e-9)
        return (self._moment(hour).date() - self._calendar.start.date()).days

    def start_of(self, day: int) -> float:
        if self._calendar is None:
            return day * self.day_hours
        return self._calendar.hour_at(self._calendar.start.date() + timedelta(day))

    def day(self, day: int, year: bool = False) -> str:
        """As in "Mon 2 Mar", or "Day 1"."""
        if not self.dated:
            return f"Day {day + 1}"
        text = date_text(self._moment(self.start_of(day)))
        return text if year else text.rpartition(" ")[0]

    def weekday(self, day: int) -> str:
        return self.day(day).split()[0] if self.dated else self.day(day)

    def time(self, hour: float, on: int | None = None) -> str:
        """As in "07:45", with the day if that is not the one it is read `on`; or as in "7.75"."""
        if not self.dated:
            return f"{round(hour, 2) + 0.0:,.2f}"
        day = self.day_of(hour)
        text = f"{self._moment(hour):%H:%M}"
        if on is None or on == day:
            return text
        return f"{self.weekday(day) if abs(day - on) < 7 else self.day(day)} {text}"

    def when(self, hour: float, year: bool = False) -> str:
        """As in "Mon 2 Mar 07:45", or "hour 7.75"."""
        return f"{self.day(self.day_of(hour), year) if self.dated else 'hour'} {self.time(hour)}"

    def soon(self, hour: float) -> str:
        """As in "Mon 07:45" within a week of the start, and else as in "at hour 7.75" or with the date."""
        day = self.day_of(hour)
        if self.dated and 0 <= day < 7:
            return f"{self.weekday(day)} {self.time(hour)}"
        return "at " * (not self.dated) + self.when(hour)

    def span(self, start: float, end: float) -> str:
        return "hours " * (not self.dated) + f"{self.time(start)}–{self.time(end, self.day_of(start))}"

    def iso(self, hour: float) -> str:
        """To the second, and with any offset from UTC."""
        assert self._calendar is not None
        return self._calendar.time_at(hour).isoformat()

    def tick(self, hour: float) -> str:
        return self.time(hour) if self.dated else f"{hour:g} h"

    def _moment(self, hour: float) -> datetime:
        assert self._calendar is not None
        return self._calendar.time_at(hour) + _HALF_A_MINUTE


def round_hours(first: float, last: float, most_steps: int) -> list[float]:
    """Evenly spaced hours for an axis that takes in `first` and `last`."""
    days = math.floor((last - first) / DAY / (most_steps - 1)) + 1
    for step in (0.25, 0.5, 1, 2, 3, 4, 6, 12, DAY * days):
        low = math.floor(first / step + 1e-6)
        high = max(math.ceil(last / step - 1e-6), low + 1)
        if high - low <= most_steps:
            break
    return [step * count for count in range(low, high + 1)]


def compartments_text(loads: Iterable[Load]) -> str:
    """As in "1 + 3", which no spreadsheet takes for a date or a decimal."""
    return " + ".join(str(load.compartment + 1) for load in loads if load.compartment is not None)
