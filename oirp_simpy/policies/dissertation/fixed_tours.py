"""FTRI, FTUI and FTSR: the same routes every time. Each truck keeps its own cycle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oirp_simpy.inventory.levels import shortest_cycle
from oirp_simpy.inventory.loss import expected_loss
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.state import Reason, State, TruckState
from oirp_simpy.planning.empty_stops import chance_of_no_room, next_to_nothing, to_the_letter
from oirp_simpy.planning.fixed_tour import fixed_tour
from oirp_simpy.planning.next_visit.timetable import timetable
from oirp_simpy.policies.base import Policy

_REVIEW_HOURS = 1.0
# The cost per hour falls without bound for very long waits, so only this many intervals are considered.
_LONGEST_WAIT = 3
# A waiting truck's provisional departure lies this long after its next review, so the review comes first.
_AFTER_REVIEW_HOURS = 1e-6


class _FixedTours(Policy):
    def prepare(self) -> None:
        self.tour = fixed_tour(self.problem)
        self.passes_full = not to_the_letter(self.problem)
        levels = self.tour.order_up_to.tolist()
        self.trips = [
            [Trip(truck, tuple(Stop(i, fill_to=levels[i]) for i in route)) for route in routes]
            for truck, routes in enumerate(self.tour.by_truck)
        ]

    def _leaving_at(self, truck: TruckState, hour: float) -> list[Trip]:
        first, *later = self.trips[truck.index]
        way_home = [] if truck.at_depot else [Trip(truck.index, ())]
        return [*way_home, Trip(truck.index, first.stops, hour), *later]

    def _finished(self, state: State) -> list[TruckState]:
        """The trucks that have routes of their own, and none of them left to drive."""
        concerned = state.trucks if state.signal.truck is None else [state.trucks[state.signal.truck]]
        return [truck for truck in concerned if not truck.trips and self.trips[truck.index]]

    def _without_skipped(self, state: State, truck: TruckState, trips: Sequence[Trip]) -> list[Trip]:
        """`trips` from the first stop that is not skipped, as the truck is about to leave a facility."""
        if truck.at_depot and self.passes_full:
            trips = self._without_overstocked(state, trips)
        for position, trip in enumerate(trips):
            here = list(trip.stops[:1]) if truck.delivering else []
            place = here[0].retailer if here else DEPOT
            ahead = list(trip.stops[len(here) :])
            while ahead and self._skips(state, place, *(stop.retailer for stop in ahead[:2])):
                del ahead[0]
            if here or ahead:
                return [Trip(truck.index, (*here, *ahead), trips[0].depart), *trips[position + 1 :]]
        return []

    def _without_overstocked(self, state: State, trips: Sequence[Trip]) -> list[Trip]:
        """Drop now the stops, however far ahead, that would bring nothing at mean demand."""
        problem, roads, hours = self.problem, self.problem.network.hours, 0.0
        kept: list[Trip] = []
        for trip in trips:
            stops, here = [], DEPOT
            for stop in trip.stops:
                i, arrival = stop.retailer, hours + roads[here, stop.retailer]
                room = stop.fill_to - state.stock[i] + problem.demand_mean[i] * arrival
                if room > next_to_nothing(problem, stop.fill_to):
                    stops.append(stop)
                    here, hours = i, arrival + problem.fleet.unload_hours
            if stops:
                kept.append(Trip(trip.truck, tuple(stops), trips[0].depart if not kept else trip.depart))
                hours += roads[here, DEPOT] + problem.fleet.reload_hours
        return kept

    def _skips(self, state: State, here: int, retailer: int, after: int = DEPOT) -> bool:
        """Whether it will more likely than not be full when the truck gets there."""
        if not self.passes_full:
            return False
        fleet, level = self.problem.fleet, self.tour.order_up_to[retailer]
        hours = self.problem.network.hours[here, retailer] + (here != DEPOT) * fleet.unload_hours
        return chance_of_no_room(self.problem, retailer, state.stock[retailer], level, hours) > 0.5


class RegularIntervals(_FixedTours):
    """FTRI: start every L hours, and fill to S each retailer that has room."""

    def prepare(self) -> None:
        super().prepare()
        self.cycles = [0] * len(self.trips)
        # For each waiting truck, the hour of a last look at its first stops.
        self.looks: dict[int, float] = {}

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason is Reason.CUSTOM:
            return None
        changed = {truck.index: self._next_cycle(truck) for truck in self._finished(state)}
        looks = dict(self.looks)
        if self.passes_full:
            due = {index for index, hour in looks.items() if hour <= state.now}
            arrived = [] if state.signal.truck is None else [state.signal.truck]
            for index in sorted({*due, *changed, *arrived}):
                trips = changed.get(index) or list(state.trucks[index].trips)
                if (kept := self._look(state, state.trucks[index], trips)) != trips:
                    changed[index] = kept
        if not changed and (looks == self.looks or not self.looks):
            return None
        trips = [trip for own in changed.values() for trip in own]
        return Plan(trips, wake_at=min(self.looks.values(), default=None))

    def _next_cycle(self, truck: TruckState) -> list[Trip]:
        self.cycles[truck.index] += 1
        return self._leaving_at(truck, (self.cycles[truck.index] - 1) * self.tour.interval)

    def _look(self, state: State, truck: TruckState, trips: list[Trip]) -> list[Trip]:
        """Pass over full retailers if the truck is about to leave, or else arrange to do so when it is."""
        self.looks.pop(truck.index, None)
        if not trips or not (truck.at_depot or truck.delivering and trips[0].stops):
            return trips
        while truck.delivering or (look := trips[0].depart - _AFTER_REVIEW_HOURS) <= state.now:
            if kept := self._without_skipped(state, truck, trips):
                return kept
            trips = self._next_cycle(truck)
        self.looks[truck.index] = look
        return trips


@dataclass
class _Wait:
    """A truck at the depot. Once the departure is `settled`, the next review sends it off."""

    since: float
    review: float
    settled: bool = False


class UpdatedIntervals(_FixedTours):
    """FTUI: wait at the depot for as long as that lowers the next tour's cost per hour."""

    def prepare(self) -> None:
        super().prepare()
        self.timed = [timetable(self.problem, 0.0, TruckState(k, 0.0), t) for k, t in enumerate(self.trips)]
        self.waits: dict[int, _Wait] = {}
        self.earliest = [0.0] * len(self.trips)

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason is Reason.CUSTOM:
            return None
        trips = []
        for truck in self._finished(state):
            self.waits[truck.index] = _Wait(max(state.now, truck.ready), state.now)
        if (index := state.signal.truck) is not None and index not in self.waits:
            trips += self._on_the_way(state, state.trucks[index], state.trucks[index].trips)
        for index in [index for index, wait in self.waits.items() if wait.review <= state.now]:
            trips += self._review(state, state.trucks[index])
        if not trips:
            return None
        return Plan(trips, wake_at=min((wait.review for wait in self.waits.values()), default=None))

    def _on_the_way(self, state: State, truck: TruckState, trips: Sequence[Trip]) -> list[Trip]:
        """What replaces `trips` as the truck is about to leave a facility."""
        if not self.passes_full:
            return list(trips) if truck.at_depot else []
        kept = self._without_skipped(state, truck, trips) or self._start_over(state, truck)
        return kept if truck.at_depot or kept != list(trips) else []

    def _start_over(self, state: State, truck: TruckState) -> list[Trip]:
        """Nobody is worth the drive, so the cycle is over and the next one begins."""
        if not truck.at_depot:
            return []
        wait = self.waits[truck.index] = _Wait(state.now, state.now + _REVIEW_HOURS)
        return self._leaving_at(truck, wait.review + _AFTER_REVIEW_HOURS)

    def _review(self, state: State, truck: TruckState) -> list[Trip]:
        wait = self.waits[truck.index]
        hours = 0.0 if wait.settled else self._best_wait(state, truck.index, state.now - wait.since)
        if hours == 0 and truck.at_depot:
            del self.waits[truck.index]
            self.earliest[truck.index] = state.now + shortest_cycle(self.problem)
            return self._on_the_way(state, truck, self.trips[truck.index])
        wait.review, wait.settled = (
            state.now + (min(hours, _REVIEW_HOURS) or _REVIEW_HOURS),
            hours <= _REVIEW_HOURS,
        )
        return self._leaving_at(truck, max(state.now + hours, wait.review + _AFTER_REVIEW_HOURS))

    def _best_wait(self, state: State, truck: int, waited: float) -> float:
        """The first local minimum of (TC·L_T + Σ h·(S − μc/2)·c + p·n(t₀ + a, x)) / c over the wait t₀."""
        problem, timed = self.problem, self.timed[truck]
        stops = [stop.retailer for each in timed for stop in each.trip.stops]
        arrivals = np.array([hour for each in timed for hour in each.arrivals])
        driven = sum(map(problem.network.tour_hours, self.tour.by_truck[truck]))
        longest = max(_LONGEST_WAIT * self.tour.interval - waited, 0.0)
        # Fine until the next review; beyond it the answer is only provisional.
        waits = np.linspace(0, min(longest, _REVIEW_HOURS), 21)
        waits = np.concatenate([waits, np.linspace(waits[-1], longest, 25)[1:]])
        # `waited` is negative while the truck reloads, and reloading is part of the cycle.
        elapsed = timed[-1].back + problem.fleet.reload_hours + waited + waits
        cycle = np.maximum(elapsed, 1e-9)
        mean, holding = problem.demand_mean[stops], problem.holding_cost[stops]
        lost = expected_loss(waits[:, None] + arrivals, state.stock[stops], mean, problem.demand_sd[stops])
        driving = problem.fleet.cost_per_hour * max(driven, shortest_cycle(problem))
        per_hour = (driving + lost @ problem.lost_sale_cost[stops]) / cycle - cycle * (holding @ mean) / 2
        rising = np.flatnonzero(np.diff(per_hour) >= 0)
        best = float(waits[rising[0] if len(rising) else -1])
        return max(best, self.earliest[truck] - state.now)


class SkippingRetailers(UpdatedIntervals):
    """FTSR: FTUI, passing over each retailer whose visit would cost more than it saves."""

    def _on_the_way(self, state: State, truck: TruckState, trips: Sequence[Trip]) -> list[Trip]:
        return self._without_skipped(state, truck, trips) or self._start_over(state, truck)

    def _skips(self, state: State, here: int, retailer: int, after: int = DEPOT) -> bool:
        """Inequality 5.15."""
        if super()._skips(state, here, retailer):
            return True
        problem, hours, interval = self.problem, self.problem.network.hours, self.tour.interval
        stock, level, mean = (
            state.stock[retailer],
            self.tour.order_up_to[retailer],
            problem.demand_mean[retailer],
        )
        leg = hours[here, retailer]
        driving = problem.fleet.cost_per_hour * (leg + hours[retailer, after] - hours[here, after])
        holding = problem.holding_cost[retailer] * interval * max(level - stock + mean * leg, 0.0)
        if_skipped, before_visit, after_visit = expected_loss(
            [interval + leg, leg, interval], [stock, stock, level], mean, problem.demand_sd[retailer]
        )
        return driving + holding > problem.lost_sale_cost[retailer] * (
            if_skipped - before_visit - after_visit
        )
