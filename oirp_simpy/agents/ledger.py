"""The books that the agents write to, closed once a week."""

from array import array
from collections.abc import Sequence

import numpy as np
import simpy

from oirp_simpy.agents.tank import Tank
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.results import Event, RunResult, Service, Trace


class Timesheet:
    """Truck hours spent in one activity. Work that spans two weeks is split between them exactly."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._trucks = 0
        self._hours = 0.0
        self._changed = 0.0

    def hours(self) -> float:
        return self._hours + self._trucks * (self._env.now - self._changed)

    def count(self, trucks: int) -> None:
        """Add trucks that begin, or subtract those that finish."""
        self._hours, self._changed = self.hours(), self._env.now
        self._trucks += trucks


class Ledger:
    """Running totals since hour 0. `events` is None unless the run is traced."""

    def __init__(self, env: simpy.Environment, problem: Problem, tanks: Sequence[Tank], trace: bool) -> None:
        self._env, self._problem, self._tanks = env, problem, tanks
        self._initial = [tank.level for tank in tanks]
        self._totals_by_week = [(0.0, 0.0, 0.0)]
        # Arrays, not lists, so that a snapshot of a thousand retailers is one memory copy.
        self.demanded, self.customers, self.lost, self.delivered, self.visits = (
            array("d", [0.0] * len(tanks)) for _ in range(5)
        )
        self.driving, self.handling = Timesheet(env), Timesheet(env)
        self.tours = self.tour_visits = self.diversions = 0
        self.tour_hours = 0.0
        self._plans = self._proved = self._fallbacks = 0
        self._planning_seconds = 0.0
        self.events: list[Event] | None = [] if trace else None

    def record_plan(self, plan: Plan, seconds: float) -> None:
        self._plans += 1
        self._proved += bool(plan.proved_optimal)
        self._fallbacks += bool(plan.fallback)
        self._planning_seconds += seconds

    def close_week(self) -> None:
        problem = self._problem
        holding = float(np.sum(problem.holding_cost * [tank.unit_hours() for tank in self._tanks]))
        lost_sales = float(np.sum(problem.lost_sale_cost * self.lost))
        self._totals_by_week.append((holding, lost_sales, problem.fleet.cost_per_hour * self.driving.hours()))

    def result(self, policy: str, planner: str | None, trace: Trace | None) -> RunResult:
        holding, lost_sales, transport = (tuple(c.tolist()) for c in np.diff(self._totals_by_week, axis=0).T)
        fleet, tours, plans = self._problem.fleet, max(self.tours, 1), max(self._plans, 1)
        return RunResult(
            policy=policy,
            trucks=fleet.trucks,
            planner=planner,
            holding=holding,
            lost_sales=lost_sales,
            transport=transport,
            fleet_cost=(float(fleet.trucks * fleet.cost_per_week),) * len(holding),
            service=tuple(map(self._service, range(len(self._tanks)))),
            utilisation=(self.driving.hours() + self.handling.hours()) / (fleet.trucks * self._env.now),
            visits_per_tour=self.tour_visits / tours,
            tour_hours=self.tour_hours / tours,
            diversions=self.diversions,
            replans=self._plans,
            proved_optimal=self._proved / plans,
            fallbacks=self._fallbacks,
            replan_ms=1000 * self._planning_seconds / plans,
            trace=trace,
        )

    def _service(self, i: int) -> Service:
        return Service(
            name=self._problem.retailers[i].name,
            demanded=self.demanded[i],
            lost=self.lost[i],
            delivered=self.delivered[i],
            visits=int(self.visits[i]),
            mean_stock=float(self._tanks[i].unit_hours() / self._env.now),
            initial_stock=float(self._initial[i]),
            final_stock=float(self._tanks[i].level),
        )
