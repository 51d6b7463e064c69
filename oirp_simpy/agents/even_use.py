"""Demand that comes with no chance: an exact forecast, or the mean that `oirp plan` assumes."""

import math
from collections.abc import Sequence

import numpy as np
import simpy

from oirp_simpy.agents.agent import Agent
from oirp_simpy.agents.clock import ProcessGenerator, timeout_at
from oirp_simpy.agents.retailer import RetailerProcess
from oirp_simpy.agents.world import World
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import demand_profile
from oirp_simpy.rules.timetable import TOLERANCE

# A watched level is checked this long after it should have been reached, which outlasts any rounding.
_JUST_AFTER = 1e-9


class EvenUse(Agent):
    """Stock falls in a straight line within each clock hour.

    A retailer sells what has accrued at the end of each hour and whenever others call `settle`. They call
    `accrued` to see what it has yet to sell, and `watch` to have the alarms checked at a stock level.
    """

    def __init__(self, world: World, retailers: Sequence[RetailerProcess]) -> None:
        super().__init__(world)
        self._retailers, self._profile = retailers, demand_profile(self.problem)
        self._rates, self._settled = np.zeros((2, len(retailers)))
        self._levels: Floats | None = None
        self._nudge = self.env.event()

    def run(self) -> ProcessGenerator:
        changes = sorted(self._world.scenario.rate_changes, key=lambda change: change.hour)
        factors, hour = np.ones(len(self._retailers)), 0
        while True:
            while changes and changes[0].hour <= self.env.now:
                change = changes.pop(0)
                usual = self.problem.retailers[change.retailer].demand.arrivals_per_hour
                factors[change.retailer] = change.arrivals_per_hour / usual if usual else 1.0
            mean, variance = self._profile.hourly(hour, 1)
            self._rates = factors * np.where((variance == 0) | self._world.at_the_mean, mean, 0.0)[:, 0]
            self._settled[:] = self.env.now
            hour_ends = hour + 1 - self._profile.phase
            yield from self._use_until(min(hour_ends, changes[0].hour if changes else math.inf))
            hour += self.env.now >= hour_ends

    def settle(self, retailer: int) -> None:
        rate, hours = self._rates.item(retailer), self.env.now - self._settled.item(retailer)
        if rate and hours:
            self._settled[retailer] = self.env.now
            tank = self._world.tanks[retailer]
            before = tank.level
            self._retailers[retailer].sell(rate * hours, negligible=rate * TOLERANCE)
            tank.spread_back(before - tank.level, rate, hours)

    def accrued(self) -> Floats:
        return self._rates * (self.env.now - self._settled)

    def watch(self, levels: Floats | None) -> None:
        self._levels = levels
        if levels is not None and not self._nudge.triggered:
            self._nudge.succeed()

    def _use_until(self, end: float) -> ProcessGenerator:
        ended = timeout_at(self.env, end)
        while not ended.processed:
            retailer, hour = self._next_crossing()
            self._nudge = self.env.event()
            crossed = timeout_at(self.env, hour if hour < end else math.inf)
            yield simpy.AnyOf(self.env, [ended, crossed, self._nudge])
            if crossed.processed:
                self._check(retailer)
        for retailer in np.flatnonzero(self._rates).tolist():
            self._check(retailer)

    def _next_crossing(self) -> tuple[int, float]:
        if self._levels is None:
            return 0, math.inf
        spare = np.frombuffer(self._world.gauges) - self._levels
        falling = (self._rates > 0) & (spare > 0) & (self._levels >= 0)
        hours = np.where(falling, self._settled + spare / np.where(falling, self._rates, 1.0), np.inf)
        return int(hours.argmin()), max(float(hours.min()), self.env.now) + _JUST_AFTER

    def _check(self, retailer: int) -> None:
        self.settle(retailer)
        self._world.dispatcher.check_alarms(retailer)
