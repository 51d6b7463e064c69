"""The plan that the search works on: linked nodes, with a journal that can undo a move.

Each truck's nodes form one list through all its shifts, from a START to an END for each. A trip is a LOAD
and the visits up to the next one, so it may span shifts. Each retailer's visits form a list by `later`.
Rows: a SITE for each retailer, START and END for each shift, what each truck has ON_BOARD, and then a pool.
"""

from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.model.arrays import Flags, Ints
from oirp_simpy.planning.horizon.instance import DISTANCE, HOURS, Instance, Record, Records, record_type

NOBODY = -1
VISIT, LOAD, START, END, ON_BOARD, SITE, UNPLANNED_SITE, UNUSED = range(8)
# The queues of work that a change leaves, and two more counters.
ROUTES, SITES, TRIPS, IDLE_STOPS, _MOVE, _SAVED = range(6)
# The last row holds the total cost, and heads the list of unused rows.
TOTAL = -1

# Any node: the `leg` to the next in hours; when service can `start`, at the `earliest` and `latest`, the
#   latest that is still `punctual`, and the `wish` to wait until.
# A visit: it is `due` before the stock runs low, and brings `quantity`, which leaves `level`, as last
#   `settled_at` some hour. It could `spare` some, of which later visits would make up the `free` part. It
#   would take `want` more, of which the `gain` part would do more than displace later deliveries.
# A trip: the sums of these five, its `stops` and its `capacity`. `had_room` is as its retailers last saw it.
# A START: its shift's `cost` and hours `driven`. A SITE: its `cost`, of which `shortage` is a part.
NODE = record_type(
    "next place kind trip prev route later stops had_room saved_in",
    "leg_cost leg service earliest latest punctual start settled_at wish due "
    "quantity spare free want gain level capacity cost driven shortage",
)
GAP = record_type("visit", "hour hours before mean variance sd area top target need must")
# A place to visit a retailer, with the label of the cheapest way there. See `insertion.py`.
OPTION = record_type(
    "after route loading kept previous hurried",
    "cost score early late free available top early_mean early_variance early_area "
    "late_mean late_variance late_area total rank stock",
)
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
    lists: Ints


def new_routes(inst: Instance, stops: int) -> Routes:
    """Empty shifts, with room for so many visits and loads."""
    sites, shifts, trucks = len(inst.sites), inst.shifts, len(inst.loads)
    on_board = sites + 2 * len(shifts)
    pool, size = on_board + trucks, on_board + trucks + stops + 1
    nodes = np.zeros(size, NODE)
    nodes["next"], nodes["prev"] = np.arange(1, size + 1), np.arange(-1, size - 1)
    nodes["later"], nodes["due"], nodes["wish"], nodes["kind"] = NOBODY, np.inf, -np.inf, UNUSED
    nodes["kind"][:sites], nodes["place"][:sites] = SITE, np.arange(sites)
    starts, ends = nodes[sites:on_board:2], nodes[sites + 1 : on_board : 2]
    for part, kind, place, hour in ((starts, START, "origin", np.inf), (ends, END, "garage", -np.inf)):
        part["kind"], part["place"], part["start"] = kind, shifts[place], hour
        part["route"], part["trip"] = np.arange(len(shifts)), on_board + shifts["truck"]
    first, working = inst.first_shift[:-1], np.diff(inst.first_shift) > 0
    starts["wish"] = shifts["wish"]
    starts["prev"][first[working]] = ends["next"][inst.first_shift[1:][working] - 1] = NOBODY
    aboard = nodes[on_board:pool]
    aboard["kind"], aboard["capacity"] = ON_BOARD, inst.loads
    aboard["next"] = np.where(working, sites + 2 * first, NOBODY)
    nodes["next"][[TOTAL - 1, TOTAL]] = NOBODY, pool
    return Routes(
        nodes,
        np.empty(size, NODE),
        np.empty(size, np.int64),
        np.empty((4, size), np.int64),
        np.zeros((4, size), np.bool_),
        np.zeros(6, np.int64),
        np.empty(stops + 2, GAP),
        np.empty(stops + OPTIONS_PER_SPELL * (SPELLS + 1) + 2, OPTION),
        np.zeros((5, size), np.int64),
    )


@lean
def start_of(inst: Instance, route: int) -> int:
    """The row of a shift's START. Its END is the next."""
    return len(inst.sites) + 2 * route


@lean
def edit(routes: Routes, row: int) -> Record:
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
def set_cost(routes: Routes, row: int, cost: float) -> None:
    if cost != routes.nodes[row].cost:
        node = edit(routes, row)
        edit(routes, len(routes.nodes) + TOTAL).cost += cost - node.cost
        node.cost = cost


