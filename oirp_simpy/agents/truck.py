"""A truck drives the work that it is given, and reports each arrival."""

import math

from oirp_simpy.agents.customers import Source, generator
from oirp_simpy.agents.routines.base import Routine
from oirp_simpy.agents.routines.legalised import LegalisedTrips
from oirp_simpy.agents.routines.legalised_loads import LegalisedLoads
from oirp_simpy.agents.routines.shifts import PlannedShifts
from oirp_simpy.agents.routines.trips import Trips
from oirp_simpy.agents.tank import Tank
from oirp_simpy.agents.world import Agent, ProcessGenerator, World


class TruckProcess(Agent):
    """Has `env`, `problem`, its `index`, its `tank` and its own `rng`. Override `driving_hours`.

    Its `routine` is how it works: plain trips, a policy's own shifts, or trips made legal. The dispatcher
    calls the routine's `snapshot`, `assign`, `awaits_orders` and `signals_unasked`.
    """

    def __init__(self, world: World, index: int) -> None:
        super().__init__(world)
        self.index = index
        start = world.trucks_at_start[index]
        self.tank = Tank(self.env, self.problem.trucks[index].capacity, start.load)
        self.rng = generator(world.scenario, world.seed, Source.TRAVEL, index)
        legalised = LegalisedLoads if self.problem.products else LegalisedTrips
        routine = PlannedShifts if world.plans_shifts else legalised if world.has_rules else Trips
        self.routine: Routine = routine(world, self, start)

    def run(self) -> ProcessGenerator:
        yield from self.routine.run()

    def driving_hours(self, expected: float) -> float:
        """How long a leg really takes: by default lognormal, with the fleet's `travel_cv`."""
        if not (cv := self.problem.fleet.travel_cv) or self._world.at_the_mean:
            return expected
        variance = math.log1p(cv**2)
        return expected * self.rng.lognormal(-variance / 2, math.sqrt(variance))
