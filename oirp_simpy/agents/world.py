"""What the agents share, and what they have in common."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import simpy

from oirp_simpy.agents.ledger import Ledger
from oirp_simpy.agents.routine import Routine
from oirp_simpy.agents.shift_routine import ShiftRoutine
from oirp_simpy.agents.tank import Tank, TankWithMinimum
from oirp_simpy.agents.telemetry import Telemetry
from oirp_simpy.inventory.start import initial_stock
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.model.problem import Problem, Scenario, has_rules, initial_load
from oirp_simpy.model.products import Cargo, cargo_fault
from oirp_simpy.model.state import Signal, State, TruckState
from oirp_simpy.rules.roster import Roster
from oirp_simpy.rules.timetable import Timetable


# What the other agents may ask of these three, whose classes explain it.
class Depot(Protocol):
    tank: Tank

    def request_fill(self, load: Tank, up_to: float) -> simpy.Event: ...


class Dispatcher(Protocol):
    started: simpy.Event

    def observe(self, signal: Signal) -> State: ...
    def send_signal(self, signal: Signal) -> simpy.Event: ...
    def answers_to(self, report: Signal) -> Iterator[simpy.Event]: ...
    def check_alarms(self, retailer: int) -> None: ...


class Accrual(Protocol):
    def settle(self, retailer: int) -> None: ...
    def accrued(self) -> Floats: ...
    def watch(self, levels: Floats | None) -> None: ...


@dataclass(frozen=True)
class Start:
    """Stock and trucks at hour 0. `at_the_mean`, demand and driving times have no chance in them."""

    stock: Floats
    trucks: tuple[TruckState, ...]
    at_the_mean: bool = False


def trucks_at_garages(problem: Problem) -> tuple[TruckState, ...]:
    return tuple(
        TruckState(k, initial_load(problem, k), problem.garage_of(k)) for k in range(len(problem.trucks))
    )


def _with_cargo(problem: Problem, truck: TruckState) -> TruckState:
    """With products, its cargo says what its load is, and has a part for each compartment."""
    name, sizes = quoted(problem.trucks[truck.index].name), problem.trucks[truck.index].compartments
    if truck.cargo:
        if fault := cargo_fault(problem, truck.index, truck.cargo):
            raise InputError(f"in the cargo with which {name} starts, {fault}")
        load = min(sum(part.quantity for part in truck.cargo), problem.trucks[truck.index].capacity)
        return replace(truck, load=load)
    if problem.products and truck.load:
        raise InputError(f"{name} starts with {truck.load:g} on board, but of which product? Give its cargo")
    return replace(truck, cargo=(Cargo(None, 0.0),) * len(sizes)) if problem.products else truck


class World:
    """One run's clock, tanks and books, and the agents that others call on."""

    dispatcher: Dispatcher
    even_use: Accrual | None = None
    telemetry: Telemetry | None = None

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        until: float,
        trace: bool,
        plans_shifts: bool,
        start: Start | None = None,
    ) -> None:
        problem = scenario.problem
        start = start or Start(initial_stock(problem), trucks_at_garages(problem))
        self.scenario, self.seed, self.until = scenario, seed, until
        self.trucks_at_start = tuple(_with_cargo(problem, truck) for truck in start.trucks)
        self.at_the_mean = start.at_the_mean
        self.plans_shifts, self.with_drivers = plans_shifts, plans_shifts or has_rules(problem)
        self.env = simpy.Environment(0.0)
        self.shared: dict[str, Any] = {}
        self.gauges = array("d", start.stock)
        self.tanks = [
            TankWithMinimum(self.env, site.capacity, self.gauges[i], self.gauges, i, site.minimum)
            if site.minimum
            else Tank(self.env, site.capacity, self.gauges[i], self.gauges, i)
            for i, site in enumerate(problem.retailers)
        ]
        self.depots: dict[int, Depot] = {}
        self.free_from = [0.0] * len(problem.drivers) * self.with_drivers
        self._driving: dict[int, int] = {}
        self.ledger = Ledger(self.env, problem, self.tanks, trace, self.with_drivers)
        self.timetable = Timetable(problem)
        self.routines = [self._routine(truck) for truck in self.trucks_at_start]
        self._no_doubt = read_only(np.zeros(len(self.tanks)))
        if any(site.gauge_hours for site in problem.retailers) and not self.at_the_mean:
            self.telemetry = Telemetry(self.env, problem, start.stock, self.tank_now)
        for routine in self.routines:
            routine.telemetry = self.telemetry

    def _routine(self, start: TruckState) -> Routine:
        arguments = self.env, self.timetable, self.ledger, self.tank_now, start
        if not self.with_drivers:
            return Routine(*arguments)
        return ShiftRoutine(Roster(self.timetable, start.index, self.free_from, self._driving), *arguments)

    def tank_now(self, retailer: int) -> Tank:
        """A retailer's tank, with any even use brought up to date."""
        if self.even_use:
            self.even_use.settle(retailer)
        return self.tanks[retailer]

    def stock_and_demanded(self) -> tuple[Floats, Floats]:
        """By retailer, as copies."""
        stock, demanded = read_only(self.gauges), read_only(self.ledger.demanded)
        if not self.even_use:
            return stock, demanded
        accrued = self.even_use.accrued()
        return read_only(np.maximum(stock - accrued, 0.0)), read_only(demanded + accrued)

    def known(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The stock, the demand and the customers as a policy may see them, and the stock's deviation."""
        (stock, demanded), customers = self.stock_and_demanded(), read_only(self.ledger.customers)
        if not self.telemetry:
            return stock, demanded, customers, self._no_doubt
        (estimate, sd, expected), hidden = self.telemetry.estimates(), self.telemetry.hidden
        sizes = [site.demand.mean_size or np.inf for site in self.scenario.problem.retailers]
        return (
            read_only(np.where(hidden, estimate, stock)),
            read_only(np.where(hidden, expected, demanded)),
            read_only(np.where(hidden, expected / sizes, customers)),
            read_only(sd),
        )

    def close_week(self) -> None:
        for retailer in range(len(self.tanks)) if self.even_use else ():
            self.tank_now(retailer)
        self.ledger.close_week()


def read_only(values: "array[float] | Floats") -> Floats:
    # Backed by bytes, so not even its flags can make it writable.
    return np.frombuffer(values.tobytes())
