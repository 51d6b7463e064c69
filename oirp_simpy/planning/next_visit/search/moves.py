"""The search's moves, and the annealing that accepts or undoes them.

The main move removes strings of related stops and reinserts them, after Christiaens and Vanden Berghe's
SISR. The others change the shape of trips in ways that reinsertion seldom finds.
"""

import math

import numpy as np

from oirp_simpy.jit import inlined, lean
from oirp_simpy.planning.next_visit.instance import NOBODY, Instance
from oirp_simpy.planning.next_visit.search.insertion import insert, quietest_slot
from oirp_simpy.planning.next_visit.search.routes import (
    Routes,
    Scratch,
    chance,
    copy_routes,
    put_in,
    reprice,
    take_out,
    trip_end,
    trip_first,
)

_LONGEST_STRING = 5


@lean
def improve(
    inst: Instance,
    routes: Routes,
    accepted: Routes,
    best: Routes,
    work: Scratch,
    loose: int,
    budget: int,
    temperature: float,
) -> None:
    """Insert the first `loose` retailers of `work.loose`, try `budget` moves, and keep the `best`."""
    for truck in range(len(routes.size)):
        reprice(inst, routes, work, truck)
    for position in range(loose):
        insert(inst, routes, work, work.loose[position], False)
    copy_routes(routes, accepted)
    copy_routes(routes, best)
    for move in range(budget):
        truck, position = _pick_stop(inst, routes, work)
        if truck == NOBODY:
            return
        kind = chance(work)
        if kind < 0.6:
            _ruin_and_recreate(inst, routes, work, truck, position)
        elif kind < 0.75:
            _reverse(inst, routes, work, truck, position)
        elif kind < 0.92:
            _move_tail(inst, routes, work, truck, position)
        else:
            _join(inst, routes, work, truck, position)
        allowance = -temperature * (1 - move / budget) * math.log(1 - chance(work))
        if _total(routes) < _total(accepted) + allowance:
            copy_routes(routes, accepted)
            if _total(routes) < _total(best):
                copy_routes(routes, best)
        else:
            copy_routes(accepted, routes)


@inlined
def _total(routes: Routes) -> float:
    total = 0.0
    for cost in routes.cost:
        total += cost
    return total


@inlined
def _first_free(inst: Instance, truck: int) -> int:
    return 0 if inst.pinned[truck] == NOBODY else 1


@lean
def _pick_stop(inst: Instance, routes: Routes, work: Scratch) -> tuple[int, int]:
    """The earlier of two random retailers: the near future gets driven, and the rest is planned again."""
    count = len(inst.rate)
    for _ in range(50):
        one, other = int(chance(work) * count), int(chance(work) * count)
        chosen = one if routes.when[one] < routes.when[other] else other
        for truck in range(len(routes.size)):
            for position in range(_first_free(inst, truck), routes.size[truck]):
                if routes.stops[truck, position] == chosen:
                    return truck, position
    return NOBODY, 0


@lean
def _ruin_and_recreate(inst: Instance, routes: Routes, work: Scratch, truck: int, position: int) -> None:
    centre, loose = routes.stops[truck, position], work.loose
    hour, count = routes.when[centre], 0
    for _ in range(1 + int(3 * chance(work))):
        row = routes.stops[truck]
        first, end = max(trip_first(row, position), _first_free(inst, truck)), trip_end(row, position)
        if chance(work) > 0.05:
            length = 1 + int(chance(work) * min(end - first, _LONGEST_STRING))
            first = max(min(position - int(chance(work) * length), end - length), first)
            end = first + length
        for removed in range(first, end):
            # An inside-out shuffle, so that they go back in a random order.
            slot = int(chance(work) * (count + 1))
            loose[count] = loose[slot]
            loose[slot] = row[removed]
            count += 1
        take_out(routes, truck, first, end)
        reprice(inst, routes, work, truck)
        truck, position = _related_stop(inst, routes, work, centre, hour)
        if truck == NOBODY:
            break
    for position in range(count):
        insert(inst, routes, work, loose[position], position == 0 and chance(work) < 0.15)


@lean
def _related_stop(inst: Instance, routes: Routes, work: Scratch, centre: int, hour: float) -> tuple[int, int]:
    """A stop close to `centre` in both the cost of driving and that of a change of hour."""
    per_hour = inst.worth[centre] * inst.rate[centre] * chance(work)
    closest, best_truck, best_position = np.inf, NOBODY, 0
    for truck in range(len(routes.size)):
        for position in range(_first_free(inst, truck), routes.size[truck]):
            i = routes.stops[truck, position]
            if i != NOBODY:
                apart = inst.cost_per_hour * inst.hours[centre, i] + per_hour * abs(routes.when[i] - hour)
                if apart < closest and chance(work) < 0.6:
                    closest, best_truck, best_position = apart, truck, position
    return best_truck, best_position


@lean
def _reverse(inst: Instance, routes: Routes, work: Scratch, truck: int, position: int) -> None:
    """A whole trip, or part of one."""
    row = routes.stops[truck]
    first, last = max(trip_first(row, position), _first_free(inst, truck)), trip_end(row, position) - 1
    if chance(work) < 0.6:
        other = first + int(chance(work) * (last - first + 1))
        first, last = min(position, other), max(position, other)
    while first < last:
        row[first], row[last] = row[last], row[first]
        first, last = first + 1, last - 1
    reprice(inst, routes, work, truck)


@lean
def _move_tail(inst: Instance, routes: Routes, work: Scratch, truck: int, position: int) -> None:
    """Make a whole trip, or its stops from here on, a trip of its own in the quietest slot."""
    row, depot = routes.stops[truck], len(inst.rate)
    first = position if chance(work) < 0.4 else max(trip_first(row, position), _first_free(inst, truck))
    end = trip_end(row, position)
    due = np.inf
    for moved in range(first, end):
        work.row[moved - first] = row[moved]
        due = min(due, work.ideal[row[moved]] - (routes.when[row[moved]] - routes.when[row[first]]))
    leaves = max(due - inst.hours[depot, row[first]], 0.0)
    back = (
        max(due, leaves)
        + routes.when[row[end - 1]]
        - routes.when[row[first]]
        + inst.hours[row[end - 1], depot]
    )
    take_out(routes, truck, first, end)
    reprice(inst, routes, work, truck)
    truck, position = quietest_slot(inst, routes, work, leaves, back)
    put_in(routes, truck, position, NOBODY)
    for moved in range(end - first):
        put_in(routes, truck, position + moved, work.row[moved])
    reprice(inst, routes, work, truck)


@lean
def _join(inst: Instance, routes: Routes, work: Scratch, truck: int, position: int) -> None:
    """Run a trip on from the one before, with no reload between them."""
    first = trip_first(routes.stops[truck], position)
    if first:
        take_out(routes, truck, first - 1, first)
        reprice(inst, routes, work, truck)
