"""Planning one round of shifts after another, for the simulator and for tuning alike."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from oirp_simpy.inventory.levels import rates
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import is_base, is_retailer
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.mustgo.routing import Route, route
from oirp_simpy.policies.mustgo.routing_model import Vehicle
from oirp_simpy.policies.mustgo.selection import Orders, Selection, Thresholds
from oirp_simpy.policies.mustgo.shifts import ShiftBuilder, TimedShift
from oirp_simpy.policies.mustgo.sites import Sites, describe_sites
from oirp_simpy.policies.mustgo.slots import Slot, Slots
from oirp_simpy.rules.reach import Reach
from oirp_simpy.rules.timetable import Timetable, day_end, repeats_shifts, window_spent_until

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
        self._most_visits = np.array(
            [site.visits_per_day or math.inf for site in operation.problem.retailers]
        )
        # By tank and by the hour at which their day ends.
        self._visits = Counter[tuple[int, float]]()

    def next_round(self, ready: Mapping[int, float], rested: Sequence[float], stock: Floats) -> list[Slot]:
        """The next slots of the trucks that are `ready` at these hours, if they start nearly together."""
        operation, slots = self._operation, list[Slot]()
        for driver, truck in operation.slots.crews:
            if truck in ready:
                earliest = max(ready[truck], rested[driver], self._spent_until[driver])
                slots += filter(None, [operation.slots.next_slot(driver, truck, earliest)])
        slots.sort(key=lambda slot: (slot.start, slot.closes, rested[slot.driver]))
        together = [slot for slot in slots if slot.start <= _cut_off(slots[0])]
        by_truck: dict[int, Slot] = {}
        for slot in sorted(together, key=lambda slot: self._choice(slot, stock)):
            if all(slot.driver != other.driver for other in by_truck.values()):
                by_truck.setdefault(slot.truck, slot)
        return sorted(by_truck.values(), key=together.index)

    def _choice(self, slot: Slot, stock: Floats) -> tuple[float, float]:
        """Who has several trucks chooses last: one that may serve the most urgent tank, the largest."""
        problem = self._operation.problem
        if len(problem.trucks_of(slot.driver)) == 1:
            return -math.inf, 0.0
        lasts = ((stock - problem.minimum) / rates(problem))[self._operation.reach.admits[slot.truck]]
        return lasts.min(initial=math.inf), -problem.trucks[slot.truck].capacity

    def plan(
        self,
        now: float,
        stock: Floats,
        slots: Sequence[Slot],
        loads: Sequence[Floats],
        pending: Iterable[Stop],
        stock_sd: Floats,
    ) -> list[TimedShift]:
        """Shifts in the slots of `next_round`, given the loads by product and the stops still to be made."""
        operation = self._operation
        problem, reach, sites = operation.problem, operation.reach, operation.sites
        stock = self._with_deliveries(stock, pending)
        builder = ShiftBuilder(operation.timetable, reach, sites, operation.slots.preloads, stock)
        vehicles = [builder.vehicle(slot, loads[slot.truck]) for slot in slots]
        stocked = [vehicle for vehicle in vehicles if vehicle.loaded is not None or vehicle.load.any()]
        orders = self._orders(now, stock, stock_sd, stocked) if stocked else None
        routes = {}
        if orders is not None:
            iterations = 2 + round(self._effort * min(len(orders.site), _MOST_ORDERS))
            found = route(problem, reach, sites, stocked, orders, iterations)
            routes = dict(zip(stocked, found, strict=True))
        shifts = []
        for vehicle in vehicles:
            slot, own = vehicle.slot, routes.get(vehicle, Route([], 0.0))
            timed = builder.shift(vehicle, own, orders)
            self._note_shift(slot, timed)
            if timed:
                shifts.append(timed)
                if orders is not None:
                    self._note_pace(timed, own, orders)
        return shifts

    def _note_shift(self, slot: Slot, timed: TimedShift | None) -> None:
        problem, driver, spent = self._operation.problem, slot.driver, slot.closes
        if timed and not repeats_shifts(problem, driver):
            spent = window_spent_until(problem, driver, spent)
        elif timed and len(problem.trucks_of(driver)) > 1:
            spent = max(spent, timed.back + problem.drivers[driver].rest_hours)
        self._spent_until[driver] = spent
        for stop, hour in zip(timed.shift.stops, timed.starts, strict=True) if timed else ():
            if is_retailer(stop.retailer) and self._most_visits[stop.retailer] < math.inf:
                self._visits[stop.retailer, day_end(problem, hour)] += 1

    def _visits_left(self, first: Floats) -> Floats:
        """On the day of each tank's `first` chance."""
        left = self._most_visits.copy()
        for tank in np.flatnonzero(np.isfinite(left) & np.isfinite(first)).tolist():
            left[tank] -= self._visits[tank, day_end(self._operation.problem, first[tank])]
        return np.maximum(left, 0)

    def _orders(self, now: float, stock: Floats, stock_sd: Floats, vehicles: list[Vehicle]) -> Orders | None:
        operation, slots = self._operation, [vehicle.slot for vehicle in vehicles]
        spans = np.array(
            [
                operation.reach.deliveries(s.driver, s.truck, s.start, s.end, loading=v.loaded is not None)
                for v, s in zip(vehicles, slots, strict=True)
            ]
        )
        first, last = spans.min(axis=0)
        chances = operation.slots.chances(slots, _cut_off(slots[0]))
        pace = self._hours_taken / self._hours_expected
        problem, sites, visits = operation.problem, operation.sites, self._visits_left(first)
        return Selection(
            problem, sites, self._thresholds, now, stock, stock_sd, (first, last), chances, pace, visits
        ).orders()

    def _note_pace(self, timed: TimedShift, own: Route, orders: Orders) -> None:
        sites, visits = self._operation.sites, [visit for visit in own.visits if visit >= 0]
        brought = np.bincount(orders.site[visits], orders.quantity[visits], len(sites.hop)).astype(float)
        # Orders that were cut count for what the truck could carry.
        loads = 1 + sum(is_base(stop.retailer) for stop in timed.shift.stops[1:-1])
        if brought.sum() > (carried := loads * self._operation.problem.trucks[timed.shift.truck].capacity):
            brought *= carried / brought.sum()
        self._hours_expected += float(sites.work(brought)[brought > 0].sum())
        self._hours_taken += timed.driven + float(sites.unload_hours[orders.site[visits]].sum())
        self._hours_taken += sites.reload_hours * sum(is_base(stop.retailer) for stop in timed.shift.stops)

    def _with_deliveries(self, stock: Floats, pending: Iterable[Stop]) -> Floats:
        stock, truckload = stock.copy(), self._operation.sites.truckload
        for stop in pending:
            if is_retailer(site := stop.retailer):
                stock[site] += max(min(stop.quantity, stop.fill_to - stock[site], truckload[site]), 0.0)
        return stock


def _cut_off(first: Slot) -> float:
    return first.start + _TOGETHER * (first.closes - first.start)
