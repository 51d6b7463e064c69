"""A trained agent as a policy."""

from collections.abc import Callable
from typing import Any

from oirp_simpy.env.decisions import Decisions, Mask, Observation
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.state import State
from oirp_simpy.policies.base import Policy


def as_policy(
    agent: Callable[[Observation, Mask], Any],
    name: str = "Agent",
    *,
    quantities: int | None = None,
    wait_hours: float = 1.0,
) -> type[Policy]:
    """A policy class that asks `agent(observation, action_mask)` for each action.

    Give the `quantities` and `wait_hours` of the environment in which the agent was trained.
    """

    class AgentPolicy(Policy):
        def prepare(self) -> None:
            self._decisions = Decisions(self.problem, quantities, wait_hours)

        def decide(self, state: State) -> Plan:
            decisions = self._decisions
            decisions.begin(state)
            while decisions.pending:
                decisions.take(agent(decisions.observation(), decisions.mask()))
            return decisions.plan()

    AgentPolicy.__name__ = AgentPolicy.__qualname__ = name
    return AgentPolicy
