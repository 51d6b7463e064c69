"""Following a shift from its departure, stop by stop: plainly, or with the driver's clocks running."""

import numpy as np

from oirp_simpy.jit import inlined, lean, share
from oirp_simpy.planning.horizon.kernel.instance import HOURS, INSTANT, NOBODY, Instance, window_at
from oirp_simpy.planning.horizon.kernel.records import (
    NIGHT_ALLOWED,
    NIGHT_AT_SOME_SITES,
    NIGHT_SPENT,
    NO_NIGHT,
)
from oirp_simpy.planning.horizon.kernel.routes import LOAD, SITES, VISIT, Routes, edit, enqueue, start_of
from oirp_simpy.rules.breaks import (
    TOLERANCE,
    Clock,
    after_leg,
    fresh,
    next_pause,
    pauses_for,
    ready_to_handle,
    waited,
    within_limits,
    worked,
)

share(after_leg, fresh, next_pause, pauses_for, ready_to_handle, waited, within_limits, worked)


@inlined
def first_start_of(inst: Instance, routes: Routes, row: int, hour: float) -> float:
    """Like `first_start`. A stop remembers the window that it was last in, which is seldom another."""
    stop = routes.nodes[row]
    if not stop.opens <= hour <= stop.closes + INSTANT:
        k = window_at(inst, stop.door, hour)
        if stop.opens != inst.windows[stop.door, k, 0]:
            edit(routes, row).opens, stop.closes = (
                inst.windows[stop.door, k, 0],
                inst.windows[stop.door, k, 1],
            )
    return max(hour, stop.opens)


@lean
def _settle_trip(routes: Routes, row: int) -> None:
    row = routes.nodes[row].next
    while row != NOBODY and routes.nodes[row].kind != LOAD:
        if routes.nodes[row].kind == VISIT:
            enqueue(routes, SITES, routes.nodes[row].place)
        row = routes.nodes[row].next


@inlined
def _set_start(inst: Instance, routes: Routes, row: int, hour: float) -> None:
    node = routes.nodes[row]
    if hour != node.start:
        edit(routes, row).start = hour
        if node.kind == VISIT and abs(hour - node.settled_at) > inst.tolerance:
            enqueue(routes, SITES, node.place)
        elif node.kind == LOAD and len(inst.windows) > len(inst.service):
            # A product may be out at one hour and not at another.
            _settle_trip(routes, row)


@lean
def follow(inst: Instance, routes: Routes, route: int, hour: float) -> tuple[float, float, float]:
    """The hours waited, those unpaid, and the cost of the way, which is infinite if it breaks a rule."""
    row = first = start_of(inst, route)
    driven, stood, cost = 0.0, 0.0, 0.0
    while True:
        node = routes.nodes[row]
        if row != first and row != first + 1:
            hour = max(hour, min(node.wish, node.punctual))
            arrival, hour = hour, first_start_of(inst, routes, row, hour)
            stood += hour - arrival
        _set_start(inst, routes, row, hour)
        if row == first + 1:
            break
        driven, cost = driven + node.leg, cost + node.leg_cost + inst.stop_cost * (node.kind == VISIT)
        row, hour = node.next, hour + node.service + node.leg
    if driven != routes.nodes[first].driven:
        edit(routes, first).driven = driven
    return stood, 0.0, cost if driven <= inst.shifts[route].max_driving_hours + INSTANT else np.inf


@lean
def _clock(inst: Instance, route: int, nights: int) -> Clock:
    shift = inst.shifts[route]
    return Clock(
        shift.stopped, shift.began, shift.driven, shift.break_ended, shift.driven_since_break, nights, 0.0
    )


@lean
def reserve_pauses(inst: Instance, routes: Routes, route: int) -> None:
    """Lengthen each leg by the pauses that would fall in it if no stop had to be waited for."""
    shift, nodes, first = inst.shifts[route], routes.nodes, start_of(inst, route)
    allowed, row = shift.night == NIGHT_ALLOWED, nodes[first].next
    while shift.night == NIGHT_AT_SOME_SITES and not allowed and row != first + 1:
        allowed = nodes[row].kind == VISIT and inst.sites[nodes[row].place].allows_layover == 1
        row = nodes[row].next
    clock, hour, row = _clock(inst, route, int(allowed)), shift.opens, first
    driven, work = shift.driven, hour - shift.began if shift.under_way else 0.0
    while row != first + 1:
        following = nodes[nodes[row].next]
        leg = inst.legs[nodes[row].place, following.place, HOURS]
        if leg > 0 or clock.hour == np.inf:
            clock = after_leg(shift, clock, hour, leg)
        starts = max(clock.hour, hour)
        if nodes[row].next != first + 1:
            starts = ready_to_handle(shift, clock, starts, following.service)
            clock = worked(waited(shift, clock, starts), starts + following.service, 0.0)
        if abs(starts - hour - nodes[row].leg) > INSTANT / 100:
            edit(routes, row).leg = starts - hour
        driven, work, hour, row = driven + leg, work + leg + following.service, clock.hour, nodes[row].next
    start = edit(routes, first)
    start.driven, start.worked, start.night = driven, work, NIGHT_ALLOWED if allowed else NO_NIGHT


@lean
def follow_timed(
    inst: Instance, routes: Routes, route: int, hour: float, closes: float
) -> tuple[float, float, float]:
    """Like `follow`, once the pauses are reserved. Nobody is kept standing for a night that is no layover."""
    shift, nodes, first = inst.shifts[route], routes.nodes, start_of(inst, route)
    nights, row, stood, cost = int(nodes[first].night != NO_NIGHT), first, 0.0, 0.0
    clock, legal = _clock(inst, route, nights), True
    _set_start(inst, routes, first, hour)
    while True:
        node, row = nodes[row], nodes[row].next
        stop, cost = nodes[row], cost + node.leg_cost + inst.stop_cost * (node.kind == VISIT)
        leg = inst.legs[node.place, stop.place, HOURS]
        if leg > 0 or clock.hour == np.inf:
            clock = after_leg(shift, clock, hour, leg)
        hour = max(clock.hour, hour)
        if row == first + 1:
            break
        arrival = ready = max(hour, min(stop.wish, stop.punctual))
        while True:
            hour = first_start_of(inst, routes, row, ready)
            if hour == np.inf:
                return stood, 0.0, np.inf
            ready = ready_to_handle(shift, clock, hour, stop.service)
            if ready <= hour:
                break
        stood += max(hour - ready_to_handle(shift, clock, arrival, stop.service), 0.0)
        legal &= clock.nights > 0 or not 0 < shift.layover_hours <= hour - clock.hour + TOLERANCE
        _set_start(inst, routes, row, hour)
        clock = worked(waited(shift, clock, hour), hour + stop.service, 0.0)
        hour = clock.hour
    _set_start(inst, routes, row, hour)
    if nights:
        edit(routes, first).night = NIGHT_ALLOWED if clock.nights else NIGHT_SPENT
    legal &= hour <= closes + INSTANT and within_limits(shift, clock)
    return stood, clock.unpaid, cost + shift.layover_cost * (nights - clock.nights) if legal else np.inf
