"""What a policy would do from today's stock: the real agents, run with demand at its mean."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from oirp_simpy.agents.simulation import Agents, populate
from oirp_simpy.agents.world import Start, World
from oirp_simpy.dispatch.itinerary import DrivenTrip, driven_trips
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.results import Event
from oirp_simpy.model.state import Reason, State, TruckState
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Context
from oirp_simpy.policies.supervision import Supervisor

_WEEKS_TO_FIRST_TRIP = 4
_MOST_WEEKS = 26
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
    problem: Problem, stock: Floats, trucks: Sequence[TruckState], policy: str, planner: PlannerOptions
) -> dict[str, Any]:
    """The object that `oirp plan --json` prints. Hours count from now."""
    supervisor = _Consulted(policy, Context(problem, np.random.default_rng(0), planner))
    start, until = Start(stock, tuple(trucks), at_the_mean=True), _MOST_WEEKS * problem.hours_per_week
    world = World(Scenario("plan", problem), 0, until, True, supervisor.policy.plans_shifts, start)
    populate(world, supervisor, Agents())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*never asked again")
        circling = _drive_first_trips(world)
        supervisor.dismissed = True
        while world.env.now < until and any(_busy(world, _trips_so_far(world))):
            world.env.run(until=world.env.now + problem.hours_per_day)
    trips = []
    for truck, own in zip(trucks, _asked_for(world, supervisor.first), strict=True):
        for number, driven in enumerate(own):
            trip = _describe(problem, truck.index, driven, number == 0 and truck.index in circling)
            if trip["stops"] or trip["loadings"] or (number == 0 and _is_away(problem, truck)):
                trips.append(trip)
    return {
        "format": 1,
        "policy": supervisor.name,
        "planner": supervisor.policy.planner_name,
        "objective": supervisor.first.objective,
        "proved_optimal": bool(supervisor.first.proved_optimal),
        "fallback": bool(supervisor.first.fallback),
        "trips": sorted(trips, key=lambda trip: trip["depart"]),
        "at": _time(problem, 0.0),
        "replanned_until": supervisor.replanned_until,
    }


def _drive_first_trips(world: World) -> set[int]:
    """Run until each truck with work has made a trip, but wait for none beyond a day after the first.

    Returns the trucks whose trip only goes round.
    """
    env, day = world.env, world.scenario.problem.hours_per_day
    enough = _WEEKS_TO_FIRST_TRIP * world.scenario.problem.hours_per_week
    while True:
        env.run(until=env.now + 1)
        driven = _trips_so_far(world)
        first = [_first(own, world.plans_shifts) for own in driven]
        done = {k for k, own in enumerate(first) if own and own[-1].over}
        circling = {k for k, own in enumerate(first) if own and k not in done and _goes_round(own[-1], day)}
        if done or circling:
            enough = min(enough, env.now + day)
        pending = {k for k, busy in enumerate(_busy(world, driven)) if busy} - done - circling
        under_way = any(first[k] for k in pending) and env.now < world.until
        if not under_way and (env.now >= enough or ((done or circling) and not pending)):
            return circling


def _first(trips: Sequence[DrivenTrip], whole_shift: bool) -> Sequence[DrivenTrip]:
    return [trip for trip in trips if trip.shift == 0] if whole_shift else trips[:1]


def _goes_round(trip: DrivenTrip, day: float) -> bool:
    """As with MUN, whose truck stays out until it is empty, which may take months."""
    calls = trip.deliveries
    return len(calls) > len({call.facility for call in calls}) and calls[-1].hour > calls[0].hour + day


def _busy(world: World, driven: Sequence[Sequence[DrivenTrip]]) -> list[bool]:
    return [
        bool(truck.routine.snapshot().trips) or not all(trip.over for trip in own)
        for truck, own in zip(world.trucks, driven, strict=True)
    ]


def _asked_for(world: World, plan: Plan) -> list[list[DrivenTrip]]:
    """By truck, the trips up to the last that makes a stop of this plan, and at least the very first."""
    driven = [[trip for trip in own if trip.over] for own in _trips_so_far(world)]
    planned = Counter(stop.retailer for trip in plan.trips for stop in trip.stops)
    busy_at_first = {trip.truck for trip in plan.trips if trip.stops}
    in_order = sorted(
        (trip.depart or 0.0, k, n) for k, own in enumerate(driven) for n, trip in enumerate(own)
    )
    counts = [0] * len(driven)
    for hour, k, n in in_order:
        made = Counter(call.facility for call in driven[k][n].deliveries if call.quantity)
        soon = hour <= in_order[0][0] + world.scenario.problem.hours_per_day
        if planned & made or (
            n < len(_first(driven[k], world.plans_shifts)) and (soon or k in busy_at_first)
        ):
            counts[k] = n + 1
            planned -= made
    return [own[:count] for own, count in zip(driven, counts, strict=True)]


def _trips_so_far(world: World) -> list[list[DrivenTrip]]:
    problem, events = world.scenario.problem, world.ledger.events or []
    events[:] = [event for event in events if event.truck is not None]
    by_truck: list[list[Event]] = [[] for _ in world.trucks]
    for event in events:
        by_truck[event.truck or 0].append(event)
    return [driven_trips(by_truck[t.index], t.load, _is_away(problem, t)) for t in world.trucks_at_start]


def _is_away(problem: Problem, truck: TruckState) -> bool:
    return truck.place not in (DEPOT, problem.garage_of(truck.index))


def _describe(problem: Problem, truck: int, trip: DrivenTrip, cut_short: bool) -> dict[str, Any]:
    """A call at which nothing is moved is no stop that a driver should be sent to."""
    assert trip.last is not None
    least = 1e-9 * problem.trucks[truck].capacity

    def calls(events: Sequence[Event]) -> list[dict[str, Any]]:
        return [
            {
                "name": "depot" if event.facility == DEPOT else problem.retailers[event.facility].name,
                "arrive": event.hour,
                "quantity": float(event.quantity),
                "arrive_at": _time(problem, event.hour),
            }
            for event in events
            if event.quantity and event.quantity > least
        ]

    depart = min(event.hour for event in (*trip.loadings, trip.last)) if trip.depart is None else trip.depart
    return {
        "truck": truck,
        "depart": depart,
        "back": trip.last.hour,
        "stops": calls(trip.deliveries),
        "truck_name": problem.trucks[truck].name,
        "driver": None if trip.last.driver is None else problem.drivers[trip.last.driver].name,
        "depart_at": _time(problem, depart),
        "back_at": _time(problem, trip.last.hour),
        "back_to": "depot" if trip.last.facility == DEPOT else problem.trucks[truck].garage,
        "load": float(trip.load),
        "loadings": calls(trip.loadings),
        "cut_short": cut_short,
    }


def _time(problem: Problem, hour: float) -> str | None:
    return problem.calendar.time_at(hour).isoformat() if problem.calendar else None
