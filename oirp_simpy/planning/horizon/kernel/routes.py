"""The plan that the search works on: linked nodes, with a journal that can undo a move.

docs/background/kernel.md draws the rows and their links, and says what must hold between them.
"""

from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.model.arrays import Flags, Ints
from oirp_simpy.planning.horizon.kernel.instance import NOBODY, Instance
from oirp_simpy.planning.horizon.kernel.nodes import GAP, LABEL, NODE, OPTION, Node
from oirp_simpy.planning.horizon.kernel.records import Records

VISIT, LOAD, START, END, ON_BOARD, SITE, UNPLANNED_SITE, UNUSED, DROP, HOLD = range(10)
# How a trip's room is `divided`: not at all, as it was loaded, or by compartments that can still be changed.
SHARED, AS_LOADED, BY_COMPARTMENTS = range(3)
# The queues of work that a change leaves, and two more counters.
ROUTES, SITES, TRIPS, IDLE_STOPS, _MOVE, _SAVED = range(6)
# The last row holds the total cost, and heads the list of unused rows. The one before is a hold with no room.
TOTAL, _BARRED = -1, -2

OPTIONS_PER_SPELL, SPELLS = 3, 16


class Routes(NamedTuple):
    """All of the plan is in `nodes`. The rest is room to work in."""

    nodes: Records
    saved: Records
    saved_rows: Ints
    queues: Ints
    queued: Flags
    counts: Ints
    gaps: Records
    options: Records
    labels: Records
    unplanned: Ints  # The locations that a move plans again.
    cut: Ints  # Two lists of stops that are being moved.
    tried: Ints  # The shifts that an insertion tries,
    seen: Ints  # and for each shift, the last insertion that did.


def new_routes(inst: Instance, stops: int) -> Routes:
    """Empty shifts, with room for so many visits and loads."""
    sites, shifts, (trucks, products) = len(inst.sites), inst.shifts, inst.loads.shape
    tanks, on_board = int(np.bincount(inst.sites["lead"]).max()), sites + 2 * len(shifts)
    pool = on_board + trucks * products
    size = pool + stops * max(tanks, products) + 2
    nodes = np.zeros(size, NODE)
    nodes["next"], nodes["prev"], nodes["head"] = (np.arange(size) + step for step in (1, -1, 0))
    nodes["later"], nodes["due"], nodes["wish"], nodes["kind"] = NOBODY, np.inf, -np.inf, UNUSED
    nodes["kind"][:sites], nodes["place"][:sites] = SITE, np.arange(sites)
    nodes["sibling"][:sites], nodes["sibling"][sites:] = inst.sites["sibling"], NOBODY
    starts, ends = nodes[sites:on_board:2], nodes[sites + 1 : on_board : 2]
    for part, kind, place, hour in ((starts, START, "origin", np.inf), (ends, END, "garage", -np.inf)):
        part["kind"], part["place"], part["start"] = kind, shifts[place], hour
        part["route"], part["trip"] = np.arange(len(shifts)), on_board + products * shifts["truck"]
    first, working = inst.first_shift[:-1], np.diff(inst.first_shift) > 0
    starts["wish"] = shifts["wish"]
    starts["prev"][first[working]] = ends["next"][inst.first_shift[1:][working] - 1] = NOBODY
    holds, rows = nodes[on_board:pool].reshape(trucks, -1), np.arange(on_board, pool).reshape(trucks, -1)
    holds["kind"], holds["capacity"], holds["head"] = HOLD, inst.loads, rows[:, :1]
    holds["sibling"][:, :-1], aboard = rows[:, 1:], holds[:, 0]
    aboard["kind"], aboard["divided"] = ON_BOARD, AS_LOADED if products > 1 else SHARED
    aboard["next"] = np.where(working, sites + 2 * first, NOBODY)
    nodes["next"][[_BARRED - 1, TOTAL]] = NOBODY, pool
    # One location could have every visit of the pool.
    visits = stops * max(tanks, products) + 2
    options = visits + OPTIONS_PER_SPELL * (SPELLS + 1)
    return Routes(
        nodes,
        np.empty(size, NODE),
        np.empty(size, np.int64),
        np.empty((4, size), np.int64),
        np.zeros((4, size), np.bool_),
        np.zeros(6, np.int64),
        np.empty(visits, GAP),
        np.empty(options, OPTION),
        np.empty((options, tanks), LABEL),
        np.empty(sites, np.int64),
        np.empty((2, size), np.int64),
        np.empty(len(shifts), np.int64),
        np.zeros(len(shifts) + 1, np.int64),
    )


