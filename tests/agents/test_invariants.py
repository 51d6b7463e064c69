"""What must hold in every run, checked from the trace against customers drawn afresh."""

from collections import defaultdict
from itertools import takewhile

import numpy as np
import pytest
from worlds import RING, one_way_streets, small_scenario

from oirp_simpy import (
    DEPOT,
    STRATEGIES,
    Demand,
    Fleet,
    PlannerOptions,
    dissertation_scenario,
    generate_scenario,
    simulate,
)
from oirp_simpy.agents.customers import customers

SEED = 5
SCENARIOS = {
    "close neighbours": lambda: dissertation_scenario(1, 7),
    "small levels by the depot": lambda: dissertation_scenario(2, 2),
    "lumpy and disrupted": lambda: dissertation_scenario(3, 12, disrupted=True),
    "fleet": lambda: generate_scenario(14, 3, seed=4, clustered=True).with_fleet(capacity=150),
    "slow fleet": lambda: small_scenario(fleet=Fleet(90, 60, 2, 500, 0.3, 0.7, 0.3)),
    "one-way streets": lambda: small_scenario(
        network=one_way_streets(5, 1), fleet=Fleet(120, 60, unload_hours=0.2)
    ),
    "fleet on one-way streets": lambda: small_scenario(
        network=one_way_streets(5, 2), fleet=Fleet(120, 60, 2)
    ),
    "one spot and at the depot": lambda: small_scenario([(1, 0), (1, 0), (0, 0), (0, 1)]),
    "fleet, one spot and at the depot": lambda: small_scenario(
        [(1, 0), (1, 0), (0, 0)], fleet=Fleet(99, 60, 2)
    ),
    "one retailer": lambda: small_scenario(RING[:1]),
    "only at the depot": lambda: small_scenario([(0, 0)]),
    "more trucks than retailers": lambda: small_scenario(RING[:2], fleet=Fleet(200, 60, 4)),
    "zeros": lambda: small_scenario(
        changes={0: {"demand": Demand(0)}, 1: {"holding_cost": 0}, 2: {"lost_sale_cost": 0}}
    ),
    "free driving": lambda: small_scenario([(1, 0), (0, 0)], fleet=Fleet(200, 0)),
    "no demand": lambda: small_scenario(demand=Demand(0)),
    "one sale a week": lambda: small_scenario(
        demand=Demand(0.01, 1, 0), capacity=4, initial=1, lost_sale_cost=900
    ),
    "millions": lambda: small_scenario(
        demand=Demand(2, 4e3, 6e3), capacity=3e6, holding_cost=1e-5, lost_sale_cost=0.02, fleet=Fleet(9e6, 60)
    ),
    "overloaded": lambda: small_scenario(fleet=Fleet(9, 60)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", SCENARIOS)
def test_invariants(name, strategy):
    scenario = SCENARIOS[name]()
    run = simulate(scenario, strategy, weeks=2, seed=SEED, trace=True, planner=PlannerOptions(budget=30))
    check_stock_and_its_costs(scenario, run)
    check_trucks(scenario.problem, run)


def check_stock_and_its_costs(scenario, run):
    """Replays each retailer in plain arithmetic, which also shows that every strategy met these customers."""
    problem, end = scenario.problem, run.weeks * scenario.problem.hours_per_week
    holding, lost_sales = np.zeros((2, run.weeks + 1))
    for i, (site, service) in enumerate(zip(problem.retailers, run.service, strict=True)):
        sales = list(takewhile(lambda sale: sale[0] < end, customers(scenario, SEED, i)))
        changes = [(hour, 0, -size) for hour, size in sales]
        changes += [
            (e.hour, 1, e.quantity) for e in run.trace.events if e.kind == "deliver" and e.facility == i
        ]
        changes += [(week * problem.hours_per_week, 2, 0.0) for week in range(1, run.weeks + 1)]
        stock, since, week = service.initial_stock, 0.0, 0
        for hour, kind, change in sorted(changes):
            holding[week] += site.holding_cost * stock * (hour - since)
            lost_sales[week] += site.lost_sale_cost * max(-change - stock, 0)
            stock, since, week = max(stock + change, 0), hour, week + (kind == 2)
            assert stock <= site.capacity * (1 + 1e-12)
        assert service.demanded == pytest.approx(sum(size for _, size in sales))
        assert service.final_stock == pytest.approx(stock, abs=1e-6)
        sold = service.demanded - service.lost
        assert service.initial_stock + service.delivered - sold == pytest.approx(stock, abs=1e-6)
    assert run.holding == pytest.approx(holding[:-1], abs=1e-6)
    assert run.lost_sales == pytest.approx(lost_sales[:-1], abs=1e-6)
    assert (run.trace.stock >= 0).all() and (run.trace.stock <= problem.capacity).all()


def check_trucks(problem, run):
    fleet, network, week = problem.fleet, problem.network, problem.hours_per_week
    by_truck = defaultdict(list)
    for event in run.trace.events:
        if event.truck is not None:
            by_truck[event.truck].append(event)
    legs = []
    for events in by_truck.values():
        load, place, leg, last = fleet.capacity, DEPOT, None, None
        for event in events:
            if event.kind in ("arrive", "divert"):
                legs.append((leg.hour, event.hour))
                if event.kind == "arrive":
                    assert event.facility == leg.facility
                    expected, place = network.hours_from(place)[event.facility], event.facility
                else:
                    expected = np.hypot(event.x - leg.x, event.y - leg.y) / network.speed
                    place = (event.x, event.y)
                assert fleet.travel_cv or event.hour - leg.hour == pytest.approx(expected, abs=1e-9)
            if event.kind == "depart" and last is not None:
                handling = {"deliver": fleet.unload_hours, "refill": fleet.reload_hours}.get(last.kind, 0)
                waited = event.hour - last.hour - handling
                assert waited > -1e-9 if place == DEPOT else waited == pytest.approx(0, abs=1e-9)
                assert place != DEPOT or load == pytest.approx(fleet.capacity)
            if event.kind in ("deliver", "refill"):
                assert event.facility == place and event.quantity >= 0
                load += event.quantity if event.kind == "refill" else -event.quantity
            assert 0 <= event.load <= fleet.capacity and event.load == pytest.approx(load, abs=1e-6)
            leg, last = event if event.kind in ("depart", "divert") else leg, event
        if last is leg:
            legs.append((leg.hour, np.inf))
    spans = np.array(legs).reshape(-1, 2)
    driven = [np.diff(spans.clip(w * week, (w + 1) * week)).sum() for w in range(run.weeks)]
    assert run.transport == pytest.approx(fleet.cost_per_hour * np.array(driven), abs=1e-6)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("case", "set_", "trucks"), [(1, 7, 1), (2, 2, 1), (3, 8, 1), (1, 7, 2)])
def test_no_truck_shuttles_between_close_neighbours(strategy, case, set_, trucks):
    """Shuttling is going from A to B and back to A with next to nothing to deliver there."""
    scenario = dissertation_scenario(case, set_).with_fleet(trucks=trucks)
    run = simulate(scenario, strategy, weeks=4, seed=SEED, trace=True, planner=PlannerOptions(budget=60))
    calls = [event for event in run.trace.events if event.kind in ("deliver", "refill")]
    assert len(calls) > 40
    for truck in range(trucks):
        own = [event for event in calls if event.truck == truck]
        for first, between, again in zip(own, own[1:], own[2:], strict=False):
            if DEPOT not in (first.facility, between.facility) and first.facility == again.facility:
                assert again.quantity >= 0.1 * again.stock or again.load == 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_two_trucks_never_head_for_one_retailer(strategy):
    scenario = SCENARIOS["fleet"]()
    run = simulate(scenario, strategy, weeks=3, seed=SEED, trace=True, planner=PlannerOptions(budget=30))
    heading, most_at_once = {}, 0
    for event in run.trace.events:
        if event.kind in ("depart", "divert", "arrive"):
            heading.pop(event.truck, None)
        if event.kind in ("depart", "divert") and event.facility != DEPOT:
            others = [truck for truck, target in heading.items() if target == event.facility]
            # Trucks that one plan turns do so at the same moment, in either order.
            turning = (
                {e.truck for e in run.trace.events if e.kind == "divert" and e.hour == event.hour}
                if others
                else set()
            )
            assert set(others) <= turning
            heading[event.truck] = event.facility
        most_at_once = max(most_at_once, len(heading))
    assert most_at_once > 1
