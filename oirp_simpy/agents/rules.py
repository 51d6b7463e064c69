"""What the calendar allows a truck to do, and when. The one place where the simulator asks."""

import math
from bisect import bisect_left
from collections.abc import Iterator, MutableSequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.calendar import windows
from oirp_simpy.model.hours import DAY, WEEK, Hours, Window
from oirp_simpy.model.network import DEPOT, Place, distances_of
from oirp_simpy.model.problem import Problem

# Hours this close count as equal, so that a plan may end exactly at closing.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Duty:
    """A shift that a driver could work in one window, from the hour `begins`.

    One that `resumes` an earlier part has `driven` hours behind it. An `endless` window holds many shifts.
    """

    driver: int
    opens: float
    closes: float
    endless: bool
    begins: float
    driven: float = 0.0
    resumes: bool = False


class Progress(NamedTuple):
    """Where a truck is expected to be free, when, and after how much driving in its shift."""

    place: Place
    hour: float
    driven: float


class Rules:
    """Windows are laid out once for all who keep the same hours, until well after the run ends."""

    def __init__(self, problem: Problem, until: float) -> None:
        self.problem, self._until = problem, until + 3 * WEEK
        self._laid_out: dict[tuple[Hours | None, bool], list[Window]] = {}
        self._open: dict[int, list[Window]] = {}
        self._table: tuple[int, Floats] = (-1, np.empty(0))
        self._handling = [*problem.unload_hours.tolist(), problem.fleet.reload_hours]
        priced = any(truck.cost_per_distance for truck in problem.trucks)
        self._distances = distances_of(problem.roads) if priced else None

    def windows(self, hours: Hours | None, *, shifts: bool = False) -> list[Window]:
        if (hours, shifts) not in self._laid_out:
            self._laid_out[hours, shifts] = windows(
                self.problem.calendar, hours, -TOLERANCE, self._until, shifts=shifts
            )
        return self._laid_out[hours, shifts]

    def handling_hours(self, facility: int) -> float:
        return self._handling[facility]

    def leg_hours(self, start: Place, end: int) -> float:
        return float(self.problem.roads.hours_from(start)[end])

    def leg_distance(self, start: Place, end: int) -> float:
        """0 where nobody pays for distance."""
        if self._distances is None:
            return 0.0
        if isinstance(start, tuple):
            return self.leg_hours(start, end) * (self.problem.roads.speed or 0.0)
        return float(self._distances[start, end])

    def opening(self, facility: int, hour: float) -> float:
        """The first hour from this one at which loading or unloading fits in a window; infinite if none."""
        for opens, closes in self._open_from(facility, hour):
            if max(hour, opens) + self._handling[facility] <= closes + TOLERANCE:
                return max(hour, opens)
        return math.inf

    def openings(self, hours: Floats) -> Floats:
        """`opening` for each retailer from its own hour, among the windows of the next three days."""
        if (day := int(hours.min() // DAY)) != self._table[0]:
            near = [
                list(takewhile(lambda window: window[0] < DAY * (day + 4), self._open_from(i, DAY * day)))
                for i in range(len(hours))
            ]
            width = max(map(len, near)) + 1
            self._table = (
                day,
                np.array([own + [(math.inf, math.inf)] * (width - len(own)) for own in near]).T,
            )
        opens, closes = self._table[1]
        starts = np.maximum(hours, opens)
        return np.where(starts + self.problem.unload_hours <= closes + TOLERANCE, starts, np.inf).min(axis=0)

    def _open_from(self, facility: int, hour: float) -> Iterator[Window]:
        if facility not in self._open:
            problem = self.problem
            hours = problem.depot_open if facility == DEPOT else problem.retailers[facility].open
            self._open[facility] = self.windows(hours)
        return _closing_from(self._open[facility], hour - TOLERANCE)


class Roster:
    """One truck's drivers: the shifts that they have worked, and those that they may."""

    def __init__(self, rules: Rules, truck: int, free_from: MutableSequence[float]) -> None:
        self._rules, self.truck, self._free_from = rules, truck, free_from
        self._drivers = rules.problem.drivers
        self._windows = {
            d: rules.windows(self._drivers[d].shifts, shifts=True) for d in rules.problem.drivers_of(truck)
        }
        self._worked_until = dict.fromkeys(self._windows, -math.inf)
        self._last: Duty | None = None
        self.garage = rules.problem.garage_of(truck)

    def windows_of(self, driver: int, hour: float) -> Iterator[Window]:
        """Those with time left after this hour."""
        return _closing_from(self._windows[driver], hour + TOLERANCE)

    def duty(self, driver: int, window: Window, hour: float) -> Duty | None:
        """The shift from this hour or soon after, unless the window is used up or lost to rest."""
        opens, closes = window
        if (paused := self.paused(hour)) and (paused.driver, paused.closes) == (driver, closes):
            return replace(paused, begins=hour)
        begins, shifts = max(hour, opens, self._free_from[driver]), self._drivers[driver].shifts
        if closes <= self._worked_until[driver] or begins > closes:
            return None
        return Duty(driver, opens, closes, shifts is None or shifts.always, begins)

    def duties(self, hour: float, ahead: float) -> list[Duty]:
        """Each driver's next shift and those that open within `ahead` hours of it, the earliest first."""
        found = []
        for driver in self._windows:
            until = math.inf
            for window in self.windows_of(driver, hour):
                if window[0] > until:
                    break
                if duty := self.duty(driver, window, hour):
                    found.append(duty)
                    until = min(until, duty.begins + ahead)
        return sorted(found, key=lambda duty: (duty.begins, not duty.resumes, duty.closes))

    def next_opening(self, after: float, now: float) -> float:
        """Of the windows that open after one hour, and are not over at another."""
        openings = ((opens for opens, _ in self.windows_of(d, now) if opens > after) for d in self._windows)
        return min(next(each, math.inf) for each in openings)

    def next_closing(self, now: float) -> float:
        return min(next(self.windows_of(driver, now), (0, math.inf))[1] for driver in self._windows)

    def paused(self, hour: float) -> Duty | None:
        """The last shift, if its window is still open, so that the truck may go out again in it."""
        return self._last if self._last and hour < self._last.closes - TOLERANCE else None

    def clock_off(self, duty: Duty, hour: float, driven: float) -> None:
        self._free_from[duty.driver] = hour + self._drivers[duty.driver].rest_hours
        self._last = None if duty.endless else replace(duty, driven=driven, resumes=True)
        if not duty.endless:
            self._worked_until[duty.driver] = duty.closes

    def after(self, at: Progress, facility: int, not_before: float = 0.0) -> Progress:
        """Once it has driven there, waited and handled the goods. The hour is infinite if it never can."""
        rules, leg = self._rules, self._rules.leg_hours(at.place, facility)
        if math.isinf(at.hour) or not (facility == DEPOT or rules.problem.admits(facility, self.truck)):
            return Progress(facility, math.inf, at.driven + leg)
        starts = rules.opening(facility, max(at.hour + leg, not_before))
        return Progress(facility, starts + rules.handling_hours(facility), at.driven + leg)

    def gets_home(self, duty: Duty, at: Progress) -> bool:
        """Whether driving straight to the garage ends the shift within the rules."""
        leg = self._rules.leg_hours(at.place, self.garage)
        return math.isfinite(at.hour) and self.within(duty, at.hour + leg, at.driven + leg)

    def within(self, duty: Duty, hour: float | Floats, driven: float | Floats) -> Any:
        """Whether a shift may end at this hour after so much driving, or for arrays, where it may."""
        most = self._drivers[duty.driver].max_driving_hours
        return (hour <= duty.closes + TOLERANCE) & (driven <= most + TOLERANCE)


def _closing_from(laid_out: list[Window], hour: float) -> Iterator[Window]:
    return islice(laid_out, bisect_left(laid_out, hour, key=lambda window: window[1]), None)
