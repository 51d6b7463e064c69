"""Depots, pauses, outages and limits on deliveries, on shifts that can be worked out by hand."""

from dataclasses import replace
from datetime import date, datetime

import pytest
from audit import broken_rules
from operations import scripted, under_rules, with_tanks

from oirp_simpy import DEPOT, Depot, Driver, Fleet, InputError, Outage, Shift, Stop, Truck, simulate

PORT = -2
TERMS = {"break_hours": 0.5, "break_after_driving": 2, "max_shift_hours": 9}


def firm(far=3, port=(), site=(), outages=(), driver=(), **terms):
    """One site `far` hours east of the depot, and a second depot an hour east. Ann may take either truck."""
    ann = Driver("Ann", shifts="Mo-Su 00:00-23:00", wage_per_hour=10, trucks=("Rigid", "Artic"))
    fleet = Fleet.of(
        [Truck("Rigid", 200, 0, initial_load=0), Truck("Artic", 200, 0, initial_load=0)],
        drivers=[replace(ann, **dict(driver)), Driver("Bo", "Artic", "Su 10:00-11:00")],
        unload_hours=0.5,
        **(TERMS | terms),
    )
    depots = [Depot("Home"), Depot("Port", **{"reload_hours": 1, "price": 0.25, **dict(port)})]
    sites = {0: {"initial": 0, **dict(site)}}
    return under_rules(
        fleet, [(far, 0)], sites=sites, garages={"Port": (1, 0)}, depots=depots, outages=outages
    )


def run_of(scenario, *shifts):
    shifts = shifts or [Shift(0, [Stop(PORT), Stop(0, 60)], 1, 0)]
    return simulate(scenario, scripted(*shifts), weeks=1, trace=True)


def diary(run, *kinds):
    return [(event.kind, pytest.approx(event.hour)) for event in run.trace.events if event.kind in kinds]


def test_breaks_fall_on_the_road_and_are_unpaid():
    run = run_of(firm())
    # An hour to the port, an hour's loading, and then a break after every two hours at the wheel.
    expected = [("refill", 2), ("break", 4), ("deliver", 5.5), ("break", 7), ("shift_end", 9.5)]
    assert diary(run, "refill", "break", "deliver", "shift_end") == expected
    assert sum(run.transport) == pytest.approx(10 * 7.5) and sum(run.supply) == 0.25 * 200
    assert run.total[0] == pytest.approx(run.holding[0] + run.lost_sales[0] + 75 + 50)


def test_waiting_for_a_site_to_open_is_a_break():
    run = run_of(firm(2, site={"open": "Mo-Su 05:00-12:00"}))
    assert diary(run, "break", "deliver", "shift_end") == [("break", 4), ("deliver", 5), ("shift_end", 7.5)]


def test_a_break_comes_before_handling_that_it_would_interrupt():
    run = run_of(firm(1.5, break_after_driving=None, break_after_working=2.75))
    assert diary(run, "break", "deliver") == [("break", 3.5), ("deliver", 4)]


def test_a_short_shift_is_paid_its_minimum():
    assert sum(run_of(firm(1, min_paid_hours=4.5)).transport) == pytest.approx(45)


def test_a_far_site_needs_a_night_out():
    scenario = firm(5, layover_hours=8, layover_cost=33, break_hours=0, break_after_driving=None)
    stops = [Stop(PORT), Stop(0, 60)]
    assert run_of(scenario, Shift(0, stops, 1, 0)).delivered == 0
    run = run_of(scenario, Shift(0, stops, 1, 0, layover=True))
    assert diary(run, "layover", "shift_end") == [("layover", 10), ("shift_end", 20.5)]
    assert sum(run.transport) == pytest.approx(10 * 11.5 + 33)
    assert simulate(scenario, "LOOKAHEAD", weeks=1).delivered > 0 == simulate(scenario, "MUSTGO").delivered


@pytest.mark.parametrize(("repeats", "delivered"), [(False, 60), (True, 120)])
def test_a_window_holds_a_second_shift_only_if_shifts_repeat(repeats, delivered):
    shifts = [Shift(truck, [Stop(PORT), Stop(0, 60)], hour, 0) for truck, hour in ((0, 1), (1, 12))]
    assert run_of(firm(1, repeat_shifts=repeats, driver={"rest_hours": 5}), *shifts).delivered == delivered


@pytest.mark.parametrize(
    ("site", "delivered"),
    [({"step": 24}, 48), ({"min_delivery": 61}, 0), ({"min_delivery": 50, "step": 24}, 0), ({"step": 1}, 60)],
)
def test_a_delivery_is_whole_steps_and_at_least_the_least(site, delivered):
    assert run_of(firm(site=site)).delivered == delivered


@pytest.fixture(scope="module")
def events():
    """Ann loads from 2 to 3 and delivers 60 at 5:30. From 12 she does the same with the other truck."""
    shifts = [Shift(truck, [Stop(PORT), Stop(0, 60)], hour, 0) for truck, hour in ((0, 1), (1, 12))]
    return list(run_of(firm(repeat_shifts=True), *shifts).trace.events)


def monday(hour, minute=0):
    return datetime(2026, 1, 5, hour, minute)


