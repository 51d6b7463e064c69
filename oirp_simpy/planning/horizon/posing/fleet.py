"""From where the trucks are and what they were told to do, to the planner's shifts and a first plan."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.network import is_retailer
from oirp_simpy.model.plan import Shift, Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import State, TruckState
from oirp_simpy.planning.horizon.kernel.instance import INSTANT
from oirp_simpy.planning.horizon.kernel.records import (
    NIGHT_ALLOWED,
    NIGHT_AT_SOME_SITES,
    NO_NIGHT,
    RIVAL,
    SHIFT,
    Records,
    Rival,
    ShiftWindow,
)
from oirp_simpy.planning.horizon.posing.period import Period, Window
from oirp_simpy.rules.breaks import Clock, after_leg, clock_of, fresh, within_limits

# The rest between two shifts of which only one may be worked.
_FOR_EVER = 1e9


@dataclass(frozen=True, slots=True)
class PlannedStop(Stop):
    """Remembers what it is `expected` to bring, for the next plan to start from."""

    expected: float = 0.0


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """The arrays are as in `Instance`. Each of the `stops` comes with its shift's number."""

    shifts: Records
    first_shift: Ints
    rivals: Records
    order: Ints
    stops: list[tuple[int, Stop]]


@dataclass
class _Duty:
    """A shift that could be worked. One that is under way has an `origin`, and a `clock` that runs."""

    truck: int
    driver: int
    window: Window
    wish: float
    origin: int | None = None
    clock: Clock = fresh(math.inf, 0)
    just_served: bool = False
    stops: Sequence[Stop] = ()
    laid_over: bool = False


