"""What a truck with drivers keeps track of besides: its shift, and the rules that it has to keep."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from oirp_simpy.agents.clock import ProcessGenerator, timeout_at
from oirp_simpy.agents.routine import Routine, without_empty
from oirp_simpy.agents.tachograph import Tachograph
from oirp_simpy.model.network import is_base, is_retailer
from oirp_simpy.model.plan import Shift, Stop, Trip
from oirp_simpy.model.products import Cargo, share_a_stop
from oirp_simpy.model.results import Event
from oirp_simpy.model.state import TruckState
from oirp_simpy.rules.breaks import clock_of, waited, worked
from oirp_simpy.rules.loading import cargo_for_stops, expected_delivery
from oirp_simpy.rules.roster import Roster
from oirp_simpy.rules.timetable import TOLERANCE, Duty, Progress, calls, may_call, not_before, products_loaded


@dataclass(frozen=True, slots=True)
class Errand(Shift):
    """Part of a shift. The truck then reports from where it is, at `depart` if there are no stops."""


class ShiftRoutine(Routine):
    """Of a truck with drivers. `duty` is the present shift, and None while it stands at its garage.

    It finishes each leg, pauses when that is due, and skips and counts the stops that would break a rule.
    """

    def __init__(self, roster: Roster, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.roster, self.driven, start = roster, 0.0, arguments[-1]
        self._tachograph: Tachograph | None = None
        self._overran, self._due, self._late_at = False, 0.0, -math.inf
        self._tour_began, self._tour_visits = 0.0, 0
        self._at_the_wheel_since = 0.0
        if self.place != self.garage or start.began is not None:
            self._take_over(start)

    def _take_over(self, start: TruckState) -> None:
        """The shift that it is on at hour 0. If nobody can be on one, it is only driven home."""
        drivers = self._problem.drivers_of(self.index) if start.driver is None else [start.driver]
        begun = (d for d in self.roster.duties(0.0, 0.0) if d.begins <= 0 and d.driver in drivers)
        duty = next(begun, Duty(drivers[0], 0.0, 0.0))
        if self._problem.work_rules[duty.driver].timed:
            duty = replace(duty, driven=start.driven, clock=clock_of(start, 0))
        self._begin_shift(duty)
        if self._tachograph and start.laid_over:
            self._tachograph.allows_layover = True

    def snapshot(self) -> TruckState:
        duty, state = self.duty or self.roster.paused(self._env.now), super().snapshot()
        if state.driver != (driver := duty.driver if duty else None):
            leg = 0.0 if self.heading is None else self.ready - self.since
            state = replace(state, driver=driver, driven=self.driven + leg if duty else 0.0, began=None)
            state = self._snapshot = self._tachograph.shown_in(state) if duty and self._tachograph else state
        return state

    def assign(self, trips: Sequence[Trip]) -> None:
        now, present, later = self._env.now, [], list(trips)
        if self.duty:
            first = Trip(self.index, ()) if self._is_later_shift(trips[0], self.duty) else later.pop(0)
            if self._tachograph and isinstance(first, Shift) and first.layover:
                self._tachograph.allow_layover()
            layover = bool(self._tachograph and self._tachograph.allows_layover)
            present = [
                Shift(self.index, first.stops, min(first.depart, now), self.duty.driver, layover=layover)
            ]
        # A shift belongs to the window of its departure, and one that is overdue departs now.
        super().assign([*present, *(replace(shift, depart=max(shift.depart, now)) for shift in later)])

    def _is_later_shift(self, trip: Trip, duty: Duty) -> bool:
        """Whether this cannot be the rest of the present shift, which then ends first."""
        if not isinstance(trip, Shift) or trip.depart <= max(self._env.now, self.ready) + TOLERANCE:
            return False
        at_garage = self.heading is None and self.place == self.garage
        return at_garage or trip.driver != duty.driver or trip.depart >= duty.closes - TOLERANCE

    def is_out(self) -> bool:
        return self.duty is not None

    def is_at(self, facility: int) -> bool:
        return self.place == facility or share_a_stop(self._problem, self.place, facility)

    def progress(self, duty: Duty | None = None, layover: bool = False) -> Progress:
        """In its present shift, or else as it would set out on this `duty`."""
        if duty and not self.duty:
            return self._timetable.start(duty, self.place, self._env.now, layover)
        if not (self.duty and (tachograph := self._tachograph)):
            return Progress(self.place, self._env.now, self.driven)
        return Progress(self.place, self._env.now, self.driven, tachograph.clock, tachograph.rules)

    def next_call(self) -> tuple[Sequence[Stop], float]:
        """The stops to make next, if any are left in this shift, and the hour until which to wait first."""
        now = self._env.now
        while self.trips:
            shift, stops = self.trips[0], self.trips[0].stops
            if not stops or (not self.duty and shift.depart > now):
                return (), shift.depart
            assert isinstance(shift, Shift)
            call, duty = next(calls(self._problem, stops)), self.duty or self._duty_for(shift)
            if duty and not self.duty and duty.begins > now:
                return (), duty.begins
            if duty and (self._can_make_first(duty, shift) or self._may_unload_though_late(call)):
                if not self.duty:
                    self._begin_shift(duty, shift.layover)
                return call, self._opening(call) if self.is_at(call[0].retailer) else now
            # The whole call, or only a tank that is different from the others.
            self._skip(stops[0])
            self._set_stops(stops[len(call) if self._are_alike(call) else 1 :])
            if not (self.duty or isinstance(shift, Errand)):
                self.trips = without_empty(self.trips)
        return (), math.inf

    def _duty_for(self, shift: Shift) -> Duty | None:
        window = next(self.roster.windows(shift.driver, shift.depart), None)
        return self.roster.duty(shift.driver, window, self._env.now) if window else None

    def _can_make_first(self, duty: Duty, shift: Shift) -> bool:
        # With given travel times, the way home through later stops may be the quicker one.
        ahead = self._timetable.follow(self.index, self.progress(duty, shift.layover), shift.stops)
        return any(self._timetable.gets_home(self.index, duty, done) for _, done in ahead)

    def _may_unload_though_late(self, call: Sequence[Stop]) -> bool:
        """Whether it has just come late to an open site. It then unloads, even if its shift overruns."""
        now, site = self._env.now, call[0].retailer
        came_late = self._late_at == now and is_retailer(site) and self.is_at(site)
        return came_late and self._may_call(call[0]) and self._opening(call) <= now

    def _may_call(self, stop: Stop) -> bool:
        return may_call(self._problem, self.index, stop.retailer)

    def _are_alike(self, call: Sequence[Stop]) -> bool:
        openings = {self._timetable.opening(stop.retailer, self._env.now) for stop in call}
        return self._may_call(call[0]) and len(openings) == 1

    def _opening(self, call: Sequence[Stop]) -> float:
        first, hour = call[0], max(self._env.now, not_before(call))
        return self._timetable.handling_starts(self.progress(), first.retailer, hour, products_loaded(first))

    def _skip(self, stop: Stop) -> None:
        self._ledger.skipped_stops += 1
        self.trace("skip", stop.retailer)

    def begin_call(self, call: Sequence[Stop]) -> Sequence[Stop]:
        """It is timed for its first stop, so another tank may be out or have had its visits."""
        self._tour_visits += is_retailer(call[0].retailer)
        now, made = self._env.now, [call[0]]
        for stop in super().begin_call(call)[1:]:
            if self._may_call(stop) and self._timetable.opening(stop.retailer, now) <= now:
                made.append(stop)
            else:
                self._skip(stop)
        if self._tachograph:
            self._tachograph.begin_work(now)
        return made

    def begin_handling(self, facility: int) -> None:
        super().begin_handling(facility)
        if self._tachograph:
            self._tachograph.expected = worked(self._tachograph.clock, self.ready, 0.0)

    def handle_goods(self, longer: float = 0.0) -> ProcessGenerator:
        yield from super().handle_goods(longer)
        self.ready, self._snapshot = self._env.now, None
        self._end_work()

    def turns_at(self) -> float:
        return math.inf

    def pauses_at(self) -> float:
        due = self._tachograph.pause_due(self.heading is not None)[0] if self._tachograph else math.inf
        return max(due, self._env.now) if self.ends > due + TOLERANCE else math.inf

    def pause(self) -> ProcessGenerator:
        assert self._tachograph
        now, activity, tachograph = self._env.now, self._activity, self._tachograph
        (due, hours), left = tachograph.pause_due(self.heading is not None), self.ends - now
        if due > now + TOLERANCE or left <= 0:
            return
        tachograph.end_work(now, self._count_the_wheel())
        self._book(None)
        yield from self.until(timeout_at(self._env, now + hours))
        tachograph.begin_work(self._env.now)
        self.ends, self._at_the_wheel_since = self._env.now + left, self._env.now - self.since
        self._book(activity)

    def _count_the_wheel(self) -> float:
        """Hours driven since the leg began or paused. A halt puts `since` later, so it is left out."""
        driven = 0.0 if self.heading is None else self._env.now - self.since - self._at_the_wheel_since
        self.driven += driven
        return driven

    def _end_work(self) -> None:
        driven = self._count_the_wheel()
        if self._tachograph:
            self._tachograph.end_work(self._env.now, driven)
            self._tachograph.expected = self._tachograph.clock

    def set_off(self, heading: int) -> float:
        if is_base(self.place):
            self._tour_began, self._tour_visits = self._env.now, 0
        arrives = self._timetable.drive(self.progress(), heading)
        if self._tachograph and arrives.clock:
            self._tachograph.begin_work(self._env.now)
            self._tachograph.expected = arrives.clock
        hours = super().set_off(heading)
        self._due = self.ready = arrives.hour
        self._at_the_wheel_since = 0.0
        return hours

    def arrive(self) -> None:
        now, origin = self._env.now, self.place
        self._ledger.record_distance(self.index, origin, self.heading or 0)
        self._end_work()
        if now > self._due + TOLERANCE / 2:
            self._late_at = now
        super().arrive()
        if is_base(self.place) and not is_base(origin):
            self._ledger.record_tour(self._tour_visits, now - self._tour_began)

    def _begin_shift(self, duty: Duty, layover: bool = False) -> None:
        at = self._timetable.start(duty, self.place, self._env.now, layover)
        self.duty, self.driven = duty, duty.driven
        self._overran &= duty.resumes
        self.roster.clock_on(duty)
        self._ledger.begin_shift(self.index, duty.driver, duty.resumes)
        if not duty.resumes:
            self.trace("shift_start", self.garage)
            clock = at.clock and (duty.clock or waited(at.rules, at.clock, at.hour))
            self._tachograph = clock and Tachograph(at.rules, clock, self._book_pause)

    def _book_pause(self, kind: str, began: float, hours: float) -> None:
        assert self.duty
        pause = Event(began, kind, self.next_place(), self.index, hours, None, self.tank.level)
        self._ledger.record_pause(replace(pause, driver=self.duty.driver))

    def end_shift_if_done(self) -> None:
        """Stops may have been added on its way home."""
        if self.trips[0].stops or not (duty := self.duty):
            return
        if not (self._overran or self._timetable.gets_home(self.index, duty, self.progress())):
            self._overran = True
            self._ledger.overruns += 1
        self.trace("shift_end", self.garage)
        self._ledger.end_shift(duty.driver)
        self.roster.clock_off(duty, self._env.now, self.driven, self.progress().clock)
        self.duty, self.trips, self.served = None, self.trips[1:], frozenset()

    def expected_delivery(self, stop: Stop, hour: float) -> float:
        stock = self.known_stock(stop.retailer)
        return expected_delivery(self._problem, self.index, stop, stock, self._env.now, hour)

    def cargo_ahead(self) -> tuple[Cargo, ...]:
        """For the stops up to the next loading, which may be in a later shift."""
        timetable, deliveries = self._timetable, list[tuple[Stop, float]]()
        depot, now = self.next_place(), self._env.now
        at = Progress(depot, now + timetable.handling_hours[depot], 0.0)
        for shift in self.trips:
            at = at._replace(hour=max(at.hour, shift.depart))
            for call in calls(self._problem, list(filter(self._may_call, shift.stops))):
                if is_base(site := call[0].retailer):
                    return cargo_for_stops(self._problem, self.index, deliveries)
                if (done := timetable.after(self.index, at, site, not_before(call))).hour < math.inf:
                    at, starts = done, done.hour - timetable.handling_hours[site]
                    wanted = (
                        stop for stop in call if self.can_load(self._problem.retailers[stop.retailer].product)
                    )
                    deliveries += [(stop, self.expected_delivery(stop, starts)) for stop in wanted]
        return cargo_for_stops(self._problem, self.index, deliveries)

    def can_load(self, product: str | None) -> bool:
        """Whether the depot where it stands has this now, as it may not have had when the plan was made."""
        now, depot, opening = self._env.now, self.next_place(), self._timetable.opening
        return opening(depot, now, [str(product)]) == opening(depot, now) < math.inf
