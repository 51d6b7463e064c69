"""Demand as the vendor believes it to be, and the ways in which the truth may differ."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError, require_amount


@dataclass(frozen=True)
class Demand:
    """Customers arrive as a Poisson process (λ), each wanting a random amount of mean θ.

    Amounts are Poisson, zero included, unless `size_sd` is given: then they are gamma, or constant at 0.
    """

    arrivals_per_hour: float
    mean_size: float = 1.0
    size_sd: float | None = None

    def __post_init__(self) -> None:
        require_amount("arrivals_per_hour", self.arrivals_per_hour)
        require_amount("mean_size", self.mean_size)
        require_amount("size_sd", self.size_sd or 0.0)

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
