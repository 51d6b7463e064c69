"""Tanks that are seldom read: what a policy sees of them, and that it sees nothing more."""

import math
from dataclasses import replace

import numpy as np
import pytest
from operations import random_operation
from worlds import RING, small_scenario

from benchmarks.comparisons.heating_oil import backtest_of, with_band, write_tables
from oirp_simpy import Plan, PlannerOptions, Policy, RateChange, Reason, Stop, Trip, read_scenario, simulate
from oirp_simpy.inventory.estimator import Belief, Estimator
from oirp_simpy.policies.mustgo.policy import MustGo
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.storage.locations import scenarios_folder

LIGHT = PlannerOptions("search", 100)


def read_every(hours, scenario=None):
    scenario = scenario or small_scenario(RING, capacity=3000.0, initial=2000.0)
    return scenario.with_values({"retailers.gauge_hours": hours})


def states_shown(scenario, plan_for, **options):
    shown = []

    class Listening(Policy):
        def decide(self, state):
            shown.append(state)
            return plan_for(state)

    return shown, simulate(scenario, Listening, trace=True, **{"weeks": 1} | options)


def on_alert(state):
    return Plan(wake_at=state.now + 7, watch=state.stock - 9, surprise=0.5)


def test_between_readings_nothing_that_a_policy_sees_depends_on_the_customers():
    def seen(seed):
        shown, _ = states_shown(read_every(math.inf), on_alert, seed=seed)
        return [(s.now, s.signal, *map(list, (s.stock, s.stock_sd, s.demanded, s.customers))) for s in shown]

    assert seen(1) == seen(2) and Reason.LOW_STOCK in {signal.reason for _, signal, *_ in seen(1)}


@pytest.mark.parametrize("policy", ["MUN", "MUSTGO", "LOOKAHEAD"])
@pytest.mark.parametrize("seed", [1, 3])
def test_nor_does_anything_that_trucks_do_before_the_first_visit(policy, seed, monkeypatch):
    monkeypatch.setattr(MustGo, "thresholds", Thresholds(1.5, 0.4))
    scenario = read_every(math.inf, random_operation(seed, products=True))

    def until_a_visit(seed):
        events = simulate(scenario, policy, weeks=1, seed=seed, trace=True, planner=LIGHT).trace.events
        events = [event for event in events if event.truck is not None]
        return events[: next(n for n, e in enumerate(events) if e.kind == "arrive" and e.facility >= 0)]

    assert until_a_visit(1) == until_a_visit(2) and "refill" in {event.kind for event in until_a_visit(1)}


def test_the_estimate_is_the_one_that_dispatch_would_have():
    scenario = read_every(math.inf)
    last, problem = states_shown(scenario, on_alert)[0][-1], scenario.problem

    def demand(start, end):
        return [float(each[0]) for each in problem.demand_between(start, end)]

    belief = Estimator(Belief(0.0, 2000.0), (), demand, 3000.0, 3000.0).at(last.now)
    assert (last.stock[0], last.stock_sd[0] ** 2) == pytest.approx((belief.stock, belief.variance))


def test_a_gauge_and_a_driver_read_the_truth():
    def plan_for(state):
        trips = [Trip(0, [Stop(0, 50)], 3)] * (state.signal.reason is Reason.START)
        return Plan(trips, wake_at=10 * (state.now // 10 + 1) + 1e-6)

    shown, run = states_shown(read_every(20), plan_for)
    arrival = next(state for state in shown if state.signal.retailer == 0)
    (delivery,) = (event for event in run.trace.events if event.kind == "deliver")
    assert (
        arrival.stock[0] == pytest.approx(delivery.stock - 50)
        and arrival.stock_sd[0] == 0 < arrival.stock_sd[1]
    )
    sure = [state.stock_sd.max() < 0.1 for state in shown if state.signal.reason is Reason.TIMER]
    assert sure[:4] == [False, True, False, True]


def test_the_rate_is_learnt_from_the_readings():
    scenario = read_every(24, small_scenario(RING, capacity=1e5, initial=1e5))
    demand = scenario.problem.retailers[0].demand
    surging = replace(scenario, rate_changes=(RateChange(0, 0, 2 * demand.arrivals_per_hour),))
    *_, before, last = states_shown(surging, lambda state: Plan(wake_at=state.now + 7), weeks=4)[0]
    assert (last.demanded - before.demanded)[:2] / 7 == pytest.approx(
        [2 * demand.mean, demand.mean], rel=0.15
    )


@pytest.mark.parametrize("hours", [24, math.inf])
def test_the_band_holds_the_truth_nine_times_in_ten(hours):
    scenario = read_every(hours, read_scenario(scenarios_folder() / "no_gauges.toml"))
    run, inside = with_band(scenario, "LOOKAHEAD", planner=LIGHT)
    assert 0.85 <= inside <= 0.95 and run.fill_rate > 0.995


def test_a_table_may_say_that_a_tank_has_no_gauge(scenario_with):
    sites = "name,x,y,Gauge hours\nA,3,4,none\nB,0,1,24\nC,1,1,\n"
    assert [site.gauge_hours for site in scenario_with(sites=sites).problem.retailers] == [math.inf, 24, 0]


def test_a_firm_with_only_deliveries_and_weather_gets_a_backtest(tmp_path, recwarn):
    write_tables(tmp_path, seed=2, houses=8)
    scenario = backtest_of(tmp_path)
    assert {site.gauge_hours for site in scenario.problem.retailers} == {math.inf}
    believed = scenario.problem.demand_between(0, scenario.replay.period)[0]
    assert believed == pytest.approx([np.sum(sizes) for sizes in scenario.replay.sizes], rel=0.2)
    run = simulate(scenario, "LOOKAHEAD", planner=LIGHT, weeks=16)
    assert run.fill_rate > 0.995 and run.delivered > 0
