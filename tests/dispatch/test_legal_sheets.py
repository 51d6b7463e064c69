"""Printed plans keep every rule of depots, hours and loads, also when they are made again in mid-shift."""

import json
from datetime import timedelta

import numpy as np
import pytest
from operations import strict_operation
from sheet_audit import breaches
from three_sites import three_sites

from oirp_simpy import Order, Plan, PlannerOptions, Shift, Stop, plan_deliveries, read_scenario, write_plan
from oirp_simpy.cli.plan_text import plan_text
from oirp_simpy.dispatch.planning.small_stops import without_small_stops
from oirp_simpy.model.results import Event
from oirp_simpy.storage.locations import scenarios_folder

LIGHT = PlannerOptions(budget=200)


def printed(plan):
    return json.loads(json.dumps(plan.to_dict()))


def plans_through_a_day(seed, journal):
    """A first plan, and then two from the middle of a trip, each with a new order and perhaps a lock."""
    scenario, rng = strict_operation(seed, products=seed % 2), np.random.default_rng([seed, 3])
    problem, names = scenario.problem, [site.name for site in scenario.problem.retailers]
    at = problem.calendar.start + timedelta(minutes=int(rng.integers(0, 3000)))
    stock = {name: rng.uniform(0, 130) for name in names}
    plan = plan_deliveries(scenario, stock, at=at, days=4, journal=journal, planner=LIGHT)
    yield problem, plan
    for _ in range(2):
        trips = [trip for trip in plan.trips if trip.depart > 0]
        trip = trips[rng.integers(min(len(trips), 3))] if trips else None
        at += timedelta(minutes=int(60 * (rng.uniform(trip.depart, trip.back + 1) if trip else 5)))
        order = Order(str(rng.choice(names)), 48, at + timedelta(hours=int(rng.integers(4, 40))))
        lock = [shift.driver for shift in plan.shifts[-1:] if rng.random() < 0.3]
        plan = plan_deliveries(scenario, at=at, orders=[order], lock=lock, journal=journal, planner=LIGHT)
        yield problem, plan


@pytest.mark.parametrize("seed", [*range(200, 226), 340])
def test_sheets_under_mixed_rules_breach_none(seed, tmp_path):
    for problem, plan in plans_through_a_day(seed, tmp_path / "firm.db"):
        assert breaches(problem, printed(plan)) == []


@pytest.fixture(scope="module")
def two_terminals():
    scenario = read_scenario(scenarios_folder() / "two_terminals.toml")
    stock = {site.name: 0.25 * site.capacity for site in scenario.problem.retailers}
    return scenario.problem, plan_deliveries(scenario, stock, days=3, planner=PlannerOptions(budget=1500))


def _first(plan, key):
    return next(trip for trip in plan["trips"] if trip[key])[key]


@pytest.mark.parametrize(
    ("falsify", "breach"),
    [
        (lambda plan: [trip["pauses"].clear() for trip in plan["trips"]], "without a break"),
        (lambda plan: _first(plan, "stops")[0].update(quantity=2050), "no whole steps"),
        (lambda plan: _first(plan, "stops")[0].update(quantity=1900), "too little"),
        (lambda plan: _first(plan, "loadings")[0]["added"][0].update(quantity=9000), "overfills"),
        (lambda plan: _first(plan, "loadings")[0].update(arrive=2), "cannot load"),
        (lambda plan: plan["shifts"][0].update(driver="Relief driver"), "not on duty"),
        (lambda plan: plan["later"].append(plan["later"][0]), "visited too often"),
    ],
)
def test_the_check_catches_a_falsified_sheet(two_terminals, falsify, breach):
    problem, plan = two_terminals[0], printed(two_terminals[1])
    assert breaches(problem, plan) == []
    falsify(plan)
    assert any(breach in each for each in breaches(problem, plan))


def test_compartments_hold_what_the_stops_take_and_every_form_shows_depots_and_breaks(
    two_terminals, tmp_path
):
    plan = two_terminals[1]
    loadings = [call for trip in plan.trips for call in trip.loadings]
    assert {call.depot for call in loadings} == {"Inland", "Harbour"} and not any(
        c.returned for c in loadings
    )
    write_plan(plan, tmp_path)
    for text in (
        plan_text(plan),
        *((tmp_path / name).read_text("utf-8") for name in ("plan.html", "stops.csv")),
    ):
        assert all(word in text.lower() for word in ("inland", "harbour", "break of 45 min", "room"))


@pytest.mark.parametrize(("stock", "dropped"), [(200.0, True), (48.0, False)])
def test_a_small_delivery_is_dropped_unless_the_tank_needs_it(stock, dropped):
    """It sells 40 before the next one."""
    problem, plan = three_sites().problem, Plan([Shift(0, [Stop(0), Stop(1), Stop(0)], 0.0, 0)])
    calls = [
        Event(hour, "deliver", i, 0, q, after)
        for hour, i, q, after in ((8, 0, 10, stock), (9, 1, 200, 290), (28, 0, 90, 250))
    ]
    (shift,) = without_small_stops(problem, plan, calls, ()).trips
    assert [stop.retailer for stop in shift.stops] == [0, 1, 0][dropped:]
    assert without_small_stops(problem, plan, calls, {0}) is plan
