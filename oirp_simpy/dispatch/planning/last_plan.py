"""What the last plan has left to do: for the planner to start from, or to hand out again unchanged."""

import math
from collections.abc import Sequence
from dataclasses import replace

from oirp_simpy.dispatch.journal.issued import IssuedPlan
from oirp_simpy.dispatch.journal.recall import OLDEST
from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.sheets.basis import Drop, deliveries_by_tank
from oirp_simpy.dispatch.sheets.loads import cargo_of
from oirp_simpy.dispatch.sheets.places import base_named
from oirp_simpy.dispatch.sheets.shifts import DeliveryTrip, DriverShift, Loading
from oirp_simpy.dispatch.sheets.working_days import driver_number, end_of_days, split_at
from oirp_simpy.dispatch.situation.orders import terms_of
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Plan, Shift, Stop, Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.horizon.kernel.timing import GRACE
from oirp_simpy.planning.horizon.posing.dispatch_inputs import Agreed
from oirp_simpy.planning.horizon.posing.fleet import PlannedStop
from oirp_simpy.rules.timetable import day_end

_ROUNDING = 1e-6


def told(problem: Problem, truck: TruckState, unfinished: Sequence[DriverShift]) -> tuple[Shift, ...]:
    """The truck's work as the planner starts from it: first the rest of a shift that goes on."""
    numbers, shifts = {site.name: i for i, site in enumerate(problem.retailers)}, []
    for shift in sorted(unfinished, key=lambda shift: shift.start):
        trips = [trip for trip in shift.trips if not trip.stands]
        stops = [stop for trip in trips for stop in _stops(problem, truck.index, trip, numbers)]
        if shift.driver is None:
            # Without drivers a truck is refilled after each trip.
            stops.append(PlannedStop(DEPOT))
        driver = driver_number(problem, shift) if shift.driver else problem.drivers_of(truck.index)[0]
        if driver is not None and (trips or driver == truck.driver):
            layover = any(pause.kind == "layover" for trip in trips for pause in trip.pauses)
            shifts.append(Shift(truck.index, stops, max(shift.start, 0.0), driver, layover=layover))
    return tuple(shifts)


def _stops(problem: Problem, truck: int, trip: DeliveryTrip, numbers: dict[str, int]) -> list[Stop]:
    """Each has its hour, by which the planner knows whether it was timed for an order."""
    return [
        PlannedStop(
            base_named(problem, call.depot),
            expected=call.quantity,
            cargo=cargo_of(problem, truck, call.added),
        )
        if isinstance(call, Loading)
        else PlannedStop(numbers[call.name], not_before=max(call.arrive, 0.0), expected=call.quantity)
        for call in trip.calls
        if isinstance(call, Loading) or call.name in numbers
    ]


def agreed_starts(problem: Problem, last: IssuedPlan | None) -> Agreed | None:
    """What drivers have been told of today and tomorrow."""
    if last is None or last.until <= 0 or problem.calendar is None:
        return None
    until, drivers = (
        min(day_end(problem, 0.0) + DAY, last.until),
        {d.name: n for n, d in enumerate(problem.drivers)},
    )
    starts = [(drivers[s.driver], s.start) for s in last.shifts if s.driver in drivers and s.end > 0]
    return Agreed(until, starts)


def on_the_minute(plan: Plan, agreed: Agreed | None) -> Plan:
    """The planner takes a start near the agreed one as kept, but a driver would have to be told of it."""

    def steadied(trip: Trip) -> Trip:
        own = (
            start
            for driver, start in (agreed.starts if agreed else ())
            if isinstance(trip, Shift) and driver == trip.driver
        )
        return next(
            (
                replace(trip, depart=start)
                for start in own
                if start > 0 and 0 < abs(trip.depart - start) <= GRACE
            ),
            trip,
        )

    trips = tuple(map(steadied, plan.trips))
    return plan if trips == tuple(plan.trips) else replace(plan, trips=trips)


def reissued(now: Situation, digests: tuple[str, str], days: int | None) -> Schedule | None:
    """Without a search, if nothing differs from what it assumed. `digests` are as in its basis."""
    if (last := now.facts.last) is None or not _as_assumed(last, now, digests):
        return None
    unfinished, until = [shift for truck in now.trucks for shift in truck.unfinished], last.until
    # A policy's later trips may begin before its first ones are back.
    provisional = {id(shift) for shift in last.later}
    in_order = split_at(unfinished, math.inf)[0]
    shown, later = (
        tuple(s for s in in_order if (id(s) in provisional) == wanted) for wanted in (False, True)
    )
    if last.made or days != last.days:
        until = end_of_days(now.scenario.problem, days, unfinished)
        if until > last.basis.good_until:
            return None
        shown, later = split_at(unfinished, until)
    return Schedule(
        *(shown, later, until, last.basis.good_until, last.policy, last.planner),
        *(last.objective, last.proved_optimal, last.fallback, last.replanned_until),
    )


def _as_assumed(last: IssuedPlan, now: Situation, digests: tuple[str, str]) -> bool:
    problem, facts = now.scenario.problem, now.facts
    ours, theirs = (
        sorted(terms_of(order) for order in orders if order.by >= 0)
        for orders in ([fact.order for fact in now.orders], last.orders)
    )
    if not (now.as_planned and OLDEST < last.made <= 0 and ours == theirs):
        return False
    if digests != (last.basis.problem, last.basis.fleet) or any(
        facts.news_of(problem, t.name) for t in problem.trucks
    ):
        return False
    sales, then = ExpectedSales(problem, last.made, 0.0), {tank.name: tank.stock for tank in last.basis.stock}
    stops = [stop for shift in last.shifts for stop in shift.stops if stop.arrive >= last.made]
    deliveries = deliveries_by_tank(Drop(stop.name, stop.arrive, stop.quantity) for stop in stops)

    def expected(i: int, name: str) -> float:
        return sales.run_forward(i, then[name], last.made, 0.0, deliveries[name])

    return all(
        tank.name in then
        and math.isclose(tank.stock, expected(i, tank.name), rel_tol=_ROUNDING, abs_tol=_ROUNDING)
        for i, tank in enumerate(now.stock)
    )
