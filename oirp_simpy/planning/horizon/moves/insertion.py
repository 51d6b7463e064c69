"""Where a retailer could be visited: the best few places in each spell of the days ahead.

An option goes `after` a node, alone or with a load. The visit would be at `late` as the shift stands, and
could be at `early`. It could bring what is `available`, of which the `free` part takes from nobody.
"""

from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import inlined, lean
from oirp_simpy.planning.horizon.kernel.holds import supply_of_trip
from oirp_simpy.planning.horizon.kernel.instance import DISTANCE, HOURS, NOBODY, Instance, serves
from oirp_simpy.planning.horizon.kernel.random_numbers import below, chance
from oirp_simpy.planning.horizon.kernel.routes import (
    END,
    LOAD,
    OPTIONS_PER_SPELL,
    SHARED,
    SPELLS,
    START,
    VISIT,
    Routes,
    start_of,
)
from oirp_simpy.planning.horizon.kernel.slack import (
    LOAD_AFTER,
    LOAD_BEFORE,
    NO_LOAD,
    Detour,
    can_load_first,
    fit,
    has_late_stops,
    has_time_for,
    refresh_slack,
)

# Shifts that call at one of the nearest retailers are always tried, and the others of so many trucks.
_NEIGHBOURS_TRIED, _TRUCKS_TRIED = 10, 3
_FROM_NEARBY = 0.85


class Request(NamedTuple):
    """Visits between two hours, for a retailer that runs low at `due` without one.

    Costs are blurred by `noise`. Those in the `favoured` shift are multiplied by `discount`, and those in
    an unused one by `opening`, since others may follow. The `avoided` shift is not tried. If `careful`,
    no visit is put where it would make another late. Only if `thorough` does one get a load of its own, or a
    place in a shift that goes elsewhere.

    Visits keep to the windows of the `door`, and loads to those of the `product`, unless that is NOBODY.
    Only this `truck` is tried, or any for NOBODY.
    """

    first: float
    last: float
    due: float
    noise: float
    opening: float
    discount: float
    favoured: int
    avoided: int
    careful: bool
    thorough: bool
    door: int
    truck: int
    product: int


@lean
def _rest_of_trip(routes: Routes, row: int) -> tuple[float, float]:
    """What the visits from `row` to the next load bring, and what they could spare."""
    quantity, spare = 0.0, 0.0
    while row != NOBODY and routes.nodes[row].kind != LOAD:
        drop = row if routes.nodes[row].kind == VISIT else NOBODY
        while drop != NOBODY:
            node = routes.nodes[drop]
            quantity, spare, drop = quantity + node.quantity, spare + node.spare, node.sibling
        row = routes.nodes[row].next
    return quantity, spare


@lean
def _before_next_drop(routes: Routes, row: int) -> int:
    """The node before the next visit, in any shift, that draws on the load that the truck has here."""
    nodes = routes.nodes
    while nodes[row].next != NOBODY and nodes[nodes[row].next].kind in (START, END):
        row = nodes[row].next
    return row if nodes[row].next != NOBODY and nodes[nodes[row].next].kind == VISIT else NOBODY


@lean
def place_to_reload(inst: Instance, routes: Routes, visit: int, depot: int, door: int) -> int:
    """After it; or, if it ends a shift, at the start of the next that has time. By then more is known."""
    row = _before_next_drop(routes, visit)
    waits = row != NOBODY and routes.nodes[row].place == depot and can_load_first(inst, routes, row, door)
    return row if waits else visit


@lean
def _cost_of_supply(inst: Instance, i: int, depot: int) -> float:
    """Of a location's usual delivery. A product that is not to be had there costs twice its worth."""
    cost = 0.0
    while i != NOBODY:
        site = inst.sites[i]
        price = inst.supplies[depot - len(inst.sites), site.product].price
        cost, i = cost + site.lot * (price if price < np.inf else 2 * site.worth), site.sibling
    return cost


