"""Ruin and recreate: take a few related retailers out of the routes, and plan each one's visits again."""

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.deadlines import has_deadlines
from oirp_simpy.planning.horizon.kernel.evaluation import drop_idle_stops, schedule_changed
from oirp_simpy.planning.horizon.kernel.instance import NOBODY, Instance, first_start
from oirp_simpy.planning.horizon.kernel.random_numbers import below, chance
from oirp_simpy.planning.horizon.kernel.routes import (
    END,
    SITE,
    START,
    TOTAL,
    UNPLANNED_SITE,
    VISIT,
    Routes,
    edit,
    set_amounts,
    start_of,
)
from oirp_simpy.planning.horizon.kernel.stops import delete_stop
from oirp_simpy.planning.horizon.moves.insertion import Request, truck_for
from oirp_simpy.planning.horizon.moves.visits import plan_visits, runs_low_at

# A retailer that takes a third of a load is always tried on a trip of its own; a smaller one less often.
_THOROUGHNESS = 3


@lean
def unplan(routes: Routes, i: int, count: int) -> int:
    """Add a retailer to the `count` that are to be planned again. Returns the new count."""
    if routes.nodes[i].kind != SITE:
        return count
    edit(routes, i).kind, routes.unplanned[count] = UNPLANNED_SITE, i
    row = routes.nodes[i].later
    while row != NOBODY:
        drop = row
        while drop != NOBODY:
            set_amounts(routes, drop, routes.nodes[drop].quantity, 0.0, 0.0, 0.0, 0.0)
            drop = routes.nodes[drop].sibling
        row = routes.nodes[row].later
    return count + 1


@lean
def unplan_neighbours(inst: Instance, routes: Routes, i: int, count: int, wanted: int) -> int:
    density = 0.5 + 0.5 * chance()
    for k in range(inst.neighbours.shape[1]):
        if count >= wanted:
            break
        if k == 0 or chance() < density:
            count = unplan(routes, inst.neighbours[i, k], count)
    return count


@lean
def unplan_string(routes: Routes, visit: int, count: int, wanted: int) -> int:
    """Retailers that follow each other in a shift, around this visit."""
    nodes, row = routes.nodes, visit
    for _ in range(below(wanted - count)):
        if nodes[nodes[row].prev].kind != START:
            row = nodes[row].prev
    while count < wanted and nodes[row].kind != END:
        if nodes[row].kind == VISIT:
            count = unplan(routes, nodes[row].place, count)
        row = nodes[row].next
    return count


@lean
def unplan_trip(routes: Routes, visit: int) -> int:
    """All the retailers from the load or start before this visit to the next load or end."""
    nodes, row, count = routes.nodes, visit, 0
    while nodes[nodes[row].prev].kind == VISIT:
        row = nodes[row].prev
    while nodes[row].kind == VISIT:
        count, row = unplan(routes, nodes[row].place, count), nodes[row].next
    return count


@lean
def any_visit(inst: Instance, routes: Routes, route: int) -> int:
    """One of this shift's, at random."""
    chosen, seen, row = NOBODY, 0, start_of(inst, route)
    while routes.nodes[row].kind != END:
        seen += routes.nodes[row].kind == VISIT
        if routes.nodes[row].kind == VISIT and below(seen) == 0:
            chosen = row
        row = routes.nodes[row].next
    return chosen


@lean
def nearest_visit(routes: Routes, i: int, hour: float) -> int:
    nodes, best, row = routes.nodes, NOBODY, routes.nodes[i].later
    while row != NOBODY:
        if best == NOBODY or abs(nodes[row].start - hour) < abs(nodes[best].start - hour):
            best = row
        row = nodes[row].later
    return best


@lean
def shift_near(inst: Instance, i: int, hour: float, reach: float) -> int:
    """One that might serve this location, beginning within about `reach` of the hour."""
    truck, hour = truck_for(inst, i), hour + reach * (2 * chance() - 1)
    best, least = NOBODY, np.inf
    for route in range(inst.first_shift[truck], inst.first_shift[truck + 1]):
        if abs(inst.shifts[route].opens - hour) < least:
            best, least = route, abs(inst.shifts[route].opens - hour)
    return best


