"""What each truck is already bound to when a plan is made."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.network import DEPOT, is_retailer
from oirp_simpy.model.plan import Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.next_visit.instance import NOBODY
from oirp_simpy.planning.next_visit.timetable import timetable


@dataclass(frozen=True)
class Commitment:
    """One truck's part of an `Instance`, with retailers numbered as in the problem.

    A truck that is `homebound` takes on no new stop before the depot. If it `keeps` the trip that it is
    on, the retailers of that trip stay out of the plan.
    """

    ready: float
    load: float
    origin: Floats | None = None
    pinned: int = NOBODY
    served: Collection[int] = field(default_factory=frozenset)
    homebound: bool = False
    keeps: Trip | None = None

    def stands_to_no_purpose(self, room: Floats) -> bool:
        """Whether it is at its pinned retailer already, with nothing on board or no room there."""
        there = self.pinned != NOBODY and self.origin is not None and self.origin[self.pinned] == 0
        return there and min(self.load, room[self.pinned]) < 1e-9

    def barred(self, due_again: Flags) -> Flags:
        """No going back to a retailer on the same trip unless it is due again, or the truck would shuttle."""
        barred = np.full(len(due_again), self.homebound)
        barred[[i for i in self.served if not due_again[i]]] = True
        return barred


def can_turn(problem: Problem, truck: TruckState, turn_at: float | None) -> bool:
    driving_then = turn_at is not None and truck.heading is not None and truck.ready > turn_at
    return driving_then and problem.network.can_divert


def commitment(
    problem: Problem, truck: TruckState, now: float, turns: bool, finishes_trip: bool
) -> Commitment:
    network, ready = problem.network, max(truck.ready - now, 0.0)
    if truck.at_depot:
        return Commitment(ready, truck.load)
    if finishes_trip and truck.trips:
        back = timetable(problem, now, truck, truck.trips[:1])[0].back
        origin = np.full(len(network.hours), back - now)
        return Commitment(0.0, truck.load, origin, homebound=True, keeps=truck.trips[0])
    empty = truck.load <= 1e-9 * problem.fleet.capacity
    if truck.heading is not None and not turns:
        origin = ready + network.hours[truck.heading]
        pinned = NOBODY if truck.heading == DEPOT else truck.heading
        return Commitment(0.0, truck.load, origin, pinned, truck.served, empty or truck.heading == DEPOT)
    place = truck.position(network, now)
    pinned = place if truck.delivering and is_retailer(place) else NOBODY
    return Commitment(
        0.0 if turns else ready, truck.load, network.hours_from(place), pinned, truck.served, empty
    )