@lean
def _try(
    inst: Instance, routes: Routes, i: int, request: Request, after: int, loading: int, depot: int
) -> bool:
    """Enter this option if it is among the best. Returns whether it is legal."""
    before, site, depot_door = routes.nodes[after], inst.sites[i], depot
    if loading != NO_LOAD and request.product != NOBODY:
        depot_door = inst.supplies[depot - len(inst.sites), request.product].door
    detour = Detour(after, i, request.door, loading, depot, depot_door)
    cost, early, late = fit(inst, routes, detour, request.careful, request.first, request.last)
    if cost == np.inf:
        return False
    route = before.route
    shift, unused = inst.shifts[route], routes.nodes[start_of(inst, route)].start == np.inf
    room, on_offer, free, gain = supply_of_trip(routes, before.trip)
    free, available = max(room + free - gain, 0.0), room + on_offer
    if loading != NO_LOAD:
        rest, spare = _rest_of_trip(routes, before.next)
        free = shift.capacity - rest if loading == LOAD_BEFORE else room + rest
        available = free + (spare if loading == LOAD_BEFORE else on_offer - spare)
    if available <= site.least or (available < site.min_delivery and site.sibling == NOBODY):
        return False
    blurred = cost * (1 + request.noise * (chance() - 0.5)) * (request.opening if unused else 1.0)
    blurred = blurred * (request.discount if route == request.favoured else 1.0) + inst.stop_cost
    blurred -= inst.kept[i, route] if len(inst.kept) else 0.0

    share = (late - request.first) / (request.last - request.first)
    slot = OPTIONS_PER_SPELL * int(min(max(share, 0.0), 1.0) * SPELLS)
    lot = site.stop_lot
    lacking = 2 * lot - min(free, lot) - min(available, lot)
    overdue = max(early - request.due, 0.0) * site.lost_sale * lot / site.cycle
    overdue += site.breach * (early > request.due)
    # The cheapest, the best supplied, and the most timely.
    supplied = blurred + max(site.worth, blurred / lot) * lacking
    goods, trip = 0.0, routes.nodes[before.trip]
    if inst.sourced and (loading == LOAD_BEFORE or trip.kind == LOAD):
        goods = _cost_of_supply(inst, i, depot if loading == LOAD_BEFORE else trip.place)
    for k, score in enumerate((blurred + goods, supplied + goods, supplied + overdue + goods)):
        option = routes.options[slot + k]
        if score < option.score:
            option.after, option.route, option.loading, option.kept = after, route, loading, 0
            option.score, option.cost, option.early, option.late = score, blurred, early, late
            option.free, option.available, option.depot, option.depot_door = (
                free,
                available,
                depot,
                depot_door,
            )
    return True


@lean
def truck_for(inst: Instance, i: int) -> int:
    """At random; but with several depots, mostly one that is kept near this location."""
    best = below(len(inst.loads))
    for _ in range(2 * len(inst.depots) if len(inst.depots) > 1 and chance() < _FROM_NEARBY else 0):
        other = below(len(inst.loads))
        best = other if _way_from_garage(inst, other, i) < _way_from_garage(inst, best, i) else best
    return best


@lean
def _way_from_garage(inst: Instance, truck: int, i: int) -> float:
    first = inst.first_shift[truck]
    return inst.legs[inst.shifts[first].garage, i, HOURS] if first < inst.first_shift[truck + 1] else np.inf


