"""One run, as a plain value that can be sent to a worker or hashed for the cache."""

from dataclasses import dataclass
from typing import Any

from oirp_simpy.model.problem import Scenario
from oirp_simpy.planning.options import PlannerOptions


@dataclass(frozen=True, eq=False)
class RunSpec:
    """`policy` is a built-in name or `file.py:Class`, and each of `agents` is the latter.

    `params` are names and values of the policy's class attributes.
    """

    scenario: Scenario
    policy: str
    weeks: int
    seed: int = 1
    planner: PlannerOptions = PlannerOptions()
    trace: bool = False
    warm_up: int = 0
    agents: tuple[str, ...] = ()
    params: tuple[tuple[str, Any], ...] = ()

    @property
    def name(self) -> str:
        return f"{self.scenario.name} {self.policy}"
