"""What any policy would do from today's stock, revising its plans as it would in a run."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from oirp_simpy.dispatch.planning.dry_run import DryRun, Schedule
from oirp_simpy.dispatch.planning.itinerary import DrivenTrip
from oirp_simpy.dispatch.sheets.shifts import DriverShift
from oirp_simpy.dispatch.sheets.working_days import end_of_days, joined, split_at
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.state import Reason, State, TruckState
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Context, Policy
from oirp_simpy.policies.supervision import Supervisor

_WEEKS_TO_FIRST_TRIP = 4
# A planner is asked for at most this many plans divided by the number of retailers, as each takes longer.
_PLANNING_EFFORT = 20_000


class _Consulted(Supervisor):
    """Keeps the policy's first plan. Once it is `dismissed`, the trucks carry out the work that they have."""

    first = Plan()
    dismissed = False
    effort = 0
    #: The hour of the last plan, if the effort ran out.
    replanned_until: float | None = None

    def decide(self, state: State) -> Plan | None:
        plan = None if self.dismissed else super().decide(state)
        if state.signal.reason is Reason.START and plan:
            self.first = plan
        if plan and self.policy.planner_name:
            self.effort += len(state.stock)
            if self.effort >= _PLANNING_EFFORT:
                self.dismissed, self.replanned_until = True, state.now
        return plan


def advise(
    scenario: Scenario,
    stock: Floats,
    trucks: Sequence[TruckState],
    policy: str | type[Policy],
    planner: PlannerOptions,
) -> Schedule:
    """The next working day of a policy that plans shifts; of any other, the trips that it plans now."""
    problem = scenario.problem
    supervisor = _Consulted(policy, Context(problem, np.random.default_rng(0), planner))
    run = DryRun(scenario, stock, trucks, supervisor)
    if supervisor.policy.plans_shifts:
        _drive_first_day(problem, run)
        supervisor.dismissed = True
        run.finish()
        shifts = joined(problem, run.shifts(run.trips()))
        shown, later = split_at(shifts, until := end_of_days(problem, None, shifts))
    else:
        circling = _drive_first_trips(problem, run)
        supervisor.dismissed = True
        run.finish()
        driven = [[trip for trip in own if trip.over] for own in run.trips()]
        for k in circling:
            for trip in driven[k][:1]:
                trip.cut_short = True
        counts = list(zip(driven, _asked_for(problem, driven, supervisor.first), strict=True))
        shown = tuple(run.shifts([own[:count] for own, count in counts]))
        later = tuple(run.shifts([own[count:] for own, count in counts]))
        until = max((shift.end for shift in shown), default=problem.hours_per_day)
    first = supervisor.first
    return Schedule(
        *(shown, later, until, until, supervisor.name, supervisor.policy.planner_name),
        *(first.objective, bool(first.proved_optimal), bool(first.fallback), supervisor.replanned_until),
    )


def _drive_first_day(problem: Problem, run: DryRun) -> None:
    """Run until the shifts of the first working day are over."""
    shifts: list[DriverShift] = []
    enough = _WEEKS_TO_FIRST_TRIP * problem.hours_per_week
    while not any(shift.stops for shift in shifts) and run.now < enough:
        run.advance(1)
        shifts = run.shifts(run.trips())
    until = end_of_days(problem, None, shifts)
    while run.now < enough and (
        run.now < until or any(not t.over and (t.depart or 0.0) < until for own in run.trips() for t in own)
    ):
        run.advance(1)


def _drive_first_trips(problem: Problem, run: DryRun) -> set[int]:
    """Run until each truck with work has made a trip, but wait for none beyond a day after the first.

    Returns the trucks whose trip only goes round.
    """
    day, enough = problem.hours_per_day, _WEEKS_TO_FIRST_TRIP * problem.hours_per_week
    while True:
        run.advance(1)
        driven = run.trips()
        done = {k for k, own in enumerate(driven) if own and own[0].over}
        circling = {k for k, own in enumerate(driven) if own and k not in done and _goes_round(own[0], day)}
        if done or circling:
            enough = min(enough, run.now + day)
        pending = {k for k, busy in enumerate(run.busy(driven)) if busy} - done - circling
        under_way = any(driven[k] for k in pending) and run.now < run.limit
        if not under_way and (run.now >= enough or ((done or circling) and not pending)):
            return circling


def _goes_round(trip: DrivenTrip, day: float) -> bool:
    """As with MUN, whose truck stays out until it is empty, which may take months."""
    calls = trip.calls
    return len(calls) > len({call.facility for call in calls}) and calls[-1].hour > calls[0].hour + day


def _asked_for(problem: Problem, driven: Sequence[Sequence[DrivenTrip]], plan: Plan) -> list[int]:
    """By truck, how many trips it takes to make the stops of this plan, and at least the very first."""
    planned = Counter(stop.retailer for trip in plan.trips for stop in trip.stops)
    busy_at_first = {trip.truck for trip in plan.trips if trip.stops}
    in_order = sorted(
        (trip.depart or 0.0, k, n) for k, own in enumerate(driven) for n, trip in enumerate(own)
    )
    counts = [0] * len(driven)
    for hour, k, n in in_order:
        made = Counter(call.facility for call in driven[k][n].calls if call.quantity)
        soon = hour <= in_order[0][0] + problem.hours_per_day
        if planned & made or (n == 0 and (soon or k in busy_at_first)):
            counts[k] = n + 1
            planned -= made
    return counts