@lean
def start_of(inst: Instance, route: int) -> int:
    """The row of a shift's START. Its END is the next."""
    return len(inst.sites) + 2 * route


@lean
def edit(routes: Routes, row: int) -> Node:
    """A node that is about to change."""
    node, counts = routes.nodes[row], routes.counts
    if node.saved_in != counts[_MOVE]:
        routes.saved[counts[_SAVED]], routes.saved_rows[counts[_SAVED]] = node, row
        counts[_SAVED] += 1
        node.saved_in = counts[_MOVE]
    return node


@lean
def begin_move(routes: Routes) -> None:
    routes.counts[_MOVE] += 1
    routes.counts[_SAVED] = 0


@lean
def undo_move(routes: Routes) -> None:
    for k in range(routes.counts[_SAVED]):
        routes.nodes[routes.saved_rows[k]] = routes.saved[k]
    for queue in range(len(routes.queues)):
        while routes.counts[queue]:
            dequeue(routes, queue)


@lean
def enqueue(routes: Routes, queue: int, item: int) -> None:
    if not routes.queued[queue, item]:
        routes.queued[queue, item], routes.queues[queue, routes.counts[queue]] = True, item
        routes.counts[queue] += 1


@lean
def dequeue(routes: Routes, queue: int) -> int:
    routes.counts[queue] -= 1
    item = routes.queues[queue, routes.counts[queue]]
    routes.queued[queue, item] = False
    return item


@lean
def withdraw(routes: Routes, queue: int, item: int) -> None:
    """Take work out of a queue, since it is about to be done."""
    if routes.queued[queue, item]:
        last = k = routes.counts[queue] - 1
        while routes.queues[queue, k] != item:
            k -= 1
        routes.queues[queue, k], routes.queues[queue, last] = routes.queues[queue, last], item
        dequeue(routes, queue)


@lean
def set_cost(routes: Routes, row: int, cost: float) -> None:
    if cost != routes.nodes[row].cost:
        node = edit(routes, row)
        edit(routes, len(routes.nodes) + TOTAL).cost += cost - node.cost
        node.cost = cost


@lean
def room_in(routes: Routes, hold: int) -> float:
    return max(routes.nodes[hold].capacity - routes.nodes[hold].quantity, 0.0)


@lean
def hold_for(inst: Instance, routes: Routes, trip: int, route: int, tank: int) -> int:
    """The one from which this trip would fill the tank."""
    if not inst.admits[tank, inst.shifts[route].truck]:
        return len(routes.nodes) + _BARRED
    if routes.nodes[trip].divided != SHARED:
        for _ in range(inst.sites[tank].product):
            trip = routes.nodes[trip].sibling
    return trip


@lean
def set_amounts(
    routes: Routes, drop: int, quantity: float, spare: float, free: float, want: float, gain: float
) -> None:
    """The only way to change these five, since the hold keeps their sums."""
    node = routes.nodes[drop]
    same = quantity == node.quantity and spare == node.spare and free == node.free
    if same and want == node.want and gain == node.gain:
        return
    node, hold = edit(routes, drop), edit(routes, node.hold)
    hold.quantity += quantity - node.quantity
    hold.spare += spare - node.spare
    hold.free += free - node.free
    hold.want += want - node.want
    hold.gain += gain - node.gain
    node.quantity, node.spare, node.free, node.want, node.gain = quantity, spare, free, want, gain
    enqueue(routes, TRIPS, hold.head)
