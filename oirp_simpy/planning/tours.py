"""Shortest tours and capacitated routes: exactly for a few stops, by search for more.

Every matrix here has the depot last, and routes are lists of its other rows.
"""

import warnings
from typing import Any

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.planning.long_tours import long_tour
from oirp_simpy.planning.subsets import cheapest_partition, ways_home

_MOST_EXACT_STOPS, _MOST_PYVRP_TOUR_STOPS = 10, 300
# Tours this close count as equally long, so that rounded coordinates do not choose among them.
_TIE = 1e-4
_TOUR_ITERATIONS = 4000
_LONGEST_LEG = 1e5
_ROUTING_ITERATIONS_PER_STOP, _MOST_ROUTING_ITERATIONS = 25, 2000


def among(hours: Floats, retailers: np.ndarray | list[int]) -> Floats:
    """The matrix of these retailers and the depot."""
    places = np.append(retailers, DEPOT).astype(np.int64)
    return hours[np.ix_(places, places)]


def shortest_tour(hours: Floats) -> list[int]:
    """Through every retailer. Of equally short tours, a small network gets the first in numerical order."""
    count = len(hours) - 1
    if count > _MOST_PYVRP_TOUR_STOPS:
        return long_tour(hours)
    if count > _MOST_EXACT_STOPS:
        return _solve_with_pyvrp(hours, np.zeros(count), 1.0, 1, _TOUR_ITERATIONS)[0]
    return _trace_tour(hours, ways_home(np.array(hours)), (1 << count) - 1)


def capacitated_routes(hours: Floats, quantities: Floats, capacity: float) -> list[list[int]]:
    """Routes of least total length that each fit a truck. No quantity may exceed the capacity."""
    count = len(quantities)
    if count > _MOST_EXACT_STOPS:
        iterations = min(_ROUTING_ITERATIONS_PER_STOP * count, _MOST_ROUTING_ITERATIONS)
        return _solve_with_pyvrp(hours, quantities, capacity, count, iterations)
    home = ways_home(np.array(hours))
    members = np.arange(1 << count)[:, None] >> np.arange(count) & 1
    lengths = np.where(members @ quantities <= capacity * (1 + 1e-12), home[:, DEPOT], np.inf)
    first_part, routes, left = cheapest_partition(lengths), [], (1 << count) - 1
    while left:
        routes.append(_trace_tour(hours, home, first_part[left]))
        left ^= first_part[left]
    return routes


def _trace_tour(hours: Floats, home: Floats, left: int) -> list[int]:
    tour, here, slack = [], DEPOT, _TIE * home[left, DEPOT]
    while left:
        onward = {i: hours[here, i] + home[left ^ 1 << i, i] for i in range(len(hours) - 1) if left >> i & 1}
        shortest = min(onward.values())
        here = next(i for i, length in onward.items() if length <= shortest + slack)
        tour.append(here)
        left ^= 1 << here
    return tour


def _solve_with_pyvrp(
    hours: Floats, quantities: Floats, capacity: float, vehicles: int, iterations: int
) -> list[list[int]]:
    import pyvrp
    from pyvrp.exceptions import PenaltyBoundWarning
    from pyvrp.stop import MaxIterations

    # PyVRP wants whole numbers and the depot first. Loads round up, so a route that fits there fits here.
    distances: Any = np.rint(np.roll(hours, 1, axis=(0, 1)) * (_LONGEST_LEG / (hours.max() or 1.0))).astype(
        np.int64
    )
    unit = 2.0 ** np.floor(np.log2(capacity / 1e4))
    room = int(capacity / unit)
    loads = np.minimum(np.ceil(quantities / unit), room).astype(np.int64).tolist()
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in hours],
        clients=[pyvrp.Client(i + 1, delivery=[load]) for i, load in enumerate(loads)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(vehicles, capacity=[room])],
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
    )

    def search(max_penalty: float, start: Any = None) -> Any:
        # The load penalty is tuned for runs of many thousand iterations; these are short, so adapt it sooner.
        penalty = pyvrp.PenaltyParams(solutions_between_updates=10, max_penalty=max_penalty)
        stop, params = MaxIterations(iterations), pyvrp.SolveParams(penalty=penalty)
        return pyvrp.solve(
            data, stop, seed=0, collect_stats=False, params=params, initial_solution=start
        ).best

    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always", PenaltyBoundWarning)
        best = search(1e3)
        if not best.is_feasible() or any(each.category is PenaltyBoundWarning for each in given):
            # A slight overload was cheaper than another trip. Now even the least costs more, and the search
            # starts from routes that fit, so its best fit too.
            start = best if best.is_feasible() else pyvrp.Solution(data, [[i] for i in range(len(loads))])
            best = search(8 * _LONGEST_LEG, start)
    return [[stop.idx for stop in route.schedule() if stop.is_client()] for route in best.routes()]
