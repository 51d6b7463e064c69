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

    def add(self, hours: float) -> None:
        """Hours that turn out to have been spent in it."""
        self._hours += hours

    def count(self, trucks: int) -> None:
        """Add trucks that begin, or subtract those that finish."""
        self._hours, self._changed = self.hours(), self._env.now
        self._trucks += trucks


class Ledger:
    """Running totals since hour 0. `events` is None unless the run is traced.

    `with_drivers`, legs and shifts are booked to each truck and driver, who have their own prices.
    """

    def __init__(
        self, env: simpy.Environment, problem: Problem, tanks: Sequence[Tank], trace: bool, with_drivers: bool
    ) -> None:
        self._env, self._problem, self._tanks = env, problem, tanks
        self._initial = [tank.level for tank in tanks]
        self._totals_by_week = [(0.0, 0.0, 0.0)]
        # Arrays, not lists, so that a snapshot of a thousand retailers is one memory copy.
        self.demanded, self.customers, self.lost, self.delivered, self.visits = (
            array("d", [0.0] * len(tanks)) for _ in range(5)
        )
        self.driving, self.handling = Timesheet(env), Timesheet(env)
        self._driving_by_truck = [Timesheet(env) for _ in problem.trucks] if with_drivers else []
        self._on_shift = [Timesheet(env) for _ in problem.drivers] if with_drivers else []
        self._shift_ended: dict[int, float] = {}
        self._distance_cost = 0.0
        self._run_outs, self._delivered_at_loss = [0] * len(tanks), [-1.0] * len(tanks)
        self.diversions = self.dropped_stops = self.skipped_stops = self.overruns = 0
        self._tours = self._tour_visits = 0
        self._tour_hours = 0.0
        self._plans = self._proved = self._fallbacks = 0
        self._planning_seconds = 0.0
        self.events: list[Event] | None = [] if trace else None

    def record_plan(self, plan: Plan, seconds: float) -> None:
        self._plans += 1
        self._proved += bool(plan.proved_optimal)
        self._fallbacks += bool(plan.fallback)
        self._planning_seconds += seconds

    def record_loss(self, retailer: int, amount: float) -> None:
        """The first loss since stock last came is a run-out."""
        self.lost[retailer] += amount
        self._run_outs[retailer] += self._delivered_at_loss[retailer] != self.delivered[retailer]
        self._delivered_at_loss[retailer] = self.delivered[retailer]

    def record_tour(self, visits: int, hours: float) -> None:
        self._tours += 1
        self._tour_visits += visits
        self._tour_hours += hours

    def begin_leg(self, truck: int) -> None:
        self.driving.count(+1)
        self._driving_by_truck[truck].count(+1)

    def end_leg(self, truck: int, distance: float) -> None:
        self.driving.count(-1)
        self._driving_by_truck[truck].count(-1)
        self._distance_cost += self._problem.trucks[truck].cost_per_distance * distance

    def begin_shift(self, truck: int, driver: int, resumes: bool) -> None:
        """A shift that resumes did not end after all, and the time between is paid."""
        self._on_shift[driver].count(+1)
        if resumes:
            self._on_shift[driver].add(self._env.now - self._shift_ended[driver])
            events = self.events or []
            for row in reversed(range(len(events))):
                if events[row].kind == "shift_end" and events[row].truck == truck:
                    del events[row]
                    break

    def end_shift(self, driver: int) -> None:
        self._on_shift[driver].count(-1)
        self._shift_ended[driver] = self._env.now

    def _transport(self) -> float:
        problem = self._problem
        if not self._on_shift:
            return problem.fleet.cost_per_hour * self.driving.hours()
        driving = zip(problem.trucks, self._driving_by_truck, strict=True)
        wages = zip(problem.drivers, self._on_shift, strict=True)
        return (
            sum(truck.cost_per_hour * sheet.hours() for truck, sheet in driving)
            + sum(driver.wage_per_hour * sheet.hours() for driver, sheet in wages)
            + self._distance_cost
        )

    def close_week(self) -> None:
        problem = self._problem
        holding = float(np.sum(problem.holding_cost * [tank.unit_hours() for tank in self._tanks]))
        lost_sales = float(np.sum(problem.lost_sale_cost * self.lost))
        self._totals_by_week.append((holding, lost_sales, self._transport()))

    def result(self, policy: str, planner: str | None, trace: Trace | None) -> RunResult:
        holding, lost_sales, transport = (tuple(c.tolist()) for c in np.diff(self._totals_by_week, axis=0).T)
        fleet, tours, plans = self._problem.fleet, max(self._tours, 1), max(self._plans, 1)
        working = self.driving.hours() + self.handling.hours()
        return RunResult(
            policy=policy,
            trucks=fleet.trucks,
            planner=planner,
            holding=holding,
            lost_sales=lost_sales,
            transport=transport,
            fleet_cost=(float(fleet.trucks * fleet.cost_per_week),) * len(holding),
            service=tuple(map(self._service, range(len(self._tanks)))),
            utilisation=working / (fleet.trucks * self._env.now),
            visits_per_tour=self._tour_visits / tours,
            tour_hours=self._tour_hours / tours,
            diversions=self.diversions,
            replans=self._plans,
            proved_optimal=self._proved / plans,
            fallbacks=self._fallbacks,
            replan_ms=1000 * self._planning_seconds / plans,
            trace=trace,
            shift_hours=(sum(sheet.hours() for sheet in self._on_shift) if self._on_shift else working)
            / len(holding),
            dropped_stops=self.dropped_stops,
            skipped_stops=self.skipped_stops,
            overruns=self.overruns,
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
            run_outs=self._run_outs[i],
            hours_below_minimum=float(self._tanks[i].hours_below_minimum()),
        )
