"""When a driver could deliver at each site within a spell of work, if that were the only stop.

This is `Timetable` for all sites at once.
"""

import math
from functools import lru_cache, partial

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.hours import Window
from oirp_simpy.model.problem import Problem, opening_hours
from oirp_simpy.model.work_rules import WorkRules
from oirp_simpy.rules.breaks import pauses_for
from oirp_simpy.rules.timetable import TOLERANCE, handling_hours

_REMEMBERED = 512


class Reach:
    """`admits[truck, site]` says who may deliver where. Only `with_layovers` is a night out considered.

    Pauses are reserved as if no wait made one, and before the stop. The arrays that it returns are shared
    between calls, so they must not be changed.
    """

    def __init__(self, problem: Problem, with_layovers: bool = False) -> None:
        self._problem, self._hours, self._handling = problem, problem.roads.hours, handling_hours(problem)
        sites, trucks = range(len(problem.retailers)), range(len(problem.trucks))
        self.admits = np.ones((len(trucks), len(sites)), dtype=bool)
        for site in sites:
            if problem.products or problem.retailers[site].allowed_trucks is not None:
                self.admits[:, site] = [problem.admits(site, truck) for truck in trucks]
        self.garages = [problem.garage_of(truck) for truck in trucks]
        self._rules = [r if with_layovers else r._replace(layover_hours=0.0) for r in problem.work_rules]
        self._products = np.array([site.product for site in problem.retailers])
        # Most sites share their hours with others, so windows are looked up for the first of each kind.
        firsts: dict[object, int] = {}
        alike = [firsts.setdefault(opening_hours(problem, site), site) for site in sites]
        self._examples, self._kinds = np.unique(alike, return_inverse=True)
        self.unloading_starts = lru_cache(_REMEMBERED)(self._unloading_starts)
        self.loading_starts = lru_cache(_REMEMBERED)(self._loading_starts)
        self._from_garage = lru_cache(_REMEMBERED)(self._openings)

    def _unloading_starts(self, start: float, end: float) -> tuple[Floats, Floats]:
        """The first and last hour at which unloading may start, by site and window, in this spell."""
        found = [
            self._problem.open_windows(site, start - TOLERANCE, end + TOLERANCE) for site in self._examples
        ]
        width = max(1, *map(len, found))
        windows = np.array([own + [(math.inf, -math.inf)] * (width - len(own)) for own in found])[self._kinds]
        last = np.minimum(windows[..., 1], end) - self._problem.unload_hours[:, None]
        return np.maximum(windows[..., 0], start), last

    def _loading_starts(
        self, depot: int, start: float, end: float, product: str | None = None
    ) -> list[Window]:
        """Likewise for loading, in just the windows that are long enough."""
        windows = self._problem.open_windows(depot, start - TOLERANCE, end + TOLERANCE, product)
        spans = [(max(a, start), min(b, end) - self._handling[depot]) for a, b in windows]
        return [(first, last) for first, last in spans if first <= last + TOLERANCE]

    def loaded_by(
        self, garage: int, depot: int, start: float, end: float, product: str | None = None
    ) -> float:
        """The earliest end of loading from which a truck is back at its garage in time, or infinity."""
        arrives = start + self._hours[garage, depot]
        for first, last in self.loading_starts(depot, start, end, product):
            if arrives <= last + TOLERANCE:
                done = float(max(arrives, first) + self._handling[depot])
                return done if done + self._hours[depot, garage] <= end + TOLERANCE else math.inf
        return math.inf

    def depots_for(self, driver: int, truck: int, start: float, end: float) -> list[int]:
        """Those at which this shift could load."""
        garage, found = self.garages[truck], []
        for depot in self._problem.depot_at:
            driving = np.array(self._hours[garage, depot] + self._hours[depot, garage])
            pauses = _pauses(self._rules[driver], driving, driving + self._handling[depot]).item()
            if pauses < math.inf and self.loaded_by(garage, depot, start, end - pauses) < math.inf:
                found.append(depot)
        return found

    def openings(self, driver: int, truck: int, start: float, end: float, *, loading: bool) -> Floats:
        """The first and last hour at which unloading could start, by site and window; infinite if it cannot.

        The truck goes by a depot if it is `loading`, and otherwise has its load from an earlier shift.
        """
        spans = self._from_garage(self.garages[truck], self._rules[driver], start, end, loading)
        return np.where(self.admits[truck, :, None], spans, math.inf)

    def deliveries(
        self, driver: int, truck: int, start: float, end: float, *, loading: bool
    ) -> tuple[Floats, Floats]:
        """By site, the very first and last of its `openings`."""
        firsts, lasts = self.openings(driver, truck, start, end, loading=loading)
        first = firsts.min(axis=1)
        return first, np.where(lasts < math.inf, lasts, first[:, None]).max(axis=1)

    def _openings(self, garage: int, rules: WorkRules, start: float, end: float, loading: bool) -> Floats:
        if not loading:
            return self._by_way_of(garage, garage, 0.0, rules, (start, end), np.array(start))
        spans = []
        for depot in self._problem.depot_at:
            leaves = np.empty(len(self._products))
            for product in self._problem.products or (None,):
                leaves[self._products == product] = self.loaded_by(garage, depot, start, end, product)
            spans.append(self._by_way_of(garage, depot, self._handling[depot], rules, (start, end), leaves))
        return np.concatenate(spans, axis=2)

    def _by_way_of(
        self, garage: int, origin: int, loading: float, rules: WorkRules, spell: Window, leaves: Floats
    ) -> Floats:
        hours, count, unloading = self._hours, len(self._kinds), self._problem.unload_hours
        out, home = hours[origin, :count], hours[:count, garage]
        there = hours[garage, origin] + out
        pauses = _pauses(rules, there + home, there + home + loading + unloading)
        on_the_way = np.minimum(_pauses(rules, there, there + loading + unloading), np.nan_to_num(pauses))
        first, last = self.unloading_starts(*spell)
        first = np.maximum(first, (leaves + out + on_the_way)[:, None])
        last = np.minimum(last, (spell[1] - home - unloading - (pauses - on_the_way))[:, None])
        return np.where(first <= last + TOLERANCE, [first, last], math.inf)


def _pauses(rules: WorkRules, driving: Floats, working: Floats) -> Floats:
    """The hours of those in a shift with so much work; infinite if it is too much."""
    breaks = np.vectorize(partial(pauses_for, rules))(driving, working) if rules.break_hours else 0.0
    over = np.maximum(driving - TOLERANCE, 0) / rules.max_driving_hours
    days = np.maximum(over, (working + breaks - TOLERANCE) / rules.max_shift_hours)
    nights = np.where(days <= 1 + bool(rules.layover_hours), rules.layover_hours, math.inf)
    return np.where(days <= 1, 0.0, nights) + breaks
