from dataclasses import replace

import numpy as np
import pytest

from oirp_simpy.agents.simulation import simulate
from oirp_simpy.dispatch.deliveries import plan_deliveries
from oirp_simpy.experiments.generate import generate_scenario
from oirp_simpy.model.demand import Demand, RateChange
from oirp_simpy.model.network import Network
from oirp_simpy.model.problem import Fleet, Problem, Retailer, Scenario
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.lookahead.learned.greedy import GreedyPolicy
from oirp_simpy.policies.lookahead.options import LookaheadOptions
from oirp_simpy.policies.lookahead.policy import Lookahead
from oirp_simpy.policies.registry import load_policy
from oirp_simpy.study.scenarios import dissertation_scenario

LIGHT, TRUCK = PlannerOptions(budget=30), Fleet(400, 100)


def lookahead(**options):
    return type("Brief", (Lookahead,), {"options": LookaheadOptions(**options)})


def three_sites(network=None, fleet=TRUCK, **changes):
    site = replace(Retailer("", Demand(2.5), 0.05, 100, capacity=100), **changes)
    network = network or Network.plane((0, 0), [(1, 0), (1, 1), (-1, 0.5)])
    return Scenario("three", Problem(tuple(replace(site, name=name) for name in "abc"), network, fleet))


def total(scenario, policy, weeks):
    return np.mean(simulate(scenario, policy, weeks=weeks, seed=100).total)


def test_it_is_known_by_name():
    assert load_policy("lookahead") is Lookahead


def test_even_briefly_trained_it_beats_the_best_fixed_tour_on_lumpy_demand():
    scenario = dissertation_scenario(2, 12)
    assert total(scenario, lookahead(rounds=400), 30) < 0.9 * total(scenario, "FTSR", 30)


def test_a_fleet_beats_the_best_fixed_tour():
    scenario = generate_scenario(24, 2, seed=100)
    ours = simulate(scenario, "LOOKAHEAD", weeks=8, seed=100, planner=LIGHT)
    assert ours.planner == "search"
    assert np.mean(ours.total) < total(scenario, "FTSR", 8)


@pytest.mark.parametrize("rounds", [800, 0], ids=["values", "curves"])
def test_learning_that_a_rate_has_risen_eightfold_lowers_the_cost(rounds):
    scenario = replace(three_sites(), rate_changes=(RateChange(50, 2, 20.0),))
    learning, fixed = (
        simulate(scenario, lookahead(rounds=rounds, learns_rates=on), weeks=6, seed=100, planner=LIGHT)
        for on in (True, False)
    )
    assert sum(learning.total[2:]) < 0.5 * sum(fixed.total[2:])


FREE_TRIPS = ("at one spot and at the depot", "free driving")
AWKWARD = {
    "units in millions": three_sites(
        fleet=Fleet(4e8, 100),
        demand=Demand(0.5, 5e6, 4e6),
        capacity=1e8,
        holding_cost=5e-8,
        lost_sale_cost=1e-4,
    ),
    "one sale a week": three_sites(demand=Demand(0.01), lost_sale_cost=5000),
    "no holding cost or capacity": three_sites(holding_cost=0, capacity=np.inf),
    "at one spot and at the depot": three_sites(Network.plane((0, 0), [(0, 0), (1, 1), (1, 1)])),
    "free driving": three_sites(fleet=Fleet(400, 0)),
    "a small truck": three_sites(fleet=Fleet(40, 100)),
    "empty at first": three_sites(initial=0),
    "overstocked at first": three_sites(capacity=np.inf, initial=900),
    "one-way roads, slow handling and delays": three_sites(
        Network.matrix([[0, 1, 3, 2], [2, 0, 1, 2], [1, 3, 0, 1], [1, 2, 2, 0]]),
        Fleet(400, 100, unload_hours=0.4, reload_hours=1, travel_cv=0.3),
    ),
}


