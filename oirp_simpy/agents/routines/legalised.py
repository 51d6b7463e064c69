"""Makes legal the trips of a policy that knows nothing of the rules.

The policy sees the dissertation's world: between trips a truck is full at the depot, `ready` when it can
next leave.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import simpy

from oirp_simpy.agents.routines.departures import PATIENCE, Departure
from oirp_simpy.agents.routines.legalised_stops import LegalisedStops
from oirp_simpy.agents.rules import TOLERANCE, Duty
from oirp_simpy.agents.world import ProcessGenerator, World
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Stop, Trip
from oirp_simpy.model.state import TruckState

if TYPE_CHECKING:
    from oirp_simpy.agents.truck import TruckProcess

# A policy whose every trip was dropped hears no arrival, so it is told of one this much later.
_HOURS_TO_REMINDER = 1.0


class LegalisedTrips(LegalisedStops):
    """Between trips: holds each departure until it is legal, and adds the loading and garage legs."""

    def __init__(self, world: World, truck: TruckProcess, start: TruckState) -> None:
        super().__init__(world, truck, start)
        self._idle_until = self._announced = 0.0
        self._remind_at, self._asked_again_at = math.inf, -math.inf

    def run(self) -> ProcessGenerator:
        if self._duty and self._on_trip:
            yield from self._await_first_orders()
            if self._delivering:
                yield from self._deliver_if_planned(self._duty)
            yield from self._drive_trip(self._duty)
        while True:
            departure = yield from self._wait_for_departure()
            if not self._duty:
                self._begin_shift(departure.duty)
            yield from (self._fetch_load if departure.loads else self._drive_trip)(departure.duty)

    def signals_unasked(self) -> bool:
        return min(self._remind_at, self._roster.next_opening(self._announced, self._env.now)) < math.inf

    def _state(self) -> TruckState:
        if not self._on_trip:
            free = max(self._env.now, self._ready, self._idle_until)
            place = self._place if self._heading is None else self._heading
            ready = self._departures.ready(self._duty, place, free)
            return TruckState(
                self._index, self._tank.capacity, DEPOT, None, self._since, ready, trips=self._trips
            )
        heading = self._place if self._waits_for_opening else self._heading
        return replace(super()._state(), place=_as_depot(self._place), heading=_as_depot(heading))

    def _wait_for_departure(self) -> Generator[simpy.Event, Any, Departure]:
        """At the depot or the garage, until the trip that is then first in the list is to begin."""
        while True:
            if (yield from self._ask_if_due()):
                continue
            now, (position, departure) = self._env.now, self._next_departure()
            if departure and departure.hour <= now + TOLERANCE and departure.duty.begins <= now:
                self._trips = _moved_first(self._trips, position)
                return departure
            if self._duty and not (departure and self._is_worth_waiting(departure)):
                if self._place != self._roster.garage:
                    yield from self._drive(self._roster.garage)
                self._end_shift()
                continue
            hours = [self._roster.next_opening(now, now), self._roster.next_closing(now), self._remind_at]
            hours += [trip.depart for trip in self._trips[:1]] + ([departure.hour] if departure else [])
            yield from self._sleep_until(min((hour for hour in hours if hour > now), default=math.inf))

    def _ask_if_due(self) -> Generator[simpy.Event, Any, bool]:
        now = self._env.now
        if not self._duty and self._roster.next_opening(self._announced, now) <= now:
            self._announced, self._idle_until = now, 0.0
            yield from self._until(self._world.dispatcher.announce_shift())
        elif self._remind_at <= now:
            self._remind_at = math.inf
            if not self._trips:
                yield from self._report()
        elif self._asked_again_at < now and self._is_held_up():
            yield from self._ask_again_at_base()
        else:
            return False
        return True

    def _is_worth_waiting(self, departure: Departure) -> bool:
        """At the depot, rather than going back to the garage and coming out again."""
        garage, leg = self._roster.garage, self._rules.leg_hours
        soon = departure.hour - self._env.now <= leg(DEPOT, garage) + leg(garage, DEPOT)
        return self._place != garage and (soon or not departure.duty.endless)

    def _next_departure(self) -> tuple[int, Departure | None]:
        """The trip that can go first. One that is due, with no stop that can be made, is dropped."""
        now, due, position, best = self._env.now, 0.0, 0, None
        kept: list[Trip] = []
        for trip in self._trips:
            due = max(due, trip.depart)
            if best is None or best.hour > max(due, now):
                found = self._departures.earliest(self._duty, self._progress(), due, trip.stops)
                # A truck that is loaded for another trip makes that one first.
                its_turn = self._departures.needs_load or self._departures.on_board(trip.stops)
                if found is None and due <= now and not self._duty and its_turn:
                    self._drop(trip.stops)
                    self._remind_later()
                    continue
                if found and (best is None or found.hour < best.hour):
                    position, best = len(kept), found
            kept.append(trip)
        self._trips = tuple(kept)
        return position, best

    def _remind_later(self) -> None:
        self._remind_at = self._env.now + _HOURS_TO_REMINDER

    def _is_held_up(self) -> bool:
        """Whether the truck could leave now, but not for the first stop of the trip that is due."""
        if not self._trips or max(self._trips[0].depart, self._idle_until) > self._env.now:
            return False
        first = self._trips[0].stops[0].retailer
        starts = self._departures.at_once(self._duty, self._progress())
        return bool(starts) and not any(self._can_go_on(duty, at, first) for duty, at in starts)

    def _ask_again_at_base(self) -> ProcessGenerator:
        self._asked_again_at = now = self._env.now
        starts = self._departures.at_once(self._duty, self._progress())
        waits = np.min([self._departures.waits(duty, at) for duty, at in starts], axis=0)
        if waits.min() <= PATIENCE:
            yield from self._ask_again(None, waits)
        elif math.isinf(waits.min()) or not self._departures.needs_load:
            # Nobody can be served for now, nor is there loading to do. The policy may choose another truck.
            closes = [duty.closes for duty, _ in starts if not duty.endless]
            self._idle_until = min(now + float(waits.min()), max(closes, default=now + DAY))
            yield from self._report()

    def _fetch_load(self, duty: Duty) -> ProcessGenerator:
        if self._place != DEPOT:
            yield from self._drive(DEPOT)
        if self._departures.wait(duty, self._progress(), DEPOT) < math.inf:
            yield from self._until(self._world.timeout_at(self._starts(Stop(DEPOT))))
            yield from self._load(duty)

    def _load(self, duty: Duty) -> ProcessGenerator:
        self._departures.needs_load = False
        yield from self._refill(math.inf)
        yield from self._handle_goods()


def _moved_first(items: Sequence[Any], position: int) -> tuple[Any, ...]:
    return (items[position], *items[:position], *items[position + 1 :])


def _as_depot(place: Place | None) -> Any:
    return DEPOT if isinstance(place, int) and place < DEPOT else place
