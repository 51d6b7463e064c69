"""The replanning problem solved by trying everything. It shares no code with the planners."""

import math
from functools import cache
from itertools import permutations, product

import numpy as np
from scipy.stats import norm

STEP, HORIZON = 0.1, 100.0
STARTS = STEP * np.arange(1001)


def optimum(problem, levels, stock, *, origin=None, load=0.0, at=None, barred=(), obeys=None):
    """`origin` holds the hours to each facility from a truck that is away, perhaps `at` a retailer.

    Only plans count that it `obeys`, given the rest of the present trip and the later ones.
    """
    hours, fleet, count = problem.network.hours, problem.fleet, len(stock)
    stock = np.minimum(stock, levels.order_up_to)

    @cache
    def trip(stops, under_way):
        """Its cost at each start, and the steps that it takes."""
        starts, room = (np.zeros(1), load) if under_way else (STARTS, fleet.capacity)
        cost, driven, legs, bounds = np.zeros(len(starts)), 0.0, origin if under_way else hours[-1], []
        for earlier, i in enumerate(stops):
            driven, legs = driven + legs[i], hours[i]
            t = starts + driven + earlier * fleet.unload_hours
            spread, left = problem.demand_sd[i] * np.sqrt(t) + 1e-12, stock[i] - problem.demand_mean[i] * t
            lost = spread * norm.pdf(left / spread) - left * norm.sf(left / spread)
            cost += np.where(
                t <= HORIZON + 1e-9, problem.lost_sale_cost[i] * lost + levels.visit_cost[i], np.inf
            )
            low = np.maximum(levels.reorder[i] - left, 0)
            low = np.minimum(low, load) if i == at else low
            bounds.append((levels.visit_cost[i] / levels.order_up_to[i], low, levels.order_up_to[i] - left))
        spare = room - sum(low for _, low, _ in bounds)
        cost = np.where(spare < -1e-9, np.inf, cost)
        for worth, low, high in sorted(bounds, key=lambda bound: -bound[0]):
            extra = np.clip(spare, 0, high - low)
            cost, spare = cost - worth * (low + extra), spare - extra
        driven += legs[-1]
        busy = driven + len(stops) * fleet.unload_hours + fleet.reload_hours
        return cost + fleet.cost_per_hour * driven, max(math.ceil(busy / STEP - 1e-9), 1)

    @cache
    def from_the_depot(trips):
        """The least cost of these trips in this order, for each step at which the truck is first free."""
        if not trips:
            return np.zeros(3 * len(STARTS))
        cost, steps = trip(trips[0], False)
        total = np.full(3 * len(STARTS), np.inf)
        total[: len(STARTS)] = cost + from_the_depot(trips[1:])[steps : steps + len(STARTS)]
        return np.minimum.accumulate(total[::-1])[::-1]

    best = np.inf
    for order, breaks in product(permutations(range(count)), product([False, True], repeat=count)):
        trips = [()]
        for i, reload_first in zip(order, breaks, strict=True):
            trips = [*trips, (i,)] if reload_first else [*trips[:-1], (*trips[-1], i)]
        current, later = trips[0], tuple(trips[1:])
        if obeys and not obeys(current, later):
            continue
        if origin is None:
            best = best if current else min(best, from_the_depot(later)[0])
        elif (at is None or current[:1] == (at,)) and not set(current) & set(barred) - {at}:
            cost, steps = trip(current, True)
            best = min(best, float(cost[0]) + from_the_depot(later)[steps])
    return best
