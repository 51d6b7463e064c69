"""When a truck could leave for a trip that was planned without the rules, and which stops it could make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oirp_simpy.agents.hold import Hold
from oirp_simpy.agents.rules import TOLERANCE, Duty, Progress, Roster, Rules
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.hours import DAY, WEEK
from oirp_simpy.model.network import DEPOT, Place
from oirp_simpy.model.plan import Stop

# The longest wait at a closed site, in hours: enough for a lunch break. Otherwise the stop is put off.
PATIENCE = 2.0


@dataclass(frozen=True)
class Departure:
    """At `hour`, in this shift, the truck sets off for a trip, or first `loads` for it."""

    hour: float
    duty: Duty
    loads: bool


class Departures:
    """Where a method takes a `duty`, it is the shift that the truck is on, or None at its garage."""

    def __init__(self, rules: Rules, roster: Roster, hold: Hold) -> None:
        self._rules, self._roster, self._tank, self._hold = rules, roster, hold.tank, hold
        sites = range(len(rules.problem.retailers))
        self._admitted = np.array([rules.problem.admits(i, roster.truck) for i in sites])
        self.needs_load = hold.tank.level < hold.tank.capacity

    def wait(self, duty: Duty, at: Progress, facility: int) -> float:
        """How long the truck would stand there first. Infinite if this shift cannot make the stop."""
        done = self._roster.after(at, facility)
        if not self._roster.gets_home(duty, done):
            return math.inf
        return done.hour - at.hour - (done.driven - at.driven) - self._rules.handling_hours(facility)

    def on_board(self, stops: Sequence[Stop]) -> list[Stop]:
        """Those whose product the truck has. Without products, all."""
        tanks = self._rules.problem.retailers
        return [stop for stop in stops if self._hold.has(tanks[stop.retailer].product)]

    def earliest(
        self, duty: Duty | None, at: Progress, due: float, stops: Sequence[Stop]
    ) -> Departure | None:
        """In the present shift, or in a week of shifts, so as to leave the depot no sooner than `due`."""
        best, on_board = None, self.on_board(stops)
        level = self._hold.amount_of_any({self._rules.problem.retailers[s.retailer].product for s in stops})
        for option, start in self._options(duty, at, max(at.hour, due - self._lead(at.place)), WEEK):
            if best and best.hour <= start.hour:
                break
            loads = self._loads(option, start, level)
            found = self._departure(
                option,
                start if loads else start._replace(hour=max(start.hour, due)),
                stops if loads else on_board,
                loads,
            )
            if found and (best is None or found.hour < best.hour):
                best = found
        return best

    def at_once(self, duty: Duty | None, at: Progress) -> list[tuple[Duty, Progress]]:
        """Each shift in which it could set off now, and where it would be once loaded."""
        options = self._options(duty, at, at.hour, 0.0)
        return [(option, self._loaded(option, start)) for option, start in options if start.hour <= at.hour]

    def waits(self, duty: Duty, at: Progress) -> Floats:
        """`wait` at all the retailers at once, but infinite for those that stay closed for days."""
        problem = self._rules.problem
        count = len(problem.retailers)
        if math.isinf(at.hour):
            return np.full(count, np.inf)
        legs, home = (
            problem.roads.hours_from(at.place)[:count],
            problem.roads.hours[:count, self._roster.garage],
        )
        starts = self._rules.openings(at.hour + legs)
        in_time = self._roster.within(duty, starts + problem.unload_hours + home, at.driven + legs + home)
        return np.where(in_time & self._admitted, starts - at.hour - legs, np.inf)

    def soon(self, duty: Duty | None, at: Progress, stops: Sequence[Stop]) -> list[Stop]:
        """Those that the truck could make on a later trip, up to a day into its next shift."""
        later = self._roster.duties(max(at.hour, duty.closes) if duty and not duty.endless else at.hour, DAY)
        starts = [(each, Progress(self._roster.garage, each.begins, 0.0)) for each in later]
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
        return [(d, Progress(at.place, d.begins, d.driven)) for d in self._roster.duties(hour, ahead)]

    def _lead(self, place: Place) -> float:
        if not self.needs_load:
            return 0.0
        return self._rules.leg_hours(place, DEPOT) + self._rules.handling_hours(DEPOT)

    def _loads(self, duty: Duty, at: Progress, level: float) -> bool:
        """Half a load goes rather than wait long for the depot, and any load if the shift cannot get more."""
        if not self.needs_load:
            return False
        wait = self.wait(duty, at, DEPOT)
        return level <= 0 or wait <= PATIENCE or (wait < math.inf and level < self._tank.capacity / 2)

    def _loaded(self, duty: Duty, at: Progress) -> Progress:
        return self._roster.after(at, DEPOT) if self._loads(duty, at, self._tank.level) else at

    def _departure(self, duty: Duty, at: Progress, stops: Sequence[Stop], loads: bool) -> Departure | None:
        """Waits are spent before leaving, where they are not paid for."""
        if loads and math.isinf(for_depot := self.wait(duty, at, DEPOT)):
            return None
        loaded, least = self._roster.after(at, DEPOT) if loads else at, math.inf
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
