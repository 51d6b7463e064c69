"""How much each visit to a retailer brings, given the room on its trips, and what its stock then costs.

No trip is ever overloaded. A retailer that needs more than there is room for takes what others on the trip
can spare, and they are settled again in turn: together these steps are a flow's augmenting paths.
"""

import math

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.gaps import TRACE, best_level, closing_worth, gap_cost
from oirp_simpy.planning.horizon.instance import (
    INSTANT,
    MEAN,
    Instance,
    demand_until,
    hour_of_demand,
    top_at,
)
from oirp_simpy.planning.horizon.routes import (
    IDLE_STOPS,
    LOAD,
    NOBODY,
    ROUTES,
    SITES,
    VISIT,
    Routes,
    edit,
    enqueue,
    room_in,
    set_amounts,
    set_cost,
)

# Stock is moved between retailers for its worth alone only if that is this many times higher.
_WORTH_A_TRANSFER = 1.2


@lean
def is_idle(inst: Instance, routes: Routes, visit: int) -> bool:
    """Whether it brings next to nothing, or the same truck is back with the same load in the same shift."""
    node = routes.nodes[visit]
    if node.quantity <= inst.sites[node.place].least:
        return True
    later = routes.nodes[node.later]
    return node.later != NOBODY and later.trip == node.trip and later.route == node.route


@lean
def list_gaps(inst: Instance, routes: Routes, i: int) -> int:
    """Gap 0 runs from now, and gap k from the k-th visit in time. Returns the number of visits."""
    nodes, gaps, count = routes.nodes, routes.gaps, 0
    gaps[0].visit, gaps[0].hour, row = i, inst.now, nodes[i].later
    while row != NOBODY:
        count += 1
        k = count
        while k > 1 and gaps[k - 1].hour > nodes[row].start:
            gaps[k].visit, gaps[k].hour = gaps[k - 1].visit, gaps[k - 1].hour
            k -= 1
        gaps[k].visit, gaps[k].hour, row = row, nodes[row].start, nodes[row].later
    mean, variance, area = demand_until(inst, i, inst.now)
    for k in range(count + 1):
        gap, until = gaps[k], gaps[k + 1].hour if k < count else inst.end
        later = gaps[k + 1].visit if k < count else NOBODY
        if nodes[gap.visit].later != later:
            edit(routes, gap.visit).later = later
        next_mean, next_variance, next_area = demand_until(inst, i, until)
        gap.hours, gap.before, gap.mean = until - gap.hour, mean, next_mean - mean
        gap.variance, gap.area = next_variance - variance, next_area - area - mean * gap.hours
        gap.sd, gap.top = math.sqrt(max(gap.variance, 0.0)), top_at(inst, i, gap.hour)
        mean, variance, area = next_mean, next_variance, next_area
    return count


@lean
def _set_targets(inst: Instance, routes: Routes, i: int, count: int) -> None:
    """Backwards: the level that each visit `need`s if later ones get only the room on their trips, the
    level that it `must` leave even if they take what others can spare, and the one that it aims for.
    """
    site, need, must = inst.sites[i], 0.0, 0.0
    for k in range(count, 0, -1):
        gap = routes.gaps[k]
        node, safety = routes.nodes[gap.visit], site.z_safe * gap.sd
        gap.need = min(gap.mean + max(safety, need), gap.top)
        gap.must = min(gap.mean + max(safety, must), gap.top)
        gap.target = min(max(best_level(site, gap.hours, gap.mean, gap.sd, k == count), gap.need), gap.top)
        available = node.quantity + room_in(routes, node.trip)
        need, must = gap.need - available, gap.must - available - routes.nodes[node.trip].spare + node.spare


@lean
def _take(inst: Instance, routes: Routes, visit: int, needed: float, welcome: float) -> None:
    """Make room on the visit's trip: for what is `needed` at any price, for what is `welcome` at a gain."""
    nodes, taker = routes.nodes, routes.nodes[visit]
    while max(needed, welcome) > TRACE:
        giver, lowest, row = NOBODY, np.inf, nodes[taker.trip].next
        while row != NOBODY and nodes[row].kind != LOAD:
            node = nodes[row]
            if node.kind == VISIT and node.spare > TRACE and node.place != taker.place:
                price = 0.0 if node.free > TRACE else inst.sites[node.place].worth
                if price < lowest or (price == lowest and node.spare > nodes[giver].spare):
                    giver, lowest = row, price
            row = node.next
        wanted = (
            max(needed, welcome) if _WORTH_A_TRANSFER * lowest < inst.sites[taker.place].worth else needed
        )
        if giver == NOBODY or wanted <= TRACE:
            return
        node = nodes[giver]
        cut = min(wanted, node.free if node.free > TRACE else node.spare)
        free = max(node.free - cut, 0.0)
        set_amounts(routes, giver, node.quantity - cut, node.spare - cut, free, node.want, node.gain)
        enqueue(routes, SITES, node.place)
        needed, welcome = needed - cut, welcome - cut


