"""When each stop of a shift can be made, and whether the shift then ends within the rules."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple

from oirp_simpy.model.calendar import Calendar, windows
from oirp_simpy.model.hours import DAY, WEEK, Hours, Window
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import share_a_stop

# Hours this close count as equal, so that a plan may end exactly at closing.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Duty:
    """A shift that a driver could work from the hour `begins` until its window `closes`.

    An `endless` window holds many shifts. A shift that `resumes` an earlier part has `driven` hours already.
    """

    driver: int
    begins: float
    closes: float
    endless: bool = False
    driven: float = 0.0
    resumes: bool = False


class Progress(NamedTuple):
    """Where a truck is expected to be free, when, and after how much driving in its shift."""

    place: Place
    hour: float
    driven: float


class Timetable:
    """The rules of time for one problem. All its hours are expected ones."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        laid_out = cache(lambda hours, shifts: _Windows(problem.calendar, hours, shifts))
        opening_hours = [*(site.open for site in problem.retailers), problem.depot_open]
        self._open = [laid_out(hours, False) for hours in opening_hours]
        self._shifts = [laid_out(driver.shifts, True) for driver in problem.drivers]
        self._garages = [problem.garage_of(truck) for truck in range(len(problem.trucks))]
        self.handling_hours: list[float] = [*problem.unload_hours.tolist(), problem.fleet.reload_hours]

    def leg_hours(self, start: Place, end: int) -> float:
        return self.problem.roads.hours_from(start).item(end)

    def shift_windows(self, driver: int, hour: float) -> Iterator[Window]:
        """The driver's windows that have time left after this hour."""
        return self._shifts[driver].closing_from(hour + TOLERANCE)

    def opening(self, facility: int, hour: float) -> float:
        """The first hour from this one at which loading or unloading fits in a window; infinite if none."""
        for opens, closes in self._open[facility].closing_from(hour - TOLERANCE):
            if max(hour, opens) + self.handling_hours[facility] <= closes + TOLERANCE:
                return max(hour, opens)
        return math.inf

    def after(self, truck: int, at: Progress, facility: int, not_before: float = 0.0) -> Progress:
        """Once it has driven there, waited and handled the goods. The hour is infinite if it never can."""
        leg = self.leg_hours(at.place, facility)
        if math.isinf(at.hour) or not may_call(self.problem, truck, facility):
            return Progress(facility, math.inf, at.driven + leg)
        starts = self.opening(facility, max(at.hour + leg, not_before))
        return Progress(facility, starts + self.handling_hours[facility], at.driven + leg)

    def follow(
        self, truck: int, at: Progress, stops: Sequence[Stop]
    ) -> Iterator[tuple[Sequence[Stop], Progress]]:
        """Each of the `calls` that these stops make up, with the truck's progress once it is done."""
        for call in calls(self.problem, stops):
            at = self.after(truck, at, call[0].retailer, not_before(call))
            yield call, at

    def home(self, truck: int, at: Progress) -> Progress:
        """Once it has driven straight to its garage."""
        leg = self.leg_hours(at.place, self._garages[truck])
        return Progress(self._garages[truck], at.hour + leg, at.driven + leg)

    def gets_home(self, truck: int, duty: Duty, at: Progress) -> bool:
        """Whether driving straight to the garage ends the shift within its window and its driving limit."""
        _, hour, driven = self.home(truck, at)
        most = self.problem.drivers[duty.driver].max_driving_hours
        return hour < math.inf and hour <= duty.closes + TOLERANCE and driven <= most + TOLERANCE


def calls(problem: Problem, stops: Sequence[Stop]) -> Iterator[Sequence[Stop]]:
    """Groups the stops that follow each other at one location, since they share one unloading time."""
    first = 0
    for end in range(1, len(stops) + 1):
        if end == len(stops) or not share_a_stop(problem, stops[first].retailer, stops[end].retailer):
            yield stops[first:end]
            first = end


def not_before(call: Sequence[Stop]) -> float:
    return max(stop.not_before for stop in call)


def may_call(problem: Problem, truck: int, facility: int) -> bool:
    return facility == DEPOT or problem.admits(facility, truck)


def works_any_hour(problem: Problem, driver: int) -> bool:
    hours = problem.drivers[driver].shifts
    return hours is None or hours.always


class _Windows:
    """Opening hours or shifts, laid out so far ahead that any later window only repeats an earlier one."""

    def __init__(self, calendar: Calendar | None, hours: Hours | None, shifts: bool) -> None:
        self._calendar, self._hours, self._shifts = calendar, hours, shifts
        self._good_until, self._windows = -math.inf, list[Window]()

    def closing_from(self, hour: float) -> Iterator[Window]:
        if self._good_until < hour < math.inf:
            self._good_until = until = 2 * hour + 4 * WEEK
            if calendar := self._calendar:
                dates = [*calendar.holidays, *(end for _, end in (self._hours.dated if self._hours else ()))]
                until = max([until, *map(calendar.hour_at, dates)]) + DAY + 3 * WEEK
            self._windows = windows(calendar, self._hours, -TOLERANCE, until, shifts=self._shifts)
        return islice(self._windows, bisect_left(self._windows, hour, key=lambda window: window[1]), None)
