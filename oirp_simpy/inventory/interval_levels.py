"""A fixed tour's interval and levels: equations 5.3 and 5.7."""

import numpy as np
from scipy.special import ndtri

from oirp_simpy.inventory.levels import highest_levels, minimise_each, shortest_cycle
from oirp_simpy.inventory.loss import expected_loss
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem

# Without holding cost the safety factor would be infinite, and no interval would fit any tank.
_MOST_SAFETY = 3.5


def interval_levels(problem: Problem, interval: float | Floats) -> Floats:
    """S(L) = μL + σ√L·Φ⁻¹(p/(p + hL)), whatever the capacities."""
    penalty = problem.lost_sale_cost
    service = penalty / np.maximum(penalty + problem.holding_cost * interval, 1e-100)
    safety = np.clip(ndtri(service), -_MOST_SAFETY, _MOST_SAFETY)
    return np.maximum(problem.demand_mean * interval + safety * problem.demand_sd * np.sqrt(interval), 0.0)


def interval_cost(problem: Problem, driven: float, intervals: Floats) -> Floats:
    """Per hour, for a column of intervals: TC·L_T/L + Σ h·(S − μL/2) + (p/L + h)·n(L, S)."""
    mean, holding = problem.demand_mean, problem.holding_cost
    levels = np.minimum(interval_levels(problem, intervals), highest_levels(problem))
    lost = expected_loss(intervals, levels, mean, problem.demand_sd)
    each = holding * (levels - mean * intervals / 2) + (problem.lost_sale_cost / intervals + holding) * lost
    driving = problem.fleet.cost_per_hour * max(driven, shortest_cycle(problem)) / intervals
    return driving + each.sum(axis=1, keepdims=True)


def best_interval(problem: Problem, driven: float, shortest: float) -> float:
    """The cheapest interval, at least `shortest`, at which every S fits. Set 1, case 0 gives 12.31 h."""
    top, selling = highest_levels(problem), problem.demand_mean > 0
    shortest = max(shortest, shortest_cycle(problem))
    fitting, too_long = (
        shortest,
        max(shortest, 2 * float(np.min(top[selling] / problem.demand_mean[selling]))),
    )
    if (interval_levels(problem, shortest) > top).any():
        return shortest
    for _ in range(60):
        middle = (fitting + too_long) / 2
        fits = (interval_levels(problem, middle) <= top).all()
        fitting, too_long = (middle, too_long) if fits else (fitting, middle)
    # On a log scale, since a large tank allows intervals thousands of times the best one.
    bounds = np.log([[shortest], [fitting]])
    best = minimise_each(lambda logs: interval_cost(problem, driven, np.exp(logs)), *bounds)
    return max(float(np.exp(best[0])), shortest)
