"""A location's cheapest set of visits at the present insertion costs: a shortest path through its options.

Each option has a label for each tank: what the trip has for it, its demand until the visit, and the `stock`
and the total `delivered` with which the best path arrives. The rest of a label is for the gap that follows.
"""

import math

import numpy as np

from oirp_simpy.jit import inlined, lean
from oirp_simpy.planning.horizon.kernel.deadlines import next_deadline, owed_between, penalty_between
from oirp_simpy.planning.horizon.kernel.deliveries import list_gaps, settle
from oirp_simpy.planning.horizon.kernel.evaluation import schedule_changed
from oirp_simpy.planning.horizon.kernel.gaps import best_level, closing_worth, gap_cost
from oirp_simpy.planning.horizon.kernel.holds import compartments_on_offer, supply_of, supply_of_trip
from oirp_simpy.planning.horizon.kernel.instance import (
    MEAN,
    NOBODY,
    Instance,
    day_of,
    demand_until,
    hour_of_demand,
    is_open,
    top_at,
)
from oirp_simpy.planning.horizon.kernel.nodes import Label, Option
from oirp_simpy.planning.horizon.kernel.quantities import allowed, enough, unit_price
from oirp_simpy.planning.horizon.kernel.routes import SITE, SITES, Routes, edit, hold_for, withdraw
from oirp_simpy.planning.horizon.kernel.slack import LOAD_AFTER, LOAD_BEFORE, NO_LOAD
from oirp_simpy.planning.horizon.kernel.stops import add_stop
from oirp_simpy.planning.horizon.moves.insertion import Request, find_options, place_to_reload


@lean
def runs_low_at(inst: Instance, routes: Routes, i: int, hour: float) -> float:
    """When the first of its tanks would, or would miss a deadline, with only the visits before `hour`."""
    k = list_gaps(inst, routes, i)
    while k and routes.gaps[k].hour > hour:
        k -= 1
    due, drop, since = np.inf, routes.gaps[k].visit, routes.gaps[k].hour
    while i != NOBODY:
        site = inst.sites[i]
        lasts = max((routes.nodes[drop].level if k else site.stock) - site.reserve, 0.0)
        lasts += demand_until(inst, i, since)[MEAN]
        if demand_until(inst, i, inst.end)[MEAN] > lasts:
            due = min(due, hour_of_demand(inst, i, lasts))
        due = min(due, next_deadline(inst, routes, i, hour, np.inf, 0))
        i, drop = site.sibling, routes.nodes[drop].sibling
    return due


@lean
def _keep(option: Option, row: int, route: int, early: float, late: float) -> None:
    option.kept, option.after, option.route, option.loading = 1, row, route, NO_LOAD
    option.cost, option.early, option.late, option.free, option.available = 0.0, early, late, 0.0, 0.0


@lean
def _line_up(inst: Instance, routes: Routes, i: int, count: int) -> int:
    """Add the present, the visits that stay and the end to the options, and put all in order of time."""
    options, row = routes.options, routes.nodes[i].later
    while row != NOBODY:
        node, option, drop = routes.nodes[row], options[count], row
        _keep(option, row, node.route, node.earliest, node.start)
        room, spare, free, gain = supply_of_trip(routes, node.trip)
        while drop != NOBODY:
            room, drop = room + routes.nodes[drop].quantity, routes.nodes[drop].sibling
        option.free, option.available = max(room + free - gain, 0.0), room + spare
        count, row = count + 1, node.later
    _keep(options[count], NOBODY, NOBODY, inst.now, -np.inf)
    for k in range(1, count + 1):
        if options[k].late < options[k - 1].late:
            options[count + 1] = options[k]
            at = k
            while at and options[at - 1].late > options[count + 1].late:
                options[at] = options[at - 1]
                at -= 1
            options[at] = options[count + 1]
    options[0].late = inst.now
    _keep(options[count + 1], NOBODY, NOBODY, inst.end, inst.end)
    return count + 1


@lean
def _price(inst: Instance, routes: Routes, tank: int, option: Option) -> float:
    """Of a unit that this option brings; infinite if it can bring none."""
    site = inst.sites[tank]
    if option.loading != LOAD_BEFORE:
        return unit_price(inst, routes, routes.nodes[option.after].trip, tank, option.late)
    supply = inst.supplies[option.depot - len(inst.sites), site.product]
    stocked = supply.door in (option.depot, option.depot_door) or is_open(inst, supply.door, option.early)
    return (
        supply.price if stocked and (site.door == NOBODY or is_open(inst, site.door, option.late)) else np.inf
    )


