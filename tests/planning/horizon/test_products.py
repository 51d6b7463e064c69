from dataclasses import replace
from itertools import product as all_choices

import numpy as np
import pytest
from audit import broken_rules, unbalanced_products
from operations import DAYS, GRADES, random_operation, scripted, under_rules, with_tanks

from oirp_simpy import (
    DEPOT,
    Cargo,
    Fleet,
    Forecast,
    PlannerOptions,
    Reason,
    Signal,
    State,
    Truck,
    TruckState,
    simulate,
)
from oirp_simpy.planning.horizon.planner import Horizon, HorizonPlanner

LIGHT = PlannerOptions(budget=1000)
WEEK = Horizon(168, until=168)


def one_station(fleet, used_in_a_week):
    """Its tanks are large, stand at their minimum on Monday at noon, and are used evenly from then on."""
    sites = {
        0: {"capacity": 2000.0, "initial": 10.0, "minimum": 10.0, "holding_cost": 0.0, "unload_hours": 0.5}
    }
    scenario = with_tanks(under_rules(fleet, [(1, 0)], sites=sites), [GRADES[: len(used_in_a_week)]])
    hourly = np.outer(used_in_a_week, (np.arange(600) >= 130) & (np.arange(600) < 140)) / 10
    return replace(scenario, problem=replace(scenario.problem, forecast=Forecast(hourly, exact=True)))


def at_the_start(problem, *trucks):
    stock = np.array([site.initial for site in problem.retailers])
    trucks = trucks or tuple(TruckState(k, 0.0) for k in range(len(problem.trucks)))
    return State(0.0, Signal(Reason.START), stock, 0 * stock, 0 * stock, trucks)


def loadings(plan):
    return [stop.cargo for shift in plan.trips for stop in shift.stops if stop.retailer == DEPOT]


def fewest_trips(sizes, amounts):
    """By trying every product in every compartment."""
    for trips in range(1, 4):
        for owners in all_choices(range(len(amounts)), repeat=trips * len(sizes)):
            if (np.bincount(owners, sizes * trips, len(amounts)) >= amounts).all():
                return trips
    return None


@pytest.mark.parametrize(
    ("sizes", "amounts"),
    [
        ((90, 90, 60), (80, 55, 85)),
        ((90, 90, 60), (140, 85)),
        ((90, 90, 60), (100, 100)),
        ((50, 40, 30, 20, 10), (70, 60, 20)),
        ((150, 90), (20, 20, 20)),
        ((240,), (50, 50, 50)),
        ((90, 90, 60), (200, 100, 50)),
    ],
)
def test_a_station_gets_as_few_trips_as_the_compartments_allow(sizes, amounts):
    scenario = one_station(Fleet(sum(sizes), 60, shifts=DAYS, compartments=sizes), amounts)
    plan = HorizonPlanner(scenario.problem, 3000, WEEK).plan(at_the_start(scenario.problem))
    assert len(loadings(plan)) == fewest_trips(sizes, amounts) and not plan.fallback
    run = simulate(scenario, scripted(*plan.trips), weeks=1, trace=True)
    assert broken_rules(scenario, run.trace.events) == [] and run.hours_below_minimum < 1e-6


def test_without_compartments_products_share_the_capacity():
    problem = one_station(Fleet(240, 60, shifts=DAYS), (100, 100, 40)).problem
    (cargo,) = loadings(HorizonPlanner(problem, 1000, WEEK).plan(at_the_start(problem)))
    assert {c.product: c.quantity for c in cargo} == pytest.approx(
        dict(zip(GRADES, (100, 100, 40), strict=True))
    )


def test_each_product_goes_on_the_truck_that_may_carry_it():
    trucks = [Truck(grade, 200, 60, shifts=DAYS, products=[grade]) for grade in GRADES[:2]]
    problem = one_station(Fleet.of(trucks), (80, 90)).problem
    plan = HorizonPlanner(problem, 1000, WEEK).plan(at_the_start(problem))
    assert [(s.truck, [stop.retailer for stop in s.stops]) for s in plan.trips] == [
        (0, [DEPOT, 0]),
        (1, [DEPOT, 1]),
    ]


@pytest.mark.parametrize(("on_board", "reloads"), [(GRADES[:2], 0), (GRADES[:1] * 2, 1)])
def test_what_is_on_board_serves_only_tanks_of_that_product(on_board, reloads):
    fleet = Fleet(200, 60, shifts=DAYS, compartments=(100, 100), reload_hours=1)
    problem = one_station(fleet, (80, 90)).problem
    truck = TruckState(0, 200.0, 0, cargo=tuple(Cargo(grade, 100.0) for grade in on_board))
    problem = replace(problem, fleet=replace(fleet, shifts="24/7"))
    assert len(loadings(HorizonPlanner(problem, 1000, WEEK).plan(at_the_start(problem, truck)))) == reloads


@pytest.mark.parametrize("seed", range(3, 11))
def test_lookahead_breaks_no_rule_with_products_and_sends_no_truck_for_nothing(seed):
    scenario = random_operation(seed, products=True)
    run = simulate(scenario, "LOOKAHEAD", weeks=2, trace=True, planner=LIGHT)
    assert broken_rules(scenario, run.trace.events, overruns=run.overruns) == []
    assert unbalanced_products(run) == [] and run.dropped_stops == 0
    assert scenario.problem.fleet.travel_cv or run.skipped_stops == run.overruns == 0
    stops = {}
    for event in (event for event in run.trace.events if event.kind == "deliver"):
        stops[event.truck, event.hour] = stops.get((event.truck, event.hour), 0) + event.quantity
    assert min(stops.values()) > 0


def test_a_van_without_compartments_carries_any_number_of_products():
    scenario = with_tanks(
        under_rules(Fleet(30_000, 60, shifts=DAYS), [(1, 0)]), [[f"P{n}" for n in range(70)]]
    )
    run = simulate(scenario, "LOOKAHEAD", weeks=1, planner=PlannerOptions(budget=20))
    assert sum(site.delivered > 0 for site in run.service) == 70
