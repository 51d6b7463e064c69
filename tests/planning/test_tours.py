from itertools import permutations, product

import numpy as np
import pytest
from worlds import one_way_streets

from oirp_simpy import Network, dissertation_scenario, fixed_tour, generate_scenario
from oirp_simpy.planning.fixed_tour import route_duration
from oirp_simpy.planning.tours import capacitated_routes, shortest_tour


@pytest.mark.parametrize(("case", "hours"), [(0, 8.648), (1, 12.23), (2, 8.38), (3, 8.69)])
def test_the_dissertations_tours_run_in_numerical_order(case, hours):
    network = dissertation_scenario(case, 1).problem.network
    assert shortest_tour(network.hours) == list(range(7))
    assert network.tour_hours(range(7)) == pytest.approx(hours, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_small_routes_match_enumeration_on_one_way_streets(seed):
    network, loads = one_way_streets(5, seed), np.random.default_rng(seed).uniform(1, 6, 5)
    lengths = []
    for order, cuts in product(permutations(range(5)), product([0, 1], repeat=4)):
        routes = np.split(np.array(order), np.flatnonzero(cuts) + 1)
        if all(loads[route].sum() <= 10 for route in routes):
            lengths.append(sum(map(network.tour_hours, routes)))
    assert sum(map(network.tour_hours, capacitated_routes(network.hours, loads, 10))) == pytest.approx(
        min(lengths)
    )
    shortest = min(map(network.tour_hours, permutations(range(5))))
    assert network.tour_hours(shortest_tour(network.hours)) == pytest.approx(shortest)


def test_a_large_tour_round_a_circle_follows_the_circle():
    angles = np.random.default_rng(0).permutation(np.arange(1, 40)) * 2 * np.pi / 40
    network = Network.plane((1, 0), list(zip(np.cos(angles), np.sin(angles), strict=True)))
    assert network.tour_hours(shortest_tour(network.hours)) == pytest.approx(80 * np.sin(np.pi / 40))


@pytest.mark.parametrize("scale", [1e-3, 1, 1e7])
def test_large_routes_find_four_towns_that_each_fill_a_truck(scale):
    towns = [(3, 0), (0, 3), (-3, 0), (0, -3)]
    network = Network.plane((0, 0), towns * 4)
    routes = capacitated_routes(network.hours, np.full(16, 24.0 * scale), 100 * scale)
    assert sorted(map(sorted, routes)) == [list(range(town, 16, 4)) for town in range(4)]


@pytest.mark.parametrize(("case", "hours"), [(0, 10.01), (1, 13.31), (2, 9.67), (3, 9.72)])
def test_a_tour_too_heavy_for_the_truck_splits_as_published(case, hours):
    tour = fixed_tour(dissertation_scenario(case, 3).with_computed_levels().problem)
    assert len(tour.routes) == 2
    assert tour.hours == pytest.approx(hours, abs=0.015)


def test_equal_splits_put_more_stops_first():
    assert fixed_tour(dissertation_scenario(0, 7).problem).routes == ((0, 1, 2, 3), (4, 5, 6))


def test_set_6_keeps_one_route_only_with_published_levels():
    scenario = dissertation_scenario(0, 6)
    assert len(fixed_tour(scenario.problem).routes) == 1
    assert len(fixed_tour(scenario.with_computed_levels().problem).routes) == 2


def test_a_fleet_shares_routes_that_fit_the_truck_and_the_interval():
    problem = generate_scenario(30, 3, seed=2).with_fleet(unload_hours=0.2, reload_hours=1.0).problem
    tour = fixed_tour(problem)
    assert sorted(i for route in tour.routes for i in route) == list(range(30))
    assert all(tour.by_truck)
    assert max(tour.order_up_to[list(route)].sum() for route in tour.routes) <= problem.fleet.capacity + 1e-6
    for routes in tour.by_truck:
        assert sum(route_duration(problem, route) for route in routes) <= tour.interval + 1e-9


@pytest.mark.parametrize(
    ("count", "load", "trips"), [(13, 34, 7), (14, 33.34, 7), (16, 25.5, 6), (11, 50.01, 11)]
)
def test_orders_that_just_fail_to_fit_still_share_trips(count, load, trips):
    network = Network.plane((5, 0), [(0, i / 100) for i in range(count)])
    routes = capacitated_routes(network.hours, np.full(count, float(load)), 100)
    assert sorted(i for route in routes for i in route) == list(range(count))
    assert len(routes) == trips and max(map(len, routes)) * load <= 100


def test_a_long_tour_of_a_grid_is_near_the_known_shortest():
    points = np.random.default_rng(0).permutation(list(product(range(30), repeat=2))).tolist()
    network = Network.plane(points[0], points[1:])
    tour = shortest_tour(network.hours)
    assert sorted(tour) == list(range(899))
    assert network.tour_hours(tour) < 1.05 * 900


def test_a_long_tour_goes_the_right_way_round_a_one_way_ring():
    places = np.random.default_rng(0).permutation(400)
    ahead = (places - places[:, None]) % 400
    network = Network.matrix(np.minimum(ahead, 3 * (400 - ahead)))
    assert network.tour_hours(shortest_tour(network.hours)) == 400


@pytest.mark.parametrize("hours", [one_way_streets(350, 0).hours, np.zeros((351, 351))])
def test_a_long_tour_ends_on_any_matrix(hours):
    assert sorted(shortest_tour(hours)) == list(range(350))
