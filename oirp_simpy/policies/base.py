"""The interface that every policy, built in or not, is written against."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from inspect import isroutine
from typing import Any, Self

import numpy as np

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import suggestion
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import State
from oirp_simpy.planning.options import PlannerOptions


@dataclass(frozen=True)
class Context:
    """What a policy is given once: the problem, its own random generator and the user's choice of planner."""

    problem: Problem
    rng: np.random.Generator
    planner: PlannerOptions = PlannerOptions()


class Policy(ABC):
    """Decides what the trucks do. Subclass it and write `decide`; each run makes a new instance.

        class EveryMorning(Policy):
            def decide(self, state):
                if state.signal.reason is not Reason.ARRIVAL:
                    stops = [Stop(i, fill_to=50) for i in range(len(state.stock))]
                    return Plan([Trip(0, stops)], wake_at=state.now + self.problem.hours_per_day)

    Attributes:
        problem: All that it may know in advance.
        rng: Its own random generator.
        context: Has these two, and the user's choice of planner.
    """

    #: The planner to name in the results, if the policy uses one.
    planner_name: str | None = None
    #: Whether it returns whole `Shift`s, and so is shown garages and drivers. `prepare` may set it.
    plans_shifts: bool = False

    def __init__(self, context: Context) -> None:
        self.context = context
        self.problem = context.problem
        self.rng = context.rng
        self.prepare()

    @classmethod
    def with_params(cls, **params: Any) -> type[Self]:
        """The same policy with other class attributes. `TopUp.with_params(cover=4)` is `TopUp(cover=4)`."""
        for name in params.keys() - (known := parameters_of(cls)):
            mend = suggestion(name, known) if known else "give the class such an attribute"
            raise InputError(f"{cls.__name__} has no class attribute {name!r}; {mend}")
        shown = ", ".join(f"{name}={getattr(value, '__name__', value)}" for name, value in params.items())
        return type(f"{cls.__name__}({shown})", (cls,), params) if params else cls

    def prepare(self) -> None:  # noqa: B027
        """Work done once before the run, such as computing levels."""

    @abstractmethod
    def decide(self, state: State) -> Plan | None:
        """Called at the start, on every arrival, alarm and agent's signal. None changes nothing."""


def parameters_of(policy: type[Policy]) -> list[str]:
    """Its own public class attributes."""
    names = sorted(set(dir(policy)) - set(dir(Policy)))
    return [name for name in names if not (name.startswith("_") or isroutine(getattr(policy, name)))]
