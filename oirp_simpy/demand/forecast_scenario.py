"""A sales log under a calendar: the demand that strategies believe, and the sales that then came."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from oirp_simpy.demand.fitting import Fit, fit_days, fit_log, spread_over_days
from oirp_simpy.demand.forecast_patterns import FOLDS, fit_pattern, gathered
from oirp_simpy.demand.forecasting import MOST_DAYS, Almanac, Year, fit_forecast
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.demand.shares import with_share
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.calendar import Calendar, real_hours
from oirp_simpy.model.demand import PATTERNS, DayFactors, Demand, FactorsByDate, Replay, yearly_factors
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.messages import listed, quoted, warn

# As in `fit_days`, demand steadier than 5% of its mean is simulated at 5%.
_LEAST_DAILY_CV = 0.05
# Counts a little steadier than Poisson's stay counts.
_NEARLY = 0.8
# Days from the end of the log for which the weather and the holidays are kept. A tank's last fill may be old.
_KEPT_BEFORE, _KEPT_AFTER = 400, 1500


def forecast_demands(
    log: SalesLog, fit_until: date | None = None, almanac: Almanac | None = None
) -> list[Demand]:
    """Each site's demand after the log, or after the day `fit_until`, from nothing later."""
    known = log.until(fit_until) if fit_until else log
    sold, sold_by_then = (np.bincount(part.site, part.quantity, len(log.names)) > 0 for part in (log, known))
    if late := [quoted(log.names[site]) for site in np.flatnonzero(sold & ~sold_by_then)]:
        warn(f"nothing is sold at {listed(late)} by {fit_until}, so strategies expect no demand there")
    fits = fit_log(known)
    model = fit_forecast(known, fits, almanac)
    yearly, by_day = _usual_and_particular(model.year, known.last.toordinal())
    patterns = dict(
        zip(PATTERNS, (model.weekday, _hourly_factors(known), model.monthday, yearly), strict=True)
    )
    demands = []
    for site, fit in enumerate(fits):
        own = {key: factors[site] for key, factors in patterns.items()}
        # A Demand's patterns have a mean of 1.
        scale = math.prod(
            np.average(own[key], weights=PATTERNS[key]) for key in own if key != "hourly_pattern"
        )
        if (mean := float(model.level.mean[site] * scale)) > 0 and fit.mean_size > 0:
            kept: dict[str, Any] = {
                key: tuple(factors.tolist()) for key, factors in own.items() if np.ptp(factors) > 1e-9
            }
            size, size_sd = _sizes(fit, mean, float(model.level.week_dispersion[site]))
            demands.append(Demand(mean / size / DAY, size, size_sd, **kept, day_factors=by_day[site]))
        else:
            demands.append(Demand(0.0, 0.0, 0.0))
    return demands


def _usual_and_particular(year: Year, last: int) -> tuple[Floats, list[DayFactors | None]]:
    """Each site's yearly pattern in the usual weather, and how particular days differ from that."""
    yearly, known_until = year.season, max(year.holidays, default=0)
    if weather := year.weather:
        middles = np.array([date(2001, month, 16).toordinal() for month in range(1, 13)])
        yearly = yearly * with_share(weather.shares, weather.degree_days.usual(middles))
        known_until = max(known_until, weather.degree_days.weather.dates[-1])
    days = np.arange(last - _KEPT_BEFORE, min(known_until, last + _KEPT_AFTER) + 1)
    factors = (year.factors(days) / yearly_factors(yearly, days)).astype(np.float32)
    return yearly, [DayFactors(int(days[0]), own.tobytes()) if (own != 1).any() else None for own in factors]


def _sizes(fit: Fit, mean: float, dispersion: float) -> tuple[float, float]:
    """The θ and s that give this variance per unit, θ + s²/θ. θ is the fitted one if it is small enough."""
    size = fit.mean_size
    if dispersion >= size:
        return size, math.sqrt(size * (dispersion - size))
    if not fit.split and fit.size_sd == 0 and dispersion >= _NEARLY * size:
        return size, 0.0
    return min(size, max(dispersion, mean * _LEAST_DAILY_CV**2)), 0.0


