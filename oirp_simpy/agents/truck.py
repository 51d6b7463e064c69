"""A truck drives the trips that it is given, and reports each arrival."""

import math
from collections.abc import Generator, Sequence
from typing import Any

import simpy

from oirp_simpy.agents.customers import Source, generator
from oirp_simpy.agents.tank import Tank
from oirp_simpy.agents.world import Agent, ProcessGenerator, World
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Stop, Trip
from oirp_simpy.model.results import Event
from oirp_simpy.model.state import Reason, Signal, TruckState


class TruckProcess(Agent):
    """Has `env`, `problem`, its `index`, its `tank` and its own `rng`. Override `driving_hours`.

    The dispatcher calls `snapshot`, `assign_trips` and `awaits_orders`.
    """

    def __init__(self, world: World, index: int) -> None:
        super().__init__(world)
        self.index = index
        self.tank = Tank(self.env, self.problem.fleet.capacity, self.problem.fleet.capacity)
        self.rng = generator(world.scenario, world.seed, Source.TRAVEL, index)
        self._place: Place = DEPOT
        self._heading: int | None = None
        self._since = self._ready = 0.0
        self._delivering = False
        # Away from the depot, the first trip is always the one under way, even with no stops left.
        self._trips: tuple[Trip, ...] = ()
        self._served: frozenset[int] = frozenset()
        self._interruptible = False
        # Dropped whenever the truck acts, so that a large fleet's snapshot rebuilds only what changed.
        self._snapshot: TruckState | None = None

    def run(self) -> ProcessGenerator:
        while True:
            yield from self._wait_for_departure()
            left, visits = self.env.now, 0
            yield from self._drive()
            while self._place != DEPOT:
                visits += yield from self._call_at_retailer()
                yield from self._drive()
            self._ledger.tours += 1
            self._ledger.tour_visits += visits
            self._ledger.tour_hours += self.env.now - left
            yield from self._call_at_depot()

    def driving_hours(self, expected: float) -> float:
        """How long a leg really takes: by default lognormal, with the fleet's `travel_cv`."""
        if not (cv := self.problem.fleet.travel_cv):
            return expected
        variance = math.log1p(cv**2)
        return expected * self.rng.lognormal(-variance / 2, math.sqrt(variance))

    def snapshot(self) -> TruckState:
        """The truck as a policy sees it."""
        if self._snapshot is None:
            self._snapshot = TruckState(
                self.index,
                self.tank.level,
                self._place,
                self._heading,
                self._since,
                self._ready,
                self._delivering,
                self._trips,
                self._served,
            )
        return self._snapshot

    def awaits_orders(self) -> bool:
        """Whether new trips would take effect at once: it is parked or driving, not handling goods."""
        return self._interruptible

    def assign_trips(self, trips: Sequence[Trip]) -> None:
        """Replace its remaining work. Away from the depot, the first trip is the rest of the present one."""
        under_way = 0 if self._heading is None and self._place == DEPOT else 1
        self._trips = (*trips[:under_way], *(trip for trip in trips[under_way:] if trip.stops))
        self._snapshot = None
        if self._interruptible:
            self._interruptible = False
            self._process.interrupt()

    def _until(self, event: simpy.Event) -> ProcessGenerator:
        self._snapshot = None
        yield event

    def _sleep_until(self, hour: float) -> Generator[simpy.Event, Any, bool]:
        """Returns False if new orders came first."""
        self._interruptible = True
        try:
            yield from self._until(self._world.timeout_at(hour))
        except simpy.Interrupt:
            return False
        self._interruptible = False
        return True

    def _wait_for_departure(self) -> ProcessGenerator:
        while not self._trips or self._trips[0].depart > self.env.now:
            yield from self._sleep_until(self._trips[0].depart if self._trips else math.inf)

    def _next_facility(self) -> int:
        stops = self._trips[0].stops
        return stops[0].retailer if stops else DEPOT

    def _start_leg(self, kind: str) -> float:
        """Head for the next facility, and return the hour of arrival, which no policy is told."""
        self._heading = self._next_facility()
        expected = float(self.problem.network.hours_from(self._place)[self._heading])
        self._since, self._ready = self.env.now, self.env.now + expected
        self._trace(kind, self._heading)
        return self.env.now + self.driving_hours(expected)

    def _drive(self) -> ProcessGenerator:
        network = self.problem.network
        self._ledger.driving.count(+1)
        arrives = self._start_leg("depart")
        while True:
            assert self._heading is not None
            diverted = network.can_divert and self._next_facility() != self._heading
            turns = max(self._trips[0].depart, self.env.now) if diverted else math.inf
            if not (yield from self._sleep_until(min(arrives, turns))):
                continue
            if self.env.now >= arrives:
                break
            share = (self.env.now - self._since) / (arrives - self._since)
            self._place = network.along(self._place, self._heading, share)
            self._ledger.diversions += 1
            arrives = self._start_leg("divert")
        self._ledger.driving.count(-1)
        self._place, self._heading = self._heading, None
        self._since = self._ready = self.env.now
        self._trace("arrive", self._place)

    def _call_at_retailer(self) -> Generator[simpy.Event, Any, bool]:
        """Returns whether the plan, as it stands once the arrival is reported, has a stop here."""
        assert not isinstance(self._place, tuple)
        self._delivering = True
        yield from self._report(self._place)
        self._delivering = False
        if self._next_facility() != self._place:
            return False
        trip, *later = self._trips
        self._trips = (Trip(self.index, trip.stops[1:], trip.depart), *later)
        self._deliver(trip.stops[0])
        self._ready = self.env.now + self.problem.fleet.unload_hours
        yield from self._handle_goods()
        return True

    def _deliver(self, stop: Stop) -> None:
        tank = self._world.tanks[stop.retailer]
        amount = tank.add(min(stop.quantity, stop.fill_to - tank.level, self.tank.level))
        self.tank.take(amount)
        self._served |= {stop.retailer}
        self._ledger.delivered[stop.retailer] += amount
        self._ledger.visits[stop.retailer] += 1
        self._trace("deliver", stop.retailer, amount, tank.level)

    def _call_at_depot(self) -> ProcessGenerator:
        self._trips = tuple(trip for trip in self._trips if trip.stops)
        self._served = frozenset()
        before = self.tank.level
        self._ready = self.env.now + self.problem.fleet.reload_hours
        yield from self._until(self._world.depot.request_fill(self.tank))
        self._ready = self.env.now + self.problem.fleet.reload_hours
        self._trace("refill", DEPOT, self.tank.level - before)
        yield from self._report(None)
        yield from self._handle_goods()

    def _report(self, retailer: int | None) -> ProcessGenerator:
        yield from self._until(
            self._world.dispatcher.send_signal(Signal(Reason.ARRIVAL, self.index, retailer))
        )

    def _handle_goods(self) -> ProcessGenerator:
        if self._ready > self.env.now:
            self._ledger.handling.count(+1)
            yield from self._until(self._world.timeout_at(self._ready))
            self._ledger.handling.count(-1)

    def _trace(
        self, kind: str, facility: int, quantity: float | None = None, stock: float | None = None
    ) -> None:
        if self._ledger.events is None:
            return
        points, x, y = self.problem.network.points, None, None
        if points is not None:
            x, y = self._place if isinstance(self._place, tuple) else points[self._place].tolist()
        event = Event(self.env.now, kind, facility, self.index, quantity, stock, self.tank.level, x, y)
        self._ledger.events.append(event)
