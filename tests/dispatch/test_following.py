"""Followed in the simulator with demand at its mean, a printed plan comes true and breaks no rule."""

import json
import math
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from audit import broken_rules
from operations import random_operation, scripted

from oirp_simpy import DEPOT, Cargo, Forecast, Order, PlannerOptions, Shift, Stop, plan_deliveries, simulate

LIGHT = PlannerOptions(budget=300)
HOUR = timedelta(hours=1)


def at_the_mean(scenario, at, stock):
    """The scenario from this moment and this stock on, with no chance left in it."""
    problem = scenario.problem
    on_the_hour = problem.calendar.hour_at(at.replace(minute=0))
    edges = on_the_hour + np.arange(2 * 168 + 2)
    hourly = np.transpose([problem.demand_between(a, b)[0] for a, b in pairwise(edges)])
    even = replace(
        problem,
        retailers=[replace(site, initial=stock[site.name]) for site in problem.retailers],
        calendar=replace(problem.calendar, start=at),
        forecast=Forecast(hourly, -at.minute / 60, exact=True),
    )
    return replace(scenario, problem=even).with_fleet(travel_cv=0.0)


def as_printed(problem, plan, wait):
    """Shifts from the JSON alone. Unless they are to `wait` for each printed time, drivers press on."""
    tanks, drivers = ([each.name for each in named] for named in (problem.retailers, problem.drivers))
    for number, shift in enumerate(plan["shifts"]):
        calls, sizes = [], problem.trucks[shift["truck"]].compartments
        for trip in (trip for trip in plan["trips"] if trip["shift"] == number):
            own = [(s["arrive"], Stop(tanks.index(s["name"]), s["quantity"])) for s in trip["stops"]]
            for loading in trip["loadings"]:
                cargo = [Cargo(None, 0.0)] * len(sizes)
                for line in loading["added"]:
                    place = len(cargo) if line["compartment"] is None else line["compartment"]
                    cargo[place : place + 1] = [Cargo(line["product"], line["quantity"])]
                cargo = tuple(cargo) if problem.products else ()
                own.append((loading["arrive"], Stop(DEPOT, loading["quantity"], cargo=cargo)))
            calls += sorted(own, key=lambda call: call[0])
        stops = [replace(stop, not_before=hour * wait) for hour, stop in calls]
        yield Shift(shift["truck"], stops, shift["start"], drivers.index(shift["driver"]))


def assert_comes_true(scenario, plan, stock, wait=False):
    at = datetime.fromisoformat(plan["at"])
    even = at_the_mean(scenario, at, stock)
    result = simulate(even, scripted(*as_printed(even.problem, plan, wait)), weeks=2, trace=True)
    events, names = result.trace.events, [site.name for site in even.problem.retailers]
    assert broken_rules(even, events) == [] and result.skipped_stops == 0
    made = sorted(
        ((e.truck, e.hour, names[e.facility], e) for e in events if e.kind == "deliver"), key=lambda x: x[:3]
    )
    printed = sorted(
        ((trip["truck"], s["arrive"], s["name"], s) for trip in plan["trips"] for s in trip["stops"]),
        key=lambda x: x[:3],
    )
    assert printed and len(made) == len(printed)
    for (truck, hour, name, event), (*shown, stop) in zip(made, printed, strict=True):
        assert [truck, pytest.approx(hour), name] == shown
        assert (stop["quantity"], stop["stock_after"]) == pytest.approx((event.quantity, event.stock))
        assert abs(datetime.fromisoformat(stop["arrive_at"]) - at - hour * HOUR) <= timedelta(seconds=1)
    # After a trip that stands a truck may pass the depot without loading, which no Stop can say.
    for trip in (trip for trip in plan["trips"] if trip["stops"] and not wait):
        own = [event for event in events if event.truck == trip["truck"]]
        for kind, key in (("depart", "depart"), ("arrive", "back")):
            assert any(e.kind == kind and math.isclose(e.hour, trip[key], abs_tol=1e-6) for e in own), key
        sets_out = [e for e in own if e.kind == "depart" and e.hour <= trip["stops"][0]["arrive"] + 1e-9]
        load = next(e.load for e in sets_out if e.facility > DEPOT and e.hour >= trip["depart"] - 1e-9)
        assert sum(line["quantity"] for line in trip["load"]) == pytest.approx(load)


