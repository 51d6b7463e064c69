"""What each retailer's stock is worth beyond the horizon, and how much safety stock it calls for."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy.special import ndtri

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.network import DEPOT, distances_of
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import first_tanks
from oirp_simpy.planning.horizon.kernel.records import SITE, Records
from oirp_simpy.planning.horizon.posing.period import works_any_hour

_NEIGHBOURS_LISTED = 30
# Not every neighbour is due on the same trip, so a visit costs the mean drive to this many nearest.
_NEIGHBOURS_PRICED = 4
_LEAST_SHARE_OF_A_LOT = 0.03
# Real visits are neither quite as close together nor quite as large as they could be.
_MARKUP = 1.45
# A unit more than a gap needs keeps this share of its worth, since it leaves later plans a choice of day.
# Where trucks work in shifts only whole days count, so it keeps less if a delivery lasts but a few.
_OPTION_VALUE = 0.4


@dataclass(frozen=True, eq=False)
class RouteCosts:
    """By retailer, for an average truck: a `direct` trip, a `visit` on a shared one, and each unit's `haul`.

    `neighbours` lists each retailer's location and then the nearest others.
    """

    direct: Floats
    visit: Floats
    haul: Floats
    neighbours: Ints

    @property
    def typical(self) -> float:
        """The scale of the search's temperature and tie-breaks."""
        return float(self.visit.mean()) or 1.0


def route_costs(problem: Problem) -> RouteCosts:
    count, trucks, hours = len(problem.retailers), problem.trucks, problem.network.hours
    wage = fmean(driver.wage_per_hour for driver in problem.drivers)
    costs = hours * (fmean(truck.cost_per_hour for truck in trucks) + wage)
    if per_distance := fmean(truck.cost_per_distance for truck in trucks):
        costs += per_distance * np.asarray(distances_of(problem.network))
    leads, location = np.unique(first_tanks(problem), return_inverse=True)
    between = (costs + costs.T if costs.any() else hours + hours.T)[:DEPOT, :DEPOT]
    between = between if len(leads) == count else between[np.ix_(leads, leads)]
    np.fill_diagonal(between, -1)
    neighbours = np.argsort(between, axis=1, kind="stable")[:, : _NEIGHBOURS_LISTED + 1]
    direct = hop = costs[DEPOT, :DEPOT] + costs[:DEPOT, DEPOT]
    if len(leads) > 1:
        nearest = np.take_along_axis(between, neighbours[:, 1 : _NEIGHBOURS_PRICED + 1], axis=1)
        hop = np.clip(nearest.mean(axis=1)[location] / 2, direct / len(leads), direct)
    haul = (direct - hop + wage * problem.fleet.reload_hours) / fmean(truck.capacity for truck in trucks)
    return RouteCosts(direct, hop + wage * problem.unload_hours, haul, leads[neighbours[location]])


def price_sites(problem: Problem, costs: RouteCosts, rate: Floats, variance: Floats) -> Records:
    """For demand of this mean and variance an hour. Each site's `stock` is left to be filled in.

    The tanks of a location share a cycle, which is the shortest of theirs. Those that set it pay most of a
    visit.
    """
    sites, lead = np.zeros(len(rate), SITE), first_tanks(problem)

    def together(values: Floats) -> Floats:
        return np.bincount(lead, values)[lead].astype(float)

    def soonest(cycles: Floats) -> Floats:
        least = np.full(len(lead), np.inf)
        np.minimum.at(least, lead[served], cycles[served])
        return np.where(np.isinf(least[lead]), cycles, least[lead])

    holding, lost_sale = problem.holding_cost, problem.lost_sale_cost
    served = rate * lost_sale > 0
    rate, truckload = np.maximum(rate, 1e-12), max(truck.capacity for truck in problem.trucks)
    top = problem.capacity - problem.minimum
    skew = np.array([_third_over_second_moment(retailer.demand) for retailer in problem.retailers])
    with np.errstate(divide="ignore"):
        economic = rate * np.sqrt(2 * np.maximum(costs.visit, 0.1 * costs.typical) / together(holding * rate))
    lot = largest = np.minimum(np.minimum(economic, truckload * rate / together(rate)), top)
    for _ in range(2):
        cycle = soonest(lot / rate)
        sd, weight = np.sqrt(variance * cycle), rate * np.minimum(cycle * rate / lot, 1.0) ** 2
        visit = costs.visit * weight / together(weight)
        worth = _MARKUP * visit / (rate * cycle) + costs.haul + holding * cycle / 2
        z_safe = _quantile((worth + 1e-12) / np.maximum(lost_sale, 1e-300), skew, sd)
        lot = np.minimum(largest, np.maximum(top - z_safe * sd, 0.3 * top))
    lot = np.where(served, rate * soonest(lot / rate), lot)
    any_hour = all(works_any_hour(problem, driver) for driver in range(len(problem.drivers)))
    option = _OPTION_VALUE * np.maximum(1 - (0.0 if any_hour else DAY) / cycle, 0.0) ** 2
    excess = np.maximum(holding * cycle - option * worth, 0.0)
    z_fill = _quantile(excess / np.maximum(lost_sale + excess, 1e-300), skew, sd)
    z_fill[(excess == 0) & (economic >= top)] = np.inf
    columns = {
        "top": np.where(np.isinf(top) & (holding == 0), 2 * truckload + rate * problem.hours_per_week, top),
        "minimum": problem.minimum,
        "least": np.where(variance > 0, _LEAST_SHARE_OF_A_LOT, 1e-9) * lot,
        "most": problem.capacity,
        "lot": lot,
        "stop_lot": together(lot),
        "cycle": cycle,
        "holding": holding,
        "lost_sale": lost_sale,
        "worth": np.minimum(worth, 0.9 * lost_sale) * served,
        "curvature": holding / (2 * rate) * served,
        "reserve": z_safe * sd,
        "z_fill": np.where(served, np.maximum(z_fill, z_safe), 0.0),
        "z_safe": z_safe * served,
        "skew": skew,
    }
    for name, column in columns.items():
        sites[name] = column
    return sites


def _quantile(tail: Floats, skew: Floats, sd: Floats) -> Floats:
    """The deviations of stock that demand exceeds with this chance, by Cornish and Fisher's correction."""
    z = -ndtri(np.clip(tail, 1e-6, 0.5))
    return z + np.minimum(skew / np.maximum(sd, 1e-280), 1.5) * np.maximum(z**2 - 1, 0) / 6


def _third_over_second_moment(demand: Demand) -> float:
    size = demand.mean_size
    if demand.size_sd is None:
        return (size**2 + 3 * size + 1) / (size + 1)
    return size + 2 * demand.size_sd**2 / size if size else 0.0
