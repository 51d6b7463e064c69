"""A morning's plan from a journal that holds a year of hourly readings, against one that holds a day's."""

import tempfile
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.measuring import timed
from oirp_simpy import DeliveryPlan, Reading, Scenario, generate_scenario, plan_deliveries
from oirp_simpy.dispatch.desk import add_facts
from oirp_simpy.dispatch.request import Given, read_request
from oirp_simpy.report.markdown import table

SITES, TRUCKS, SEED, MORNINGS = 200, 5, 11, 6
FIRST = datetime(2026, 1, 6, 5, 30)
_JITTER = 0.005


def fill_with_history(scenario: Scenario, days: int, journal: Path) -> None:
    """Each tank sells as forecast, and is refilled when it is down to a fifth."""
    problem, first = scenario.problem, scenario.problem.calendar.hour_at(FIRST)
    share = np.random.default_rng(SEED).uniform(0, 1, SITES)
    for day in range(0, days, 30):
        readings = []
        for back in range(24 * day, 24 * min(day + 30, days)):
            stock = np.round(problem.capacity * (0.2 + 0.75 * share))
            readings += _readings(scenario, stock, FIRST - timedelta(hours=back))
            share = (
                share + problem.demand_between(first - back - 1, first - back)[0] / (0.75 * problem.capacity)
            ) % 1
        add_facts(read_request(scenario, Given(stock=readings, journal=journal)))


def _readings(scenario: Scenario, stock: np.ndarray, time: datetime) -> list[Reading]:
    return [
        Reading(site.name, x, time)
        for site, x in zip(scenario.problem.retailers, stock.tolist(), strict=True)
    ]


def _next_day(scenario: Scenario, plan: DeliveryPlan) -> list[Reading]:
    """As the plan expects them, with the gauges' error."""
    rng, capacity, readings = np.random.default_rng(plan.at.day), scenario.problem.capacity, []
    for hour in range(1, 25):
        stock = np.array([np.interp(hour, tank.hours, tank.expected) for tank in plan.tanks])
        shown = np.clip(stock + capacity * rng.normal(0, _JITTER, SITES), 0, capacity).round()
        readings += _readings(scenario, shown, plan.at + timedelta(hours=hour))
    return readings


def measure() -> str:
    scenario = generate_scenario(SITES, TRUCKS, SEED, calendar=True)
    stock, seconds = {1: [], 365: []}, {1: [], 365: []}
    with tempfile.TemporaryDirectory() as folder:
        journals = {days: Path(folder, f"{days}.db") for days in stock}
        for days, journal in journals.items():
            fill_with_history(scenario, days, journal)
        # In turns, so that a busy spell of the machine slows both alike.
        for morning, (days, journal) in product(range(MORNINGS), journals.items()):
            at = FIRST + timedelta(days=morning)
            plan, wall = timed(plan_deliveries, scenario, stock[days], at=at, days=3, journal=journal)
            stock[days] = _next_day(scenario, plan)
            seconds[days].append(wall)
        sizes = {days: journal.stat().st_size / 1e6 for days, journal in journals.items()}
    ratios = np.divide(seconds[365], seconds[1])
    rows = [
        [name, f"{sizes[days]:,.0f}", *(f"{x:.1f}" for x in seconds[days])]
        for name, days in (("a day", 1), ("a year", 365))
    ]
    return (
        f"Seconds for `plan_deliveries` with {SITES} sites and {TRUCKS} trucks, "
        f"on {MORNINGS} mornings in a row. The "
        "journal starts with hourly readings from every site, and each later morning adds a day's more.\n\n"
        + table(["readings at first", "MB", *(f"morning {n + 1}" for n in range(MORNINGS))], rows)
        + f"\n\nA year's take **{ratios.mean():.2f}** times as long as a day's on "
        f"average, and {ratios.max():.2f} at "
        "worst. The slowest morning with a year's takes "
        f"{max(seconds[365]) / seconds[1][0]:.2f} times as long as "
        "the first with a day's."
    )
