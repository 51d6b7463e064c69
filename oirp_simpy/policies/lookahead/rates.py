"""Learning from the demand seen whether each retailer sells faster or slower than believed."""

from dataclasses import replace

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem, Retailer, demand_profile

_LOG_RATES = np.log(2) * np.arange(-32, 33) / 8
_RATES = np.exp(_LOG_RATES)
_AS_BELIEVED = len(_RATES) // 2
_WRONG_AT_FIRST = 0.02
_WEEKS_BETWEEN_CHANGES = 200
# The belief stands until it is this unlikely, so a right belief is hardly ever disturbed.
_DOUBT = 0.1


def at_rate(retailer: Retailer, multiple: float) -> Retailer:
    arrivals = retailer.demand.arrivals_per_hour * multiple
    return replace(retailer, demand=replace(retailer.demand, arrivals_per_hour=arrivals))


class RateLearner:
    """A Bayesian filter on each retailer's rate as a multiple of the believed one, which may jump.

    Demand is counted in lumps of σ²/μ units, which have a Poisson count's mean and variance. That notices
    larger customers as well as more of them.
    """

    def __init__(self, problem: Problem) -> None:
        mean, variance = problem.demand_mean, problem.demand_sd**2
        self._lumps_per_unit = mean / np.where(variance > 0, variance, 1.0)
        self._problem = problem
        self._hazard = 1 / (_WEEKS_BETWEEN_CHANGES * problem.hours_per_week)
        self._after_change = np.exp(-2 * np.abs(_LOG_RATES))
        self._after_change /= self._after_change.sum()
        self._chances = np.tile(_WRONG_AT_FIRST * self._after_change, (len(mean), 1))
        self._chances[:, _AS_BELIEVED] += 1 - _WRONG_AT_FIRST
        self._hour, self._demanded = 0.0, np.zeros(len(mean))
        self._between_updates = problem.hours_per_week / 200
        self._rates = np.ones(len(mean))

    def rates(self, now: float, demanded: Floats) -> Floats:
        """The multiples, given the units demanded since hour 0. Exactly 1 where the belief stands."""
        hours = now - self._hour
        if hours < self._between_updates:
            return self._rates
        lumps = (demanded - self._demanded) * self._lumps_per_unit
        expected = self._problem.demand_mean * self._lumps_per_unit * hours
        if not demand_profile(self._problem).steady:
            mean, variance = self._problem.demand_between(self._hour, now)
            # Demand that is known, or that comes when none is expected, says nothing of a rate.
            expected, lumps = mean * self._lumps_per_unit * (variance > 0), lumps * (variance > 0)
        self._hour, self._demanded = now, demanded
        changed = -np.expm1(-self._hazard * hours)
        fit = lumps[:, None] * _LOG_RATES - expected[:, None] * _RATES
        chances = (1 - changed) * self._chances + changed * self._after_change
        chances *= np.exp(fit - fit.max(axis=1, keepdims=True))
        self._chances = chances / chances.sum(axis=1, keepdims=True)
        doubted = self._chances[:, _AS_BELIEVED] < _DOUBT
        self._rates = np.where(doubted, (self._chances * _RATES).sum(axis=1), 1.0)
        return self._rates
