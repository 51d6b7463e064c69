"""Turns the trips that a policy plans for one truck into errands that keep to the rules."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from oirp_simpy.agents.legalising.departures import PATIENCE, Departure, Departures
from oirp_simpy.agents.routine import without_empty
from oirp_simpy.agents.shift_routine import Errand, ShiftRoutine
from oirp_simpy.agents.world import World
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.network import DEPOT, Place, is_base
from oirp_simpy.model.plan import Shift, Stop, Trip
from oirp_simpy.model.products import share_a_stop
from oirp_simpy.model.retailer import least_delivery
from oirp_simpy.model.state import Reason, Signal, TruckState
from oirp_simpy.rules.timetable import TOLERANCE, Duty, Progress

_Result = TypeVar("_Result")
# A signal goes to the policy, and a shift to the truck. The generator goes on once either has answered.
Steps = Generator[Signal | Shift, None, _Result]

# A policy whose every trip was dropped hears no arrival, so it is told of one this much later.
HOURS_TO_REMINDER = 1.0


class TripLegaliser:
    """Stands in for the truck's routine at the dispatcher's, and keeps the policy's trips.

    The policy sees the dissertation's truck, which between trips is full at the depot, and `ready` when it
    can next leave. The real one gets an errand at a time, since the policy may change its trip at any stop.
    """

    def __init__(self, world: World, truck: ShiftRoutine) -> None:
        self._env, self._ledger, self._timetable = world.env, world.ledger, world.timetable
        self._problem, self._truck, self._index = world.scenario.problem, truck, truck.index
        self._departures = Departures(world.timetable, truck)
        self._trips: tuple[Trip, ...] = ()
        self._on_trip = truck.place not in (DEPOT, truck.garage)
        self._delivering, self._waiting, self._opens = truck.delivering, False, -math.inf
        self._idle_until = self._announced = 0.0
        self._remind_at, self._asked_again_at = math.inf, -math.inf
        self._dropped_at: dict[int, float] = {}
        self._steps = self._work()
        truck.replace_work((Errand(self._index, ()),))

    def questions(self) -> Iterator[Signal]:
        """What to ask the policy now that the truck has reported. The truck then gets its next errand."""
        while isinstance(step := next(self._steps), Signal):
            yield step
        self._truck.replace_work((step,))

    def assign(self, trips: Sequence[Trip]) -> None:
        self._trips = without_empty(trips, self._on_trip)
        if self._waiting:
            self._truck.replace_work((Errand(self._index, ()),))

    def awaits_orders(self) -> bool:
        return self._waiting

    def signals_unasked(self) -> bool:
        return (
            min(self._remind_at, self._truck.roster.next_opening(self._announced, self._env.now)) < math.inf
        )

    def snapshot(self) -> TruckState:
        truck, now = self._truck, self._env.now
        if not self._on_trip:
            free = max(now, truck.ready, self._idle_until)
            ready = self._departures.ready(truck.duty, truck.next_place(), free)
            return TruckState(
                self._index,
                truck.tank.capacity,
                DEPOT,
                None,
                truck.since,
                ready,
                trips=self._trips,
                halted_until=truck.halted_until,
            )
        # To the policy, a wait at a closed site is a slow leg.
        heading = truck.place if self._opens > now and not is_base(truck.place) else truck.heading
        return replace(
            truck.snapshot(),
            place=DEPOT if is_base(truck.place) else truck.place,
            heading=DEPOT if is_base(heading) else heading,  # type: ignore[arg-type]
            ready=max(truck.ready, self._opens),
            delivering=self._delivering,
            trips=self._trips,
            driver=None,
            driven=0.0,
            began=None,
        )

    def _work(self) -> Steps[None]:
        if self._truck.duty and self._on_trip:
            self._trips = self._trips or (Trip(self._index, ()),)
            if self._delivering:
                yield from self._deliver_if_planned(self._truck.duty)
            yield from self._drive_trip(self._truck.duty)
        while True:
            departure = yield from self._wait_for_departure()
            yield from (self._fetch_load if departure.loads else self._drive_trip)(departure.duty)

    def _errand(self, duty: Duty, *stops: Stop) -> Errand:
        return Errand(self._index, stops, self._env.now, duty.driver)

    def _drive(self, duty: Duty, facility: int) -> Steps[None]:
        if not self._truck.is_at(facility):
            yield self._errand(duty, Stop(facility))

    def _go_home(self) -> Steps[None]:
        if duty := self._truck.duty:
            yield Shift(self._index, (), self._env.now, duty.driver)

    def _wait_at(self, duty: Duty, facility: int) -> float:
        return self._departures.wait(duty, self._truck.progress(duty), facility)

    # Between trips.

    def _wait_for_departure(self) -> Steps[Departure]:
        """At the depot or the garage, until the trip that is then first in the list is to begin."""
        truck, roster = self._truck, self._truck.roster
        while True:
            if (yield from self._ask_if_due()):
                continue
            now, (position, departure) = self._env.now, self._next_departure()
            if departure and departure.hour <= now + TOLERANCE and departure.duty.begins <= now:
                self._trips = (self._trips[position], *self._trips[:position], *self._trips[position + 1 :])
                return departure
            if truck.duty and not (departure and self._is_worth_waiting(departure)):
                yield from self._go_home()
                continue
            hours = [roster.next_opening(now, now), roster.next_closing(now), self._remind_at]
            hours += [trip.depart for trip in self._trips[:1]] + ([departure.hour] if departure else [])
            self._waiting = True
            yield Errand(self._index, (), min((hour for hour in hours if hour > now), default=math.inf))
            self._waiting = False

    def _ask_if_due(self) -> Steps[bool]:
        now = self._env.now
        if not self._truck.duty and self._truck.roster.next_opening(self._announced, now) <= now:
            self._announced, self._idle_until = now, 0.0
            yield Signal(Reason.SHIFT)
        elif self._remind_at <= now:
            self._remind_at = math.inf
            if not self._trips:
                yield Signal(Reason.ARRIVAL, self._index)
        elif self._asked_again_at < now and (starts := self._held_up()):
            self._asked_again_at, waits = now, self._waits(starts)
            if min(waits) <= PATIENCE:
                yield from self._ask_again(None, waits)
            elif math.isinf(min(waits)) or not self._departures.needs_load:
                # Nobody can be served for now, nor is there loading to do. The policy may use another truck.
                closes = [duty.closes for duty, _ in starts if not duty.endless]
                self._idle_until = min(now + min(waits), max(closes, default=now + DAY))
                yield Signal(Reason.ARRIVAL, self._index)
        else:
            return False
        return True

    def _held_up(self) -> list[tuple[Duty, Progress]]:
        """How the truck could leave now, if in no way for the first stop of the trip that is due."""
        if not self._trips or max(self._trips[0].depart, self._idle_until) > self._env.now:
            return []
        first, departures = self._trips[0].stops[0].retailer, self._departures
        starts = departures.at_once(self._truck.duty, self._truck.progress())
        return [] if any(departures.wait(*start, first) <= PATIENCE for start in starts) else starts

    def _is_worth_waiting(self, departure: Departure) -> bool:
        """At the depot, rather than going back to the garage and coming out again."""
        garage, leg = self._truck.garage, self._timetable.leg_hours
        soon = departure.hour - self._env.now <= leg(DEPOT, garage) + leg(garage, DEPOT)
        return self._truck.place != garage and (soon or not departure.duty.endless)

    def _next_departure(self) -> tuple[int, Departure | None]:
        """The trip that can go first. One that is due, with no stop that can be made, is dropped."""
        now, due, position, best, truck = self._env.now, 0.0, 0, None, self._truck
        kept: list[Trip] = []
        for trip in self._trips:
            due = max(due, trip.depart)
            if best is None or best.hour > max(due, now):
                found = self._departures.earliest(truck.duty, truck.progress(), due, trip.stops)
                # A truck that is loaded for another trip makes that one first.
                its_turn = self._departures.needs_load or self._departures.on_board(trip.stops)
                if found is None and due <= now and not truck.duty and its_turn:
                    self._drop(trip.stops)
                    self._remind_at = now + HOURS_TO_REMINDER
                    continue
                if found and (best is None or found.hour < best.hour):
                    position, best = len(kept), found
            kept.append(trip)
        self._trips = tuple(kept)
        return position, best

    def _fetch_load(self, duty: Duty) -> Steps[None]:
        yield from self._drive(duty, DEPOT)
        if self._truck.place == DEPOT and self._wait_at(duty, DEPOT) < math.inf:
            yield from self._load(duty)

    def _load(self, duty: Duty) -> Steps[None]:
        self._departures.needs_load = False
        yield self._errand(duty, Stop(DEPOT))

    # On a trip.

    def _drive_trip(self, duty: Duty) -> Steps[None]:
        self._on_trip = True
        while (retailer := self._next_retailer(duty)) is not None:
            yield from self._drive(duty, retailer)
            if self._truck.is_at(retailer):
                yield from self._call_at(duty, retailer)
        self._put_off(self._trips[0].stops, 1)
        self._set_stops(())
        yield from self._drive(duty, DEPOT) if self._returns_to_load(duty) else self._go_home()
        self._on_trip, self._dropped_at, self._trips = False, {}, without_empty(self._trips)
        yield from self._report_back()
        if self._truck.place == self._truck.garage:
            yield from self._go_home()

    def _returns_to_load(self, duty: Duty) -> bool:
        return self._wait_at(duty, DEPOT) <= TOLERANCE

    def _report_back(self) -> Steps[None]:
        truck = self._truck
        loads = truck.duty and truck.place == DEPOT and self._returns_to_load(truck.duty)
        self._departures.needs_load = bool(loads) or truck.tank.level < truck.tank.capacity
        yield Signal(Reason.ARRIVAL, self._index)
        if loads and truck.duty:
            yield from self._load(truck.duty)

    def _next_retailer(self, duty: Duty) -> int | None:
        """That of the first stop that can be made without a long wait, which then comes first in the trip."""
        # The policy counted on a full truck, so one that left unfilled goes back for more.
        if self._departures.needs_load and self._truck.tank.level <= 0:
            return None
        for stop in self._trips[0].stops:
            if self._wait_at(duty, stop.retailer) <= PATIENCE:
                together, others = self._gathered(self._trips[0].stops, stop)
                self._set_stops(together + others)
                return stop.retailer
        return None

    def _call_at(self, duty: Duty, retailer: int) -> Steps[None]:
        in_time = self._wait_at(duty, retailer) < math.inf
        if in_time and (opens := self._timetable.opening(retailer, self._env.now)) > self._env.now:
            self._opens = opens
            yield Errand(self._index, (), opens)
        self._delivering = True
        yield Signal(Reason.ARRIVAL, self._index, retailer)
        (here, ahead), done = (
            self._here_and_ahead(),
            self._departures.after(self._truck.progress(duty), retailer),
        )
        if in_time and here and ahead and self._departures.wait(duty, done, ahead[0].retailer) > PATIENCE:
            waits, at_hand = self._waits([(duty, done)]), self._problem.tanks_at(retailer)
            if any(wait <= PATIENCE and i not in at_hand for i, wait in enumerate(waits)):
                yield from self._ask_again(
                    retailer, [0.0 if i in at_hand else w for i, w in enumerate(waits)]
                )
        yield from self._deliver_if_planned(duty)

    def _deliver_if_planned(self, duty: Duty) -> Steps[None]:
        self._delivering = False
        here, ahead = self._here_and_ahead()
        if here:
            self._set_stops(ahead)
            yield self._errand(duty, *map(self._large_enough, here))

    def _large_enough(self, stop: Stop) -> Stop:
        """One that asks for less than the site's least delivery gets that much, if it fits."""
        level = self._truck.known_stock(stop.retailer)
        least = least_delivery(self._problem.retailers[stop.retailer])
        if not 0 < min(stop.quantity, stop.fill_to - level) < least:
            return stop
        return replace(stop, quantity=least, fill_to=math.inf)

    def _here_and_ahead(self) -> tuple[list[Stop], list[Stop]]:
        """What the trip, as it now stands, delivers where the truck is; and the rest of it."""
        stops, place = self._trips[0].stops, self._truck.place
        here = [stop for stop in stops[:1] if stop.retailer == place]
        here += [stop for stop in stops if self._joins(stop, place)]
        return self._gathered(stops, here[0]) if here else ([], list(stops))

    def _gathered(self, stops: Sequence[Stop], first: Stop) -> tuple[list[Stop], list[Stop]]:
        """One of these stops, with those that can be made with it at its location; and the others."""
        together, others, position = [first], list[Stop](), stops.index(first)
        for stop in (*stops[:position], *stops[position + 1 :]):
            (together if self._joins(stop, first.retailer) else others).append(stop)
        return together, others

    def _joins(self, stop: Stop, place: Place) -> bool:
        problem = self._problem
        return share_a_stop(problem, place, stop.retailer) and problem.admits(stop.retailer, self._index)

    def _set_stops(self, stops: Sequence[Stop]) -> None:
        self._trips = (replace(self._trips[0], stops=tuple(stops)), *self._trips[1:])

    # Stops that cannot be made.

    def _waits(self, starts: Sequence[tuple[Duty, Progress]]) -> list[float]:
        sites = range(len(self._problem.retailers))
        return [min(self._departures.wait(*start, site) for start in starts) for site in sites]

    def _ask_again(self, retailer: int | None, waits: Sequence[float]) -> Steps[None]:
        """Report the arrival once more, naming the retailers that this truck cannot serve for now.

        Stops that the policy gives up only for that reason are put off or dropped, like any other.
        """
        now, (trip, *later) = self._env.now, self._trips
        # A policy that keeps a queue of work is not waiting for this stop.
        if later and later[0].depart <= now:
            return
        out_of_reach = frozenset(site for site, wait in enumerate(waits) if wait > PATIENCE)
        yield Signal(Reason.ARRIVAL, self._index, retailer, out_of_reach)
        gone = out_of_reach - {stop.retailer for each in self._trips for stop in each.stops}
        due = next((n for n, t in enumerate(self._trips) if n >= self._on_trip and t.depart > now), None)
        self._put_off([stop for stop in trip.stops if stop.retailer in gone], due)

    def _put_off(self, stops: Sequence[Stop], position: int | None) -> None:
        """Those that can be made soon become a trip at this position, or last. The rest are dropped."""
        soon = tuple(self._departures.soon(self._truck.duty, self._truck.progress(), stops)) if stops else ()
        self._drop([stop for stop in stops if stop not in soon])
        if soon:
            before = self._trips[:position]
            self._trips = (*before, Trip(self._index, soon), *self._trips[len(before) :])

    def _drop(self, stops: Sequence[Stop]) -> None:
        """A policy may ask for the same stop again and again. It counts once a trip, or once a day."""
        for stop in stops:
            if self._env.now >= self._dropped_at.get(stop.retailer, -math.inf) + DAY:
                self._dropped_at[stop.retailer] = self._env.now
                self._ledger.dropped_stops += 1
                self._truck.trace("drop", stop.retailer)
