from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from enumeration import optimum
from worlds import full_truck, one_way_streets, small_scenario, state_of

from oirp_simpy import (
    DEPOT,
    Demand,
    Fleet,
    InputError,
    Levels,
    Network,
    PlannerOptions,
    Problem,
    Retailer,
    Settings,
    Stop,
    Trip,
    TripPlanner,
    TruckState,
    dissertation_scenario,
    generate_scenario,
    levels_for,
)
from oirp_simpy.planning.next_visit.exact.columns import ColumnPlanner
from oirp_simpy.planning.next_visit.timetable import timetable

PLACES = ("at the depot", "at a retailer", "en route")


def planner_for(problem, name=None, levels=None):
    return TripPlanner(problem, levels or levels_for(problem), PlannerOptions(name))


def random_case(seed, count, place, binding, roads=False):
    """A problem with unequal retailers, its levels, a state, and the enumerated optimum."""
    rng = np.random.default_rng([seed, count, PLACES.index(place), binding])
    sites = tuple(
        Retailer(str(i), Demand(rng.uniform(1, 2), rng.uniform(1, 3)), 0.1, rng.uniform(60, 140))
        for i in range(count)
    )
    network = Network.plane((2, 2), [tuple(point) for point in rng.uniform(0, 4, (count, 2))])
    handling = {"unload_hours": 0.2, "reload_hours": 0.35} if seed % 3 == 2 else {}
    fleet = Fleet(100 if binding else 2000, 100, **handling)
    # To the letter, since the enumeration allows stops that bring nothing.
    settings = dict.fromkeys(("RTC", "RDE"), Settings(review_hours=1.0))
    problem = Problem(sites, one_way_streets(count, seed) if roads else network, fleet, settings=settings)
    network = problem.network
    levels = Levels(rng.uniform(8, 20, count), rng.uniform(60, 90, count), 200 * network.hours[DEPOT, :DEPOT])
    stock = levels.order_up_to * rng.uniform(0.02 if seed % 2 else 0.3, 1.05, count)
    load = fleet.capacity * rng.uniform(0.2, 0.9)
    served = frozenset({count - 1} if seed % 2 == 0 else ())
    away = {"load": load, "barred": [i for i in served if stock[i] > levels.reorder[i]]}
    if place == "at the depot":
        truck, away = full_truck(problem), {}
    elif place == "at a retailer":
        truck = TruckState(0, load, 0, delivering=True, served=served)
        away |= {"origin": network.hours[0], "at": 0}
    else:
        leg = network.hours[DEPOT, 0]
        truck = TruckState(0, load, DEPOT, 0, since=-0.4 * leg, ready=0.6 * leg, served=served)
        away |= {"origin": network.hours_from(network.along(DEPOT, 0, 0.4))}
    return problem, levels, state_of(stock, truck), optimum(problem, levels, stock, **away)


@pytest.mark.parametrize("name", ["cpsat", "search"])
@pytest.mark.parametrize(
    ("case", "set_", "stock", "objective"),
    [
        (0, 1, [60, 44, 24, 33, 59, 55, 53], 1490.4),
        (2, 7, [39, 57, 71, 25, 62, 40, 68], 1378.3),
        (1, 12, [25, 71, 85, 37, 87, 85, 21], 2766.3),
    ],
)
def test_the_worked_optima_are_found(name, case, set_, stock, objective):
    problem = dissertation_scenario(case, set_).problem
    plan = planner_for(problem, name).plan(state_of(stock, full_truck(problem)))
    assert plan.objective == pytest.approx(objective, rel=0.003)
    assert plan.proved_optimal == (name == "cpsat")
    assert sorted(stop.retailer for trip in plan.trips for stop in trip.stops) == list(range(7))


@pytest.mark.parametrize("binding", [False, True])
@pytest.mark.parametrize("place", PLACES)
def test_columns_and_search_agree_with_enumeration(place, binding):
    held_back = 0
    for seed, count in enumerate([1, 2, 3, 4, 4, 4, 5, 5, 5, 5]):
        roads = seed in (4, 7) and place != "en route"
        problem, levels, state, best = random_case(seed, count, place, binding, roads)
        plan = planner_for(problem, "cpsat", levels).plan(state, turn_at=0.0)
        assert plan.proved_optimal
        assert plan.objective == pytest.approx(best, abs=1.0)
        searched = planner_for(problem, "search", levels).plan(state, turn_at=0.0)
        assert searched.objective == pytest.approx(best, abs=1.0, rel=0.005)
        stops = [stop for trip in plan.trips for stop in trip.stops]
        held_back += any(stop.fill_to < levels.order_up_to[stop.retailer] - 1e-6 for stop in stops)
    assert (held_back > 2) if binding else (held_back == 0)


@pytest.mark.parametrize("binding", [False, True])
@pytest.mark.parametrize("place", PLACES)
def test_the_arc_model_agrees_with_enumeration(place, binding):
    for seed, count in [(2, 2), (1, 3), (4, 4), (6, 5)]:
        problem, levels, state, best = random_case(seed, count, place, binding)
        plan = planner_for(problem, "arcs", levels).plan(state, turn_at=0.0)
        assert plan.objective == pytest.approx(best, rel=0.003)


