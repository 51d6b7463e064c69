"""MUSTGO with products, compartments and several tanks at a site."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from audit import broken_rules, unbalanced_products
from operations import DAYS, GRADES, random_operation, under_rules, with_tanks

from oirp_simpy import Demand, Fleet, Forecast, Truck, generate_scenario, simulate
from oirp_simpy.policies.mustgo.policy import MustGo
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.policies.mustgo.tiers import share_out


class Untuned(MustGo):
    thresholds = Thresholds(safety=1.5, share=0.4)


def stations(stocks, fleet, points=((1.0, 0.0),), *, rates=(2.0, 2.0, 2.0), grades=GRADES, **rules):
    """Each has a tank of 300 for each grade, used at exactly its rate an hour."""
    scenario = with_tanks(under_rules(fleet, points, **rules), [grades] * len(points))
    rates = np.tile(rates, len(points))
    tanks = [
        replace(tank, initial=stock, holding_cost=1e-4, demand=Demand(rate / 2, 2.0))
        for tank, stock, rate in zip(scenario.problem.retailers, stocks, rates, strict=True)
    ]
    forecast = Forecast(np.repeat(rates[:, None], 24 * 70, axis=1), exact=True)
    return replace(scenario, problem=replace(scenario.problem, retailers=tanks, forecast=forecast))


def tanker(*compartments, **others):
    return Fleet(sum(compartments), 60, compartments=compartments, shifts=DAYS, **others)


def audited(scenario, weeks=1):
    run = simulate(scenario, Untuned, weeks=weeks, trace=True)
    assert broken_rules(scenario, run.trace.events, overruns=run.overruns) == []
    assert unbalanced_products(run) == []
    assert scenario.problem.fleet.travel_cv or run.skipped_stops == run.overruns == 0
    assert all(event.quantity > 0 for event in run.trace.events if event.kind in ("deliver", "refill"))
    return run


def stops(run):
    """The day of each, from Monday as 0, and what its tanks got."""
    deliveries = (event for event in run.trace.events if event.kind == "deliver")
    return [
        (int(hour // 24), {event.facility: event.quantity for event in same})
        for (hour, _), same in groupby(deliveries, lambda event: (event.hour, event.truck))
    ]


@pytest.mark.parametrize(
    ("supply", "shares"), [(0, [0, 0]), (5, [5, 0]), (25, [15, 10]), (40, [20, 20]), (99, [20, 50])]
)
def test_a_supply_goes_to_the_lower_tiers_first(supply, shares):
    assert share_out(np.array([[10.0, 0.0], [20.0, 20.0], [20.0, 50.0]]), supply) == pytest.approx(shares)


@pytest.mark.parametrize("grades", [GRADES, [None] * 3])
def test_a_site_goes_when_one_tank_must_and_the_others_are_topped_up(grades):
    fleet = Fleet(1000, 60, shifts=DAYS, unload_hours=7.5)
    run = audited(stations([250, 100, 300], fleet, rates=(2.0, 2.0, 0.0), grades=grades))
    # On Tuesday at 08:00, after 32 hours of sales. A shift has time to unload once.
    assert stops(run)[0] == (1, pytest.approx({0: 114, 1: 264}))


def test_a_small_need_gets_a_compartment_before_large_top_ups():
    # All three compartments could be sold of the first two grades, and not a third of one of the last.
    scenario = stations([100, 100, 20], tanker(100, 100, 100), rates=(1.0, 1.0, 1.0))
    small = replace(scenario.problem.retailers[2], capacity=60.0)
    tanks = (*scenario.problem.retailers[:2], small)
    run = audited(replace(scenario, problem=replace(scenario.problem, retailers=tanks)))
    assert stops(run)[0][0] == 0 and stops(run)[0][1][2] == pytest.approx(48)


def test_a_short_load_makes_the_tanks_last_equally_long():
    fleet = Fleet(200, 60, shifts=DAYS, max_driving_hours=2)
    day, brought = stops(audited(stations([30, 130, 280], fleet)))[0]
    assert day == 0 and brought == pytest.approx({0: 150, 1: 50}, abs=12)


@pytest.mark.parametrize("compartments", [(300,), (300, 300)])
def test_a_truck_with_too_few_compartments_makes_several_trips_in_a_shift(compartments):
    scenario = stations([40] * 3, tanker(*compartments, reload_hours=0.25, unload_hours=0.25))
    run = audited(scenario, weeks=2)
    monday = [brought for day, brought in stops(run) if day == 0]
    assert len(monday) == 4 - len(compartments) and run.fill_rate == pytest.approx(1)


def test_each_truck_brings_only_its_own_products():
    fleet = Fleet.of(
        [Truck(n, 900, 60, shifts=DAYS, products=own) for n, own in [("A", GRADES[0]), ("B", GRADES[1:])]]
    )
    run = audited(stations([40] * 3, fleet), weeks=2)
    served = {(event.truck, event.facility) for event in run.trace.events if event.kind == "deliver"}
    assert served == {(0, 0), (1, 1), (1, 2)} and run.fill_rate == pytest.approx(1)


def test_tanks_that_admit_different_trucks_still_share_a_stop():
    trucks = [Truck("A", 900, 60, shifts="off", products=GRADES[0]), Truck("B", 900, 60, shifts=DAYS)]
    run = audited(stations([250, 40, 250], Fleet.of(trucks, unload_hours=7.5)))
    assert stops(run)[0] == (0, pytest.approx({0: 66, 1: 276, 2: 66}))


@pytest.mark.parametrize("compartments", [(300, 300, 300), (300, 300)])
def test_a_cargo_is_chosen_the_day_before_if_the_depot_opens_too_late(compartments):
    rules = {"depot_open": "Mo-Fr 15:00-16:00", "sites": {0: {"open": "07:00-12:00"}}}
    scenario = stations([200] * 3, tanker(*compartments, reload_hours=0.5), rates=(2.0, 1.5, 1.0), **rules)
    assert audited(scenario, weeks=3).fill_rate == pytest.approx(1)


def test_what_is_left_on_board_spares_a_drive_to_a_far_depot():
    fleet = tanker(2000, 2000, 2000, garage="Yard")
    run = audited(stations([200] * 3, fleet, [(3.0, 0.0)], garages={"Yard": (3.0, 0.5)}), weeks=2)
    loadings = {event.hour for event in run.trace.events if event.kind == "refill"}
    assert len(loadings) == 1 < len(stops(run)) and run.fill_rate == pytest.approx(1)


@pytest.mark.parametrize("seed", range(7, 25))
def test_no_rule_is_broken(seed):
    assert audited(random_operation(seed, products=True)).delivered > 0


def test_a_generated_network_is_served_in_shared_stops():
    run = audited(generate_scenario(20, 2, seed=100, calendar=True, products=3), weeks=3)
    assert run.fill_rate > 0.995 and np.mean([len(brought) for _, brought in stops(run)]) > 2.4


def test_without_a_calendar_it_is_tuned_and_run(monkeypatch):
    monkeypatch.setattr("oirp_simpy.policies.mustgo.tuning._ROUNDS", 1)
    fleet = Fleet(600, 60, compartments=(300, 200, 100))
    scenario = with_tanks(under_rules(fleet, [(1.0, 0.0), (0.0, 1.0)], start=None), [GRADES, GRADES[:1]])
    run = simulate(scenario, "MUSTGO", weeks=3, trace=True)
    assert broken_rules(scenario, run.trace.events) == [] and run.fill_rate > 0.98
