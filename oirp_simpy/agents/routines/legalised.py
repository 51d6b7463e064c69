"""The one place where the trips of a policy that knows nothing of the rules are made legal.

The policy sees the dissertation's world: between trips a truck is full at the depot, `ready` when it can
next leave. Each trip is fitted to the rules one stop at a time, since the policy may change it at any.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import simpy

from oirp_simpy.agents.routines.departures import PATIENCE, Departure, Departures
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

# A policy whose every trip was dropped hears no arrival, so it is told of one this much later.
_HOURS_TO_REMINDER = 1.0


class LegalisedTrips(OnShift):
    """Holds departures, adds loading and garage legs, puts stops off, and drops those that cannot be made."""

    def __init__(self, world: World, truck: TruckProcess, start: TruckState) -> None:
        super().__init__(world, truck, start)
        self._departures = Departures(world.rules, self._roster, self._hold)
        self._on_trip = self._place not in (DEPOT, self._roster.garage)
        self._waits_for_opening = False
        # Whether the policy has let the work stand that the truck last came back with.
        self._work_stands = False
        self._idle_until = self._announced = 0.0
        self._remind_at, self._asked_again_at = math.inf, -math.inf
        self._dropped_at: dict[int, float] = {}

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

    def assign(self, trips: Sequence[Trip]) -> None:
        had = {stop.retailer for trip in self._trips for stop in trip.stops}
        self._work_stands &= all(
            trip.depart <= self._env.now and all(stop.retailer in had for stop in trip.stops)
            for trip in trips
        )
        super().assign(trips)

    def _is_out(self) -> bool:
        return self._on_trip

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


def _moved_first(items: Sequence[Any], position: int) -> tuple[Any, ...]:
    return (items[position], *items[:position], *items[position + 1 :])


def _as_depot(place: Place | None) -> Any:
    return DEPOT if isinstance(place, int) and place < DEPOT else place