@lean
def _label(inst: Instance, routes: Routes, i: int, k: int) -> None:
    option, nodes, t = routes.options[k], routes.nodes, 0
    option.rank, option.previous, option.hurried = np.inf, 0, 0
    option.day = day_of(inst, option.late) if inst.sites[i].visits_per_day else 0
    drop = option.after if option.kept else NOBODY
    alone = inst.sites[i].sibling == NOBODY and inst.loads.shape[1] == 1
    while i != NOBODY:
        label = routes.labels[k, t]
        label.late_mean, label.late_variance, label.late_area = demand_until(inst, i, option.late)
        label.early_mean, label.early_variance, label.early_area = demand_until(inst, i, option.early)
        label.top, label.free, label.available = top_at(inst, i, option.late), option.free, option.available
        if not alone and option.after != NOBODY:
            if option.loading == NO_LOAD:
                hold = hold_for(inst, routes, nodes[option.after].trip, option.route, i)
                free, available = supply_of(routes, hold, 0.0 if drop == NOBODY else nodes[drop].quantity)
                more_free, more = compartments_on_offer(inst, routes, hold)
                label.free, label.available = free + more_free, available + more
            elif not inst.admits[i, inst.shifts[option.route].truck]:
                label.free = label.available = 0.0
        label.price = 0.0
        if (inst.sourced or inst.sites[i].door != NOBODY) and option.after != NOBODY:
            label.price = _price(inst, routes, i, option)
            if label.price == np.inf:
                label.price = label.free = label.available = 0.0
        i, t, drop = inst.sites[i].sibling, t + 1, NOBODY if drop == NOBODY else nodes[drop].sibling


@lean
def _moment(label: Label, hurried: int) -> tuple[float, float, float]:
    if hurried:
        return label.early_mean, label.early_variance, label.early_area
    return label.late_mean, label.late_variance, label.late_area


@lean
def _share(supply: float, demand: float) -> float:
    return 1.0 if demand <= max(supply, 0.0) else max(supply, 0.0) / demand


@inlined
def _needs(
    inst: Instance, routes: Routes, i: int, j: int, k: int, hurried: int, last: int
) -> tuple[float, float, bool]:
    """What the visit j has to bring for the gap until k, and would like to; and whether k should hurry."""
    origin, option, t = routes.options[j], routes.options[k], 0
    hour, until = origin.early if origin.hurried else origin.late, option.early if hurried else option.late
    needs, wishes, pressed = 0.0, 0.0, False
    while i != NOBODY:
        site, label, later = inst.sites[i], routes.labels[j, t], routes.labels[k, t]
        (mean, variance, area), (sold, spread, swept) = (
            _moment(label, origin.hurried),
            _moment(later, hurried),
        )
        label.sold, label.area = sold - mean, swept - area - mean * (until - hour)
        label.sd = math.sqrt(max(spread - variance, 0.0) + site.mishap + (0.0 if j else site.unknown))
        most = max(min(label.top - label.stock, label.available), 0.0)
        need = label.sold + site.z_safe * label.sd - label.stock
        pressed |= need > most and later.early_mean < later.late_mean
        wish = best_level(site, until - hour, label.sold, label.sd, k == last) - label.stock
        if site.first_deadline < site.last_deadline:
            owed, ordered = owed_between(inst, i, hour, np.inf if k == last else until)
            need, pressed = max(need, owed - label.delivered), pressed or owed - label.delivered > most
            wish = max(wish, owed_between(inst, i, hour, np.inf)[0] - label.delivered)
            most = max(min(most, ordered - label.delivered), 0.0)
        if site.min_delivery > 0:
            alone = site.lead == i and site.sibling == NOBODY
            most, need = allowed(site, most), max(enough(site, need - inst.trace), site.min_delivery * alone)
        label.need = min(max(need, 0.0), most)
        label.wish = max(min(wish, label.free, most) - label.need, 0.0)
        needs, wishes, i, t = needs + label.need, wishes + label.wish, site.sibling, t + 1
    return needs, wishes, pressed and option.early >= hour


