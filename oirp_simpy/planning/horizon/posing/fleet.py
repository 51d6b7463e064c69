"""From where the trucks are and what they were told to do, to the planner's shifts and a first plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.network import is_retailer
from oirp_simpy.model.plan import Shift, Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import State, TruckState
from oirp_simpy.planning.horizon.kernel.instance import INSTANT
from oirp_simpy.planning.horizon.kernel.records import SHIFT, Records, ShiftWindow
from oirp_simpy.planning.horizon.posing.period import Period, Window


@dataclass(frozen=True, slots=True)
class PlannedStop(Stop):
    """Remembers what it is `expected` to bring, for the next plan to start from."""

    expected: float = 0.0


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """`shifts` and `first_shift` are as in `Instance`. Each of the `stops` comes with its shift's number."""

    shifts: Records
    first_shift: Ints
    stops: list[tuple[int, Stop]]


@dataclass
class _Duty:
    """A shift that could be worked. One that is under way has an `origin`."""

    driver: int
    window: Window
    wish: float
    origin: int | None = None
    driven: float = 0.0
    just_served: bool = False
    stops: Sequence[Stop] = ()


class FleetPoser:
    """`hours` are the legs as planned: longer than their mean by the factor `slowdown`, but no dearer."""

    def __init__(self, problem: Problem, hours: Floats, slowdown: float) -> None:
        self._problem, self._hours, self._slowdown = problem, hours, slowdown
        self._crews = [problem.drivers_of(truck) for truck in range(len(problem.trucks))]

    def plan_of(self, state: State, period: Period, leaves_late: bool) -> FleetPlan:
        """A shift with no hour of its own for leaving goes as early as it can, unless it `leaves_late`."""
        rows: list[ShiftWindow] = []
        stops, first_shift = [], [0]
        for truck in state.trucks:
            duties = self._duties(state, truck, period, leaves_late)
            for number, duty in enumerate(duties):
                stops += [(len(rows), stop) for stop in duty.stops]
                rivals = [first_shift[-1] + k for k in self._rivals(duties, number)]
                rows.append(self._row(truck.index, duty, rivals[0], rivals[-1]))
            first_shift.append(len(rows))
        return FleetPlan(np.array(rows, SHIFT), np.array(first_shift), stops)

    def _duties(self, state: State, truck: TruckState, period: Period, leaves_late: bool) -> list[_Duty]:
        ready, told = max(state.now, truck.ready), [trip for trip in truck.trips if isinstance(trip, Shift)]
        parked = truck.heading is None and truck.place == self._problem.garage_of(truck.index)
        present, worked = [], None
        if truck.driver is not None or not parked:
            duty, worked = self._present_duty(truck, state.now, period)
            # Back at its garage it is still on shift, but what it was told may be for another.
            if told and not (
                parked and (told[0].depart >= duty.window.closes or told[0].driver != duty.driver)
            ):
                duty.stops = told.pop(0).stops
            present = [duty]
        duties = []
        for driver in self._crews[truck.index]:
            free = max(ready, state.free_from[driver]) if state.free_from else ready
            for window in period.shifts[driver]:
                if window.closes > free and (window is not worked or window.usual is not None):
                    wish = (np.inf if leaves_late else free) if window.usual is None else window.usual
                    duties.append(_Duty(driver, window._replace(opens=max(window.opens, free)), wish))
        duties.sort(key=lambda duty: (duty.window.opens, duty.window.closes))
        _assign([shift for shift in told if shift.stops], duties)
        return present + duties

    def _present_duty(self, truck: TruckState, now: float, period: Period) -> tuple[_Duty, Window | None]:
        """It has what is left of its window, which is returned too, and at least the time to get home."""
        driver = self._crews[truck.index][0] if truck.driver is None else truck.driver
        place, ready = truck.place if truck.heading is None else truck.heading, max(now, truck.ready)
        if isinstance(place, tuple):
            drives = self._problem.roads.hours_from(place)
            place, ready = int(drives.argmin()), ready + float(drives.min())
            # Garages and the depot are numbered from the end.
            place -= len(drives) * (place >= len(self._problem.retailers))
        began_by = truck.since + INSTANT
        if truck.heading is None and truck.place == self._problem.garage_of(truck.index):
            # It may be loading for a first leg; but one that got home as a window closed is not in the next.
            began_by = now + (INSTANT if truck.trips and truck.trips[0].depart <= now else -INSTANT)
        begun = [w for w in period.shifts[driver] if w.opens <= (began_by if w.usual is None else ready)]
        window = begun[-1] if begun else None
        home = ready + float(self._hours[place, self._problem.garage_of(truck.index)])
        left = Window(ready, max(window.closes, home) if window else home)
        just_served = (
            truck.heading is None and not truck.delivering and is_retailer(place) and bool(truck.served)
        )
        place = self._problem.tanks_at(place)[0] if is_retailer(place) else place
        return _Duty(driver, left, ready, place, truck.driven, just_served), window

    def _rivals(self, duties: list[_Duty], number: int) -> list[int]:
        rest = max(self._problem.drivers[duty.driver].rest_hours for duty in duties)
        opens, closes, _ = duties[number].window
        earlier = [k for k in range(number) if duties[k].window.closes + rest > opens]
        later = [k for k in range(number + 1, len(duties)) if duties[k].window.opens < closes + rest]
        return [*earlier, number, *later]

    def _row(self, index: int, duty: _Duty, first_rival: int, last_rival: int) -> ShiftWindow:
        truck, driver = self._problem.trucks[index], self._problem.drivers[duty.driver]
        garage, places = self._problem.garage_of(index), len(self._hours)
        origin = garage if duty.origin is None else duty.origin
        return ShiftWindow(
            truck=index,
            driver=duty.driver,
            origin=origin % places,
            garage=garage % places,
            under_way=duty.origin is not None,
            just_served=duty.just_served,
            first_rival=first_rival,
            last_rival=last_rival,
            opens=duty.window.opens,
            closes=duty.window.closes,
            wish=duty.wish,
            driving=max(driver.max_driving_hours - duty.driven, self._hours[origin, garage]),
            rest=driver.rest_hours,
            per_hour=truck.cost_per_hour / self._slowdown,
            per_distance=truck.cost_per_distance,
            wage=driver.wage_per_hour,
            capacity=truck.capacity,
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
