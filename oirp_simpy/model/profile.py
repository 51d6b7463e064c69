"""Believed demand through time: each retailer's rate in every clock hour."""

import math
from collections.abc import Sequence

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.calendar import Calendar, clock_gain, hour_of_week
from oirp_simpy.model.demand import PATTERNS, Demand, FactorsByDate, Forecast, as_dates
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import DAY

Rows = slice | Sequence[int]


class DemandProfile:
    """Clock hour k runs from hour `k - phase` of the run to the next; on the hour, `phase` is 0."""

    def __init__(
        self, demands: Sequence[Demand], calendar: Calendar | None, forecast: Forecast | None
    ) -> None:
        self._calendar, self._forecast = calendar, forecast
        self._first, self.phase = divmod(hour_of_week(calendar) if calendar else 0.0, 1)
        self._mean = np.array([demand.mean for demand in demands], dtype=float)
        sizes = [Demand(1.0, demand.mean_size, demand.size_sd) for demand in demands]
        self._dispersion = np.array([one.variance / one.mean if one.mean else 0.0 for one in sizes])
        self._patterns = {
            key: np.array([getattr(demand, key) or (1.0,) * len(weights) for demand in demands])
            for key, weights in PATTERNS.items()
            if any(getattr(demand, key) for demand in demands)
        }
        dated = calendar and any(demand.yearly_pattern or demand.day_factors for demand in demands)
        self._by_date = FactorsByDate(demands) if dated else None
        self.steady = not (self._patterns or dated) and forecast is None
        if self._patterns and calendar is None:
            raise InputError(f"a {next(iter(self._patterns))} needs a calendar; give `start` under [time]")
        if forecast is not None and len(forecast.hourly) != len(demands):
            raise InputError(
                f"the forecast has {len(forecast.hourly)} retailers and the problem {len(demands)}"
            )
        if forecast is not None and abs(math.remainder(forecast.start + self.phase, 1)) > 1e-6:
            raise InputError("a forecast must start on a clock hour")

    def hourly(self, first: int, count: int, retailers: Rows = slice(None)) -> tuple[Floats, Floats]:
        """The mean and the variance in so many clock hours from the `first`, a row for each retailer."""
        passed = first + np.arange(count)
        if self._calendar and self._calendar.timezone:
            passed = passed + np.floor(clock_gain(self._calendar, passed + 0.5 - self.phase)).astype(np.int64)
        days, hours = np.divmod(int(self._first) + passed, DAY)
        places = {"weekday_pattern": days % 7, "hourly_pattern": hours}
        mean = np.repeat(self._mean[retailers][:, None], count, axis=1)
        monday = self._calendar.start.toordinal() - self._calendar.start.weekday() if self._calendar else 0
        if "monthday_pattern" in self._patterns:
            dates = as_dates(monday + days)
            places["monthday_pattern"] = (dates - dates.astype("datetime64[M]")).astype(np.int64)
        for key in (key for key in self._patterns if key in places):
            mean *= self._patterns[key][retailers][:, places[key]]
        if count and self._by_date:
            ordinals = monday + np.arange(days.min(), days.max() + 1)
            mean *= self._by_date.on(ordinals, retailers)[:, days - days.min()]
        by_chance = np.ones(mean.shape, dtype=bool)
        if forecast := self._forecast:
            skipped = first - round(forecast.start + self.phase)
            given = forecast.hourly[:, max(skipped, 0) : max(skipped + count, 0)][retailers]
            covered = slice(max(-skipped, 0), max(-skipped, 0) + given.shape[1])
            mean[:, covered] = np.where(np.isnan(given), mean[:, covered], given)
            by_chance[:, covered] = np.isnan(given) | (not forecast.exact)
        return mean, mean * by_chance * self._dispersion[retailers][:, None]

    def until(self, start: float, ends: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance from `start` to each of `ends`, a row for each retailer."""
        if self.steady:
            mean = self._mean[:, None] * (ends - start)
            return mean, mean * self._dispersion[:, None]
        clock = np.append(start, ends) + self.phase
        whole = np.floor(clock).astype(np.int64)
        cells, shares = whole - whole.min(), clock - whole

        def added_up(rates: Floats) -> Floats:
            totals = (np.cumsum(rates, axis=1) - rates)[:, cells] + rates[:, cells] * shares
            return np.maximum(totals[:, 1:] - totals[:, :1], 0.0)

        mean, variance = self.hourly(int(whole.min()), int(cells.max()) + 1)
        return added_up(mean), added_up(variance)
