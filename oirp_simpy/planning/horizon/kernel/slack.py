"""What else fits into a shift, judged in constant time from the slack that `timing.py` has noted.

Where the driver's clocks run, the pauses are only estimated here. Scheduling the shift decides.
"""

from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import inlined, lean
from oirp_simpy.planning.horizon.kernel.instance import HOURS, INSTANT, Instance, first_start, last_start
from oirp_simpy.planning.horizon.kernel.records import (
    NIGHT_ALLOWED,
    NIGHT_AT_SOME_SITES,
    NO_NIGHT,
    ShiftWindow,
)
from oirp_simpy.planning.horizon.kernel.routes import Routes, start_of
from oirp_simpy.planning.horizon.kernel.stops import leg_cost
from oirp_simpy.planning.horizon.kernel.timing import find_slack, free_hours
from oirp_simpy.rules.breaks import pauses_for

LOAD_BEFORE, LOAD_AFTER, NO_LOAD = range(3)


class Detour(NamedTuple):
    """A visit to a `site` through this `door`, `after` a node. Its `loading`, if any, is at the `depot`."""

    after: int
    site: int
    door: int
    loading: int
    depot: int
    depot_door: int


@lean
def refresh_slack(inst: Instance, routes: Routes, route: int) -> bool:
    """Its rivals may have moved since it was scheduled. Returns False if they leave it no time."""
    shift, first = inst.shifts[route], start_of(inst, route)
    opens, closes = shift.opens, shift.closes
    if shift.first_rival < shift.last_rival:
        opens, closes = free_hours(inst, routes, route)
    stale = opens != routes.nodes[first].earliest or closes != routes.nodes[first + 1].latest
    return not stale or find_slack(inst, routes, route, opens, closes)


@inlined
def has_time_for(inst: Instance, routes: Routes, i: int, after: int) -> bool:
    """A quick test, which knows no opening hours."""
    before = routes.nodes[after]
    following = routes.nodes[before.next]
    hours = inst.legs[before.place, i, HOURS] + inst.legs[i, following.place, HOURS]
    return before.earliest + before.service + hours + inst.service[i] <= following.latest + INSTANT


@lean
def can_load_first(inst: Instance, routes: Routes, start: int, depot_door: int) -> bool:
    """Whether a shift that begins at a depot stays punctual if it loads there."""
    node = routes.nodes[start]
    if node.earliest > node.punctual:
        return False
    return first_start(inst, depot_door, node.earliest) + inst.service[node.place] <= node.punctual


@lean
def _pauses(shift: ShiftWindow, driven: float, work: float, nights: int) -> tuple[float, float]:
    """The hours of those in so much work, which are infinite if it is too much; and the cost of a night."""
    breaks = pauses_for(shift, driven, work)
    days = max(driven / shift.max_driving_hours, (work + breaks) / shift.max_shift_hours) - INSTANT
    if days <= 1:
        return breaks, 0.0
    return breaks + shift.layover_hours if days <= 1 + nights else np.inf, shift.layover_cost


@lean
def _more_pauses(
    inst: Instance, routes: Routes, route: int, i: int, driven: float, work: float
) -> tuple[float, float]:
    """What so much more driving and work adds to their hours and their cost."""
    shift, start = inst.shifts[route], routes.nodes[start_of(inst, route)]
    welcome = shift.night == NIGHT_AT_SOME_SITES and inst.sites[i].allows_layover == 1
    nights = int(start.night != NO_NIGHT or shift.night == NIGHT_ALLOWED or welcome)
    hours, cost = _pauses(shift, start.driven + driven, start.worked + work, nights)
    had, paid = _pauses(shift, start.driven, start.worked, 1)
    return hours - min(had, hours) if hours < np.inf else np.inf, cost - paid


@inlined
def fit(
    inst: Instance, routes: Routes, detour: Detour, careful: bool, first: float, last: float
) -> tuple[float, float, float]:
    """Its cost, or infinity if it cannot be made from `first` to `last`; its earliest hour; its likely one.

    If `careful`, it may make no other visit late.
    """
    before, i, depot, legs = routes.nodes[detour.after], detour.site, detour.depot, inst.legs
    route, following = before.route, routes.nodes[before.next]
    shift, start = inst.shifts[route], routes.nodes[start_of(inst, route)]
    here, there, hour = before.place, following.place, before.earliest + before.service
    limit = following.punctual if careful else following.latest
    driven, cost, lead, handling = -legs[here, there, HOURS], -before.leg_cost, before.service, 0.0
    paused = before.leg + driven
    if detour.loading == LOAD_BEFORE:
        handling = inst.service[depot]
        hour = first_start(inst, detour.depot_door, hour + legs[here, depot, HOURS]) + handling
        driven, cost = driven + legs[here, depot, HOURS], cost + leg_cost(inst, route, here, depot)
        lead, here = lead + legs[here, depot, HOURS] + handling, depot
    elif detour.loading == LOAD_AFTER:
        handling = inst.service[depot]
        limit = last_start(inst, detour.depot_door, limit - legs[depot, there, HOURS] - handling)
        driven, cost = driven + legs[depot, there, HOURS], cost + leg_cost(inst, route, depot, there)
        there = depot
    hour, limit = hour + legs[here, i, HOURS], limit - legs[i, there, HOURS] - inst.service[i]
    driven += legs[here, i, HOURS] + legs[i, there, HOURS]
    work, too_far = (
        driven + inst.service[i] + handling,
        start.driven + driven > shift.max_driving_hours + INSTANT,
    )
    if shift.timed and hour <= limit + INSTANT:
        more, night = _more_pauses(inst, routes, route, i, driven, work)
        limit, cost, too_far = limit - paused - more, cost + night, False
    if hour > limit + INSTANT or too_far:
        return np.inf, hour, hour
    early = first_start(inst, detour.door, hour)
    if early > limit + INSTANT or early > last or limit < first:
        return np.inf, early, early
    unused, pay = start.start == np.inf, shift.wage * work
    if shift.least_pay > 0:
        paid = 0.0 if unused else shift.wage * (routes.nodes[start_of(inst, route) + 1].start - start.start)
        pay = max(paid + pay, shift.least_pay) - (0.0 if unused else max(paid, shift.least_pay))
    cost += leg_cost(inst, route, here, i) + leg_cost(inst, route, i, there)
    cost += pay + (shift.call_out - shift.keeping if unused else 0.0)
    late = min((start.wish if unused else before.start) + lead + legs[here, i, HOURS], limit)
    return cost, early, early if late <= early else max(last_start(inst, detour.door, late), early)


@lean
def has_late_stops(routes: Routes, start: int, due: float) -> bool:
    """Whether a shift goes on past this hour, so that it matters where in it a visit comes."""
    return routes.nodes[start + 1].start > max(due, routes.nodes[routes.nodes[start].next].start + 0.1)
