"""What a truck keeps track of: where it is, what it is to do, what it carries, and its books."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import simpy

from oirp_simpy.agents.clock import ProcessGenerator, timeout_at
from oirp_simpy.agents.ledger import Ledger
from oirp_simpy.agents.tank import Tank
from oirp_simpy.agents.telemetry import Telemetry
from oirp_simpy.model.errors import PolicyError
from oirp_simpy.model.network import DEPOT, Place, is_base, is_retailer
from oirp_simpy.model.plan import Stop, Trip
from oirp_simpy.model.products import Cargo
from oirp_simpy.model.results import Event
from oirp_simpy.model.state import TruckState
from oirp_simpy.rules.loading import amount_of, draws, stowed
from oirp_simpy.rules.timetable import Duty, Timetable

_NEW_ORDERS = "new orders from the dispatcher"


class Routine:
    """Of a truck that drives trips. `TruckState` explains the attributes that it shares.

    While the truck is out, the first of its `trips` is the one under way, even with no stops left.
    """

    telemetry: Telemetry | None = None

    def __init__(
        self,
        env: simpy.Environment,
        timetable: Timetable,
        ledger: Ledger,
        tank_at: Callable[[int], Tank],
        start: TruckState,
    ) -> None:
        self._env, self._timetable, self._ledger, self._problem = env, timetable, ledger, timetable.problem
        self.index, self.tank_at, self.garage = start.index, tank_at, self._problem.garage_of(start.index)
        self.tank, self.cargo = Tank(env, self._problem.trucks[self.index].capacity, start.load), start.cargo
        self.place: Place = start.place
        self.heading: int | None = None
        self.since = self.ready = 0.0
        # The true end of the present leg or handling, which no policy is told.
        self.ends, self.halted_until = 0.0, start.ready
        self._activity: Callable[[int], None] | None = None
        self._booked: Callable[[int], None] | None = None
        self.delivering, self.turned = start.delivering, False
        self.trips: tuple[Trip, ...] = ()
        self.served: frozenset[int] = frozenset()
        self.duty: Duty | None = None
        self._count_driving = partial(ledger.count_driving, self.index)
        self._counted: set[int] = set()
        self._loaded_at: int | None = None
        self._sleeper: simpy.Process | None = None
        # Dropped whenever the truck acts, so that a large fleet's snapshot rebuilds only what changed.
        self._snapshot: TruckState | None = None

    def snapshot(self) -> TruckState:
        """The truck as it is now."""
        if self._snapshot is None:
            self._snapshot = TruckState(
                self.index,
                self.tank.level,
                self.place,
                self.heading,
                self.since,
                self.ready,
                self.delivering,
                self.trips,
                self.served,
                cargo=self.cargo,
                halted_until=self.halted_until,
            )
        return self._snapshot

    def assign(self, trips: Sequence[Trip]) -> None:
        """Replace its remaining work. While it is out, the first trip is the rest of the present one."""
        self.replace_work(without_empty(trips, self.is_out()))

    def replace_work(self, trips: tuple[Trip, ...]) -> None:
        self.trips, self._snapshot = trips, None
        if sleeper := self._sleeper:
            self._sleeper = None
            sleeper.interrupt(_NEW_ORDERS)

    def awaits_orders(self) -> bool:
        """Whether new work would take effect at once, as it does not while the truck handles goods."""
        return self._sleeper is not None

    def signals_unasked(self) -> bool:
        """Whether the policy will hear from it even if it is given no work."""
        return False

    def is_out(self) -> bool:
        return self.heading is not None or self.place != DEPOT

    def until(self, event: simpy.Event) -> Generator[simpy.Event, Any, bool]:
        """Wait for the event, and then for the end of any halt. Returns False if new orders came first."""
        self._snapshot = None
        try:
            yield event
            while self.halted_until > self._env.now:
                yield timeout_at(self._env, self.halted_until)
        except simpy.Interrupt as interrupt:
            if interrupt.cause is _NEW_ORDERS:
                return False
            raise PolicyError(
                f"truck {self.index} was interrupted at hour {self._env.now:g} ({interrupt.cause!r}), which "
                "would leave its step half done; to stop a truck, call its halt(hours)"
            ) from None
        return True

    def sleep_until(self, hour: float) -> Generator[simpy.Event, Any, bool]:
        self._sleeper = self._env.active_process
        undisturbed = yield from self.until(timeout_at(self._env, hour))
        self._sleeper = None
        return undisturbed

    def halt(self, hours: float) -> simpy.Event:
        now = self._env.now
        if (longer := now + hours - max(self.halted_until, now)) > 0:
            self.halted_until, self.ends, self._snapshot = now + hours, self.ends + longer, None
            self.since += longer * (self.heading is not None)
            self.ready = max(self.ready + longer * (self.ready > now), self.halted_until)
            self.trace("halt", self.next_place(), longer)
            self._book(self._activity)
        return self._env.process(self.sit_out_halt())

    def sit_out_halt(self) -> ProcessGenerator:
        while self.halted_until > self._env.now:
            yield timeout_at(self._env, self.halted_until)
        self._book(self._activity)

    def _book(self, activity: Callable[[int], None] | None) -> None:
        """From now on its hours count on this timesheet, except while it is halted."""
        self._activity, counts = activity, None if self.halted_until > self._env.now else activity
        if counts is not self._booked:
            for sheet, change in ((self._booked, -1), (counts, +1)):
                if sheet:
                    sheet(change)
            self._booked = counts

    def next_place(self) -> int:
        """Where it is or is heading; from a point on the road with no orders yet, the depot."""
        place = self.place if self.heading is None else self.heading
        return DEPOT if isinstance(place, tuple) else place

    def next_departure(self) -> float:
        return self.trips[0].depart if self.trips else math.inf

    def next_facility(self) -> int:
        stops = self.trips[0].stops
        return stops[0].retailer if stops else DEPOT

    def pauses_at(self) -> float:
        """The hour at which a break or a layover interrupts the present leg or handling, if one does."""
        return math.inf

    def pause(self) -> ProcessGenerator:
        yield from ()

    def set_off(self, heading: int) -> float:
        """Returns the hours that the leg is expected to take."""
        hours = self._timetable.leg_hours(self.place, heading)
        self.heading, self.since, self.ready = heading, self._env.now, self._env.now + hours
        self.trace("divert" if self.turned else "depart", heading)
        self._book(self._count_driving)
        self.delivering, self.turned, self._snapshot = False, False, None
        return hours

    def turns_at(self) -> float:
        """The hour at which its orders send it elsewhere, if they do."""
        diverted = self._problem.network.can_divert and self.next_facility() != self.heading
        return max(self.trips[0].depart, self._env.now) if diverted else math.inf

    def turn(self) -> None:
        assert self.heading is not None
        share = (self._env.now - self.since) / (self.ends - self.since)
        self.place, self.turned = self._problem.network.along(self.place, self.heading, share), True
        self._ledger.diversions += 1

    def arrive(self) -> None:
        assert self.heading is not None
        self._book(None)
        self.place, self.heading, self._snapshot = self.heading, None, None
        self.since = self.ready = self._env.now
        self.delivering = is_retailer(self.place)
        self.trace("arrive", self.place)
        if self.telemetry and is_retailer(self.place):
            for tank in self._problem.tanks_at(self.place):
                self.telemetry.read(tank)

    def known_stock(self, retailer: int) -> float:
        if self.telemetry and self.telemetry.hidden[retailer]:
            return self.telemetry.estimates()[0].item(retailer)
        return self.tank_at(retailer).level

    def end_trip(self, visits: int, hours: float) -> None:
        self._ledger.record_tour(visits, hours)
        self.trips = without_empty(self.trips)

    def begin_call(self, call: Sequence[Stop]) -> Sequence[Stop]:
        """Take these first stops off its list. Returns those that it is to make."""
        self._set_stops(self.trips[0].stops[len(call) :])
        self.delivering, self._counted, self._snapshot = False, set(), None
        return call

    def begin_handling(self, facility: int) -> None:
        self.ready = self.ends = self._env.now + self._timetable.handling_hours[facility]
        self._snapshot = None
        if is_base(facility):
            self.served = frozenset()

    def handle_goods(self, longer: float = 0.0) -> ProcessGenerator:
        """It takes so much `longer` than expected."""
        self.ends += longer
        while self.ends > self._env.now:
            self._book(self._ledger.handling.count)
            yield from self.until(timeout_at(self._env, min(self.ends, pauses := self.pauses_at())))
            if pauses < math.inf:
                yield from self.pause()
            self._book(None)

    def on_board(self, product: str | None) -> float:
        return self.tank.level if product is None else min(amount_of(self.cargo, product), self.tank.level)

    def record_delivery(self, retailer: int, amount: float) -> None:
        site = self._problem.retailers[retailer]
        self.tank.take(amount)
        if self.cargo:
            parts = zip(self.cargo, draws(self.cargo, site.product, amount), strict=True)
            self.cargo = tuple(Cargo(part.product, part.quantity - taken) for part, taken in parts)
        self.served, self._snapshot = self.served | {retailer}, None
        self._ledger.delivered[retailer] += amount
        if self.telemetry:
            self.telemetry.read(retailer, amount)
        # In the dissertation's model a call is a visit even if it brings nothing.
        if retailer not in self._counted and (amount or (site.location is None and site.product is None)):
            self._counted.add(retailer)
            self._ledger.visits[retailer] += 1
            if amount:
                self._timetable.note_visit(retailer, self._env.now)
        self.trace("deliver", retailer, amount, self.tank_at(retailer).level, site.product)

    def collect(self, retailer: int, most: float) -> None:
        """It counts as a delivery of less than nothing, so that the retailer's stock still balances."""
        tank, product = self.tank_at(retailer), self._problem.retailers[retailer].product
        amount = min(most, tank.level, self.tank.capacity - self.tank.level)
        if product is not None:
            before = amount_of(self.cargo, product)
            self.cargo = stowed(self._problem.trucks[self.index], self.cargo, product, amount)
            amount = amount_of(self.cargo, product) - before
        amount = self.tank.add(tank.take(amount))
        self.served, self._snapshot = self.served | {retailer}, None
        self._ledger.record_collection(retailer, amount)
        if self.telemetry:
            self.telemetry.read(retailer, -amount)
        self.trace("collect", retailer, amount, tank.level, product)

    def exchange_cargo(self, cargo: tuple[Cargo, ...]) -> None:
        """Give back what is left, for what was paid for it, and load this."""
        divided, depot = bool(self._problem.trucks[self.index].compartments), self.next_place()
        for number, part in enumerate(self.cargo):
            if part.quantity > 0:
                taken = self.tank.take(part.quantity)
                self._ledger.record_supply(self._loaded_at, part.product, -taken)
                self.trace("return", depot, taken, None, part.product, number if divided else None)
        self.tank.take(self.tank.level)
        self.cargo, self._loaded_at = cargo, depot
        for number, part in enumerate(cargo):
            if part.quantity > 0:
                self.tank.add(part.quantity)
                self.record_refill(part.quantity, part.product, number if divided else None)

    def record_refill(
        self, amount: float, product: str | None = None, compartment: int | None = None
    ) -> None:
        self._ledger.record_supply(self.next_place(), product, amount)
        self.trace("refill", self.next_place(), amount, None, product, compartment)

    def trace(
        self,
        kind: str,
        facility: int,
        quantity: float | None = None,
        stock: float | None = None,
        product: str | None = None,
        compartment: int | None = None,
    ) -> None:
        if self._ledger.events is None:
            return
        points, x, y = self._problem.roads.points, None, None
        if points is not None:
            x, y = self.place if isinstance(self.place, tuple) else points[self.place].tolist()
        now, load, driver = self._env.now, self.tank.level, self.duty.driver if self.duty else None
        event = Event(
            now, kind, facility, self.index, quantity, stock, load, x, y, driver, product, compartment
        )
        self._ledger.events.append(event)

    def _set_stops(self, stops: Sequence[Stop]) -> None:
        self.trips = (replace(self.trips[0], stops=tuple(stops)), *self.trips[1:])


def without_empty(trips: Sequence[Trip], but_the_first: bool = False) -> tuple[Trip, ...]:
    return tuple(trip for number, trip in enumerate(trips) if trip.stops or (but_the_first and not number))
