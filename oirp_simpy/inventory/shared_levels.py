"""Levels for fleets and large networks, where a visit costs only its share of a trip.

A trip's driving has two parts. The way out and back is shared by load: a delivery of Q takes Q/C of the
round trip, the same per unit whatever Q. The hop from the previous stop is paid per visit, so it alone
sets the order quantity. docs/background/model.md gives the derivation.
"""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.inventory.levels import Levels, economic_order, highest_levels, minimise_each, round_trips
from oirp_simpy.inventory.loss import expected_loss
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem

# Not every neighbour is due on the same trip, so a hop is the mean drive to this many nearest retailers.
_NEIGHBOURS = 4
_MOST_UTILISATION = 0.85
_MOST_SURCHARGES = 12
# As in F = 2·d·TC, a visit that is put off may have to be driven both ways. With less, the planner, which
# sees only one visit to each retailer, serves too many of them early.
_OUT_AND_BACK = 2.0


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
    both_ways = between + between.T
    both_ways.partition(min(_NEIGHBOURS, count - 1), axis=1)
    nearest = np.sort(both_ways[:, : _NEIGHBOURS + 1], axis=1)[:, 1:] / 2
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
    lead, surcharge = shares.lead + review, 0.0
    for _ in range(_MOST_SURCHARGES):
        per_hour = fleet.cost_per_hour + surcharge
        per_visit = per_hour * shares.hop + surcharge * fleet.unload_hours
        reorder, order = _reorder_and_order(problem, lead, per_visit)
        handling = fleet.unload_hours + fleet.reload_hours * order / fleet.capacity
        busy = np.sum(problem.demand_mean / order * (shares.driven(order) + handling))
        if busy <= _MOST_UTILISATION * fleet.trucks:
            break
        surcharge += 0.3 * max(per_hour, 1e-9)
    left = np.maximum(reorder - problem.demand_mean * lead, 0)
    order_up_to = np.minimum(left + order, highest_levels(problem))
    # The planner values a delivery at F·q/S, so F is scaled from the usual order to a whole S.
    visit_cost = _OUT_AND_BACK * (per_visit + per_hour * shares.haul * order) * order_up_to / order
    return Levels(np.minimum(reorder, order_up_to), order_up_to, visit_cost)


def _reorder_and_order(problem: Problem, lead: Floats, per_visit: Floats) -> tuple[Floats, Floats]:
    """Minimise h·(s − μL + Q/2) + (F + p·n(L, s))·μ/Q, where Q has to fit on arrival."""
    mean, sd, holding = problem.demand_mean, problem.demand_sd, problem.holding_cost
    top = highest_levels(problem)

    def best_order(reorder: Floats) -> tuple[Floats, Floats]:
        fixed = per_visit + problem.lost_sale_cost * expected_loss(lead, reorder, mean, sd)
        left = np.maximum(reorder - mean * lead, 0)
        order = np.maximum(np.minimum(economic_order(problem, fixed), top - left), 1e-100)
        return order, holding * (left + order / 2) + fixed * mean / order

    highest = np.minimum(top, mean * lead + 8 * sd * np.sqrt(lead))
    reorder = minimise_each(lambda levels: best_order(levels)[1], np.zeros_like(top), highest)
    return reorder, best_order(reorder)[0]
