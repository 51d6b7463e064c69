"""What a truck with a driver does, whoever planned its work: begin a shift, drive, and end it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from oirp_simpy.agents.hold import scaled_down
from oirp_simpy.agents.routines.base import Routine
from oirp_simpy.agents.rules import TOLERANCE, Duty, Progress, Roster
from oirp_simpy.agents.tank import Tank
from oirp_simpy.agents.world import ProcessGenerator, World
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.products import Cargo, share_a_stop
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.loading import choose_cargo

if TYPE_CHECKING:
    from oirp_simpy.agents.truck import TruckProcess


class OnShift(Routine):
    """`_duty` is the present shift, and None while the truck stands at its garage."""

    def __init__(self, world: World, truck: TruckProcess, start: TruckState) -> None:
        super().__init__(world, truck, start)
        self._rules = world.rules
        self._roster = Roster(world.rules, truck.index, world.free_from)
        self._duty: Duty | None = None
        self._driven = 0.0
        self._overran = False
        self._late_at = -math.inf
        self._tour_began, self._tour_visits = 0.0, 0
        if self._place != self._roster.garage:
            # A truck that is out at the start with nobody on shift can only be driven home.
            on_shift = [duty for duty in self._roster.duties(0.0, 0.0) if duty.begins <= 0]
            overdue = Duty(self._problem.drivers_of(self._index)[0], -math.inf, 0.0, False, 0.0)
            self._begin_shift(on_shift[0] if on_shift else overdue)

    def _driver(self) -> int | None:
        return self._duty.driver if self._duty else None

    def _progress(self) -> Progress:
        return Progress(self._place, self._env.now, self._driven)

    def _is_at(self, facility: int) -> bool:
        return self._place == facility or share_a_stop(self._problem, self._place, facility)

    def _set_stops(self, stops: Sequence[Stop]) -> None:
        self._trips = (replace(self._trips[0], stops=tuple(stops)), *self._trips[1:])

    def _begin_shift(self, duty: Duty) -> None:
        self._duty, self._driven = duty, duty.driven
        self._overran &= duty.resumes
        self._ledger.begin_shift(self._index, duty.driver, duty.resumes)
        if not duty.resumes:
            self._trace("shift_start", self._roster.garage)

    def _end_shift(self) -> None:
        assert self._duty is not None
        if not (self._overran or self._roster.within(self._duty, self._env.now, self._driven)):
            self._overran = True
            self._ledger.overruns += 1
        self._trace("shift_end", self._roster.garage)
        self._ledger.end_shift(self._duty.driver)
        self._roster.clock_off(self._duty, self._env.now, self._driven)
        self._duty = None

    def _drive(self, heading: int) -> ProcessGenerator:
        """A whole leg: under rules no truck turns on the road."""
        left, from_base = self._env.now, not isinstance(self._place, tuple) and self._place <= DEPOT
        if from_base:
            self._tour_began, self._tour_visits = left, 0
        distance = self._rules.leg_distance(self._place, heading)
        self._delivering = False
        self._ledger.begin_leg(self._index)
        arrives = self._set_off("depart", heading)
        yield from self._until(self._world.timeout_at(arrives))
        self._ledger.end_leg(self._index, distance)
        self._driven += self._env.now - left
        if self._env.now > self._ready + TOLERANCE / 2:
            self._late_at = self._env.now
        self._arrive()
        if heading <= DEPOT and not from_base:
            self._ledger.record_tour(self._tour_visits, self._env.now - self._tour_began)

    def _may_unload_though_late(self, stop: Stop) -> bool:
        """Whether it has just come late to an open site. It then unloads, even if its shift overruns."""
        now, site = self._env.now, stop.retailer
        if not (self._late_at == now and site != DEPOT and self._is_at(site)):
            return False
        return self._problem.admits(site, self._index) and self._starts(stop) <= now

    def _starts(self, stop: Stop) -> float:
        """When the handling can begin, for a truck that is there."""
        return self._rules.opening(stop.retailer, max(self._env.now, stop.not_before))

    def _unload(self, stops: Sequence[Stop]) -> ProcessGenerator:
        self._delivering = False
        self._tour_visits += 1
        return self._deliver(stops, self._rules.handling_hours(stops[0].retailer))

    def _expected(self, stop: Stop, hour: float) -> float:
        """What a stop at this hour would take from a full truck, at mean demand."""
        tank = self._world.tank_now(stop.retailer)
        used = float(self._problem.demand_between(self._env.now, max(hour, self._env.now))[0][stop.retailer])
        room = min(stop.fill_to, tank.capacity) - max(tank.level - used, 0.0)
        amount = min(stop.quantity, room, self._tank.capacity)
        return amount if amount > 1e-9 * self._tank.capacity else 0.0

    def _cargo_for(self, calls: Sequence[tuple[Stop, float]]) -> tuple[Cargo, ...]:
        """For these stops, each at its hour."""
        amounts: dict[str, float] = {}
        for stop, hour in calls:
            product = str(self._problem.retailers[stop.retailer].product)
            amounts[product] = amounts.get(product, 0.0) + self._expected(stop, hour)
        return choose_cargo(self._problem.trucks[self._index], amounts)

    def _exchange_cargo(self, cargo: Sequence[Cargo]) -> ProcessGenerator:
        """`_refill` with products. The depot knows only totals, so it is asked for the difference."""
        total, hours = sum(part.quantity for part in cargo), self._problem.fleet.reload_hours
        given = Tank(self._env, self._tank.capacity, min(self._tank.level, total))
        self._world.depot.tank.add(self._tank.level - given.level)
        self._served, self._ready = frozenset(), self._env.now + hours
        yield from self._until(self._world.depot.request_fill(given, total))
        self._snapshot, self._ready = None, self._env.now + hours
        divided = bool(self._problem.trucks[self._index].compartments)
        for kind, place, part in self._hold.exchange(scaled_down(cargo, given.level)):
            self._trace(kind, DEPOT, part.quantity, None, part.product, place if divided else None)

    def _skip(self, stop: Stop) -> None:
        self._ledger.skipped_stops += 1
        self._trace("skip", stop.retailer)
