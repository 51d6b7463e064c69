"""From readings, good or bad, to the stock that a plan starts from and what it says of it."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from operations import MONDAY
from three_sites import FULL, LIGHT, TUESDAY, hours, plan, stock_now, stops_at, three_sites

from oirp_simpy import (
    Demand,
    Fleet,
    Forecast,
    InputError,
    Reading,
    TruckState,
    generate_scenario,
    plan_deliveries,
)
from oirp_simpy.planning.horizon.search import Search

OTHERS = [Reading("site 1", 280), Reading("site 2", 280)]


def test_the_latest_reading_is_run_forward_and_gives_the_time():
    readings = [
        Reading("site 0", 100, TUESDAY - hours(10)),
        Reading("site 0", 250, TUESDAY - hours(20)),
        Reading("site 1", 200, TUESDAY),
        Reading("site 2", 90, TUESDAY - hours(10), tank="A"),
        Reading("site 2", 60, TUESDAY - hours(4), tank="B"),
    ]
    made = plan(readings, at=None)
    assert made.at == TUESDAY and made.warnings == ()
    assert stock_now(made) == pytest.approx([100 - 20, 200, 90 - 10 + 60 - 4])
    assert (made.tanks[0].reading, made.tanks[0].read_at) == (100, TUESDAY - hours(10))
    assert made.tanks[0].high[0] - 80 == pytest.approx(1.645 * 40**0.5, rel=1e-3)


def test_the_band_holds_nine_in_ten_futures():
    tank = plan(FULL, days=3).tanks[0]
    rng, hour = np.random.default_rng(100), int(np.searchsorted(tank.hours, 48))
    stock = 280 - 2 * rng.poisson(tank.hours[hour], 20_000) + rng.uniform(-1, 1, 20_000)
    assert np.mean((tank.low[hour] <= stock) & (stock <= tank.high[hour])) == pytest.approx(0.9, abs=0.01)


def test_the_outlook_agrees_with_the_stock_at_each_stop():
    made = plan({"site 0": 5, "site 1": 30, "site 2": 100}, days=4)
    for tank in made.tanks:
        assert (stops := stops_at(made, tank.name))
        for stop in stops:
            at_the_stop = [
                x for hour, x in zip(tank.hours, tank.expected, strict=True) if hour == stop.arrive
            ]
            assert at_the_stop == pytest.approx([stop.stock_before, stop.stock_after], abs=1e-6)


@pytest.mark.parametrize(
    ("readings", "stock", "warning"),
    [
        ([], 75, "no reading for 'site 0'; the stock is a low guess"),
        ([Reading("site 0", float("nan"))], 75, "no reading for 'site 0'"),
        (
            [Reading("site 0", 200, TUESDAY - hours(50))],
            100,
            "over a day old for 'site 0' (Sun 4 Jan 03:00)",
        ),
        ([Reading("site 0", 200, datetime(1970, 1, 1))], 75, "over 60 days old for 'site 0'"),
        ([Reading("site 0", 200, TUESDAY + hours(1))], 200, "the only reading is from after the time"),
        (
            [Reading("site 0", 9, TUESDAY + hours(1)), Reading("site 0", 70)],
            70,
            "left out readings from after",
        ),
        ([Reading("site 0", 310)], 300, "above the capacity for 'site 0' (310 of 300); taken as full"),
        ([Reading("site 0", -4)], 0, "below zero for 'site 0' (-4); taken as empty"),
        ([Reading("site 0", 70), Reading("Elsewhere", 1)], 70, "left out 1 row of other sites: 'Elsewhere'"),
    ],
)
def test_a_bad_reading_gives_a_plan_and_a_warning(readings, stock, warning):
    made = plan([*readings, *OTHERS])
    assert stock_now(made) == pytest.approx([stock, 280, 280])
    assert any(warning in each for each in made.warnings), made.warnings
    assert stock > 75 or stops_at(made, "site 0")


def test_a_hundred_bad_readings_make_one_short_warning():
    scenario = generate_scenario(100, 2, 100, calendar=True)
    stock = {site.name: -1 for site in scenario.problem.retailers}
    made = plan_deliveries(scenario, stock, days=1, planner=LIGHT)
    assert "100 tanks" in made.warnings[0] and sum(map(len, made.warnings)) < 300
    assert len(made.at_risk) == 100 and made.trips


@pytest.mark.parametrize("at", [MONDAY - hours(30.5), MONDAY + hours(33.25), MONDAY + hours(24 * 40 + 22)])
def test_patterns_and_forecasts_keep_their_dates(at):
    demand = Demand(0.5, 2.0, weekday_pattern=(1, 2, 3, 4, 5, 6, 7), hourly_pattern=range(1, 25))
    forecast = Forecast([[np.nan] * 10, [np.nan] * 10, range(10)], start=30)
    scenario = three_sites(sites={0: {"demand": demand}}, forecast=forecast)
    made, hour = plan(FULL, scenario, at=at, days=1), scenario.problem.calendar.hour_at(at)
    expected = [np.interp(at.minute / -60 + 3, tank.hours, tank.expected) for tank in made.tanks]
    assert expected == pytest.approx(280 - scenario.problem.demand_between(hour, np.floor(hour) + 3)[0])


def test_no_shift_begins_on_a_holiday_and_the_tank_at_risk_says_so():
    made = plan(FULL | {"site 1": 10}, three_sites(holidays=[date(2026, 1, 6)]))
    assert {shift.start_at.day for shift in made.shifts} == {7}
    (risk,) = made.at_risk
    assert (risk.name, risk.empty_at) == ("site 1", TUESDAY + hours(5))
    assert risk.why == "no truck can deliver there before Wed 7 Jan 09:00"
    assert risk.short == pytest.approx(2 * (risk.next_delivery - 5))


@pytest.mark.parametrize(("short", "at_risk"), [(0.3, []), (1.0, ["site 1"])])
def test_a_shortfall_of_under_a_hundredth_of_a_days_sales_is_no_risk(short, at_risk):
    """No truck can be there for four hours, in which it sells 8 of the day's 48."""
    made = plan(FULL | {"site 1": 8 - short})
    assert stops_at(made, "site 1")[0].arrive == pytest.approx(4)
    assert [risk.name for risk in made.at_risk] == at_risk


