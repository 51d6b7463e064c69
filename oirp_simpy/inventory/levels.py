"""Stock levels, and what their optimisers share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Levels:
    """By retailer: the reorder level s, the order-up-to level S, and F, what one more visit costs."""

    reorder: Floats
    order_up_to: Floats
    visit_cost: Floats

    def __post_init__(self) -> None:
        for name in ("reorder", "order_up_to", "visit_cost"):
            values = frozen(getattr(self, name))
            if (
                values.shape != (np.size(self.order_up_to),)
                or not (np.isfinite(values) & (values >= 0)).all()
            ):
                raise InputError(f"{name} needs one finite number of 0 or more for each retailer")
            object.__setattr__(self, name, values)


def highest_levels(problem: Problem) -> Floats:
    """No S exceeds the retailer's capacity or the truck's. That also keeps S finite without holding cost."""
    return np.where(problem.demand_mean > 0, np.minimum(problem.capacity, problem.fleet.capacity), 0.0)


def shortest_cycle(problem: Problem) -> float:
    """The least time that a trip counts for. Otherwise a site at the depot would be served without end."""
    return problem.hours_per_week / 2000


def round_trips(problem: Problem) -> Floats:
    """Hours driven to each retailer and back."""
    hours = problem.network.hours
    return np.maximum(hours[DEPOT, :DEPOT] + hours[:DEPOT, DEPOT], shortest_cycle(problem))


def direct_visit_cost(problem: Problem) -> Floats:
    """F: the cost of a trip to each retailer alone."""
    return problem.fleet.cost_per_hour * round_trips(problem)


def rates(problem: Problem) -> Floats:
    """μ, safe to divide by. Retailers without demand get levels of zero whatever stands here."""
    return np.where(problem.demand_mean > 0, problem.demand_mean, 1.0)


def economic_order(problem: Problem, visit_cost: Floats) -> Floats:
    """√(2Fμ/h): huge, but finite, without holding cost."""
    return np.sqrt(2 * visit_cost * problem.demand_mean / np.maximum(problem.holding_cost, 1e-100))


def minimise_each(cost: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Solve many one-dimensional problems at once, by a grid that closes in on its best point.

    `cost` maps candidates, one column per problem, to their costs.
    """
    columns = np.arange(len(low))
    for _ in range(6):
        grid = np.linspace(low, high, 33)
        best = cost(grid).argmin(axis=0)
        low, high = grid[np.maximum(best - 1, 0), columns], grid[np.minimum(best + 1, 32), columns]
    return grid[best, columns]
