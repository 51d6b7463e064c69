"""Levels for fleets and large networks, where a visit costs only its share of a trip.

A trip's driving has two parts. The way out and back is shared by load: a delivery of Q takes Q/C of the
round trip, the same per unit whatever Q. The hop from the previous stop is paid per visit, so it alone
sets the order quantity. docs/fleets.md gives the derivation.
"""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.inventory.levels import Levels, highest_levels, minimise_each, rates, round_trips
from oirp_simpy.inventory.loss import expected_loss
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem

# Not every neighbour is due on the same trip, so a hop is the mean drive to this many nearest retailers.
_NEIGHBOURS = 4
_MOST_UTILISATION = 0.85


@dataclass(frozen=True)
class Sharing:
    """Hours per visit, per unit delivered, and from a need to its delivery, by retailer."""

    hop: Floats
    haul: Floats
    lead: Floats

    def driven(self, order: Floats) -> Floats:
        return self.hop + self.haul * order


def sharing(problem: Problem) -> Sharing:
    fleet, count = problem.fleet, len(problem.retailers)
    between = problem.network.hours[:DEPOT, :DEPOT]
    direct = round_trips(problem)
    nearest = np.sort((between + between.T) / 2, axis=1)[:, 1 : _NEIGHBOURS + 1]
    hop = np.minimum(nearest.mean(axis=1), direct) if count > 1 else direct
    # Even among sites at one spot, each bears its part of one trip to them all.
    hop = np.maximum(hop, direct / count)
    # A retailer waits for a truck, a K-th of the time that a trip to its part of the map takes.
    waiting = (direct.mean() + _NEIGHBOURS * (hop.mean() + fleet.unload_hours)) / fleet.trucks
    lead = problem.network.hours[DEPOT, :DEPOT] + _NEIGHBOURS * (hop + fleet.unload_hours) + waiting
    return Sharing(hop, (direct - hop) / fleet.capacity, lead)


def shared_levels(problem: Problem, review: float) -> Levels:
    """Each retailer's cheapest (s, S), with truck hours priced up until the fleet has time to spare."""
    fleet, shares = problem.fleet, sharing(problem)
    mean, sd, top = problem.demand_mean, problem.demand_sd, highest_levels(problem)
    holding, lead = problem.holding_cost, shares.lead + review

    def best_order(reorder: Floats, per_visit: Floats) -> tuple[Floats, Floats]:
        fixed = per_visit + problem.lost_sale_cost * expected_loss(lead, reorder, mean, sd)
        left = np.maximum(reorder - mean * lead, 0)
        order = np.minimum(np.sqrt(2 * fixed * mean / np.maximum(holding, 1e-100)), top - left)
        order = np.maximum(order, 1e-100)
        return order, holding * (left + order / 2) + fixed * mean / order

    surcharge = 0.0
    for _ in range(12):
        per_visit = (fleet.cost_per_hour + surcharge) * shares.hop + surcharge * fleet.unload_hours
        highest = np.minimum(top, mean * lead + 8 * sd * np.sqrt(lead))
        reorder = minimise_each(lambda s, f=per_visit: best_order(s, f)[1], 0 * top, highest)  # type: ignore[misc]
        order = best_order(reorder, per_visit)[0]
        handling = fleet.unload_hours + fleet.reload_hours * order / fleet.capacity
        busy = np.sum(mean / order * (shares.driven(order) + handling))
        if busy <= _MOST_UTILISATION * fleet.trucks or (order >= top / 2)[mean > 0].all() and surcharge > 1e9:
            break
        surcharge = 1.5 * surcharge + 0.25 * max(fleet.cost_per_hour, 1e-9)
    order_up_to = np.minimum(np.maximum(reorder - mean * lead, 0) + order, top)
    # The planner values a delivery at F·q/S, which for the usual order must come to the visit's cost.
    visit_cost = (per_visit + (fleet.cost_per_hour + surcharge) * shares.haul * order) * order_up_to / order
    return Levels(np.minimum(reorder, order_up_to), order_up_to, visit_cost)
