"""What every truck does: wait for orders, set off, report and deliver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any

import simpy

from oirp_simpy.agents.hold import Hold
from oirp_simpy.agents.world import ProcessGenerator, World
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Stop, Trip
from oirp_simpy.model.results import Event
from oirp_simpy.model.state import Reason, Signal, TruckState

if TYPE_CHECKING:
    from oirp_simpy.agents.truck import TruckProcess

Step = Generator[simpy.Event, Any, bool]


class Routine(ABC):
    """The truck's process is `run`. The other public methods are for the dispatcher."""

    def __init__(self, world: World, truck: TruckProcess, start: TruckState) -> None:
        self._world, self._ledger, self._truck = world, world.ledger, truck
        self._env, self._problem, self._index, self._tank = world.env, truck.problem, truck.index, truck.tank
        self._hold = Hold(truck.tank, start.cargo)
        self._place: Place = start.place
        self._heading: int | None = None
        self._since = self._ready = 0.0
        self._delivering = start.delivering
        # While the truck is out, the first trip is always the one under way, even with no stops left.
        self._trips: tuple[Trip, ...] = ()
        self._served: frozenset[int] = frozenset()
        self._sleeper: simpy.Process | None = None
        # Dropped whenever the truck acts, so that a large fleet's snapshot rebuilds only what changed.
        self._snapshot: TruckState | None = None

    @abstractmethod
    def run(self) -> ProcessGenerator: ...

    def snapshot(self) -> TruckState:
        """The truck as a policy sees it."""
        if self._snapshot is None:
            self._snapshot = self._state()
        return self._snapshot

    def awaits_orders(self) -> bool:
        """Whether new work would take effect at once, as it does not while the truck handles goods."""
        return self._sleeper is not None

    def signals_unasked(self) -> bool:
        """Whether the policy will hear from it even if it is given no work."""
        return False

    def assign(self, trips: Sequence[Trip]) -> None:
        """Replace its remaining work. While it is out, the first trip is the rest of the present one."""
        under_way = int(self._is_out())
        self._trips = (*trips[:under_way], *(trip for trip in trips[under_way:] if trip.stops))
        self._snapshot = None
        if sleeper := self._sleeper:
            self._sleeper = None
            sleeper.interrupt()

    @abstractmethod
    def _is_out(self) -> bool: ...

    def _driver(self) -> int | None:
        return None

    def _state(self) -> TruckState:
        return TruckState(
            self._index,
            self._tank.level,
            self._place,
            self._heading,
            self._since,
            self._ready,
            self._delivering,
            self._trips,
            self._served,
            cargo=self._hold.cargo,
        )

    def _until(self, event: simpy.Event) -> ProcessGenerator:
        self._snapshot = None
        yield event

    def _sleep_until(self, hour: float) -> Step:
        """Returns False if new orders came first."""
        self._sleeper = self._env.active_process
        try:
            yield from self._until(self._world.timeout_at(hour))
        except simpy.Interrupt:
            return False
        self._sleeper = None
        return True

    def _await_first_orders(self) -> ProcessGenerator:
        """For a truck that is out when the run begins. Without orders it goes home."""
        yield from self._until(self._world.dispatcher.started)
        self._trips = self._trips or (Trip(self._index, ()),)

    def _report(self, retailer: int | None = None) -> ProcessGenerator:
        signal = Signal(Reason.ARRIVAL, self._index, retailer)
        yield from self._until(self._world.dispatcher.send_signal(signal))

    def _set_off(self, kind: str, heading: int) -> float:
        """Returns the hour of arrival, which no policy is told."""
        self._heading = heading
        expected = float(self._problem.roads.hours_from(self._place)[heading])
        self._since, self._ready = self._env.now, self._env.now + expected
        self._trace(kind, heading)
        return self._env.now + self._truck.driving_hours(expected)

    def _arrive(self) -> None:
        assert self._heading is not None
        self._place, self._heading = self._heading, None
        self._since = self._ready = self._env.now
        self._trace("arrive", self._place)

    def _deliver(self, stops: Sequence[Stop], hours: float) -> ProcessGenerator:
        """To the tanks of one stop."""
        visited = set()
        for stop in stops:
            site, tank = self._problem.retailers[stop.retailer], self._world.tank_now(stop.retailer)
            amount = tank.add(min(stop.quantity, stop.fill_to - tank.level, self._hold.amount(site.product)))
            self._hold.take(site.product, amount)
            self._served |= {stop.retailer}
            self._ledger.delivered[stop.retailer] += amount
            # In the dissertation's model a call is a visit even if it brings nothing.
            if amount or (site.location is None and site.product is None):
                visited.add(stop.retailer)
            self._trace("deliver", stop.retailer, amount, tank.level, site.product)
        for retailer in visited:
            self._ledger.visits[retailer] += 1
        self._ready = self._env.now + hours
        return self._handle_goods()

    def _refill(self, up_to: float) -> ProcessGenerator:
        """Queue at the depot and load. `_handle_goods` then takes the time."""
        before, hours = self._tank.level, self._problem.fleet.reload_hours
        self._served = frozenset()
        self._ready = self._env.now + hours
        yield from self._until(self._world.depot.request_fill(self._tank, up_to))
        self._ready = self._env.now + hours
        self._trace("refill", DEPOT, self._tank.level - before)

    def _handle_goods(self) -> ProcessGenerator:
        if self._ready > self._env.now:
            self._ledger.handling.count(+1)
            yield from self._until(self._world.timeout_at(self._ready))
            self._ledger.handling.count(-1)

    def _trace(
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
            x, y = self._place if isinstance(self._place, tuple) else points[self._place].tolist()
        now, truck, load, driver = self._env.now, self._index, self._tank.level, self._driver()
        event = Event(now, kind, facility, truck, quantity, stock, load, x, y, driver, product, compartment)
        self._ledger.events.append(event)
