"""Which shifts a truck's drivers may work, given those that they have worked."""

import math
from collections.abc import Iterator
from dataclasses import replace

from oirp_simpy.model.hours import Window
from oirp_simpy.rules.breaks import Clock
from oirp_simpy.rules.timetable import TOLERANCE, Duty, Timetable, repeats_shifts, window_spent_until

# A truck whose driver is late with another looks for them again after so many hours.
_LOOK_AGAIN = 0.25


class Roster:
    """One truck's. It keeps up two things that all trucks share: the hour from which each driver is free, and
    the truck that each one on shift is `driving`.
    """

    def __init__(
        self, timetable: Timetable, truck: int, free_from: list[float], driving: dict[int, int] | None = None
    ) -> None:
        self._problem, self._timetable, self._truck = timetable.problem, timetable, truck
        self._free_from, self._driving = free_from, {} if driving is None else driving
        self._worked_until = dict.fromkeys(self._problem.drivers_of(truck), -math.inf)
        self._last: Duty | None = None

    def windows(self, driver: int, hour: float) -> Iterator[Window]:
        return self._timetable.shift_windows(driver, hour, self._truck)

    def duty(self, driver: int, window: Window, hour: float) -> Duty | None:
        """The shift from this hour or soon after, unless the window is used up or lost to rest."""
        opens, closes = window
        if (paused := self.paused(hour)) and (paused.driver, paused.closes) == (driver, closes):
            return replace(paused, begins=hour)
        elsewhere = self._driving.get(driver, self._truck) != self._truck
        begins = max(hour + _LOOK_AGAIN * elsewhere, opens, self._free_from[driver])
        if closes <= self._worked_until[driver] or begins > closes - TOLERANCE * self._is_shared(driver):
            return None
        return Duty(driver, begins, closes, repeats_shifts(self._problem, driver))

    def _is_shared(self, driver: int) -> bool:
        """Whether a window that has been worked may come up again, on another truck or after an outage."""
        return bool(self._problem.outages) or len(self._problem.trucks_of(driver)) > 1

    def duties(self, hour: float, ahead: float) -> list[Duty]:
        """Each driver's next shift and those that open within `ahead` hours of it, the earliest first."""
        found = []
        for driver in self._worked_until:
            until = math.inf
            for window in self.windows(driver, hour):
                if window[0] > until:
                    break
                if duty := self.duty(driver, window, hour):
                    found.append(duty)
                    until = min(until, duty.begins + ahead)
        return sorted(found, key=lambda duty: (duty.begins, not duty.resumes, duty.closes))

    def next_opening(self, after: float, now: float) -> float:
        """Of the windows that open after one hour, and are not over at another."""
        later = ((opens for opens, _ in self.windows(d, now) if opens > after) for d in self._worked_until)
        return min(next(each, math.inf) for each in later)

    def next_closing(self, now: float) -> float:
        return min(next(self.windows(driver, now), (0, math.inf))[1] for driver in self._worked_until)

    def paused(self, hour: float) -> Duty | None:
        """The last shift, if its window is still open, so that the truck may go out again in it."""
        return self._last if self._last and hour < self._last.closes - TOLERANCE else None

    def clock_on(self, duty: Duty) -> None:
        self._driving[duty.driver] = self._truck

    def clock_off(self, duty: Duty, hour: float, driven: float, clock: Clock | None) -> None:
        driver, free = duty.driver, hour + self._problem.drivers[duty.driver].rest_hours
        self._driving.pop(driver, None)
        self._last = None if duty.endless else replace(duty, driven=driven, resumes=True, clock=clock)
        if not duty.endless:
            self._worked_until[driver] = duty.closes
            if self._is_shared(driver):
                free = max(free, window_spent_until(self._problem, driver, duty.closes))
        self._free_from[driver] = free
