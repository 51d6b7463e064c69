"""What promised deliveries ask of a retailer's visits."""

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.instance import INSTANT, NOBODY, Instance


@lean
def has_deadlines(inst: Instance, i: int) -> bool:
    """Whether any tank at this location has."""
    while i != NOBODY and inst.sites[i].first_deadline == inst.sites[i].last_deadline:
        i = inst.sites[i].sibling
    return i != NOBODY


@lean
def owed_between(inst: Instance, tank: int, hour: float, until: float) -> float:
    """What must have been delivered in all by a visit at `hour`, if the next is not before `until`."""
    owed = 0.0
    for k in range(inst.sites[tank].first_deadline, inst.sites[tank].last_deadline):
        if hour <= inst.deadlines[k].by + INSTANT < until:
            owed = max(owed, inst.deadlines[k].quantity)
    return owed


@lean
def penalty_between(inst: Instance, tank: int, hour: float, until: float, delivered: float) -> float:
    """For the same deadlines, when so much has been `delivered` in all."""
    penalty = 0.0
    for k in range(inst.sites[tank].first_deadline, inst.sites[tank].last_deadline):
        deadline = inst.deadlines[k]
        if hour <= deadline.by + INSTANT < until and delivered < deadline.quantity - inst.trace:
            penalty += deadline.price * (1 - delivered / deadline.quantity / 2)
    return penalty


@lean
def next_deadline(inst: Instance, tank: int, hour: float, delivered: float) -> float:
    """The first from `hour` on that asks for more than has been `delivered`."""
    for k in range(inst.sites[tank].first_deadline, inst.sites[tank].last_deadline):
        if inst.deadlines[k].by + INSTANT >= hour and delivered < inst.deadlines[k].quantity - inst.trace:
            return inst.deadlines[k].by
    return np.inf
