"""Demand as the vendor believes it to be, and the ways in which the truth may differ."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.model.arrays import Floats, Ints, frozen
from oirp_simpy.model.errors import InputError, require_amount

# Each factor's weight in the mean. Not every month has a 29th, a 30th or a 31st.
PATTERNS = {
    "weekday_pattern": (1.0,) * 7,
    "hourly_pattern": (1.0,) * 24,
    "monthday_pattern": (12.0,) * 28 + (11.25, 11.0, 7.0),
    "yearly_pattern": (1.0,) * 12,
}
_EPOCH = date(1970, 1, 1).toordinal()


def as_dates(ordinals: Ints) -> NDArray[np.datetime64]:
    return (ordinals - _EPOCH).astype("datetime64[D]")


def yearly_factors(patterns: Floats, ordinals: Ints) -> Floats:
    """By pattern and day. Each factor is that of the middle of its month, and they change evenly between."""
    dates = as_dates(ordinals)
    month = dates.astype("datetime64[M]")
    days = (month + 1).astype(dates.dtype) - month.astype(dates.dtype)
    before, share = np.divmod(month.astype(np.int64) + (dates - month) / days - 0.5, 1)
    before = before.astype(np.int64)
    return patterns[:, before % 12] * (1 - share) + patterns[:, (before + 1) % 12] * share


@dataclass(frozen=True)
class DayFactors:
    """Those of particular days from the ordinal `first` on, as for their weather. Other days have 1.

    They are `packed` as 32-bit floats, so that they are small and compare by value.
    """

    first: int
    packed: bytes = field(repr=False)

    @property
    def factors(self) -> NDArray[np.float32]:
        return np.frombuffer(self.packed, np.float32)


@dataclass(frozen=True)
class Demand:
    """Customers arrive as a Poisson process (λ), each wanting a random amount of mean θ.

    Amounts are Poisson, zero included, unless `size_sd` is given: then they are gamma, or constant at 0.
    Under a calendar the rate is scaled by patterns, each normalised to a mean of 1: 7 factors from Monday,
    24 from midnight, 31 from the first of the month and 12 from January. A scenario's `[sales]` may also give
    it `day_factors`, for the weather and the holidays.
    """

    arrivals_per_hour: float
    mean_size: float = 1.0
    size_sd: float | None = None
    _: KW_ONLY
    weekday_pattern: tuple[float, ...] | None = None
    hourly_pattern: tuple[float, ...] | None = None
    monthday_pattern: tuple[float, ...] | None = None
    yearly_pattern: tuple[float, ...] | None = None
    day_factors: DayFactors | None = None

    def __post_init__(self) -> None:
        require_amount("arrivals_per_hour", self.arrivals_per_hour)
        require_amount("mean_size", self.mean_size)
        require_amount("size_sd", self.size_sd or 0.0)
        for key in PATTERNS:
            if (factors := getattr(self, key)) is not None:
                object.__setattr__(self, key, _normalised(key, factors))

    @property
    def mean(self) -> float:
        """Units an hour, μ = λθ."""
        return self.arrivals_per_hour * self.mean_size

    @property
    def variance(self) -> float:
        """Of an hour's demand, σ² = λ·E[size²]."""
        if self.mean_size == 0:
            return 0.0
        size_variance = self.mean_size if self.size_sd is None else self.size_sd**2
        return self.arrivals_per_hour * (size_variance + self.mean_size**2)

    def draw_sizes(self, rng: np.random.Generator, count: int) -> Floats:
        """What `count` customers want."""
        if self.size_sd is None:
            return rng.poisson(self.mean_size, count).astype(np.float64)
        if self.size_sd == 0 or self.mean_size == 0:
            return np.full(count, float(self.mean_size))
        shape = (self.mean_size / self.size_sd) ** 2
        return rng.gamma(shape, self.mean_size / shape, count)


def _normalised(key: str, given: Sequence[float]) -> tuple[float, ...]:
    factors, weights = np.asarray(given, dtype=float), PATTERNS[key]
    if factors.shape != (len(weights),):
        raise InputError(f"{key} has {factors.size} factors; give {len(weights)}")
    if not (np.isfinite(factors).all() and (factors >= 0).all() and factors.any()):
        raise InputError(f"{key} needs factors of 0 or more, and one above 0")
    mean = float(np.average(factors, weights=weights))
    # Normalising again must change nothing, or a saved scenario would drift.
    return tuple((factors if abs(mean - 1) < 1e-12 else factors / mean).tolist())


@dataclass(frozen=True, eq=False)
class Forecast:
    """`hourly[i, k]` is what retailer i will be asked for in the k-th clock hour from hour `start`.

    Where it is NaN, and outside the table, the retailer's usual demand holds. An `exact` forecast is used
    up evenly, with no chance.
    """

    hourly: Floats
    start: float = 0.0
    exact: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "hourly", frozen(self.hourly))
        if self.hourly.ndim != 2 or (self.hourly < 0).any() or np.isinf(self.hourly).any():
            raise InputError("a forecast needs a row for each retailer, of finite quantities of 0 or more")

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would make the array writable.
        return Forecast, (self.hourly, self.start, self.exact)


@dataclass(frozen=True)
class RateChange:
    """From `hour` on, a retailer's customers come at another rate. No policy is told."""

    hour: float
    retailer: int
    arrivals_per_hour: float

    def __post_init__(self) -> None:
        require_amount("the hour of a rate change", self.hour)
        require_amount("the new arrival rate", self.arrivals_per_hour)


@dataclass(frozen=True, eq=False)
class Replay:
    """Recorded sales to use in place of random ones: per retailer, ascending hours and their sizes.

    A run longer than `period` hours meets the same sales again.
    """

    hours: tuple[Floats, ...]
    sizes: tuple[Floats, ...]
    period: float

    def __post_init__(self) -> None:
        require_amount("the period of a replay", self.period, positive=True)
        if [len(hours) for hours in self.hours] != [len(sizes) for sizes in self.sizes]:
            raise InputError("a replay needs one size for each hour")
        for hours, sizes in zip(self.hours, self.sizes, strict=True):
            if not (np.diff(hours, prepend=0.0, append=self.period) >= 0).all():
                raise InputError("replayed hours must ascend from 0 to at most the period")
            if not (np.isfinite(sizes) & (np.asarray(sizes) >= 0)).all():
                raise InputError("replayed sizes must be finite and 0 or more")


class FactorsByDate:
    """The yearly patterns and the day factors of some demands, to be looked up together."""

    def __init__(self, demands: Sequence[Demand]) -> None:
        self._yearly = np.array([each.yearly_pattern or PATTERNS["yearly_pattern"] for each in demands])
        dated = {row: each.day_factors for row, each in enumerate(demands) if each.day_factors}
        # The first and the last column stand for all the days outside.
        self._before = min((each.first for each in dated.values()), default=1) - 1
        end = max((each.first + len(each.factors) for each in dated.values()), default=0)
        self._by_day = np.ones((len(demands), end - self._before + 1), np.float32)
        for row, each in dated.items():
            self._by_day[row, each.first - self._before :][: len(each.factors)] = each.factors

    def on(self, ordinals: Ints, rows: slice | Sequence[int] = slice(None)) -> Floats:
        by_day = self._by_day.take(ordinals - self._before, axis=1, mode="clip")[rows]
        return yearly_factors(self._yearly[rows], ordinals) * by_day