class FleetPoser:
    """`hours` are the legs as planned: longer than their mean by the factor `slowdown`, but no dearer."""

    def __init__(self, problem: Problem, hours: Floats, slowdown: float) -> None:
        self._problem, self._hours, self._slowdown = problem, hours, slowdown
        self._crews = [problem.drivers_of(truck) for truck in range(len(problem.trucks))]
        self._shares_drivers = sum(map(len, self._crews)) > len(problem.drivers)
        anywhere = all(site.allows_layover for site in problem.retailers)
        self._night = NIGHT_ALLOWED if anywhere else NIGHT_AT_SOME_SITES

    def plan_of(self, state: State, period: Period, leaves_late: bool) -> FleetPlan:
        """A shift with no hour of its own for leaving goes as early as it can, unless it `leaves_late`."""
        by_truck = [self._duties(state, truck, period, leaves_late) for truck in state.trucks]
        duties, order = [duty for own in by_truck for duty in own], list(range(sum(map(len, by_truck))))
        if self._shares_drivers:
            order.sort(key=lambda k: (duties[k].origin is None, *duties[k].window[:2]))
        rows, rivals = list[ShiftWindow](), list[Rival]()
        for duty, (earlier, later) in zip(duties, self._rivals(duties, order), strict=True):
            first, rivals[len(rivals) :] = len(rivals), earlier + later
            rows.append(self._row(duty, first, first + len(earlier), len(rivals)))
        return FleetPlan(
            np.array(rows, SHIFT),
            np.cumsum([0, *map(len, by_truck)]),
            np.array(rivals, RIVAL),
            np.array(order, np.int64),
            [(number, stop) for number, duty in enumerate(duties) for stop in duty.stops],
        )

    def _duties(self, state: State, truck: TruckState, period: Period, leaves_late: bool) -> list[_Duty]:
        ready, told = max(state.now, truck.ready), [trip for trip in truck.trips if isinstance(trip, Shift)]
        parked = truck.heading is None and truck.place == self._problem.garage_of(truck.index)
        present, worked = [], None
        if truck.driver is not None or not parked:
            duty, worked = self._present_duty(truck, state.now, period, bool(told) and told[0].layover)
            # Back at its garage it is still on shift, but what it was told may be for another.
            if told and not (
                parked and (told[0].depart >= duty.window.closes or told[0].driver != duty.driver)
            ):
                duty.stops = told.pop(0).stops
            present = [duty]
        duties = []
        for driver in self._crews[truck.index]:
            free = max(ready, state.free_from[driver]) if state.free_from else ready
            for window in period.shifts[driver, truck.index]:
                if window.closes > free and (window is not worked or window.usual is not None):
                    wish = (np.inf if leaves_late else free) if window.usual is None else window.usual
                    duties.append(
                        _Duty(truck.index, driver, window._replace(opens=max(window.opens, free)), wish)
                    )
        duties.sort(key=lambda duty: (duty.window.opens, duty.window.closes))
        _assign([shift for shift in told if shift.stops], duties)
        return present + duties

    def _present_duty(
        self, truck: TruckState, now: float, period: Period, layover: bool
    ) -> tuple[_Duty, Window | None]:
        """It has what is left of its window, which is returned too."""
        driver = self._crews[truck.index][0] if truck.driver is None else truck.driver
        place, ready = truck.place if truck.heading is None else truck.heading, max(now, truck.ready)
        if isinstance(place, tuple):
            drives = self._problem.roads.hours_from(place)
            place, ready = int(drives.argmin()), ready + float(drives.min())
            # Garages and depots are numbered from the end.
            place -= len(drives) * (place >= len(self._problem.retailers))
        began_by = truck.since + INSTANT
        if truck.heading is None and truck.place == self._problem.garage_of(truck.index):
            # It may be loading for a first leg; but one that got home as a window closed is not in the next.
            began_by = now + (INSTANT if truck.trips and truck.trips[0].depart <= now else -INSTANT)
        windows = period.shifts[driver, truck.index]
        begun = [w for w in windows if w.opens <= (began_by if w.usual is None else ready)]
        window = begun[-1] if begun else None
        left = Window(ready, window.closes, spent=window.spent) if window else Window(ready, ready)
        just_served = (
            truck.heading is None and not truck.delivering and is_retailer(place) and bool(truck.served)
        )
        place = self._problem.tanks_at(place)[0] if is_retailer(place) else place
        clock = clock_of(truck, int(layover and self._problem.work_rules[driver].layover_hours > 0))
        duty = _Duty(truck.index, driver, left, ready, place, clock, just_served, laid_over=truck.laid_over)
        duty.window = left._replace(closes=max(left.closes, self._straight_home(duty).hour))
        return duty, window

    def _straight_home(self, duty: _Duty) -> Clock:
        """Whatever the limits say, a shift that is under way has the time for that."""
        leg = float(self._hours[duty.origin, self._problem.garage_of(duty.truck)])
        return after_leg(self._problem.work_rules[duty.driver], duty.clock, duty.window.opens, leg)

    def _rivals(self, duties: list[_Duty], order: list[int]) -> list[tuple[list[Rival], list[Rival]]]:
        """For each, the earlier and the later shifts of its truck or its driver that could be in its way."""
        found = [(list[Rival](), list[Rival]()) for _ in duties]
        seen = defaultdict[tuple[str, int], list[int]](list)
        for later in order:
            duty = duties[later]
            owners, rest = (
                (("truck", duty.truck), ("driver", duty.driver)),
                self._problem.drivers[duty.driver].rest_hours,
            )
            for earlier in sorted({*seen[owners[0]], *seen[owners[1]]}):
                other, apart = duties[earlier].window, rest * (duties[earlier].driver == duty.driver)
                if duties[earlier].driver == duty.driver and duty.window.spent == other.spent is not None:
                    apart = _FOR_EVER
                if other.closes + apart > duty.window.opens:
                    found[later][0].append(Rival(earlier, apart))
                    found[earlier][1].append(Rival(later, apart))
            for owner in owners:
                seen[owner].append(later)
        return found

    def _row(self, duty: _Duty, first_rival: int, first_later: int, last_rival: int) -> ShiftWindow:
        truck, driver = self._problem.trucks[duty.truck], self._problem.drivers[duty.driver]
        garage, places = self._problem.garage_of(duty.truck), len(self._hours)
        rules, clock = self._problem.work_rules[duty.driver], duty.clock
        night = self._night if rules.layover_hours and not duty.laid_over else NO_NIGHT
        most_driven, longest, unearned = rules.max_driving_hours, rules.max_shift_hours, rules.min_paid_hours
        if duty.origin is not None:
            home, night = self._straight_home(duty), NIGHT_ALLOWED if clock.nights else night
            if not rules.timed:
                most_driven = max(most_driven - clock.driven, self._hours[duty.origin, garage])
            elif not within_limits(rules, home):
                most_driven, longest = max(most_driven, home.driven), max(longest, home.hour - home.began)
                night = NO_NIGHT
            unearned = max(unearned - (duty.window.opens - clock.began), 0.0)
        return ShiftWindow(
            truck=duty.truck,
            driver=duty.driver,
            origin=(garage if duty.origin is None else duty.origin) % places,
            garage=garage % places,
            under_way=duty.origin is not None,
            just_served=duty.just_served,
            first_rival=first_rival,
            first_later=first_later,
            last_rival=last_rival,
            opens=duty.window.opens,
            closes=duty.window.closes,
            wish=duty.wish,
            per_hour=truck.cost_per_hour / self._slowdown,
            per_distance=truck.cost_per_distance,
            wage=driver.wage_per_hour,
            least_pay=driver.wage_per_hour * unearned,
            capacity=truck.capacity,
            timed=rules.timed,
            night=night,
            max_driving_hours=most_driven,
            max_shift_hours=longest,
            break_hours=rules.break_hours,
            break_after_driving=rules.break_after_driving,
            break_after_working=rules.break_after_working,
            layover_hours=rules.layover_hours,
            layover_cost=rules.layover_cost,
            stopped=clock.hour,
            began=clock.began,
            driven=clock.driven,
            break_ended=clock.break_ended,
            driven_since_break=clock.driven_since_break,
        )


def _assign(shifts: list[Shift], duties: list[_Duty]) -> None:
    """Each to its driver's next window that is not over when it leaves; among slots, to the nearest."""
    for shift in shifts:
        fitting = [
            k
            for k, duty in enumerate(duties)
            if duty.driver == shift.driver and duty.window.closes > shift.depart + INSTANT
        ]
        if fitting:
            slots = [
                k for k in fitting if duties[k].window.usual is not None and duties[k].wish <= shift.depart
            ]
            chosen = slots[-1] if slots else fitting[0]
            duties[chosen].stops, duties[chosen].wish = shift.stops, shift.depart
            duties = duties[chosen + 1 :]
