"""LOOKAHEAD: weigh each decision by what it costs now and by the state that it leaves behind."""

from typing import Protocol

import numpy as np

from oirp_simpy.lookahead.rates import RateLearner
from oirp_simpy.lookahead.recipe import Recipe
from oirp_simpy.lookahead.renewal import worth_stocking
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.state import State
from oirp_simpy.policies.base import Policy

_MOST_RETAILERS_TO_LEARN = 10


class _Method(Protocol):
    def decide(self, state: State, rates: Floats) -> Plan:
        """`rates` are multiples of the believed demand."""
        ...


class Lookahead(Policy):
    """Steers one truck among a few retailers by learned values, and schedules anything larger by search."""

    recipe = Recipe()

    def prepare(self) -> None:
        self._learner = RateLearner(self.problem) if self.recipe.learns_rates else None
        stocked = worth_stocking(self.problem)
        self._method = self._method_for(stocked) if stocked else None

    def _method_for(self, stocked: list[int]) -> _Method:
        # Each brings its own compiled kernels, so only the one in use is imported.
        if self.recipe.rounds and self.problem.fleet.trucks == 1 and len(stocked) <= _MOST_RETAILERS_TO_LEARN:
            from oirp_simpy.lookahead.steering import Steering

            return Steering(self.problem, stocked, self.recipe)
        from oirp_simpy.lookahead.scheduling import Scheduling

        self.planner_name = "search"
        return Scheduling(self.problem, stocked, self.context.planner)

    def decide(self, state: State) -> Plan | None:
        if self._method is None:
            return None
        rates = self._learner.rates(state.now, state.demanded) if self._learner else np.ones(len(state.stock))
        return self._method.decide(state, rates)
