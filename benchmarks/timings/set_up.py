"""How the work before a run's first move grows, up to the limit on retailers."""

import time

import numpy as np

from oirp_simpy import STRATEGIES, Context, Problem, Reason, Signal, State, TruckState, generate_scenario
from oirp_simpy.inventory.start import initial_stock
from oirp_simpy.policies.registry import load_policy
from oirp_simpy.report.markdown import table

SMALL, LARGE = 500, 5000


def seconds(problem: Problem, strategy: str) -> tuple[float, float]:
    """Of CPU, for levels and tours, and then for the first plan."""
    stock = initial_stock(problem) / 2
    trucks = tuple(TruckState(k, problem.fleet.capacity) for k in range(problem.fleet.trucks))
    began = time.process_time()
    policy = load_policy(strategy)(Context(problem, np.random.default_rng(0)))
    prepared = time.process_time()
    policy.decide(State(0.0, Signal(Reason.START), stock, 0 * stock, 0 * stock, trucks))
    return prepared - began, time.process_time() - prepared


def measure() -> str:
    small, large = (generate_scenario(size, size // 40).problem for size in (SMALL, LARGE))
    for strategy in ("FTRI", "RDE"):  # Loads the kernels.
        seconds(small, strategy)
    rows = []
    for strategy in STRATEGIES:
        few, many = seconds(small, strategy), seconds(large, strategy)
        rows.append(
            [strategy, *(f"{a:.2f} + {b:.2f}" for a, b in (few, many)), f"{sum(many) / sum(few):.0f}"]
        )
    return (
        "CPU seconds for levels and tours + the first plan, with a truck for every 40 retailers and half the "
        f"usual starting stock. Growth in proportion would give a ratio of {LARGE // SMALL}; one pass over "
        "the travel times grows with the square.\n\n"
        + table(["strategy", f"{SMALL:,} retailers", f"{LARGE:,} retailers", "ratio"], rows)
    )
