"""Moves that keep the visits and change their order, their shifts, the loads or the hours.

Each returns whether it changed anything. One that is sure to add more than `allowance` is not made.
"""

import math

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.instance import MINUTE, NOBODY, Instance, serves
from oirp_simpy.planning.horizon.kernel.random_numbers import below, chance
from oirp_simpy.planning.horizon.kernel.routes import (
    END,
    LOAD,
    ROUTES,
    START,
    VISIT,
    Routes,
    edit,
    enqueue,
    start_of,
)
from oirp_simpy.planning.horizon.kernel.stops import add_stop, attach, delete_stop, detach, leg_cost
from oirp_simpy.planning.horizon.moves.insertion import is_only_depot
from oirp_simpy.planning.horizon.moves.ruin_and_recreate import nearest_visit

_FIRST, _SECOND = range(2)
_NEIGHBOURS_TRIED = 10


@lean
def _cut(inst: Instance, routes: Routes, after: int, until: int, into: int, truck: int) -> int:
    """Detach the stops between two nodes, and list them. Returns their number, or NOBODY if barred."""
    nodes, count, row = routes.nodes, 0, routes.nodes[after].next
    while row != until:
        if nodes[row].kind == VISIT and not serves(inst, nodes[row].place, truck):
            return NOBODY
        routes.cut[into, count], count, row = row, count + 1, nodes[row].next
    for k in range(count - 1, -1, -1):
        detach(inst, routes, routes.cut[into, k])
    return count


@lean
def _paste(inst: Instance, routes: Routes, source: int, count: int, after: int, backwards: bool) -> None:
    for k in range(count):
        row = routes.cut[source, count - 1 - k if backwards else k]
        attach(inst, routes, row, after)
        after = row


@lean
def _exchange(
    inst: Instance,
    routes: Routes,
    after: int,
    until: int,
    other_after: int,
    other_until: int,
    backwards: bool,
) -> bool:
    """Swap the stops between two pairs of nodes, the first lot perhaps reversed."""
    truck = inst.shifts[routes.nodes[after].route].truck
    count = _cut(inst, routes, after, until, _FIRST, inst.shifts[routes.nodes[other_after].route].truck)
    others = _cut(inst, routes, other_after, other_until, _SECOND, truck) if count != NOBODY else NOBODY
    if others == NOBODY:
        return False
    _paste(inst, routes, _FIRST, count, other_after, backwards)
    _paste(inst, routes, _SECOND, others, after, False)
    return count + others > 0


@lean
def two_opt(inst: Instance, routes: Routes, visit: int, allowance: float) -> bool:
    """Reverse the best stretch of a trip that begins here."""
    nodes, first = routes.nodes, routes.nodes[visit]
    before, route, row = nodes[first.prev], first.route, first.next
    inside, best, least = -before.leg_cost, NOBODY, allowance
    while nodes[row].kind == VISIT:
        last, previous = nodes[row], nodes[nodes[row].prev]
        inside += leg_cost(inst, route, last.place, previous.place) - previous.leg_cost
        change = inside - last.leg_cost + leg_cost(inst, route, before.place, last.place)
        change += leg_cost(inst, route, first.place, nodes[last.next].place)
        if change < least:
            best, least = last.next, change
        row = last.next
    if best == NOBODY:
        return False
    after = first.prev
    _paste(
        inst,
        routes,
        _FIRST,
        _cut(inst, routes, after, best, _FIRST, inst.shifts[route].truck),
        after,
        True,
    )
    return True


@lean
def _past_visits(routes: Routes, row: int, most: int) -> int:
    """The node after so many visits from `row` on, or the first that is no visit."""
    while most > 0 and routes.nodes[row].kind == VISIT:
        row, most = routes.nodes[row].next, most - 1
    return row