@lean
def _put_in_order(inst: Instance, routes: Routes, count: int) -> None:
    """At random, or with the farthest or the busiest first; but before all, those with a deadline."""
    sites, rule = routes.unplanned, chance()
    for k in range(count):
        best, highest = k, -np.inf
        for other in range(k, count):
            i, key = sites[other], chance()
            if rule < 0.25:
                key = np.inf
                for depot in range(len(inst.depots)):
                    key = min(key, inst.legs[inst.depots[depot], i, 0] + inst.legs[inst.depots[depot], i, 1])
            elif rule < 0.5:
                key = inst.sites[i].stop_lot / inst.sites[i].cycle
            key += 1e30 * has_deadlines(inst, i)
            if key > highest:
                best, highest = other, key
        sites[k], sites[best] = sites[best], sites[k]


@lean
def _recreate(inst: Instance, routes: Routes, i: int, request: Request) -> bool:
    """A pass adds at most one visit to a shift, so a location that needs more gets several passes."""
    between_shifts = (inst.end - inst.now) * len(inst.loads) / len(inst.shifts)
    cycle, greed = inst.sites[i].cycle, 1 + 3 * chance() ** 4
    for _ in range(1 + int(min(between_shifts, request.last - request.first) / cycle)):
        unused = routes.nodes[TOTAL].next
        if not plan_visits(inst, routes, i, request, greed):
            return False
        if routes.nodes[TOTAL].next == unused:
            break
    return True


@lean
def _shortage(inst: Instance, routes: Routes, count: int) -> float:
    """Of the tanks that are being planned again."""
    total = 0.0
    for k in range(count):
        tank = routes.unplanned[k]
        while tank != NOBODY:
            total, tank = total + routes.nodes[tank].shortage, inst.sites[tank].sibling
    return total


@lean
def replan(
    inst: Instance, routes: Routes, count: int, hour: float, spared: int, avoided: int, hopeless: float
) -> bool:
    """The unplanned retailers' visits within a few cycles of `hour`, except those in the `spared` shift.

    Returns False if a shift breaks a rule, or as soon as the cost would be `hopeless` even with no shortage.
    """
    nodes, sites, cycles = routes.nodes, routes.unplanned, 0.3 + 3 * chance() ** 2
    reach = cycles if chance() < 0.7 else 0.3 * chance()
    for k in range(count):
        row = nodes[sites[k]].later
        while row != NOBODY:
            node, later = nodes[row], nodes[row].later
            near = abs(node.start - hour) <= reach * inst.sites[sites[k]].cycle
            if node.route == avoided or (near and node.route != spared):
                delete_stop(inst, routes, row)
            row = later
    drop_idle_stops(inst, routes, False)
    if not schedule_changed(inst, routes):
        return False

    _put_in_order(inst, routes, count)
    noise, careful = 0.25 * chance() ** 2, chance() < 0.5
    # One retailer alone seldom pays for a new way, but its neighbours may follow it there.
    pioneers = 1 + below(2) if count > 1 and chance() < 0.6 else 0
    opening = chance() if chance() < 0.7 else 1.0
    favoured = shift_near(inst, sites[0], hour, inst.sites[sites[0]].cycle) if chance() < 0.7 else NOBODY
    discount = 1.2 * chance() - 0.5
    for k in range(count):
        if (
            k
            and nodes[TOTAL].cost > hopeless
            and nodes[TOTAL].cost - _shortage(inst, routes, count) > hopeless
        ):
            return False
        i = sites[k]
        half = cycles * inst.sites[i].cycle
        first, last = max(hour - half, inst.now), min(hour + half, inst.end)
        share_of_a_load = inst.sites[i].stop_lot / inst.shifts[0].capacity
        due = runs_low_at(inst, routes, i, first)
        thorough = k < pioneers or count == 1 or chance() < _THOROUGHNESS * share_of_a_load
        has_outages = inst.sourced and len(inst.windows) > len(inst.service)
        product = below(inst.supplies.shape[1] + 1) - 1 if has_outages else NOBODY
        # The narrow hours of an order or of a tank first, and then the location's own.
        for number in range(inst.sites[i].first_door, inst.sites[i].last_door + 1):
            narrow = number < inst.sites[i].last_door
            door, truck = (inst.doors[number].windows, inst.doors[number].truck) if narrow else (i, NOBODY)
            request = Request(
                first,
                last,
                due,
                noise,
                opening if k < pioneers else 1.0,
                discount,
                favoured if k < pioneers else NOBODY,
                avoided,
                careful,
                thorough,
                door,
                truck,
                product,
            )
            if (not narrow or first_start(inst, door, first) <= last) and not _recreate(
                inst, routes, i, request
            ):
                return False
    return True
