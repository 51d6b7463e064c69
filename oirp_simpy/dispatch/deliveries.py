"""This morning's readings in, a plan for the drivers out."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from oirp_simpy.dispatch.planning.advice import advise
from oirp_simpy.dispatch.sheets.basis import Basis, Drop, OnBoard, Rest
from oirp_simpy.dispatch.clock import time_at
from oirp_simpy.dispatch.planning.days_ahead import plan_days_ahead
from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.estimates import OLDEST, deliveries_by_tank
from oirp_simpy.dispatch.planning.in_service import in_whole_fleet
from oirp_simpy.dispatch.journal.issued import Keep
from oirp_simpy.dispatch.planning.orders import OrderBook
from oirp_simpy.dispatch.planning.outlook import tank_outlook
from oirp_simpy.dispatch.sheets.places import garage_name, point_of
from oirp_simpy.dispatch.planning.reissue import reissued
from oirp_simpy.dispatch.request import File, Request, Stock, read_request
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, Vehicle
from oirp_simpy.dispatch.planning.risks import DAYS_BEYOND, tanks_at_risk
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.dispatch.situation.situation import Situation, assess
from oirp_simpy.dispatch.sheets.working_days import end_of_days
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.arrays import frozen
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.readings import Order
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.registry import policy_name


def plan_deliveries(
    scenario: Scenario | File,
    stock: Stock,
    *,
    at: datetime | str | None = None,
    days: int | None = None,
    orders: File | Iterable[Order] | None = None,
    keep: Keep | None = None,
    without: str | Iterable[str] = (),
    fleet: File | Iterable[TruckState] | None = None,
    policy: str | type[Policy] | None = None,
    planner: PlannerOptions = PlannerOptions(),
) -> DeliveryPlan:
    """What the trucks should do from the moment `at`, with times and quantities for demand at its mean.

    `stock` is a table of readings, amounts by retailer, or a list of `Reading`. By default `at` is the time
    of the newest. `without` names trucks that are out of service, and `fleet` says where the trucks are.

    With `days`, promised `orders` or an earlier plan to `keep` (or its JSON), LOOKAHEAD plans the coming
    days. Otherwise this is what the `policy` would do next: by default the scenario's first, or else RDE.

    Whatever was doubtful in the input is in the plan's `warnings`.
    """
    scenario = scenario if isinstance(scenario, Scenario) else read_scenario(Path(scenario))
    return answer(read_request(scenario, stock, at, days, orders, keep, without, fleet, policy, planner))


def answer(request: Request) -> DeliveryPlan:
    scenario, problem = request.scenario, request.scenario.problem
    with gathering_warnings() as noted:
        now = assess(request)
        schedule = reissued(request, now) or _schedule(request, now)
        handed_out = [stop for shift in schedule.shown + schedule.later for stop in shift.stops]
        planned = [Drop(stop.name, stop.arrive, stop.quantity) for stop in handed_out if stop.arrive >= 0]
        sales = ExpectedSales(problem, 0.0, schedule.until + DAYS_BEYOND * problem.hours_per_day)
        risks = tanks_at_risk(problem, schedule, now.stock, planned, sales, now.reach)
        orders = OrderBook(problem, now).outcome(planned)
    end = max([schedule.until, *(s.end for s in schedule.shown), *(risk.empty for risk in risks)])
    deliveries = deliveries_by_tank(planned)
    return DeliveryPlan(
        scenario=scenario.name,
        policy=schedule.policy,
        planner=schedule.planner,
        at=time_at(problem, 0.0),
        days=request.days,
        until=schedule.until,
        until_at=time_at(problem, schedule.until),
        warnings=(*request.warnings, *noted),
        at_risk=risks,
        orders=orders,
        shifts=schedule.shown,
        later=schedule.later,
        tanks=tuple(
            tank_outlook(scenario, sales, i, tank, deliveries[tank.name], end)
            for i, tank in enumerate(now.stock)
        ),
        trucks=_vehicles(request),
        depot=point_of(problem, DEPOT),
        geographic=problem.network.geographic,
        objective=schedule.objective,
        proved_optimal=schedule.proved_optimal,
        fallback=schedule.fallback,
        replanned_until=schedule.replanned_until,
        basis=_basis(now, schedule),
        hours_per_day=problem.hours_per_day,
        travel_hours=problem.network.hours if problem.network.points is None else None,
        timezone=problem.calendar.timezone if problem.calendar else None,
    )


def _schedule(request: Request, now: Situation) -> Schedule:
    problem = request.scenario.problem
    if not now.trucks:
        until = end_of_days(problem, request.days, ())
        return Schedule((), (), until, until, policy_name(request.policy))
    if request.days_ahead:
        schedule = plan_days_ahead(request, now)
    else:
        stock = frozen([tank.stock for tank in now.stock])
        schedule = advise(now.scenario, stock, now.trucks, request.policy, request.planner)
    return in_whole_fleet(schedule, now.scenario.problem, problem, request.in_service)


def _vehicles(request: Request) -> tuple[Vehicle, ...]:
    problem = request.scenario.problem
    return tuple(
        Vehicle(
            *(truck.name, truck.capacity, truck.compartments, garage_name(problem, k)),
            *(point_of(problem, problem.garage_of(k)), k in request.in_service),
        )
        for k, truck in enumerate(problem.trucks)
    )


def _basis(now: Situation, schedule: Schedule) -> Basis:
    read = {tank.name: OLDEST if tank.read is None else max(tank.read, OLDEST) for tank in now.stock}
    return Basis(
        *(*now.digests, schedule.good_until, tuple(now.stock)),
        tuple(drop for drop in now.handover.drops if read[drop.name] <= drop.hour < 0),
        tuple(OnBoard(name, load) for name, load in now.loads.items()),
        tuple(Rest(name, until) for name, until in now.handover.rests.items() if until > 0),
    )
