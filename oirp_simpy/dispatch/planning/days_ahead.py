"""LOOKAHEAD's horizon planner plans once, and the real agents follow that plan unrevised."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from oirp_simpy.dispatch.planning.dry_run import DryRun, Schedule
from oirp_simpy.dispatch.planning.in_service import InService
from oirp_simpy.dispatch.planning.last_plan import agreed_starts, on_the_minute, told
from oirp_simpy.dispatch.planning.margins import headroom, mishap
from oirp_simpy.dispatch.planning.orders import OrderBook
from oirp_simpy.dispatch.planning.small_stops import without_small_stops
from oirp_simpy.dispatch.sheets.basis import deliveries_by_tank
from oirp_simpy.dispatch.sheets.working_days import end_of_days, joined, split_at
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.outages import Outage
from oirp_simpy.model.plan import Plan, Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import locations
from oirp_simpy.model.retailer import least_delivery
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


def plan_days_ahead(now: Situation, fleet: InService, days: int | None, budget: int | None) -> Schedule:
    problem, visits = _with_visits_made(fleet.scenario.problem, now)
    sales = ExpectedSales(problem, 0.0, max([problem.hours_per_week, *(drop.hour for drop in now.pending)]))
    deadlines = [*OrderBook(now, fleet).deadlines(), *_empty_tanks(now, fleet, sales)]
    needed = max([((days or 1) + 1) * problem.hours_per_day, *(each.by for each in deadlines)])
    planner, nothing = _planner(problem, budget, needed), frozen(np.zeros(len(now.stock)))
    unfinished = (now.trucks[k].unfinished for k in fleet.numbers)
    state = State(
        *(0.0, Signal(Reason.START), _stock_with_pending(now, sales), nothing, nothing),
        tuple(
            replace(t, trips=told(problem, t, own)) for t, own in zip(fleet.trucks, unfinished, strict=True)
        ),
        fleet.free_from,
        visits_today=visits,
    )
    last = now.facts.last
    briefing = Briefing(
        variance=frozen([tank.variance for tank in now.stock]),
        mishap=mishap(now, state.stock, sales, fleet.reach),
        deadlines=deadlines,
        keep_until=last.until if last and last.until > 0 else None,
        headroom=headroom(now, sales),
        agreed=agreed_starts(problem, last),
    )
    coming = {drop.name for drop in now.pending}
    awaited = {i for i, site in enumerate(problem.retailers) if site.name in coming}
    plan = _metered(
        planner.plan(state, None, briefing), awaited | {d.retailer for d in deadlines if d.promised}
    )

    def followed(plan: Plan) -> DryRun:
        class Follow(Policy):
            plans_shifts = True

            def decide(self, state: State) -> Plan | None:
                return plan if state.signal.reason is Reason.START else None

        supervisor = Supervisor(Follow, Context(problem, np.random.default_rng(0)))
        stock, scenario = frozen([tank.stock for tank in now.stock]), replace(fleet.scenario, problem=problem)
        run = DryRun(scenario, stock, fleet.trucks, supervisor, now.pending, visits)
        run.finish()
        return run

    run, ordered = followed(plan), {deadline.retailer for deadline in deadlines}
    tidy = on_the_minute(without_small_stops(problem, plan, run.calls(), ordered), briefing.agreed)
    if tidy != plan and _does_as_well(second := followed(tidy), run, ordered):
        run = second
    firsts = {trip.truck: trip for trip in reversed(plan.trips)}
    resumed = [
        problem.trucks[t.index].name for t in fleet.trucks if t.driver is not None and firsts[t.index].stops
    ]
    shifts = joined(problem, [*now.standing, *run.shifts(run.trips())], resumed)
    until = end_of_days(problem, days, shifts)
    (shown, later), good_until = split_at(shifts, until), max(until, _GOOD_SHARE * planner.hours)
    return Schedule(
        shown, later, until, good_until, "LOOKAHEAD", "horizon", plan.objective, False, plan.fallback
    )


def _does_as_well(run: DryRun, other: DryRun, ordered: set[int]) -> bool:
    """Whether it skips no more stops, and brings the tanks that are `ordered` for as much."""

    def outcome(each: DryRun) -> tuple[int, float]:
        brought = sum(call.quantity or 0.0 for call in each.calls() if call.facility in ordered)
        return sum(call.kind == "skip" for call in each.calls()), brought

    (skips, brought), (others_skips, others_brought) = outcome(run), outcome(other)
    return skips <= others_skips and brought >= others_brought * (1 - 1e-9)


def _with_visits_made(problem: Problem, now: Situation) -> tuple[Problem, tuple[int, ...]]:
    """Today's visits to each tank. It is closed on a later day whose visits are used up already.

    Where a later day has only some left, no day is given more than that.
    """
    if (calendar := problem.calendar) is None or not any(site.visits_per_day for site in problem.retailers):
        return problem, ()
    visits = Counter((stop.tank, calendar.time_at(stop.due.hour).date()) for stop in now.stops if stop.amount)
    today, sites = calendar.time_at(0.0).date(), problem.retailers
    closed, used = [], Counter[int]()
    for (i, day), count in visits.items():
        if day > today and (most := sites[i].visits_per_day):
            if count >= most:
                closed.append(Outage(sites[i].name, day, day))
            else:
                used[i] = max(used[i], count)
    if closed or used:
        fewer = [
            replace(s, visits_per_day=s.visits_per_day and s.visits_per_day - used[i])
            for i, s in enumerate(sites)
        ]
        problem = replace(problem, retailers=tuple(fewer), outages=(*problem.outages, *closed))
    return problem, tuple(max(visits[i, today] - used[i], 0) for i in range(len(sites)))


def _stock_with_pending(now: Situation, sales: ExpectedSales) -> Floats:
    """The stock that would come to the same as the deliveries of the trips that stand."""
    levels, pending = [tank.stock for tank in now.stock], deliveries_by_tank(now.pending)
    for i, tank in enumerate(now.stock):
        if own := pending.get(tank.name):
            last = np.nextafter(own[-1][0], np.inf)
            sold = float(sales.between(i, 0.0, last)[0])
            levels[i] = sales.run_forward(i, tank.stock, 0.0, last, own) + sold
    return frozen(levels)


def _planner(problem: Problem, budget: int | None, hours: float) -> HorizonPlanner:
    """One that looks at least so many hours ahead. Unless it is given, the budget grows with them."""
    planner = HorizonPlanner(problem, budget)
    usual, planner.hours = planner.hours, max(planner.hours, hours)
    if budget is None:
        sites = len(locations(problem))
        moves = max(planner.budget * sites / len(problem.retailers), min(planner.budget, _QUICK_MOVES))
        planner.budget = round(moves * min(planner.hours / usual, _MOST_GROWTH))
    return planner


def _metered(plan: Plan, tanks: set[int]) -> Plan:
    """These tanks get the planned quantity. Filled to a level, they would get less from an early truck, or
    more than leaves room for one that is on its way.
    """

    def metered(stop: Stop) -> Stop:
        if stop.retailer not in tanks or not isinstance(stop, PlannedStop):
            return stop
        return replace(stop, quantity=stop.expected, fill_to=math.inf)

    return replace(plan, trips=[replace(trip, stops=list(map(metered, trip.stops))) for trip in plan.trips])


def _empty_tanks(now: Situation, fleet: InService, sales: ExpectedSales) -> list[Deadline]:
    """A day's sales, in the first shift that can reach it, for each that was read as empty and still is."""
    problem, deadlines, coming = fleet.scenario.problem, [], {drop.name for drop in now.pending}
    for i, (site, tank) in enumerate(zip(problem.retailers, now.stock, strict=True)):
        daily = float(sales.between(i, 0.0, problem.hours_per_week)[0]) / problem.days_per_week
        empty = _EMPTY * min(site.capacity, 7 * daily)
        if tank.reading is None or max(tank.reading, tank.stock) > empty or site.name in coming or not daily:
            continue
        if chance := fleet.reach.first(i):
            quantity = min(daily, site.capacity / 2, problem.fleet.capacity / 4)
            deadlines.append(Deadline(i, max(quantity, least_delivery(site)), chance.by, promised=False))
    return deadlines
