"""How much each visit to a retailer brings, given the room on its trips, and what its stock then costs.

No trip is ever overloaded. A retailer that needs more than there is room for takes what others on the trip
can spare, and they are settled again in turn: together these steps are a flow's augmenting paths.
"""

import math

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.deadlines import next_deadline, penalties
from oirp_simpy.planning.horizon.kernel.gaps import best_level, closing_worth, gap_cost
from oirp_simpy.planning.horizon.kernel.holds import Claim, claim_compartments, take
from oirp_simpy.planning.horizon.kernel.instance import (
    INSTANT,
    MEAN,
    NOBODY,
    Instance,
    demand_until,
    hour_of_demand,
    top_at,
)
from oirp_simpy.planning.horizon.kernel.quantities import (
    allowed,
    enough,
    unit_price,
    whole_steps,
    within_rules,
)
from oirp_simpy.planning.horizon.kernel.routes import (
    BY_COMPARTMENTS,
    IDLE_STOPS,
    ROUTES,
    START,
    Routes,
    edit,
    enqueue,
    room_in,
    set_amounts,
    set_cost,
)

# In a tank's least deliveries: too little to connect a hose for, unless it is needed.
_DRIBBLE = 4


@lean
def is_idle(inst: Instance, routes: Routes, visit: int) -> bool:
    """Whether it brings next to nothing, or the same truck is back with the same load in the same shift."""
    node, drop = routes.nodes[visit], visit
    while drop != NOBODY and routes.nodes[drop].quantity <= inst.sites[routes.nodes[drop].place].least:
        drop = routes.nodes[drop].sibling
    shift, later = inst.shifts[node.route], routes.nodes[max(node.later, 0)]
    if shift.just_served and node.place == shift.origin and routes.nodes[node.prev].kind == START:
        return True
    return drop == NOBODY or (node.later != NOBODY and later.trip == node.trip and later.route == node.route)


@lean
def list_gaps(inst: Instance, routes: Routes, i: int) -> int:
    """Gap 0 runs from now, and gap k from the location's k-th visit in time. Returns the number of visits."""
    nodes, gaps, count = routes.nodes, routes.gaps, 0
    gaps[0].visit, gaps[0].hour, row = i, inst.now, nodes[i].later
    while row != NOBODY:
        count += 1
        k = count
        while k > 1 and gaps[k - 1].hour > nodes[row].start:
            gaps[k].visit, gaps[k].hour = gaps[k - 1].visit, gaps[k - 1].hour
            k -= 1
        gaps[k].visit, gaps[k].hour, row = row, nodes[row].start, nodes[row].later
    for k in range(count + 1):
        gap, later = gaps[k], gaps[k + 1].visit if k < count else NOBODY
        if nodes[gap.visit].later != later:
            edit(routes, gap.visit).later = later
        gap.drop, gap.due, gap.hours = (
            gap.visit,
            np.inf,
            (gaps[k + 1].hour if k < count else inst.end) - gap.hour,
        )
    return count


@lean
def _measure_gaps(inst: Instance, routes: Routes, i: int, count: int) -> None:
    """One tank's demand in each, and the price of what its visit brings."""
    site, gaps = inst.sites[i], routes.gaps
    mean, variance, area = demand_until(inst, i, inst.now)
    for k in range(count + 1):
        gap, until = gaps[k], gaps[k + 1].hour if k < count else inst.end
        next_mean, next_variance, next_area = demand_until(inst, i, until)
        gap.before, gap.mean, gap.least, gap.most, gap.price = mean, next_mean - mean, 0.0, site.most, 0.0
        gap.variance, gap.area = next_variance - variance, next_area - area - mean * gap.hours
        gap.sd, gap.top = math.sqrt(max(gap.variance, 0.0) + site.mishap), top_at(inst, i, gap.hour)
        if k and (inst.sourced or site.door != NOBODY):
            gap.price = unit_price(inst, routes, routes.nodes[gap.visit].trip, i, gap.hour)
            if gap.price == np.inf:
                gap.price = gap.most = 0.0
        mean, variance, area = next_mean, next_variance, next_area


