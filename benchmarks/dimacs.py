"""One plan for an instance of the inventory routing track of the 12th DIMACS Implementation Challenge.

A period becomes a day. The depot is open for its first minute and the customers for the second, so each truck
makes one tour, which takes no time. Demand comes in the hour after. The depot is taken to have enough, as it
does in all the published instances.
"""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.adapter import adapter_command
from oirp_simpy import (
    DEPOT,
    Calendar,
    Demand,
    Fleet,
    Forecast,
    InputError,
    Network,
    Problem,
    Reason,
    Retailer,
    Signal,
    State,
    TruckState,
)
from oirp_simpy.files.saving import write_csv
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.messages import warn
from oirp_simpy.planning.horizon.planner import Horizon, HorizonPlanner

DAY = 24
# Keeps the slowest instances, with 100 stops to a route, within a minute.
BUDGET = 2_000_000
# Added to every level, since the planner holds a minimum above zero as a hard floor.
_FLOOR = 1.0

Delivery = tuple[int, int, int, int]


@dataclass(frozen=True)
class Instance:
    """The depot is the last of the `points`. Stock and capacity are counted above the minimum."""

    periods: int
    truck: float
    trucks: int
    points: Floats
    depot_holding: float
    stock: Floats
    capacity: Floats
    demand: Floats
    holding: Floats

    @property
    def distances(self) -> Floats:
        return np.floor(np.linalg.norm(self.points[:, None] - self.points, axis=2) + 0.5)


def read_instance(path: Path) -> Instance:
    try:
        lines = [
            [float(word) for word in line.split()] for line in path.read_text().splitlines() if line.strip()
        ]
        (nodes, periods, truck, trucks), (_, *home, _, _, depot_holding), *rows = lines
        sites = np.array(rows).reshape(int(nodes) - 1, 8)
        points = np.vstack([sites[:, 1:3], home])
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not an instance of this benchmark ({error})") from None
    stock, most, least, demand, holding = sites[:, 3:].T
    return Instance(
        int(periods), truck, int(trucks), points, depot_holding, stock - least, most - least, demand, holding
    )


def problem_of(instance: Instance) -> Problem:
    second_hour, round_trips = np.arange(DAY) == 1, 2 * instance.distances[DEPOT]
    retailers = [
        Retailer(
            str(i + 1),
            Demand(1 / DAY, instance.demand[i], 0.0, hourly_pattern=second_hour),
            instance.holding[i] / DAY,
            round_trips[i] + 1,
            instance.capacity[i] + _FLOOR,
            open="00:01-00:02",
            minimum=_FLOOR,
            visits_per_day=1,
        )
        for i in range(len(instance.demand))
    ]
    fleet = Fleet(
        instance.truck,
        0,
        trucks=instance.trucks,
        reload_hours=1 / 60,
        cost_per_distance=1,
        shifts="00:00-00:02",
    )
    return Problem(
        retailers,
        Network(np.zeros_like(instance.distances), distances=instance.distances),
        fleet,
        calendar=Calendar(datetime(2022, 1, 3)),
        depot_open="00:00-00:01",
        forecast=Forecast(np.outer(instance.demand, np.tile(second_hour, instance.periods + 1)), exact=True),
    )


def deliveries(instance: Instance, budget: int = BUDGET) -> list[Delivery]:
    """Period, vehicle, customer and quantity, counted from 0, in driving order."""
    hours, stock = instance.periods * DAY, instance.stock + _FLOOR
    horizon = Horizon(hours, until=hours, depot_holding=instance.depot_holding / DAY)
    trucks = tuple(TruckState(k, 0.0) for k in range(instance.trucks))
    state = State(0.0, Signal(Reason.START), stock, 0 * stock, 0 * stock, trucks)
    plan = HorizonPlanner(problem_of(instance), budget, horizon).plan(state)
    if plan.fallback:
        warn("some customer falls below its minimum; try a larger --budget")
    return sorted(
        (
            (int(shift.depart // DAY), shift.truck, stop.retailer, round(stop.quantity))
            for shift in plan.trips
            for stop in shift.stops
            if stop.retailer != DEPOT
        ),
        key=lambda delivery: delivery[:2],
    )


def write_plan(source: Path, target: Path, budget: int = BUDGET) -> None:
    rows = [
        (t + 1, k + 1, i + 1, quantity) for t, k, i, quantity in deliveries(read_instance(source), budget)
    ]
    write_csv(target, [("period", "vehicle", "customer", "quantity"), *rows], ())


def invented_instance(customers: int, periods: int, trucks: int, dear: bool, seed: int) -> Instance:
    """By the recipe of Archetti, Bertazzi, Laporte and Speranza (2007), for tests and for tuning."""
    rng, scale = np.random.default_rng([seed, customers, periods]), 10 if dear else 1
    demand = rng.integers(10, 101, customers).astype(float)
    capacity, holding = demand * rng.integers(2, 4, customers), rng.integers(scale, 5 * scale + 1, customers)
    points, truck = rng.integers(0, 501, (customers + 1, 2)).astype(float), 1.5 * demand.sum() // trucks
    return Instance(
        periods, truck, trucks, points, 0.03 * scale, capacity - demand, capacity, demand, holding / 100
    )


if __name__ == "__main__":
    adapter_command("dimacs", __doc__, "INSTANCE.dat", "PLAN.csv", write_plan, BUDGET)
