"""LOOKAHEAD's horizon planner plans once, and the real agents follow that plan unrevised."""

import math
from dataclasses import replace

import numpy as np

from oirp_simpy.dispatch.planning.dry_run import DryRun, Schedule
from oirp_simpy.dispatch.handover import told
from oirp_simpy.dispatch.planning.orders import OrderBook
from oirp_simpy.dispatch.request import Request
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.dispatch.under_way import standing_shifts, stock_with_pending
from oirp_simpy.dispatch.sheets.working_days import end_of_days, joined, split_at
from oirp_simpy.model.arrays import frozen
from oirp_simpy.model.plan import Plan, Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import locations
from oirp_simpy.model.state import Reason, Signal, State
from oirp_simpy.planning.horizon.planner import HorizonPlanner
from oirp_simpy.planning.horizon.posing.dispatch_inputs import Briefing, Deadline
from oirp_simpy.planning.horizon.posing.fleet import PlannedStop
from oirp_simpy.policies.base import Context, Policy
from oirp_simpy.policies.supervision import Supervisor

# The last shifts of a horizon are planned for an end that will not come, so they are never handed out.
_GOOD_SHARE = 0.75
# A dispatcher is waiting, and a move takes longer with each tank at a site. So beyond this many, a site's
# tanks share its moves. A longer horizon gets more, up to a limit.
_QUICK_MOVES, _MOST_GROWTH = 20_000, 3.0
# A tank is read as empty with no more than this share of it left.
_EMPTY = 0.01


def plan_days_ahead(request: Request, now: Situation) -> Schedule:
    scenario, stock, trucks, handover = now.scenario, now.stock, now.trucks, now.handover
    problem, day = scenario.problem, scenario.problem.hours_per_day
    sales = ExpectedSales(problem, 0.0, max([problem.hours_per_week, *(d.hour for d in handover.pending)]))
    deadlines = [*OrderBook(problem, now).deadlines(), *_empty_tanks(problem, now, sales)]
    needed = max([((request.days or 1) + 1) * day, *(each.by for each in deadlines)])
    planner = _planner(problem, request.planner.budget, needed)
    nothing = frozen(np.zeros(len(stock)))
    state = State(
        *(0.0, Signal(Reason.START), stock_with_pending(now, sales), nothing, nothing),
        tuple(replace(truck, trips=told(problem, truck, handover)) for truck in trucks),
        now.free_from,
    )
    keep_until = request.kept.until if request.kept and request.kept.until > 0 else None
    plan = planner.plan(
        state, None, Briefing(frozen([tank.variance for tank in stock]), deadlines, keep_until)
    )

    plan = _metered(plan, {deadline.retailer for deadline in deadlines if deadline.promised})

    class Follow(Policy):
        plans_shifts = True

        def decide(self, state: State) -> Plan | None:
            return plan if state.signal.reason is Reason.START else None

    supervisor = Supervisor(Follow, Context(problem, np.random.default_rng(0)))
    run = DryRun(scenario, frozen([tank.stock for tank in stock]), trucks, supervisor, handover.pending)
    run.finish()
    shifts = joined(problem, [*standing_shifts(problem, now, sales), *run.shifts(run.trips())])
    until = end_of_days(problem, request.days, shifts)
    (shown, later), good_until = split_at(shifts, until), max(until, _GOOD_SHARE * planner.hours)
    return Schedule(
        shown, later, until, good_until, "LOOKAHEAD", "horizon", plan.objective, False, plan.fallback
    )


def _planner(problem: Problem, budget: int | None, hours: float) -> HorizonPlanner:
    """One that looks at least so many hours ahead. Unless it is given, the budget grows with them."""
    planner = HorizonPlanner(problem, budget)
    usual, planner.hours = planner.hours, max(planner.hours, hours)
    if budget is None:
        sites = len(locations(problem))
        moves = max(planner.budget * sites / len(problem.retailers), min(planner.budget, _QUICK_MOVES))
        planner.budget = round(moves * min(planner.hours / usual, _MOST_GROWTH))
    return planner


def _metered(plan: Plan, promised: set[int]) -> Plan:
    """These tanks get the planned quantity. Filled to a level, they would get less from an early truck."""

    def metered(stop: Stop) -> Stop:
        if stop.retailer not in promised or not isinstance(stop, PlannedStop):
            return stop
        return replace(stop, quantity=stop.expected, fill_to=math.inf)

    return replace(plan, trips=[replace(trip, stops=list(map(metered, trip.stops))) for trip in plan.trips])


def _empty_tanks(problem: Problem, now: Situation, sales: ExpectedSales) -> list[Deadline]:
    """A day's sales, in the first shift that can reach it, for each that was read as empty and still is."""
    deadlines, coming = [], {drop.name for drop in now.handover.pending}
    for i, (site, tank) in enumerate(zip(problem.retailers, now.stock, strict=True)):
        daily = float(sales.between(i, 0.0, problem.hours_per_week)[0]) / problem.days_per_week
        empty = _EMPTY * min(site.capacity, 7 * daily)
        if tank.reading is None or max(tank.reading, tank.stock) > empty or site.name in coming or not daily:
            continue
        if chance := now.reach.first(i):
            quantity = min(daily, site.capacity / 2, problem.fleet.capacity / 4)
            deadlines.append(Deadline(i, quantity, chance.by, promised=False))
    return deadlines
