"""One run: set the agents going, close the books each week, and return the result."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oirp_simpy.agents.clock import ProcessGenerator, timeout_at
from oirp_simpy.agents.customers import Source, generator
from oirp_simpy.agents.depot import DepotProcess
from oirp_simpy.agents.dispatcher import DispatcherProcess
from oirp_simpy.agents.even_use import EvenUse
from oirp_simpy.agents.retailer import RetailerProcess
from oirp_simpy.agents.truck import TruckProcess
from oirp_simpy.agents.world import World
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import require_whole
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.published import warn_of_stale_levels
from oirp_simpy.model.results import RunResult, Trace
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Context, Policy
from oirp_simpy.policies.supervision import Supervisor

_SAMPLES_PER_WEEK = 200
_MOST_STOCK_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Agents:
    """The class of each process. Give a subclass to replace one."""

    retailer: type[RetailerProcess] = RetailerProcess
    depot: type[DepotProcess] = DepotProcess
    truck: type[TruckProcess] = TruckProcess
    dispatcher: type[DispatcherProcess] = DispatcherProcess


def simulate(
    scenario: Scenario,
    policy: str | type[Policy],
    *,
    weeks: int | None = None,
    seed: int = 1,
    planner: PlannerOptions = PlannerOptions(),
    trace: bool = False,
    agents: Agents = Agents(),
    on_week: Callable[[int], object] | None = None,
    warm_up: int = 0,
) -> RunResult:
    """Simulate one policy on one scenario, and return its weekly costs and its service.

        run = simulate(dissertation_scenario(2, 7), "RDE", weeks=10)
        print(run.estimate().mean, run.fill_rate)

    Args:
        scenario: The network and its customers.
        policy: A built-in name, `file.py:Class`, or a subclass of `Policy`.
        weeks: How many weeks count; by default the scenario's.
        seed: Chooses the customers, who are the same under every policy.
        planner: The planner that the policy is asked to use.
        trace: Whether to keep every event, as the map and the stock plot need.
        agents: Your own classes for any of the processes.
        on_week: Is called with the number of each week that ends.
        warm_up: Weeks that come first. They are in the trace, and in no other figure.
    """
    weeks = scenario.weeks if weeks is None else weeks
    require_whole("weeks", weeks, least=1)
    require_whole("the seed", seed, least=0)
    require_whole("the warm-up", warm_up, least=0)
    weeks += warm_up
    problem = scenario.problem
    warn_of_stale_levels(scenario)
    supervisor = Supervisor(policy, Context(problem, generator(scenario, seed, Source.POLICY), planner))

    until = weeks * problem.hours_per_week
    world = World(scenario, seed, until, trace, supervisor.policy.plans_shifts)
    populate(world, supervisor, agents)

    samples = min(weeks * _SAMPLES_PER_WEEK, _MOST_STOCK_SAMPLES // len(problem.retailers)) if trace else 0
    hours = np.linspace(0, until, samples, endpoint=False)
    stock = np.zeros((samples, len(problem.retailers)))
    world.env.process(_sample_stock(world, hours, stock))

    for week in range(1, weeks + 1):
        world.env.run(until=week * problem.hours_per_week)
        world.close_week()
        if week == warm_up:
            world.ledger.end_warm_up()
        if on_week:
            on_week(week)
    events = world.ledger.events
    recorded = None if events is None else Trace(tuple(events), hours, stock)
    return world.ledger.result(supervisor.name, supervisor.policy.planner_name, recorded, scenario, seed)


def populate(world: World, supervisor: Supervisor, agents: Agents) -> None:
    """Give the world its agents."""
    problem = world.scenario.problem
    for place in problem.depot_at:
        world.depots[place] = agents.depot(world)
    for index in range(problem.fleet.trucks):
        agents.truck(world, index)
    world.dispatcher = agents.dispatcher(world, supervisor)
    retailers = [agents.retailer(world, index) for index in range(len(problem.retailers))]
    # Customers who want nothing cannot bring a forecast quantity.
    sizeless = any(site.demand.mean_size == 0 for site in problem.retailers)
    exact = problem.forecast is not None and (problem.forecast.exact or sizeless)
    if world.at_the_mean or (exact and not world.scenario.replay):
        world.even_use = EvenUse(world, retailers)


def _sample_stock(world: World, hours: Floats, stock: Floats) -> ProcessGenerator:
    for row, hour in enumerate(hours.tolist()):
        yield timeout_at(world.env, hour)
        stock[row] = world.stock_and_demanded()[0]
