"""What perfect information is worth: the planner for the coming days, told who will come."""

import math
from dataclasses import replace
from itertools import takewhile

import numpy as np

from oirp_simpy.agents.customers import customers
from oirp_simpy.agents.simulation import simulate
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.demand import Forecast
from oirp_simpy.model.errors import require_whole
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Scenario, demand_profile
from oirp_simpy.model.results import RunResult
from oirp_simpy.model.state import State
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.lookahead.horizon_method import HorizonMethod

# It is told of customers so long after the run's end, lest it save by ending with empty tanks.
_WEEKS_BEYOND = 6


def hindsight(
    scenario: Scenario,
    *,
    weeks: int | None = None,
    seed: int = 1,
    planner: PlannerOptions = PlannerOptions(),
    trace: bool = False,
    warm_up: int = 0,
) -> RunResult:
    """The run of LOOKAHEAD's planner for the coming days, when it is told the customers of this seed.

        saving = simulate(scenario, "LOOKAHEAD", seed=3).minus(hindsight(scenario, seed=3))

    It says what perfect information is worth at least. It is a yardstick: neither a policy, since none may
    know the future, nor a bound, since the planner is a search. The arguments are those of `simulate`.
    """
    weeks = scenario.weeks if weeks is None else weeks
    require_whole("weeks", weeks, least=1)
    require_whole("the seed", seed, least=0)
    require_whole("the warm-up", warm_up, least=0)
    problem, phase = scenario.problem, demand_profile(scenario.problem).phase
    coming = _hourly_demand(
        scenario, seed, math.ceil((warm_up + weeks + _WEEKS_BEYOND) * problem.hours_per_week)
    )
    # A customer may come as an hour begins, so each hour's demand is planned for in the one before.
    told = replace(problem, forecast=Forecast(coming[:, 1:], -phase, exact=True))
    by_hours_end = np.cumsum(coming, axis=1)

    class Hindsight(Policy):
        plans_shifts, planner_name = True, "horizon"

        def prepare(self) -> None:
            self._method = HorizonMethod(told, planner.budget)

        def decide(self, state: State) -> Plan | None:
            hour, share = divmod(state.now + phase, 1)
            planned_for = by_hours_end[:, int(hour)] + share * coming[:, int(hour) + 1]
            stock = np.maximum(state.stock - (planned_for - state.demanded), 0.0)
            return self._method.decide(replace(state, stock=stock), np.ones(len(stock)))

    Hindsight.__name__ = "hindsight"
    return simulate(scenario, Hindsight, weeks=weeks, seed=seed, trace=trace, warm_up=warm_up)


def _hourly_demand(scenario: Scenario, seed: int, hours: int) -> Floats:
    """By retailer and clock hour: what its customers want, and what an exact forecast uses."""
    profile = demand_profile(scenario.problem)
    mean, variance = profile.hourly(0, hours)
    demand = np.where((variance == 0) & (scenario.replay is None), mean, 0.0)
    even = demand.copy()
    for change in sorted(scenario.rate_changes, key=lambda change: change.hour):
        usual = scenario.problem.retailers[change.retailer].demand.arrivals_per_hour
        later = np.s_[change.retailer, round(change.hour + profile.phase) :]
        demand[later] = even[later] * (change.arrivals_per_hour / usual if usual else 1.0)
    for retailer, row in enumerate(demand):
        for hour, size in takewhile(lambda c: c[0] < hours - 1, customers(scenario, seed, retailer, hours)):
            row[int(hour + profile.phase)] += size
    return demand
