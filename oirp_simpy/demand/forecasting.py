"""Daily sales in, forecasts out: a recent level, times factors for the week, the month and the year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from oirp_simpy.demand.fitting import Fit, fit_spells
from oirp_simpy.demand.forecast_holidays import fit_holidays
from oirp_simpy.demand.forecast_level import LEADS, Level, fit_level
from oirp_simpy.demand.forecast_patterns import FOLDS, Pattern, around, fit_pattern, gathered, ratio
from oirp_simpy.demand.forecast_season import MONTHS, fit_season
from oirp_simpy.demand.forecast_weather import Weather, WeatherResponse, fit_weather
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.demand.shares import Periods
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.demand import as_dates, yearly_factors

MOST_DAYS, _MOST_DAYS_FOR_SEASONS = 730, 2200
_FEWEST_FOR_WEEKDAYS, _FEWEST_FOR_MONTHDAYS, _LONGEST_IN_DETAIL = 14, 89, 31


@dataclass(frozen=True)
class Almanac:
    """What is known of past and coming days besides the sales: their weather, and each holiday's name."""

    weather: Weather | None = None
    holidays: Mapping[date, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Year:
    """What the date does to each site's sales: the `season` by month, the weather, and the holidays."""

    season: Floats
    weather: WeatherResponse | None = None
    holidays: Mapping[int, float] = field(default_factory=dict)

    def factors(self, dates: Ints) -> Floats:
        factors = yearly_factors(self.season, dates) * [self.holidays.get(day, 1.0) for day in dates.tolist()]
        return factors * self.weather.factors(dates) if self.weather else factors


@dataclass(frozen=True, eq=False)
class DailyModel:
    """What each site's sales up to `last` say of the days after. Factors are by [site, weekday or day]."""

    last: date
    level: Level
    weekday: Floats
    monthday: Floats
    year: Year

    def predict(self, days: int) -> tuple[Floats, Floats]:
        """The mean and the standard deviation on each of the next days, a row for each site."""
        leads = np.arange(1, days + 1)
        dates = np.datetime64(self.last) + leads
        factors = self.weekday[:, _weeks(dates)[1]] * self.monthday[:, _months(dates)[1]]
        level, dispersion = self.level.ahead(leads)
        mean = level * factors * self.year.factors(self.last.toordinal() + leads)
        variance = mean * dispersion
        if weather := self.year.weather:
            following = mean * weather.shares[:, None] / weather.factors(self.last.toordinal() + leads)
            variance += following**2 * weather.degree_days.variance(self.last.toordinal() + leads)
        return mean, np.sqrt(variance)


def fit_forecast(log: SalesLog, fits: Sequence[Fit], almanac: Almanac | None = None) -> DailyModel:
    """`fits` are those of the same log. Weekdays that are not its working days are forecast at zero."""
    almanac, span = almanac or Almanac(), max(_span(log), 2 * (log.kind == "deliveries"))
    year = _fit_year(log, span, almanac.weather)
    factors = year.factors(log.dates)
    totals = np.full((len(log.names), (log.last - log.first).days + 1), np.nan)
    days = np.minimum(log.dates, log.last.toordinal()) - log.first.toordinal()
    totals[:, days] = (log.following(factors) if span > 1 else log).daily_totals()
    model = fit_daily(totals, log.last, span, year, almanac.holidays)
    level = model.level
    if span > 1:
        # Evenly spread days hide their own variance, which only the totals show.
        if log.spells and np.ptp(factors) > 1e-9:
            fits = [fit_spells(spells, log.kind) for spells in log.spells_weighted_by(factors)]
        of_spells = np.array([fit.daily_sd**2 / fit.daily_mean if fit.daily_mean else 0.0 for fit in fits])
        # Errors in forecasting deliveries come mostly from the dispatcher's timing, not from use.
        dispersion = of_spells if log.kind == "deliveries" else np.maximum(level.week_dispersion, of_spells)
        level = replace(level, day_dispersion=dispersion, week_dispersion=dispersion)
    return replace(model, level=level, weekday=model.weekday * np.isin(np.arange(7), log.weekdays))


def _fit_year(log: SalesLog, span: int, weather: Weather | None) -> Year:
    """The weather explains what it can, and the season what is left."""
    recorded = (log.observed & (log.dates > log.last.toordinal() - _MOST_DAYS_FOR_SEASONS)).astype(float)
    sales, periods = np.nan_to_num(log.daily_totals()) * recorded, Periods.of(log, span)
    response = fit_weather(weather, periods, log.dates, sales, recorded) if weather else None

    def spread(factors: Floats) -> Floats:
        if span <= LEADS:
            return sales
        return np.nan_to_num(log.following(np.where(recorded, factors, 1.0)).daily_totals()) * recorded

    factors = recorded * response.factors(log.dates) if response else recorded
    return Year(fit_season(spread, factors, log.dates, periods, span <= _LONGEST_IN_DETAIL), response)


def _span(log: SalesLog) -> int:
    """The days over which one figure of the log was spread, for all but a tenth of the time."""
    lengths = np.sort(np.concatenate([[], *(each.end - each.start for each in log.spells or ())]))
    if not len(lengths):
        return 1
    elapsed = np.cumsum(lengths)
    return max(round(lengths[np.searchsorted(elapsed, 0.9 * elapsed[-1])] * 7 / len(log.weekdays)), 1)


def fit_daily(
    totals: Floats, last: date, span: int = 1, year: Year | None = None, holidays: Mapping[date, str] = {}
) -> DailyModel:
    """`totals[site, day]` end on `last`, and are NaN where nothing was recorded.

    Days that were spread from totals of `span` days show no pattern, and are not forecast from each other.
    """
    year = year or Year(np.ones((len(totals), MONTHS)))
    totals = totals[:, -_MOST_DAYS_FOR_SEASONS:]
    ordinals = last.toordinal() - np.arange(totals.shape[1])[::-1]
    all_recorded, all_sales, recent = ~np.isnan(totals), np.nan_to_num(totals), slice(-MOST_DAYS, None)
    recorded, sales, dates = all_recorded[:, recent], all_sales[:, recent], as_dates(ordinals[recent])
    days = recorded.sum(axis=1) * (span == 1)
    (week, weekday), (month, monthday) = _weeks(dates), _months(dates)

    def by_date_and_week(year: Year) -> tuple[Floats, Pattern]:
        by_date = recorded * year.factors(ordinals[recent])
        return by_date, _pattern(sales, by_date, week, weekday, 7, days >= _FEWEST_FOR_WEEKDAYS)

    by_date, weekly = by_date_and_week(year)
    if holidays and span == 1:
        usual = all_recorded * year.factors(ordinals) * weekly.factors[:, _weeks(as_dates(ordinals))[1]]
        year = replace(year, holidays=fit_holidays(holidays, ordinals, all_sales, usual))
        by_date, weekly = by_date_and_week(year)
    factors = by_date * weekly.factors[:, weekday]
    monthly = _pattern(sales, factors, month, monthday, 31, days >= _FEWEST_FOR_MONTHDAYS, (0, 1, 2, 4))
    factors *= monthly.factors[:, monthday]
    held_out = by_date * weekly.held_out[:, week, weekday] * monthly.held_out[:, month, monthday]
    return DailyModel(last, fit_level(sales, factors, held_out, span), weekly.factors, monthly.factors, year)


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
    expected = factors * ratio(around(sales, slots), around(factors, slots))
    places, shape = (np.arange(len(sales))[:, None], fold, slot), (len(sales), FOLDS, slots)
    return fit_pattern(gathered(sales, places, shape), gathered(expected, places, shape), long_enough, widths)
