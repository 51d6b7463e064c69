"""One retailer on its own: the best level and interval when every visit has the same price."""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.problem import Problem, Retailer
from oirp_simpy.policies.lookahead.outlook import outlook

_HOURS, _LEVELS = 96, 64


@dataclass(frozen=True)
class Cycle:
    """Fill to `level` every `hours`, at a long-run `cost_per_hour` that includes the visits."""

    level: float
    hours: float
    cost_per_hour: float


def worth_stocking(problem: Problem) -> list[int]:
    """Retailers that have customers, and at which losing one costs something."""
    return np.flatnonzero(problem.demand_mean * problem.lost_sale_cost > 0).tolist()


def best_cycle(retailer: Retailer, visit_cost: float, shortest: float, truckload: float) -> Cycle:
    """Visits are at least `shortest` hours apart, and bring on average at most a `truckload`."""
    demand = retailer.demand
    most = min(retailer.capacity, truckload)
    if retailer.holding_cost:
        most = min(most, math.sqrt(2 * visit_cost * demand.mean / retailer.holding_cost))
    longest = 2 * max(most / demand.mean, shortest)
    lump = demand.variance / demand.mean
    ample = 0.7 * demand.mean * longest + 4 * math.sqrt(demand.variance * longest) + 2 * lump
    hours = np.linspace(0, longest, _HOURS + 1)
    levels = np.linspace(0, min(retailer.capacity, ample), _LEVELS + 1)[1:]
    ahead = outlook(demand, hours, levels)
    first = min(int(hours.searchsorted(shortest)), _HOURS)
    rate = (visit_cost + ahead.cost(retailer)[first:]) / hours[first:, None]
    too_much = (levels - ahead.left[first:]) > truckload
    too_much[0, 0] = False
    when, level = np.unravel_index(np.where(too_much, np.inf, rate).argmin(), rate.shape)
    return Cycle(float(levels[level]), float(hours[first + when]), float(rate[when, level]))


def best_level(retailer: Retailer, interval: float, highest: float, truckload: float) -> float:
    """The cheapest level, up to `highest`, for visits `interval` hours apart."""
    levels = np.linspace(0, min(retailer.capacity, highest), 2 * _LEVELS + 1)[1:]
    ahead = outlook(retailer.demand, np.linspace(0, interval, 17), levels)
    fits = levels - ahead.left[-1] <= truckload
    return float(levels[np.where(fits, ahead.cost(retailer)[-1], np.inf).argmin()])
