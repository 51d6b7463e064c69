"""Forecasts of invented sales, whose true mean and variance are known."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.demand.forecast_scenario import forecast_demands, replay_on_calendar
from oirp_simpy.demand.forecasting import fit_daily, fit_forecast
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.demand.spells import from_totals
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.model.profile import DemandProfile

FIRST = date(2025, 1, 1)
WEEK = np.array([1.0, 1.0, 1.0, 1.2, 1.6, 1.2, 0.0])
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def dates(days):
    return [FIRST + timedelta(day) for day in range(days)]


def by_weekday(days):
    return WEEK[[day.weekday() for day in dates(days)]]


def noisy(mean, sites, cv=0.3, seed=1):
    return mean * np.random.default_rng(seed).gamma(cv**-2, cv**2, (sites, np.shape(mean)[-1]))


def fitted(totals):
    return fit_daily(totals, dates(totals.shape[1])[-1])


def log_of(totals):
    site, day = np.nonzero(~np.isnan(totals))
    names, days = [f"S{index}" for index in range(len(totals))], totals.shape[1]
    hour = np.full(len(day), np.nan)
    return SalesLog(names, site, day, hour, totals[site, day], days, FIRST, dates(days)[-1], {})


def timed_log(days, rates):
    """Single units, from 08:00 to 20:00 and twice as often after 16:00."""
    rng = np.random.default_rng(2)
    site = np.repeat(np.arange(len(rates)), [round(rate * days) for rate in rates])
    hour = rng.choice([*range(8, 20), *range(16, 20)], len(site)) + rng.random(len(site))
    names, day = [f"S{index}" for index in range(len(rates))], rng.integers(days, size=len(site))
    return SalesLog(names, site, day, hour, np.ones(len(site)), days, FIRST, dates(days)[-1], {})


@pytest.mark.parametrize("days", [14, 60, 365])
def test_on_steady_sales_it_is_as_good_as_the_mean_and_its_band_holds(days):
    totals = noisy(np.full(days + 7, 100.0), 300)
    past, coming = totals[:, :days], totals[:, days:]
    model = fitted(past)
    mean, sd = model.predict(7)
    assert (coming - mean).std() < 1.03 * (coming - past.mean(axis=1, keepdims=True)).std()
    assert 0.87 < np.mean(np.abs(coming - mean) <= 1.645 * sd) < 0.93
    assert np.mean(np.ptp(model.monthday, axis=1) > 0.05) < 0.1


def test_weekdays_and_paydays_fall_on_their_dates():
    truth = 100 * by_weekday(431) * np.array([1.5 if day.day <= 5 else 0.9 for day in dates(431)])
    mean, _ = fitted(noisy(truth[:400], 6, cv=0.1)).predict(31)
    assert mean == pytest.approx(np.tile(truth[400:], (6, 1)), rel=0.12)


def test_a_thin_site_borrows_the_pattern_and_a_steady_one_does_not():
    totals = noisy(100 * by_weekday(140), 8)
    totals[0] = np.random.default_rng(3).poisson(0.1 * by_weekday(140))
    totals[1] = noisy(np.full(140, 100.0), 1, seed=4)
    weekday = fitted(totals).weekday
    assert weekday[0] == pytest.approx(WEEK, abs=0.2) and (weekday[1] == 1).all()


def test_it_follows_a_step_and_takes_growth_for_no_pattern():
    stepped = fitted(noisy(np.repeat([100.0, 200.0], [300, 28]), 20))
    assert stepped.level.mean.mean() == pytest.approx(200, rel=0.1)
    assert np.ptp(fitted(noisy(100 * 1.005 ** np.arange(365), 20, cv=0.1)).monthday, axis=1).mean() < 0.03


def test_a_wandering_level_widens_the_band_with_distance():
    level = 100 * np.exp(np.cumsum(np.random.default_rng(5).normal(0, 0.03, (300, 393)), axis=1))
    totals = noisy(level, 300, cv=0.1)
    mean, sd = fitted(totals[:, :365]).predict(28)
    assert 0.84 < np.mean((np.abs(totals[:, 365:] - mean) <= 1.645 * sd)[:, 21:]) < 0.95


def test_unrecorded_days_are_not_taken_for_zeros():
    totals = np.full((3, 100), 50.0)
    totals[0, :80] = totals[1, 40:60] = totals[2, 90:] = np.nan
    mean, sd = fitted(totals).predict(7)
    assert mean == pytest.approx(50) and sd == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("days", [1, 2, 6, 15, 95, 800])
def test_odd_logs_give_forecasts_within_their_sales(days):
    rng = np.random.default_rng(days)
    totals = rng.exponential(1, (40, days)) * 10.0 ** rng.integers(-6, 15, (40, 1))
    totals[rng.random(totals.shape) < rng.random((40, 1)) ** 0.3] = 0
    totals[20:][rng.random((20, days)) < rng.random((20, 1))] = np.nan
    totals[0], totals[1] = 0, np.nan
    mean, sd = fitted(totals).predict(40)
    assert np.isfinite(sd).all() and (mean >= 0).all() and not mean[:2].any()
    assert (mean.mean(axis=1) <= 1.5 * np.nan_to_num(totals).max(axis=1)).all()


def test_weekly_totals_give_no_pattern_and_the_days_own_variance():
    weeks = noisy(np.full(364, 100.0), 30).reshape(30, 52, 7).sum(axis=2)
    starts = np.arange(0, 364, 7)
    log = log_of(np.ones((30, 364))).spread(tuple(from_totals(starts, starts + 7, row) for row in weeks))
    mean, sd = fit_forecast(log, fit_log(log)).predict(7)
    assert not np.ptp(mean, axis=1).any() and mean[:, 0].std() < 4
    assert sd.mean() == pytest.approx(30, rel=0.2)


def test_a_scenario_believes_the_forecast_and_nothing_after_the_cut():
    totals, cut = noisy(100 * by_weekday(200), 3), dates(150)[-1]
    demands = forecast_demands(log_of(totals), cut)
    assert demands == forecast_demands(log_of(totals[:, :150]))
    hourly, _ = DemandProfile(demands, Calendar(cut + timedelta(1)), None).hourly(0, 24 * 7)
    assert hourly.reshape(3, 7, 24).sum(axis=2) == pytest.approx(fitted(totals[:, :150]).predict(7)[0])


def test_the_believed_variance_covers_a_week_of_days_that_swing_together():
    swings = np.random.default_rng(6).normal(0, 12, (300, 207))
    for day in range(1, 207):
        swings[:, day] += 0.7 * swings[:, day - 1]
    totals = 100 + swings
    demands = forecast_demands(log_of(totals[:, :200]))
    mean, variance = DemandProfile(demands, Calendar(dates(201)[-1]), None).until(0, np.array([168.0]))
    errors = (totals[:, 200:].sum(axis=1) - mean[:, 0]) / np.sqrt(variance[:, 0])
    assert 0.85 < errors.std() < 1.15


def test_hours_are_learned_from_timed_sales_and_lent_to_a_thin_site():
    busy, _, thin = forecast_demands(timed_log(60, [80, 50, 0.3]))
    truth = np.repeat([0, 1.5, 3, 0], [8, 8, 4, 4])
    assert busy.hourly_pattern == pytest.approx(truth, rel=0.15)
    assert thin.hourly_pattern == pytest.approx(truth, abs=0.4)
    assert busy.mean * 24 == pytest.approx(80, rel=0.05) and busy.mean_size == pytest.approx(1, abs=0.2)


def test_a_site_that_opens_after_the_cut_is_named():
    totals = noisy(np.full(60, 100.0), 2)
    totals[1, :40] = np.nan
    with pytest.warns(InputWarning, match="nothing is sold at 'S1' by 2025-01-30"):
        assert forecast_demands(log_of(totals), date(2025, 1, 30))[1].mean == 0


def test_a_replay_has_each_total_on_its_date_within_the_opening_hours():
    totals, cut = noisy(100 * by_weekday(40), 2), dates(30)[-1]
    demands = [Demand(1), Demand(1, hourly_pattern=(0,) * 8 + (1,) * 10 + (0,) * 6)]
    replay = replay_on_calendar(log_of(totals), Calendar(cut + timedelta(1)), cut, demands)
    assert replay.period == 240
    for hours, sizes, row in zip(replay.hours, replay.sizes, totals, strict=True):
        assert np.bincount((hours // 24).astype(int), sizes, 10) == pytest.approx(row[30:])
    assert set(replay.hours[0] % 24 // 1) == set(range(24))
    assert set(replay.hours[1] % 24 // 1) == set(range(8, 18))


def test_timed_sales_keep_their_times_from_a_start_at_noon():
    log, calendar = timed_log(5, [10]), Calendar(datetime(2025, 1, 3, 12))
    clock = np.sort(24 * log.day + log.hour) - 60
    assert replay_on_calendar(log, calendar).hours[0] == pytest.approx(clock[clock >= 0])


@pytest.mark.parametrize(
    ("start", "cut", "message"),
    [
        (date(2025, 1, 10), date(2025, 1, 10), "set start = 2025-01-11"),
        (date(2026, 1, 1), None, "from 2025-01-01 to 2025-01-20"),
        (date(2025, 1, 21), date(2025, 1, 20), "nothing is left to replay"),
    ],
)
def test_a_replay_outside_the_unseen_sales_is_refused(start, cut, message):
    with pytest.raises(InputError, match=message):
        replay_on_calendar(log_of(np.ones((1, 20))), Calendar(start), cut)


@pytest.mark.parametrize("flags", [[], ["--days-per-week", "6"]])
def test_the_command_prints_the_days_after_the_log(tmp_path, oirp, flags):
    rows = [f"=Mill,{day},{10 * WEEK[day.weekday()]:g}" for day in dates(58) if day.weekday() < 6]
    (log := tmp_path / "log.csv").write_text("\n".join(["site,date,litres", *rows]))
    _, output, _ = oirp("forecast", log, "--days", 3, *flags)
    head, *printed = (line.split(",") for line in output.splitlines())
    assert head == ["name", "date", "mean", "sd"]
    assert [row[:2] for row in printed] == [["'=Mill", f"2025-{day}"] for day in ("02-28", "03-01", "03-02")]
    assert [float(row[2]) for row in printed] == pytest.approx([16, 12, 0], rel=0.01)
    assert oirp("forecast", log, "--out", log)[0] == 2