@pytest.mark.parametrize("rounds", [200, 0], ids=["values", "curves"])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_problems_are_served_with_no_settings(name, rounds):
    weeks = 40 if name == "one sale a week" else 6
    run = simulate(AWKWARD[name], lookahead(rounds=rounds), weeks=weeks, seed=100, planner=LIGHT)
    assert run.fill_rate > 0.95
    assert (run.planner is None) == (rounds > 0 and name not in FREE_TRIPS)
    assert sum(run.total) < 1.3 * weeks * total(AWKWARD[name], "FTSR", weeks)


@pytest.mark.parametrize("rounds", [200, 0], ids=["values", "curves"])
def test_the_truck_does_not_shuttle_between_close_neighbours(rounds):
    scenario = three_sites(Network.plane((0, 0), [(2, 0), (2, 0.01), (2, 0)]))
    run = simulate(scenario, lookahead(rounds=rounds), weeks=6, seed=100, planner=LIGHT)
    assert all(site.delivered / site.visits > 40 for site in run.service)


@pytest.mark.parametrize("trucks", [1, 2])
@pytest.mark.parametrize("changes", [{"demand": Demand(0)}, {"lost_sale_cost": 0}, {"lost_sale_cost": 0.01}])
def test_no_truck_moves_where_no_delivery_can_pay(changes, trucks):
    scenario = three_sites(fleet=Fleet(400, 100, trucks), **changes)
    assert sum(simulate(scenario, lookahead(rounds=200), weeks=3, seed=100).transport) == 0


def test_values_that_let_the_shelves_stand_empty_give_way_to_the_search(monkeypatch):
    monkeypatch.setattr(GreedyPolicy, "heading", lambda _, seen: len(seen.stock))
    run = simulate(three_sites(), lookahead(rounds=200), weeks=6, seed=100, planner=LIGHT)
    assert run.lost_sales[0] > 3000 > sum(run.lost_sales[2:])


def test_a_retailer_without_demand_is_passed_by():
    problem = three_sites().problem
    sites = (replace(problem.retailers[0], demand=Demand(0)), *problem.retailers[1:])
    run = simulate(Scenario("", replace(problem, retailers=sites)), lookahead(rounds=200), weeks=4, seed=100)
    assert [site.visits > 0 for site in run.service] == [False, True, True]


def test_a_run_is_the_same_with_a_cold_and_a_warm_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("OIRP_CACHE", str(tmp_path))
    cold, warm = (simulate(three_sites(), lookahead(rounds=50), weeks=2, seed=100) for _ in range(2))
    assert cold == warm and list(tmp_path.rglob("*.npz"))


def test_the_truck_turns_on_the_road_only_if_the_recipe_allows():
    scenario = dissertation_scenario(2, 12)
    runs = [simulate(scenario, lookahead(rounds=400, diverts=on), weeks=5, seed=100) for on in (True, False)]
    assert [run.diversions > 0 for run in runs] == [True, False]


def first_trip(stock, truck):
    scenario, policy = three_sites(), lookahead(rounds=200)
    readings = {site.name: amount for site, amount in zip(scenario.problem.retailers, stock, strict=True)}
    plan = plan_deliveries(scenario, readings, fleet=[truck], policy=policy, planner=LIGHT)
    return plan.to_dict()["trips"][0]


def test_asked_once_it_gives_a_whole_trip_that_leaves_when_stock_runs_low():
    now, later = (first_trip(stock, TruckState(0, 400.0)) for stock in ([2, 5, 90], [70, 70, 70]))
    assert now["depart"] == 0 and {"a", "b"} <= {stop["name"] for stop in now["stops"]}
    assert 15 < later["depart"] < 70 / 2.5


def test_asked_about_a_truck_on_the_road_it_keeps_within_the_load():
    trip = first_trip([2, 5, 90], TruckState(0, 60.0, place=(0.9, 0.2)))
    assert 0 < sum(stop["quantity"] for stop in trip["stops"]) <= 60 + 1e-9
