from dataclasses import replace

import numpy as np
import pytest
from audit import broken_rules
from operations import DAYS, random_operation, scripted, under_rules
from worlds import small_scenario

from benchmarks.comparisons.small_cases import gap, small_case
from oirp_simpy import (
    DEPOT,
    Demand,
    Fleet,
    Forecast,
    PlannerOptions,
    Reason,
    Scenario,
    Shift,
    Signal,
    State,
    Stop,
    TruckState,
    generate_scenario,
    simulate,
)
from oirp_simpy.planning.horizon.planner import Horizon, HorizonPlanner

LIGHT = PlannerOptions(budget=1000)


def at_the_start(problem, stock=None):
    stock = np.array([site.initial for site in problem.retailers] if stock is None else stock, dtype=float)
    trucks = tuple(TruckState(k, t.capacity, problem.garage_of(k)) for k, t in enumerate(problem.trucks))
    return State(0.0, Signal(Reason.START), stock, 0 * stock, 0 * stock, trucks)


def visits(plan, retailer):
    return [stop for shift in plan.trips for stop in shift.stops if stop.retailer == retailer]


def known(scenario, per_hour, **problem):
    hourly = np.repeat(np.array(per_hour, dtype=float)[:, None], 600, axis=1)
    return replace(scenario.problem, forecast=Forecast(hourly, exact=True), **problem)


def test_the_search_comes_within_half_a_percent_of_cp_sat_and_never_below():
    gaps, optima = zip(*filter(None, (gap(seed, sites=3, days=2) for seed in range(8))), strict=True)
    assert len(gaps) >= 6 and all(optimum.proved for optimum in optima)
    assert min(gaps) > -1e-3 and np.mean(gaps) < 0.005


@pytest.mark.parametrize("seed", range(4))
def test_with_known_demand_the_simulator_drives_the_plan_as_it_stands(seed):
    problem, state = small_case(seed, sites=4, days=7)
    plan = HorizonPlanner(problem, 3000, Horizon(168, until=168)).plan(state)
    scenario = Scenario("known", problem)
    run = simulate(scenario, scripted(*plan.trips), weeks=1, trace=True)
    assert broken_rules(scenario, run.trace.events) == [] and run.skipped_stops == 0
    driven = sorted((e.facility, e.hour, e.quantity) for e in run.trace.events if e.kind == "deliver")
    planned = sorted((i, s.not_before, s.quantity) for i in range(4) for s in visits(plan, i))
    assert np.array(driven) == pytest.approx(np.array(planned), abs=1e-4)
    assert plan.fallback == (run.hours_below_minimum > 1e-6)
    if not plan.fallback:
        assert plan.objective == pytest.approx(run.transport[0], rel=0.005)


@pytest.mark.parametrize("seed", range(6, 18))
def test_lookahead_breaks_no_rule_and_brings_something_at_every_stop(seed):
    scenario = random_operation(seed)
    run = simulate(scenario, "LOOKAHEAD", weeks=2, trace=True, planner=LIGHT)
    assert broken_rules(scenario, run.trace.events, overruns=run.overruns) == []
    assert run.planner == "horizon" and run.dropped_stops == 0
    assert scenario.problem.fleet.travel_cv or run.skipped_stops == run.overruns == 0
    assert min(event.quantity for event in run.trace.events if event.kind == "deliver") > 0


def test_a_tank_larger_than_the_truck_gets_as_many_loads_as_it_uses():
    scenario = under_rules(Fleet(100, 60, shifts=DAYS), [(1, 0)], sites={0: {"capacity": 900, "minimum": 50}})
    problem = known(scenario, [6])
    plan = HorizonPlanner(problem, 3000, Horizon(168, until=168)).plan(at_the_start(problem))
    # 6 × 168 are used and 100 can be spared, which leaves a little over nine loads.
    assert len(visits(plan, 0)) == 10 and not plan.fallback
    assert sum(stop.quantity for stop in visits(plan, 0)) == pytest.approx(908)


def test_a_floor_that_cannot_be_kept_is_reported_and_the_other_sites_are_served():
    sites = {0: {"open": "Su 08:00-09:00", "minimum": 10}, 1: {"minimum": 10}}
    problem = known(under_rules(Fleet(300, 60, shifts=DAYS), [(1, 0), (0, 1)], sites=sites), [2, 2])
    plan = HorizonPlanner(problem, 500).plan(at_the_start(problem))
    assert plan.fallback and not visits(plan, 0) and visits(plan, 1)


def test_a_floor_is_kept_however_dear_the_hours_are():
    problem, state = small_case(7, sites=5, days=2)
    planner = HorizonPlanner(problem, horizon=Horizon(48))
    assert planner.pose(state).shifts["wage"].max() > 1000 and not planner.plan(state).fallback


def test_a_neighbour_that_is_not_yet_due_is_filled_on_the_same_trip():
    sites = {0: {"initial": 40.0}, 1: {"initial": 150.0}}
    problem = under_rules(Fleet(600, 600, shifts=DAYS), [(2, 0), (2, 0.05)], sites=sites).problem
    first = HorizonPlanner(problem).plan(at_the_start(problem)).trips[0]
    assert first.depart < 24 and {stop.retailer for stop in first.stops} - {DEPOT} == {0, 1}


