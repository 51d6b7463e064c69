"""Where a kept plan has got to by hour 0: what is delivered, what stands, and what is still to do."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from oirp_simpy.dispatch.sheets.basis import Drop, StockEstimate
from oirp_simpy.dispatch.clock import hour_text, time_at
from oirp_simpy.dispatch.estimates import OLDEST, deliveries_by_tank
from oirp_simpy.dispatch.planning.itinerary import first_hour
from oirp_simpy.dispatch.journal.issued import KeptPlan
from oirp_simpy.dispatch.sheets.loads import cargo_of, loaded_truck
from oirp_simpy.dispatch.sheets.places import THE_DEPOT
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.dispatch.sheets.shifts import DeliveryTrip, DriverShift, Load, Loading
from oirp_simpy.dispatch.sheets.working_days import driver_number, window_of
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Shift, Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.horizon.posing.fleet import PlannedStop
from oirp_simpy.rules.timetable import TOLERANCE


@dataclass
class Handover:
    """`drops` are the deliveries of all trips that have left.

    A shift is `standing`, with only such trips, for as long as it could go on. `unfinished` has the same
    shifts whole, and those that are yet to begin. `loads` are by truck, before any of these; `rests` are by
    driver; and `stock` is as expected. The plan is `intact` unless the time for a part of it has passed.
    """

    drops: list[Drop] = field(default_factory=list)
    standing: list[DriverShift] = field(default_factory=list)
    unfinished: list[DriverShift] = field(default_factory=list)
    loads: dict[str, tuple[Load, ...]] = field(default_factory=dict)
    rests: dict[str, float] = field(default_factory=dict)
    stock: dict[str, StockEstimate] = field(default_factory=dict)
    intact: bool = True

    @property
    def pending(self) -> list[Drop]:
        return [drop for drop in self.drops if drop.hour >= 0]


def hand_over(problem: Problem, in_service: Sequence[str], kept: KeptPlan) -> Handover:
    """Only shifts that were handed out count as driven."""
    names = {site.name for site in problem.retailers}
    if not any(tank.name in names for tank in kept.basis.stock):
        raise InputError(
            "the plan to keep has none of this scenario's sites; give a plan that was made for it"
        )
    now = Handover(drops=[drop for drop in kept.basis.delivered if drop.hour < 0])
    now.loads = {truck.name: truck.load for truck in kept.basis.trucks}
    now.rests = {rest.name: rest.until for rest in kept.basis.rests}
    for shift in kept.shifts:
        _account_for(problem, now, shift, shift.truck_name in in_service, min(kept.made, 0.0))
    if missed := [shift for shift in kept.later if shift.start < 0]:
        now.intact = False
        warn(
            f"the kept plan was handed out only until {hour_text(problem, kept.until)}; nothing is taken to "
            f"have been delivered from {hour_text(problem, missed[0].start)} on"
        )
    now.unfinished += [shift for shift in kept.later if shift.start >= 0]
    visited = {stop.name for shift in now.unfinished for stop in shift.stops if stop.arrive >= 0}
    if gone := sorted(visited - names):
        warn(f"the kept plan delivers to {listed([quoted(name) for name in gone])}, which the scenario lacks")
    now.drops = [drop for drop in now.drops if drop.name in names]
    now.stock = _expected_stock(problem, kept, now.drops)
    return now


def _account_for(problem: Problem, now: Handover, shift: DriverShift, in_service: bool, made: float) -> None:
    left = [replace(trip, stands=True) for trip in shift.trips if first_hour(trip) < 0]
    stops = [stop for trip in left for stop in trip.stops]
    # Those before the kept plan was made are in its basis.
    now.drops += [
        Drop(s.name, s.arrive, s.quantity) for s in stops if s.arrive >= made and (in_service or s.arrive < 0)
    ]
    if not in_service:
        if left:
            now.loads[shift.truck_name] = left[-1].left_on_board
        if unmade := [quoted(stop.name) for stop in stops if stop.arrive >= 0]:
            warn(f"{quoted(shift.truck_name)} is out of service and does not go on to {listed(unmade)}")
        return
    rest = tuple(replace(trip, stands=False) for trip in shift.trips[len(left) :])
    if not left:
        now.unfinished.append(replace(shift, trips=rest))
        return
    ready = max([left[-1].back, *(call.arrive + problem.fleet.reload_hours for call in left[-1].loadings)])
    driver, window = driver_number(problem, shift), window_of(problem, shift)
    goes_on = bool(rest) or (window is not None and window[1] > max(ready, 0.0) + TOLERANCE)
    if driver is not None:
        now.rests[problem.drivers[driver].name] = ready + problem.drivers[driver].rest_hours
    if not goes_on and ready <= 0:
        now.loads[shift.truck_name] = left[-1].left_on_board
        return
    now.unfinished.append(replace(shift, trips=(*left, *rest)))
    now.standing.append(replace(shift, end=ready, end_at=time_at(problem, ready), trips=tuple(left)))


def truck_after(problem: Problem, truck: int, now: Handover) -> TruckState | None:
    """Ready when the trip that it is on is back. None for a truck that the kept plan did not have."""
    name = problem.trucks[truck].name
    standing = [shift for shift in now.standing if shift.truck_name == name]
    if not standing:
        return loaded_truck(problem, truck, now.loads[name]) if name in now.loads else None
    shift, last = standing[-1], standing[-1].trips[-1]
    state = replace(loaded_truck(problem, truck, last.left_on_board), ready=max(shift.end, 0.0))
    whole = next(s for s in now.unfinished if (s.truck_name, s.start) == (name, shift.start))
    window = window_of(problem, shift)
    if len(whole.trips) == len(shift.trips) and (window is None or window[1] <= state.ready + TOLERANCE):
        return state
    return replace(
        state,
        place=DEPOT if last.back_to == THE_DEPOT else state.place,
        driver=driver_number(problem, shift),
        driven=sum(trip.driving_hours for trip in shift.trips),
    )


def told(problem: Problem, truck: TruckState, now: Handover) -> tuple[Shift, ...]:
    """The truck's kept work as the planner starts from it: first the rest of a shift that goes on."""
    numbers, shifts = {site.name: i for i, site in enumerate(problem.retailers)}, []
    own = [shift for shift in now.unfinished if shift.truck_name == problem.trucks[truck.index].name]
    for shift in sorted(own, key=lambda shift: shift.start):
        trips = [trip for trip in shift.trips if not trip.stands]
        stops = [stop for trip in trips for stop in _stops(problem, truck.index, trip, numbers)]
        if shift.driver is None:
            # Without drivers a truck is refilled after each trip.
            stops.append(PlannedStop(DEPOT))
        driver = driver_number(problem, shift) if shift.driver else problem.drivers_of(truck.index)[0]
        if driver is not None and (trips or driver == truck.driver):
            shifts.append(Shift(truck.index, stops, max(shift.start, 0.0), driver))
    return tuple(shifts)


def _stops(problem: Problem, truck: int, trip: DeliveryTrip, numbers: dict[str, int]) -> list[Stop]:
    return [
        PlannedStop(DEPOT, expected=call.quantity, cargo=cargo_of(problem, truck, call.added))
        if isinstance(call, Loading)
        else PlannedStop(numbers[call.name], expected=call.quantity)
        for call in trip.calls
        if isinstance(call, Loading) or call.name in numbers
    ]


def _expected_stock(problem: Problem, kept: KeptPlan, drops: Sequence[Drop]) -> dict[str, StockEstimate]:
    if kept.made < OLDEST:
        return {}
    made = min(kept.made, 0.0)
    sales, deliveries = ExpectedSales(problem, made, 0.0), deliveries_by_tank(drops)
    then = {tank.name: tank for tank in kept.basis.stock}
    return {
        site.name: replace(
            then[site.name],
            stock=sales.run_forward(i, then[site.name].stock, made, 0.0, deliveries[site.name]),
            variance=then[site.name].variance + float(sales.between(i, made, 0.0)[1]),
        )
        for i, site in enumerate(problem.retailers)
        if site.name in then
    }
