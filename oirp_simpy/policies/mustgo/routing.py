"""Routes for a round's orders, by PyVRP's local search on a budget of iterations."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyvrp
from pyvrp import search

from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.mustgo.routing_model import RoutingModel, Vehicle
from oirp_simpy.policies.mustgo.selection import Orders
from oirp_simpy.policies.mustgo.sites import Sites
from oirp_simpy.rules.reach import Reach

_NEIGHBOURS, _MOST_PERTURBED = 20, 20


@dataclass(frozen=True)
class Route:
    """Orders by number, with its depot's place for a reload. Starting `delay` hours later saves waiting."""

    visits: list[int]
    delay: float


def route(
    problem: Problem,
    reach: Reach,
    sites: Sites,
    vehicles: Sequence[Vehicle],
    orders: Orders,
    iterations: int,
) -> list[Route]:
    """A route for each vehicle, within all limits of time. Orders on a trip may have to be cut to fit."""
    model = RoutingModel(problem, reach, sites, vehicles, orders)
    routes = [Route([], 0.0) for _ in vehicles]
    for found in _search(model, iterations).routes():
        stops = found.schedule()[1:-1]
        visits = [(model.order_of if stop.is_client() else model.place_of)[stop.idx] for stop in stops]
        earliest = model.data.vehicle_type(found.vehicle_type()).tw_early
        routes[found.vehicle_type()] = Route(visits, (found.start_time() - earliest) / model.ticks_per_hour)
    return routes


def _search(model: RoutingModel, iterations: int) -> pyvrp.Solution:
    """The orders that must go are routed first, since the others would take up their time."""
    data = model.data
    routes = _first_trips(model, data)
    clients, groups = model.required
    if 0 < clients < data.num_clients:
        required = data.replace(clients=data.clients()[:clients], groups=data.groups()[:groups])
        found = _improve(model, required, _first_trips(model, required), 1 + iterations // 3).routes()
        routes = [pyvrp.Route(data, list(each.schedule()[1:-1]), each.vehicle_type()) for each in found]
    return _improve(model, data, routes, iterations)


def _first_trips(model: RoutingModel, data: pyvrp.ProblemData) -> list[pyvrp.Route]:
    """A trip for each bundle of products that must go. The search adds stops to trips, but not such trips."""
    visits: dict[int, list[pyvrp.Activity]] = {vehicle: [] for vehicle in model.bundles}
    begun: set[tuple[int, int]] = set()
    served: set[int] = set()
    clients = range(model.required[0] if model.bundles else 0)
    for client in sorted(clients, key=lambda client: -data.client(client).prize):
        order = model.order_of[client]
        for vehicle in sorted(visits, key=lambda vehicle: len(visits[vehicle])):
            trip = (vehicle, int(model.bundles[vehicle][order]))
            if order in served or trip in begun:
                continue
            reloads = data.vehicle_type(vehicle).reload_depots
            links = [[pyvrp.Activity(pyvrp.ActivityType.DEPOT, depot)] for depot in reloads]
            for link in links if visits[vehicle] else [[]]:
                longer = [*visits[vehicle], *link, pyvrp.Activity(pyvrp.ActivityType.CLIENT, client)]
                if _in_time(pyvrp.Route(data, longer, vehicle)):
                    visits[vehicle] = longer
                    begun.add(trip)
                    served.add(order)
                    break
    return [pyvrp.Route(data, own, vehicle) for vehicle, own in visits.items() if own]


def _improve(
    model: RoutingModel, data: pyvrp.ProblemData, routes: list[pyvrp.Route], iterations: int
) -> pyvrp.Solution:
    """From routes that keep to the limits of time, and only ever to others that do.

    `pyvrp.solve` does not serve: it takes an order that is cut as infeasible, and adapts its penalties
    over thousands of iterations.
    """
    best, costs = pyvrp.Solution(data, routes), model.costs
    if not data.num_clients:
        return best
    neighbours = search.compute_neighbours(data, search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS))
    perturbation = search.PerturbationManager(search.PerturbationParams(1, _MOST_PERTURBED))
    step = search.LocalSearch(data, pyvrp.RandomNumberGenerator(seed=0), neighbours, perturbation)
    for operator in search.OPERATORS:
        if operator.supports(data):
            step.add_operator(operator(data))
    for done in range(iterations):
        found = step(best, model.lenient if done % 2 else costs, exhaustive=not done)
        if not _in_time(found):
            found = step(found, costs, exhaustive=True)
        if _in_time(found) and costs.penalised_cost(found) <= costs.penalised_cost(best):
            best = found
    return best


def _in_time(solution: pyvrp.Solution | pyvrp.Route) -> bool:
    return not (solution.has_time_warp() or solution.has_excess_distance())
