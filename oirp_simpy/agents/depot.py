"""The depot fills each truck that comes to load."""

import math

import simpy

from oirp_simpy.agents.agent import Agent, steps
from oirp_simpy.agents.clock import ProcessGenerator
from oirp_simpy.agents.customers import Source
from oirp_simpy.agents.tank import Tank
from oirp_simpy.agents.world import World


class DepotProcess(Agent):
    """Fills the trucks that come to load, one at a time. Override `fill` to make it slow or limited.

    Attributes:
        tank: Its stock, which `fill` tops up as needed.
        place: Which of `problem.depot_at` it is. Each depot has a process of its own.
    """

    def __init__(self, world: World) -> None:
        number = len(world.depots)
        super().__init__(world, Source.DEPOT, number)
        self.place = list(self.problem.depot_at)[number]
        self.tank = Tank(self.env, math.inf, 0.0)
        self._queue = simpy.Store(self.env)

    def run(self) -> ProcessGenerator:
        while True:
            load, up_to, filled = yield self._queue.get()
            if up_to >= load.capacity:
                yield from steps(self, "fill", self.fill(load))
            elif up_to > load.level:
                # To `fill`, a part load is a smaller tank.
                part = Tank(self.env, up_to, load.level)
                yield from steps(self, "fill", self.fill(part))
                load.add(part.level - load.level)
            filled.succeed()

    def fill(self, load: Tank) -> ProcessGenerator:
        """Top up a truck's tank. Other trucks queue for as long as this takes.

        With products it is asked for the total. If it gives less, every product is cut alike.
        """
        room = load.capacity - load.level
        self.tank.add(room)
        load.add(self.tank.take(room))
        yield self.env.timeout(0)

    def request_fill(self, load: Tank, up_to: float = math.inf) -> simpy.Event:
        """Join the queue. The event that is returned happens once this tank has been filled."""
        filled = self.env.event()
        self._queue.put((load, up_to, filled))
        return filled