@pytest.mark.parametrize(
    ("stricter", "fault"),
    [
        ({"break_after_driving": 1.99}, "drives too long without a break"),
        ({"break_after_working": 2.99}, "works too long without a break"),
        ({"break_hours": 0.51}, "cuts a pause short"),
        ({"max_shift_hours": 8.49}, "on duty too long"),
        ({"repeat_shifts": False}, "second shift in one window"),
        ({"driver": {"rest_hours": 2.51}}, "has not rested"),
        ({"driver": {"trucks": ["Rigid"]}}, "belongs to another truck"),
        ({"port": {"open": "Mo-Su 02:01-23:00"}}, "the depot is closed"),
        ({"port": {"reload_hours": 1.01}}, "not finished handling"),
        ({"site": {"min_delivery": 61}}, "less than its least delivery"),
        ({"site": {"step": 24}}, "no whole number of steps"),
        ({"site": {"visits_per_day": 1}}, "too many visits in a day"),
        ({"outages": [Outage("Ann", date(2026, 1, 5), date(2026, 1, 5))]}, "during an outage"),
        ({"outages": [Outage("Artic", monday(20, 29))]}, "still at work when an outage begins"),
        ({"outages": [Outage("Port", None, monday(2, 1))]}, "the depot is out"),
        ({"outages": [Outage("site 0", monday(5, 59), monday(7))]}, "the site is out"),
    ],
)
def test_the_audit_catches_events_that_stricter_rules_forbid(events, stricter, fault):
    outages = [Outage("Artic", monday(20, 30)), Outage("Port", None, monday(2))]
    site = {"min_delivery": 60, "step": 12, "visits_per_day": 2}
    limits = {"break_after_working": 3, "max_shift_hours": 8.5, "driver": {"rest_hours": 2.5}}
    assert broken_rules(firm(site=site, outages=outages, repeat_shifts=True, **limits), events) == []
    assert fault in " ".join(broken_rules(firm(**{"repeat_shifts": True} | stricter), events))


def with_breaks(events, **changes):
    return [replace(event, **changes) if event.kind == "break" else event for event in events]


@pytest.mark.parametrize(
    ("doctored", "fault"),
    [
        (lambda e: with_breaks(e, quantity=0.0), "cuts a pause short"),
        (lambda e: with_breaks(e, quantity=2.0), "works during a pause"),
        (lambda e: with_breaks(e, kind="layover"), "two nights out"),
        (lambda e: [event for event in e if event.kind != "break"], "too long without a break"),
        (lambda e: [replace(x, hour=x.hour - 10 * (x.truck == 1)) for x in e], "has not rested"),
    ],
)
def test_the_audit_catches_doctored_events(events, doctored, fault):
    assert fault in " ".join(broken_rules(firm(repeat_shifts=True), doctored(events)))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"depots": [Depot("Home", products=["petrol"]), Depot("Port")]}, "no such product"),
        ({"outages": [Outage("Home", product="diesel")]}, "the depot is out"),
        ({"outages": [Outage("site 0", product="diesel")]}, "the site is out"),
    ],
)
def test_the_audit_knows_where_and_when_each_product_is_to_be_had(change, fault):
    plain = under_rules(Fleet(200, 60), [(1, 0)], sites={0: {"initial": 0}}, garages={"Port": (1, 1)})
    scenario = with_tanks(
        replace(plain, problem=replace(plain.problem, garages=None)), [["diesel", "petrol"]]
    )
    garages = type(plain.problem.garages).at(scenario.problem.network, {"Port": (1, 1)})
    problem = replace(scenario.problem, garages=garages, depots=[Depot("Home"), Depot("Port")])
    scenario = replace(scenario, problem=problem)
    events = run_of(scenario, Shift(0, [Stop(DEPOT), Stop(0, 50)], 1, 0)).trace.events
    assert broken_rules(scenario, events) == []
    assert fault in " ".join(broken_rules(replace(scenario, problem=replace(problem, **change)), events))


@pytest.mark.parametrize("policy", ["LOOKAHEAD", "MUSTGO"])
def test_a_depot_on_the_way_is_used_until_it_is_dear(policy):
    def loaded_at_the_port(price):
        scenario = firm(2, port={"price": price, "reload_hours": 0}, repeat_shifts=True)
        trucks = [replace(t, garage="Port", cost_per_hour=60) for t in scenario.problem.trucks]
        fleet = replace(scenario.problem.fleet, listed=trucks)
        run = simulate(replace(scenario, problem=replace(scenario.problem, fleet=fleet)), policy, trace=True)
        loads = [event for event in run.trace.events if event.kind == "refill"]
        return sum(e.quantity for e in loads if e.facility == PORT) / sum(e.quantity for e in loads)

    assert loaded_at_the_port(0) > 0.9 and loaded_at_the_port(5) < 0.1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"site": {"min_delivery": 301}}, "least delivery of 301 never fits"),
        ({"site": {"min_delivery": 290, "step": 160}}, "least delivery of 320 never fits"),
        ({"break_hours": None}, "of what length"),
        ({"break_after_driving": None}, "after what"),
        ({"layover_cost": 5}, "no layovers"),
        ({"outages": [Outage("Anne")]}, "did you mean"),
        ({"outages": [Outage("Ann", monday(9), monday(8))]}, "no later than it starts"),
        ({"port": {"products": ["diesel"]}}, "no tank holds"),
    ],
)
def test_rules_that_cannot_be_met_together_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        firm(**change)
