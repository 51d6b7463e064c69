"""When a truck could leave for a trip that was planned without the rules, and which stops it could make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from oirp_simpy.agents.shift_routine import ShiftRoutine
from oirp_simpy.model.hours import DAY, WEEK
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Stop
from oirp_simpy.rules.loading import amount_of
from oirp_simpy.rules.timetable import TOLERANCE, Duty, Progress, Timetable

# The longest wait at a closed site, in hours: enough for a lunch break. Otherwise the stop is put off.
PATIENCE = 2.0
# What is left of a product is not worth a drive once it is down to this share of what was loaded.
_DREGS = 0.01


@dataclass(frozen=True)
class Departure:
    """At `hour`, in this shift, the truck sets off for a trip, or first `loads` for it."""

    hour: float
    duty: Duty
    loads: bool


class Departures:
    """Where a method takes a `duty`, it is the shift that the truck is on, or None at its garage."""

    def __init__(self, timetable: Timetable, truck: ShiftRoutine) -> None:
        self._timetable, self._truck, self._roster = timetable, truck, truck.roster
        self._sites = timetable.problem.retailers
        self.needs_load, self.as_loaded = truck.tank.level < truck.tank.capacity, truck.cargo

    def after(self, at: Progress, facility: int) -> Progress:
        return self._timetable.after(self._truck.index, at, facility)

    def wait(self, duty: Duty, at: Progress, facility: int) -> float:
        """How long the truck would stand there first. Infinite if this shift cannot make the stop."""
        done = self.after(at, facility)
        if at.clock and at.clock.hour == math.inf and 0 < done.waited < math.inf:
            # A shift that has not begun does its waiting first, so that no clock runs meanwhile.
            later = self.after(at._replace(hour=at.hour + done.waited), facility)
            done = later._replace(waited=done.waited + later.waited)
        if not self._timetable.gets_home(self._truck.index, duty, done):
            return math.inf
        return done.waited

    def on_board(self, stops: Sequence[Stop]) -> list[Stop]:
        """Those of whose product the truck has enough to drive for, or is to collect some."""
        products = [self._sites[stop.retailer].product for stop in stops]
        collected = {product for stop, product in zip(stops, products, strict=True) if stop.collect}
        return [stop for stop, p in zip(stops, products, strict=True) if p in collected or self._has(p)]

    def _has(self, product: str | None) -> bool:
        return product is None or self._truck.on_board(product) > _DREGS * amount_of(self.as_loaded, product)

    def earliest(
        self, duty: Duty | None, at: Progress, due: float, stops: Sequence[Stop]
    ) -> Departure | None:
        """In the present shift, or in a week of shifts, so as to leave the depot no sooner than `due`."""
        best, on_board = None, self.on_board(stops)
        level = sum(map(self._truck.on_board, {self._sites[stop.retailer].product for stop in on_board}))
        for option, start in self._options(duty, at, max(at.hour, due - self._lead(at.place)), WEEK):
            if best and best.hour <= start.hour:
                break
            if self._loads(option, start, level):
                found = self._departure(option, start, stops, loads=True)
            else:
                found = self._departure(
                    option, start._replace(hour=max(start.hour, due)), on_board, loads=False
                )
            if found and (best is None or found.hour < best.hour):
                best = found
        return best

    def at_once(self, duty: Duty | None, at: Progress) -> list[tuple[Duty, Progress]]:
        """Each shift in which it could set off now, and where it would be once loaded."""
        return [
            (
                option,
                self.after(start, DEPOT) if self._loads(option, start, self._truck.tank.level) else start,
            )
            for option, start in self._options(duty, at, at.hour, 0.0)
            if start.hour <= at.hour
        ]

    def soon(self, duty: Duty | None, at: Progress, stops: Sequence[Stop]) -> list[Stop]:
        """Those that the truck could make on a later trip, up to a day into its next shift."""
        later = self._roster.duties(max(at.hour, duty.closes) if duty and not duty.endless else at.hour, DAY)
        starts = [
            (
                each,
                self._timetable.start(replace(each, driven=0.0, clock=None), self._truck.garage, each.begins),
            )
            for each in later
        ]
        starts += [(duty, at)] if duty else []
        return [stop for stop in stops if any(self.wait(*start, stop.retailer) <= DAY for start in starts)]

    def ready(self, duty: Duty | None, place: Place, hour: float) -> float:
        """When it could next leave the depot full, if it is free at this place and hour."""
        if duty is None or hour >= duty.closes:
            later = self._roster.duties(hour, 0.0)
            hour = later[0].begins if later else hour + WEEK
        return hour + self._lead(place)

    def _options(
        self, duty: Duty | None, at: Progress, hour: float, ahead: float
    ) -> list[tuple[Duty, Progress]]:
        if duty:
            return [(duty, at._replace(hour=hour))]
        return [(d, self._timetable.start(d, at.place, d.begins)) for d in self._roster.duties(hour, ahead)]

    def _lead(self, place: Place) -> float:
        if not self.needs_load:
            return 0.0
        return self._timetable.leg_hours(place, DEPOT) + self._timetable.handling_hours[DEPOT]

    def _loads(self, duty: Duty, at: Progress, level: float) -> bool:
        """Half a load goes rather than wait long for the depot, and any load if the shift cannot get more."""
        if not self.needs_load:
            return False
        wait = self.wait(duty, at, DEPOT)
        return level <= 0 or wait <= PATIENCE or (wait < math.inf and level < self._truck.tank.capacity / 2)

    def _departure(self, duty: Duty, at: Progress, stops: Sequence[Stop], loads: bool) -> Departure | None:
        """Waits are spent before leaving, where they are not paid for."""
        if loads and math.isinf(for_depot := self.wait(duty, at, DEPOT)):
            return None
        loaded, least = self.after(at, DEPOT) if loads else at, math.inf
        for stop in stops:
            least = min(least, self.wait(duty, loaded, stop.retailer))
            if least <= PATIENCE:
                break
        if math.isinf(least):
            return None
        hour = at.hour + least + (for_depot if loads else 0.0)
        if loads and self.wait(duty, at._replace(hour=hour), DEPOT) > TOLERANCE:
            hour = at.hour + for_depot
        return Departure(hour, replace(duty, begins=at.hour), loads)
