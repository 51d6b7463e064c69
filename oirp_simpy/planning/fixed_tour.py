"""The fixed tour: its routes, the trucks that drive them, its interval and its levels."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.inventory.interval_levels import best_interval, interval_cost, interval_levels
from oirp_simpy.inventory.levels import highest_levels
from oirp_simpy.jit import compiled
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem, Settings
from oirp_simpy.planning.tours import among, shortest_tour

Route = tuple[int, ...]
_TIE_HOURS = 1e-3
# With a fleet, routes are also tried cut to these multiples of one truck's even share of the work.
_SHARES_TRIED = (1.0, 1.1, 1.2, 1.35, 1.5, 2.0)


@dataclass(frozen=True, eq=False)
class FixedTour:
    """Each truck drives its routes back to back once every `interval` (L). `hours` (L_T) is all driving."""

    by_truck: tuple[tuple[Route, ...], ...]
    interval: float
    order_up_to: Floats
    hours: float

    @property
    def routes(self) -> tuple[Route, ...]:
        return tuple(route for routes in self.by_truck for route in routes)


def route_duration(problem: Problem, route: Route) -> float:
    """From leaving the depot until the truck can leave it again."""
    fleet = problem.fleet
    return problem.network.tour_hours(route) + len(route) * fleet.unload_hours + fleet.reload_hours


def fixed_tour(problem: Problem) -> FixedTour:
    """The shortest tour through the retailers that have demand, split until every route's levels fit."""
    given, trucks = problem.settings.get("FTRI", Settings()), problem.fleet.trucks
    selling = np.flatnonzero(problem.demand_mean > 0)
    if not len(selling):
        return FixedTour(((),) * trucks, problem.hours_per_week, highest_levels(problem), 0.0)
    tour = tuple(selling[shortest_tour(among(problem.network.hours, selling))].tolist())
    best = _settle(problem, tour, np.inf, given)
    if trucks > 1 and not given.one_route:
        share = sum(route_duration(problem, route) for route in best.routes) / trucks
        options = [best, *(_settle(problem, tour, share * factor, given) for factor in _SHARES_TRIED)]
        best = min(options, key=lambda o: interval_cost(problem, o.hours, np.array([[o.interval]])).item())
    levels = np.minimum(given.order_up_to or best.order_up_to, problem.capacity)
    return FixedTour(best.by_truck, best.interval, levels, best.hours)


def _settle(problem: Problem, tour: Route, longest: float, given: Settings) -> FixedTour:
    """More routes take longer, which raises the levels, which may need more routes."""
    loads = np.zeros(len(problem.retailers))
    routes = _split(problem, tour, loads, longest) if longest < np.inf else [tour]
    while True:
        by_truck, busiest = _share_out(problem, routes)
        driven = sum(map(problem.network.tour_hours, routes))
        interval = max(given.review_hours or best_interval(problem, driven, busiest), busiest)
        levels = np.minimum(interval_levels(problem, interval), highest_levels(problem))
        if given.one_route or all(levels[list(route)].sum() <= _room(problem) for route in routes):
            return FixedTour(by_truck, interval, levels, driven)
        # Loads only grow, so this ends.
        loads = np.maximum(loads, levels)
        routes = _split(problem, tour, loads, longest)


def _room(problem: Problem) -> float:
    return problem.fleet.capacity * (1 + 1e-9)


def _split(problem: Problem, tour: Route, loads: Floats, longest: float) -> list[Route]:
    """Consecutive routes: the fewest that fit, then the shortest, then the most stops in the first."""
    hours, fleet, stops = problem.network.hours, problem.fleet, np.array(tour)
    legs = hours[DEPOT, stops], hours[np.roll(stops, 1), stops], hours[stops, DEPOT]
    limits = _room(problem) * (1 - 1e-10), longest, fleet.unload_hours, fleet.reload_hours
    ends = _route_ends(*legs, loads[stops], *map(float, limits)).tolist()
    routes, first = [], 0
    while first < len(tour):
        routes.append(tour[first : ends[first]])
        first = ends[first]
    return routes


@compiled
def _route_ends(
    out: Floats,
    hop: Floats,
    home: Floats,
    loads: Floats,
    room: float,
    longest: float,
    unload: float,
    reload: float,
) -> Ints:
    """For each position in the tour, where the first of the best routes from there on ends."""
    size = len(loads)
    ends, counts, totals = np.empty(size, np.int64), np.zeros(size + 1, np.int64), np.zeros(size + 1)
    for first in range(size - 1, -1, -1):
        counts[first], load, driven = size + 1, 0.0, 0.0
        for end in range(first + 1, size + 1):
            load += loads[end - 1]
            driven += hop[end - 1] if end > first + 1 else out[first]
            length = driven + home[end - 1]
            if end > first + 1 and (load > room or length + (end - first) * unload + reload > longest):
                break
            count, total = counts[end] + 1, totals[end] + length
            if count < counts[first] or (count == counts[first] and total < totals[first] + _TIE_HOURS):
                counts[first], totals[first], ends[first] = count, total, end
    return ends


def _share_out(problem: Problem, routes: list[Route]) -> tuple[tuple[tuple[Route, ...], ...], float]:
    """Longest route first, each to the least busy truck. Returns the busiest truck's hours too."""
    durations = [route_duration(problem, route) for route in routes]
    busy, owner = np.zeros(problem.fleet.trucks), np.zeros(len(routes), dtype=int)
    for index in np.argsort(durations, kind="stable")[::-1]:
        owner[index] = busy.argmin()
        busy[owner[index]] += durations[index]
    by_truck = tuple(tuple(routes[i] for i in np.flatnonzero(owner == truck)) for truck in range(len(busy)))
    return by_truck, float(busy.max())
