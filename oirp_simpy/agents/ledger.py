"""The books that the agents write to, closed once a week."""

from array import array
from bisect import insort
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import simpy

from oirp_simpy.agents.tank import Tank
from oirp_simpy.model.depots import price_of
from oirp_simpy.model.network import Place, leg_distance
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.published import PublishedScenario
from oirp_simpy.model.results import RESERVED_NAMES, Event, RunResult, Service, Trace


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
        self._totals_by_week = [(0.0,) * 6]
        # The agents' own charges and counts: the amounts by name, for each week so far.
        self._own: dict[str, dict[str, defaultdict[int, float]]] = {"charge": {}, "count": {}}
        # Arrays, not lists, so that a snapshot of a thousand retailers is one memory copy.
        self.demanded, self.customers, self.lost, self.delivered, self.visits = (
            array("d", [0.0] * len(tanks)) for _ in range(5)
        )
        self.driving, self.handling = Timesheet(env), Timesheet(env)
        self._driving_by_truck = [Timesheet(env) for _ in problem.trucks] if with_drivers else []
        self._on_shift = [Timesheet(env) for _ in problem.drivers] if with_drivers else []
        self._shift_ended: dict[int, float] = {}
        # By driver: the hours on shift from which the present one is paid, and what it was made up by.
        self._paid_from: dict[int, float] = {}
        self._made_up: dict[int, float] = {}
        self._distance_cost = self._other_pay = self._supply = 0.0
        self._delivered_at_loss = [-1.0] * len(tanks)
        self.events: list[Event] | None = [] if trace else None
        self.end_warm_up()

    def end_warm_up(self) -> None:
        """Leave all that has happened so far out of the result."""
        self._warm_up, self._opened = len(self._totals_by_week) - 1, self._env.now
        self._initial = [tank.level for tank in self._tanks]
        self._sites_before = [self._site_totals(i) for i in range(len(self._tanks))]
        self._hours_before = self._hours_worked()
        self._run_outs = [0] * len(self._tanks)
        self.diversions = self.dropped_stops = self.skipped_stops = self.overruns = 0
        self._tours = self._tour_visits = 0
        self._tour_hours = 0.0
        self._plans = self._proved = self._fallbacks = 0
        self._planning_seconds = 0.0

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

    def record_collection(self, retailer: int, amount: float) -> None:
        self._delivered_at_loss[retailer] -= amount
        self.delivered[retailer] -= amount
        self.visits[retailer] += 1

    def record(self, kind: str, name: str, amount: float) -> str | None:
        """Book a "charge" or a "count" to this week, or say why that cannot be."""
        if not (isinstance(name, str) and name):
            return f"was given the name {name!r}; give a word, and then the amount"
        if name not in (books := self._own[kind]):
            if name in RESERVED_NAMES or any(name in other for other in self._own.values()):
                return f"was given the name {name!r}, which another figure has; choose another"
            books[name] = defaultdict(float)
        books[name][len(self._totals_by_week) - 1] += amount
        return None

    def _weekly(self, kind: str) -> dict[str, tuple[float, ...]]:
        weeks = range(self._warm_up, len(self._totals_by_week) - 1)
        return {name: tuple(book[week] for week in weeks) for name, book in sorted(self._own[kind].items())}

    def record_tour(self, visits: int, hours: float) -> None:
        self._tours += 1
        self._tour_visits += visits
        self._tour_hours += hours

    def count_driving(self, truck: int, change: int) -> None:
        """+1 as a truck begins to drive, and -1 as it stops."""
        self.driving.count(change)
        if self._driving_by_truck:
            self._driving_by_truck[truck].count(change)

    def record_distance(self, truck: int, origin: Place, destination: int) -> None:
        if price := self._problem.trucks[truck].cost_per_distance:
            self._distance_cost += price * leg_distance(self._problem.roads, origin, destination)

    def record_supply(self, depot: int | None, product: str | None, amount: float) -> None:
        """What a truck starts with comes from no `depot`, and has no price."""
        if depot is not None:
            self._supply += amount * price_of(self._problem.depot_at[depot], product)

    def record_pause(self, pause: Event) -> None:
        """A break or a layover that is over. It is unpaid, and goes among the events by its start."""
        driver, hours = pause.driver or 0, pause.quantity or 0.0
        self._paid_from[driver] += hours
        self._other_pay -= hours * self._problem.drivers[driver].wage_per_hour
        self._other_pay += self._problem.work_rules[driver].layover_cost * (pause.kind == "layover")
        if self.events is not None:
            insort(self.events, pause, key=lambda event: event.hour)

    def begin_shift(self, truck: int, driver: int, resumes: bool) -> None:
        """A shift that resumes did not end after all, and the time between is paid."""
        self._on_shift[driver].count(+1)
        if not resumes:
            self._paid_from[driver] = self._on_shift[driver].hours()
        else:
            self._other_pay -= self._made_up[driver]
            self._on_shift[driver].add(self._env.now - self._shift_ended[driver])
            events = self.events or []
            for row in reversed(range(len(events))):
                if events[row].kind == "shift_end" and events[row].truck == truck:
                    del events[row]
                    break

    def end_shift(self, driver: int) -> None:
        self._on_shift[driver].count(-1)
        self._shift_ended[driver] = self._env.now
        paid = self._on_shift[driver].hours() - self._paid_from[driver]
        least, wage = (
            self._problem.work_rules[driver].min_paid_hours,
            self._problem.drivers[driver].wage_per_hour,
        )
        self._made_up[driver] = wage * max(least - paid, 0.0) if least else 0.0
        self._other_pay += self._made_up[driver]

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
            + self._other_pay
        )

    def _totals(self) -> tuple[float, float, float, float]:
        problem = self._problem
        holding = float((problem.holding_cost * [tank.unit_hours() for tank in self._tanks]).sum())
        return holding, float((problem.lost_sale_cost * self.lost).sum()), self._transport(), self._supply

    def _site_totals(self, i: int) -> tuple[float, ...]:
        tank = self._tanks[i]
        flows = self.demanded[i], self.lost[i], self.delivered[i], self.visits[i]
        return *flows, tank.unit_hours(), tank.hours_below_minimum()

    def _hours_worked(self) -> tuple[float, float]:
        """By trucks, and by drivers on shift."""
        working = self.driving.hours() + self.handling.hours()
        return working, sum(sheet.hours() for sheet in self._on_shift) if self._on_shift else working

    def cost_so_far(self) -> float:
        """Since hour 0, with that of owning the trucks spread evenly over each week."""
        fleet, weeks = self._problem.fleet, self._env.now / self._problem.hours_per_week
        return sum(self._totals()) + fleet.trucks * fleet.cost_per_week * weeks

    def close_week(self) -> None:
        self._totals_by_week.append((*self._totals(), sum(self.demanded), sum(self.lost)))

    def result(
        self, policy: str, planner: str | None, trace: Trace | None, scenario: Scenario, seed: int
    ) -> RunResult:
        weekly = np.diff(self._totals_by_week[self._warm_up :], axis=0)
        holding, lost_sales, transport, supply, demanded, lost = (tuple(costs.tolist()) for costs in weekly.T)
        fleet, tours, plans = self._problem.fleet, max(self._tours, 1), max(self._plans, 1)
        working, on_shift = np.subtract(self._hours_worked(), self._hours_before).tolist()
        return RunResult(
            policy=policy,
            trucks=fleet.trucks,
            planner=planner,
            holding=holding,
            lost_sales=lost_sales,
            transport=transport,
            fleet_cost=(float(fleet.trucks * fleet.cost_per_week),) * len(holding),
            service=tuple(map(self._service, range(len(self._tanks)))),
            utilisation=working / (fleet.trucks * (self._env.now - self._opened)),
            visits_per_tour=self._tour_visits / tours,
            tour_hours=self._tour_hours / tours,
            diversions=self.diversions,
            replans=self._plans,
            proved_optimal=self._proved / plans,
            fallbacks=self._fallbacks,
            replan_ms=1000 * self._planning_seconds / plans,
            trace=trace,
            shift_hours=on_shift / len(holding),
            dropped_stops=self.dropped_stops,
            skipped_stops=self.skipped_stops,
            overruns=self.overruns,
            warm_up=self._warm_up,
            independent_weeks=isinstance(scenario, PublishedScenario),
            seed=seed,
            charges=self._weekly("charge"),
            counts=self._weekly("count"),
            units_demanded=demanded,
            units_lost=lost,
            supply=supply,
        )

    def _service(self, i: int) -> Service:
        totals = np.subtract(self._site_totals(i), self._sites_before[i]).tolist()
        demanded, lost, delivered, visits, unit_hours, hours_below_minimum = totals
        return Service(
            name=self._problem.retailers[i].name,
            demanded=demanded,
            lost=lost,
            delivered=delivered,
            visits=int(visits),
            mean_stock=unit_hours / (self._env.now - self._opened),
            initial_stock=float(self._initial[i]),
            final_stock=float(self._tanks[i].level),
            run_outs=self._run_outs[i],
            hours_below_minimum=hours_below_minimum,
            location=self._problem.retailers[i].location,
            product=self._problem.retailers[i].product,
        )
