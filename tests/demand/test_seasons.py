"""Seasons, weather and holidays in invented logs, whose true use is known."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from oirp_simpy import Calendar, Demand, InputError
from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.demand.forecast_scenario import forecast_demands
from oirp_simpy.demand.forecast_weather import Weather
from oirp_simpy.demand.forecasting import Almanac, fit_forecast
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.demand.spells import from_deliveries
from oirp_simpy.files.public_holidays import public_holidays
from oirp_simpy.model.profile import DemandProfile

FIRST, DAYS, AHEAD = date(2022, 1, 1), 1030, 60
YEAR = 2 * np.pi * np.arange(DAYS + AHEAD) / 365.25
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def noisy(mean, cv=0.2, seed=1):
    return mean * np.random.default_rng(seed).gamma(cv**-2, cv**2, mean.shape)


def log_of(use, days=DAYS):
    site, day = np.divmod(np.arange(len(use) * days), days)
    names, last = [f"S{n}" for n in range(len(use))], FIRST + timedelta(days - 1)
    return SalesLog(names, site, day, np.full(len(day), np.nan), use[:, :days].ravel(), days, FIRST, last, {})


def deliveries_of(use):
    """Each tank is filled once it has room for about a quarter of a year's use."""
    spells, rng = [], np.random.default_rng(3)
    for own in use[:, :DAYS].cumsum(axis=1):
        days = own.searchsorted(np.cumsum(rng.uniform(50, 110, 30)) * own[-1] / DAYS)
        days = np.unique(days[days < DAYS])
        spells.append(from_deliveries(days, np.diff(own[days], prepend=0), DAYS))
    log = log_of(use)
    return SalesLog(**{**vars(log), "kind": "deliveries"}).spread(tuple(spells))


def forecast(log, **known):
    model = fit_forecast(log, fit_log(log), Almanac(**known))
    return model, model.predict(AHEAD)[0]


def off(mean, truth):
    """The mean error of each site, as a share of its use."""
    return np.abs(mean - truth[:, -AHEAD:]).mean(axis=1) / truth[:, -AHEAD:].mean(axis=1)


def temperatures(seed=2):
    swings = np.convolve(np.random.default_rng(seed).normal(0, 1.5, len(YEAR)), np.ones(5), "same")
    return 10 - 8 * np.cos(YEAR - 0.4) + swings


@pytest.mark.parametrize("logged", [log_of, deliveries_of])
def test_a_season_is_forecast_and_a_site_without_one_keeps_its_level(logged):
    truth = np.array([10 + 8 * np.cos(YEAR)] * 11 + [np.full(len(YEAR), 10.0)])
    errors = off(forecast(logged(noisy(truth)))[1], truth)
    assert errors[:-1].mean() < 0.06 and errors[-1] < 0.12


def test_sites_may_have_opposite_seasons():
    truth = np.array([10 + 7 * np.cos(YEAR), 10 - 7 * np.cos(YEAR), 10 + 7 * np.sin(YEAR)])
    assert off(forecast(log_of(noisy(truth)))[1], truth).max() < 0.1


@pytest.mark.parametrize("days", [400, 600, DAYS])
def test_neither_a_trend_nor_a_wandering_level_is_taken_for_a_season(days):
    walks = np.exp(np.random.default_rng(4).normal(0, 0.02, (40, len(YEAR))).cumsum(axis=1))
    for truth in (10 * walks, np.tile(10 + YEAR, (3, 1))):
        assert np.count_nonzero(np.ptp(forecast(log_of(noisy(truth), days))[0].year.season, axis=1)) <= 1


@pytest.mark.parametrize("logged", [log_of, deliveries_of])
def test_each_site_follows_the_weather_by_its_own_share(logged):
    celsius = temperatures()
    degrees, shares = np.maximum(15.5 - celsius, 0), np.array([0.9] * 8 + [0.5] * 3 + [0.0])
    truth = 20 * (1 + shares[:, None] * (degrees / degrees.mean() - 1))
    log = logged(noisy(truth))
    model, mean = forecast(log, weather=Weather(FIRST.toordinal(), celsius))
    assert model.year.weather.shares == pytest.approx(shares, abs=0.13)
    assert off(mean, truth).mean() < 0.5 * off(forecast(log)[1], truth).mean()


