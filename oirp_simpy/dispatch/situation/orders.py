"""How much of each order has been delivered, so that none is delivered twice and none is forgotten."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.journal.recall import RECENT, OrderFact
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.basis import Drop
from oirp_simpy.dispatch.sheets.result import OrderStatus
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.rules.timetable import TOLERANCE

#: An order is met if no more than this share of it is missing from a plan.
ROUNDING = 1e-6
# Meters and gauges are less exact, and nobody sends a truck for so small a share.
_METERING = 0.02


def open_orders(
    request: Request, orders: Sequence[OrderFact], made: Sequence[Drop], previous_plan: float
) -> tuple[list[OrderFact], list[OrderStatus]]:
    """Those that are to be shown, each with what these deliveries have `made` of it, and those of them that
    are overdue and still owed. Without a journal, the orders that are given are all that there are.
    """
    given = None if request.orders is None else {identity(order) for order in request.orders}
    shared = shared_out([fact.order for fact in orders], made, [fact.given for fact in orders])
    shown, overdue, dropped = [], [], []
    for fact, order in zip(orders, shared, strict=True):
        delivered = order.delivered + order.planned
        met = order.met or (0 < (1 - _METERING) * order.quantity <= delivered)
        order = replace(order, delivered=delivered, planned=0.0, met=met)
        if given is not None and not request.journal and identity(order) not in given:
            dropped += [order] * (order.by >= 0 and not met)
            continue
        made_up = any(drop.name == order.name and drop.hour > order.by for drop in made)
        if owed := max(RECENT, fact.given) < order.by < 0 and not (met or made_up):
            overdue.append(order)
        if owed or order.by >= previous_plan or identity(order) in (given or ()):
            shown.append(replace(fact, order=order))
    if dropped:
        names = listed([f"{quoted(o.name)} by {hour_text(request.scenario.problem, o.by)}" for o in dropped])
        warn(f"the kept plan's orders for {names} are no longer among the orders; taken as cancelled")
    return shown, overdue


def identity(order: OrderStatus) -> tuple[str, float]:
    return order.name, round(order.by * 3600)


def terms_of(order: OrderStatus) -> tuple[object, ...]:
    start = -math.inf if order.from_ is None else round(order.from_ * 3600)
    return *identity(order), order.quantity, start, order.most or math.inf, order.truck or ""


def counts_for(order: OrderStatus, drop: Drop) -> bool:
    begins = -math.inf if order.from_ is None else order.from_
    in_time = begins - TOLERANCE <= drop.hour <= order.by + TOLERANCE
    return in_time and (None in (order.truck, drop.truck) or order.truck == drop.truck)


def shared_out(
    orders: Sequence[OrderStatus], drops: Sequence[Drop], given: Sequence[float] = ()
) -> list[OrderStatus]:
    """With what these deliveries bring of each as `planned`, from the hour at which it was `given`.

    The order that is due first is served first.
    """
    by_tank: dict[str, list[int]] = defaultdict(list)
    for number in sorted(range(len(drops)), key=lambda number: drops[number].hour):
        by_tank[drops[number].name].append(number)
    shared, unused = list(orders), [drop.quantity for drop in drops]
    for number in sorted(range(len(orders)), key=lambda number: orders[number].by):
        order, planned, met = orders[number], 0.0, orders[number].met and not orders[number].planned
        for n in () if met else by_tank.get(order.name, ()):
            if counts_for(order, drops[n]) and not (given and drops[n].hour < given[number] - TOLERANCE):
                # A call takes nothing from other orders.
                taken = max(min(unused[n], order.quantity - order.delivered - planned), 0.0)
                planned, unused[n] = (
                    planned + (taken if order.quantity else drops[n].quantity),
                    unused[n] - taken,
                )
        total = order.delivered + planned
        met = met or (total > 0 and total >= order.quantity * (1 - ROUNDING))
        shared[number] = replace(order, planned=planned, met=met)
    return shared
