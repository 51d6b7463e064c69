"""Adding, moving and deleting stops. Each change queues the shifts, retailers and trips that it touches."""

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.instance import DISTANCE, HOURS, NOBODY, Instance
from oirp_simpy.planning.horizon.kernel.routes import (
    BY_COMPARTMENTS,
    DROP,
    HOLD,
    IDLE_STOPS,
    LOAD,
    ROUTES,
    SHARED,
    SITES,
    TOTAL,
    UNUSED,
    VISIT,
    Routes,
    edit,
    enqueue,
    hold_for,
    room_in,
    set_amounts,
)


@lean
def leg_cost(inst: Instance, route: int, origin: int, destination: int) -> float:
    shift, legs = inst.shifts[route], inst.legs
    cost = shift.per_hour * legs[origin, destination, HOURS]
    return cost + shift.per_distance * legs[origin, destination, DISTANCE]


@lean
def join(inst: Instance, routes: Routes, first: int, second: int) -> None:
    before, after = edit(routes, first), edit(routes, second)
    before.next, after.prev = second, first
    before.leg = inst.legs[before.place, after.place, HOURS]
    before.leg_cost = leg_cost(inst, before.route, before.place, after.place)


@lean
def _change_trip(inst: Instance, routes: Routes, visit: int, trip: int) -> None:
    """Its drops keep as much as fits. `trip` may be NOBODY, as may the one that it leaves."""
    node, drop = edit(routes, visit), visit
    while drop != NOBODY:
        each = edit(routes, drop)
        quantity = each.quantity
        set_amounts(routes, drop, 0.0, 0.0, 0.0, 0.0, 0.0)
        if trip != NOBODY:
            each.hold = hold_for(inst, routes, trip, node.route, each.place)
            set_amounts(routes, drop, min(quantity, room_in(routes, each.hold)), 0.0, 0.0, 0.0, 0.0)
        drop = each.sibling
    if node.trip != NOBODY:
        edit(routes, node.trip).stops -= 1
        if routes.nodes[node.trip].stops == 0:
            enqueue(routes, IDLE_STOPS, node.trip)
    if trip != NOBODY:
        edit(routes, trip).stops += 1
    node.trip = trip
    enqueue(routes, SITES, node.place)


@lean
def _regroup(inst: Instance, routes: Routes, row: int, trip: int) -> None:
    """Put the nodes from `row` to the next load in this trip."""
    while row != NOBODY and routes.nodes[row].kind != LOAD:
        node = edit(routes, row)
        if node.kind == VISIT:
            _change_trip(inst, routes, row, trip)
        node.trip, row = trip, node.next


@lean
def _empty_holds(inst: Instance, routes: Routes, load: int) -> None:
    """All the room goes to the first, until another product asks for some."""
    node, row = routes.nodes[load], load
    while row != NOBODY:
        hold = edit(routes, row)
        hold.quantity = hold.spare = hold.free = hold.want = hold.gain = hold.capacity = 0.0
        hold.had_room, hold.compartments, row = 1, 0, hold.sibling
    shift = inst.shifts[node.route]
    for k in range(inst.compartments.shape[1]):
        node.compartments |= (inst.compartments[shift.truck, k] > 0) << k
    node.capacity, node.divided = shift.capacity, BY_COMPARTMENTS if node.compartments else SHARED


@lean
def attach(inst: Instance, routes: Routes, row: int, after: int) -> None:
    """Put a visit or a load into a shift. A visit brings nothing until its retailer is settled."""
    node, before = edit(routes, row), routes.nodes[after]
    node.route, node.wish, following = before.route, -np.inf, before.next
    join(inst, routes, after, row)
    join(inst, routes, row, following)
    enqueue(routes, ROUTES, node.route)
    if node.kind == LOAD:
        node.trip = row
        _empty_holds(inst, routes, row)
        _regroup(inst, routes, following, row)
        enqueue(routes, IDLE_STOPS, row)
    else:
        _change_trip(inst, routes, row, before.trip)


@lean
def detach(inst: Instance, routes: Routes, row: int) -> None:
    """Take it out of its shift, to be attached elsewhere or deleted."""
    node = edit(routes, row)
    join(inst, routes, node.prev, node.next)
    enqueue(routes, ROUTES, node.route)
    if node.kind == LOAD:
        _regroup(inst, routes, node.next, routes.nodes[node.prev].trip)
    else:
        _change_trip(inst, routes, row, NOBODY)
        node.due = np.inf


@lean
def _new_node(routes: Routes, kind: int, place: int, previous: int) -> int:
    """From the pool, as the `previous` one's sibling unless that is NOBODY."""
    row = routes.nodes[TOTAL].next
    if row != NOBODY:
        node = edit(routes, row)
        edit(routes, len(routes.nodes) + TOTAL).next = node.next
        node.kind, node.place, node.sibling, node.head, node.trip = kind, place, NOBODY, row, NOBODY
        node.quantity = node.spare = node.free = node.want = node.gain = 0.0
        if previous != NOBODY:
            routes.nodes[previous].sibling, node.head = row, routes.nodes[previous].head
    return row


@lean
def _release(routes: Routes, row: int) -> None:
    total = edit(routes, len(routes.nodes) + TOTAL)
    while row != NOBODY:
        node = edit(routes, row)
        node.kind, node.next, total.next = UNUSED, total.next, row
        row = node.sibling


@lean
def add_stop(inst: Instance, routes: Routes, place: int, door: int, after: int) -> int:
    """A visit to a location, or at a depot a load. Returns its row, or NOBODY if the pool is used up."""
    visit = place < len(inst.sites)
    row = last = _new_node(routes, VISIT if visit else LOAD, place, NOBODY)
    tank = inst.sites[place].sibling if visit else NOBODY
    while tank != NOBODY and last != NOBODY:
        last, tank = _new_node(routes, DROP, tank, last), inst.sites[tank].sibling
    for _ in range(0 if visit else inst.loads.shape[1] - 1):
        last = NOBODY if last == NOBODY else _new_node(routes, HOLD, place, last)
    if last == NOBODY:
        _release(routes, row)
        return NOBODY
    node = routes.nodes[row]
    node.service, node.due, node.opens, node.stops = inst.service[place], np.inf, np.inf, 0
    node.door = door
    if visit:
        site = edit(routes, place)
        node.later, site.later = site.later, row
    attach(inst, routes, row, after)
    return row


@lean
def delete_stop(inst: Instance, routes: Routes, row: int) -> None:
    detach(inst, routes, row)
    node = routes.nodes[row]
    if node.kind == VISIT:
        earlier = node.place
        while routes.nodes[earlier].later != row:
            earlier = routes.nodes[earlier].later
        edit(routes, earlier).later = node.later
    _release(routes, row)
