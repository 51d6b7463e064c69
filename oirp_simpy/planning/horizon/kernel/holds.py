"""Making room on a trip: from what its other retailers can spare, and from other products' compartments."""

from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.instance import NOBODY, Instance
from oirp_simpy.planning.horizon.kernel.nodes import Hold
from oirp_simpy.planning.horizon.kernel.routes import (
    BY_COMPARTMENTS,
    LOAD,
    SITES,
    TRIPS,
    VISIT,
    Routes,
    edit,
    enqueue,
    room_in,
    set_amounts,
)

# Stock is moved between retailers for its worth alone only if that is this many times higher.
_WORTH_A_TRANSFER = 1.2
# Beside a unit that adds to a tank's stock: one that keeps it from running low, and one that comes sooner.
_VALUE_OF_NEED, _VALUE_OF_SOONER = 20.0, 0.05


class Claim(NamedTuple):
    """A hold would `want` so much more. Part of that is a `gain`, and part of the gain a `need`."""

    need: float
    gain: float
    want: float


@lean
def supply_of(routes: Routes, hold: int, own: float) -> tuple[float, float]:
    """What a drop that has `own` in this hold could have for free, and at most."""
    node, room = routes.nodes[hold], own + room_in(routes, hold)
    return max(room + node.free - node.gain, 0.0), room + node.spare


@lean
def supply_of_trip(routes: Routes, trip: int) -> tuple[float, float, float, float]:
    """The sums over its holds of room, spare, free and gain."""
    room = spare = free = gain = 0.0
    while trip != NOBODY:
        node = routes.nodes[trip]
        room, spare = room + room_in(routes, trip), spare + node.spare
        free, gain, trip = free + node.free, gain + node.gain, node.sibling
    return room, spare, free, gain


@lean
def compartments_on_offer(inst: Instance, routes: Routes, taker: int) -> tuple[float, float]:
    """The room in those that the trip's other products could give to this hold: for free, and at most."""
    free, available, row = 0.0, 0.0, routes.nodes[taker].head
    if routes.nodes[row].kind != LOAD or routes.nodes[row].divided != BY_COMPARTMENTS:
        return free, available
    truck = inst.shifts[routes.nodes[row].route].truck
    while row != NOBODY:
        unwanted, unneeded = supply_of(routes, row, 0.0)
        for k in range(inst.compartments.shape[1] if row != taker else 0):
            size = inst.compartments[truck, k] * (routes.nodes[row].compartments >> k & 1)
            if size <= unwanted + inst.trace:
                free, unwanted = free + size, unwanted - size
            if size <= unneeded + inst.trace:
                available, unneeded = available + size, unneeded - size
        row = routes.nodes[row].sibling
    return min(free, available), available


@lean
def take(inst: Instance, routes: Routes, hold: int, tank: int, needed: float, welcome: float) -> None:
    """Make room in a hold: for what a tank has `needed` at any price, and for what is `welcome` at a gain."""
    nodes, worth = routes.nodes, 0.0 if tank == NOBODY else inst.sites[tank].worth
    while max(needed, welcome) > inst.trace:
        giver, lowest, row = NOBODY, np.inf, nodes[nodes[hold].head].next
        while row != NOBODY and nodes[row].kind != LOAD:
            drop = row if nodes[row].kind == VISIT else NOBODY
            while drop != NOBODY:
                node = nodes[drop]
                if node.spare > inst.trace and node.hold == hold and node.place != tank:
                    price = 0.0 if node.free > inst.trace else inst.sites[node.place].worth
                    if price < lowest or (price == lowest and node.spare > nodes[giver].spare):
                        giver, lowest = drop, price
                drop = node.sibling
            row = nodes[row].next
        wanted = max(needed, welcome) if _WORTH_A_TRANSFER * lowest < worth else needed
        if giver == NOBODY or wanted <= inst.trace:
            return
        node = nodes[giver]
        cut = min(wanted, node.free if node.free > inst.trace else node.spare)
        free = max(node.free - cut, 0.0)
        set_amounts(routes, giver, node.quantity - cut, node.spare - cut, free, node.want, node.gain)
        enqueue(routes, SITES, inst.sites[node.place].lead)
        needed, welcome = needed - cut, welcome - cut


@lean
def _value(hold: Hold, capacity: float, claim: Claim) -> float:
    """Of what it would carry. Room goes to need first, and last to stock that would come later anyway."""
    room = max(capacity - hold.quantity + hold.spare, 0.0)
    first = min(room, claim.need)
    second = min(room - first, hold.spare - hold.free)
    third = min(room - first - second, max(claim.gain - claim.need, 0.0))
    last = min(room, hold.spare + claim.want) - first - second - third
    return _VALUE_OF_NEED * first + _WORTH_A_TRANSFER * second + third + _VALUE_OF_SOONER * max(last, 0.0)


@lean
def _best_trade(
    inst: Instance, routes: Routes, truck: int, taker: int, giver: int, claim: Claim, may_cut: bool
) -> tuple[float, int, float]:
    """Of one compartment, perhaps for a smaller one: its gain, the bits that change hands, and the room."""
    ours, theirs, count = routes.nodes[taker], routes.nodes[giver], inst.compartments.shape[1]
    rival = Claim(0.0, theirs.gain, theirs.want)
    before = _value(ours, ours.capacity, claim) + _value(theirs, theirs.capacity, rival)
    best, bits, moved = 1e-6 * (ours.capacity + theirs.capacity), 0, 0.0
    most = theirs.capacity - theirs.quantity + theirs.spare * may_cut + inst.trace
    for given in range(count if most > 2 * inst.trace else 0):
        for back in range(count + 1 if theirs.compartments >> given & 1 else 0):
            if back < count and not ours.compartments >> back & 1:
                continue
            room = inst.compartments[truck, given] - (inst.compartments[truck, back] if back < count else 0.0)
            if 0 < room <= most:
                gain = _value(theirs, theirs.capacity - room, rival) - before
                gain += _value(ours, ours.capacity + room, claim)
                # Of equal gains, the smallest compartment leaves most for other products.
                gain -= 1e-9 * room
                if gain > best:
                    best, bits, moved = gain, 1 << given | (back < count) << back, room
    return best, bits, moved


@lean
def claim_compartments(inst: Instance, routes: Routes, hold: int, claim: Claim, may_cut: bool) -> None:
    """Trade with the trip's other products while this one makes better use of the room.

    If it `may_cut`, they give up what they can spare.
    """
    nodes, trip = routes.nodes, routes.nodes[hold].head
    truck = inst.shifts[nodes[trip].route].truck
    while nodes[hold].quantity + claim.want > nodes[hold].capacity + inst.trace:
        giver, best, bits, room, row = NOBODY, 0.0, 0, 0.0, trip
        while row != NOBODY:
            if row != hold and nodes[row].compartments:
                gain, changed, moved = _best_trade(inst, routes, truck, hold, row, claim, may_cut)
                if changed and gain > best:
                    giver, best, bits, room = row, gain, changed, moved
            row = nodes[row].sibling
        if giver == NOBODY:
            return
        ours, theirs = edit(routes, hold), edit(routes, giver)
        ours.compartments, theirs.compartments = ours.compartments ^ bits, theirs.compartments ^ bits
        ours.capacity, theirs.capacity = ours.capacity + room, theirs.capacity - room
        take(inst, routes, giver, NOBODY, theirs.quantity - theirs.capacity, 0.0)
        enqueue(routes, TRIPS, trip)
