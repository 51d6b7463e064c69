"""Trips from the depot at any hour, as in the dissertation."""

import math

from oirp_simpy.agents.routines.base import Routine, Step
from oirp_simpy.agents.world import ProcessGenerator
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Trip


class Trips(Routine):
    """The truck is filled on every return, and may turn on the road."""

    def run(self) -> ProcessGenerator:
        if self._is_out():
            yield from self._await_first_orders()
            if self._delivering:
                yield from self._deliver_if_planned()
            yield from self._tour()
        while True:
            while not self._trips or self._trips[0].depart > self._env.now:
                yield from self._sleep_until(self._trips[0].depart if self._trips else math.inf)
            yield from self._tour()

    def _is_out(self) -> bool:
        return self._heading is not None or self._place != DEPOT

    def _tour(self) -> ProcessGenerator:
        left, visits = self._env.now, 0
        yield from self._drive()
        while self._place != DEPOT:
            assert not isinstance(self._place, tuple)
            self._delivering = True
            yield from self._report(self._place)
            visits += yield from self._deliver_if_planned()
            yield from self._drive()
        self._ledger.record_tour(visits, self._env.now - left)
        self._trips = tuple(trip for trip in self._trips if trip.stops)
        yield from self._refill(math.inf)
        yield from self._report()
        yield from self._handle_goods()

    def _next_facility(self) -> int:
        stops = self._trips[0].stops
        return stops[0].retailer if stops else DEPOT

    def _drive(self) -> ProcessGenerator:
        network, env = self._problem.network, self._env
        self._ledger.driving.count(+1)
        arrives = self._set_off("depart", self._next_facility())
        while True:
            assert self._heading is not None
            diverted = network.can_divert and self._next_facility() != self._heading
            turns = max(self._trips[0].depart, env.now) if diverted else math.inf
            if not (yield from self._sleep_until(min(arrives, turns))):
                continue
            if env.now >= arrives:
                break
            share = (env.now - self._since) / (arrives - self._since)
            self._place = network.along(self._place, self._heading, share)
            self._ledger.diversions += 1
            arrives = self._set_off("divert", self._next_facility())
        self._ledger.driving.count(-1)
        self._arrive()

    def _deliver_if_planned(self) -> Step:
        """Returns whether the plan, as it stands once the arrival is reported, has a stop here."""
        self._delivering = False
        if self._next_facility() != self._place:
            return False
        trip, *later = self._trips
        self._trips = (Trip(self._index, trip.stops[1:], trip.depart), *later)
        yield from self._deliver(trip.stops[:1], self._problem.fleet.unload_hours)
        return True
