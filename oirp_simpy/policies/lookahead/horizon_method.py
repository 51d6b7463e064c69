"""When to ask the planner for the coming days: before each shift or slot, and on arrivals."""

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import Reason, State
from oirp_simpy.planning.horizon.planner import HorizonPlanner
from oirp_simpy.planning.horizon.posing.period import SLOTS, works_any_hour

# A repair has to read the whole plan, so the hours between two grow with the number of retailers.
_HORIZONS_BETWEEN_REPAIRS_PER_RETAILER = 2.5e-6
# Where trucks may leave at any hour, the plan is looked at this often in a slot.
_LOOKS_PER_SLOT = 2
# The last look at a shift comes while its truck is still in the garage.
_BEFORE_A_SHIFT = 1 / 60


class HorizonMethod:
    def __init__(self, problem: Problem, budget: int | None) -> None:
        self._problem, self._planner = problem, HorizonPlanner(problem, budget)
        self._between_repairs = (
            self._planner.hours * _HORIZONS_BETWEEN_REPAIRS_PER_RETAILER * len(problem.retailers)
        )
        self._planned_at = -np.inf

    def decide(self, state: State, rates: Floats) -> Plan | None:
        if state.signal.reason is Reason.ARRIVAL and state.now < self._planned_at + self._between_repairs:
            return None
        self._planned_at, plan = state.now, self._planner.plan(state, rates)
        return Plan(
            plan.trips, wake_at=self._next_look(state.now), objective=plan.objective, fallback=plan.fallback
        )

    def _next_look(self, now: float) -> float:
        problem, hours = self._problem, self._planner.hours
        looks = [now + hours / 2]
        for driver in range(len(problem.drivers)):
            for opens, _ in problem.shift_windows(driver, now, looks[0]):
                if opens > now + 2 * _BEFORE_A_SHIFT:
                    looks.append(opens - _BEFORE_A_SHIFT)
                elif works_any_hour(problem, driver):
                    looks.append(now + hours / (SLOTS * _LOOKS_PER_SLOT))
        return min(looks)