@lean
def cross_exchange(inst: Instance, routes: Routes, visit: int, allowance: float) -> bool:
    """Move a string that begins here next to a neighbour, perhaps in exchange for the string there."""
    nodes, first = routes.nodes, routes.nodes[visit]
    tails = chance() < 0.25
    until = _past_visits(routes, visit, len(nodes) if tails else 1 + below(5))
    last, before, route = nodes[nodes[until].prev], nodes[first.prev], first.route
    best, best_until, best_backwards, least = NOBODY, NOBODY, False, allowance
    for k in range(1, min(_NEIGHBOURS_TRIED, inst.neighbours.shape[1])):
        near = nearest_visit(routes, inst.neighbours[first.place, k], first.start)
        if near == NOBODY:
            continue
        backwards, other = chance() < 0.5, nodes[near].route
        after = nodes[near].prev if backwards else near
        swapped = 0 if other == route or chance() < 0.5 else len(nodes) if tails else 1 + below(3)
        other_until = _past_visits(routes, nodes[after].next, swapped)
        head, tail = (last, first) if backwards else (first, last)
        change = leg_cost(inst, other, nodes[after].place, head.place) - nodes[after].leg_cost
        change += (
            leg_cost(inst, other, tail.place, nodes[other_until].place) - before.leg_cost - last.leg_cost
        )
        if other_until == nodes[after].next:
            change += leg_cost(inst, route, before.place, nodes[until].place)
        else:
            other_last = nodes[nodes[other_until].prev]
            change += leg_cost(inst, route, before.place, nodes[nodes[after].next].place)
            change += leg_cost(inst, route, other_last.place, nodes[until].place) - other_last.leg_cost
        if change < least:
            row = first.prev
            while row != until and row != after:
                row = nodes[row].next
            if row == until:
                best, best_until, best_backwards, least = after, other_until, backwards, change
    return best != NOBODY and _exchange(inst, routes, first.prev, until, best, best_until, best_backwards)


@lean
def move_to_shift(inst: Instance, routes: Routes, visit: int, other: int) -> bool:
    """Swap this visit's whole shift with another, or move its trip to the start or the end of that one."""
    nodes, route = routes.nodes, routes.nodes[visit].route
    if other == NOBODY:
        return False
    first, target = start_of(inst, route), start_of(inst, other)
    if other != route and chance() < 0.5:
        return _exchange(inst, routes, first, first + 1, target, target + 1, False)
    after, until = visit, _past_visits(routes, visit, len(nodes))
    while nodes[after].kind == VISIT:
        after = nodes[after].prev
    after = nodes[after].prev if nodes[after].kind == LOAD else after
    to = target if chance() < 0.5 else nodes[target + 1].prev
    if other == route and (to == after or to == nodes[until].prev):
        return False
    return _exchange(inst, routes, after, until, to, nodes[to].next, False)


@lean
def _place_near(routes: Routes, row: int, forwards: bool) -> int:
    """The next node in this direction that a load could follow, skipping most unused shifts."""
    nodes = routes.nodes
    while True:
        row = nodes[row].next if forwards else nodes[row].prev
        if row == NOBODY:
            return row
        unused = nodes[row].kind == START and nodes[nodes[row].next].kind == END
        if nodes[row].kind != END and not (unused and chance() < 0.8):
            return row


@lean
def change_loads(inst: Instance, routes: Routes, visit: int) -> bool:
    """Add a load near this visit; or move or drop its trip's, or take that at another depot."""
    nodes, kind, several = routes.nodes, chance(), len(inst.depots) > 1
    load, depot = nodes[visit].trip, inst.depots[below(len(inst.depots)) if several else 0]
    if several and nodes[load].kind == LOAD and nodes[load].place != depot and chance() < 0.7:
        if add_stop(inst, routes, depot, depot, load) == NOBODY:
            return False
        delete_stop(inst, routes, load)
        return True
    if kind < 0.3 or nodes[load].kind != LOAD:
        first = start_of(inst, nodes[visit].route)
        after = visit if chance() < 0.5 else first if chance() < 0.5 else _place_near(routes, first, False)
        return after != NOBODY and add_stop(inst, routes, depot, depot, after) != NOBODY
    before = nodes[nodes[load].prev]
    on_the_spot = before.kind == START and is_only_depot(inst, before.place)
    if on_the_spot and inst.shifts[before.route].wage == 0 and chance() < 0.9:
        return False
    if kind < 0.5:
        delete_stop(inst, routes, load)
        return True
    after, forwards = nodes[load].prev, chance() < 0.5
    detach(inst, routes, load)
    for _ in range(1 + below(2)):
        after = _place_near(routes, after, forwards)
        if after == NOBODY:
            return False
    attach(inst, routes, load, after)
    return True


@lean
def change_hours(inst: Instance, routes: Routes, visit: int) -> bool:
    """Leave earlier or later, or wait before this visit, or stop doing so."""
    node = routes.nodes[visit]
    if node.wish > -np.inf:
        edit(routes, visit).wish = -np.inf
    else:
        row = visit if inst.may_wait and chance() < 0.3 else start_of(inst, node.route)
        low, high = routes.nodes[row].earliest, routes.nodes[row].punctual
        if high - low < MINUTE:
            return False
        hour = math.floor((low + (high - low) * (1.6 * chance() - 0.3)) / MINUTE) * MINUTE
        edit(routes, row).wish = hour
    enqueue(routes, ROUTES, node.route)
    return True