@lean
def room_in(routes: Routes, trip: int) -> float:
    return max(routes.nodes[trip].capacity - routes.nodes[trip].quantity, 0.0)


@lean
def set_amounts(
    routes: Routes, visit: int, quantity: float, spare: float, free: float, want: float, gain: float
) -> None:
    """The only way to change these five, since the trip keeps their sums."""
    node = routes.nodes[visit]
    same = quantity == node.quantity and spare == node.spare and free == node.free
    if same and want == node.want and gain == node.gain:
        return
    node, trip = edit(routes, visit), edit(routes, node.trip)
    trip.quantity += quantity - node.quantity
    trip.spare += spare - node.spare
    trip.free += free - node.free
    trip.want += want - node.want
    trip.gain += gain - node.gain
    node.quantity, node.spare, node.free, node.want, node.gain = quantity, spare, free, want, gain
    enqueue(routes, TRIPS, node.trip)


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
def _regroup(routes: Routes, row: int, trip: int) -> None:
    """Put the nodes from `row` to the next load in this trip. Visits keep as much as fits."""
    while row != NOBODY and routes.nodes[row].kind != LOAD:
        node = edit(routes, row)
        if node.kind == VISIT:
            quantity = node.quantity
            _leave_trip(routes, row)
            node.trip = trip
            edit(routes, trip).stops += 1
            set_amounts(routes, row, min(quantity, room_in(routes, trip)), 0.0, 0.0, 0.0, 0.0)
        node.trip, row = trip, node.next


@lean
def _leave_trip(routes: Routes, visit: int) -> None:
    node = routes.nodes[visit]
    set_amounts(routes, visit, 0.0, 0.0, 0.0, 0.0, 0.0)
    trip = edit(routes, node.trip)
    trip.stops -= 1
    enqueue(routes, SITES, node.place)
    if trip.stops == 0:
        enqueue(routes, IDLE_STOPS, node.trip)


@lean
def attach(inst: Instance, routes: Routes, row: int, after: int) -> None:
    """Put a visit or a load into a shift. A visit brings nothing until its retailer is settled."""
    node, before = edit(routes, row), routes.nodes[after]
    node.route, node.wish, following = before.route, -np.inf, before.next
    join(inst, routes, after, row)
    join(inst, routes, row, following)
    enqueue(routes, ROUTES, node.route)
    if node.kind == LOAD:
        node.trip, node.capacity, node.had_room = row, inst.shifts[node.route].capacity, 1
        node.quantity = node.spare = node.free = node.want = node.gain = 0.0
        _regroup(routes, following, row)
        enqueue(routes, IDLE_STOPS, row)
    else:
        node.trip = before.trip
        edit(routes, node.trip).stops += 1
        enqueue(routes, SITES, node.place)


@lean
def detach(inst: Instance, routes: Routes, row: int) -> None:
    """Take it out of its shift, to be attached elsewhere or deleted."""
    node = edit(routes, row)
    join(inst, routes, node.prev, node.next)
    enqueue(routes, ROUTES, node.route)
    if node.kind == LOAD:
        _regroup(routes, node.next, routes.nodes[node.prev].trip)
    else:
        _leave_trip(routes, row)
        node.due = np.inf


@lean
def add_stop(inst: Instance, routes: Routes, place: int, after: int) -> int:
    """A visit, or at the depot a load. Returns its row, or NOBODY if the pool is used up."""
    row = routes.nodes[TOTAL].next
    if row == NOBODY:
        return NOBODY
    node = edit(routes, row)
    edit(routes, len(routes.nodes) + TOTAL).next = node.next
    node.place, node.service, node.due, node.stops = place, inst.service[place], np.inf, 0
    node.quantity = node.spare = node.free = node.want = node.gain = 0.0
    node.kind = VISIT if place < len(inst.sites) else LOAD
    if node.kind == VISIT:
        site = edit(routes, place)
        node.later, site.later = site.later, row
    attach(inst, routes, row, after)
    return row


@lean
def delete_stop(inst: Instance, routes: Routes, row: int) -> None:
    detach(inst, routes, row)
    node, total = routes.nodes[row], edit(routes, len(routes.nodes) + TOTAL)
    if node.kind == VISIT:
        earlier = node.place
        while routes.nodes[earlier].later != row:
            earlier = routes.nodes[earlier].later
        edit(routes, earlier).later = node.later
    node.kind, node.next, total.next = UNUSED, total.next, row
