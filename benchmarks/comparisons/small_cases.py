"""Seeded cases that CP-SAT can prove, and the search's gap to it."""

from datetime import datetime

import numpy as np

from benchmarks.comparisons.cpsat_reference import Optimum, solve_exactly
from oirp_simpy import (
    DEPOT,
    Calendar,
    Demand,
    Driver,
    Fleet,
    Forecast,
    Garages,
    Network,
    Problem,
    Reason,
    Retailer,
    Signal,
    State,
    Truck,
)
from oirp_simpy.agents.world import trucks_at_garages
from oirp_simpy.planning.horizon.planner import Horizon, HorizonPlanner
from oirp_simpy.report.markdown import table

OPENING_HOURS = (None, None, "08:00-12:00,13:00-17:00", "07:00-11:00", "12:00-18:00")


def small_case(seed: int, sites: int, days: int) -> tuple[Problem, State]:
    """Whole minutes and units. Odd seeds have a garage, every third a second truck that some sites bar."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(-60, 60, (sites + 2, 2))
    roads = Network(np.ceil(np.linalg.norm(points[:, None] - points, axis=2)) / 60)
    network = Network(np.delete(np.delete(roads.hours, -2, axis=0), -2, axis=1))
    trucks = [
        Truck("Large", 9000, 60, garage="Yard" if seed % 2 else None, initial_load=rng.choice([0, 9000]))
    ]
    trucks += [Truck("Small", 5000, 45, shifts="09:00-14:00")] * (seed % 3 == 0)
    driver = Driver(
        "Day", "Large", "07:00-16:00", max_driving_hours=6, rest_hours=16, wage_per_hour=rng.choice([0, 24])
    )
    per_hour, retailers = 60.0 * rng.integers(1, 4, sites), []
    for i, rate in enumerate(per_hour):
        room = rate * rng.integers(36, 80)
        retailers.append(
            Retailer(
                f"R{i + 1}",
                Demand(rate),
                0.0,
                10.0,
                capacity=room + 100,
                initial=rate * rng.integers(16, room / rate) + 100,
                open=rng.choice(OPENING_HOURS),
                allowed_trucks=("Large",) if rng.random() < 0.3 else None,
                minimum=100,
            )
        )
    problem = Problem(
        retailers,
        network,
        Fleet.of(trucks, drivers=[driver], unload_hours=0.5, reload_hours=0.5),
        calendar=Calendar(datetime(2026, 1, 5)),
        depot_open="06:00-15:00",
        garages=Garages(("Yard",), roads),
        forecast=Forecast(np.repeat(per_hour[:, None], 24 * (days + 7), axis=1), exact=True),
    )
    stock = np.array([retailer.initial for retailer in retailers])
    return problem, State(0.0, Signal(Reason.START), stock, 0 * stock, 0 * stock, trucks_at_garages(problem))


def gap(seed: int, sites: int, days: int) -> tuple[float, Optimum] | None:
    """The search's excess as a share of the optimum's transport cost.

    None if the case has no legal plan, or the search calls twice at a site in a shift, which CP-SAT cannot.
    """
    problem, state = small_case(seed, sites, days)
    planner = HorizonPlanner(problem, horizon=Horizon(24 * days))
    if (optimum := solve_exactly(planner.pose(state))) is None:
        return None
    plan = planner.plan(state)
    calls = [[stop.retailer for stop in trip.stops if stop.retailer != DEPOT] for trip in plan.trips]
    if any(len(set(own)) < len(own) for own in calls):
        return None
    return (plan.objective - optimum.objective) / max(optimum.transport, 1.0), optimum


def measure_exact() -> str:
    rows = []
    for sites, days, count in ((3, 3, 10), (4, 2, 20), (5, 2, 10)):
        cases = [case for seed in range(count) if (case := gap(seed, sites, days))]
        gaps = [excess for excess, optimum in cases if optimum.proved]
        rows.append(
            [
                f"{sites}, {days}",
                f"{len(gaps)} of {count}",
                f"{np.mean(gaps):+.2%}",
                f"{min(gaps):+.2%}",
                f"{max(gaps):+.2%}",
            ]
        )
    return (
        "Seeded cases with known demand, opening hours, a driving limit, rest, wages, garages and barred "
        "trucks. The search has its default budget. A gap is its excess cost as a share of the optimum's "
        "transport. Cases that have no legal plan, or that CP-SAT does not prove in time, are left out, "
        "as are those where the search calls twice at a site in one shift. The model has no holding cost.\n\n"
        + table(["sites, days", "proved", "mean gap", "least", "most"], rows)
    )
