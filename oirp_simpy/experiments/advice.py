"""What a policy would do now, given today's stock, with the hours and quantities that it comes to."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import Reason, Signal, State, TruckState
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.planning.timetable import TimedTrip, timetable
from oirp_simpy.policies.base import Context
from oirp_simpy.policies.supervision import Supervisor


def advise(
    problem: Problem, stock: Floats, trucks: Sequence[TruckState], policy: str, planner: PlannerOptions
) -> dict[str, Any]:
    """The object that `oirp plan --json` prints. Hours count from now."""
    supervisor = Supervisor(policy, Context(problem, np.random.default_rng(0), planner))
    nothing_yet = frozen(np.zeros(len(stock)))
    plan = supervisor.decide(
        State(0.0, Signal(Reason.START), frozen(stock), nothing_yet, nothing_yet, tuple(trucks))
    )
    trips = []
    for truck in trucks:
        own = [trip for trip in (plan.trips if plan else ()) if trip.truck == truck.index]
        for number, timed in enumerate(timetable(problem, 0.0, truck, own)):
            under_way = number == 0 and not truck.at_depot
            if timed.trip.stops or under_way:
                trips.append(
                    _describe(problem, stock, timed, truck.load if number == 0 else problem.fleet.capacity)
                )
    return {
        "format": 1,
        "policy": supervisor.name,
        "planner": supervisor.policy.planner_name,
        "objective": plan.objective if plan else None,
        "proved_optimal": bool(plan and plan.proved_optimal),
        "fallback": bool(plan and plan.fallback),
        "trips": sorted(trips, key=lambda trip: trip["depart"]),
    }


def _describe(problem: Problem, stock: Floats, timed: TimedTrip, load: float) -> dict[str, Any]:
    """Quantities are what each stop would deliver if demand came at its mean."""
    stops = []
    for stop, hour in zip(timed.trip.stops, timed.arrivals, strict=True):
        i = stop.retailer
        left = max(stock[i] - problem.demand_mean[i] * hour, 0.0)
        quantity = float(max(min(stop.quantity, min(stop.fill_to, problem.capacity[i]) - left, load), 0.0))
        load -= quantity
        stops.append({"name": problem.retailers[i].name, "arrive": hour, "quantity": quantity})
    return {"truck": timed.trip.truck, "depart": timed.depart, "back": timed.back, "stops": stops}