@pytest.mark.parametrize("products", [False, True])
@pytest.mark.parametrize("seed", range(100, 112))
def test_a_printed_plan_gives_the_same_times_and_quantities(seed, products):
    scenario, rng = random_operation(seed, products), np.random.default_rng(seed)
    stock = {site.name: rng.uniform(0, 120) for site in scenario.problem.retailers}
    # At night, in mid-shift, at the weekend and before the scenario's start.
    at = datetime(2026, 1, 5) + HOUR * [2.5, 35.25, 130, -40][seed % 4]
    asked = {"policy": "LOOKAHEAD"} if seed % 3 == 1 else {"days": 4}
    plan = plan_deliveries(scenario, stock, at=at, planner=LIGHT, **asked)
    assert_comes_true(scenario, json.loads(json.dumps(plan.to_dict())), stock)


@pytest.mark.parametrize("products", [False, True])
@pytest.mark.parametrize("seed", range(112, 120))
def test_trips_that_stand_and_those_planned_after_them_are_one_legal_plan(seed, products):
    scenario, rng = random_operation(seed, products), np.random.default_rng(seed)
    stock = {site.name: rng.uniform(0, 80) for site in scenario.problem.retailers}
    first = plan_deliveries(scenario, stock, at=datetime(2026, 1, 8), days=4, planner=LIGHT)
    hour = next(trip for trip in first.trips if trip.stops).stops[0].arrive - 0.01
    at = first.at + timedelta(minutes=math.floor(60 * hour))
    passed = (at - first.at) / HOUR
    now = {tank.name: np.interp(passed, tank.hours, tank.expected) for tank in first.tanks}
    second = plan_deliveries(scenario, now, at=at, keep=first, orders=[], days=8, planner=LIGHT)
    left = [trip for trip in first.trips if trip.depart < passed]
    standing = [trip for trip in second.trips if trip.stands and trip.depart < 0]
    assert [(t.depart_at, [s.quantity for s in t.stops]) for t in standing] == [
        (t.depart_at, [s.quantity for s in t.stops]) for t in left
    ]
    whole = json.loads(json.dumps(second.to_dict()))
    for record in (
        *whole["shifts"],
        *whole["trips"],
        *(c for t in whole["trips"] for c in t["stops"] + t["loadings"]),
    ):
        record |= {
            key: record[key] + passed for key in ("start", "depart", "back", "arrive") if key in record
        }
    assert_comes_true(scenario, whole | {"at": first.at.isoformat()}, stock, wait=True)


@pytest.mark.parametrize("seed", range(118, 126))
def test_through_a_day_of_replanning_orders_and_reasons_agree_with_the_stops(seed):
    scenario, rng = random_operation(seed, products=seed % 2), np.random.default_rng(seed)
    names, at, plan = [site.name for site in scenario.problem.retailers], datetime(2026, 1, 8), None
    orders = [Order(name, 60, at + 50 * HOUR) for name in rng.choice(names, 2, replace=False).tolist()]
    for _ in range(4):
        stock = {name: rng.uniform(-10, 100) for name in names if rng.random() < 0.8}
        plan = plan_deliveries(scenario, stock, at=at, days=3, orders=orders, keep=plan, planner=LIGHT)
        stops = [stop for shift in plan.shifts for stop in shift.stops if stop.arrive >= 0]
        for order in plan.orders:
            in_time = sum(s.quantity for s in stops if s.name == order.name and s.arrive <= order.by + 1e-6)
            assert order.met == (order.delivered + in_time > 60 - 1e-3) == (order.why is None)
            assert order.met or not order.planned or order.delivered + in_time < 57, "missed by a hair"
        for risk in plan.at_risk:
            if risk.why.startswith("no truck can deliver there before") and risk.next_delivery_at:
                said = risk.why.partition("before ")[2].partition(",")[0]
                soonest = datetime.strptime(f"2026 {said}", "%Y %a %d %b %H:%M")
                assert soonest <= risk.next_delivery_at + HOUR / 60
            elif "the one that is planned" in risk.why:
                assert risk.name in [s.name for trip in plan.trips if trip.stands for s in trip.stops]
        at += timedelta(minutes=int(rng.integers(30, 600)))
