"""What serving each retailer takes, in money and in a truck's hours, before any route is known."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.depots import best_sources, usual_reload_hours
from oirp_simpy.model.network import distances_of
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import first_tanks

_NEIGHBOURS_LISTED = 30
# Not every neighbour is due on the same trip, so a visit costs the mean drive to this many nearest.
_NEIGHBOURS_PRICED = 4


@dataclass(frozen=True, eq=False)
class RouteCosts:
    """By retailer, for an average truck: a `direct` trip, a `visit` on a shared one, and each unit's `haul`.

    `neighbours` lists each retailer's location and then the nearest others.
    """

    direct: Floats
    visit: Floats
    haul: Floats
    neighbours: Ints

    @cached_property
    def typical(self) -> float:
        """The scale of the search's temperature and tie-breaks."""
        return float(self.visit.mean()) or 1.0

    @property
    def set_up(self) -> Floats:
        """The fixed cost in an economic order quantity. No visit counts as free."""
        return np.maximum(self.visit, 0.1 * self.typical)

    def plus(self, hours: "RouteCosts", price: float) -> "RouteCosts":
        """With each of these hours at a price."""
        parts = ("direct", "visit", "haul")
        return replace(self, **{part: getattr(self, part) + price * getattr(hours, part) for part in parts})


def route_costs(problem: Problem) -> RouteCosts:
    trucks, hours = problem.trucks, problem.roads.hours
    wage = fmean(driver.wage_per_hour for driver in problem.drivers)
    costs = hours * (fmean(truck.cost_per_hour for truck in trucks) + wage)
    if per_distance := fmean(truck.cost_per_distance for truck in trucks):
        costs += per_distance * np.asarray(distances_of(problem.roads))
    leads, location = np.unique(first_tanks(problem), return_inverse=True)
    between = (costs + costs.T if costs.any() else hours + hours.T)[np.ix_(leads, leads)]
    np.fill_diagonal(between, -1)
    nearest = np.argsort(between, axis=1, kind="stable")[:, : _NEIGHBOURS_LISTED + 1]
    return _shares(problem, costs, wage, leads[nearest[location]], priced=True)


def route_hours(problem: Problem, neighbours: Ints) -> RouteCosts:
    """The same in hours, with those of loading and unloading."""
    return _shares(problem, problem.roads.hours, 1.0, neighbours, priced=False)


def _shares(
    problem: Problem, legs: Floats, per_hour_standing: float, neighbours: Ints, priced: bool
) -> RouteCosts:
    """Each retailer is served from its best depot, whose price is part of the haul if it is `priced`."""
    load = fmean(truck.capacity for truck in problem.trucks)
    direct, price = best_sources(problem, legs, load * priced)
    hop = direct
    here, near = neighbours[:, :1], neighbours[:, 1 : _NEIGHBOURS_PRICED + 1]
    if near.size:
        hop = (legs[here, near] + legs[near, here]).mean(axis=1) / 2
        hop = np.clip(hop, direct / len(np.unique(here)), direct)
    haul = (direct - hop + per_hour_standing * usual_reload_hours(problem)) / load + price * priced
    return RouteCosts(direct, hop + per_hour_standing * problem.unload_hours, haul, neighbours)
