"""Customers under patterns and forecasts, and demand that is used up evenly."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import takewhile

import numpy as np
import pytest
from operations import DAYS, MONDAY, scripted, under_rules
from scipy.stats import chisquare

from oirp_simpy import (
    STRATEGIES,
    Demand,
    Fleet,
    Forecast,
    Plan,
    PlannerOptions,
    Policy,
    RateChange,
    Reason,
    Shift,
    Stop,
    simulate,
)
from oirp_simpy.agents.customers import customers

WEEKDAYS = np.array([1, 1, 2, 1, 3, 2, 0.5])
HOURS = np.array([0] * 5 + [1, 2, 4] + [2] * 8 + [5, 3] + [1] * 6)
RHYTHM = Demand(3, 2, weekday_pattern=tuple(WEEKDAYS), hourly_pattern=tuple(HOURS))
FRIDAY = datetime(2026, 1, 9, 14, 30)


def one_site(demand, start=MONDAY, forecast=None, **site):
    return under_rules(
        Fleet(200, 60), [(1, 0)], start=start, sites={0: {"demand": demand, **site}}, forecast=forecast
    )


def arrivals(scenario, end):
    return np.array(
        [hour for hour, _ in takewhile(lambda sale: sale[0] < end, customers(scenario, 1, 0, end))]
    )


def test_customers_come_by_weekday_and_hour():
    times = [FRIDAY + timedelta(hours=hour) for hour in arrivals(one_site(RHYTHM, FRIDAY), 100 * 168)]
    counts = np.bincount([24 * time.weekday() + time.hour for time in times], minlength=168)
    expected = 300 * np.outer(WEEKDAYS / WEEKDAYS.mean(), HOURS / HOURS.mean()).ravel()
    coming = expected > 0
    assert not counts[~coming].any() and counts.sum() == pytest.approx(expected.sum(), rel=0.015)
    assert chisquare(counts[coming], expected[coming] * counts.sum() / expected.sum()).pvalue > 0.001


def test_customers_come_by_day_of_the_month():
    payday = Demand(2, monthday_pattern=(1,) * 24 + (4,) + (1,) * 6)
    days = [(FRIDAY + timedelta(hours=hour)).day for hour in arrivals(one_site(payday, FRIDAY), 2 * 8760)]
    assert days.count(25) / days.count(24) == pytest.approx(4, rel=0.12)


def test_a_flat_pattern_brings_the_same_customers_as_none_whatever_the_rate_does():
    changes = (RateChange(100.5, 0, 0.0), RateChange(400.25, 0, 7.0))
    flat, steady = (
        arrivals(replace(one_site(Demand(2, weekday_pattern=pattern), FRIDAY), rate_changes=changes), 900)
        for pattern in ((1,) * 7, None)
    )
    assert flat == pytest.approx(steady)


@pytest.mark.parametrize("usual", [0, 3])
def test_a_changed_rate_keeps_the_pattern(usual):
    scenario = one_site(replace(RHYTHM, arrivals_per_hour=usual))
    hours = arrivals(replace(scenario, rate_changes=(RateChange(168, 0, 30),)), 336)
    assert (hours > 168).sum() == pytest.approx(30 * 168, rel=0.05) and (hours % 24 >= 5).all()


def test_a_forecast_overrides_the_rate_where_it_has_rows():
    forecast = Forecast([[4000, np.nan, 0, 1000]], start=2)
    counts = np.bincount(arrivals(one_site(Demand(1000, 2), forecast=forecast), 7).astype(int))
    assert counts == pytest.approx([1000, 1000, 2000, 1000, 0, 500, 1000], rel=0.13)


def test_every_policy_meets_the_same_customers():
    scenario = under_rules(Fleet(200, 60, shifts=DAYS), sites={0: {"demand": RHYTHM}})
    runs = [simulate(scenario, name, weeks=1, planner=PlannerOptions("search", 5)) for name in STRATEGIES]
    assert len({tuple(site.demanded for site in run.service) for run in runs}) == 1


def exact(hourly, **site):
    return one_site(Demand(0), forecast=Forecast([hourly], exact=True), **site)


def test_an_exact_forecast_is_used_up_evenly():
    """25 units last 2.5 hours, and 12 more from hour 3.5 until 4.35."""
    scenario = exact([10, 10, 10, 10, 20], initial=25, minimum=8)
    run = simulate(scenario, scripted(Shift(0, [Stop(0, 12)], 2.5)), weeks=1)
    area = 25 * 2.5 / 2 + (12 + 7) / 2 * 0.5 + 7 * 0.35 / 2
    assert (run.demand, run.service[0].lost, run.run_outs) == (pytest.approx(60), pytest.approx(23), 2)
    assert run.holding == pytest.approx([0.1 * area])
    assert run.hours_below_minimum == pytest.approx(168 - 1.7 - 0.4)


@pytest.mark.parametrize("minimum", [0, 0.7])
def test_a_plan_that_is_only_just_feasible_loses_nothing_and_all_of_it_fits(minimum):
    hourly = np.random.default_rng(0).uniform(0.1, 0.3, 168)
    visits = np.arange(1, 24) * 7.1
    used = np.diff(np.interp([0, *visits, 168], np.arange(169), np.append(0, hourly.cumsum())))
    scenario = exact(hourly, initial=used[0] + minimum, capacity=used.max() + minimum, minimum=minimum)
    shifts = [Shift(0, [Stop(0, amount)], hour - 1) for hour, amount in zip(visits, used[1:], strict=True)]
    run = simulate(scenario, scripted(*shifts), weeks=1)
    assert (run.lost_sales, run.run_outs, run.hours_below_minimum) == ((0,), 0, 0)
    assert run.delivered == pytest.approx(used[1:].sum(), abs=1e-9)


def test_a_policy_sees_even_use_at_any_moment_and_its_alarm_rings_on_time():
    heard = []

    class Watching(Policy):
        def decide(self, state):
            heard.append((state.now, state.stock[0], state.demanded[0]))
            return Plan(wake_at=0.25, watch=[30], surprise=1) if state.signal.reason is Reason.START else None

    simulate(exact([8, 16, 4], initial=50), Watching, weeks=1)
    assert np.array(heard) == pytest.approx(np.array([(0, 50, 0), (0.25, 48, 2), (1.75, 30, 20)]))


def test_a_known_rhythm_is_no_surprise_and_a_changed_rate_is():
    heard = []

    class Wary(Policy):
        def decide(self, state):
            heard.append(state.now)
            return Plan(surprise=5) if state.signal.reason is Reason.START else None

    scenario = one_site(replace(RHYTHM, arrivals_per_hour=30), FRIDAY)
    simulate(replace(scenario, rate_changes=(RateChange(100, 0, 90),)), Wary, weeks=1)
    assert len(heard) == 2 and 100 < heard[1] < 120


def test_random_customers_count_run_outs_and_hours_below_the_minimum():
    scenario = one_site(Demand(1, 1, 0), initial=5, minimum=3)
    hours = arrivals(scenario, 168)
    run = simulate(scenario, scripted(Shift(0, [Stop(0, 4)], 49)), weeks=1)
    later = hours[hours > 50]
    assert (run.run_outs, run.hours_below_minimum) == (2, pytest.approx(50 - hours[2] + 168 - later[1]))