def test_for_the_least_ratio_a_truck_leaves_nothing_on_board_that_would_fit():
    sites = {0: {"minimum": 10, "holding_cost": 0}}
    scenario = under_rules(Fleet(200, 60, shifts=DAYS), [(1, 0)], sites=sites)
    for objective, least in (("ratio", 200), ("cost", 0)):
        problem = known(scenario, [1], objective=objective)
        plan = HorizonPlanner(problem, 500, Horizon(168, until=168)).plan(at_the_start(problem))
        assert len(visits(plan, 0)) == 1 and visits(plan, 0)[0].quantity >= max(least, 28) - 1e-6


def test_a_truck_that_is_still_loading_for_its_first_leg_keeps_the_days_stops():
    scenario = under_rules(Fleet(600, 60, reload_hours=1, shifts=DAYS))
    today = Shift(0, [Stop(i) for i in range(4)], 31.0)
    # It last moved on Monday, and has been loading since Tuesday's shift began.
    truck = TruckState(0, 600.0, since=12.0, ready=32.0, trips=(today,), driver=0)
    stock, planner = np.full(4, 20.0), HorizonPlanner(scenario.problem, 20)
    shifts = planner.pose(State(31.5, Signal(Reason.ARRIVAL), stock, 0 * stock, 0 * stock, (truck,))).shifts
    assert shifts[["under_way", "opens", "closes"]][:2].tolist() == [(1, 32, 41), (0, 55, 65)]


def test_a_plan_is_repeatable_and_a_repair_starts_from_it():
    problem = generate_scenario(15, 2, seed=100, calendar=True).problem
    state, planner = at_the_start(problem, 0.5 * problem.capacity), HorizonPlanner(problem, 4000)
    plan = planner.plan(state)
    assert plan == HorizonPlanner(problem, 4000).plan(state)
    told = [replace(t, trips=tuple(s for s in plan.trips if s.truck == t.index)) for t in state.trucks]
    again = planner.plan(replace(state, signal=Signal(Reason.ARRIVAL), trucks=tuple(told)))
    assert again.objective == pytest.approx(plan.objective, abs=0.005 * abs(plan.objective) + 5)


@pytest.mark.parametrize(
    "changes",
    [
        {"minimum": 5.0},
        {"minimum": 5.0, "capacity": np.inf, "holding_cost": 0.0},
        {"minimum": 5.0, "capacity": np.inf, "initial": 900.0},
        {"minimum": 5.0, "initial": 0.0},
        {"unload_hours": 0.2, "demand": Demand(0.5, 4e6, 2e6), "capacity": 1e8, "holding_cost": 1e-7},
    ],
)
def test_without_a_calendar_time_is_cut_into_slots(changes):
    scenario = small_scenario(fleet=Fleet(2e8 if "demand" in changes else 200, 60), **changes)
    run = simulate(scenario, "LOOKAHEAD", weeks=4, planner=LIGHT)
    assert run.planner == "horizon" and run.fill_rate > 0.97
    assert sum(run.total) < 1.2 * sum(simulate(scenario, "FTSR", weeks=4).total)


@pytest.mark.parametrize("site", [{"demand": Demand(0)}, {"lost_sale_cost": 0}, {"lost_sale_cost": 0.01}])
def test_no_truck_moves_where_no_delivery_can_pay(site):
    scenario = under_rules(Fleet(200, 60, shifts=DAYS), sites=dict.fromkeys(range(4), site))
    assert sum(simulate(scenario, "LOOKAHEAD", weeks=2, planner=LIGHT).transport) == 0


def test_with_no_shift_ahead_nothing_is_planned():
    assert simulate(under_rules(Fleet(200, 60, shifts="off")), "LOOKAHEAD", weeks=1).transport == (0,)


def test_a_rate_that_has_tripled_is_learned_under_a_calendar():
    from oirp_simpy import RateChange
    from oirp_simpy.policies.lookahead.options import LookaheadOptions
    from oirp_simpy.policies.lookahead.policy import Lookahead

    rhythm = {"demand": Demand(0.4, 2.0, weekday_pattern=(1, 1, 1, 1, 3, 1, 0)), "holding_cost": 0.02}
    scenario = under_rules(Fleet(600, 60, shifts=DAYS), sites=dict.fromkeys(range(4), rhythm))
    scenario = replace(scenario, rate_changes=(RateChange(0, 2, 1.2),))
    fixed = type("Fixed", (Lookahead,), {"options": LookaheadOptions(learns_rates=False)})
    learning, blind = (simulate(scenario, policy, weeks=5, planner=LIGHT) for policy in (Lookahead, fixed))
    assert sum(learning.total[1:]) < 0.6 * sum(blind.total[1:])


@pytest.mark.parametrize("seed", range(100, 104))
def test_a_full_truck_is_not_sent_to_load(seed):
    problem = generate_scenario(12, 3, seed=seed, calendar=True).problem
    plan = HorizonPlanner(problem, 1500).plan(at_the_start(problem, 0.4 * problem.capacity))
    first_stops = {shift.truck: shift.stops[0] for shift in reversed(plan.trips) if shift.stops}
    assert first_stops and DEPOT not in [stop.retailer for stop in first_stops.values()]
