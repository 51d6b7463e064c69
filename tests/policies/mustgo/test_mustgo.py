"""MUSTGO's rule on cases worked by hand, and its runs under the audit."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from audit import broken_rules
from operations import DAYS, random_operation, under_rules
from worlds import small_scenario

from oirp_simpy import Demand, Driver, Fleet, Forecast, Shift, Truck, generate_scenario, simulate
from oirp_simpy.policies.mustgo.policy import MustGo
from oirp_simpy.policies.mustgo.selection import Thresholds


class Untuned(MustGo):
    thresholds = Thresholds(safety=1.5, share=0.4)


def steady(stocks, points, fleet=None, *, rate=2.0, sites=(), **rules):
    """Tanks of 300 with these stocks, used at exactly `rate` an hour, which cost next to nothing to hold."""
    usual = {"holding_cost": 1e-4, "demand": Demand(rate / 2, 2.0)}
    own = {i: usual | {"initial": stock} | dict(sites).get(i, {}) for i, stock in enumerate(stocks)}
    forecast = Forecast(np.full((len(stocks), 24 * 70), rate), exact=True)
    return under_rules(fleet or Fleet(1000, 60, shifts=DAYS), points, sites=own, forecast=forecast, **rules)


def audited(scenario, weeks=1):
    run = simulate(scenario, Untuned, weeks=weeks, trace=True)
    assert broken_rules(scenario, run.trace.events, overruns=run.overruns) == []
    assert scenario.problem.fleet.travel_cv or run.skipped_stops == run.overruns == 0
    return run


def visits(run):
    """The day, from Monday as 0, and the site of each."""
    return sorted((int(e.hour // 24), e.facility) for e in run.trace.events if e.kind == "deliver")


@pytest.mark.parametrize(
    ("stock", "rules", "day"),
    [
        (100, {}, 1),
        (150, {}, 2),
        (300, {}, 4),
        (300, {"holidays": [date(2026, 1, 9)]}, 3),
        (300, {"sites": {0: {"open": "Mo-We 08:00-09:00,13:00-14:00"}}}, 2),
        (300, {"sites": {0: {"minimum": 150}}}, 2),
    ],
)
def test_a_site_goes_in_the_last_shift_that_is_in_time(stock, rules, day):
    run = audited(steady([stock], [(1.0, 0.0)], **rules))
    assert visits(run)[0] == (day, 0) and run.fill_rate == pytest.approx(1) and not run.hours_below_minimum


def test_a_site_may_go_if_it_has_room_and_is_on_the_way():
    run = audited(steady([40, 130, 290, 130], [(2.0, 0.0), (1.9, 0.1), (1.8, 0.1), (-2.0, 0.0)]))
    assert [site for day, site in visits(run) if day == 0] == [0, 1]


def test_sites_go_early_when_friday_has_no_room_for_all():
    # Each is a trip of 8 hours and all fall due at the weekend, but a shift has time for one.
    points = [(4.0, 0.0), (-4.0, 0.0), (0.0, 4.0)]
    run = audited(steady([300] * 3, points))
    assert [day for day, _ in visits(run)] == [2, 3, 4] and run.fill_rate == pytest.approx(1)


def test_a_tank_larger_than_the_truck_gets_several_loads_in_a_shift():
    fleet = Fleet(60, 60, reload_hours=0.25, shifts=DAYS)
    run = audited(steady([300], [(0.5, 0.0)], fleet, rate=4.0), weeks=2)
    assert max(map(visits(run).count, visits(run))) > 2 and run.fill_rate == pytest.approx(1)


def test_a_truck_loads_for_tomorrow_if_the_depot_opens_only_after_the_site_has_shut():
    fleet = Fleet(200, 60, reload_hours=0.5, shifts=DAYS, garage="Yard", initial_load=0)
    rules = {"depot_open": "Mo-Fr 15:00-16:00", "garages": {"Yard": (0.0, 0.5)}}
    run = audited(steady([200], [(1.0, 0.0)], fleet, sites={0: {"open": "07:00-12:00"}}, **rules), weeks=3)
    assert run.fill_rate == pytest.approx(1)


def test_with_too_much_to_do_the_dearest_sales_are_saved():
    sites = {1: {"lost_sale_cost": 500.0}}
    run = audited(steady([0, 0], [(4.0, 0.0), (-4.0, 0.0)], rate=12.0, sites=sites))
    assert visits(run) == [(day, 1) for day in range(5)]


def test_an_overloaded_fleet_does_not_fritter_its_time_away_on_small_drops():
    scenario = generate_scenario(20, 1, seed=100, calendar=True).with_fleet(capacity=6000)
    assert simulate(scenario, "MUN", weeks=3).fill_rate < audited(scenario, weeks=3).fill_rate < 0.9


@pytest.mark.parametrize(
    "fleet",
    [
        Fleet.of([Truck("A", 999, 10, cost_per_distance=50, shifts=DAYS), Truck("B", 999, 30, shifts=DAYS)]),
        Fleet(999, 10, 2, shifts=DAYS, drivers=[Driver("Ann", "Truck 0", DAYS, wage_per_hour=40)]),
    ],
)
def test_wages_and_distance_decide_who_drives(fleet):
    run = audited(steady([100, 200], [(1.0, 0.0), (0.0, 1.0)], fleet))
    assert {event.truck for event in run.trace.events if event.kind == "deliver"} == {1}


@pytest.mark.parametrize("seed", range(7, 25))
def test_no_rule_is_broken(seed):
    assert audited(random_operation(seed)).delivered > 0


def test_a_generated_network_is_served_with_no_idle_stop():
    scenario = generate_scenario(30, 2, seed=100, calendar=True)
    run = audited(scenario, weeks=3)
    drops = [
        e.quantity / scenario.problem.capacity[e.facility] for e in run.trace.events if e.kind == "deliver"
    ]
    assert run.fill_rate > 0.995 and min(drops) > 0.1 and sum(run.transport) > sum(run.total) / 2


@pytest.mark.parametrize("tank", [80.0, np.inf])
def test_without_rules_it_plans_ordinary_trips(tank):
    planned = []

    class Watched(Untuned):
        def decide(self, state):
            plan = super().decide(state)
            planned.extend(plan.trips if plan else ())
            return plan

    scenario = small_scenario(capacity=tank, fleet=Fleet(100, 60, 2, reload_hours=0.5))
    run = simulate(scenario, Watched)
    assert planned and not any(isinstance(trip, Shift) for trip in planned) and run.fill_rate > 0.97
    assert sum(run.total) < sum(simulate(scenario, "BENCH1").total)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "change",
    [
        {"fleet": Fleet(200, 0, shifts=DAYS)},
        {"fleet": Fleet(200, 60, shifts="off")},
        {"depot_open": "off"},
        {"points": [(0.0, 0.0), (0.0, 0.0)]},
        {"points": [(1.0, 0.0), (1e6, 0.0)]},
        {"sites": {0: {"demand": Demand(0.0), "capacity": np.inf, "holding_cost": 0.0, "minimum": 200}}},
        {"sites": {0: {"allowed_trucks": ()}, 1: {"lost_sale_cost": 1e12}}},
    ],
)
def test_odd_problems_are_tuned_and_run(change, monkeypatch):
    monkeypatch.setattr("oirp_simpy.policies.mustgo.tuning._ROUNDS", 1)
    scenario = under_rules(
        **{"fleet": Fleet(200, 60, shifts=DAYS), "points": [(1.0, 0.0), (0.0, 1.0)]} | change
    )
    run = simulate(replace(scenario, weeks=1), "MUSTGO", trace=True)
    assert broken_rules(scenario, run.trace.events) == [] and np.isfinite(run.total).all()