@lean
def _set_targets(inst: Instance, routes: Routes, i: int, count: int) -> None:
    """Backwards: the level that each visit `need`s if later ones get only the room on their trips, the
    level that it `must` leave even if they take what others can spare, and the one that it aims for.
    """
    site, need, must = inst.sites[i], 0.0, 0.0
    for k in range(count, 0, -1):
        gap = routes.gaps[k]
        node, safety = routes.nodes[gap.drop], site.z_safe * gap.sd
        gap.need = min(gap.mean + max(safety, need), gap.top)
        gap.must = min(gap.mean + max(safety, must), gap.top)
        gap.target = min(max(best_level(site, gap.hours, gap.mean, gap.sd, k == count), gap.need), gap.top)
        available = node.quantity + room_in(routes, node.hold)
        need, must = gap.need - available, gap.must - available - routes.nodes[node.hold].spare + node.spare
        if gap.most == 0:
            need, must = gap.need, gap.must


@lean
def _make_room(
    inst: Instance, routes: Routes, drop: int, wanted: float, needed: float, last: bool, may_take: bool
) -> None:
    """For a drop that has `wanted` more than its hold has left. Only the `last` gains by all of it."""
    node, hold = routes.nodes[drop], routes.nodes[routes.nodes[drop].hold]
    if routes.nodes[hold.head].divided == BY_COMPARTMENTS:
        want, lack = wanted - node.quantity, max(needed - node.quantity, 0.0)
        gain = want if last else min(max(node.gain, lack), want)
        claim = Claim(lack, hold.gain - node.gain + gain, hold.want - node.want + want)
        claim_compartments(inst, routes, node.hold, claim, may_take)
    if may_take and hold.spare > node.spare + inst.trace:
        available = node.quantity + room_in(routes, node.hold)
        welcome = wanted - available if last else min(wanted - available, node.gain)
        take(inst, routes, node.hold, node.place, needed - available, welcome)


@lean
def _deliver(inst: Instance, routes: Routes, i: int, count: int, may_take: bool) -> float:
    """Forwards: each visit's quantity. Returns the cost of it all."""
    site, nodes = inst.sites[i], routes.nodes
    stock, cost, shortage, unknown, sold = site.stock, 0.0, 0.0, site.unknown, 0.0
    # Beside other tanks a dribble is left out. Alone it stands, until its stop is deleted.
    dribble = _DRIBBLE * site.least if site.lead != i or site.sibling != NOBODY else 0.0
    for k in range(count + 1):
        gap = routes.gaps[k]
        if k:
            node = nodes[gap.drop]
            wanted, needed = min(max(gap.target - stock, 0.0), gap.most), gap.must - stock
            least = 0.0 if gap.need > stock + inst.trace else dribble
            if site.particular:
                wanted = within_rules(inst, routes, i, k, stock, wanted)
                needed, least = max(enough(site, needed), gap.least), 0.0 if gap.least > 0 else least
            if wanted > node.quantity + room_in(routes, node.hold) + inst.trace and wanted > least:
                _make_room(inst, routes, gap.drop, wanted, min(needed, wanted), k == count, may_take)
            quantity = allowed(site, min(wanted, node.quantity + room_in(routes, node.hold)))
            quantity = quantity if quantity > least else 0.0
            if abs(quantity - node.quantity) > inst.trace / 10:
                spare, free = min(node.spare, quantity), min(node.free, quantity)
                set_amounts(routes, gap.drop, quantity, spare, free, node.want, node.gain)
            stock, cost = stock + node.quantity, cost + gap.price * node.quantity
            # Filling to a level makes the stock known again; a mere drop, or a whole truckload, does not.
            if unknown > 0 and quantity < inst.shifts[nodes[gap.visit].route].capacity - inst.trace:
                unknown *= max(1 - quantity / max(min(sold, 2 * math.sqrt(unknown)), inst.trace), 0.0) ** 2
        if nodes[gap.drop].level != stock:
            edit(routes, gap.drop).level = stock
        if unknown > 0:
            gap.sd = math.sqrt(gap.variance + site.mishap + unknown)
        holding, short, stock = gap_cost(site, stock, gap.hours, gap.mean, gap.sd, gap.area, inst.trace)
        if site.first_deadline < site.last_deadline and k < count:
            later = routes.gaps[k + 1]
            shift = inst.shifts[nodes[later.visit].route]
            later.due = min(later.due, next_deadline(inst, routes, i, shift.opens, shift.closes, k))
        cost, shortage, unknown, sold = cost + holding, shortage + short, unknown + gap.variance, gap.mean
    if site.first_deadline < site.last_deadline:
        shortage += penalties(inst, routes, i, count)
    if nodes[i].shortage != shortage:
        edit(routes, i).shortage = shortage
    return cost + shortage - closing_worth(site, stock)