def test_drinks_follow_the_heat_and_steady_sales_do_not():
    weather = Weather(FIRST.toordinal(), celsius := temperatures())
    truth = np.array([10 + 2 * np.maximum(celsius - 10, 0)] * 3)
    assert forecast(log_of(noisy(truth)), weather=weather)[0].year.weather.degree_days.cooling
    assert forecast(log_of(noisy(0 * truth + 10)), weather=weather)[0].year.weather is None


def test_past_the_table_the_weather_is_the_usual_and_the_band_wider():
    celsius = temperatures()
    log = log_of(noisy(np.array([2 + np.maximum(15.5 - celsius, 0)] * 3), 0.1))
    known, unknown = (
        forecast(log, weather=Weather(FIRST.toordinal(), c))[0] for c in (celsius, celsius[:DAYS])
    )
    usual = 2 + np.maximum(15.5 - (10 - 8 * np.cos(YEAR - 0.4)), 0)
    assert off(unknown.predict(AHEAD)[0], usual[None]).max() < 0.12
    assert unknown.predict(AHEAD)[1].mean() > 1.5 * known.predict(AHEAD)[1].mean()


def test_holidays_keep_only_the_effects_that_they_have():
    holidays = public_holidays("gb-eng", 2022, 2025)
    dates = [FIRST + timedelta(day) for day in range(len(YEAR))]
    factors = np.array([{(12, 24): 1.6, (12, 25): 0.1}.get((day.month, day.day), 1.0) for day in dates])
    truth = np.tile(50 * factors, (20, 1))
    mean = forecast(log_of(noisy(truth)), holidays=holidays)[1].mean(axis=0)
    assert mean / truth[0, -AHEAD:] == pytest.approx(1, abs=0.35) and np.median(mean) == pytest.approx(
        50, 0.02
    )
    steady = forecast(log_of(noisy(0 * truth + 50)), holidays=holidays)[0].year.holidays
    assert list(steady.values()) == pytest.approx([1] * len(steady), abs=0.06)


@pytest.mark.parametrize(("region", "mend"), [("England", "ISO code"), ("GB-XYZ", "GB-ENG")])
def test_an_unknown_region_is_refused(region, mend):
    with pytest.raises(InputError, match=mend):
        public_holidays(region, 2025, 2025)


def test_a_scenario_believes_what_is_forecast():
    celsius = temperatures()
    log = log_of(noisy(np.array([2 + np.maximum(15.5 - celsius, 0)] * 2)))
    almanac = Almanac(Weather(FIRST.toordinal(), celsius[: DAYS + 4]), public_holidays("US", 2022, 2025))
    start = datetime.combine(log.last + timedelta(1), datetime.min.time())
    believed = DemandProfile(forecast_demands(log, almanac=almanac), Calendar(start), None).hourly(0, 24 * 7)[
        0
    ]
    expected = fit_forecast(log, fit_log(log), almanac).predict(7)[0]
    assert believed.reshape(2, 7, 24).sum(axis=2) == pytest.approx(expected, rel=0.03)


def test_a_yearly_pattern_peaks_in_the_middle_of_its_month_and_keeps_the_mean():
    demand = Demand(1.0, yearly_pattern=(1, 1, 1, 13, 1, 1, 1, 1, 1, 1, 1, 1))
    days = DemandProfile([demand], Calendar(datetime(2026, 1, 1)), None).hourly(0, 24 * 365)[0][0, ::24]
    assert (date(2026, 1, 1) + timedelta(int(days.argmax())), days.max()) == (date(2026, 4, 16), 6.5)
    assert days.mean() == pytest.approx(1, abs=0.01)
