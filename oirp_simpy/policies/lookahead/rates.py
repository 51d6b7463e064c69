"""Learning from the demand seen whether each retailer sells faster or slower than believed."""

from dataclasses import replace

import numpy as np

from oirp_simpy.inventory.rates import after_sales, first_chances, multiples
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem, Retailer, demand_profile

_WEEKS_BETWEEN_CHANGES = 200


def at_rate(retailer: Retailer, multiple: float) -> Retailer:
    arrivals = retailer.demand.arrivals_per_hour * multiple
    return replace(retailer, demand=replace(retailer.demand, arrivals_per_hour=arrivals))


class RateLearner:
    """Each retailer's rate as a multiple of the believed one, where even lost demand is seen."""

    def __init__(self, problem: Problem) -> None:
        mean, variance = problem.demand_mean, problem.demand_sd**2
        self._lumps_per_unit = mean / np.where(variance > 0, variance, 1.0)
        self._problem = problem
        self._hazard = 1 / (_WEEKS_BETWEEN_CHANGES * problem.hours_per_week)
        self._chances = first_chances(len(mean))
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
        self._chances = after_sales(self._chances, self._hazard * hours, lumps, expected)
        self._rates = multiples(self._chances)
        return self._rates
