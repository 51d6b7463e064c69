"""No strategy drives to a retailer to deliver nothing, except in a replication of the dissertation."""

from dataclasses import replace

import numpy as np
import pytest
from worlds import RING, full_truck, small_scenario, state_of

from oirp_simpy import (
    STRATEGIES,
    Demand,
    Fleet,
    Levels,
    PlannerOptions,
    TripPlanner,
    TruckState,
    dissertation_scenario,
    generate_scenario,
    levels_for,
    simulate,
)
from oirp_simpy.planning.next_visit.timetable import timetable


def deliveries(scenario, strategy, weeks):
    run = simulate(scenario, strategy, weeks=weeks, trace=True, planner=PlannerOptions(budget=30))
    return np.array([event.quantity for event in run.trace.events if event.kind == "deliver"]), run


@pytest.mark.parametrize("fleet", [Fleet(150, 60), Fleet(400, 60, 2, unload_hours=0.3, reload_hours=0.5)])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_rare_large_customers_do_not_draw_trucks_to_full_tanks(strategy, fleet):
    near = [(x / 5, y / 5) for x, y in RING]
    scenario = small_scenario(near, fleet=fleet, demand=Demand(0.04, 30, 10), capacity=200, holding_cost=0.02)
    brought, run = deliveries(scenario, strategy, 8)
    assert len(brought) > 30 and np.mean(brought < 1) < 0.02
    assert run.fill_rate > 0.6


@pytest.mark.parametrize("strategy", ["RTC", "RDE", "RDE+div", "RDE+FT_S", "FTRI", "FTUI", "FTSR"])
def test_a_site_that_starts_far_above_its_level_is_served_only_once_it_needs_it(strategy):
    scenario = small_scenario(changes={1: {"capacity": 400, "initial": 400}})
    brought, run = deliveries(scenario, strategy, 4)
    assert brought.min() > 0
    assert run.service[1].visits > 0 and run.service[1].fill_rate > 0.95


@pytest.mark.parametrize("seed", range(3))
def test_a_large_plan_from_any_stock_has_room_at_every_stop_and_leaves_out_nobody_low(seed):
    problem = generate_scenario(80, 3, seed=seed).problem
    levels = levels_for(problem)
    stock = problem.capacity * np.random.default_rng(seed).uniform(0.05, 1, 80)
    state = state_of(stock, *(full_truck(problem, k) for k in range(3)))
    plan = TripPlanner(problem, levels, PlannerOptions(budget=50)).plan(state)
    for truck in state.trucks:
        for timed in timetable(problem, 0.0, truck, [t for t in plan.trips if t.truck == truck.index]):
            for stop, hour in zip(timed.trip.stops, timed.arrivals, strict=True):
                left = stock[stop.retailer] - problem.demand_mean[stop.retailer] * hour
                assert min(stop.quantity, stop.fill_to - left) > 0.02 * levels.order_up_to[stop.retailer]
    planned = {stop.retailer for trip in plan.trips for stop in trip.stops}
    assert planned >= set(np.flatnonzero(stock < 0.9 * levels.order_up_to))
    assert all(plan.watch[i] >= levels.reorder[i] for i in set(range(80)) - planned)


@pytest.mark.parametrize("name", ["cpsat", "search"])
def test_a_short_load_is_not_spread_so_that_a_stop_gets_none(name):
    problem = small_scenario([(3, 0), (3, 0.1)], fleet=Fleet(200, 60)).problem
    levels = Levels(np.full(2, 5.0), np.full(2, 60.0), np.array([300.0, 100.0]))
    state = state_of([2, 40], TruckState(0, 45.0, 0, delivering=True))
    plan = TripPlanner(problem, levels, PlannerOptions(name)).plan(state)
    quantities = [stop.quantity for trip in plan.trips for stop in trip.stops]
    assert len(quantities) == 2 and min(quantities) >= (60 - 40) / 4


@pytest.mark.parametrize("name", ["cpsat", "arcs", "search"])
def test_a_visit_that_would_be_free_without_a_delivery_still_takes_a_tenth_of_the_level(name):
    # The second retailer is on the way home, and the first could use the whole load.
    problem = small_scenario([(3, 0), (2, 0)], fleet=Fleet(200, 60)).problem
    levels = Levels(np.full(2, 5.0), np.full(2, 60.0), np.array([300.0, 30.0]))
    state = state_of([2, 40], TruckState(0, 45.0, 0, delivering=True))
    (trip,) = TripPlanner(problem, levels, PlannerOptions(name)).plan(state).trips
    assert [stop.quantity for stop in trip.stops] == pytest.approx([45 - 6, 6])


@pytest.mark.parametrize("name", ["cpsat", "arcs", "search"])
@pytest.mark.parametrize("full", [57, 60, 66])
def test_a_full_retailer_on_the_way_stays_in_the_plan_until_it_has_room(name, full):
    problem = small_scenario([(3, 0), (0.2, 0)], fleet=Fleet(200, 60)).problem
    levels = Levels(np.full(2, 5.0), np.full(2, 60.0), np.array([300.0, 5.0]))
    state = state_of([2, full], full_truck(problem))
    plan = TripPlanner(problem, levels, PlannerOptions(name)).plan(state)
    hours = {
        stop.retailer: hour
        for timed in timetable(problem, 0.0, state.trucks[0], plan.trips)
        for stop, hour in zip(timed.trip.stops, timed.arrivals, strict=True)
    }
    assert full - problem.demand_mean[1] * hours[1] <= 0.9 * 60
    assert not plan.fallback


@pytest.mark.parametrize(("stock", "load"), [(60, 100), (30, 0)])
def test_a_truck_at_a_retailer_does_not_unload_nothing(stock, load):
    problem = small_scenario().problem
    planner = TripPlanner(problem, Levels(np.full(4, 5.0), np.full(4, 60.0), np.full(4, 120.0)))
    plan = planner.plan(state_of([stock, 20, 20, 20], TruckState(0, load, 0, delivering=True)))
    assert min(stop.quantity for trip in plan.trips for stop in trip.stops) > 1


@pytest.mark.parametrize("strategy", ["RTC", "RDE", "FTRI", "FTUI"])
def test_only_a_replication_keeps_the_empty_stops(strategy):
    published = dissertation_scenario(2, 6).with_computed_levels()
    own = replace(published, problem=replace(published.problem, settings={}))
    assert np.mean(deliveries(published, strategy, 2)[0] < 1e-6) > 0.1
    assert np.mean(deliveries(own, strategy, 2)[0] < 1e-6) < 0.03
