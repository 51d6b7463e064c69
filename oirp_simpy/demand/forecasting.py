"""Daily sales in, forecasts out: a recent level, times factors for the weekday and the day of the month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from oirp_simpy.demand.fitting import Fit
from oirp_simpy.demand.forecast_level import LEADS, Level, fit_level
from oirp_simpy.demand.forecast_patterns import FOLDS, Pattern, fit_pattern, gathered, ratio
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.model.arrays import Flags, Floats, Ints

MOST_DAYS = 730
_FEWEST_FOR_WEEKDAYS, _FEWEST_FOR_MONTHDAYS = 14, 89


@dataclass(frozen=True, eq=False)
class DailyModel:
    """What each site's sales up to `last` say of the days after. Factors are by [site, weekday or day]."""

    last: date
    level: Level
    weekday: Floats
    monthday: Floats

    def predict(self, days: int) -> tuple[Floats, Floats]:
        """The mean and the standard deviation on each of the next days, a row for each site."""
        leads = np.arange(1, days + 1)
        dates = np.datetime64(self.last) + leads
        factors = self.weekday[:, _weeks(dates)[1]] * self.monthday[:, _months(dates)[1]]
        mean = self.level.mean[:, None] * factors
        beyond = np.maximum(leads - (LEADS + 1) / 2, 0.0)
        return mean, np.sqrt(
            mean * (self.level.day_dispersion[:, None] + self.level.growth[:, None] * beyond)
        )


def fit_forecast(log: SalesLog, fits: Sequence[Fit]) -> DailyModel:
    """`fits` are those of the same log. Weekdays that are not its working days are forecast at zero."""
    totals = np.full((len(log.names), (log.last - log.first).days + 1), np.nan)
    totals[:, np.minimum(log.dates, log.last.toordinal()) - log.first.toordinal()] = log.daily_totals()
    span = max(_span(log), 2 * (log.kind == "deliveries"))
    model = fit_daily(totals, log.last, span)
    level = model.level
    if span > 1:
        # Evenly spread days hide their own variance, which only the totals show.
        of_spells = np.array([fit.daily_sd**2 / fit.daily_mean if fit.daily_mean else 0.0 for fit in fits])
        # Errors in forecasting deliveries come mostly from the dispatcher's timing, not from use.
        dispersion = of_spells if log.kind == "deliveries" else np.maximum(level.week_dispersion, of_spells)
        level = replace(level, day_dispersion=dispersion, week_dispersion=dispersion)
    return replace(model, level=level, weekday=model.weekday * np.isin(np.arange(7), log.weekdays))


def _span(log: SalesLog) -> int:
    """The days over which one figure of the log was spread, for all but a tenth of the time."""
    lengths = np.sort(np.concatenate([[], *(each.end - each.start for each in log.spells or ())]))
    if not len(lengths):
        return 1
    elapsed = np.cumsum(lengths)
    return max(round(lengths[np.searchsorted(elapsed, 0.9 * elapsed[-1])] * 7 / len(log.weekdays)), 1)


def fit_daily(totals: Floats, last: date, span: int = 1) -> DailyModel:
    """`totals[site, day]` end on `last`, and are NaN where nothing was recorded.

    Days that were spread from totals of `span` days show no pattern, and are not forecast from each other.
    """
    totals = totals[:, -MOST_DAYS:]
    recorded, sales = ~np.isnan(totals), np.nan_to_num(totals)
    dates = np.datetime64(last) - np.arange(totals.shape[1])[::-1]
    days = recorded.sum(axis=1) * (span == 1)
    (week, weekday), (month, monthday) = _weeks(dates), _months(dates)
    weekly = _pattern(sales, recorded * 1.0, week, weekday, 7, days >= _FEWEST_FOR_WEEKDAYS)
    factors = recorded * weekly.factors[:, weekday]
    monthly = _pattern(sales, factors, month, monthday, 31, days >= _FEWEST_FOR_MONTHDAYS, (0, 1, 2, 4))
    factors *= monthly.factors[:, monthday]
    held_out = recorded * weekly.held_out[:, week, weekday] * monthly.held_out[:, month, monthday]
    return DailyModel(last, fit_level(sales, factors, held_out, span), weekly.factors, monthly.factors)


def _weeks(dates: np.ndarray) -> tuple[Ints, Ints]:
    """Each date's fold and weekday. NumPy's day 0 is a Thursday."""
    week, weekday = np.divmod(dates.astype(np.int64) + 3, 7)
    return week % FOLDS, weekday


def _months(dates: np.ndarray) -> tuple[Ints, Ints]:
    months = dates.astype("datetime64[M]")
    return months.astype(np.int64) % FOLDS, (dates - months).astype(np.int64)


def _pattern(
    sales: Floats,
    factors: Floats,
    fold: Ints,
    slot: Ints,
    slots: int,
    long_enough: Flags,
    widths: Sequence[int] = (0,),
) -> Pattern:
    """Each day is compared with the whole cycle around it, lest a changing level pass for a pattern."""
    expected = factors * ratio(_around(sales, slots), _around(factors, slots))
    places, shape = (np.arange(len(sales))[:, None], fold, slot), (len(sales), FOLDS, slots)
    return fit_pattern(gathered(sales, places, shape), gathered(expected, places, shape), long_enough, widths)


def _around(values: Floats, width: int) -> Floats:
    """Sums over centred windows, moved inwards at either end."""
    days = values.shape[1]
    width = min(width, days)
    sums = np.lib.stride_tricks.sliding_window_view(values, width, axis=1).sum(axis=2)
    return sums[:, np.clip(np.arange(days) - width // 2, 0, days - width)]
