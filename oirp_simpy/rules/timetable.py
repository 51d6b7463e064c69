"""When each stop of a shift can be made, and whether the shift then ends within the rules."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

from oirp_simpy.model.calendar import Calendar, midnights
from oirp_simpy.model.hours import DAY, WEEK, Window
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.outages import Availability
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem, opening_hours, shift_hours
from oirp_simpy.model.products import share_a_stop
from oirp_simpy.model.work_rules import WorkRules
from oirp_simpy.rules.breaks import TOLERANCE as TOLERANCE
from oirp_simpy.rules.breaks import Clock, after_leg, fresh, ready_to_handle, waited, within_limits, worked


@dataclass(frozen=True)
class Duty:
    """A shift that a driver could work from the hour `begins` until its window `closes`.

    An `endless` window holds many shifts. A shift that `resumes` an earlier part has `driven` hours already,
    and perhaps a `clock`.
    """

    driver: int
    begins: float
    closes: float
    endless: bool = False
    driven: float = 0.0
    resumes: bool = False
    clock: Clock | None = None


class Progress(NamedTuple):
    """Where a truck is expected to be free, when, and after how much driving in its shift.

    It has `waited` there for so long, besides any pause that was due. A driver whose `rules` are timed has
    a `clock`.
    """

    place: Place
    hour: float
    driven: float
    clock: Clock | None = None
    rules: WorkRules = WorkRules()
    waited: float = 0.0


class Timetable:
    """The rules of time for one problem. All its hours are expected ones.

    A tank that has had its `visits_per_day`, as told by `note_visit`, is closed until midnight.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.handling_hours = problem, handling_hours(problem)
        laid_out = cache(partial(_Windows, problem.calendar))
        self._open = cache(lambda *key: laid_out(opening_hours(problem, *key)))
        self._shifts = cache(lambda driver, truck: laid_out(shift_hours(problem, driver, truck)))
        self._garages = [problem.garage_of(truck) for truck in range(len(problem.trucks))]
        self._visits, self._day_ends = Counter[int](), -math.inf

    def leg_hours(self, start: Place, end: int) -> float:
        return self.problem.roads.hours_from(start).item(end)

    def shift_windows(self, driver: int, hour: float, truck: int | None = None) -> Iterator[Window]:
        """Those of `problem.shift_windows` that have time left after this hour."""
        return self._shifts(driver, truck).closing_from(hour + TOLERANCE)

    def note_visit(self, retailer: int, hour: float) -> None:
        if self.problem.retailers[retailer].visits_per_day:
            if hour >= self._day_ends - TOLERANCE:
                self._visits, self._day_ends = Counter(), day_end(self.problem, hour)
            self._visits[retailer] += 1

    def visits_on(self, retailer: int, hour: float) -> int:
        """So far in the day of this hour, which is now or later."""
        return self._visits[retailer] if hour < self._day_ends - TOLERANCE else 0

    def opening(self, facility: int, hour: float, products: Sequence[str] = ()) -> float:
        """The first hour from this one at which unloading fits in a window, or loading of these `products`.

        It is infinite if there is none.
        """
        if facility in self._visits and self.visits_on(facility, hour) >= (
            self.problem.retailers[facility].visits_per_day or math.inf
        ):
            hour = self._day_ends
        for opens, closes in self._open(facility, *products).closing_from(hour - TOLERANCE):
            if max(hour, opens) + self.handling_hours[facility] <= closes + TOLERANCE:
                return max(hour, opens)
        return math.inf

    def start(self, duty: Duty, place: Place, hour: float, layover: bool = False) -> Progress:
        """Of a shift that is about to begin, or to resume."""
        if not (rules := self.problem.work_rules[duty.driver]).timed:
            return Progress(place, hour, duty.driven)
        clock = duty.clock or fresh(math.inf, int(layover and rules.layover_hours > 0))
        return Progress(place, hour, duty.driven, clock, rules)

    def handling_starts(
        self, at: Progress, facility: int, hour: float, products: Sequence[str] = ()
    ) -> float:
        """The `opening` from this hour for a truck that is there, after any pause that has to come first."""
        starts = self.opening(facility, hour, products)
        while at.clock and starts < math.inf:
            if (
                ready := ready_to_handle(at.rules, at.clock, starts, self.handling_hours[facility])
            ) <= starts:
                break
            starts = self.opening(facility, ready, products)
        return starts

    def drive(self, at: Progress, place: int) -> Progress:
        leg = self.leg_hours(at.place, place)
        if not (at.clock and at.hour < math.inf):
            return Progress(place, at.hour + leg, at.driven + leg)
        if not leg and at.clock.hour < math.inf:
            # It goes on standing, which may yet make a break.
            return at._replace(place=place)
        clock = after_leg(at.rules, at.clock, at.hour, leg)
        return Progress(place, clock.hour, at.driven + leg, clock, at.rules)

    def after(
        self, truck: int, at: Progress, facility: int, not_before: float = 0.0, products: Sequence[str] = ()
    ) -> Progress:
        """Once it has driven there, waited and handled the goods. The hour is infinite if it never can."""
        there, takes = self.drive(at, facility), self.handling_hours[facility]
        if math.isinf(at.hour) or not may_call(self.problem, truck, facility):
            return Progress(facility, math.inf, there.driven)
        starts = self.handling_starts(there, facility, max(there.hour, not_before), products)
        if not (there.clock and starts < math.inf):
            return Progress(facility, starts + takes, there.driven, waited=starts - there.hour)
        clock = worked(waited(at.rules, there.clock, starts), starts + takes, 0.0)
        ready = ready_to_handle(at.rules, there.clock, there.hour, takes)
        return Progress(facility, clock.hour, there.driven, clock, at.rules, max(starts - ready, 0.0))

    def follow(
        self, truck: int, at: Progress, stops: Sequence[Stop]
    ) -> Iterator[tuple[Sequence[Stop], Progress]]:
        """Each of the `calls` that these stops make up, with the truck's progress once it is done."""
        for call in calls(self.problem, stops):
            at = self.after(truck, at, call[0].retailer, not_before(call), products_loaded(call[0]))
            yield call, at

    def home(self, truck: int, at: Progress) -> Progress:
        """Once it has driven straight to its garage."""
        return self.drive(at, self._garages[truck])

    def gets_home(self, truck: int, duty: Duty, at: Progress) -> bool:
        """Whether driving straight to the garage ends the shift within its window and the driver's limits."""
        home = self.home(truck, at)
        if not (home.hour < math.inf and home.hour <= duty.closes + TOLERANCE):
            return False
        if home.clock:
            return within_limits(home.rules, waited(home.rules, home.clock, home.hour))
        return home.driven <= self.problem.drivers[duty.driver].max_driving_hours + TOLERANCE


