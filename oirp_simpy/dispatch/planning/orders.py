"""Promised deliveries: what the planner is asked for, and why the plan does not meet one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from oirp_simpy.dispatch.sheets.basis import Drop
from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.situation.orders import ROUNDING, shared_out
from oirp_simpy.dispatch.request import MOST_DAYS
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, OrderStatus
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.model.problem import Problem
from oirp_simpy.planning.horizon.posing.dispatch_inputs import Deadline
from oirp_simpy.rules.timetable import TOLERANCE


class OrderBook:
    """The orders against the stock, the trucks and the deliveries of trips that have left."""

    def __init__(self, problem: Problem, now: Situation) -> None:
        self._problem, self._orders, self._stock = problem, now.orders, now.stock
        self._pending, self._reach = now.handover.pending, now.reach
        self._numbers = {site.name: i for i, site in enumerate(problem.retailers)}
        self._furthest = MOST_DAYS * problem.hours_per_day
        self._sales = ExpectedSales(problem, 0.0, self._furthest if now.orders else 0.0)

    def deadlines(self) -> list[Deadline]:
        """An order that cannot be met gets what fits in time, or else comes late; but not at any price."""
        deadlines, owed = [], dict.fromkeys(self._numbers.values(), 0.0)
        for order in sorted(shared_out(self._orders, self._pending), key=lambda order: order.by):
            i, rest = self._numbers.get(order.name), order.quantity - order.delivered - order.planned
            if i is None or order.met or not 0 <= order.by <= self._furthest:
                continue
            if (chance := self._reach.first(i)) is None:
                continue
            if chance.hour > order.by + TOLERANCE:
                deadlines.append(
                    Deadline(i, min(owed[i] + rest, self._room(i, chance.hour)), chance.by, False)
                )
            elif owed[i] + rest <= (room := self._room(i, self._reach.last(i, order.by))):
                owed[i] += rest
                deadlines.append(Deadline(i, owed[i], order.by))
            else:
                deadlines.append(Deadline(i, room, order.by, False))
        return deadlines

    def outcome(self, planned: Sequence[Drop]) -> tuple[OrderStatus, ...]:
        """`planned` has every delivery from hour 0 on."""
        orders = shared_out(self._orders, planned)
        owed = self._owed()
        return tuple(
            replace(order, why=None if order.met else self._why_not(order, owed[order.name, order.by]))
            for order in orders
        )

    def _owed(self) -> dict[tuple[str, float], float]:
        """By tank and deadline, what new deliveries have to bring by then."""
        owed, so_far = {}, defaultdict[str, float](float)
        for order in sorted(shared_out(self._orders, self._pending), key=lambda order: order.by):
            so_far[order.name] += order.quantity - order.delivered - order.planned
            owed[order.name, order.by] = so_far[order.name]
        return owed

    def _room(self, i: int, hour: float) -> float:
        """The most that new deliveries can add up to by then."""
        site = self._problem.retailers[i]
        coming = sum(drop.quantity for drop in self._pending if drop.name == site.name and drop.hour <= hour)
        room = site.capacity - self._stock[i].stock + float(self._sales.between(i, 0.0, hour)[0]) - coming
        return max(room, 0.0) * (1 + ROUNDING / 2)

    def _why_not(self, order: OrderStatus, owed: float) -> str:
        problem, i = self._problem, self._numbers.get(order.name)
        if i is None:
            return order.why or "no retailer has this name"
        if order.by < 0:
            return "it was due before the time planned from"
        if order.by > self._furthest:
            return f"it is due in more than {MOST_DAYS} days, so it is not planned for yet"
        if (chance := self._reach.first(i)) is None:
            return self._reach.obstacle(i)
        if chance.hour > order.by + TOLERANCE:
            return f"no truck can deliver there before {hour_text(problem, chance.hour)}"
        last = self._reach.last(i, order.by)
        if (room := self._room(i, last)) < owed:
            return (
                f"even at the last chance, {hour_text(problem, last)}, "
                f"the tank has room for only {room:,.{0 if room > 100 else 1}f}"
            )
        return "the trucks cannot bring that much while there is room for it and they are on shift"


def orders_for_later(plan: DeliveryPlan) -> list[OrderStatus]:
    """Those that count on a delivery in one of the `later` shifts, for which there is no sheet yet."""
    stops = [stop for shift in plan.shifts for stop in shift.stops if stop.arrive >= 0]
    shown = shared_out(plan.orders, [Drop(stop.name, stop.arrive, stop.quantity) for stop in stops])
    return [
        order
        for order, own in zip(plan.orders, shown, strict=True)
        if order.planned - own.planned > ROUNDING * order.quantity
    ]