def test_a_tank_that_waits_long_after_the_first_chance_is_given_both_reasons():
    made = plan(FULL | {"site 0": 0, "site 2": 0}, without="Rigid")
    first, second = sorted(made.at_risk, key=lambda risk: risk.next_delivery)
    assert first.why.startswith("no truck can deliver there before") and "after that" not in first.why
    assert second.why.endswith("and after that the trucks have no time or load to spare for it sooner")


def test_a_product_that_no_truck_in_service_can_carry_is_named():
    scenario = three_sites(sites={0: {"product": "D"}, 1: {"product": "D"}, 2: {"product": "U"}})
    rigid, artic = scenario.problem.trucks
    fleet = Fleet.of([replace(rigid, products=("D",)), artic])
    scenario = replace(scenario, problem=replace(scenario.problem, fleet=fleet))
    assert plan(FULL, scenario).warnings == ()
    made = plan(FULL | {"site 2": 20}, scenario, without="Artic")
    assert any("no truck in service can carry 'U'" in warning for warning in made.warnings)
    assert [(r.name, r.why) for r in made.at_risk] == [("site 2", "no truck in service can carry 'U'")]


@pytest.mark.parametrize(("first", "second"), [("Diesel", "diesel "), (None, "Diesel")])
def test_readings_of_one_tank_do_not_add_up_however_its_product_is_given(first, second, write):
    scenario = three_sites(sites={i: {"product": "Diesel"} for i in range(3)})
    rows = [(100, TUESDAY - hours(1), first), (90, TUESDAY, second)]
    lines = "".join(f"site 0,{stock},{time},{product or ''}\n" for stock, time, product in rows)
    values = [Reading("site 0", stock, time, product=product) for stock, time, product in rows]
    for stock in (values, write("g.csv", "name,stock,time,product\n" + lines)):
        assert stock_now(plan(stock, scenario))[0] == pytest.approx(90)


def test_a_trip_that_is_not_worth_its_distance_is_no_lack_of_trucks():
    scenario = three_sites(sites={2: {"lost_sale_cost": 0.01}})
    fleet = Fleet.of([replace(t, cost_per_hour=0, cost_per_distance=60) for t in scenario.problem.trucks])
    made = plan(FULL | {"site 2": 30}, replace(scenario, problem=replace(scenario.problem, fleet=fleet)))
    assert made.warnings == () and "would cost more than the sales" in made.at_risk[0].why


def test_a_tank_that_does_not_last_the_weekend_is_at_risk_on_friday():
    small = three_sites(sites={0: {"capacity": 80.0, "initial": 0.0}})
    (risk,) = plan(FULL | {"site 0": 30}, small, at=TUESDAY + hours(72), days=1).at_risk
    assert risk.empty_at.weekday() == 6 and "does not last until Mon 12 Jan 08:00" in risk.why