@lean
def _note_margins(inst: Instance, routes: Routes, i: int, count: int) -> None:
    """Backwards again: what each visit could spare or would take, and when it is due."""
    site, nodes = inst.sites[i], routes.nodes
    need, later_room, gain = 0.0, 0.0, np.inf if site.worth > 0 else 0.0
    for k in range(count, 0, -1):
        gap, earlier = routes.gaps[k], routes.gaps[k - 1]
        node = nodes[gap.drop]
        need = min(gap.mean + max(site.z_safe * gap.sd, need), gap.top)
        spare = whole_steps(site, max(min(node.level - need, node.quantity - gap.least), 0.0))
        want = whole_steps(site, max(min(gap.target - node.level, gap.most - node.quantity), 0.0))
        want = want if node.quantity > 0 else allowed(site, want)
        gain = min(want, max(gain, need - node.level))
        set_amounts(routes, gap.drop, node.quantity, spare, min(spare, later_room), want, gain)
        room = room_in(routes, node.hold) if gap.most > 0 else 0.0
        need, later_room = need - node.quantity - room, later_room + room

        shift = inst.shifts[nodes[gap.visit].route]
        lasts = earlier.before + nodes[earlier.drop].level - site.z_safe * earlier.sd + inst.trace / 2
        if (node.quantity > 0 or node.place == site.lead) and demand_until(inst, i, shift.closes)[
            MEAN
        ] > lasts:
            overdue = demand_until(inst, i, shift.opens)[MEAN] > lasts
            gap.due = -np.inf if overdue else min(gap.due, hour_of_demand(inst, i, lasts))


@lean
def _note_visits(inst: Instance, routes: Routes, count: int, may_retime: bool) -> None:
    for k in range(1, count + 1):
        gap = routes.gaps[k]
        node = routes.nodes[gap.visit]
        if is_idle(inst, routes, gap.visit):
            enqueue(routes, IDLE_STOPS, gap.visit)
        if gap.due != node.due or gap.hour != node.settled_at:
            moved = abs(max(gap.due, node.earliest) - max(node.due, node.earliest)) > INSTANT
            if may_retime and moved and min(gap.due, node.due) < node.start + INSTANT:
                enqueue(routes, ROUTES, node.route)
            node = edit(routes, gap.visit)
            node.due, node.settled_at = gap.due, gap.hour


@lean
def _reward_for_keeping(inst: Instance, routes: Routes, i: int, count: int) -> float:
    reward, last = 0.0, NOBODY
    for k in range(1, count + 1 if len(inst.kept) else 0):
        route = routes.nodes[routes.gaps[k].visit].route
        reward, last = reward + inst.kept[i, route] * (route != last), route
    return reward


@lean
def settle(inst: Instance, routes: Routes, i: int, may_disturb: bool) -> None:
    """Each tank of a location. Unless it `may_disturb` others, this leaves no new work for them."""
    count = list_gaps(inst, routes, i)
    reward = _reward_for_keeping(inst, routes, i, count)
    while i != NOBODY:
        _measure_gaps(inst, routes, i, count)
        _set_targets(inst, routes, i, count)
        set_cost(routes, i, _deliver(inst, routes, i, count, may_disturb) - reward)
        _note_margins(inst, routes, i, count)
        i, reward = inst.sites[i].sibling, 0.0
        for k in range(count + 1):
            routes.gaps[k].drop = routes.nodes[routes.gaps[k].drop].sibling
    _note_visits(inst, routes, count, may_disturb)
