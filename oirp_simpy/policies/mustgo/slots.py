"""The drivers' windows as a sequence of slots, and when each site can next be reached."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from oirp_simpy.inventory.levels import rates
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.mustgo.sites import Sites
from oirp_simpy.rules.breaks import pauses_for
from oirp_simpy.rules.reach import Reach
from oirp_simpy.rules.timetable import TOLERANCE, repeats_shifts, works_any_hour

# Round the clock, the quickest tenth of the sites is looked at this often while a delivery lasts.
_LOOKS_PER_DELIVERY, _MOST_LOOKS_A_DAY = 4, 8
_DAYS_AHEAD = (7, 42)


@dataclass(frozen=True)
class Slot:
    """Time for one shift, in the driver's window that `closes`.

    A driver without set hours is given a window every day or so, and a shift begun in it may `end` later.
    """

    driver: int
    truck: int
    start: float
    end: float
    closes: float


@dataclass(frozen=True, eq=False)
class Chances:
    """The coming shifts, those that start together as one stage, with the `hours` that each stage has.

    `first[k, site]` and `last[k, site]` span the delivery in the next stage from k on that can reach it.
    """

    first: Floats
    last: Floats
    hours: Floats


class Slots:
    """`preloads[truck]` says that some of its deliveries need a load taken in an earlier shift.

    `crews` has each driver with each truck that they may take.
    """

    def __init__(self, problem: Problem, reach: Reach, sites: Sites) -> None:
        self._problem, self._reach, day = problem, reach, problem.hours_per_day
        lasts = np.quantile(np.where(problem.demand_mean > 0, sites.order / rates(problem), 1e9 * day), 0.1)
        period = day / min(math.ceil(_LOOKS_PER_DELIVERY * day / lasts), _MOST_LOOKS_A_DAY)
        self._periods = [
            min(period, min(rules.max_driving_hours, rules.max_shift_hours) + driver.rest_hours)
            for driver, rules in zip(problem.drivers, problem.work_rules, strict=True)
        ]
        self.crews = [(d, truck) for d in range(len(problem.drivers)) for truck in problem.trucks_of(d)]
        self._lengths = {crew: self._unscheduled_length(*crew) for crew in self.crews}
        drop, leads = np.minimum(sites.groups.total(sites.order), sites.truckload), sites.groups.leads
        self._work_per_driving = float(sites.work(drop)[leads].sum() / sites.driving(drop)[leads].sum())
        self._chances: dict[tuple, Chances] = {}
        self._windows: dict[tuple[int, int, int], list[Slot]] = {}

        self.preloads = [False] * len(problem.trucks)
        self._by_depot = np.zeros(len(problem.retailers), dtype=bool)
        for slot in self.between(0.0, 2 * problem.hours_per_week):
            by_depot, direct = (self._span(slot, loading)[0] < math.inf for loading in (True, False))
            self._by_depot |= by_depot
            self.preloads[slot.truck] |= bool((direct & ~by_depot).any())

    def _unscheduled_length(self, driver: int, truck: int) -> float:
        """Long enough for the farthest site, and to be there at any hour of the day if it has hours."""
        problem, hours, count = self._problem, self._problem.roads.hours, len(self._problem.retailers)
        garage, depots = self._reach.garages[truck], problem.depot_at
        ways = (
            hours[garage, p] + hours[p, :count] + hours[:count, garage] + problem.unload_hours for p in depots
        )
        longest = max(
            float(way.max()) + (d.reload_hours or 0.0) for way, d in zip(ways, depots.values(), strict=True)
        )
        longest = 1.01 * (longest + pauses_for(problem.work_rules[driver], longest, longest))
        has_hours = any(d.open for d in depots.values()) or any(site.open for site in problem.retailers)
        return longest + self._periods[driver] if has_hours else max(longest, self._periods[driver])

    def _holds_several(self, driver: int, opens: float, closes: float) -> bool:
        problem = self._problem
        one = min(
            problem.work_rules[driver].max_shift_hours + problem.drivers[driver].rest_hours,
            problem.hours_per_day,
        )
        return works_any_hour(problem, driver) or (repeats_shifts(problem, driver) and closes - opens > one)

    def _slots_of_week(self, driver: int, truck: int, week: int) -> list[Slot]:
        """Those that reach into the week."""
        if (driver, truck, week) not in self._windows:
            problem, length = self._problem, self._lengths[driver, truck]
            start, end = week * problem.hours_per_week, (week + 1) * problem.hours_per_week
            period, slots = self._periods[driver], []
            for opens, closes in problem.shift_windows(driver, start, end, truck):
                if not self._holds_several(driver, opens, closes):
                    slots.append(Slot(driver, truck, opens, closes, closes))
                    continue
                for k in range(math.floor(max(opens, start) / period), math.ceil(min(closes, end) / period)):
                    first, last = max(k * period, opens), min((k + 1) * period, closes)
                    slots.append(Slot(driver, truck, first, min(first + length, closes), last))
            self._windows[driver, truck, week] = slots
        return self._windows[driver, truck, week]

    def _slots_of(self, driver: int, truck: int, start: float, end: float) -> list[Slot]:
        week = self._problem.hours_per_week
        weeks = range(math.floor(start / week), math.floor(end / week) + 1)
        found = dict.fromkeys(slot for number in weeks for slot in self._slots_of_week(driver, truck, number))
        return [slot for slot in found if slot.closes > start + TOLERANCE and slot.start < end]

    def between(self, start: float, end: float) -> list[Slot]:
        """Every crew's that reach into this spell, in order."""
        found = (slot for crew in self.crews for slot in self._slots_of(*crew, start, end))
        return sorted(found, key=lambda slot: slot.start)

    def next_slot(self, driver: int, truck: int, earliest: float) -> Slot | None:
        """What is left of the first from this hour, if there is one within a week."""
        for slot in self._slots_of(driver, truck, earliest, earliest + self._problem.hours_per_week):
            if slot.start >= earliest:
                return slot
            end, window = slot.end, self._problem.shift_windows(driver, earliest, slot.closes, truck)[0]
            if self._holds_several(driver, *window):
                end = min(earliest + self._lengths[driver, truck], window[1])
            return Slot(driver, truck, earliest, end, slot.closes)
        return None

    def _span(self, slot: Slot, loading: bool) -> tuple[Floats, Floats]:
        return self._reach.deliveries(slot.driver, slot.truck, slot.start, slot.end, loading=loading)

    def chances(self, round_: Sequence[Slot], after: float) -> Chances:
        """In the windows that open `after` this hour, given that the shifts of this round are driven."""
        key = (*round_, after)
        if key not in self._chances:
            # Tuning meets the same rounds again and again.
            if len(self._chances) * len(self._by_depot) > 100_000:
                self._chances.clear()
            self._chances[key] = self._find_chances(round_, after)
        return self._chances[key]

    def _find_chances(self, round_: Sequence[Slot], after: float) -> Chances:
        problem, count = self._problem, len(self._by_depot)
        wanted = np.any([self._span(slot, False)[0] < math.inf for slot in round_], axis=0)
        for days in _DAYS_AHEAD:
            horizon = after + days * problem.hours_per_day
            later = self._left_free(round_, [s for s in self.between(after, horizon) if s.start > after])
            stages = [list(same) for _, same in groupby(later, lambda slot: slot.start)]
            spans = np.full((2, len(stages) + 1, count), horizon)
            for k in reversed(range(len(stages))):
                own = [np.where(self._by_depot, self._span(s, True), self._span(s, False)) for s in stages[k]]
                soonest = np.min(own, axis=0)
                spans[:, k] = np.where(soonest[0] < spans[0, k + 1], soonest, spans[:, k + 1])
            if (spans[0, 0] < horizon)[wanted].all():
                break
        return Chances(
            spans[0], spans[1], np.array([sum(map(self._working_hours, stage)) for stage in stages])
        )

    def _left_free(self, round_: Sequence[Slot], later: list[Slot]) -> list[Slot]:
        """Without the time in which a truck may still be out, or a driver rests."""
        drivers, left = self._problem.drivers, []
        back = {slot.truck: slot.closes for slot in round_}
        rested = {slot.driver: slot.closes + drivers[slot.driver].rest_hours for slot in round_}
        for slot in later:
            # Without set hours, the shift before may run as far into this window as this one past it.
            late = slot.end - slot.closes
            start = max(
                slot.start + late, back.get(slot.truck, -math.inf), rested.get(slot.driver, -math.inf)
            )
            if start < slot.end:
                left.append(Slot(slot.driver, slot.truck, start, slot.end + late, slot.end))
        return sorted(left, key=lambda slot: slot.start)

    def _working_hours(self, slot: Slot) -> float:
        rules, share = self._problem.work_rules[slot.driver], 1 / len(self._problem.trucks_of(slot.driver))
        hours = min(
            slot.closes - slot.start, rules.max_driving_hours * self._work_per_driving, rules.max_shift_hours
        )
        return share * (hours - pauses_for(rules, hours / self._work_per_driving, hours))
