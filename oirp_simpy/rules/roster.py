"""Which shifts a truck's drivers may work, given those that they have worked."""

import math
from collections.abc import MutableSequence
from dataclasses import replace

from oirp_simpy.model.hours import Window
from oirp_simpy.rules.timetable import TOLERANCE, Duty, Timetable, works_any_hour


class Roster:
    """One truck's. `free_from` has the hour at which each driver of the fleet has rested, and is kept up."""

    def __init__(self, timetable: Timetable, truck: int, free_from: MutableSequence[float]) -> None:
        self._problem, self._windows, self._free_from = timetable.problem, timetable.shift_windows, free_from
        self._worked_until = dict.fromkeys(self._problem.drivers_of(truck), -math.inf)
        self._last: Duty | None = None

    def duty(self, driver: int, window: Window, hour: float) -> Duty | None:
        """The shift from this hour or soon after, unless the window is used up or lost to rest."""
        opens, closes = window
        if (paused := self.paused(hour)) and (paused.driver, paused.closes) == (driver, closes):
            return replace(paused, begins=hour)
        begins = max(hour, opens, self._free_from[driver])
        if closes <= self._worked_until[driver] or begins > closes:
            return None
        return Duty(driver, begins, closes, works_any_hour(self._problem, driver))

    def duties(self, hour: float, ahead: float) -> list[Duty]:
        """Each driver's next shift and those that open within `ahead` hours of it, the earliest first."""
        found = []
        for driver in self._worked_until:
            until = math.inf
            for window in self._windows(driver, hour):
                if window[0] > until:
                    break
                if duty := self.duty(driver, window, hour):
                    found.append(duty)
                    until = min(until, duty.begins + ahead)
        return sorted(found, key=lambda duty: (duty.begins, not duty.resumes, duty.closes))

    def next_opening(self, after: float, now: float) -> float:
        """Of the windows that open after one hour, and are not over at another."""
        later = ((opens for opens, _ in self._windows(d, now) if opens > after) for d in self._worked_until)
        return min(next(each, math.inf) for each in later)

    def next_closing(self, now: float) -> float:
        return min(next(self._windows(driver, now), (0, math.inf))[1] for driver in self._worked_until)

    def paused(self, hour: float) -> Duty | None:
        """The last shift, if its window is still open, so that the truck may go out again in it."""
        return self._last if self._last and hour < self._last.closes - TOLERANCE else None

    def clock_off(self, duty: Duty, hour: float, driven: float) -> None:
        self._free_from[duty.driver] = hour + self._problem.drivers[duty.driver].rest_hours
        self._last = None if duty.endless else replace(duty, driven=driven, resumes=True)
        if not duty.endless:
            self._worked_until[duty.driver] = duty.closes
