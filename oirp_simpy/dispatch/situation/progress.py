"""How far each shift of the last plan has got: what stands, what runs late, and what is called off."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from oirp_simpy.dispatch.clock import time_at
from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.dispatch.journal.recall import TruckFact
from oirp_simpy.dispatch.sheets.places import location_of
from oirp_simpy.dispatch.sheets.records import moved
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, DriverShift
from oirp_simpy.dispatch.sheets.working_days import driver_number
from oirp_simpy.dispatch.situation.stops import Stops, Tracked
from oirp_simpy.model.hours import Window
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.model.network import is_retailer
from oirp_simpy.model.problem import Problem
from oirp_simpy.rules.loading import deliverable
from oirp_simpy.rules.timetable import TOLERANCE

_MINUTE = 1 / 60
# A truck that a reading of so many hours ago did not show is taken to have come since.
_STALE = -1.0
# A delivery fits if there is room for this share of it.
_FITS = 0.95


@dataclass(eq=False)
class _Trip:
    """A trip as it now stands, with what is known of each of its stops."""

    trip: DeliveryTrip
    stops: list[Tracked | None]

    def pairs(self) -> list[tuple[Delivery, Tracked | None]]:
        return list(zip(self.trip.stops, self.stops, strict=True))

    def keep(self, pairs: Sequence[tuple[Delivery, Tracked | None]], **changes: object) -> None:
        self.trip = replace(self.trip, stops=tuple(stop for stop, _ in pairs), **changes)  # type: ignore[arg-type]
        self.stops = [tracked for _, tracked in pairs]


class ShiftProgress:
    """One shift. Make it before the gauges are followed, and then call `catch_up`, `stand` and `refit`.

    `out` has the spells in which its truck or its driver is out, by name. `said` is the last word on the
    truck, if that is newer than the plan.

    Attributes:
        ends: The hour from which it cannot go on as printed, for the reason `why`.
        called_off: Whether that is the end of it, since its truck or its driver is out.
        rest: Its trips that do not stand, which the planner starts from.
        changed: Whether anything differs from the last plan.
        as_issued: The shift as the last plan has it, and `issued_stops` what is known of each of its stops.
        lock: The entry that locks it.
    """

    def __init__(
        self,
        problem: Problem,
        shift: DriverShift,
        stops: Stops,
        out: Mapping[str, Sequence[Window]],
        said: TruckFact | None,
    ) -> None:
        self._problem, self._stops, self.shift, self._said = problem, stops, shift, said
        self._trips = [_Trip(trip, [stops.of(stop) for stop in trip.stops]) for trip in shift.trips]
        self.as_issued, self.issued_stops = shift, self._tracked()
        self.lock: Entry | None = None
        self.rest: list[DeliveryTrip] = []
        self.ends, self.why = min(self._obstacles(out), default=(math.inf, ""))
        self.called_off = self.ends < math.inf
        reported = said and (said.place is not None or said.load is not None)
        if said and reported and shift.start + TOLERANCE < said.hour < self.ends:
            self.ends, self.why = (
                said.hour,
                f"{quoted(shift.truck_name)} is planned again from where it was reported",
            )
        self.changed = self.ends < shift.end
        for stop, tracked in self._tracked():
            tracked.end_by(self.ends, off=stop.arrive >= self.ends - TOLERANCE)
        if said and self.ends == said.hour < shift.end:
            self._hold_to(said)

    @property
    def trips(self) -> tuple[DeliveryTrip, ...]:
        return tuple(each.trip for each in self._trips)

    def _tracked(self) -> list[tuple[Delivery, Tracked]]:
        return [(stop, tracked) for each in self._trips for stop, tracked in each.pairs() if tracked]

    def _obstacles(self, out: Mapping[str, Sequence[Window]]) -> list[tuple[float, str]]:
        problem, shift = self._problem, self.shift
        found = [
            (max(first, shift.start), f"{quoted(name)} is out of service")
            for name in dict.fromkeys([shift.truck_name, shift.driver or ""])
            for first, last in out.get(name, ())
            if last > shift.start + _MINUTE and (first < shift.end - _MINUTE or first <= 0 < last)
        ]
        driver = driver_number(problem, shift)
        if shift.truck_name not in [truck.name for truck in problem.trucks]:
            found.append((max(shift.start, 0.0), f"the scenario no longer has {quoted(shift.truck_name)}"))
        elif shift.driver and shift.end > 0 and not any(hour <= shift.start for hour, _ in found):
            hours = shift.start - _MINUTE, shift.start + _MINUTE
            off_duty = driver is None or not problem.shift_windows(driver, *hours)
            # A truck that was out with nobody on shift was only to be driven home.
            if off_duty and shift.stops:
                found.append((shift.start, f"{quoted(shift.driver)} has no shift then"))
        return found

    def _hold_to(self, said: TruckFact) -> None:
        """A stop is not made if the truck has yet to deliver there, or still has its load."""
        begun = [each for each in self._trips if each.trip.begins < said.hour]
        made = [(stop, t) for each in begun[-1:] for stop, t in each.pairs() if t and t.amount]
        here = None
        if isinstance(said.place, int) and is_retailer(said.place) and said.entry.details.get("delivering"):
            here = location_of(self._problem.retailers[said.place])
        reached = min((stop.arrive for stop, _ in made if stop.location == here), default=math.inf)
        on_board = sum(line.quantity for each in begun[-1:] for line in each.trip.load)
        surplus = sum(line.quantity for line in said.load or ()) - on_board + sum(t.amount for _, t in made)
        reloaded = any(
            made and made[-1][0].arrive < c.arrive < said.hour for x in begun for c in x.trip.loadings
        )
        for stop, tracked in reversed(made):
            if stop.arrive >= reached or (said.load and not reloaded and surplus > tracked.amount / 2):
                surplus -= tracked.amount
                tracked.end_by(said.hour, off=True)

    def catch_up(self) -> None:
        """Move its times to where reports, gauges and the dispatcher say that it has got to."""
        made = [(stop, t) for stop, t in self._tracked() if t.verdict]
        reached = made[-1][0].arrive if made else -math.inf
        for stop, tracked in self._tracked():
            if tracked.is_late and stop.arrive < reached:
                tracked.due.settled = True
        for stop, tracked in made[-1:]:
            seen = (
                tracked.due.hour
                if tracked.report
                else min(stop.arrive, (tracked.due.judged or 0.0) - TOLERANCE)
            )
            if abs(seen - stop.arrive) >= _MINUTE or seen < 0 <= stop.arrive:
                self._delay(stop.arrive, seen - stop.arrive, with_made=True)
                reached = seen
            self.ends = max(self.ends, reached + TOLERANCE)
        for stop, tracked in [(stop, t) for stop, t in self._tracked() if t.is_late][:1]:
            read = tracked.due.judged or 0.0
            self._delay(stop.arrive, max((0.0 if read > _STALE else read) - stop.arrive, 0.0))
        said = self._said
        if said and said.free_at and self.ends > said.hour:
            back = [each.trip.back for each in self._trips if each.trip.begins < said.hour - TOLERANCE]
            if back and said.free_at > back[-1] > said.hour - 6:
                waits = [stop.arrive for stop, t in self._tracked() if t.verdict is None and t.due.likely]
                begins = max(
                    each.trip.begins for each in self._trips if each.trip.begins < said.hour - TOLERANCE
                )
                self._delay(
                    min([back[-1], *(h for h in waits if h >= max(reached, begins))]), said.free_at - back[-1]
                )

    def _delay(self, pivot: float, hours: float, with_made: bool = False) -> None:
        """All from the `pivot` on comes so many hours later, except stops that are known to be over."""

        def later(hour: float) -> float:
            return hour + hours if hour >= pivot - TOLERANCE else min(hour, pivot + hours)

        self.changed |= bool(hours)
        for each in self._trips if hours else ():
            before, each.trip = (
                each.pairs(),
                moved(each.trip, later, lambda hour: time_at(self._problem, hour)),
            )
            over = [t is not None and t.verdict is not None and not with_made for _, t in before]
            each.keep(
                [old if stays else new for old, new, stays in zip(before, each.pairs(), over, strict=True)]
            )
        for stop, tracked in self._tracked():
            if tracked.planned and tracked.verdict is None:
                tracked.move_to(stop.arrive)
            elif tracked.planned:
                tracked.planned = replace(tracked.planned, hour=stop.arrive)
        self.shift = moved(replace(self.shift, trips=()), later, lambda hour: time_at(self._problem, hour))

    def closed(self) -> list[Tracked]:
        """The stops still to come at which the site will not take a delivery."""
        return [tracked for _, tracked in self._tracked() if tracked.to_come and self.is_closed(tracked)]

    def is_closed(self, tracked: Tracked) -> bool:
        """Whether its site will be, when the truck comes."""
        hour = tracked.due.hour
        return hour >= 0 and not self._problem.open_windows(tracked.tank, hour - _MINUTE, hour + _MINUTE)

    def has_void_stops(self) -> bool:
        gone = any(t is None and stop.arrive >= 0 for each in self._trips for stop, t in each.pairs())
        return gone or bool(self.closed()) or self.ends < self.shift.end

    def stand(self, whole: bool) -> None:
        """Keep the trips that have begun, or the `whole` shift, less what cannot be driven."""
        closed = self.closed()
        for each in self._trips:
            if each.trip.begins < 0 <= each.trip.depart and any(t in closed for t in each.stops):
                self.ends = min(self.ends, each.trip.depart)
        standing, unmade, shut = [], list[str](), list[str]()
        for each in self._trips:
            trip, pairs = each.trip, each.pairs()
            if (trip.begins >= -TOLERANCE and not whole) or trip.begins >= self.ends - TOLERANCE:
                self.rest.append(replace(trip, stands=False))
                unmade += [stop.location for stop, _ in pairs] * (trip.begins < -TOLERANCE)
                for tracked in (t for _, t in pairs if t and not t.report and not t.due.seen):
                    self._stops.forget(tracked)
                continue
            off = [
                (s, t)
                for s, t in pairs
                if t and not t.verdict and (s.arrive >= self.ends or not t.due.likely)
            ]
            for stop, tracked in [*off, *((s, t) for s, t in pairs if t in closed)]:
                assert tracked
                (shut if tracked in closed else unmade).append(stop.location)
                tracked.end_by(min(self.ends, 0.0), off=True)
            kept = [(s, t) for s, t in pairs if t and (t.amount or (s.arrive < 0 and t.due.likely))]
            self.changed |= len(kept) < len(pairs)
            each.keep(kept, stands=True)
            if trip.back > self.ends or (off and self.ends < math.inf):
                self.rest += [
                    replace(trip, stands=False, loadings=(), stops=tuple(s for s, _ in off))
                ] * bool(off)
                self._break_off(each)
            standing.append(each)
        self._trips = standing
        if shut:
            warn(
                f"{quoted(self.shift.truck_name)} cannot deliver to {_names(shut)}, closed when it would come"
            )
        if unmade and self.why and self.shift.end > -_MINUTE:
            warn(f"{self.why}, so its trip does not go on to {_names(unmade)}")

    def _break_off(self, each: _Trip) -> None:
        trip, ends, problem = each.trip, self.ends, self._problem
        share = min(max(ends - trip.depart, 0.0) / max(trip.back - trip.depart, TOLERANCE), 1.0)
        each.trip = replace(
            moved(trip, lambda hour: min(hour, ends), lambda hour: time_at(problem, hour)),
            back=ends,
            back_at=time_at(problem, ends),
            loadings=tuple(call for call in trip.loadings if call.arrive < ends),
            pauses=tuple(pause for pause in trip.pauses if pause.start + pause.hours <= ends),
            driving_hours=share * trip.driving_hours,
            broken_off=True,
        )

    def refit(self, believed: Problem, stock_at: Callable[[Tracked], float]) -> list[str]:
        """Show the stock that is now expected at each stop, and bring no more than fits, unless it is locked.

        Returns the tanks that have too little room.
        """
        overfull = []
        for each in self._trips:
            pairs = []
            for stop, tracked in each.pairs():
                assert tracked
                if tracked.to_come and tracked.planned:
                    site, due, before = believed.retailers[tracked.tank], tracked.due, stock_at(tracked)
                    if (room := site.capacity - before) < _FITS * due.rest:
                        overfull.append(quoted(stop.name))
                        if not self.shift.locked:
                            due.quantity, self.changed = due.seen + deliverable(site, room), True
                            tracked.planned = replace(tracked.planned, quantity=due.quantity)
                    stop = replace(
                        stop,
                        quantity=due.quantity,
                        stock_before=before,
                        stock_after=min(before + due.rest, site.capacity),
                        room=room if room < math.inf else None,
                    )
                if stop.quantity:
                    pairs.append((replace(stop, delivered=tracked.verdict), tracked))
            each.keep(pairs)
        return overfull


def _names(names: Sequence[str]) -> str:
    return listed([quoted(name) for name in dict.fromkeys(names)])