@lean
def _deliver(inst: Instance, routes: Routes, i: int, count: int, may_take: bool) -> None:
    """Forwards: each visit's quantity, and the cost of it all."""
    site, nodes = inst.sites[i], routes.nodes
    stock, cost, shortage, unknown, sold = site.stock, 0.0, 0.0, 0.0, 0.0
    for k in range(count + 1):
        gap = routes.gaps[k]
        if k:
            node = nodes[gap.visit]
            wanted = min(max(gap.target - stock, 0.0), site.most)
            available = node.quantity + room_in(routes, node.trip)
            if may_take and wanted > available + TRACE and nodes[node.trip].spare > node.spare + TRACE:
                welcome = wanted - available if k == count else min(wanted - available, node.gain)
                _take(inst, routes, gap.visit, min(gap.must - stock, wanted) - available, welcome)
                available = node.quantity + room_in(routes, node.trip)
            quantity = min(wanted, available)
            if abs(quantity - node.quantity) > TRACE / 10:
                set_amounts(routes, gap.visit, quantity, node.spare, node.free, node.want, node.gain)
            stock += node.quantity
            if is_idle(inst, routes, gap.visit):
                enqueue(routes, IDLE_STOPS, gap.visit)
            # Filling to a level makes the stock known again; a mere drop, or a whole truckload, does not.
            if unknown > 0 and quantity < nodes[node.trip].capacity - TRACE:
                unknown *= max(1 - quantity / max(min(sold, 2 * math.sqrt(unknown)), TRACE), 0.0) ** 2
        if nodes[gap.visit].level != stock or nodes[gap.visit].settled_at != gap.hour:
            node = edit(routes, gap.visit)
            node.level, node.settled_at = stock, gap.hour
        if unknown > 0:
            gap.sd = math.sqrt(gap.variance + unknown)
        holding, short, stock = gap_cost(site, stock, gap.hours, gap.mean, gap.sd, gap.area)
        cost, shortage, unknown, sold = cost + holding, shortage + short, unknown + gap.variance, gap.mean
    set_cost(routes, i, cost + shortage - closing_worth(site, stock))
    if nodes[i].shortage != shortage:
        edit(routes, i).shortage = shortage


@lean
def _note_margins(inst: Instance, routes: Routes, i: int, count: int, may_retime: bool) -> None:
    """Backwards again: what each visit could spare or would take, and when it is due."""
    site, nodes = inst.sites[i], routes.nodes
    need, later_room, gain = 0.0, 0.0, np.inf if site.worth > 0 else 0.0
    for k in range(count, 0, -1):
        gap, earlier = routes.gaps[k], routes.gaps[k - 1]
        node = nodes[gap.visit]
        need = min(gap.mean + max(site.z_safe * gap.sd, need), gap.top)
        spare = min(max(node.level - need, 0.0), node.quantity)
        want = max(min(gap.target - node.level, site.most - node.quantity), 0.0)
        gain = min(want, max(gain, need - node.level))
        set_amounts(routes, gap.visit, node.quantity, spare, min(spare, later_room), want, gain)
        room = room_in(routes, node.trip)
        need, later_room = need - node.quantity - room, later_room + room

        shift = inst.shifts[node.route]
        lasts = earlier.before + nodes[earlier.visit].level - site.z_safe * earlier.sd + TRACE / 2
        due = np.inf
        if demand_until(inst, i, shift.closes)[MEAN] > lasts:
            due = (
                -np.inf
                if demand_until(inst, i, shift.opens)[MEAN] > lasts
                else hour_of_demand(inst, i, lasts)
            )
        if due != node.due:
            moved = abs(max(due, node.earliest) - max(node.due, node.earliest)) > INSTANT
            if may_retime and moved and min(due, node.due) < node.start + INSTANT:
                enqueue(routes, ROUTES, node.route)
            edit(routes, gap.visit).due = due


@lean
def settle(inst: Instance, routes: Routes, i: int, may_disturb: bool) -> None:
    """Unless it `may_disturb` others, this leaves no new work for shifts or other retailers."""
    count = list_gaps(inst, routes, i)
    _set_targets(inst, routes, i, count)
    _deliver(inst, routes, i, count, may_disturb)
    _note_margins(inst, routes, i, count, may_disturb)
