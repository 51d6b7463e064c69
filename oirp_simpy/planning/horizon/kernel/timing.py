"""When a shift's stops can be made, when they are, and what the shift then costs."""

import numpy as np

from oirp_simpy.jit import inlined, lean
from oirp_simpy.planning.horizon.kernel.instance import INSTANT, Instance, last_start, window_at
from oirp_simpy.planning.horizon.kernel.nodes import Node
from oirp_simpy.planning.horizon.kernel.routes import (
    ROUTES,
    SITES,
    VISIT,
    Routes,
    edit,
    enqueue,
    set_cost,
    start_of,
)


@inlined
def _first_start_of(inst: Instance, routes: Routes, row: int, hour: float) -> float:
    """Like `first_start`. A stop remembers the window that it was last in, which is seldom another."""
    stop = routes.nodes[row]
    if not stop.opens <= hour <= stop.closes + INSTANT:
        k = window_at(inst, stop.place, hour)
        if stop.opens != inst.windows[stop.place, k, 0]:
            edit(routes, row).opens, stop.closes = (
                inst.windows[stop.place, k, 0],
                inst.windows[stop.place, k, 1],
            )
    return max(hour, stop.opens)


@inlined
def _last_start_of(inst: Instance, stop: Node, hour: float) -> float:
    return hour if stop.opens <= hour <= stop.closes + INSTANT else last_start(inst, stop.place, hour)


@lean
def free_hours(inst: Instance, routes: Routes, route: int) -> tuple[float, float]:
    """Its window, less what the truck's other shifts and the driver's rest take of it.

    Later shifts make way for as long as they stay punctual.
    """
    shift = inst.shifts[route]
    opens, closes = shift.opens, shift.closes
    for other in range(shift.first_rival, shift.last_rival + 1):
        rest = shift.rest if inst.shifts[other].driver == shift.driver else 0.0
        if other < route:
            opens = max(opens, routes.nodes[start_of(inst, other) + 1].start + rest)
        elif other > route:
            later = routes.nodes[start_of(inst, other)]
            closes = min(closes, max(later.start, later.punctual) - rest)
    return opens, closes


@lean
def find_slack(inst: Instance, routes: Routes, route: int, opens: float, closes: float) -> bool:
    """Note each node's earliest and latest start, by which an insertion is checked in constant time.

    Returns whether the shift fits its hours.
    """
    nodes, first = routes.nodes, start_of(inst, route)
    row, hour, last = first, opens, first + 1
    while True:
        node = nodes[row]
        if row != first and row != last:
            hour = _first_start_of(inst, routes, row, hour)
        if hour > closes + INSTANT:
            return False
        if hour != node.earliest:
            edit(routes, row).earliest = hour
        if row == last:
            break
        row, hour = node.next, hour + node.service + node.leg
    latest = punctual = closes
    while True:
        node = nodes[row]
        if row != last:
            latest, punctual = latest - node.leg - node.service, punctual - node.leg - node.service
        if row != first and row != last:
            punctual = min(punctual, max(node.due, node.earliest))
            same = punctual == latest
            latest = _last_start_of(inst, node, latest)
            punctual = latest if same else _last_start_of(inst, node, punctual)
        if latest != node.latest or punctual != node.punctual:
            node = edit(routes, row)
            node.latest, node.punctual = latest, punctual
        if row == first:
            return True
        row = node.prev


@lean
def _follow(inst: Instance, routes: Routes, first: int, hour: float) -> tuple[float, float, float]:
    """Time the stops from this departure. Returns the hours driven and waited, and the cost of both."""
    row, driven, waited, cost = first, 0.0, 0.0, 0.0
    while True:
        node = routes.nodes[row]
        if row != first and row != first + 1:
            hour = max(hour, min(node.wish, node.punctual))
            arrival, hour = hour, _first_start_of(inst, routes, row, hour)
            waited += hour - arrival
        if hour != node.start:
            edit(routes, row).start = hour
            if node.kind == VISIT and abs(hour - node.settled_at) > inst.tolerance:
                enqueue(routes, SITES, node.place)
        if row == first + 1:
            return driven, waited, cost
        driven, cost = driven + node.leg, cost + node.leg_cost + inst.stop_cost * (node.kind == VISIT)
        row, hour = node.next, hour + node.service + node.leg


@lean
def _tell_later_shifts(inst: Instance, routes: Routes, route: int, ended: float) -> None:
    """Those that this one holds up, or did while it `ended` at that hour."""
    shift, ends = inst.shifts[route], routes.nodes[start_of(inst, route) + 1].start
    for other in range(route + 1, shift.last_rival + 1):
        rest = shift.rest if inst.shifts[other].driver == shift.driver else 0.0
        starts = routes.nodes[start_of(inst, other)].start - rest
        if starts < ends - INSTANT or (ends < ended and starts < ended + INSTANT):
            enqueue(routes, ROUTES, other)


@lean
def schedule(inst: Instance, routes: Routes, route: int) -> bool:
    """Leave as near the wish as keeps every visit punctual. Returns False if the shift breaks a rule."""
    shift, first = inst.shifts[route], start_of(inst, route)
    start, end = routes.nodes[first], routes.nodes[first + 1]
    (opens, closes), ended = free_hours(inst, routes, route), end.start
    if start.next == first + 1 and not shift.under_way:
        start, end = edit(routes, first), edit(routes, first + 1)
        # An unused shift is in nobody's way.
        start.start, end.start, start.driven, start.wish = np.inf, -np.inf, 0.0, shift.wish
        start.earliest = np.inf
        set_cost(routes, first, 0.0)
        _tell_later_shifts(inst, routes, route, ended)
        return True
    if not find_slack(inst, routes, route, opens, closes):
        return False
    latest = opens if shift.under_way else max(start.punctual, opens)
    departure = min(max(start.wish, opens), latest)
    driven, waited, cost = _follow(inst, routes, first, departure)
    if waited > INSTANT and latest > departure + INSTANT:
        # Better to wait at home than at a closed gate.
        driven, waited, cost = _follow(inst, routes, first, min(departure + waited, latest))
    if driven != start.driven:
        edit(routes, first).driven = driven
    set_cost(routes, first, cost + inst.stop_cost + shift.wage * (end.start - start.start))
    _tell_later_shifts(inst, routes, route, ended)
    return driven <= shift.driving + INSTANT
