"""A truck waits, loads, drives, unloads and reports. Its routine has its state, its orders and its books."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import simpy

from oirp_simpy.agents.agent import Agent, amount_up_to, slip, steps
from oirp_simpy.agents.clock import ProcessGenerator
from oirp_simpy.agents.customers import Source
from oirp_simpy.agents.shift_routine import Errand, ShiftRoutine
from oirp_simpy.agents.tank import Tank
from oirp_simpy.agents.world import World
from oirp_simpy.model.network import DEPOT, Place, is_base, is_retailer
from oirp_simpy.model.plan import Stop, Trip
from oirp_simpy.model.state import Reason, Signal
from oirp_simpy.rules.loading import deliverable, scaled_down


@dataclass(frozen=True, slots=True)
class Leg:
    """A drive that is expected to take so many `hours`. After a turn on the road, its `origin` is a point."""

    origin: Place
    destination: int
    hours: float


class TruckProcess(Agent):
    """Drives the trips or shifts that the dispatcher gives it, and reports each arrival.

    Each step of its work is a generator that a subclass may override: `wait_for_work`, `load_at`,
    `drive_leg`, `unload_at` and `report_arrival`. `driving_hours` changes only how long a leg takes:

        class RushHour(TruckProcess):
            def driving_hours(self, expected):
                return expected * (1.5 if self.env.now % 24 < 9 else 1)

    Attributes:
        index: Its number in `problem.trucks`.
        tank: Its load.
        routine: Its state and its orders. `routine.snapshot()` gives them as a `TruckState`.
    """

    def __init__(self, world: World, index: int) -> None:
        super().__init__(world, Source.TRAVEL, index)
        self.index = index
        self.routine = world.routines[index]
        self.tank = self.routine.tank

    def run(self) -> ProcessGenerator:
        routine = self.routine
        yield from routine.sit_out_halt()
        if routine.is_out():
            yield from routine.until(self._world.dispatcher.started)
            # Without orders it goes home.
            routine.trips = routine.trips or (Trip(self.index, ()),)
        yield from self.__work_shifts() if self._world.with_drivers else self.__work_trips()

    def __work_trips(self) -> ProcessGenerator:
        """As in the dissertation: it leaves the depot at any hour, and is filled on every return."""
        routine, env = self.routine, self.env
        if routine.delivering:
            yield from self.__unload_if_planned()
        while True:
            while not routine.is_out() and (departs := routine.next_departure()) > env.now:
                yield from self.__do("wait_for_work", departs)
            left, visits = env.now, 0
            yield from self.__drive(routine.next_facility())
            while is_retailer(routine.place):
                yield from self.__do("report_arrival", routine.place)
                visits += yield from self.__unload_if_planned()
                yield from self.__drive(routine.next_facility())
            routine.end_trip(visits, env.now - left)
            yield from self.__load(Stop(DEPOT))
            yield from self.__do("report_arrival", None)
            yield from routine.handle_goods()

    def __work_shifts(self) -> ProcessGenerator:
        """One step at a time, since the plan may change after each. The routine skips impossible stops."""
        routine = self.routine
        assert isinstance(routine, ShiftRoutine)
        while True:
            call, starts = routine.next_call()
            if starts > self.env.now:
                yield from self.__do("wait_for_work", starts)
            elif not call and isinstance(routine.trips[0], Errand):
                yield from self.__ask_for_orders(None)
            elif not call:
                if routine.place != routine.garage:
                    yield from self.__drive(routine.garage)
                routine.end_shift_if_done()
                yield from self.__do("report_arrival", None)
            elif not routine.is_at(facility := call[0].retailer):
                yield from self.__drive(facility)
                yield from self.__do("report_arrival", facility if is_retailer(facility) else None)
            elif is_base(facility):
                yield from self.__load(*routine.begin_call(call))
                yield from self.__handle_goods(facility)
            else:
                yield from self.__unload(routine.begin_call(call))

    def halt(self, hours: float) -> simpy.Event:
        """Stop it where it is, as for a repair, and return the event of its going on.

        That time is not driving, no plan or turn shortens it, and the policy sees it in `ready`. Halts that
        overlap run side by side. On shift its driver is paid meanwhile.
        """
        if not (isinstance(hours, Real) and 0 <= hours < math.inf):
            raise slip(self, "halt", f"was given {hours!r}; give a finite number of hours, 0 or more")
        return self.routine.halt(float(hours))

    def wait_for_work(self, until: float) -> ProcessGenerator:
        """Stand until this hour, which may be infinite, or until new orders come."""
        yield from self.routine.sleep_until(until)

    def load_at(self, stop: Stop) -> ProcessGenerator:
        """Queue at the depot and take on what `stop` allows. Its `reload_hours` follow."""
        routine, depot, before = self.routine, self._world.depots[stop.retailer], self.tank.level
        if not self.problem.products:
            yield from routine.until(depot.request_fill(self.tank, min(before + stop.quantity, stop.fill_to)))
            routine.record_refill(self.tank.level - before)
            return
        assert isinstance(routine, ShiftRoutine)
        cargo = stop.cargo or scaled_down(routine.cargo_ahead(), min(stop.quantity, stop.fill_to))
        total = sum(part.quantity for part in cargo)
        # The depot knows only totals, so it is asked for the difference.
        given = Tank(self.env, self.tank.capacity, min(before, total))
        depot.tank.add(before - given.level)
        yield from routine.until(depot.request_fill(given, total))
        routine.exchange_cargo(scaled_down(cargo, given.level))

    def drive_leg(self, leg: Leg) -> ProcessGenerator:
        """Drive until it arrives, or until new orders turn it on the road, which begins another leg.

        All the time that this takes is paid as driving, unless the truck is halted or its driver pauses.
        """
        routine = self.routine
        hours = amount_up_to(math.inf, self, "driving_hours", self.driving_hours(leg.hours), "the hours")
        routine.ends = max(self.env.now, routine.halted_until) + hours
        while True:
            pauses = routine.pauses_at()
            undisturbed = yield from routine.sleep_until(min(routine.ends, routine.turns_at(), pauses))
            if undisturbed and self.env.now >= pauses:
                yield from routine.pause()
            if undisturbed and self.env.now >= routine.ends:
                return
            if undisturbed and self.env.now >= routine.turns_at():
                return routine.turn()

    def driving_hours(self, expected: float) -> float:
        """How long a leg really takes: by default lognormal, with the fleet's `travel_cv`.

        A turn on the road discards the rest of that time, and asks again for the new leg.
        """
        return self.__varied(expected, self.problem.fleet.travel_cv)

    def __varied(self, expected: float, cv: float) -> float:
        if not cv or self._world.at_the_mean:
            return expected
        variance = math.log1p(cv**2)
        return expected * self.rng.lognormal(-variance / 2, math.sqrt(variance))

    def unload_at(self, stop: Stop) -> ProcessGenerator:
        """Deliver to one tank as much as `stop`, the load and the site allow. The unloading time follows."""
        routine, tank = self.routine, self.routine.tank_at(stop.retailer)
        if stop.collect:
            return routine.collect(stop.retailer, stop.collect)
        site = self.problem.retailers[stop.retailer]
        most = min(
            stop.quantity, min(stop.fill_to, tank.capacity) - tank.level, routine.on_board(site.product)
        )
        routine.record_delivery(stop.retailer, tank.add(deliverable(site, most)))
        yield from ()

    def report_arrival(self, retailer: int | None) -> ProcessGenerator:
        """Tell the dispatcher that it is at a retailer, or else at the depot or a garage; await orders."""
        yield from self.__ask_for_orders(retailer)

    def __ask_for_orders(self, retailer: int | None) -> ProcessGenerator:
        for answer in self._world.dispatcher.answers_to(Signal(Reason.ARRIVAL, self.index, retailer)):
            yield from self.routine.until(answer)

    def __do(self, step: str, argument: Any) -> ProcessGenerator:
        """One of the steps that a subclass may override."""
        yield from steps(self, step, getattr(self, step)(argument))
        if self.routine.halted_until > self.env.now:
            yield from self.routine.sit_out_halt()

    def __drive(self, destination: int) -> ProcessGenerator:
        routine = self.routine
        yield from self.__do("drive_leg", Leg(routine.place, destination, routine.set_off(destination)))
        while routine.turned:
            destination = routine.next_facility()
            yield from self.__do("drive_leg", Leg(routine.place, destination, routine.set_off(destination)))
        routine.arrive()

    def __load(self, stop: Stop) -> ProcessGenerator:
        self.routine.begin_handling(stop.retailer)
        yield from self.__do("load_at", stop)
        self.routine.begin_handling(stop.retailer)

    def __unload(self, stops: Sequence[Stop]) -> ProcessGenerator:
        for stop in stops:
            yield from self.__do("unload_at", stop)
        self.routine.begin_handling(stops[0].retailer)
        yield from self.__handle_goods(stops[0].retailer)

    def __handle_goods(self, facility: int) -> ProcessGenerator:
        expected = self._world.timetable.handling_hours[facility]
        return self.routine.handle_goods(self.__varied(expected, self.problem.fleet.handling_cv) - expected)

    def __unload_if_planned(self) -> Generator[simpy.Event, Any, bool]:
        """Returns whether the plan, as it stands once the arrival is reported, has a stop here."""
        routine = self.routine
        routine.delivering = False
        if planned := routine.next_facility() == routine.place:
            yield from self.__unload(routine.begin_call(routine.trips[0].stops[:1]))
        return planned
