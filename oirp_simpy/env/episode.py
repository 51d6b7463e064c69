"""One run of the simulation, held still at each state that needs an action."""

import simpy
from simpy.events import URGENT

from oirp_simpy.agents.clock import ProcessGenerator
from oirp_simpy.agents.customers import Source, generator
from oirp_simpy.agents.dispatcher import DispatcherProcess
from oirp_simpy.agents.simulation import Agents, populate
from oirp_simpy.agents.world import World
from oirp_simpy.env.decisions import Decisions
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import RunResult
from oirp_simpy.model.state import Reason, Signal, State
from oirp_simpy.policies.base import Context, Policy
from oirp_simpy.policies.supervision import Supervisor


class _Interjection(simpy.Event):
    """Comes before all else at its hour, so that the other events keep the order of an unbroken run."""

    def happen(self, delay: float = 0.0) -> "_Interjection":
        self._ok, self._value = True, None
        self.env.schedule(self, URGENT, delay)
        return self


class _Trusting(Supervisor):
    """Plans that are made from actions need no second check."""

    def _checked(self, plan: Plan, state: State) -> Plan:
        return plan


class Episode:
    def __init__(self, scenario: Scenario, seed: int, weeks: int, decisions: Decisions) -> None:
        problem, hold = scenario.problem, self._hold

        class Agent(Policy):
            def decide(self, state: State) -> Plan:
                return decisions.plan()

        class Dispatcher(DispatcherProcess):
            def _before_deciding(self, state: State) -> ProcessGenerator:
                return hold(state)

        decisions.restart()
        self._decisions, self._weeks_left = decisions, weeks
        self._world = World(scenario, seed, weeks * problem.hours_per_week, trace=False, plans_shifts=False)
        self._env, self._week_hours = self._world.env, problem.hours_per_week
        supervisor = _Trusting(Agent, Context(problem, generator(scenario, seed, Source.POLICY)))
        populate(self._world, supervisor, Agents(dispatcher=Dispatcher))
        self._held: _Interjection | None = None
        self._week = 0
        self._begin_week()

    @property
    def now(self) -> float:
        return self._env.now

    @property
    def over(self) -> bool:
        return not self._weeks_left

    def cost(self) -> float:
        return self._world.ledger.cost_so_far()

    def result(self) -> RunResult:
        return self._world.ledger.result("Agent", None, None, self._world.scenario, self._world.seed)

    def advance(self) -> None:
        """To the next free truck, which may be at this same moment, or else to the end."""
        if self._decisions.pending:
            return
        if self._held:
            self._held.happen()
            self._held = None
        step = self._env.step
        while self._held is None and self._weeks_left:
            step()
        if self.over:
            self._decisions.begin(self._world.dispatcher.observe(Signal(Reason.TIMER)))

    def _hold(self, state: State) -> ProcessGenerator:
        self._decisions.begin(state)
        if self._decisions.pending:
            self._held = _Interjection(self._env)
            yield self._held

    def _begin_week(self) -> None:
        self._week += 1
        ends = _Interjection(self._env).happen(self._week * self._week_hours - self._env.now)
        ends.callbacks.append(self._end_week)

    def _end_week(self, _: simpy.Event) -> None:
        self._world.close_week()
        self._weeks_left -= 1
        self._begin_week()
