"""Planning one round of shifts after another, for the simulator and for tuning alike."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.mustgo.routing import Route, route
from oirp_simpy.policies.mustgo.routing_model import Vehicle
from oirp_simpy.policies.mustgo.selection import Orders, Selection, Thresholds
from oirp_simpy.policies.mustgo.shifts import ShiftBuilder, TimedShift
from oirp_simpy.policies.mustgo.sites import Sites, describe_sites
from oirp_simpy.policies.mustgo.slots import Slot, Slots
from oirp_simpy.rules.reach import Reach
from oirp_simpy.rules.timetable import Timetable

# Shifts that start within this share of the first one's window are planned with it.
_TOGETHER = 0.3
_MOST_ORDERS = 150


@dataclass(frozen=True, eq=False)
class Operation:
    """What follows from the problem alone."""

    problem: Problem
    reach: Reach
    sites: Sites
    slots: Slots
    timetable: Timetable

    @classmethod
    def of(cls, problem: Problem) -> "Operation":
        reach = Reach(problem)
        sites = describe_sites(problem, reach)
        return cls(problem, reach, sites, Slots(problem, reach, sites), Timetable(problem))


class Dispatch:
    """Remembers which windows are spent, and the pace of work. `effort` is PyVRP's iterations an order."""

    def __init__(self, operation: Operation, thresholds: Thresholds, effort: float) -> None:
        self._operation, self._thresholds, self._effort = operation, thresholds, effort
        self._spent_until = [-math.inf] * len(operation.problem.drivers)
        self._hours_taken = self._hours_expected = float(operation.sites.round_trip.mean())

    def next_round(self, ready: Mapping[int, float], rested: Sequence[float]) -> list[Slot]:
        """The next slots of the trucks that are `ready` at these hours, if they start nearly together."""
        operation, slots = self._operation, list[Slot]()
        for driver, truck in enumerate(operation.reach.truck_of):
            if truck in ready:
                earliest = max(ready[truck], rested[driver], self._spent_until[driver])
                slots += filter(None, [operation.slots.next_slot(driver, earliest)])
        slots.sort(key=lambda slot: (slot.start, slot.closes, rested[slot.driver]))
        by_truck: dict[int, Slot] = {}
        for slot in slots:
            if slot.start <= _cut_off(slots[0]):
                by_truck.setdefault(slot.truck, slot)
        return list(by_truck.values())

    def plan(
        self,
        now: float,
        stock: Floats,
        slots: Sequence[Slot],
        loads: Sequence[Floats],
        pending: Iterable[Stop],
    ) -> list[TimedShift]:
        """Shifts in the slots of `next_round`, given the loads by product and the stops still to be made."""
        operation = self._operation
        problem, reach, sites = operation.problem, operation.reach, operation.sites
        stock = self._with_deliveries(stock, pending)
        builder = ShiftBuilder(operation.timetable, reach, sites, operation.slots.preloads, stock)
        vehicles = [builder.vehicle(slot, loads[slot.truck]) for slot in slots]
        stocked = [vehicle for vehicle in vehicles if vehicle.loaded is not None or vehicle.load.any()]
        orders = self._orders(now, stock, stocked) if stocked else None
        routes = {}
        if orders is not None:
            iterations = 2 + round(self._effort * min(len(orders.site), _MOST_ORDERS))
            found = route(problem, reach, sites, stocked, orders, iterations)
            routes = dict(zip(stocked, found, strict=True))
        shifts = []
        for vehicle in vehicles:
            slot, own = vehicle.slot, routes.get(vehicle, Route([], 0.0))
            self._spent_until[slot.driver] = slot.closes
            if timed := builder.shift(vehicle, own, orders):
                shifts.append(timed)
                if orders is not None:
                    self._note_pace(timed, own, orders)
        return shifts

    def _orders(self, now: float, stock: Floats, vehicles: list[Vehicle]) -> Orders | None:
        operation, slots = self._operation, [vehicle.slot for vehicle in vehicles]
        spans = np.array(
            [
                operation.reach.deliveries(
                    v.slot.driver, v.slot.start, v.slot.end, loading=v.loaded is not None
                )
                for v in vehicles
            ]
        )
        first, last = spans.min(axis=0)
        chances = operation.slots.chances(slots, _cut_off(slots[0]))
        pace = self._hours_taken / self._hours_expected
        problem, sites = operation.problem, operation.sites
        return Selection(problem, sites, self._thresholds, now, stock, (first, last), chances, pace).orders()

    def _note_pace(self, timed: TimedShift, own: Route, orders: Orders) -> None:
        sites, visits = self._operation.sites, [visit for visit in own.visits if visit != DEPOT]
        brought = np.bincount(orders.site[visits], orders.quantity[visits], len(sites.hop)).astype(float)
        # Orders that were cut count for what the truck could carry.
        loads = 1 + sum(stop.retailer == DEPOT for stop in timed.shift.stops[1:-1])
        if brought.sum() > (carried := loads * self._operation.problem.trucks[timed.shift.truck].capacity):
            brought *= carried / brought.sum()
        self._hours_expected += float(sites.work(brought)[brought > 0].sum())
        self._hours_taken += timed.driven + float(sites.unload_hours[orders.site[visits]].sum())
        self._hours_taken += sites.reload_hours * sum(stop.retailer == DEPOT for stop in timed.shift.stops)

    def _with_deliveries(self, stock: Floats, pending: Iterable[Stop]) -> Floats:
        stock, truckload = stock.copy(), self._operation.sites.truckload
        for stop in pending:
            if (site := stop.retailer) != DEPOT:
                stock[site] += max(min(stop.quantity, stop.fill_to - stock[site], truckload[site]), 0.0)
        return stock


def _cut_off(first: Slot) -> float:
    return first.start + _TOGETHER * (first.closes - first.start)
