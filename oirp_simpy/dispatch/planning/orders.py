"""Promised deliveries: what the planner is asked for, and why the plan does not meet one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.planning.in_service import InService
from oirp_simpy.dispatch.planning.reach import Chance
from oirp_simpy.dispatch.sheets.basis import Drop
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, OrderStatus
from oirp_simpy.dispatch.situation.orders import ROUNDING, counts_for, shared_out
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model import limits
from oirp_simpy.model.messages import figure, quoted
from oirp_simpy.model.retailer import least_delivery
from oirp_simpy.planning.horizon.posing.dispatch_inputs import Deadline
from oirp_simpy.rules.loading import deliverable
from oirp_simpy.rules.timetable import TOLERANCE

# A call brings at least this share of the tank or of a truck, or else half of the room.
_OF_A_CALL = 0.05
# Hours before an order is due by which it had better be there.
_IN_HAND = 0.5
# And hours after the first chance by which one that is late had better be.
_SOON = 2.0


class OrderBook:
    """The orders against the stock, the trucks and the deliveries of trips that stand."""

    def __init__(self, now: Situation, fleet: InService) -> None:
        self._problem, self._now, self._reach = fleet.scenario.problem, now, fleet.reach
        self._orders = [fact.order for fact in now.orders]
        self._numbers = {site.name: i for i, site in enumerate(self._problem.retailers)}
        self._trucks = {self._problem.trucks[truck.index].name: truck.index for truck in fleet.trucks}
        self._furthest = limits.PLAN_DAYS * self._problem.hours_per_day
        self._sales = ExpectedSales(self._problem, 0.0, self._furthest if now.orders else 0.0)
        self._open = sorted(shared_out(self._orders, now.pending), key=lambda order: order.by)

    def deadlines(self) -> list[Deadline]:
        """An order that cannot be met gets what fits in time, or else comes late; but not at any price."""
        deadlines, owed = [], defaultdict[int, float](float)
        coming = {drop.name for drop in self._now.pending}
        for order in [*(late for late in self._now.overdue if late.name not in coming), *self._open]:
            if (i := self._numbers.get(order.name)) is None or order.by > self._furthest:
                continue
            overdue = any(order is late for late in self._now.overdue)
            if order.met and order.most is not None and order.by >= 0:
                deadlines.append(self._on_its_terms(i, order, 0.0))
            if order.met or (order.by < 0 and not overdue) or (chance := self._first(i, order)) is None:
                continue
            if chance.hour > order.by + TOLERANCE:
                room = self._room(i, chance.hour)
                late = self._on_its_terms(
                    i, order, self._fitting(i, owed[i] + self._rest(i, order, room), room)
                )
                deadlines.append(replace(late, by=chance.by, promised=False))
                deadlines.append(
                    replace(late, by=min(chance.hour + _SOON, chance.by), promised=False, spare_time=True)
                )
                continue
            room = self._room(i, self._last(i, order))
            if owed[i] + (rest := self._rest(i, order, room)) <= room:
                deadlines += self._promises(i, order, rest, owed[i], chance)
                owed[i] += rest
            else:
                deadlines.append(
                    replace(self._on_its_terms(i, order, self._fitting(i, room, room)), promised=False)
                )
        return deadlines

    def _promises(
        self, i: int, order: OrderStatus, rest: float, earlier: float, chance: Chance
    ) -> Iterator[Deadline]:
        """What is owed for `earlier` orders counts too, since one delivery may serve them all."""
        own = self._on_its_terms(i, order, rest)
        if earlier:
            yield Deadline(i, earlier + rest, order.by)
        if not earlier or own != Deadline(i, rest, order.by):
            yield own
        if chance.hour <= order.by - _IN_HAND:
            quantity = rest + earlier * (own.after == -math.inf and own.truck is None)
            yield replace(own, quantity=quantity, by=order.by - _IN_HAND, most=math.inf, spare_time=True)

    def _on_its_terms(self, i: int, order: OrderStatus, quantity: float) -> Deadline:
        coming = sum(
            drop.quantity for drop in self._now.pending if drop.name == order.name and counts_for(order, drop)
        )
        most = math.inf if order.most is None else max(order.most - order.delivered - coming, 0.0)
        after = order.from_ if order.from_ is not None and order.from_ > 0 else -math.inf
        truck = self._trucks.get(order.truck or "")
        return Deadline(i, min(quantity, most), order.by, after=after, most=most, truck=truck)

    def _rest(self, i: int, order: OrderStatus, room: float) -> float:
        """What a new delivery has to bring, in whole steps."""
        site, rest = self._problem.retailers[i], order.quantity - order.delivered - order.planned
        if not order.quantity:
            rest = min(
                _OF_A_CALL * min(site.capacity, self._problem.fleet.capacity),
                room / 2,
                order.most or math.inf,
            )
        rest = site.step * math.ceil(rest / site.step - ROUNDING) if site.step else rest
        return max(rest, least_delivery(site))

    def _fitting(self, i: int, amount: float, room: float) -> float:
        return deliverable(self._problem.retailers[i], min(amount, room))

    def _first(self, i: int, order: OrderStatus) -> Chance | None:
        if order.truck and order.truck not in self._trucks:
            return None
        return self._reach.first(i, max(order.from_ or 0.0, 0.0), self._trucks.get(order.truck or ""))

    def _last(self, i: int, order: OrderStatus) -> float:
        return self._reach.last(i, order.by, self._trucks.get(order.truck or ""))

    def outcome(self, planned: Sequence[Drop]) -> tuple[OrderStatus, ...]:
        """`planned` has every delivery from hour 0 on."""
        owed, so_far = {}, defaultdict[str, float](float)
        for order in (order for order in self._open if order.by >= 0):
            so_far[order.name] += max(order.quantity - order.delivered - order.planned, 0.0)
            owed[order.name, order.by] = so_far[order.name]
        return tuple(
            replace(o, why=None if o.met else self._why_not(o, owed.get((o.name, o.by), 0.0), planned))
            for o in shared_out(self._orders, planned)
        )

    def _room(self, i: int, hour: float) -> float:
        """The most that new deliveries can add up to by then."""
        site, now = self._problem.retailers[i], self._now
        coming = sum(drop.quantity for drop in now.pending if drop.name == site.name and drop.hour <= hour)
        room = site.capacity - now.stock[i].stock + float(self._sales.between(i, 0.0, hour)[0]) - coming
        return max(room, 0.0) * (1 + ROUNDING / 2)

    def _why_not(self, order: OrderStatus, owed: float, planned: Sequence[Drop]) -> str:
        problem, i = self._problem, self._numbers.get(order.name)
        if i is None:
            return order.why or "no retailer has this name"
        if order.by < 0:
            late = order in self._now.overdue and [drop.hour for drop in planned if drop.name == order.name]
            return "it was due before the time planned from" + (
                f", and now comes {hour_text(problem, min(late))}" if late else ""
            )
        if order.by > self._furthest:
            return f"it is due in more than {limits.PLAN_DAYS} days, so it is not planned for yet"
        who = quoted(order.truck) + " cannot" if order.truck else "no truck can"
        if (chance := self._first(i, order)) is None:
            return f"{who} deliver there" if order.truck else self._reach.obstacle(i)
        if chance.hour > order.by + TOLERANCE:
            return f"{who} deliver there before {hour_text(problem, chance.hour)}"
        last = self._last(i, order)
        room = self._room(i, last)
        if room < max(owed, rest := self._rest(i, order, room)):
            return (
                f"even at the last chance, {hour_text(problem, last)}, "
                f"the tank has room for only {room:,.{0 if room > 100 else 1}f}"
            )
        if order.most is not None and rest > order.most:
            return f"the tank takes deliveries of {figure(rest)}, which is more than the order's most"
        return "the trucks cannot bring that much while there is room for it and they are on shift"


def orders_for_later(plan: DeliveryPlan) -> list[OrderStatus]:
    """Those that count on a delivery in one of the `later` shifts, for which there is no sheet yet."""
    drops = [
        Drop(stop.name, stop.arrive, stop.quantity, shift.truck_name)
        for shift in plan.shifts
        for stop in shift.stops
        if stop.arrive >= 0
    ]
    return [
        order
        for order, own in zip(plan.orders, shared_out(plan.orders, drops), strict=True)
        if (
            order.planned - own.planned > ROUNDING * order.quantity
            if order.quantity
            else order.met and not own.met
        )
    ]
