"""Putting a retailer into the plan: estimate every place quickly, then price the best few exactly."""

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.next_visit.instance import NOBODY, Instance, arrival_cost
from oirp_simpy.planning.next_visit.search.routes import (
    Routes,
    Scratch,
    chance,
    put_in,
    reprice,
    take_out,
    trip_end,
    truck_cost,
)

# The share of good places passed over at random, so that repeating a move does not repeat its result.
_BLINK = 0.1


@lean
def insert(inst: Instance, routes: Routes, work: Scratch, i: int, own_trip: bool) -> None:
    """At the cheapest place found, or with `own_trip` on a new trip whatever that costs."""
    depot = len(inst.rate)
    routes.when[i] = work.ideal[i]
    for rank in range(len(work.estimates)):
        work.estimates[rank] = np.inf
    if not own_trip:
        _shortlist(inst, routes, work, i)
    extra, best_truck, best_position = np.inf, NOBODY, 0
    for rank in range(len(work.estimates)):
        if work.estimates[rank] < extra:
            truck, position = work.shortlist[rank, 0], work.shortlist[rank, 1]
            put_in(routes, truck, position, i)
            cost = truck_cost(inst, routes, work, truck, False) - routes.cost[truck] - work.floor[i]
            take_out(routes, truck, position, position + 1)
            if cost < extra:
                extra, best_truck, best_position = cost, truck, position
    if inst.cost_per_hour * (inst.hours[depot, i] + inst.hours[i, depot]) < extra:
        leaves = max(work.ideal[i] - inst.hours[depot, i], 0.0)
        back = leaves + inst.hours[depot, i] + inst.hours[i, depot]
        truck, position = quietest_slot(inst, routes, work, leaves, back)
        put_in(routes, truck, position, NOBODY)
        put_in(routes, truck, position, i)
        if truck_cost(inst, routes, work, truck, False) - routes.cost[truck] - work.floor[i] < extra:
            reprice(inst, routes, work, truck)
            return
        take_out(routes, truck, position, position + 2)
    put_in(routes, best_truck, best_position, i)
    reprice(inst, routes, work, best_truck)


@lean
def quietest_slot(
    inst: Instance, routes: Routes, work: Scratch, leaves: float, back: float
) -> tuple[int, int]:
    """The truck and position at which a trip in these hours displaces least, give or take some noise."""
    depot, least, best_truck, best_position = len(inst.rate), np.inf, 0, 0
    for truck in range(len(routes.size)):
        row, first, free = routes.stops[truck], 0, inst.ready[truck]
        while True:
            last_slot = first == routes.size[truck]
            if first or not inst.away[truck]:
                needed = np.inf if last_slot else routes.when[row[first]] - inst.hours[depot, row[first]]
                clash = (
                    max(free - leaves, 0.0) + max(back - needed, 0.0) + 0.3 * (back - leaves) * chance(work)
                )
                if clash < least:
                    least, best_truck, best_position = clash, truck, first
            if last_slot:
                break
            end = trip_end(row, first)
            if end > first:
                free = routes.when[row[end - 1]] + inst.hours[row[end - 1], depot]
            else:
                free += inst.origin[truck, depot]
            first = end + 1
    return best_truck, best_position


@lean
def _shortlist(inst: Instance, routes: Routes, work: Scratch, i: int) -> None:
    """Rank places by detour, mistiming and overload, above the retailer's least cost."""
    depot, hours, when, estimates = len(inst.rate), inst.hours, routes.when, work.estimates
    per_step, worst = 1 / inst.step, len(estimates) - 1
    for truck in range(len(routes.size)):
        row, first = routes.stops[truck], 0
        while first < routes.size[truck]:
            under_way = first == 0 and inst.away[truck]
            end, wanted, earliness_cost = first, 0.0, 0.0
            while row[end] != NOBODY:
                wanted += inst.most[row[end]] + inst.rate[row[end]] * when[row[end]]
                earliness_cost += inst.worth[row[end]] * inst.rate[row[end]]
                end += 1
            room = max((inst.load[truck] if under_way else inst.capacity) - wanted, 0.0)
            pinned = under_way and inst.pinned[truck] != NOBODY
            last = -1 if under_way and inst.barred[truck, i] else end
            for position in range(first + pinned, last + 1):
                after = row[position] if position < end else depot
                if position > first:
                    before = row[position - 1]
                    leg, skipped, hour = hours[before, i], hours[before, after], when[before] + inst.unload
                elif under_way:
                    leg, skipped, hour = inst.origin[truck, i], inst.origin[truck, after], inst.ready[truck]
                else:
                    leg, skipped, hour = (
                        hours[depot, i],
                        hours[depot, after],
                        when[after] - hours[depot, after],
                    )
                estimate = inst.cost_per_hour * (leg + hours[i, after] - skipped)
                if estimate >= estimates[worst]:
                    continue
                hour = max(hour + leg, 0.0)
                mistimed = arrival_cost(inst.curve, i, hour * per_step) - work.floor[i]
                if hour > work.ideal[i] and not under_way:
                    # The whole trip can leave earlier instead, at `earliness_cost` an hour.
                    mistimed, hour = min(mistimed, (hour - work.ideal[i]) * earliness_cost), work.ideal[i]
                estimate += mistimed + inst.worth[i] * max(inst.most[i] + inst.rate[i] * hour - room, 0.0)
                if estimate < estimates[worst] and chance(work) > _BLINK:
                    rank = worst
                    while rank and estimates[rank - 1] > estimate:
                        estimates[rank] = estimates[rank - 1]
                        work.shortlist[rank, 0] = work.shortlist[rank - 1, 0]
                        work.shortlist[rank, 1] = work.shortlist[rank - 1, 1]
                        rank -= 1
                    estimates[rank], work.shortlist[rank, 0], work.shortlist[rank, 1] = (
                        estimate,
                        truck,
                        position,
                    )
            first = end + 1