def handling_hours(problem: Problem) -> list[float]:
    """By place in `problem.roads`."""
    hours = problem.unload_hours.tolist() + [0.0] * (len(problem.roads.hours) - len(problem.retailers))
    for place, depot in problem.depot_at.items():
        hours[place] = float(depot.reload_hours or 0.0)
    return hours


def day_end(problem: Problem, hour: float) -> float:
    return midnights(problem.calendar, problem.hours_per_day, hour + TOLERANCE, hour + TOLERANCE)[-1]


def calls(problem: Problem, stops: Sequence[Stop]) -> Iterator[Sequence[Stop]]:
    """Groups the stops that follow each other at one location, since they share one unloading time."""
    first = 0
    for end in range(1, len(stops) + 1):
        if end == len(stops) or not share_a_stop(problem, stops[first].retailer, stops[end].retailer):
            yield stops[first:end]
            first = end


def not_before(call: Sequence[Stop]) -> float:
    return max(stop.not_before for stop in call)


def products_loaded(stop: Stop) -> list[str]:
    return (
        sorted({part.product for part in stop.cargo if part.product and part.quantity}) if stop.cargo else []
    )


def may_call(problem: Problem, truck: int, facility: int) -> bool:
    return facility <= DEPOT or problem.admits(facility, truck)


def works_any_hour(problem: Problem, driver: int) -> bool:
    hours = problem.drivers[driver].shifts
    return hours is None or hours.always


def repeats_shifts(problem: Problem, driver: int) -> bool:
    """Whether one of the driver's windows may hold several shifts."""
    return works_any_hour(problem, driver) or problem.work_rules[driver].repeat_shifts


def window_spent_until(problem: Problem, driver: int, closes: float) -> float:
    """When the window that `closes` would do so if no outage had cut it. Its parts share one shift."""
    if not problem.outages or math.isinf(closes):
        return closes
    uncut = shift_hours(problem, driver)._replace(out=())
    return max([closes, *(end for _, end in uncut.windows(problem.calendar, closes - TOLERANCE, closes))])


class _Windows:
    """Opening hours or shifts, laid out so far ahead that any later window only repeats an earlier one."""

    def __init__(self, calendar: Calendar | None, given: Availability) -> None:
        self._calendar, self._given = calendar, given
        self._good_until, self._windows = -math.inf, list[Window]()

    def closing_from(self, hour: float) -> Iterator[Window]:
        if self._good_until < hour < math.inf:
            self._good_until = until = 2 * hour + 4 * WEEK
            hours, out, _ = self._given
            if calendar := self._calendar:
                dates = [*calendar.holidays, *(end for _, end in (hours.dated if hours else ()))]
                ends = [end for _, end in out if end < math.inf]
                until = max([until, *map(calendar.hour_at, dates), *ends]) + DAY + 3 * WEEK
            self._windows = self._given.windows(calendar, -TOLERANCE, until)
        return islice(self._windows, bisect_left(self._windows, hour, key=lambda window: window[1]), None)
