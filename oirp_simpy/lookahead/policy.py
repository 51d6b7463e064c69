"""LOOKAHEAD: weigh each decision by what it costs now and by the state that it leaves behind."""

import numpy as np

from oirp_simpy.lookahead.rates import RateLearner
from oirp_simpy.lookahead.recipe import Recipe
from oirp_simpy.lookahead.renewal import worth_stocking
from oirp_simpy.lookahead.scheduling import Scheduling
from oirp_simpy.lookahead.steering import Steering, suits_steering
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.state import State
from oirp_simpy.policies.base import Policy


class Lookahead(Policy):
    """Steers one truck among a few retailers by learned values, and schedules anything else by search."""

    recipe = Recipe()

    def prepare(self) -> None:
        self._learner = RateLearner(self.problem) if self.recipe.learns_rates else None
        self._stocked = worth_stocking(self.problem)
        self._method: Steering | Scheduling | None = None
        if self._stocked and self.recipe.rounds and suits_steering(self.problem, self._stocked):
            self._method = Steering(self.problem, self._stocked, self.recipe)
        elif self._stocked:
            self._method = self._scheduling()

    def _scheduling(self) -> Scheduling:
        self.planner_name = "search"
        return Scheduling(self.problem, self._stocked, self.context.planner)

    def decide(self, state: State) -> Plan:
        if self._method is None:
            return Plan(wake_at=state.now + self.problem.hours_per_week)
        if isinstance(self._method, Steering) and self._method.has_failed(state):
            self._method = self._scheduling()
        rates = self._learner.rates(state.now, state.demanded) if self._learner else np.ones(len(state.stock))
        return self._method.decide(state, rates)
