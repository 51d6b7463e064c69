"""Starting stock for retailers that do not state one."""

import numpy as np

from oirp_simpy.inventory.levels import economic_order, highest_levels
from oirp_simpy.inventory.shared_levels import sharing
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem

_GOLDEN_RATIO = 0.6180339887498949


def initial_stock(problem: Problem) -> Floats:
    """Enough for a day and a delivery, plus a part of an economic order that differs from site to site.

    It depends on no strategy's levels, so none has a head start, and the sites do not all fall due at once.
    """
    given = [retailer.initial for retailer in problem.retailers]
    if None not in given:
        return np.array(given, dtype=float)
    mean, top, shares = problem.demand_mean, highest_levels(problem), sharing(problem)
    lead = problem.hours_per_day + shares.lead
    low = np.minimum(mean * lead + 2 * problem.demand_sd * np.sqrt(lead), top / 2)
    high = np.minimum(low + economic_order(problem, problem.fleet.cost_per_hour * shares.hop), top)
    default = low + (high - low) * (_GOLDEN_RATIO * np.arange(1, len(given) + 1) % 1)
    return np.array(
        [spread if own is None else own for own, spread in zip(given, default, strict=True)], float
    )
