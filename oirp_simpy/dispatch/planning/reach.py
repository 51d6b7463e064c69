"""How soon or how late a truck could be at a tank: if it had nothing else to do, or between its shifts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from oirp_simpy.dispatch.sheets.shifts import DriverShift
from oirp_simpy.dispatch.sheets.working_days import clock_after
from oirp_simpy.model.fleet import Truck, carries
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.messages import quoted
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import TruckState
from oirp_simpy.rules.breaks import clock_of
from oirp_simpy.rules.loading import amount_of
from oirp_simpy.rules.roster import Roster
from oirp_simpy.rules.timetable import TOLERANCE, Duty, Progress, Timetable

# Shifts are looked for over so many weeks.
_WEEKS = 3
# Where drivers may work at any hour, this long after the first chance counts as the same shift.
_SOON_HOURS = 4.0
# A truck with less than this share of its capacity on board has to load first.
_EMPTY = 0.01
_SECOND = 1 / 3600
_TRIES = 3


class Chance(NamedTuple):
    """Unloading could start at `hour`, in a shift that is over `by` another."""

    hour: float
    by: float


class DeliveryChances:
    """`trucks` are those in service, and `free_from` is by driver."""

    def __init__(self, problem: Problem, trucks: Sequence[TruckState], free_from: Sequence[float]) -> None:
        self._problem, self._trucks = problem, trucks
        self._timetable = Timetable(problem)
        self._rosters = {
            truck.index: Roster(self._timetable, truck.index, list(free_from)) for truck in trucks
        }
        self._latest: dict[tuple[int, float, int | None], float] = {}

    def first(self, tank: int, after: float = 0.0, only: int | None = None) -> Chance | None:
        """By any truck, or `only` by this one."""
        chances = (
            self._by(truck, driver, tank, after)
            for truck in self._trucks
            if self._problem.admits(tank, truck.index) and only in (None, truck.index)
            for driver in self._problem.drivers_of(truck.index)
        )
        return min(filter(None, chances), default=None)

    def last(self, tank: int, by: float, only: int | None = None) -> float:
        """The latest start of unloading up to this hour, given that the `first` is in time."""
        if (tank, by, only) in self._latest:
            return self._latest[tank, by, only]
        early, late, after = 0.0, by, by
        while late - early > _SECOND:
            chance = self.first(tank, after, only)
            early, late = (after, late) if chance and chance.hour <= by + TOLERANCE else (early, after)
            after = (early + late) / 2
        return self._latest.setdefault((tank, by, only), early)

    def spare(
        self, tank: int, planned: Sequence[DriverShift], after: float, before: float
    ) -> Iterator[tuple[float, Truck]]:
        """When an extra trip could unload between these hours, in each spell in which a truck is idle."""
        problem, timetable = self._problem, self._timetable
        for truck in (truck for truck in self._trucks if problem.admits(tank, truck.index)):
            index, vehicle = truck.index, problem.trucks[truck.index]
            for driver in problem.drivers_of(index):
                name = problem.drivers[driver].name
                own = [shift for shift in planned if shift.truck_name == vehicle.name or shift.driver == name]
                own.sort(key=lambda shift: shift.start)
                duties = takewhile(lambda each: each[0].begins < before, self._duties(truck, driver, after))
                for idle, duty, place in ((i, d, p) for d, p in duties for i in self._idle_parts(d, own)):
                    start = place if idle.begins == duty.begins else problem.garage_of(index)
                    for at, depot in self._trips(index, idle, start, tank, after, loading=True):
                        hour = at.hour - timetable.handling_hours[tank]
                        # A later shift may count on the load that this trip takes.
                        at = timetable.after(index, at, depot) if own and own[-1].start > hour else at
                        if hour < before and timetable.gets_home(index, idle, at):
                            yield hour, vehicle

    def _trips(
        self, truck: int, duty: Duty, place: Place, tank: int, after: float, loading: bool
    ) -> Iterator[tuple[Progress, int]]:
        """Once it has unloaded there, by way of each depot if it is `loading`, with that depot.

        A shift that has yet to begin also tries setting out later, so that waiting does not use up its hours.
        """
        timetable, product = self._timetable, self._problem.retailers[tank].product
        for depot in self._problem.depot_at if loading else [DEPOT]:
            begins = duty.begins
            for _ in range(_TRIES if self._problem.work_rules[duty.driver].timed and not duty.clock else 1):
                at = timetable.start(duty, place, begins, layover=True)
                there = (
                    timetable.after(truck, at, depot, 0.0, [product] if product else ()) if loading else at
                )
                at = timetable.after(truck, there, tank, after)
                yield at, depot
                if not TOLERANCE < (waited := at.waited + there.waited) < math.inf:
                    break
                begins += waited

    def _idle_parts(self, duty: Duty, shifts: Sequence[DriverShift]) -> Iterator[Duty]:
        """What the truck's planned shifts leave of a duty, with the driver's rest and driving limit."""
        driver, begins = self._problem.drivers[duty.driver], duty.begins
        within = [s for s in shifts if not duty.endless and duty.begins <= s.end and s.start <= duty.closes]
        if within and self._problem.work_rules[duty.driver].timed:
            # Only an extra trip at the end of the shift is tried, on the clocks that the shift leaves.
            own = [shift for shift in within if shift.driver == driver.name]
            duty = replace(duty, clock=clock_after(own[-1])) if own else duty
            begins = max(begins, own[-1].end) if own else begins
        driven = duty.driven + sum(
            t.driving_hours for s in within if s.driver == driver.name for t in s.trips
        )
        for shift in shifts:
            rest = driver.rest_hours if shift.driver == driver.name and shift not in within else 0.0
            if (closes := min(shift.start - rest, duty.closes)) > begins:
                yield replace(duty, begins=begins, closes=closes, driven=driven)
            begins = max(begins, shift.end + rest)
        yield replace(duty, begins=begins, driven=driven)

    def uncarried(self) -> list[str]:
        """The products that no truck in service can carry."""
        trucks = [self._problem.trucks[truck.index] for truck in self._trucks]
        return [name for name in self._problem.products if not any(carries(each, name) for each in trucks)]

    def obstacle(self, tank: int) -> str:
        """Why there is no `first` chance."""
        if not self._trucks:
            return "no truck is in service"
        if (product := self._problem.retailers[tank].product) in self.uncarried():
            return f"no truck in service can carry {quoted(product)}"
        if not any(self._problem.admits(tank, truck.index) for truck in self._trucks):
            return "no truck in service may deliver there"
        return "no shift can get there while it is open, and back"

    def _by(self, truck: TruckState, driver: int, tank: int, after: float) -> Chance | None:
        timetable, index, product = self._timetable, truck.index, self._problem.retailers[tank].product
        on_board = amount_of(truck.cargo, product) if product else truck.load
        loaded = on_board > _EMPTY * self._problem.trucks[truck.index].capacity
        for duty, place in self._duties(truck, driver, after):
            trips = self._trips(index, duty, place, tank, after, loading=not loaded)
            if done := [at.hour for at, _ in trips if timetable.gets_home(index, duty, at)]:
                hour = min(done) - timetable.handling_hours[tank]
                return Chance(hour, duty.closes if duty.closes - hour <= DAY else hour + _SOON_HOURS)
            # It could at least load in this shift, for the next.
            start, wanted = timetable.start(duty, place, duty.begins), [product] if product else []
            loadings = (timetable.after(index, start, depot, 0.0, wanted) for depot in self._problem.depot_at)
            loaded = loaded or any(timetable.gets_home(index, duty, at) for at in loadings)
        return None

    def _duties(self, truck: TruckState, driver: int, after: float) -> Iterator[tuple[Duty, Place]]:
        """The rest of a shift that the truck is on and then the later ones, each with where it starts."""
        roster, garage = self._rosters[truck.index], self._problem.garage_of(truck.index)
        home = truck.ready + self._timetable.leg_hours(truck.place, garage)
        out = driver == truck.driver or (truck.driver is None and truck.place != garage)
        rules = self._problem.work_rules[driver]
        for window in roster.windows(driver, max(truck.ready, after)):
            if window[0] > after + _WEEKS * self._problem.hours_per_week:
                return
            if goes_on := out and window[0] <= 0:
                clock = clock_of(truck, int(rules.layover_hours > 0)) if rules.timed else None
                yield Duty(driver, truck.ready, window[1], driven=truck.driven, clock=clock), truck.place
            if (duty := roster.duty(driver, window, home)) and (duty.endless or not goes_on):
                yield duty, garage
