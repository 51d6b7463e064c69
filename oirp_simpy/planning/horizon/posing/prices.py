"""What each retailer's stock is worth beyond the horizon, and how much safety stock it calls for."""

import numpy as np
from scipy.special import ndtri

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import first_tanks
from oirp_simpy.model.retailer import least_delivery
from oirp_simpy.planning.horizon.kernel.records import SITE, Records
from oirp_simpy.planning.horizon.posing.route_costs import RouteCosts
from oirp_simpy.rules.timetable import works_any_hour

_LEAST_SHARE_OF_A_LOT = 0.03
# Real visits are neither quite as close together nor quite as large as they could be. Stock left
# at the end is held a little longer than it would ideally be, too.
_MARKUP = 1.45
# A unit more than a gap needs keeps this share of its worth, since it leaves later plans a choice of day.
# Where trucks work in shifts only whole days count, so it keeps less if a delivery lasts but a few.
_OPTION_VALUE = 0.4
# A visit is planned for a day only while chance moves that day by less than this, as a standard deviation.
_SLIP_HOURS = 3 * DAY
_MOST_RECOURSE = 0.9
# What the room above a minimum has to be worth, in direct trips, for a plan to keep it.
_TRIPS_FOR_A_MINIMUM = 2.5


def foresight(rate: Floats, variance: Floats) -> Floats:
    """How many hours ahead a retailer's visits can be planned."""
    return np.divide((_SLIP_HOURS * rate) ** 2, variance, np.full(len(rate), np.inf), where=variance > 0)


def price_sites(
    problem: Problem, costs: RouteCosts, rate: Floats, variance: Floats, blind: Floats, final: bool = False
) -> Records:
    """For demand of this mean and variance an hour. Each site's `stock` is left to be filled in.

    The tanks of a location share a cycle, which is the shortest of theirs. Those that set it pay most of a
    visit. If the plan is `final`, no stock is needed after it.
    """
    sites, lead = np.zeros(len(rate), SITE), first_tanks(problem)

    def together(values: Floats) -> Floats:
        return np.bincount(lead, values)[lead].astype(float)

    def soonest(cycles: Floats) -> Floats:
        least = np.full(len(lead), np.inf)
        np.minimum.at(least, lead[served], cycles[served])
        return np.where(np.isinf(least[lead]), cycles, least[lead])

    holding, top = problem.holding_cost, problem.capacity - problem.minimum
    # A visit never gains more for a minimum than the sales of a whole tank.
    lost_sale = problem.lost_sale_cost
    lost_sale = np.clip(
        _TRIPS_FOR_A_MINIMUM * costs.direct / top, lost_sale, lost_sale * (1 + problem.minimum / top)
    )
    served = rate * lost_sale > 0
    rate, truckload = np.maximum(rate, 1e-12), max(truck.capacity for truck in problem.trucks)
    share_of_a_load = truckload * rate / together(rate)
    skew = np.array([_third_over_second_moment(retailer.demand) for retailer in problem.retailers])
    with np.errstate(divide="ignore"):
        economic = rate * np.sqrt(2 * costs.set_up / together(holding * rate))
    least = np.array([least_delivery(retailer) for retailer in problem.retailers])
    economic = np.maximum(economic, least)
    lot = largest = np.minimum(np.minimum(economic, share_of_a_load), top)
    for _ in range(2):
        cycle = soonest(lot / rate)
        sd, weight = np.sqrt(variance * cycle), rate * np.minimum(cycle * rate / lot, 1.0) ** 2
        visit = costs.visit * weight / together(weight)
        worth = _MARKUP * visit / (rate * cycle) + costs.haul + holding * cycle / 2
        recourse = _recourse(foresight(rate, variance) / cycle, costs.direct, lost_sale * sd)
        unwatched = np.sqrt(1 - recourse * np.maximum(1 - blind / cycle, 0.0))
        z_safe = unwatched * _quantile((worth + 1e-300) / np.maximum(lost_sale, 1e-300), skew, unwatched * sd)
        lot = np.minimum(largest, np.maximum(top - z_safe * sd, 0.3 * top))
    lot = np.where(served, rate * soonest(lot / rate), lot)
    any_hour = all(works_any_hour(problem, driver) for driver in range(len(problem.drivers)))
    option = _OPTION_VALUE * np.maximum(1 - (0.0 if any_hour else DAY) / cycle, 0.0) ** 2
    excess = np.maximum(holding * cycle - option * worth, 0.0)
    z_fill = unwatched * _quantile(excess / np.maximum(lost_sale + excess, 1e-300), skew, unwatched * sd)
    # Where the truck limits a delivery, whatever it keeps back has to be brought again.
    by_the_load = (share_of_a_load < np.minimum(economic, top - z_safe * sd)) & (not final)
    z_fill[by_the_load | ((excess == 0) & (economic >= top))] = np.inf
    columns = {
        "lead": lead,
        "top": np.where(np.isinf(top) & (holding == 0), 2 * truckload + rate * problem.hours_per_week, top),
        "minimum": problem.minimum,
        "least": np.where(variance > 0, _LEAST_SHARE_OF_A_LOT, 1e-9) * lot,
        "min_delivery": least,
        "most": problem.capacity,
        "step": [retailer.step for retailer in problem.retailers],
        "visits_per_day": [retailer.visits_per_day or 0 for retailer in problem.retailers],
        "allows_layover": [retailer.allows_layover for retailer in problem.retailers],
        "lot": lot,
        "stop_lot": together(lot),
        "cycle": cycle,
        "holding": holding,
        "lost_sale": lost_sale,
        "worth": np.minimum(worth, 0.9 * lost_sale) * served,
        "curvature": _MARKUP * holding / (2 * rate) * served,
        "reserve": z_safe * sd,
        "z_fill": np.where(served, np.maximum(z_fill, z_safe), 0.0),
        "z_safe": z_safe * served,
        "skew": skew,
        "recourse": recourse,
        "blind": blind,
    }
    for name, column in columns.items():
        sites[name] = column
    return sites


def _recourse(foreseen: Floats, trip: Floats, at_stake: Floats) -> Floats:
    """The share of a cycle's variance that is met by moving a visit, and not by stock.

    That is the share which is not `foreseen`, as far as a `trip` costs less than the sales `at_stake`.
    """
    pays = np.maximum(1 - trip / np.maximum(at_stake, 1e-100), 0.0)
    return np.minimum(np.maximum(1 - foreseen, 0.0) * pays, _MOST_RECOURSE)


def _quantile(tail: Floats, skew: Floats, sd: Floats) -> Floats:
    """The deviations of stock that demand exceeds with this chance, by Cornish and Fisher's correction."""
    z = -ndtri(np.clip(tail, 1e-6, 0.5))
    return z + np.minimum(skew / np.maximum(sd, 1e-280), 1.5) * np.maximum(z**2 - 1, 0) / 6


def _third_over_second_moment(demand: Demand) -> float:
    size = demand.mean_size
    if demand.size_sd is None:
        return (size**2 + 3 * size + 1) / (size + 1)
    return size + 2 * demand.size_sd**2 / size if size else 0.0
