"""Working off what a change to the routes leaves to do, until every time, quantity and cost is right."""

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.deliveries import is_idle, settle
from oirp_simpy.planning.horizon.kernel.holds import Claim, claim_compartments
from oirp_simpy.planning.horizon.kernel.instance import NOBODY, Instance
from oirp_simpy.planning.horizon.kernel.routes import (
    BY_COMPARTMENTS,
    IDLE_STOPS,
    LOAD,
    ON_BOARD,
    ROUTES,
    SHARED,
    SITE,
    SITES,
    TOTAL,
    TRIPS,
    VISIT,
    Routes,
    dequeue,
    edit,
    enqueue,
    room_in,
)
from oirp_simpy.planning.horizon.kernel.stops import delete_stop
from oirp_simpy.planning.horizon.kernel.timing import schedule

# Retailers may disturb each other this often, besides once for each that the change itself touched.
_FURTHER_STEPS = 40


@lean
def schedule_changed(inst: Instance, routes: Routes) -> bool:
    """Returns False if a shift breaks a rule."""
    while routes.counts[ROUTES]:
        if not schedule(inst, routes, dequeue(routes, ROUTES)):
            return False
    return True


@lean
def drop_idle_stops(inst: Instance, routes: Routes, visits_too: bool) -> None:
    """Loads that serve nobody, and visits that bring nothing."""
    while routes.counts[IDLE_STOPS]:
        row = dequeue(routes, IDLE_STOPS)
        node = routes.nodes[row]
        if node.kind == ON_BOARD:
            # With no stops left before it, the first load may be for a truck that is still full.
            while row != NOBODY and routes.nodes[row].kind != LOAD:
                row = routes.nodes[row].next
            if row != NOBODY:
                enqueue(routes, IDLE_STOPS, row)
            continue
        idle = visits_too and node.kind == VISIT and is_idle(inst, routes, row)
        if node.kind == LOAD:
            earlier = routes.nodes[routes.nodes[node.prev].trip]
            untouched = earlier.kind == ON_BOARD and earlier.divided == SHARED and earlier.stops == 0
            still_full = untouched and earlier.capacity >= node.capacity
            idle = node.stops == 0 or (still_full and routes.nodes[node.prev].place == node.place)
        if idle:
            delete_stop(inst, routes, row)


@lean
def _offer_room(inst: Instance, routes: Routes, row: int) -> None:
    """Have those retailers of a hold settled again that can use its room, or that misjudge it."""
    nodes, hold, trip = routes.nodes, routes.nodes[row], routes.nodes[routes.nodes[row].head]
    if trip.divided == BY_COMPARTMENTS:
        claim_compartments(inst, routes, row, Claim(0.0, hold.gain, hold.want), False)
    has_room = room_in(routes, row) > inst.trace
    news = has_room != (hold.had_room == 1)
    if news:
        edit(routes, row).had_room = int(has_room)
    elif not ((has_room and hold.want > inst.trace) or min(hold.gain, hold.free) > inst.trace):
        return
    stop = trip.next
    while stop != NOBODY and nodes[stop].kind != LOAD:
        drop = stop if nodes[stop].kind == VISIT else NOBODY
        while drop != NOBODY:
            node = nodes[drop]
            can_use = node.want if has_room else min(node.gain, hold.free - node.free)
            if node.hold == row and (news or can_use > inst.trace):
                enqueue(routes, SITES, nodes[stop].place)
            drop = node.sibling
        stop = nodes[stop].next


@lean
def evaluate(inst: Instance, routes: Routes, hopeless: float) -> bool:
    """Returns False if a shift breaks a rule or the cost is `hopeless`. The move then has to be undone."""
    counts, steps = routes.counts, NOBODY
    while schedule_changed(inst, routes):
        if steps == NOBODY:
            steps = 2 * counts[SITES] + _FURTHER_STEPS
        if counts[SITES]:
            site = dequeue(routes, SITES)
            if routes.nodes[site].kind == SITE:
                settle(inst, routes, site, steps > 0)
                steps = max(steps - 1, 0)
        elif routes.nodes[TOTAL].cost > hopeless:
            return False
        elif counts[TRIPS]:
            hold = dequeue(routes, TRIPS)
            kind = routes.nodes[hold].kind
            while steps and kind in (LOAD, ON_BOARD) and hold != NOBODY:
                _offer_room(inst, routes, hold)
                hold = routes.nodes[hold].sibling
        elif counts[IDLE_STOPS]:
            drop_idle_stops(inst, routes, True)
        else:
            return True
    return False
