"""One plan for an instance of Coelho, Cordeau and Laporte (2014): dynamic, stochastic inventory routing.

A period becomes a day. The depot is open for its first minute and the customers for the second, so the truck
makes one tour, which takes no time. Demand comes in the hour after.
"""

import math
from collections.abc import Iterator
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
from oirp_simpy.planning.horizon.planner import Horizon, HorizonPlanner

PAST, DAY = 50, 24
PERIODS_AHEAD = 6
# Moves for each customer, and for so many more.
BUDGET, _MORE_CUSTOMERS = 115, 25

Delivery = tuple[int, int, float]


@dataclass(frozen=True)
class Instance:
    """`demand` has a row for each customer: the past periods, and then those to come."""

    truck: float
    points: Floats
    depot_stock: float
    production: Floats
    depot_holding: float
    stock: Floats
    demand: Floats
    capacity: Floats
    holding: Floats
    lost_sale: Floats

    @property
    def distances(self) -> Floats:
        return np.floor(np.linalg.norm(self.points[:, None] - self.points, axis=2) + 0.5)


def read_instance(path: Path) -> Instance:
    try:
        lines = [
            [float(word) for word in line.split()] for line in path.read_text().splitlines() if line.strip()
        ]
        (count, periods, truck), depot, *rows = lines
        sites = np.array(rows).reshape(int(count), 4 + PAST + int(periods) + 3)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not an instance of this benchmark ({error})") from None
    points, production = np.vstack([sites[:, 1:3], depot[1:3]]), np.array(depot[4 : 4 + int(periods)])
    return Instance(
        truck, points, depot[3], production, depot[-1], sites[:, 3], sites[:, 4:-3], *sites[:, -3:].T
    )


def believed_problem(instance: Instance) -> Problem:
    """From the past alone. A unit at a customer is not held at the depot, so it is that much cheaper."""
    past, retailers = instance.demand[:, :PAST], []
    for i, (mean, variance) in enumerate(zip(past.mean(axis=1), past.var(axis=1, ddof=1), strict=True)):
        size = max(variance, 1e-6) / max(mean, 1e-6)
        demand = Demand(mean / size / DAY, size, 0.0, hourly_pattern=np.arange(DAY) == 1)
        holding = max(instance.holding[i] - instance.depot_holding, 0.0) / DAY
        retailers.append(
            Retailer(
                str(i + 1), demand, holding, instance.lost_sale[i], instance.capacity[i], open="00:01-00:02"
            )
        )
    return Problem(
        retailers,
        Network(np.zeros_like(instance.distances), distances=instance.distances),
        Fleet(instance.truck, 0, reload_hours=1 / 60, cost_per_distance=1, shifts="00:00-00:02"),
        calendar=Calendar(datetime(2014, 1, 6)),
        depot_open="00:00-00:01",
    )


def deliveries(instance: Instance, budget: int = BUDGET) -> Iterator[Delivery]:
    """Period, customer and quantity, counted from 0, in driving order."""
    problem, periods = believed_problem(instance), len(instance.production)
    moves = budget * (len(problem.retailers) + _MORE_CUSTOMERS)
    planner = HorizonPlanner(problem, moves, Horizon(PERIODS_AHEAD * DAY, until=periods * DAY))
    stock, store, later = instance.stock.copy(), instance.depot_stock, ()
    for period in range(periods):
        seen, now = instance.demand[:, : PAST + period], float(period * DAY)
        state = State(
            now, Signal(Reason.TIMER), stock, 0 * stock, 0 * stock, (TruckState(0, 0.0, trips=later),)
        )
        shifts = planner.plan(state, seen.mean(axis=1) / np.maximum(DAY * problem.demand_mean, 1e-9)).trips
        later = tuple(shift for shift in shifts if shift.depart >= now + DAY)
        store += instance.production[period]
        load = min(instance.truck, store)
        for stop in (stop for shift in shifts if shift.depart < now + DAY for stop in shift.stops):
            if (i := stop.retailer) != DEPOT:
                room = min(stop.fill_to, instance.capacity[i]) - stock[i]
                quantity = math.floor(1e6 * max(min(stop.quantity, room, load), 0.0)) / 1e6
                stock[i], load, store = stock[i] + quantity, load - quantity, store - quantity
                yield period, i, quantity
        stock = np.maximum(stock - instance.demand[:, PAST + period], 0.0)


def write_plan(source: Path, target: Path, budget: int = BUDGET) -> None:
    rows = [
        (period + 1, i + 1, quantity) for period, i, quantity in deliveries(read_instance(source), budget)
    ]
    write_csv(target, [("period", "site", "quantity"), *rows], ())


def invented_instance(customers: int, periods: int, seed: int) -> Instance:
    """In the shape of the published ones, for tests and for tuning."""
    rng = np.random.default_rng([seed, customers, periods])
    mean, sd = rng.uniform(10, 100, customers), rng.uniform(2, 10, customers)
    capacity, holding = mean.round() * rng.integers(2, 5, customers), rng.integers(2, 11, customers) / 100
    demand = rng.normal(mean[:, None], sd[:, None], (customers, PAST + periods)).round().clip(0)
    points, total = rng.integers(0, 500, (customers + 1, 2)).astype(float), float(mean.sum())
    depot = (3 * total, np.full(periods, 2.1 * total), 0.01)
    return Instance(
        1.5 * total, points, *depot, capacity - mean.round(), demand, capacity, holding, 200 * holding
    )


if __name__ == "__main__":
    adapter_command("coelho", __doc__, "INSTANCE.dat", "PLAN.csv", write_plan, BUDGET, "moves a customer")
