"""What a truck's trips are expected to come to, if nothing changes."""

from collections.abc import Sequence
from dataclasses import dataclass

from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import TruckState


@dataclass(frozen=True)
class TimedTrip:
    """Hours on the clock: leaving, each arrival, and being back at the depot."""

    trip: Trip
    depart: float
    arrivals: tuple[float, ...]
    back: float


def timetable(problem: Problem, now: float, truck: TruckState, trips: Sequence[Trip]) -> list[TimedTrip]:
    """A truck that is driving is taken to finish its leg first."""
    fleet, timed = problem.fleet, []
    place: Place = truck.place if truck.heading is None else truck.heading
    clock, under_way = max(now, truck.ready), not truck.at_depot
    for trip in trips:
        clock = depart = clock if under_way else max(clock, trip.depart)
        arrivals = []
        for stop in trip.stops:
            arrivals.append(clock + float(problem.network.hours_from(place)[stop.retailer]))
            clock, place = arrivals[-1] + fleet.unload_hours, stop.retailer
        clock += float(problem.network.hours_from(place)[DEPOT])
        timed.append(TimedTrip(trip, depart, tuple(arrivals), clock))
        clock, place, under_way = clock + fleet.reload_hours, DEPOT, False
    return timed


def free_at(problem: Problem, now: float, truck: TruckState) -> float:
    """When the truck could leave the depot after its present work."""
    timed = timetable(problem, now, truck, truck.trips)
    return timed[-1].back + problem.fleet.reload_hours if timed else max(now, truck.ready)
