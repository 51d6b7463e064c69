"""When a driver could deliver at each site within a spell of work, if that were the only stop.

This is `Timetable` for all sites at once.
"""

import math
from functools import lru_cache

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem
from oirp_simpy.rules.timetable import TOLERANCE

_REMEMBERED = 512


class Reach:
    """`admits[truck, site]` says who may deliver where, and `truck_of[driver]` who drives what.

    The arrays that it returns are shared between calls, so they must not be changed.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._hours = problem, problem.roads.hours
        sites, trucks = range(len(problem.retailers)), range(len(problem.trucks))
        self.admits = np.ones((len(trucks), len(sites)), dtype=bool)
        for site in sites:
            if problem.products or problem.retailers[site].allowed_trucks is not None:
                self.admits[:, site] = [problem.admits(site, truck) for truck in trucks]
        numbers = {truck.name: number for number, truck in enumerate(problem.trucks)}
        self.truck_of = [numbers[driver.truck] for driver in problem.drivers]
        self.garages = [problem.garage_of(truck) for truck in trucks]
        # Most sites share their hours with others, so windows are looked up for the first of each kind.
        firsts: dict[object, int] = {}
        alike = [firsts.setdefault(problem.retailers[site].open, site) for site in sites]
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

    def _loading_starts(self, start: float, end: float) -> list[tuple[float, float]]:
        """Likewise for loading, in just the windows that are long enough."""
        windows = self._problem.open_windows(DEPOT, start - TOLERANCE, end + TOLERANCE)
        spans = [(max(a, start), min(b, end) - self._problem.fleet.reload_hours) for a, b in windows]
        return [(first, last) for first, last in spans if first <= last + TOLERANCE]

    def loaded_by(self, garage: int, start: float, end: float) -> float:
        """The earliest end of loading from which a truck is back at its garage in time, or infinity."""
        arrives = start + self._hours[garage, DEPOT]
        for first, last in self.loading_starts(start, end):
            if arrives <= last + TOLERANCE:
                done = float(max(arrives, first) + self._problem.fleet.reload_hours)
                return done if done + self._hours[DEPOT, garage] <= end + TOLERANCE else math.inf
        return math.inf

    def can_load(self, driver: int, start: float, end: float) -> bool:
        garage = self.garages[self.truck_of[driver]]
        driving = self._hours[garage, DEPOT] + self._hours[DEPOT, garage]
        within_limit = driving <= self._problem.drivers[driver].max_driving_hours + TOLERANCE
        return bool(within_limit) and self.loaded_by(garage, start, end) < math.inf

    def openings(self, driver: int, start: float, end: float, *, loading: bool) -> Floats:
        """The first and last hour at which unloading could start, by site and window; infinite if it cannot.

        The truck goes by the depot if it is `loading`, and otherwise has its load from an earlier shift.
        """
        truck, limit = self.truck_of[driver], self._problem.drivers[driver].max_driving_hours
        spans = self._from_garage(self.garages[truck], limit, start, end, loading)
        return np.where(self.admits[truck, :, None], spans, math.inf)

    def deliveries(self, driver: int, start: float, end: float, *, loading: bool) -> tuple[Floats, Floats]:
        """By site, the very first and last of its `openings`."""
        firsts, lasts = self.openings(driver, start, end, loading=loading)
        first = firsts.min(axis=1)
        return first, np.where(lasts < math.inf, lasts, first[:, None]).max(axis=1)

    def _openings(self, garage: int, limit: float, start: float, end: float, loading: bool) -> Floats:
        hours, count = self._hours, len(self._kinds)
        origin, leaves = (DEPOT, self.loaded_by(garage, start, end)) if loading else (garage, start)
        out, home = hours[origin, :count], hours[:count, garage]
        first, last = self.unloading_starts(start, end)
        first = np.maximum(first, (leaves + out)[:, None])
        last = np.minimum(last, (end - home - self._problem.unload_hours)[:, None])
        fits = (first <= last + TOLERANCE) & (hours[garage, origin] + out + home <= limit + TOLERANCE)[
            :, None
        ]
        return np.where(fits, [first, last], math.inf)
