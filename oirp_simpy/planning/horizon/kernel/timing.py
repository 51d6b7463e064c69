"""When a shift's stops can be made, when they are, and what the shift then costs.

Moves know of time only through this module and `slack.py`, which says what else would fit.
"""

import numpy as np

from oirp_simpy.jit import inlined, lean
from oirp_simpy.planning.horizon.kernel.following import first_start_of, follow, follow_timed, reserve_pauses
from oirp_simpy.planning.horizon.kernel.instance import INSTANT, Instance, last_start
from oirp_simpy.planning.horizon.kernel.nodes import Node
from oirp_simpy.planning.horizon.kernel.records import NO_NIGHT
from oirp_simpy.planning.horizon.kernel.routes import ROUTES, Routes, edit, enqueue, set_cost, start_of

# A shift keeps its agreed start if it leaves within so many hours of it.
GRACE = 0.25


@inlined
def _last_start_of(inst: Instance, stop: Node, hour: float) -> float:
    return hour if stop.opens <= hour <= stop.closes + INSTANT else last_start(inst, stop.door, hour)


@lean
def free_hours(inst: Instance, routes: Routes, route: int) -> tuple[float, float]:
    """Its window, less what the other shifts of its truck and of its driver take of it.

    Later shifts make way for as long as they stay punctual.
    """
    shift = inst.shifts[route]
    opens, closes = shift.opens, shift.closes
    for k in range(shift.first_rival, shift.first_later):
        rival = inst.rivals[k]
        opens = max(opens, routes.nodes[start_of(inst, rival.shift) + 1].start + rival.rest)
    for k in range(shift.first_later, shift.last_rival):
        rival = inst.rivals[k]
        later = routes.nodes[start_of(inst, rival.shift)]
        closes = min(closes, max(later.start, later.punctual) - rival.rest)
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
            hour = first_start_of(inst, routes, row, hour)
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
def _tell_later_shifts(inst: Instance, routes: Routes, route: int, ended: float) -> None:
    """Those that this one holds up, or did while it `ended` at that hour."""
    shift, ends = inst.shifts[route], routes.nodes[start_of(inst, route) + 1].start
    for k in range(shift.first_later, shift.last_rival):
        rival = inst.rivals[k]
        starts = routes.nodes[start_of(inst, rival.shift)].start - rival.rest
        if starts < ends - INSTANT or (ends < ended and starts < ended + INSTANT):
            enqueue(routes, ROUTES, rival.shift)


@lean
def _leave_at(inst: Instance, routes: Routes, route: int, hour: float, closes: float) -> tuple[float, float]:
    """The hours waited and the shift's cost, which is infinite if it breaks a rule."""
    shift, first = inst.shifts[route], start_of(inst, route)
    if shift.timed:
        waited, unpaid, cost = follow_timed(inst, routes, route, hour, closes)
    else:
        waited, unpaid, cost = follow(inst, routes, route, hour)
    pay = shift.wage * (routes.nodes[first + 1].start - hour - unpaid) if cost < np.inf else 0.0
    terms = shift.call_out - shift.keeping * (abs(hour - shift.agreed) <= GRACE)
    return waited, cost + inst.stop_cost + max(pay, shift.least_pay) + terms


@lean
def schedule(inst: Instance, routes: Routes, route: int) -> bool:
    """Leave as near the wish as keeps every visit punctual. Returns False if the shift breaks a rule."""
    shift, first = inst.shifts[route], start_of(inst, route)
    start, end = routes.nodes[first], routes.nodes[first + 1]
    (opens, closes), ended = free_hours(inst, routes, route), end.start
    if start.next == first + 1 and not shift.under_way:
        start, end = edit(routes, first), edit(routes, first + 1)
        # An unused shift is in nobody's way.
        start.start, end.start, start.wish, start.earliest = np.inf, -np.inf, shift.wish, np.inf
        start.driven, start.worked, start.night, start.leg = 0.0, 0.0, NO_NIGHT, 0.0
        set_cost(routes, first, 0.0)
        _tell_later_shifts(inst, routes, route, ended)
        return True
    if shift.timed:
        reserve_pauses(inst, routes, route)
    if not find_slack(inst, routes, route, opens, closes):
        return False
    latest = opens if shift.under_way else max(start.punctual, opens)
    departure = min(max(start.wish, opens), latest)
    waited, cost = _leave_at(inst, routes, route, departure, closes)
    if waited > INSTANT and latest > departure + INSTANT:
        # Better to wait at home than at a closed gate.
        departure = min(departure + waited, latest)
        waited, cost = _leave_at(inst, routes, route, departure, closes)
    if cost == np.inf and shift.timed and not shift.under_way:
        # Waiting may have used up the shift, or have brought on a pause that was not reserved.
        departure = min(departure + waited, start.latest) if waited > INSTANT else opens
        waited, cost = _leave_at(inst, routes, route, max(departure, opens), closes)
    if cost < np.inf:
        set_cost(routes, first, cost)
    _tell_later_shifts(inst, routes, route, ended)
    return cost < np.inf
