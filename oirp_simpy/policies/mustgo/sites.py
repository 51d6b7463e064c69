"""What a visit to each site usually brings, costs and takes."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.inventory.levels import economic_order, rates, shortest_cycle
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.depots import best_sources, usual_reload_hours
from oirp_simpy.model.network import DEPOT, distances_of
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.retailer import least_delivery
from oirp_simpy.policies.mustgo.groups import TankGroups
from oirp_simpy.rules.reach import Reach

# Not every neighbour is due on the same day, so a hop is the mean drive to this many nearest sites.
_NEIGHBOURS = 6
# Where neither the tank nor holding costs limit a delivery, it is for at most this many weeks or one load.
_LONGEST_SUPPLY = 4
# A minor tank of a group gets so many standard deviations extra, lest it alone brings the truck back.
_MINOR_TANK_MARGIN = 2.0
# An order is this many times a site's least delivery, so that it still fits after a slow day.
_ABOVE_THE_LEAST = 1.25


@dataclass(frozen=True, eq=False)
class Sites:
    """By tank. A delivery bears a `hop` from the stop before, and by load its share of the `round_trip`.

    `truckload` is that of the largest truck allowed, and `order` the most that is worth bringing at once;
    `least` is the least that is allowed.
    `hourly_cost` is by truck, for an hour's driving at the usual speed, without wages. `garage_hours` is
    the longest drive from a garage to the depot and back. One delivery serves all the tanks of one of the
    `groups`.
    """

    hop: Floats
    round_trip: Floats
    truckload: Floats
    order: Floats
    least: Floats
    hourly_cost: Floats
    mean_hourly_cost: float
    unload_hours: Floats
    reload_hours: float
    garage_hours: float
    groups: TankGroups

    def driving(self, quantity: Floats) -> Floats:
        return self.hop + (self.round_trip - self.hop) * quantity / self.truckload

    def work(self, quantity: Floats) -> Floats:
        """Hours of a shift."""
        return self.driving(quantity) + self.unload_hours + self.reload_hours * quantity / self.truckload


def describe_sites(problem: Problem, reach: Reach) -> Sites:
    groups, direct = TankGroups(problem, reach), best_sources(problem, problem.roads.hours, 0.0)[0]
    direct = np.maximum(direct, shortest_cycle(problem))
    places, place_of = np.unique(groups.location, return_inverse=True)
    hop = _hops(problem.network.hours[np.ix_(places, places)], direct[places])[place_of]
    capacities = np.array([truck.capacity for truck in problem.trucks])
    truckload = np.where(reach.admits, capacities[:, None], capacities.min()).max(axis=0)

    distances, hours = distances_of(problem.network), problem.network.hours[DEPOT].sum()
    speed = distances[DEPOT].sum() / hours if distances is not None and hours else 0.0
    hourly_cost = np.array(
        [truck.cost_per_hour + speed * truck.cost_per_distance for truck in problem.trucks]
    )
    wages = np.array([driver.wage_per_hour for driver in problem.drivers])
    driven = [problem.trucks_of(driver)[0] for driver in range(len(wages))]
    # Trips that are free are still kept short.
    if not (hourly_cost[driven] + wages).any():
        hourly_cost = hourly_cost + 1e-6
    mean_cost = float(np.mean(hourly_cost[driven] + wages))

    visit_cost = mean_cost * np.sqrt(hop * direct) + wages.mean() * problem.unload_hours
    # Tanks that are filled together share the cost of a visit, so that their orders last equally long.
    holding = problem.holding_cost * problem.demand_mean
    share = np.divide(holding, groups.total(holding), out=np.ones(len(holding)), where=holding > 0)
    supply = np.maximum(_LONGEST_SUPPLY * problem.hours_per_week * rates(problem), truckload)
    most = np.where(np.isfinite(problem.capacity), problem.capacity - problem.minimum, supply)
    economic = np.where(problem.demand_mean > 0, economic_order(problem, share * visit_cost), truckload)
    economic += _MINOR_TANK_MARGIN * (1 - share) * problem.demand_sd * np.sqrt(economic / rates(problem))
    least = np.array([least_delivery(site) for site in problem.retailers])
    order = np.minimum(most, np.maximum(economic, np.maximum(1e-6 * truckload, _ABOVE_THE_LEAST * least)))
    roads = problem.roads.hours
    garage_hours = float((roads[reach.garages, DEPOT] + roads[DEPOT, reach.garages]).max())
    return Sites(
        hop,
        direct,
        truckload,
        order,
        least,
        hourly_cost,
        mean_cost,
        problem.unload_hours,
        usual_reload_hours(problem),
        garage_hours,
        groups,
    )


def _hops(between: Floats, direct: Floats) -> Floats:
    both_ways = np.minimum(between + between.T, direct[:, None] * 2) / 2
    nearest = np.sort(both_ways, axis=1)[:, 1 : _NEIGHBOURS + 1]
    # Even among sites at one spot, each bears its part of one trip to them all.
    return np.maximum(nearest.mean(axis=1) if nearest.size else direct, direct / len(direct))
