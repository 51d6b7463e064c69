"""What orders ask of a retailer's visits: exactly of those in a plan, and roughly of those that are tried."""

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.instance import INSTANT, NOBODY, Instance
from oirp_simpy.planning.horizon.kernel.records import Due
from oirp_simpy.planning.horizon.kernel.routes import Routes


@lean
def has_deadlines(inst: Instance, i: int) -> bool:
    """Whether any tank at this location has."""
    while i != NOBODY and inst.sites[i].first_deadline == inst.sites[i].last_deadline:
        i = inst.sites[i].sibling
    return i != NOBODY


@lean
def _counts(inst: Instance, routes: Routes, due: Due, k: int) -> bool:
    """Whether the visit of this gap does."""
    gap = routes.gaps[k]
    truck = inst.shifts[routes.nodes[gap.visit].route].truck
    return due.after - INSTANT <= gap.hour <= due.by + INSTANT and due.truck in (NOBODY, truck)


@lean
def _received(inst: Instance, routes: Routes, due: Due, visits: int) -> float:
    """From so many of the first visits."""
    total = 0.0
    for k in range(1, visits + 1):
        total += routes.nodes[routes.gaps[k].drop].quantity * _counts(inst, routes, due, k)
    return total


@lean
def _penalty(inst: Instance, due: Due, received: float) -> float:
    return due.price * (1 - received / due.quantity / 2) if received < due.quantity - inst.trace else 0.0


@lean
def ordered(inst: Instance, routes: Routes, tank: int, k: int) -> tuple[float, float]:
    """The least and the most that the visit of gap k should bring, after the earlier ones."""
    least, most = 0.0, np.inf
    for number in range(inst.sites[tank].first_deadline, inst.sites[tank].last_deadline):
        due = inst.deadlines[number]
        if _counts(inst, routes, due, k):
            received = _received(inst, routes, due, k - 1)
            least, most = max(least, due.quantity - received), min(most, due.most - received)
    return least, max(most, 0.0)


@lean
def penalties(inst: Instance, routes: Routes, tank: int, visits: int) -> float:
    total = 0.0
    for number in range(inst.sites[tank].first_deadline, inst.sites[tank].last_deadline):
        total += _penalty(
            inst, inst.deadlines[number], _received(inst, routes, inst.deadlines[number], visits)
        )
    return total


@lean
def next_deadline(inst: Instance, routes: Routes, tank: int, first: float, last: float, visits: int) -> float:
    """The earliest that a visit between these hours could meet, and that so many of the first do not."""
    for number in range(inst.sites[tank].first_deadline, inst.sites[tank].last_deadline):
        due = inst.deadlines[number]
        within = due.by + INSTANT >= first and due.after <= last
        if within and _received(inst, routes, due, visits) < due.quantity - inst.trace:
            return due.by
    return np.inf


@lean
def owed_between(inst: Instance, tank: int, hour: float, until: float) -> tuple[float, float]:
    """What must have been delivered by a visit at `hour` if the next is not before `until`, and what may."""
    owed, most = 0.0, np.inf
    for number in range(inst.sites[tank].first_deadline, inst.sites[tank].last_deadline):
        due = inst.deadlines[number]
        if due.after - INSTANT <= hour <= due.by + INSTANT:
            owed, most = max(owed, due.quantity * (due.by + INSTANT < until)), min(most, due.most)
    return owed, most


@lean
def penalty_between(
    inst: Instance, tank: int, hour: float, until: float, delivered: float
) -> tuple[float, float]:
    """For the deadlines between two visits; and what is carried on of the total `delivered`.

    That starts again when an order's hours do.
    """
    penalty, carried = 0.0, delivered
    for number in range(inst.sites[tank].first_deadline, inst.sites[tank].last_deadline):
        due = inst.deadlines[number]
        if hour <= due.by + INSTANT < until:
            penalty += _penalty(inst, due, delivered * (due.after - INSTANT <= hour))
        if hour < due.after - INSTANT <= until:
            carried = 0.0
    return penalty, carried
