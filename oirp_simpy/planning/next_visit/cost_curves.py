"""What it costs to reach a retailer at each moment: what a planner is given, and the dissertation's own."""

import math
from typing import Protocol

import numpy as np

from oirp_simpy.inventory.levels import Levels, round_trips
from oirp_simpy.inventory.loss import unit_normal_loss
from oirp_simpy.jit import compiled
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.problem import Problem
from oirp_simpy.planning.empty_stops import NEARLY_FULL

# Looking G(z) up is several times faster than erfc and exp, and good to 1e-6.
_REACH, _POINTS_PER_UNIT = 8.0, 256
_LOSS = unit_normal_loss(np.arange(-_REACH, _REACH + 0.01, 1 / _POINTS_PER_UNIT))
STEPS = 1000
# A unit below a lower bound costs this many lost sales, so a bound gives way only when it has to.
_PENALTY = 1e4


class CostCurves(Protocol):
    """The cost of each retailer's next visit, over `horizon` hours.

    A unit left short of the reorder level costs `penalty`. Above `rests_above` a retailer is not visited.
    """

    horizon: float
    penalty: float
    rests_above: Floats

    def at(self, stock: Floats, retailers: Ints) -> Floats:
        """A row for each of `retailers`, with a point at both ends of each of STEPS equal steps."""
        ...


class LostSalesCurves:
    """The dissertation's p·n(t, x) + F·(1 − q/S), with normal demand."""

    def __init__(self, problem: Problem, levels: Levels) -> None:
        self._problem, self._worth = problem, unit_worth(problem, levels)
        self.horizon = usual_horizon(problem)
        self.penalty = hard_bound_price(problem, self._worth)
        # A visit ends a retailer's risk in the objective, even one that brings nothing. So a retailer that
        # cannot be left for the longest trip even when full would be called on again and again instead.
        when_full = self.at(levels.order_up_to, np.arange(len(problem.retailers)))
        exposed = when_full.argmin(axis=1) * self.horizon / STEPS < _slowest_trip(problem)
        exposed &= is_stocked(problem, levels)
        self.rests_above = np.where(exposed, NEARLY_FULL * levels.order_up_to, np.inf)

    def at(self, stock: Floats, retailers: Ints) -> Floats:
        return lost_sales_curves(self._problem, self._worth, self.horizon, stock, retailers)


def lost_sales_curves(
    problem: Problem, worth: Floats, horizon: float, stock: Floats, retailers: Ints
) -> Floats:
    columns = (stock, problem.demand_mean, problem.demand_sd, problem.lost_sale_cost, worth)
    stock, mean, sd, lost_sale_cost, worth = (column[retailers] for column in columns)
    return arrival_curves(stock, mean, sd, lost_sale_cost, worth, horizon / STEPS, STEPS + 1)


def hard_bound_price(problem: Problem, worth: Floats) -> float:
    return _PENALTY * max(problem.lost_sale_cost.max(), worth.max(), 1e-9)


def is_stocked(problem: Problem, levels: Levels) -> Flags:
    return (levels.order_up_to > 0) & (problem.demand_mean > 0)


def unit_worth(problem: Problem, levels: Levels) -> Floats:
    """F/S: the share of a later visit that each unit delivered now saves."""
    return levels.visit_cost / np.where(is_stocked(problem, levels), levels.order_up_to, np.inf)


def usual_horizon(problem: Problem) -> float:
    """A week, or on a slow network long enough for direct trips to all of a few retailers."""
    trips = min(len(problem.retailers), 9) * _slowest_trip(problem)
    return max(problem.hours_per_week, float(1.05 * (trips + 3 * problem.network.hours.max())))


def _slowest_trip(problem: Problem) -> float:
    return round_trips(problem).max() + problem.fleet.unload_hours + problem.fleet.reload_hours


@compiled
def arrival_curves(
    stock: Floats,
    mean: Floats,
    sd: Floats,
    lost_sale_cost: Floats,
    worth: Floats,
    step: float,
    points: int,
) -> Floats:
    """p·n(t, x) + F·(1 − q/S) at each step, for the full delivery q = S − x + μt. `worth` is F/S."""
    curve = np.empty((len(stock), points))
    roots, inverse_roots = np.empty(points), np.empty(points)
    for k in range(points):
        roots[k] = math.sqrt(k * step)
        inverse_roots[k] = 1 / roots[k]
    for i in range(len(stock)):
        inverse_sd = 1 / sd[i]
        for k in range(points):
            left = stock[i] - mean[i] * k * step
            z = left * inverse_sd * inverse_roots[k]
            lost = max(-left, 0.0)
            if -_REACH < z < _REACH:
                place = (z + _REACH) * _POINTS_PER_UNIT
                below = int(place)
                lost = sd[i] * roots[k] * (_LOSS[below] + (place - below) * (_LOSS[below + 1] - _LOSS[below]))
            curve[i, k] = lost_sale_cost[i] * lost + worth[i] * left
    return curve
