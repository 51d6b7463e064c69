"""The alarm for demand that strays from what was expected of it."""

import math

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem, demand_profile


class Surprise:
    """Compares each retailer's demand since a plan with its mean, patterns and forecast included."""

    def __init__(self, problem: Problem) -> None:
        self._profile = demand_profile(problem)
        self._mean, self._sd = problem.demand_mean.tolist(), problem.demand_sd.tolist()
        # The mean and the variance by retailer: of all clock hours before `_hour`, and of that one.
        self._hour = 0
        self._before = np.zeros((2, len(problem.retailers)))
        self._during = np.array(self._profile.hourly(0, 1))[..., 0]
        self._sigmas: float | None = None

    def set(self, sigmas: float | None, now: float, demanded: Floats) -> None:
        self._sigmas, self._since, self._demanded = sigmas, now, demanded
        if sigmas is not None and not self._profile.steady:
            share = self._share_of_hour(now)
            self._expected = self._before + share * self._during

    def rings(self, retailer: int, now: float, demanded: float) -> bool:
        """At most once after each `set`."""
        if self._sigmas is None:
            return False
        if self._profile.steady:
            hours = now - self._since
            mean, usual = self._mean[retailer] * hours, self._sigmas * self._sd[retailer] * math.sqrt(hours)
        else:
            share = self._share_of_hour(now)
            so_far = self._before[:, retailer] + share * self._during[:, retailer]
            mean, variance = (so_far - self._expected[:, retailer]).tolist()
            # Without variance, rounding alone would ring.
            usual = self._sigmas * math.sqrt(max(variance, 0.0)) + 1e-9 * demanded
        if abs(demanded - self._demanded.item(retailer) - mean) <= usual:
            return False
        self._sigmas = None
        return True

    def _share_of_hour(self, now: float) -> float:
        hour, share = divmod(now + self._profile.phase, 1)
        if passed := int(hour) - self._hour:
            cells = np.array(self._profile.hourly(self._hour, passed + 1))
            self._hour, self._during = int(hour), cells[..., -1]
            self._before = self._before + cells[..., :-1].sum(axis=-1)
        return share
