"""How much of each order has been delivered, so that none is delivered twice."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from oirp_simpy.dispatch.basis import Drop
from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.estimates import deliveries_by_tank
from oirp_simpy.dispatch.kept import KeptPlan
from oirp_simpy.dispatch.result import OrderStatus
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.model.problem import Problem
from oirp_simpy.rules.timetable import TOLERANCE

#: An order is met if no more than this share of it is missing.
ROUNDING = 1e-6


def open_orders(
    problem: Problem, given: Sequence[OrderStatus] | None, kept: KeptPlan | None, drops: Sequence[Drop]
) -> list[OrderStatus]:
    """Each with what the kept plan has delivered of it. If none are `given`, its own go on."""
    earlier = []
    if kept:
        since = [drop for drop in drops if kept.made <= drop.hour < 0]
        earlier = [
            replace(o, delivered=o.delivered + o.planned, planned=0.0) for o in shared_out(kept.orders, since)
        ]
    if given is None:
        return [
            order for order in earlier if order.by >= 0 or (kept and order.by >= kept.made and not order.met)
        ]
    credit: dict[tuple[str, float], float] = defaultdict(float)
    for order in earlier:
        credit[_identity(order)] += order.delivered
    orders = []
    for order in given:
        orders.append(replace(order, delivered=min(credit[_identity(order)], order.quantity)))
        credit[_identity(order)] -= orders[-1].delivered
    still = {_identity(order) for order in given}
    if dropped := [o for o in earlier if o.by >= 0 and not o.met and _identity(o) not in still]:
        shown = listed([f"{quoted(order.name)} by {hour_text(problem, order.by)}" for order in dropped])
        warn(f"the kept plan's orders for {shown} are no longer among the orders; taken as cancelled")
    return orders


def same_orders(orders: Sequence[OrderStatus], kept: KeptPlan) -> bool:
    ours, theirs = (
        sorted((*_identity(o), o.quantity) for o in each if o.by >= 0) for each in (orders, kept.orders)
    )
    return ours == theirs


def _identity(order: OrderStatus) -> tuple[str, float]:
    return order.name, round(order.by * 3600)


def shared_out(orders: Sequence[OrderStatus], drops: Sequence[Drop]) -> list[OrderStatus]:
    """With what these deliveries bring of each as `planned`. The order that is due first is served first."""
    unused: Mapping[str, list[list[float]]] = {
        name: [list(each) for each in own] for name, own in deliveries_by_tank(drops).items()
    }
    shared = list(orders)
    for number in sorted(range(len(orders)), key=lambda number: orders[number].by):
        order, planned = orders[number], 0.0
        for delivery in unused.get(order.name, ()):
            if delivery[0] <= order.by + TOLERANCE:
                taken = max(min(delivery[1], order.quantity - order.delivered - planned), 0.0)
                planned, delivery[1] = planned + taken, delivery[1] - taken
        met = math.isclose(order.delivered + planned, order.quantity, rel_tol=ROUNDING)
        shared[number] = replace(order, planned=planned, met=met)
    return shared