@pytest.mark.parametrize("name", ["cpsat", "search"])
def test_bounds_that_cannot_be_met_give_a_counted_plan_within_the_load(name):
    problem = small_scenario(fleet=Fleet(10, 60)).problem
    levels = Levels(np.full(4, 30.0), np.full(4, 60.0), np.full(4, 120.0))
    plan = planner_for(problem, name, levels).plan(state_of([0, 1, 2, 3], full_truck(problem)))
    assert plan.fallback and not plan.proved_optimal
    assert [[stop.quantity for stop in trip.stops] for trip in plan.trips] == [[10]] * 4


def test_a_full_pool_gives_a_counted_plan_that_serves_everyone():
    problem = dissertation_scenario(1, 12).problem
    state = state_of([5, 9, 3, 7, 2, 8, 4], TruckState(0, 30.0, 2, delivering=True))
    planner = planner_for(problem)
    best = planner.plan(state)
    planner._solver = ColumnPlanner(most_columns=2)
    plan = planner.plan(state)
    assert best.proved_optimal and plan.fallback and not plan.proved_optimal
    assert plan.objective >= best.objective
    assert sorted(stop.retailer for trip in plan.trips for stop in trip.stops) == list(range(7))


def test_the_arc_model_out_of_time_falls_back_on_direct_trips():
    problem = dissertation_scenario(2, 7).problem
    planner = planner_for(problem, "arcs")
    planner._solver.solver.parameters.max_time_in_seconds = 0.0
    plan = planner.plan(state_of([39, 57, 71, 25, 62, 40, 68], TruckState(0, 90.0, 2, delivering=True)))
    assert plan.fallback
    assert sorted(trip.stops[0].retailer for trip in plan.trips) == list(range(7))


@pytest.mark.parametrize("name", ["cpsat", "search"])
def test_a_retailer_that_needs_nothing_this_week_drops_out(name):
    problem = small_scenario(changes={1: {"demand": Demand(0.01)}, 2: {"demand": Demand(0)}}).problem
    plan = planner_for(problem, name).plan(state_of([20, 70, 0, 20], full_truck(problem)))
    assert {stop.retailer for trip in plan.trips for stop in trip.stops} == {0, 3}
    assert plan.wake_at is not None


def test_a_fleets_plan_visits_each_retailer_once_without_overlap_or_overload():
    scenario = generate_scenario(40, 3, seed=3).with_fleet(unload_hours=0.1, reload_hours=0.5)
    problem, levels = scenario.problem, levels_for(scenario.problem)
    stock = levels.order_up_to * np.random.default_rng(0).uniform(0.1, 0.9, 40)
    driving = TruckState(1, 150.0, 5, 7, since=-0.1, ready=0.3, trips=(Trip(1, (Stop(7), Stop(9))),))
    state = state_of(stock, TruckState(0, 90.0, 3, delivering=True), driving, full_truck(problem, 2))
    plan = planner_for(problem).plan(state)
    assert sorted(stop.retailer for trip in plan.trips for stop in trip.stops) == list(range(40))
    for truck, first_stop in zip(state.trucks, [3, 7, None], strict=True):
        trips = [trip for trip in plan.trips if trip.truck == truck.index]
        assert first_stop in (None, trips[0].stops[0].retailer)
        for number, timed in enumerate(timetable(problem, 0.0, truck, trips)):
            room = problem.fleet.capacity if number else truck.load
            assert sum(stop.quantity for stop in timed.trip.stops) <= room + 1e-6
            assert number == 0 or timed.depart == pytest.approx(timed.trip.depart)

    kept = planner_for(problem).plan(state, finish_trips=True)
    assert driving.trips[0] in kept.trips
    assert sorted(stop.retailer for trip in kept.trips for stop in trip.stops) == list(range(40))


def test_the_planner_is_chosen_by_size_and_exact_ones_refuse_fleets():
    small = dissertation_scenario(0, 1).problem
    fleet = replace(small, fleet=replace(small.fleet, trucks=2))
    chosen = [PlannerOptions().choose(p) for p in (small, fleet, generate_scenario(12).problem)]
    assert chosen == ["cpsat", "search", "search"]
    with pytest.raises(InputError, match="use --planner search"):
        PlannerOptions("CPSAT").choose(fleet)


@pytest.mark.parametrize("strategy", ["RTC", "RDE", "RDE+FT_S"])
def test_no_full_retailer_of_the_dissertation_is_left_out(strategy):
    for case, set_ in product(range(4), range(1, 13)):
        problem = dissertation_scenario(case, set_).problem
        levels = levels_for(problem, strategy)
        plan = planner_for(problem, levels=levels).plan(state_of(levels.order_up_to, full_truck(problem)))
        assert sum(len(trip.stops) for trip in plan.trips) == 7
