"""Means of weekly costs with their 95% intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oirp_simpy.model.arrays import Floats

_USUAL_WAVES, _FEWEST_WAVES = 8, 4


@dataclass(frozen=True)
class Estimate:
    """A mean of weekly values, their deviation, and the half-width of the mean's 95% interval.

    One week gives no spread.
    """

    mean: float
    sd: float | None
    ci95: float | None

    @classmethod
    def of(cls, values: Sequence[float] | Floats) -> Estimate:
        """Student's interval, for values that are independent."""
        mean, count = float(np.mean(values)), len(values)
        if count < 2:
            return cls(mean, None, None)
        sd = float(np.std(values, ddof=1))
        return cls(mean, sd, _half_width(sd, count, count - 1))


def across_replications(weekly: Floats) -> Estimate:
    """From a row of weeks for each replication. Their means are independent, whatever the weeks are."""
    return replace(Estimate.of(weekly.mean(axis=1)), sd=float(weekly.std(ddof=1)))


def across_correlated_weeks(weekly: Floats, cycle_weeks: float) -> Estimate:
    """The equal-weighted cosine method: only slow waves in a series move its mean, so measure those.

    A dear week with a delivery is made up for by cheap ones, which says nothing about the mean; so no wave
    is shorter than two delivery cycles. With every wave, as in a few weeks, this is Student's interval.
    """
    from scipy.fft import dct

    weeks, plain = len(weekly), Estimate.of(weekly)
    usual = max(0.4 * weeks ** (2 / 3), _USUAL_WAVES)
    slow = max(weeks / cycle_weeks, _FEWEST_WAVES) if cycle_weeks else math.inf
    waves = int(min(usual, slow))
    if waves >= weeks - 1:
        return plain
    amplitudes = dct(weekly - plain.mean, norm="ortho")[1 : waves + 1]
    return replace(plain, ci95=_half_width(math.sqrt(np.mean(amplitudes**2)), weeks, waves))


def _half_width(sd: float, count: int, degrees_of_freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975)) * sd / math.sqrt(count)
