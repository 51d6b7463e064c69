"""What the agents share, and what they have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from array import array
from collections.abc import Generator
from typing import TYPE_CHECKING, Any

import simpy

from oirp_simpy.agents.ledger import Ledger
from oirp_simpy.agents.tank import Tank
from oirp_simpy.inventory.start import initial_stock
from oirp_simpy.model.problem import Scenario

if TYPE_CHECKING:
    from oirp_simpy.agents.depot import DepotProcess
    from oirp_simpy.agents.dispatcher import DispatcherProcess
    from oirp_simpy.agents.truck import TruckProcess

ProcessGenerator = Generator[simpy.Event, Any, None]


class World:
    """One run's clock, tanks and books, and the agents that others call on."""

    depot: DepotProcess
    trucks: list[TruckProcess]
    dispatcher: DispatcherProcess

    def __init__(self, scenario: Scenario, seed: int, trace: bool) -> None:
        self.scenario, self.seed = scenario, seed
        self.env = simpy.Environment(0.0)
        problem = scenario.problem
        self.gauges = array("d", initial_stock(problem))
        self.tanks = [
            Tank(self.env, retailer.capacity, self.gauges[i], self.gauges, i)
            for i, retailer in enumerate(problem.retailers)
        ]
        self.ledger = Ledger(self.env, problem, self.tanks, trace)

    def timeout_at(self, hour: float) -> simpy.Event:
        """An event at `hour` and, whatever the rounding, not before. One that has passed happens now."""
        if math.isinf(hour):
            return self.env.event()
        now = self.env.now
        delay = max(hour - now, 0.0)
        while now + delay < hour:
            delay = math.nextafter(delay, math.inf)
        return self.env.timeout(delay)


class Agent(ABC):
    """A SimPy process. `run` starts at hour 0, once every agent exists."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._ledger = world.ledger
        self.env = world.env
        self.problem = world.scenario.problem
        self._process = self.env.process(self.run())

    @abstractmethod
    def run(self) -> ProcessGenerator: ...
