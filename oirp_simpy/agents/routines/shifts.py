"""Whole shifts, as a policy planned them. What has become impossible is skipped and counted."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from oirp_simpy.agents.hold import scaled_down
from oirp_simpy.agents.routines.on_shift import OnShift
from oirp_simpy.agents.rules import TOLERANCE, Duty, Progress
from oirp_simpy.agents.world import ProcessGenerator
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Shift, Stop, Trip
from oirp_simpy.model.products import Cargo, share_a_stop
from oirp_simpy.model.state import TruckState


class PlannedShifts(OnShift):
    """The truck loads only where a stop says so."""

    def run(self) -> ProcessGenerator:
        if self._duty:
            yield from self._await_first_orders()
        while True:
            while not self._duty:
                yield from self._wait_for_shift()
            while self._duty:
                yield from self._take_next_step(self._duty)

    def snapshot(self) -> TruckState:
        state = super().snapshot()
        if state.driver is not None and not (self._duty or self._roster.paused(self._env.now)):
            state = self._snapshot = self._state()
        return state

    def assign(self, trips: Sequence[Trip]) -> None:
        if duty := self._duty:
            first, *later = trips
            if self._is_later_shift(first, duty):
                first, later = Trip(self._index, ()), list(trips)
            shifts = [Shift(self._index, first.stops, min(first.depart, self._env.now), duty.driver)]
        else:
            shifts, later = [], list(trips)
        # A shift belongs to the window of its departure, and one that is overdue departs now.
        super().assign([*shifts, *(replace(s, depart=max(s.depart, self._env.now)) for s in later)])

    def _is_later_shift(self, trip: Trip, duty: Duty) -> bool:
        """Whether this cannot be the rest of the present shift, which then ends first."""
        if not isinstance(trip, Shift) or trip.depart <= max(self._env.now, self._ready) + TOLERANCE:
            return False
        at_garage = self._heading is None and self._place == self._roster.garage
        return at_garage or trip.driver != duty.driver or trip.depart >= duty.closes - TOLERANCE

    def _is_out(self) -> bool:
        return self._duty is not None

    def _state(self) -> TruckState:
        duty = self._duty or self._roster.paused(self._env.now)
        if duty is None:
            return super()._state()
        leg = 0.0 if self._heading is None else self._ready - self._since
        return replace(super()._state(), driver=duty.driver, driven=self._driven + leg)

    def _wait_for_shift(self) -> ProcessGenerator:
        """Sleeps, begins the next shift, or skips its first stop."""
        now = self._env.now
        if not self._trips or self._trips[0].depart > now:
            yield from self._sleep_until(self._trips[0].depart if self._trips else math.inf)
            return
        shift = self._trips[0]
        assert isinstance(shift, Shift)
        window = next(self._roster.windows_of(shift.driver, shift.depart), None)
        duty = self._roster.duty(shift.driver, window, now) if window else None
        if duty and duty.begins > now:
            yield from self._sleep_until(duty.begins)
        elif duty and self._can_make_first(duty, Progress(self._place, now, duty.driven), shift.stops):
            self._begin_shift(duty)
        else:
            self._skip_first(shift.stops)
            self._trips = tuple(trip for trip in self._trips if trip.stops)

    def _together(self, stops: Sequence[Stop]) -> Iterator[tuple[Stop, Sequence[Stop]]]:
        """The stops as the truck makes them: where and from when, and the deliveries or loading there."""
        first = 0
        for end in range(1, len(stops) + 1):
            place = stops[first].retailer
            if end == len(stops) or not share_a_stop(self._problem, place, stops[end].retailer):
                yield Stop(place, not_before=max(s.not_before for s in stops[first:end])), stops[first:end]
                first = end

    def _admits(self, stop: Stop) -> bool:
        return stop.retailer == DEPOT or self._problem.admits(stop.retailer, self._index)

    def _skip_first(self, stops: Sequence[Stop]) -> None:
        """The whole stop, or only a tank that the truck may not serve."""
        _, together = next(self._together(stops))
        self._skip(stops[0])
        self._set_stops(stops[len(together) if self._admits(stops[0]) else 1 :])

    def _can_make_first(self, duty: Duty, at: Progress, stops: Sequence[Stop]) -> bool:
        # With given travel times, the way home through later stops may be the quicker one.
        for stop, _ in self._together(stops):
            at = self._roster.after(at, stop.retailer, stop.not_before)
            if self._roster.gets_home(duty, at):
                return True
        return False

    def _take_next_step(self, duty: Duty) -> ProcessGenerator:
        """One leg, wait, stop or skip. The plan may have changed after each."""
        stops = self._trips[0].stops
        if not stops:
            yield from self._go_home()
            return
        stop, together = next(self._together(stops))
        if not (self._can_make_first(duty, self._progress(), stops) or self._may_unload_though_late(stop)):
            self._skip_first(stops)
        elif not self._is_at(stop.retailer):
            yield from self._drive(stop.retailer)
            self._delivering = stop.retailer != DEPOT
            yield from self._report(stop.retailer if self._delivering else None)
        elif (starts := self._starts(stop)) > self._env.now:
            yield from self._sleep_until(starts)
        else:
            self._set_stops(stops[len(together) :])
            for barred in (each for each in together if not self._admits(each)):
                self._skip(barred)
            admitted = list(filter(self._admits, together))
            yield from self._load(stops[0]) if stop.retailer == DEPOT else self._unload(admitted)

    def _go_home(self) -> ProcessGenerator:
        if self._place != self._roster.garage:
            yield from self._drive(self._roster.garage)
        # Stops may have been added on the way.
        if not self._trips[0].stops:
            self._end_shift()
            self._trips, self._served = self._trips[1:], frozenset()
        yield from self._report()

    def _load(self, stop: Stop) -> ProcessGenerator:
        if self._problem.products:
            most = min(stop.quantity, stop.fill_to)
            yield from self._exchange_cargo(stop.cargo or scaled_down(self._cargo_until_next_loading(), most))
        else:
            yield from self._refill(min(self._tank.level + stop.quantity, stop.fill_to))
        yield from self._handle_goods()

    def _cargo_until_next_loading(self) -> tuple[Cargo, ...]:
        """That may be in a later shift, as the truck keeps its load overnight."""
        calls: list[tuple[Stop, float]] = []
        at = self._roster.after(self._progress(), DEPOT)
        for shift in self._trips:
            at = at._replace(hour=max(at.hour, shift.depart))
            for stop, together in self._together(list(filter(self._admits, shift.stops))):
                if stop.retailer == DEPOT:
                    return self._cargo_for(calls)
                if (done := self._roster.after(at, stop.retailer, stop.not_before)).hour < math.inf:
                    at = done
                    calls += [
                        (each, at.hour - self._rules.handling_hours(stop.retailer)) for each in together
                    ]
        return self._cargo_for(calls)