def test_a_full_tank_is_not_blamed_if_a_later_fill_would_last():
    scenario = three_sites(sites={0: {"capacity": 200.0, "lost_sale_cost": 0.1}})
    (risk,) = plan(FULL | {"site 0": 200}, scenario, days=4).at_risk
    assert risk.empty_at.weekday() == 5 and "would cost more" in risk.why


def test_the_fleet_is_not_blamed_while_a_truck_is_idle(monkeypatch):
    monkeypatch.setattr(Search, "run", lambda *arguments: None)
    made = plan(FULL | {"site 1": 30})
    assert made.warnings == () and not made.trips
    assert made.at_risk[0].why == "Rigid is free to deliver at Tue 6 Jan 09:30; enter an order to send it"


def test_nor_is_it_blamed_if_the_tank_has_room_only_later_in_the_shift(monkeypatch):
    monkeypatch.setattr(Search, "run", lambda *arguments: None)
    scenario = three_sites(sites={0: {"capacity": 14.0, "initial": 0.0, "lost_sale_cost": 15.0}})
    (risk,) = plan(FULL | {"site 0": 14}, scenario, at=TUESDAY + hours(3), days=1).at_risk
    assert "is free to deliver at Tue 6 Jan 13:36" in risk.why


@pytest.mark.parametrize("point", [(0.1, -0.1), (0.9, 0.1)])
def test_a_truck_on_the_road_is_planned_from_there_whatever_place_is_nearest(point):
    made = plan(
        FULL | {"site 1": 20}, at=TUESDAY + hours(4), without="Artic", fleet=[TruckState(0, 300, point)]
    )
    assert made.trips[0].origin == point and stops_at(made, "site 1")[0].arrive < 4 and not made.at_risk


def test_more_need_than_the_fleet_can_meet_is_said():
    made = plan(dict.fromkeys(FULL, 20), three_sites(capacity=15), days=3)
    assert made.trips and any("more need than the fleet can meet" in each for each in made.warnings)


@pytest.mark.parametrize(
    "asked", [{}, {"days": None, "policy": "MUN"}, {"days": None, "policy": "LOOKAHEAD"}]
)
def test_a_truck_out_of_service_is_not_used_by_any_policy(asked):
    scenario = three_sites(sites={2: {"allowed_trucks": "Rigid"}})
    made = plan(dict.fromkeys(FULL, 20), scenario, without="rigid", **asked)
    assert {(shift.truck, shift.truck_name) for shift in made.shifts} == {(1, "Artic")}
    assert "planned without 'Rigid', out of service" in made.warnings
    assert {r.name: r.why for r in made.at_risk}["site 2"] == "no truck in service may deliver there"


def test_with_no_truck_in_service_the_plan_says_what_will_run_out():
    made = plan(FULL | {"site 0": 20}, without=["Rigid", "Artic"])
    assert made.shifts == () and "every truck is out of service" in made.warnings[0]
    assert (made.at_risk[0].empty, made.at_risk[0].why) == (pytest.approx(10), "no truck is in service")


def test_without_a_calendar_days_are_working_days_and_hours_count_from_now():
    scenario = generate_scenario(4, 2, 100)
    stock = {site.name: site.capacity / 4 for site in scenario.problem.retailers}
    made = plan_deliveries(scenario, stock, days=2, without="Truck 0", planner=LIGHT)
    assert (made.at, made.until, {shift.truck for shift in made.shifts}) == (None, 40, {1})
    assert plan_deliveries(scenario, stock, keep=made, without="0").shifts == made.shifts
    with pytest.raises(InputError, match="--at needs a calendar"):
        plan_deliveries(scenario, stock, at=TUESDAY)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"policy": "RDE"}, "need LOOKAHEAD"),
        ({"days": 0}, "1 or more"),
        ({"days": 400}, "at most 31 days"),
        ({"at": "soon"}, "--at is 'soon'; give a date and time"),
        ({"without": "Artik"}, "did you mean 'Artic'"),
        ({"orders": [("site 0", 5)]}, "a list of Order"),
    ],
)
def test_a_request_that_cannot_be_answered_says_why(asked, message):
    with pytest.raises(InputError, match=message):
        plan(**asked)


def test_days_take_lookahead_whatever_the_scenario_lists_first():
    assert plan(FULL, replace(three_sites(), policies=("MUSTGO",))).policy == "LOOKAHEAD"