def _hourly_factors(log: SalesLog) -> Floats:
    rows = ~np.isnan(log.hour) & (log.day >= log.days - MOST_DAYS)
    places = (log.site[rows], log.day[rows] % FOLDS, log.hour[rows].astype(np.int64) % DAY)
    sales = gathered(log.quantity[rows], places, (len(log.names), FOLDS, DAY))
    expected = np.repeat(sales.mean(axis=2, keepdims=True), DAY, axis=2)
    return fit_pattern(sales, expected, np.ones(len(sales), dtype=np.bool_)).factors


def replay_on_calendar(
    log: SalesLog, calendar: Calendar, fit_until: date | None = None, demands: Sequence[Demand] | None = None
) -> Replay:
    """The sales from the calendar's start to the log's end, each on its date.

    Rows without a time are spread over their day, by the `hourly_pattern` of the site's entry in `demands`.
    A figure for many days is spread by its season and weather. After its last delivery a tank's use goes on.
    """
    _check_start(log, calendar.start.date(), fit_until)
    observed = log.observed | (log.kind == "deliveries")
    if demands and log.spells:
        log = log.following(FactorsByDate(demands).on(log.dates))
    skipped = (calendar.start - datetime.combine(log.first, time())) / timedelta(hours=1)
    period = calendar.hour_at(log.last + timedelta(1))
    day, timed = log.dates[log.day] - log.first.toordinal(), ~np.isnan(log.hour)
    replayed = log.dates >= calendar.start.toordinal()
    if gappy := [quoted(log.names[site]) for site in np.flatnonzero(~observed[:, replayed].all(axis=1))]:
        warn(f"the replay has days with no record of {listed(gappy)}, on which no customer comes")
    hours, sizes = [], []
    for site, rows in enumerate(log.rows_by_site()):
        rows = rows[(log.quantity[rows] > 0) & replayed[log.day[rows]] & observed[site, log.day[rows]]]
        exact, vague = rows[timed[rows]], rows[~timed[rows]]
        pattern = demands[site].hourly_pattern if demands else None
        spread, parts = _spread(day[vague], log.quantity[vague], pattern)
        when = real_hours(calendar, np.concatenate([DAY * day[exact] + log.hour[exact], spread]) - skipped)
        order = np.argsort(when, kind="stable")
        order = order[when[order] >= 0]
        hours.append(np.minimum(when[order], period))
        sizes.append(np.concatenate([log.quantity[exact], parts])[order])
    return Replay(tuple(hours), tuple(sizes), period)


def _check_start(log: SalesLog, start: date, fit_until: date | None) -> None:
    if fit_until and fit_until >= log.last:
        raise InputError(
            f"the log ends on {log.last}, so nothing is left to replay; give an earlier fit_until"
        )
    if fit_until and start <= fit_until:
        raise InputError(
            f"the run starts on {start}, but strategies know the sales until {fit_until}; "
            f"set start = {fit_until + timedelta(1)} under [time]"
        )
    if not log.first <= start <= log.last:
        raise InputError(
            f"the run starts on {start}, but the sales to replay are from {log.first} to {log.last}; "
            "set `start` under [time] between them"
        )


def _spread(day: Ints, quantity: Floats, pattern: Sequence[float] | None) -> tuple[Floats, Floats]:
    """Hours and sizes. A daily total comes in up to 24 parts, and a small count one by one."""
    if not len(day):
        return np.zeros(0), np.zeros(0)
    totals = np.bincount(day - day.min(), quantity).astype(np.float64)
    fit = fit_days(totals, quantity)
    if len(totals) / 2 <= np.count_nonzero(totals) == len(day):
        whole = (quantity % 1 == 0).all()
        fit = replace(fit, split=True, mean_size=1.0 if whole else float(quantity.min()) / DAY)
    days, parts = spread_over_days(day, quantity, fit)
    whole_days, share = np.divmod(days, 1)
    by_then = np.cumsum([0.0, *(pattern or (1.0,) * DAY)]) / DAY
    return DAY * whole_days + np.interp(share, by_then, np.arange(DAY + 1)), parts
