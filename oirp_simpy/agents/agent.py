"""What every agent has, and the checks of what a subclass's methods give back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from numbers import Real
from types import GeneratorType
from typing import Any

import numpy as np
import simpy

from oirp_simpy.agents.clock import ProcessGenerator
from oirp_simpy.agents.customers import Source, generator
from oirp_simpy.agents.world import World
from oirp_simpy.model.errors import PolicyError
from oirp_simpy.model.state import Reason, Signal


class Agent(ABC):
    """A SimPy process. `run` starts at hour 0, once every agent exists.

    Attributes:
        env: The SimPy environment, whose `now` is in hours.
        problem: The retailers, roads and trucks.
    """

    # The simulator itself calls none of the public methods here, so a subclass may use their names freely.

    def __init__(self, world: World, source: Source = Source.DISPATCHER, index: int = 0) -> None:
        self._world, self._ledger = world, world.ledger
        self.env, self.problem = world.env, world.scenario.problem
        self.__source, self.__index = source, index
        self._process = self.env.process(steps(self, "run", self.run()))

    @abstractmethod
    def run(self) -> ProcessGenerator:
        """The agent's process. Start others here, and then `yield from super().run()`."""

    @cached_property
    def rng(self) -> np.random.Generator:
        """Its own random stream, from the run's seed. Drawing from it changes no customer."""
        return generator(self._world.scenario, self._world.seed, self.__source, self.__index)

    @cached_property
    def shared(self) -> dict[str, Any]:
        """One dict for the run. A policy reads a copy as `state.shared`, and writes by `Plan(share=...)`."""
        return self._world.shared

    def charge(self, name: str, amount: float) -> None:
        """Add a cost to this week, or with a negative amount an income. It is part of the total."""
        self.__record("charge", name, amount)

    def count(self, name: str, amount: float = 1) -> None:
        """Add to a statistic of this week."""
        self.__record("count", name, amount)

    def signal(self, name: str) -> simpy.Event:
        """Have the policy asked, with `Reason.CUSTOM`. Returns the event of its answer."""
        truck = self.__index if self.__source is Source.TRAVEL else None
        retailer = self.__index if self.__source is Source.RETAILER else None
        return self._world.dispatcher.send_signal(Signal(Reason.CUSTOM, truck, retailer, name=name))

    def __record(self, kind: str, name: str, amount: float) -> None:
        if not (isinstance(amount, (float, Real)) and math.isfinite(amount)):
            raise slip(self, kind, f"was given {amount!r} for {name!r}; give a finite number")
        if fault := self._ledger.record(kind, name, float(amount)):
            raise slip(self, kind, fault)


def slip(agent: Agent, method: str, what: str) -> PolicyError:
    return PolicyError(f"{type(agent).__name__}.{method}, at hour {agent.env.now:g}, {what}")


def steps(agent: Agent, method: str, result: Any) -> ProcessGenerator:
    """The result of a method that must be a generator."""
    if not isinstance(result, (GeneratorType, Iterable)):
        mend = f"make it a generator, as with `yield from super().{method}(...)`"
        raise slip(agent, method, f"returned {result!r}; {mend}")
    return result  # type: ignore[return-value]


def amount_up_to(most: float, agent: Agent, method: str, result: Any, what: str) -> float:
    """The result of a method that must return a number from 0 to `most`, give or take rounding."""
    if not (isinstance(result, (float, Real)) and 0 <= float(result) <= most * (1 + 1e-9)):
        bounds = f"from 0 to {most:g}" if most < math.inf else "of 0 or more"
        raise slip(agent, method, f"returned {result!r}; return {what}, a number {bounds}")
    return float(result)
