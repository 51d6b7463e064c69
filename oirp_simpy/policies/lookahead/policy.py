"""LOOKAHEAD: weigh each decision by what it costs now and by the state that it leaves behind."""

import numpy as np

from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem, demand_profile, has_rules
from oirp_simpy.model.state import State
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.lookahead.curve_method import CurveMethod
from oirp_simpy.policies.lookahead.horizon_method import HorizonMethod
from oirp_simpy.policies.lookahead.learned.method import LearnedMethod, suits_learning
from oirp_simpy.policies.lookahead.options import LookaheadOptions
from oirp_simpy.policies.lookahead.rates import RateLearner
from oirp_simpy.policies.lookahead.renewal import worth_stocking


def plans_days_ahead(problem: Problem) -> bool:
    """Only the horizon planner knows rules, forecasts, minimums, unsure stock and the ratio.

    Elsewhere it is no cheaper.
    """
    plain = demand_profile(problem).steady and problem.objective == "cost" and not problem.minimum.any()
    return has_rules(problem) or not plain or any(site.gauge_hours for site in problem.retailers)


class Lookahead(Policy):
    """Plans the coming days under real rules. Without any, it routes one truck among a few retailers by a
    learned value function, and larger networks by cost curves.
    """

    options = LookaheadOptions()

    def prepare(self) -> None:
        problem = self.problem
        self._learner = RateLearner(problem) if self.options.learns_rates else None
        self._stocked = worth_stocking(problem)
        self._method: HorizonMethod | LearnedMethod | CurveMethod | None = None
        if plans_days_ahead(problem):
            self.planner_name, self.plans_shifts = "horizon", True
            self._method = HorizonMethod(problem, self.context.planner.budget)
        elif self._stocked and self.options.rounds and suits_learning(problem, self._stocked):
            self._method = LearnedMethod(problem, self._stocked, self.options)
        elif self._stocked:
            self._method = self._curve_method()

    def _curve_method(self) -> CurveMethod:
        self.planner_name = "search"
        return CurveMethod(self.problem, self._stocked, self.context.planner)

    def decide(self, state: State) -> Plan | None:
        if self._method is None:
            return Plan(wake_at=state.now + self.problem.hours_per_week)
        if isinstance(self._method, LearnedMethod) and self._method.has_failed(state):
            self._method = self._curve_method()
        rates = self._learner.rates(state.now, state.demanded) if self._learner else np.ones(len(state.stock))
        return self._method.decide(state, rates)
