"""BENCH1's levels: each retailer by itself, with orders that take a day."""

import numpy as np

from oirp_simpy.inventory.levels import Levels, highest_levels, minimise_each
from oirp_simpy.inventory.loss import expected_loss
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem


def daily_levels(problem: Problem, visit_cost: Floats, lead: float) -> Levels:
    """Minimise equation 2.8, ((F + p·n)·μ + h·Q·(Q/2 + s − μL + n)) / (Q + n) with n = n(L, s).

    Set 1, case 0 gives s = 62.3 and Q = S − s = 53.5.
    """
    mean, sd, holding = problem.demand_mean, problem.demand_sd, problem.holding_cost
    truck = problem.fleet.capacity
    # Where one load a day may fall short, only the tank limits S. F still buys a single load.
    needs_more = mean * lead + 2 * sd * np.sqrt(lead) > truck
    top = np.where(needs_more, problem.capacity, highest_levels(problem))

    def best_order(reorder: Floats) -> tuple[Floats, Floats]:
        lost = expected_loss(lead, reorder, mean, sd)
        fixed = (visit_cost + problem.lost_sale_cost * lost) * mean
        left = reorder - mean * lead + lost
        # The root of the derivative in Q.
        square = lost**2 - 2 * left * lost + 2 * fixed / np.maximum(holding, 1e-100)
        order = np.clip(np.sqrt(np.maximum(square, 0)) - lost, 0, np.minimum(top - reorder, truck))
        return order, (fixed + holding * order * (order / 2 + left)) / np.maximum(order + lost, 1e-100)

    highest = np.minimum(top, mean * lead + 8 * sd * np.sqrt(lead))
    reorder = minimise_each(lambda levels: best_order(levels)[1], np.zeros_like(top), highest)
    return Levels(reorder, reorder + best_order(reorder)[0], visit_cost)
