"""Demand as the vendor believes it to be, and the ways in which the truth may differ."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.errors import InputError, require_amount

# Each factor's weight in the mean. Not every month has a 29th, a 30th or a 31st.
PATTERNS = {
    "weekday_pattern": (1.0,) * 7,
    "hourly_pattern": (1.0,) * 24,
    "monthday_pattern": (12.0,) * 28 + (11.25, 11.0, 7.0),
}


@dataclass(frozen=True)
class Demand:
    """Customers arrive as a Poisson process (λ), each wanting a random amount of mean θ.

    Amounts are Poisson, zero included, unless `size_sd` is given: then they are gamma, or constant at 0.
    Under a calendar the rate is scaled by patterns, each normalised to a mean of 1: 7 factors from Monday,
    24 from midnight and 31 from the first of the month.
    """

    arrivals_per_hour: float
    mean_size: float = 1.0
    size_sd: float | None = None
    _: KW_ONLY
    weekday_pattern: tuple[float, ...] | None = None
    hourly_pattern: tuple[float, ...] | None = None
    monthday_pattern: tuple[float, ...] | None = None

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
