"""Makes legal the loads of a policy that knows nothing of products.

Such a policy assumes that a truck holds one product, so the truck is loaded just before each trip, for it.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any

import simpy

from oirp_simpy.agents.routines.departures import PATIENCE, Departure
from oirp_simpy.agents.routines.legalised import LegalisedTrips
from oirp_simpy.agents.rules import Duty, Progress
from oirp_simpy.agents.world import ProcessGenerator, World
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.products import Cargo
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.empty_stops import chance_of_no_room

if TYPE_CHECKING:
    from oirp_simpy.agents.truck import TruckProcess


class LegalisedLoads(LegalisedTrips):
    """Stops that the cargo does not cover as the truck sets off wait for its next trip. On the road, those
    for which nothing is on board are dropped, as are those at tanks that will likely have no room.
    """

    def __init__(self, world: World, truck: TruckProcess, start: TruckState) -> None:
        super().__init__(world, truck, start)
        self._departures.needs_load = not self._on_trip

    def _wait_for_departure(self) -> Generator[simpy.Event, Any, Departure]:
        while True:
            departure = yield from super()._wait_for_departure()
            at = self._roster.after(self._progress(), DEPOT) if departure.loads else self._progress()
            at = at._replace(hour=max(at.hour, self._trips[0].depart))
            if not (full := self._without_room(at)):
                return departure
            self._drop_before_leaving(full)

    def _next_departure(self) -> tuple[int, Departure | None]:
        stops = [stop for trip in self._trips for stop in trip.stops]
        self._departures.needs_load |= bool(stops) and not self._departures.on_board(stops)
        return super()._next_departure()

    def _drop_before_leaving(self, stops: Sequence[Stop]) -> None:
        self._drop_from_trip(stops)
        if not self._trips[0].stops:
            self._trips = self._trips[1:]
            self._remind_later()

    def _drop_from_trip(self, stops: Sequence[Stop]) -> None:
        self._drop(stops)
        self._set_stops([stop for stop in self._trips[0].stops if stop not in stops])

    def _without_room(self, at: Progress) -> list[Stop]:
        arrivals = [(stop, self._roster.after(at, stop.retailer).hour) for stop in self._trips[0].stops]
        return [stop for stop, hour in arrivals if hour < math.inf and self._likely_full(stop, hour)]

    def _likely_full(self, stop: Stop, done: float) -> bool:
        """Mean demand always makes a little room, though on a short drive no customer may come at all."""
        tank = self._world.tank_now(stop.retailer)
        level = min(stop.fill_to, tank.capacity)
        hours = done - self._rules.handling_hours(stop.retailer) - self._env.now
        chance = chance_of_no_room(self._problem, stop.retailer, tank.level, level, hours)
        return chance > 0.5 or not self._expected(stop, done)

    def _load(self, duty: Duty) -> ProcessGenerator:
        if not self._trips:
            return
        trip, at = self._trips[0], self._roster.after(self._progress(), DEPOT)
        at = at._replace(hour=max(at.hour, trip.depart))
        # A truck may load long before its sites open, since the depot closes.
        calls = self._itinerary(duty, at, trip.stops) or [
            (stop, at.hour) for stop in trip.stops if self._problem.admits(stop.retailer, self._index)
        ]
        self._departures.needs_load = False
        yield from self._exchange_cargo(self._cargo_with_most_urgent(calls))
        if self._trips and self._trips[0] is trip and not self._departures.on_board(trip.stops):
            self._drop_before_leaving(trip.stops)
        yield from self._handle_goods()

    def _cargo_with_most_urgent(self, calls: Sequence[tuple[Stop, float]]) -> tuple[Cargo, ...]:
        """A product that sells slowly would otherwise lose every compartment, trip after trip."""
        tanks, rates = self._problem.retailers, self._problem.demand_mean

        def hours_left(i: int) -> float:
            return (self._world.tank_now(i).level - tanks[i].minimum) / rates[i] if rates[i] else math.inf

        in_need = sorted(
            (stop.retailer for stop, hour in calls if self._expected(stop, hour)), key=hours_left
        )
        products = list(dict.fromkeys(tanks[i].product for i in in_need))
        while True:
            cargo = self._cargo_for([call for call in calls if tanks[call[0].retailer].product in products])
            if len(products) <= 1 or any(part.product == products[0] for part in cargo):
                return cargo
            products.pop()

    def _itinerary(self, duty: Duty, at: Progress, stops: Sequence[Stop]) -> list[tuple[Stop, float]]:
        """The stops that it would make from there, in the order in which it would, each with its hour."""
        calls: list[tuple[Stop, float]] = []
        while first := next((stop for stop in stops if self._can_go_on(duty, at, stop.retailer)), None):
            at = self._roster.after(at, first.retailer)
            together, stops = self._gathered(stops, first)
            calls += [(stop, at.hour) for stop in together]
        return calls

    def _drive_trip(self, duty: Duty) -> ProcessGenerator:
        if not self._on_trip:
            self._put_off_uncovered(duty)
        yield from super()._drive_trip(duty)

    def _put_off_uncovered(self, duty: Duty) -> None:
        """Each product goes to its first stop, and to those for which half their need should be left."""
        stops = self._trips[0].stops
        kept = self._departures.on_board(stops)
        left: dict[str | None, float] = {}
        for stop, hour in self._itinerary(duty, self._progress(), kept):
            product, need = self._problem.retailers[stop.retailer].product, self._expected(stop, hour)
            if product in left and left[product] < need / 2:
                kept.remove(stop)
            else:
                left[product] = left.get(product, self._hold.amount(product)) - need
        self._put_off([stop for stop in stops if stop not in kept], 1)
        self._set_stops(kept)

    def _next_retailer(self, duty: Duty) -> int | None:
        self._drop_from_trip([*self._not_on_board(), *self._without_room(self._progress())])
        return super()._next_retailer(duty)

    def _deliver_if_planned(self, duty: Duty) -> ProcessGenerator:
        self._drop_from_trip(self._not_on_board())
        yield from super()._deliver_if_planned(duty)

    def _not_on_board(self) -> list[Stop]:
        return [stop for stop in self._trips[0].stops if not self._departures.on_board([stop])]

    def _return(self, duty: Duty) -> ProcessGenerator:
        """By way of the depot only if another trip is about to be loaded there."""
        at_depot = self._roster.after(self._progress(), DEPOT)
        goes_on = any(trip.stops and trip.depart <= at_depot.hour + PATIENCE for trip in self._trips)
        yield from self._end_trip(DEPOT if goes_on and self._can_load(duty) else self._roster.garage)
        self._departures.needs_load = True
        yield from self._report_back()
