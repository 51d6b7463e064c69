"""Makes legal the loads of a policy that knows nothing of products.

Such a policy assumes that a truck holds one product, so the truck is loaded just before each trip, for it.
"""

import math
from collections.abc import Sequence

from oirp_simpy.agents.legalising.departures import PATIENCE, Departure
from oirp_simpy.agents.legalising.trips import HOURS_TO_REMINDER, Steps, TripLegaliser
from oirp_simpy.agents.shift_routine import Errand, ShiftRoutine
from oirp_simpy.agents.world import World
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.products import Cargo
from oirp_simpy.model.state import Reason, Signal
from oirp_simpy.planning.empty_stops import chance_of_no_room
from oirp_simpy.rules.loading import cargo_for_stops, scaled_down
from oirp_simpy.rules.timetable import Duty, Progress


class LoadLegaliser(TripLegaliser):
    """Stops that the cargo does not cover as the truck sets off wait for its next trip. On the road, those
    for which nothing is on board are dropped, as are those at tanks that will likely have no room.
    """

    def __init__(self, world: World, truck: ShiftRoutine) -> None:
        super().__init__(world, truck)
        self._departures.needs_load = not self._on_trip

    def _wait_for_departure(self) -> Steps[Departure]:
        while True:
            departure = yield from super()._wait_for_departure()
            if not (full := self._without_room(self._leaving(departure.duty, departure.loads))):
                return departure
            self._drop_before_leaving(full)

    def _leaving(self, duty: Duty, loads: bool) -> Progress:
        at = (
            self._departures.after(self._truck.progress(duty), DEPOT) if loads else self._truck.progress(duty)
        )
        return at._replace(hour=max(at.hour, self._trips[0].depart))

    def _next_departure(self) -> tuple[int, Departure | None]:
        stops = [stop for trip in self._trips for stop in trip.stops]
        self._departures.needs_load |= bool(stops) and not self._departures.on_board(stops)
        return super()._next_departure()

    def _drop_before_leaving(self, stops: Sequence[Stop]) -> None:
        self._drop_from_trip(stops)
        if not self._trips[0].stops:
            self._trips, self._remind_at = self._trips[1:], self._env.now + HOURS_TO_REMINDER

    def _drop_from_trip(self, stops: Sequence[Stop]) -> None:
        self._drop(stops)
        self._set_stops([stop for stop in self._trips[0].stops if stop not in stops])

    def _without_room(self, at: Progress) -> list[Stop]:
        arrivals = [(stop, self._departures.after(at, stop.retailer).hour) for stop in self._trips[0].stops]
        return [stop for stop, hour in arrivals if hour < math.inf and self._likely_full(stop, hour)]

    def _likely_full(self, stop: Stop, done: float) -> bool:
        """Mean demand always makes a little room, though on a short drive no customer may come at all."""
        stock = self._truck.known_stock(stop.retailer)
        level = min(stop.fill_to, self._problem.retailers[stop.retailer].capacity)
        hours = done - self._timetable.handling_hours[stop.retailer] - self._env.now
        chance = chance_of_no_room(self._problem, stop.retailer, stock, level, hours)
        return not stop.collect and (
            chance > 0.5 or not self._truck.expected_delivery(self._large_enough(stop), done)
        )

    def _load(self, duty: Duty) -> Steps[None]:
        # The cargo is chosen as late as can be.
        if (opens := self._timetable.opening(DEPOT, self._env.now)) > self._env.now:
            yield Errand(self._index, (), opens)
        if not self._trips:
            return
        trip, at, departures = self._trips[0], self._leaving(duty, True), self._departures
        # A truck may load long before its sites open, since the depot closes.
        deliveries = self._deliveries(duty, at, trip.stops) or [
            (stop, self._truck.expected_delivery(self._large_enough(stop), at.hour))
            for stop in trip.stops
            if self._problem.admits(stop.retailer, self._index)
        ]
        departures.needs_load = False
        room = max(self._truck.tank.capacity - sum(stop.collect for stop in trip.stops), 0.0)
        yield self._errand(
            duty, Stop(DEPOT, cargo=scaled_down(self._cargo_with_most_urgent(deliveries), room))
        )
        departures.as_loaded = self._truck.cargo
        if self._trips and self._trips[0] is trip and not departures.on_board(trip.stops):
            self._drop_before_leaving(trip.stops)

    def _cargo_with_most_urgent(self, deliveries: Sequence[tuple[Stop, float]]) -> tuple[Cargo, ...]:
        """A product that sells slowly would otherwise lose every compartment, trip after trip."""
        tanks, rates = self._problem.retailers, self._problem.demand_mean

        def hours_left(i: int) -> float:
            return (self._truck.known_stock(i) - tanks[i].minimum) / rates[i] if rates[i] else math.inf

        wanted = (stop.retailer for stop, amount in deliveries if amount)
        in_need = sorted((i for i in wanted if self._truck.can_load(tanks[i].product)), key=hours_left)
        products = list(dict.fromkeys(tanks[i].product for i in in_need))
        while True:
            kept = [(stop, amount) for stop, amount in deliveries if tanks[stop.retailer].product in products]
            cargo = cargo_for_stops(self._problem, self._index, kept)
            if len(products) <= 1 or any(part.product == products[0] for part in cargo):
                return cargo
            products.pop()

    def _deliveries(self, duty: Duty, at: Progress, stops: Sequence[Stop]) -> list[tuple[Stop, float]]:
        """The stops that it would make from there, in the order in which it would, each with its amount."""
        deliveries, wait = list[tuple[Stop, float]](), self._departures.wait
        while first := next((stop for stop in stops if wait(duty, at, stop.retailer) <= PATIENCE), None):
            at = self._departures.after(at, first.retailer)
            together, stops = self._gathered(stops, first)
            deliveries += [
                (stop, self._truck.expected_delivery(self._large_enough(stop), at.hour)) for stop in together
            ]
        return deliveries

    def _drive_trip(self, duty: Duty) -> Steps[None]:
        if not self._on_trip:
            self._put_off_uncovered(duty)
        yield from super()._drive_trip(duty)

    def _put_off_uncovered(self, duty: Duty) -> None:
        """Each product goes to its first stop, and to those for which half their need should be left."""
        stops = self._trips[0].stops
        kept = self._departures.on_board(stops)
        left: dict[str | None, float] = {}
        for stop, need in self._deliveries(duty, self._truck.progress(duty), kept):
            product = self._problem.retailers[stop.retailer].product
            if product in left and left[product] < need / 2:
                kept.remove(stop)
            else:
                left[product] = left.get(product, self._truck.on_board(product)) - need + stop.collect
        self._put_off([stop for stop in stops if stop not in kept], 1)
        self._set_stops(kept)

    def _next_retailer(self, duty: Duty) -> int | None:
        self._drop_from_trip([*self._not_on_board(), *self._without_room(self._truck.progress(duty))])
        return super()._next_retailer(duty)

    def _deliver_if_planned(self, duty: Duty) -> Steps[None]:
        self._drop_from_trip(self._not_on_board())
        yield from super()._deliver_if_planned(duty)

    def _not_on_board(self) -> list[Stop]:
        covered = set(self._departures.on_board(self._trips[0].stops))
        return [stop for stop in self._trips[0].stops if stop not in covered]

    def _returns_to_load(self, duty: Duty) -> bool:
        """Only if another trip is about to be loaded."""
        loaded = self._departures.after(self._truck.progress(duty), DEPOT).hour
        goes_on = any(trip.stops and trip.depart <= loaded + PATIENCE for trip in self._trips)
        return goes_on and super()._returns_to_load(duty)

    def _report_back(self) -> Steps[None]:
        self._departures.needs_load = True
        yield Signal(Reason.ARRIVAL, self._index)