@lean
def _try_gap(inst: Instance, routes: Routes, i: int, j: int, k: int, last: int, greed: float) -> None:
    """Paths that arrive with more stock than the trip can make up rank higher, by `greed` times its worth."""
    origin, option, labels = routes.options[j], routes.options[k], routes.labels
    for hurried in range(2):
        needs, wishes, pressed = _needs(inst, routes, i, j, k, hurried, last)
        if not pressed:
            break
    hour, until = origin.early if origin.hurried else origin.late, option.early if hurried else option.late
    # The tanks of a location share what the trip has.
    of_needs, of_wishes = _share(origin.available, needs), _share(origin.free - needs, wishes)
    for_free = _share(origin.free, needs)
    total, value, useful, t = origin.total + option.cost, 0.0, origin.kept == 1, 0
    while i != NOBODY:
        site, label, later = inst.sites[i], labels[j, t], labels[k, t]
        quantity = allowed(site, label.need * of_needs + label.wish * of_wishes)
        holding, shortage, label.left = gap_cost(
            site, label.stock + quantity, until - hour, label.sold, label.sd, label.area, inst.trace
        )
        taken = label.need * of_needs - min(label.free, label.need * for_free)
        total += holding + shortage + site.worth * max(taken, 0.0) + label.price * quantity
        label.wish = label.delivered + quantity
        if site.first_deadline < site.last_deadline:
            penalty, label.wish = penalty_between(inst, i, hour, np.inf if k == last else until, label.wish)
            total += penalty
        if k == last:
            value += closing_worth(site, label.left)
        else:
            value += greed * site.worth * min(label.left + later.free, later.top)
        useful, i, t = useful or quantity > site.least, site.sibling, t + 1
    if useful and total - value < option.rank:
        option.total, option.rank, option.previous, option.hurried = total, total - value, j, hurried
        for tank in range(t):
            label, later = labels[j, tank], labels[k, tank]
            later.stock, later.delivered = label.left, label.wish


@inlined
def _bound(inst: Instance, routes: Routes, i: int, j: int, k: int, last: int, greed: float) -> float:
    """The rank of the path through j to k at best: with all that j can bring, no chance and no holding."""
    origin, t = routes.options[j], 0
    rank = origin.total + routes.options[k].cost
    while i != NOBODY:
        site, label, later = inst.sites[i], routes.labels[j, t], routes.labels[k, t]
        level = max(min(label.top, label.stock + label.available), label.stock)
        left = level - later.early_mean + (label.early_mean if origin.hurried else label.late_mean)
        if left < -inst.trace:
            rank, left = rank + site.breach - site.lost_sale * (left - min(level, 0.0)), 0.0
        rank += min(site.holding, 0.0) * level * (routes.options[k].late - origin.early)
        rank -= site.worth * (left if k == last else greed * min(left + later.free, later.top))
        i, t = site.sibling, t + 1
    return rank


@lean
def _shortest_path(inst: Instance, routes: Routes, i: int, last: int, greed: float) -> None:
    options, tank, t = routes.options, i, 0
    for k in range(last + 1):
        _label(inst, routes, i, k)
    options[0].total = options[0].rank = 0.0
    while tank != NOBODY:
        routes.labels[0, t].stock, routes.labels[0, t].delivered = inst.sites[tank].stock, 0.0
        tank, t = inst.sites[tank].sibling, t + 1
    once_a_day = inst.sites[i].visits_per_day == 1 and inst.sites[i].sibling == NOBODY
    first = 0
    for k in range(1, last + 1):
        option = options[k]
        for j in range(first, k):
            apart = option.route != options[j].route or option.kept or options[j].kept
            if once_a_day and not option.kept and (j or inst.sites[i].visits_today):
                apart = apart and option.day != options[j].day
            reached = apart and options[j].rank < np.inf
            options[j].score = _bound(inst, routes, i, j, k, last, greed) if reached else np.inf
        while True:
            best = first
            for j in range(first + 1, k):
                best = j if options[j].score < options[best].score else best
            if options[best].score >= option.rank:
                break
            options[best].score = np.inf
            _try_gap(inst, routes, i, best, k, last, greed)
        first = k if option.kept else first


@lean
def plan_visits(inst: Instance, routes: Routes, i: int, request: Request, greed: float) -> bool:
    """Add the best visits to those that an unplanned location has. Returns False if a shift breaks a rule."""
    last = _line_up(inst, routes, i, find_options(inst, routes, i, request))
    _shortest_path(inst, routes, i, last, greed)
    k = routes.options[last].previous
    while k:
        option = routes.options[k]
        if not option.kept:
            row = add_stop(inst, routes, i, request.door, option.after)
            if row != NOBODY and option.hurried:
                routes.nodes[row].due = option.early
            if row != NOBODY and (option.loading == LOAD_BEFORE or option.loading == LOAD_AFTER):
                depot, door, after = option.depot, option.depot_door, option.after
                if option.loading == LOAD_AFTER:
                    after = place_to_reload(inst, routes, row, depot, door)
                add_stop(inst, routes, depot, door, after)
        k = option.previous
    edit(routes, i).kind = SITE
    legal = schedule_changed(inst, routes)
    if legal:
        withdraw(routes, SITES, i)
        settle(inst, routes, i, legal)
    return legal
