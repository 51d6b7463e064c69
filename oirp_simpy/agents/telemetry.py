"""What is known of the tanks that are read only now and then, or only when a driver calls."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import simpy

from oirp_simpy.agents.clock import ProcessGenerator, timeout_at
from oirp_simpy.agents.tank import Tank
from oirp_simpy.inventory.estimator import Belief, Estimator
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.problem import Problem

# An estimator takes a gauge's error for a share of this size, and these readings have none.
_EXACT = 1e-9


class Telemetry:
    """Keeps dispatch's own estimate of each `hidden` tank, from true readings. The first is at hour 0.

    `estimates` is `Estimator.at` for all the tanks at once.
    """

    def __init__(
        self, env: simpy.Environment, problem: Problem, stock: Floats, tank_now: Callable[[int], Tank]
    ) -> None:
        self._env, self._problem, self._tank_now = env, problem, tank_now
        self._between = np.array([site.gauge_hours for site in problem.retailers])
        self.hidden, self._next_reading = (
            self._between > 0,
            np.where(self._between > 0, self._between, np.inf),
        )
        self._estimators = {
            i: Estimator(Belief(0.0, level), (), partial(self._expected, i), room, _EXACT)
            for i, (level, room) in enumerate(zip(stock.tolist(), problem.capacity.tolist(), strict=True))
            if self.hidden[i]
        }
        self._hour, self._stock, self._multiples = 0.0, stock.astype(float), np.ones(len(stock))
        # The believed sales' mean and variance since each tank was read; and its expected sales since hour 0.
        self._since_read, self._sales = np.zeros((2, len(stock))), np.zeros(len(stock))

    def run(self, check_alarms: Callable[[], None]) -> ProcessGenerator:
        """Read each gauge when it is due. Estimates fall meanwhile, so alarms are checked every hour too."""
        step = min(self._problem.hours_per_day / DAY, 1.0)
        while True:
            hourly = step * (math.floor(self._env.now / step + 1e-6) + 1)
            yield timeout_at(self._env, min(hourly, self._next_reading.min()))
            for i in np.flatnonzero(self._next_reading <= self._env.now + 1e-9).tolist():
                self.read(i)
                self._next_reading[i] += self._between[i]
            check_alarms()

    def read(self, retailer: int, added: float = 0.0) -> None:
        """A driver has just `added` so much."""
        if estimator := self._estimators.get(retailer):
            self._catch_up()
            level = self._tank_now(retailer).level
            estimator.note_dip(self._env.now, level - added, level)
            self._stock[retailer], self._multiples[retailer] = level, estimator.belief.rate.multiple
            self._since_read[:, retailer] = 0.0

    def estimates(self) -> tuple[Floats, Floats, Floats]:
        """The stock, its standard deviation, and the sales that have been expected since hour 0."""
        self._catch_up()
        sold, variance = self._multiples * self._since_read
        return np.maximum(self._stock - sold, 0.0), np.sqrt(variance) * self.hidden, self._sales

    def _catch_up(self) -> None:
        if self._env.now > self._hour:
            mean, variance = self._problem.demand_between(self._hour, self._env.now)
            self._since_read += (mean, variance)
            self._hour, self._sales = self._env.now, self._sales + self._multiples * mean

    def _expected(self, retailer: int, start: float, end: float) -> tuple[float, float]:
        """An estimator asks only about the time from its last reading until now."""
        mean, variance = self._since_read[:, retailer].tolist()
        return (mean, variance) if end > start else (0.0, 0.0)
