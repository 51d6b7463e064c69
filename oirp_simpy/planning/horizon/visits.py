"""A retailer's cheapest set of visits at the present insertion costs: a shortest path through its options."""

import math

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.deliveries import list_gaps, settle
from oirp_simpy.planning.horizon.evaluation import schedule_changed
from oirp_simpy.planning.horizon.gaps import best_level, closing_worth, gap_cost
from oirp_simpy.planning.horizon.insertion import LOAD_AFTER, LOAD_BEFORE, Request, find_options, supply_of
from oirp_simpy.planning.horizon.instance import MEAN, Instance, Record, demand_until, hour_of_demand, top_at
from oirp_simpy.planning.horizon.routes import NOBODY, SITE, Routes, add_stop, edit


@lean
def runs_low_at(inst: Instance, routes: Routes, i: int, hour: float) -> float:
    """When it would, with only the visits before `hour`."""
    k = list_gaps(inst, routes, i)
    while k and routes.gaps[k].hour > hour:
        k -= 1
    gap, site = routes.gaps[k], inst.sites[i]
    lasts = gap.before + max((routes.nodes[gap.visit].level if k else site.stock) - site.reserve, 0.0)
    return hour_of_demand(inst, i, lasts) if demand_until(inst, i, inst.end)[MEAN] > lasts else np.inf


@lean
def _keep(option: Record, route: int, early: float, late: float, free: float, available: float) -> None:
    option.kept, option.route, option.cost, option.early, option.late = 1, route, 0.0, early, late
    option.free, option.available = free, available


@lean
def _line_up(inst: Instance, routes: Routes, i: int, count: int) -> int:
    """Add the present, the visits that stay and the end to the options, and put all in order of time."""
    options, row = routes.options, routes.nodes[i].later
    while row != NOBODY:
        node = routes.nodes[row]
        free, available = supply_of(routes, node.trip, node.quantity)
        _keep(options[count], node.route, node.earliest, node.start, free, available)
        count, row = count + 1, node.later
    _keep(options[count], NOBODY, inst.now, -np.inf, 0.0, 0.0)
    for k in range(1, count + 1):
        if options[k].late < options[k - 1].late:
            options[count + 1] = options[k]
            at = k
            while at and options[at - 1].late > options[count + 1].late:
                options[at] = options[at - 1]
                at -= 1
            options[at] = options[count + 1]
    options[0].late = inst.now
    _keep(options[count + 1], NOBODY, inst.end, inst.end, 0.0, 0.0)
    for k in range(count + 2):
        option = options[k]
        option.late_mean, option.late_variance, option.late_area = demand_until(inst, i, option.late)
        option.early_mean, option.early_variance, option.early_area = demand_until(inst, i, option.early)
        option.top, option.rank, option.hurried = top_at(inst, i, option.late), np.inf, 0
    return count + 1


@lean
def _moment(option: Record, hurried: int) -> tuple[float, float, float, float]:
    if hurried:
        return option.early, option.early_mean, option.early_variance, option.early_area
    return option.late, option.late_mean, option.late_variance, option.late_area


@lean
def _shortest_path(inst: Instance, routes: Routes, i: int, last: int, stock_worth: float) -> None:
    """One label for each option. Paths that arrive with more stock than its trip can make up rank higher."""
    options, site = routes.options, inst.sites[i]
    options[0].total, options[0].rank, options[0].stock = 0.0, 0.0, site.stock
    for j in range(last):
        origin = options[j]
        if origin.rank == np.inf:
            continue
        hour, mean, variance, area = _moment(origin, origin.hurried)
        highest = max(min(origin.top, origin.stock + origin.available), origin.stock)
        for k in range(j + 1, last + 1):
            option = options[k]
            if option.route == origin.route and not (option.kept or origin.kept):
                continue
            for hurried in range(2):
                until, sold, spread, swept = _moment(option, hurried)
                hours, sold = until - hour, sold - mean
                sd = math.sqrt(max(spread - variance, 0.0))
                need = sold + site.z_safe * sd
                if need <= highest or option.early_mean >= option.late_mean or option.early < hour:
                    break
            target = min(best_level(site, hours, sold, sd, k == last), origin.stock + origin.free)
            level = max(min(max(target, need), highest), origin.stock)
            if origin.kept or level > origin.stock + site.least:
                holding, shortage, left = gap_cost(site, level, hours, sold, sd, swept - area - mean * hours)
                taken = max(level - origin.stock - origin.free, 0.0)
                total = origin.total + option.cost + holding + shortage + site.worth * taken
                value = stock_worth * min(left + option.free, option.top)
                rank = total - (closing_worth(site, left) if k == last else value)
                if rank < option.rank:
                    option.total, option.rank, option.stock = total, rank, left
                    option.previous, option.hurried = j, hurried
            if option.kept:
                break


@lean
def plan_visits(inst: Instance, routes: Routes, i: int, request: Request, stock_worth: float) -> bool:
    """Add the best visits to those that an unplanned retailer has. Returns False if a shift breaks a rule."""
    last = _line_up(inst, routes, i, find_options(inst, routes, i, request))
    _shortest_path(inst, routes, i, last, stock_worth)
    depot, k = len(inst.service) - 1, routes.options[last].previous
    while k:
        option = routes.options[k]
        if not option.kept:
            row = add_stop(inst, routes, i, option.after)
            if row != NOBODY and option.hurried:
                routes.nodes[row].due = option.early
            if row != NOBODY and (option.loading == LOAD_BEFORE or option.loading == LOAD_AFTER):
                add_stop(inst, routes, depot, row if option.loading == LOAD_AFTER else option.after)
        k = option.previous
    edit(routes, i).kind = SITE
    legal = schedule_changed(inst, routes)
    if legal:
        settle(inst, routes, i, legal)
    return legal
