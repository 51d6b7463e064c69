"""From the facts to a plan, with all that is said about it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from oirp_simpy.dispatch.clock import time_at
from oirp_simpy.dispatch.journal.recall import Facts
from oirp_simpy.dispatch.planning.advice import advise
from oirp_simpy.dispatch.planning.changes import changes_since
from oirp_simpy.dispatch.planning.days_ahead import plan_days_ahead
from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.planning.hand_on import basis_of, digests_of
from oirp_simpy.dispatch.planning.in_service import InService, in_service, in_whole_fleet
from oirp_simpy.dispatch.planning.last_plan import reissued
from oirp_simpy.dispatch.planning.orders import OrderBook
from oirp_simpy.dispatch.planning.outlook import tank_outlook
from oirp_simpy.dispatch.planning.risks import DAYS_BEYOND, Risks
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.basis import Drop, deliveries_by_tank
from oirp_simpy.dispatch.sheets.places import garage_name, point_of
from oirp_simpy.dispatch.sheets.result import Base, DeliveryPlan, Vehicle
from oirp_simpy.dispatch.sheets.working_days import end_of_days, split_at
from oirp_simpy.dispatch.situation.situation import Situation, assess
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.arrays import frozen
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.outages import spell_of
from oirp_simpy.policies.registry import policy_name


def plan_from(request: Request, facts: Facts) -> DeliveryPlan:
    days = request.days or (facts.last.days if facts.last else None)
    with gathering_warnings() as noted:
        now = assess(request, facts)
        fleet, digests = in_service(now, request.days_ahead), digests_of(request, now)
        schedule = reissued(now, digests, days) or _schedule(request, now, fleet, days)
        planned = list(now.pending) + [
            Drop(stop.name, stop.arrive, stop.quantity, shift.truck_name)
            for shift in schedule.shown + schedule.later
            for trip in shift.trips
            for stop in (() if trip.stands else trip.stops)
        ]
        plan = described(now, fleet, schedule, planned)
    return replace(
        plan,
        days=days,
        warnings=(*request.warnings, *noted),
        basis=basis_of(request, now, digests, schedule.good_until),
        changes=changes_since(now.scenario.problem, facts.last, schedule),
    )


def described(
    now: Situation,
    fleet: InService,
    schedule: Schedule,
    planned: Sequence[Drop],
    reasons: Mapping[str, str] | None = None,
) -> DeliveryPlan:
    """With what the `planned` deliveries mean for the tanks and the orders. `Risks` explains `reasons`."""
    scenario, problem = now.scenario, now.scenario.problem
    sales = ExpectedSales(problem, 0.0, schedule.until + DAYS_BEYOND * problem.hours_per_day)
    risks = Risks(problem, schedule, now.stock, planned, sales, fleet.reach, reasons)
    at_risk, orders = risks.running_out(), OrderBook(now, fleet).outcome(planned)
    end = max([schedule.until, *(s.end for s in schedule.shown), *(risk.empty for risk in at_risk)])
    deliveries, trucks = deliveries_by_tank(planned), {truck.name for truck in problem.trucks}
    return DeliveryPlan(
        scenario=scenario.name,
        policy=schedule.policy,
        planner=schedule.planner,
        at=time_at(problem, 0.0),
        days=None,
        until=schedule.until,
        until_at=time_at(problem, schedule.until),
        warnings=(),
        at_risk=at_risk,
        orders=orders,
        shifts=schedule.shown,
        later=schedule.later,
        tanks=tuple(
            tank_outlook(scenario, sales, i, tank, deliveries[tank.name], end)
            for i, tank in enumerate(now.stock)
        ),
        trucks=_vehicles(now, schedule.until),
        depot=point_of(problem, DEPOT),
        geographic=problem.network.geographic,
        objective=schedule.objective,
        proved_optimal=schedule.proved_optimal,
        fallback=schedule.fallback,
        replanned_until=schedule.replanned_until,
        hours_per_day=problem.hours_per_day,
        travel_hours=problem.network.hours if problem.network.points is None else None,
        timezone=problem.calendar.timezone if problem.calendar else None,
        doubts=now.doubts,
        below_minimum=risks.below_minimum(),
        depots=tuple(Base(depot.name, point_of(problem, place)) for place, depot in problem.depot_at.items()),
        unit=scenario.daily_tables.unit,
        drivers_out=tuple(name for name in now.absent if name not in trucks),
    )


def _schedule(request: Request, now: Situation, fleet: InService, days: int | None) -> Schedule:
    problem = now.scenario.problem
    if not fleet.trucks:
        until = end_of_days(problem, days, ())
        return Schedule(*split_at(now.standing, until), until, until, policy_name(request.policy))
    if request.days_ahead:
        schedule = plan_days_ahead(now, fleet, days, request.planner.budget)
    else:
        stock = frozen([tank.stock for tank in now.stock])
        schedule = advise(fleet.scenario, stock, fleet.trucks, request.policy, request.planner)
    return in_whole_fleet(schedule, fleet, problem)


def _vehicles(now: Situation, until: float) -> tuple[Vehicle, ...]:
    """One is out of service if it is left out, or has an outage for all of the plan."""
    problem, out = now.scenario.problem, set(now.absent)
    for outage in problem.outages:
        assert problem.calendar
        first, last = spell_of(outage, problem.calendar)
        out |= {outage.name} if first <= 0 and last >= until else set()
    return tuple(
        Vehicle(
            *(truck.name, truck.capacity, truck.compartments, garage_name(problem, k)),
            *(point_of(problem, problem.garage_of(k)), truck.name not in out),
        )
        for k, truck in enumerate(problem.trucks)
    )
