"""Use that follows degree days: those of the real weather where it is known, and elsewhere the usual ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oirp_simpy.demand.shares import Periods, fit_shares, with_share
from oirp_simpy.model.arrays import Floats, Ints

# Degrees Celsius below which buildings are heated, and above which they are cooled or drinks sell.
_HEATING_BASES, _COOLING_BASES = (11.0, 13.0, 15.5, 17.0, 19.0), (10.0, 15.0, 20.0)
# A building is slow to cool, so so much of a day's temperature is the day before's.
_INERTIA = 0.3
_YEAR = 365.2425
# The days of weather that it takes to show the usual year in one wave, and in two.
_DAYS_FOR_WAVES = (150, 330)


@dataclass(frozen=True, eq=False)
class Weather:
    """Each day's mean temperature, from the day with the ordinal `first`. It is NaN where it is not known."""

    first: int
    celsius: Floats

    @property
    def dates(self) -> Ints:
        return self.first + np.arange(len(self.celsius))

    def on(self, dates: Ints, values: Floats) -> Floats:
        """Of values for its own days, those for these; NaN outside it."""
        return np.append(values, np.nan)[np.where(np.isin(dates, self.dates), dates - self.first, -1)]


@dataclass(frozen=True, eq=False)
class DegreeDays:
    """Below the `base`, or above it for `cooling`, as a multiple of their mean in a usual year."""

    weather: Weather
    base: float
    cooling: bool = False

    @cached_property
    def _own(self) -> Floats:
        from scipy.signal import lfilter  # It takes a second to load, and every command loads this module.

        celsius, dates = self.weather.celsius, self.weather.dates
        known = ~np.isnan(celsius)
        filled = np.interp(dates, dates[known], celsius[known])
        felt = lfilter([1 - _INERTIA], [1, -_INERTIA], filled, zi=[_INERTIA * filled[0]])[0]
        degrees = np.where(known, np.maximum((felt - self.base) * (1 if self.cooling else -1), 0.0), np.nan)
        return degrees / max(float(self._usual(degrees, np.arange(365)).mean()), 1e-9)

    def _usual(self, values: Floats, dates: Ints) -> Floats:
        known = ~np.isnan(values)
        waves = np.arange(1, 1 + sum(known.sum() >= days for days in _DAYS_FOR_WAVES))

        def terms(days: Ints) -> Floats:
            angles = 2 * np.pi / _YEAR * np.outer(days, waves)
            return np.column_stack([np.ones(len(days)), np.cos(angles), np.sin(angles)])

        fit = np.linalg.lstsq(terms(self.weather.dates[known]), values[known])[0]
        return np.maximum(terms(dates) @ fit, 0.0)

    def usual(self, dates: Ints) -> Floats:
        return self._usual(self._own, dates)

    def on(self, dates: Ints) -> Floats:
        real = self.weather.on(dates, self._own)
        return np.where(np.isnan(real), self.usual(dates), real)

    def variance(self, dates: Ints) -> Floats:
        """About the usual ones, on the days that are not known."""
        squares = (self._own - self.usual(self.weather.dates)) ** 2
        return self._usual(squares, dates) * np.isnan(self.weather.on(dates, self._own))


@dataclass(frozen=True, eq=False)
class WeatherResponse:
    """The `shares` of each site's yearly use that follow these degree days."""

    degree_days: DegreeDays
    shares: Floats

    def factors(self, dates: Ints) -> Floats:
        return with_share(self.shares, self.degree_days.on(dates))


def fit_weather(
    weather: Weather, periods: Periods, dates: Ints, sales: Floats, recorded: Floats
) -> WeatherResponse | None:
    """With the one base that suits the sites best. None if no site's use follows the weather."""
    kinds = [DegreeDays(weather, base) for base in _HEATING_BASES]
    kinds += [DegreeDays(weather, base, cooling=True) for base in _COOLING_BASES]
    covered = ~np.isnan(weather.on(dates, weather.celsius))
    fits = [
        (*fit_shares(periods, sales * covered, recorded * covered, kind.on(dates)), kind) for kind in kinds
    ]
    if not (fits := [fit for fit in fits if fit[0].any()]):
        return None
    shares, _, kind = min(fits, key=lambda fit: fit[1])
    return WeatherResponse(kind, np.minimum(shares, 1.0))
