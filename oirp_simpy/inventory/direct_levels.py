"""RTC's and RDE's levels for one truck that makes direct trips: equations 4.2 to 4.5."""

import numpy as np
from scipy.optimize import minimize

from oirp_simpy.inventory.levels import (
    Levels,
    direct_visit_cost,
    economic_order,
    highest_levels,
    rates,
    round_trips,
)
from oirp_simpy.inventory.loss import expected_loss
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem


def direct_cost(problem: Problem, review: float, reorder: Floats, order_up_to: Floats) -> Floats:
    """Equation 4.2, per hour: Σ h·(s − μL + (Q + μL)/2) + (F + p·n(L, s))/c. Rows are separate cases.

    The lead time L = T + d + W includes a wait W for the truck's trips to others, and c = Q/μ + L.
    """
    fleet, mean, selling = problem.fleet, problem.demand_mean, problem.demand_mean > 0
    order, driven = order_up_to - reorder, round_trips(problem)
    away = selling * (driven + fleet.unload_hours + fleet.reload_hours)
    unhindered = review + problem.network.hours[DEPOT, :DEPOT]
    cycle = order / rates(problem) + unhindered
    wait = np.zeros_like(order)
    # Each term is increasing in its wait and below `away`, so this climbs to the fixed point.
    for _ in range(500):
        caused = away * (away / 2 + wait) / (cycle + wait)
        wait, before = caused.sum(axis=-1, keepdims=True) - caused, wait
        if np.abs(wait - before).max() < 1e-11:
            break
    lead = unhindered + wait
    lost = expected_loss(lead, reorder, mean, problem.demand_sd)
    holding = problem.holding_cost * (reorder + (order - mean * lead) / 2)
    visits = (fleet.cost_per_hour * driven + problem.lost_sale_cost * lost) / (cycle + wait)
    return (selling * (holding + visits)).sum(axis=-1)


def direct_levels(problem: Problem, review: float) -> Levels:
    """Minimise `direct_cost` over all retailers jointly. Set 7, case 0 gives s = 18.1 at T = 2.086."""
    mean, top, count = problem.demand_mean, highest_levels(problem), len(problem.retailers)
    visit_cost = direct_visit_cost(problem)
    lead = review + 2 * round_trips(problem)
    safe = mean * lead + 2 * problem.demand_sd * np.sqrt(lead)
    guess = np.maximum(np.minimum(safe + economic_order(problem, visit_cost), top), 1e-100)

    # The variables are s/S and S/guess: both near 1 in any units, and bounded by a box.
    def unpack(point: Floats) -> tuple[Floats, Floats]:
        order_up_to = point[..., count:] * guess
        return point[..., :count] * order_up_to, order_up_to

    start = np.concatenate([np.minimum(safe / guess, 0.7), np.minimum(top / guess, 1.0)])
    scale = abs(float(direct_cost(problem, review, *unpack(start)))) or 1.0
    nudges = 1e-6 * np.vstack([np.zeros(2 * count), np.eye(2 * count), -np.eye(2 * count)])

    def cost_and_gradient(point: Floats) -> tuple[float, Floats]:
        costs = direct_cost(problem, review, *unpack(point + nudges)) / scale
        return costs[0], (costs[1 : 2 * count + 1] - costs[2 * count + 1 :]) / 2e-6

    bounds = [(0.0, 1.0)] * count + [(0.0, most) for most in top / guess]
    options = {"ftol": 1e-13, "gtol": 1e-9, "maxiter": 500}
    best = minimize(cost_and_gradient, start, jac=True, bounds=bounds, method="L-BFGS-B", options=options)
    reorder, order_up_to = unpack(best.x)
    return Levels(np.minimum(reorder, top), np.minimum(order_up_to, top), visit_cost)
