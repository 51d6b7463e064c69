"""A plan that is kept: what stands, what is counted as delivered, and how little changes."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from operations import under_rules
from three_sites import FULL, LIGHT, TUESDAY, hours, plan, stock_now, stops_at, three_sites

from oirp_simpy import (
    Fleet,
    InputError,
    Order,
    PlannerOptions,
    Reading,
    generate_scenario,
    plan_deliveries,
    write_plan,
)
from oirp_simpy.cli.plan_text import plan_text
from oirp_simpy.dispatch.planning import orders as order_book
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.planning.horizon.planner import HorizonPlanner

LOW = {"site 0": 10.0, "site 1": 280.0, "site 2": 280.0}
READ = [Reading(name, stock, TUESDAY) for name, stock in LOW.items()]


@pytest.fixture
def no_more_searching(monkeypatch):
    return lambda: monkeypatch.setattr(HorizonPlanner, "plan", lambda *_: pytest.fail("searched again"))


def sheets(plan):
    return [(s.truck_name, stop.name, stop.arrive_at, stop.quantity) for s in plan.shifts for stop in s.stops]


@pytest.mark.parametrize(
    "asked", [{}, {"days": None, "policy": "LOOKAHEAD"}, {"days": None, "policy": "MUN"}]
)
def test_with_unchanged_readings_the_json_is_unchanged(asked, no_more_searching):
    first = plan(READ, **asked).to_dict()
    no_more_searching()
    assert first["trips"] and plan(READ, keep=json.loads(json.dumps(first))).to_dict() == first


def test_as_time_passes_the_same_readings_give_the_same_plan(no_more_searching):
    first = plan(READ, days=3)
    no_more_searching()
    kept, (stop, *_) = first, stops_at(first, "site 0")
    for passed in (stop.arrive - 0.25, stop.arrive + 0.25, 24, 30):
        kept = plan(READ, at=TUESDAY + hours(passed), keep=kept)
        passed = (kept.at - TUESDAY) / hours(1)
        assert stock_now(kept) == pytest.approx([np.interp(passed, t.hours, t.expected) for t in first.tanks])
        assert {row for row in sheets(first) if row[2] >= kept.at} <= set(sheets(kept))


def test_a_delivery_counts_once_whether_the_reading_is_before_it_after_it_or_missing():
    first = plan(READ)
    (stop,), wednesday = stops_at(first, "site 0"), TUESDAY + hours(24)
    expected = stop.stock_after - 2 * (24 - stop.arrive)
    for own, stock in (
        ([Reading("site 0", 10, TUESDAY)], expected),
        ([Reading("site 0", 150, wednesday - hours(2))], 146),
        ([], expected),
    ):
        second = plan([*own, Reading("site 1", 200, wednesday)], at=wednesday, keep=first)
        assert stock_now(second) == pytest.approx([stock, 200, 280 - 48])
        assert not any(stop.arrive < 24 for stop in stops_at(second, "site 0"))
    assert "no new reading for 'site 0', 'site 2'" in second.warnings[0]


def test_a_trip_that_has_left_stands_and_its_truck_goes_on_with_what_is_left():
    first = plan(READ)
    shift = next(shift for shift in first.shifts if shift.stops)
    trip, other = shift.trips[0], ({"Rigid", "Artic"} - {shift.truck_name}).pop()
    at = trip.depart_at + hours(0.25)
    second = plan([*READ[:1], Reading("site 1", 0, at), READ[2]], at=at, keep=first, without=other)
    standing, after = second.shifts[0].trips[:2]
    assert standing.stands and (standing.stops[0].arrive_at, standing.back_at) == (
        trip.stops[0].arrive_at,
        trip.back_at,
    )
    assert not after.stands and after.depart >= standing.back and after.stops[0].name == "site 1"
    loaded = sum(loading.quantity for loading in after.loadings if loading.arrive <= after.depart)
    assert after.load[0].quantity == pytest.approx(400 - trip.stops[0].quantity + loaded)
    assert sum(stop.arrive < 24 for stop in stops_at(second, "site 0")) == 1


def test_a_trip_that_has_left_for_a_tank_without_room_is_pointed_out():
    first = plan(READ)
    second = plan(FULL, at=first.trips[0].depart_at + hours(0.25), keep=first)
    stop = stops_at(second, "site 0")[0]
    assert stop.quantity == pytest.approx(stop.room) == pytest.approx(20 + 2 * stop.arrive, abs=2)
    assert "more than there is now room for at 'site 0'" in second.warnings[0]
    assert second.trips[0].left_on_board[0].quantity == pytest.approx(400 - stop.quantity)


def test_what_a_truck_that_breaks_down_has_not_delivered_goes_to_another():
    first = plan(READ)
    shift = next(shift for shift in first.shifts if shift.stops)
    second = plan(READ, at=shift.trips[0].depart_at + hours(0.25), keep=first, without=shift.truck_name)
    assert any("does not go on to 'site 0'" in warning for warning in second.warnings)
    assert {s.truck_name for s in second.shifts if s.stops} == {"Rigid", "Artic"} - {shift.truck_name}


def test_shifts_that_were_never_handed_out_count_as_not_driven():
    first = plan(FULL | {"site 0": 100}, days=1)
    assert not first.shifts and first.later[0].start < 72
    second = plan([], at=TUESDAY + hours(72), keep=first)
    assert stock_now(second)[0] == 0 and "handed out only until Wed 7 Jan 05:00" in second.warnings[-1]


@pytest.mark.parametrize("seed", [100, 101])
def test_a_lower_reading_moves_few_stops_and_an_empty_tank_is_served_at_once(seed):
    scenario, rng = generate_scenario(30, 2, seed, calendar=True), np.random.default_rng(seed)
    stock = {site.name: site.capacity * rng.uniform(0.15, 0.95) for site in scenario.problem.retailers}
    asked = {"at": TUESDAY, "planner": PlannerOptions(budget=3000)}

    def tuesday(plan):
        return {(name, truck) for truck, name, time, _ in sheets(plan) if time.date() == TUESDAY.date()}

    first = plan_deliveries(scenario, stock, days=3, **asked)
    stops = tuesday(first)
    for name in rng.choice(list(stock), 3).tolist():
        again = plan_deliveries(scenario, stock | {name: 0.9 * stock[name]}, keep=first, **asked)
        assert len(stops & tuesday(again)) >= 0.9 * len(stops) > 0
    for name in rng.choice(sorted(stock.keys() - {name for name, _ in stops}), 2).tolist():
        again = plan_deliveries(scenario, stock | {name: 0}, keep=first, **asked)
        assert name in {name for name, _ in tuesday(again)}


def test_an_order_is_planned_carried_over_and_not_delivered_twice():
    stock, order = FULL | {"site 2": 200}, Order("site 2", 90, date(2026, 1, 7))
    assert not stops_at(plan(stock), "site 2")
    first = plan([Reading(name, x, TUESDAY) for name, x in stock.items()], orders=[order])
    (stop,) = stops_at(first, "site 2")
    assert first.orders[0].met and stop.quantity >= 90 and stop.arrive_at.day <= 7
    assert stops_at(plan(stock | {"site 0": 250}, keep=first), "site 2")
    after = TUESDAY + hours(stop.arrive + 0.5)
    second = plan({"site 2": stop.stock_after - 1}, at=after, keep=first, orders=[order])
    third = plan({"site 2": stop.stock_after - 3}, at=after + hours(1), keep=second, orders=[order])
    for again in (second, third):
        assert (again.orders[0].met, again.orders[0].delivered) == (True, 90)
        assert not any(0 <= stop.arrive <= again.orders[0].by for stop in stops_at(again, "site 2"))
    assert "taken as cancelled" in plan(stock, keep=first, orders=[]).warnings[0]


@pytest.mark.parametrize(
    ("order", "why"),
    [
        (Order("site 9", 5, 10), "no retailer is named 'site 9'"),
        (Order("site 0", 5, TUESDAY - hours(1)), "due before the time planned from"),
        (Order("site 1", 5, TUESDAY + hours(3)), "no truck can deliver there before Tue 6 Jan 09:00"),
        (Order("site 0", 200, 10), "room for only 40"),
        (Order("site 2", 5, 10), "no shift can get there while it is open"),
        (Order("site 0", 5000, date(2027, 1, 1)), "more than 31 days"),
    ],
)
def test_an_order_that_cannot_be_met_is_named_with_the_reason(order, why):
    scenario = three_sites(sites={2: {"open": "Su 01:00-02:00"}})
    named, other = plan(FULL, scenario, orders=[order, Order("site 1", 20, 30)]).orders
    assert (named.name, named.met, other.met) == (order.name, False, True) and why in named.why


@pytest.mark.parametrize("quantity", [95, 500])
def test_an_order_beyond_the_tanks_room_gets_what_fits_on_the_last_day(quantity):
    """To unload and be back by 17:00, a truck is there by 15:30. By midnight there would be room for 106."""
    (order,) = plan(orders=[Order("site 0", quantity, date(2026, 1, 7))]).orders
    assert order.why == "even at the last chance, Wed 7 Jan 15:30, the tank has room for only 89.0"
    assert 20 + 2 * 27 - 1e-3 <= order.planned <= 89 + 1e-3


def test_an_order_that_no_sheet_delivers_yet_says_so(tmp_path):
    order = Order("site 0", 150, date(2026, 1, 9))
    for days, later in ((1, True), (4, False)):
        made = plan(orders=[order], days=days)
        write_plan(made, tmp_path)
        assert made.orders[0].met
        for text in (plan_text(made), (tmp_path / "plan.html").read_text("utf-8")):
            assert ("shifts after those shown" in text) == later


def test_a_plan_of_another_scenario_with_the_same_sites_is_pointed_out():
    (warning,) = plan(keep=plan(FULL, replace(three_sites(), name="North"))).warnings
    assert warning.startswith("the plan to keep was made for 'North', not ")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "has format 2"),
        ({"basis": None}, "cannot be kept"),
        ({"until": "soon"}, "`until` is not what was written"),
        ({"shifts": 3}, "not what was written"),
        ({"at": None}, "only one of them has a calendar"),
    ],
)
def test_a_damaged_plan_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        plan(keep=plan().to_dict() | change)


def test_the_folder_holds_what_json_prints_and_may_replace_the_plan_that_it_keeps(oirp, write, tmp_path):
    write("s.toml", scenario_text(three_sites()))
    write("g.csv", "name,stock,time\nsite 0,10,2026-01-06 05:00\nsite 1,-3,2026-01-06 04:00\n")
    command = f"plan s.toml --stock g.csv --search-budget {LIGHT.budget} --json".split()
    status, printed, messages = oirp(*command, "--days", 2)
    assert status == 0 and "warning: no reading for 'site 2'" in messages
    assert oirp(*command, "--days", 2, "--out", "out")[1] == printed
    assert json.loads((tmp_path / "out" / "plan.json").read_text()) == json.loads(printed)
    assert oirp(*command, "--keep", "out/plan.json", "--out", "out")[1] == printed
    assert oirp(*command, "--keep", write("saved.json", printed.encode("utf-16")))[1] == printed
    assert "is not JSON" in oirp(*command, "--keep", "g.csv")[2]


def test_many_orders_are_shared_out_only_a_few_times(monkeypatch):
    calls, share_out = [], order_book.shared_out
    monkeypatch.setattr(order_book, "shared_out", lambda *given: calls.append(1) or share_out(*given))
    scenario = under_rules(Fleet(200, 60))
    name = scenario.problem.retailers[0].name
    plan = plan_deliveries(
        scenario, {name: 1}, days=1, orders=[Order(name, 500, 30 + n / 10) for n in range(100)]
    )
    assert sum(not order.met for order in plan.orders) > 90 and len(calls) < 5
