"""Fits a trip to the rules one stop at a time, since its policy may change it at any."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from oirp_simpy.agents.routines.departures import PATIENCE, Departures
from oirp_simpy.agents.routines.on_shift import OnShift
from oirp_simpy.agents.rules import TOLERANCE, Duty, Progress
from oirp_simpy.agents.world import ProcessGenerator, World
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Stop, Trip
from oirp_simpy.model.products import share_a_stop
from oirp_simpy.model.state import Reason, Signal, TruckState

if TYPE_CHECKING:
    from oirp_simpy.agents.truck import TruckProcess


class LegalisedStops(OnShift):
    """On a trip: takes first the stops that are open, puts others off, and drops what cannot be made."""

    def __init__(self, world: World, truck: TruckProcess, start: TruckState) -> None:
        super().__init__(world, truck, start)
        self._departures = Departures(world.rules, self._roster, self._hold)
        self._on_trip = self._place not in (DEPOT, self._roster.garage)
        self._waits_for_opening = False
        # Whether the policy has let the work stand that the truck last came back with.
        self._work_stands = False
        self._dropped_at: dict[int, float] = {}

    def assign(self, trips: Sequence[Trip]) -> None:
        had = {stop.retailer for trip in self._trips for stop in trip.stops}
        self._work_stands &= all(
            trip.depart <= self._env.now and all(stop.retailer in had for stop in trip.stops)
            for trip in trips
        )
        super().assign(trips)

    def _is_out(self) -> bool:
        return self._on_trip

    def _drive_trip(self, duty: Duty) -> ProcessGenerator:
        self._on_trip = True
        while (retailer := self._next_retailer(duty)) is not None:
            yield from self._drive(retailer)
            yield from self._call_at(duty, retailer)
        self._put_off(self._trips[0].stops, 1)
        self._set_stops(())
        yield from self._return(duty)

    def _can_go_on(self, duty: Duty, at: Progress, retailer: int) -> bool:
        return self._departures.wait(duty, at, retailer) <= PATIENCE

    def _next_retailer(self, duty: Duty) -> int | None:
        """That of the first stop that can be made without a long wait, which then comes first in the trip."""
        # The policy counted on a full truck, so one that left unfilled goes back for more.
        if self._departures.needs_load and self._tank.level <= 0:
            return None
        for stop in self._trips[0].stops:
            if self._can_go_on(duty, self._progress(), stop.retailer):
                together, others = self._gathered(self._trips[0].stops, stop)
                self._set_stops(together + others)
                return stop.retailer
        return None

    def _gathered(self, stops: Sequence[Stop], first: Stop) -> tuple[list[Stop], list[Stop]]:
        """One of these stops, with those that can be made with it at its location; and the others."""
        together: list[Stop] = [first]
        others: list[Stop] = []
        position = stops.index(first)
        for stop in (*stops[:position], *stops[position + 1 :]):
            (together if self._joins(stop, first.retailer) else others).append(stop)
        return together, others

    def _joins(self, stop: Stop, place: Place) -> bool:
        problem = self._problem
        return share_a_stop(problem, place, stop.retailer) and problem.admits(stop.retailer, self._index)

    def _here_and_ahead(self) -> tuple[list[Stop], list[Stop]]:
        """What the trip, as it now stands, delivers where the truck is; and the rest of it."""
        stops = self._trips[0].stops
        here = [stop for stop in stops[:1] if stop.retailer == self._place]
        here += [stop for stop in stops if self._joins(stop, self._place)]
        return self._gathered(stops, here[0]) if here else ([], list(stops))

    def _call_at(self, duty: Duty, retailer: int) -> ProcessGenerator:
        in_time = self._departures.wait(duty, self._progress(), retailer) < math.inf
        if in_time and (starts := self._starts(Stop(retailer))) > self._env.now:
            # To the policy this is a slow leg, which ends when the site opens.
            self._waits_for_opening, self._ready = True, starts
            yield from self._until(self._world.timeout_at(starts))
            self._waits_for_opening = False
        self._delivering = True
        yield from self._report(retailer)
        (here, ahead), done = self._here_and_ahead(), self._roster.after(self._progress(), retailer)
        if in_time and here and ahead and not self._can_go_on(duty, done, ahead[0].retailer):
            waits = self._departures.waits(duty, done)
            if (np.delete(waits, self._problem.tanks_at(retailer)) <= PATIENCE).any():
                yield from self._ask_again(retailer, waits)
        yield from self._deliver_if_planned(duty)

    def _deliver_if_planned(self, duty: Duty) -> ProcessGenerator:
        self._delivering = False
        here, ahead = self._here_and_ahead()
        if here:
            self._set_stops(ahead)
            in_time = self._departures.wait(duty, self._progress(), here[0].retailer) <= TOLERANCE
            if in_time or self._may_unload_though_late(Stop(here[0].retailer)):
                yield from self._unload(here)
            else:
                self._skip(here[0])

    def _put_off(self, stops: Sequence[Stop], position: int | None) -> None:
        """Those that can be made soon become a trip at this position, or last. The rest are dropped."""
        soon = tuple(self._departures.soon(self._duty, self._progress(), stops)) if stops else ()
        self._drop([stop for stop in stops if stop not in soon])
        if soon:
            before = self._trips[:position]
            self._trips = (*before, Trip(self._index, soon), *self._trips[len(before) :])

    def _return(self, duty: Duty) -> ProcessGenerator:
        """To the depot, to be filled at once. If that cannot be, straight to the garage."""
        yield from self._end_trip(DEPOT if self._can_load(duty) else self._roster.garage)
        loads = self._place == DEPOT and self._can_load(duty)
        self._departures.needs_load = not loads and self._tank.level < self._tank.capacity
        if loads:
            yield from self._refill(math.inf)
        yield from self._report_back()

    def _can_load(self, duty: Duty) -> bool:
        return self._departures.wait(duty, self._progress(), DEPOT) <= TOLERANCE

    def _end_trip(self, base: int) -> ProcessGenerator:
        if self._place != base:
            yield from self._drive(base)
        self._on_trip, self._served, self._dropped_at = False, frozenset(), {}
        self._trips = tuple(trip for trip in self._trips if trip.stops)
        self._work_stands = bool(self._trips)

    def _report_back(self) -> ProcessGenerator:
        yield from self._report()
        yield from self._handle_goods()
        if self._place == self._roster.garage:
            self._end_shift()

    def _drop(self, stops: Sequence[Stop]) -> None:
        """A policy may ask for the same stop again and again. It counts once a trip, or once a day."""
        for stop in stops:
            if self._env.now >= self._dropped_at.get(stop.retailer, -math.inf) + DAY:
                self._dropped_at[stop.retailer] = self._env.now
                self._ledger.dropped_stops += 1
                self._trace("drop", stop.retailer)

    def _ask_again(self, retailer: int | None, waits: Floats) -> ProcessGenerator:
        """Report the arrival once more, hiding the needs that this truck cannot meet for now.

        Stops that the policy gives up only because they were hidden are put off or dropped, like any other.
        """
        now, (trip, *later) = self._env.now, self._trips
        # A policy that keeps a queue of work is not waiting for this stop, and hiding would upset the queue.
        if self._work_stands or (later and later[0].depart <= now):
            return
        hidden = [
            i
            for i in np.flatnonzero(waits > PATIENCE).tolist()
            if not (retailer is not None and self._is_at(i))
        ]
        signal = Signal(Reason.ARRIVAL, self._index, retailer)
        yield from self._until(self._world.dispatcher.send_signal(signal, hidden))
        gone = set(hidden) - {stop.retailer for each in self._trips for stop in each.stops}
        due = next((n for n, t in enumerate(self._trips) if n >= self._on_trip and t.depart > now), None)
        self._put_off([stop for stop in trip.stops if stop.retailer in gone], due)