@lean
def _list_shifts(inst: Instance, routes: Routes, i: int, request: Request) -> int:
    """Those worth trying. Returns their number."""
    nodes, seen, tried, trucks = routes.nodes, routes.seen, routes.tried, len(inst.loads)
    count, first = 0, below(trucks)
    seen[-1] += 1
    for k in range(min(_NEIGHBOURS_TRIED + 1, inst.neighbours.shape[1])):
        row = nodes[inst.neighbours[i, k]].later
        while row != NOBODY:
            route = nodes[row].route
            if seen[route] != seen[-1]:
                seen[route], tried[count], count = seen[-1], route, count + 1
            row = nodes[row].later
    if request.favoured != NOBODY and seen[request.favoured] != seen[-1]:
        seen[request.favoured], tried[count], count = seen[-1], request.favoured, count + 1
    for k in range(min(trucks, _TRUCKS_TRIED) if request.thorough else 0):
        truck = (first + k * max(trucks // _TRUCKS_TRIED, 1)) % trucks
        truck = truck_for(inst, i) if len(inst.depots) > 1 and trucks > _TRUCKS_TRIED else truck
        for route in range(inst.first_shift[truck], inst.first_shift[truck + 1]):
            if seen[route] != seen[-1]:
                seen[route], tried[count], count = seen[-1], route, count + 1
    return count


@inlined
def _detour(inst: Instance, routes: Routes, i: int, row: int) -> float:
    """The driving cost that a visit after this node adds, or infinity if there is no time for it."""
    before, legs = routes.nodes[row], inst.legs
    following, shift = routes.nodes[before.next], inst.shifts[before.route]
    hours = legs[before.place, i, HOURS] + legs[i, following.place, HOURS]
    if not has_time_for(inst, routes, i, row):
        return np.inf
    distance = legs[before.place, i, DISTANCE] + legs[i, following.place, DISTANCE]
    return shift.per_hour * hours + shift.per_distance * distance - before.leg_cost


@lean
def _try_stretch(inst: Instance, routes: Routes, i: int, request: Request, first: int, urgent: bool) -> int:
    """After the node `first` and each visit that follows it. Returns the last of those.

    Unless it is `urgent`, the cheapest legal place is enough.
    """
    nodes, shift = routes.nodes, inst.shifts[routes.nodes[first].route]
    again = nodes[first].kind == START and shift.just_served and nodes[first].place == i
    best, cheapest, last = NOBODY, np.inf, first
    while True:
        detour = np.inf if again and last == first else _detour(inst, routes, i, last)
        if detour < cheapest:
            best, cheapest = last, detour
        if nodes[nodes[last].next].kind != VISIT:
            break
        last = nodes[last].next
    if best == NOBODY or (_try(inst, routes, i, request, best, NO_LOAD, NOBODY) and not urgent):
        return last
    row, cheapest = nodes[first].next if again else first, np.inf
    while row != nodes[last].next:
        detour = _detour(inst, routes, i, row)
        if (
            row != best
            and detour < cheapest
            and _try(inst, routes, i, request, row, NO_LOAD, NOBODY)
            and not urgent
        ):
            cheapest = detour
        row = nodes[row].next
    return last


@lean
def _try_with_load(inst: Instance, routes: Routes, i: int, request: Request, row: int) -> None:
    """If the trip that this node is on has little to give."""
    before = routes.nodes[row]
    room, _, _, gain = supply_of_trip(routes, before.trip)
    # A trip with room may still lack a product.
    lacking = room - gain < 1.5 * inst.sites[i].stop_lot or routes.nodes[before.trip].divided != SHARED
    for k in range(len(inst.depots) if lacking or inst.sourced else 0):
        _try(inst, routes, i, request, row, LOAD_BEFORE, inst.depots[k])
        if _before_next_drop(routes, row) != NOBODY:
            _try(inst, routes, i, request, row, LOAD_AFTER, inst.depots[k])


@lean
def is_only_depot(inst: Instance, place: int) -> bool:
    """A truck that stands there has no better place to load."""
    return len(inst.depots) == 1 and place == inst.depots[0]


@lean
def _try_shift(inst: Instance, routes: Routes, i: int, request: Request, route: int) -> None:
    shift, nodes, row = inst.shifts[route], routes.nodes, start_of(inst, route)
    if not refresh_slack(inst, routes, route):
        return
    unused, origin = nodes[row].next == row + 1, nodes[row].place
    # Where loading costs nothing, a shift might as well begin with it.
    gratis = unused and is_only_depot(inst, origin) and shift.wage * inst.service[origin] == 0
    gratis = gratis and _before_next_drop(routes, row) == NOBODY
    if gratis and _try(inst, routes, i, request, row, LOAD_BEFORE, origin):
        return
    if unused or request.thorough:
        _try_with_load(inst, routes, i, request, row)
    urgent = has_late_stops(routes, row, request.due)
    while nodes[row].kind != END:
        row = _try_stretch(inst, routes, i, request, row, urgent)
        if request.thorough and nodes[row].kind == VISIT and _detour(inst, routes, i, row) < np.inf:
            _try_with_load(inst, routes, i, request, row)
        row = nodes[row].next


@lean
def find_options(inst: Instance, routes: Routes, i: int, request: Request) -> int:
    """Leaves them at the head of `routes.options`, and returns their number."""
    options, slots = routes.options, OPTIONS_PER_SPELL * (SPELLS + 1)
    for slot in range(slots):
        options[slot].score = np.inf
    for k in range(_list_shifts(inst, routes, i, request)):
        route = routes.tried[k]
        shift = inst.shifts[route]
        in_time = shift.opens <= request.last and shift.closes >= request.first
        wanted = route != request.avoided and request.truck in (NOBODY, shift.truck)
        if in_time and wanted and serves(inst, i, shift.truck):
            _try_shift(inst, routes, i, request, route)
    count = 0
    for slot in range(slots):
        option, last = options[slot], options[max(count - 1, 0)]
        same = option.after == last.after and option.loading == last.loading and option.depot == last.depot
        if option.score < np.inf and not (count and same):
            options[count] = option
            count += 1
    return count
