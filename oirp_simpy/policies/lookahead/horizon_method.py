"""When to ask the planner for the coming days: before each shift or slot, on arrivals and on alarms."""

from dataclasses import replace
from itertools import chain

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import Reason, State
from oirp_simpy.planning.horizon.planner import HorizonPlanner
from oirp_simpy.planning.horizon.posing.period import SLOTS
from oirp_simpy.rules.timetable import repeats_shifts

# A repair has to read the whole plan, so the hours between two grow with the number of retailers.
_HORIZONS_BETWEEN_REPAIRS_PER_RETAILER = 2.5e-6
# Where trucks may leave at any hour, the plan is looked at this often in a slot.
_LOOKS_PER_SLOT = 2
# The last look at a shift comes while its truck is still in the garage.
_BEFORE_A_SHIFT = 1 / 60
# In standard deviations of the demand until the next look.
_AT_RISK, _UNEXPECTED = 3.5, 0.5


class HorizonMethod:
    def __init__(self, problem: Problem, budget: int | None) -> None:
        self._problem, self._planner = problem, HorizonPlanner(problem, budget)
        self._between_repairs = (
            self._planner.hours * _HORIZONS_BETWEEN_REPAIRS_PER_RETAILER * len(problem.retailers)
        )
        self._planned_at = -np.inf

    def decide(self, state: State, rates: Floats) -> Plan | None:
        now, reason = state.now, state.signal.reason
        if reason in (Reason.ARRIVAL, Reason.LOW_STOCK) and now < self._planned_at + self._between_repairs:
            return None
        if reason is Reason.LOW_STOCK and not self._on_shift(now):
            return None
        self._planned_at, plan, wake_at = now, self._planner.plan(state, rates), self._next_look(now)
        return replace(plan, wake_at=wake_at, watch=self._watch(state, rates, wake_at))

    def _on_shift(self, now: float) -> bool:
        return any(self._problem.shift_windows(d, now, now) for d in range(len(self._problem.drivers)))

    def _watch(self, state: State, rates: Floats, until: float) -> Floats:
        """An alarm rings when a tank sells more than expected, and might not last `until` the next look."""
        mean, variance = (total * rates for total in self._problem.demand_between(state.now, until))
        sd = np.sqrt(variance)
        at_risk = self._problem.minimum + mean + _AT_RISK * sd
        return np.where(sd > 0, np.minimum(at_risk, state.stock - mean - _UNEXPECTED * sd), -np.inf)

    def _next_look(self, now: float) -> float:
        problem, hours = self._problem, self._planner.hours
        looks = [now + hours / 2]
        for driver in range(len(problem.drivers)):
            windows = (
                problem.shift_windows(driver, now, looks[0], truck) for truck in problem.trucks_of(driver)
            )
            for opens, _ in chain(*windows):
                if opens > now + 2 * _BEFORE_A_SHIFT:
                    looks.append(opens - _BEFORE_A_SHIFT)
                elif repeats_shifts(problem, driver):
                    looks.append(now + hours / (SLOTS * _LOOKS_PER_SLOT))
        return min(looks)
