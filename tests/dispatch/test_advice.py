"""`oirp plan` prints what a run would do."""

import json
from dataclasses import replace

import numpy as np
import pytest
from operations import DAYS, random_operation, scripted, under_rules
from worlds import full_truck, small_scenario, state_of

from oirp_simpy import (
    DEPOT,
    STRATEGIES,
    Demand,
    Fleet,
    Forecast,
    PlannerOptions,
    Scenario,
    Shift,
    Stop,
    TruckState,
    plan_deliveries,
    simulate,
)
from oirp_simpy.policies.base import Context
from oirp_simpy.policies.registry import load_policy

LIGHT = PlannerOptions("search", 10)


def plan_for(problem, stock, policy, trucks=None):
    stock = {site.name: stock for site in problem.retailers}
    return plan_deliveries(Scenario("test", problem), stock, fleet=trucks, policy=policy, planner=LIGHT)


def advice_for(*arguments):
    return plan_for(*arguments).to_dict()["trips"]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("stock", [0, 25])
def test_the_first_trip_is_that_of_a_run_with_mean_demand(strategy, stock):
    scenario = small_scenario(initial=stock)
    even = replace(scenario.problem, forecast=Forecast(np.full((4, 100), 2.0), exact=True))
    events = simulate(
        replace(scenario, problem=even), strategy, weeks=1, trace=True, planner=LIGHT
    ).trace.events
    back = next(event.hour for event in events if event.kind == "refill")
    made = [e for e in events if e.kind == "deliver" and e.hour <= back and e.quantity > 1e-6]
    trip = advice_for(scenario.problem, stock, strategy)[0]
    assert [stop["name"] for stop in trip["stops"]] == [f"site {event.facility}" for event in made]
    assert [stop["quantity"] for stop in trip["stops"]] == pytest.approx([event.quantity for event in made])
    assert (trip["depart"], trip["back"]) == pytest.approx(
        (next(e.hour for e in events if e.kind == "depart"), back)
    )
    assert stock or trip["depart"] <= 1


@pytest.mark.parametrize("strategy", ["FTUI", "FTSR"])
def test_no_truck_waits_for_days_while_slow_sellers_are_dry(strategy):
    scenario = small_scenario(demand=Demand(0.5), holding_cost=0.01, capacity=np.inf, fleet=Fleet(4000, 100))
    policy = load_policy(strategy)(Context(scenario.problem, np.random.default_rng(0)))
    provisional = policy.decide(state_of([0] * 4, full_truck(scenario.problem))).trips[0].depart
    assert advice_for(scenario.problem, 0, strategy)[0]["depart"] < 5 < 48 < provisional


def test_a_truck_that_would_stay_out_for_months_is_shown_for_a_day():
    (trip,) = advice_for(small_scenario(fleet=Fleet(1e6, 60)).problem, 0, "MUN")
    assert trip["cut_short"] and trip["back"] < 30


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_under_rules_every_stop_brings_something(strategy):
    trips = advice_for(random_operation(3).problem, 10, strategy)
    assert trips and all(stop["quantity"] > 0 for trip in trips for stop in trip["stops"])


def test_the_next_working_day_of_planned_shifts_is_shown_whole_with_its_loading():
    fleet = Fleet(200, 60, reload_hours=0.5, shifts=DAYS, garage="Yard", initial_load=0)
    problem = under_rules(fleet, [(1, 0)], garages={"Yard": (-1, 0)}).problem
    monday = Shift(0, [Stop(DEPOT, 70), Stop(0), Stop(DEPOT, 50), Stop(0), Stop(DEPOT, 20)], 7)
    plan = plan_for(problem, 0, scripted(monday, Shift(0, [Stop(0)], 79)))
    shown = [
        (t.depart, t.back, t.back_to, t.load[0].quantity, [x.quantity for x in t.loadings])
        for t in plan.trips
    ]
    assert shown == [(7, 10.5, "depot", 70, [70]), (11, 14.5, "Yard", 50, [50, 20])]
    assert [(s.start, s.end, s.trips[-1].left_on_board[0].quantity) for s in plan.shifts] == [(7, 14.5, 20)]
    (thursday,) = plan.to_dict()["later"][0]["trips"]
    assert (thursday["depart_at"], thursday["stops"][0]["arrive_at"]) == (
        "2026-01-08T07:00:00",
        "2026-01-08T09:00:00",
    )


@pytest.mark.parametrize(("shifts", "first_stops"), [("Mo-Su 00:00-12:00", 1), (DAYS, 0)])
@pytest.mark.parametrize("policy", ["MUN", scripted(Shift(0, [Stop(0)]))])
def test_a_truck_that_is_out_carries_on_only_if_a_driver_is_on_shift(policy, shifts, first_stops):
    problem = under_rules(Fleet(200, 60, shifts=shifts), [(1, 0)]).problem
    trip = advice_for(problem, 0, policy, [TruckState(0, 30.0, (0.5, 0.0))])[0]
    assert (trip["depart"], len(trip["stops"])) == (0, first_stops)


LISTED = """policies = ["FTRI", "RDE"]
[time]
start = 2026-01-05T00:00:00
[fleet]
cost_per_hour = 60
speed = 1
shifts = "Mo-Fr 07:00-17:00"
reload_hours = 0.5
[[trucks]]
name = "Rigid"
capacity = 400
initial_load = 0
[depot]
x = 0
y = 0
[[retailers]]
name = "Brook End"
x = 1
y = 0
arrivals_per_day = 24
capacity = 100
holding_cost = 0.01
lost_sale_cost = 100
"""


def test_the_command_shows_dates_names_and_loading_for_the_scenarios_first_policy(oirp, write):
    command = ["plan", write("s.toml", LISTED), "--stock", write("stock.csv", "name,stock\nBrook End,0\n")]
    text = " ".join(oirp(*command)[1].split())
    assert text.startswith(
        "FTRI. Planned from Mon 5 Jan 2026 00:00. 1 tank at risk: Brook End: empty now until"
    )
    assert "07:00 load 400.0 07:30 leave 08:30 Brook End 100.0 room for 100.0 09:30 back at the depot" in text
    assert (
        json.loads(oirp(*command, "--policy", "RDE", "--planner", "search", "--json")[1])["policy"] == "RDE"
    )
    status, _, message = oirp(*command, "--trucks", 1)
    assert status == 2 and "lists its trucks" in message


def test_a_planner_is_asked_only_so_often_and_its_last_plan_is_then_driven(monkeypatch):
    monkeypatch.setattr("oirp_simpy.dispatch.planning.advice._PLANNING_EFFORT", 8)
    problem = small_scenario().problem
    advice = plan_for(problem, 0, "RDE").to_dict()
    stops = [stop for trip in advice["trips"] for stop in trip["stops"]]
    assert advice["replanned_until"] == stops[0]["arrive"] and len(stops) == 4
