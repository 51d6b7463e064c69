"""Planning with several products."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.comparisons import mustgo, networks
from benchmarks.comparisons.weekly_costs import summary
from benchmarks.measuring import cpu_timed
from oirp_simpy import (
    InputError,
    PlannerOptions,
    Scenario,
    compare,
    generate_scenario,
    read_scenario,
    simulate,
)
from oirp_simpy.policies.mustgo.dispatch import Operation
from oirp_simpy.policies.mustgo.tuning import tuned_thresholds
from oirp_simpy.report.markdown import table

PRODUCTS, SITES, SCENARIO_WEEKS = 3, (30, 100), 26
# Runs with one product serve only for their time, which varies little between seeds.
TIMED_SEEDS = 2
TUNING_SITES, GRID_WEEKS, FINAL_WEEKS = 12, 26, 156


def _network(sites: int, seed: int, products: int = PRODUCTS) -> Scenario:
    """With as many trucks as `oirp generate` gives it."""
    return generate_scenario(sites, math.ceil(sites / 40), seed, calendar=True, products=products)


def measure_networks(sizes: Sequence[int] = SITES, seeds: Sequence[int] = networks.SEEDS) -> str:
    if len(set(seeds)) < 2:
        raise InputError("an interval needs at least two seeds")
    for products in (1, PRODUCTS):
        simulate(_network(3, 1, products), "LOOKAHEAD", weeks=1, planner=PlannerOptions(budget=20))
    costs, times = [], []
    for sites in sizes:
        theirs, ours, one, several = [], [], 0.0, 0.0
        for seed in seeds:
            scenario = _network(sites, seed)
            theirs.append(summary(scenario, "MUSTGO", seed))
            run, seconds = cpu_timed(summary, scenario, "LOOKAHEAD", seed)
            ours.append(run)
            if seed in seeds[:TIMED_SEEDS]:
                one += cpu_timed(summary, _network(sites, seed, 1), "LOOKAHEAD", seed)[1]
                several += seconds
            print(
                f"{sites} sites, seed {seed}: {theirs[-1]['total']:,.0f}, {run['total']:,.0f}",
                file=sys.stderr,
            )
        label = f"{sites}, {len(scenario.problem.trucks)}"
        costs.append(networks.comparison_row(label, theirs, ours))
        times.append([label, f"{one:.0f}", f"{several:.0f}", f"**{several / one:.2f}**"])
        print(*costs[-1], "time", *times[-1][1:], file=sys.stderr)
    return (
        f"Networks of `oirp generate --calendar --products {PRODUCTS}`. {networks.method(seeds)}\n\n"
        + table(networks.comparison_head("MUSTGO", "LOOKAHEAD"), costs)
        + f"\n\nLOOKAHEAD's time for the runs of the first {TIMED_SEEDS} seeds, and for the same "
        "places, demand and tankage with one product:\n\n"
        + table(["sites, trucks", "one product, s", f"{PRODUCTS} products, s", "ratio"], times)
    )


def measure_scenario(path: Path, weeks: int = SCENARIO_WEEKS, seed: int = networks.SEEDS[0]) -> str:
    scenario = read_scenario(path)
    problem = scenario.problem
    comparison = compare(scenario, ["MUSTGO", "LOOKAHEAD"], weeks=weeks, seed=seed)
    sites = {problem.tanks_at(tank) for tank in range(len(problem.retailers))}
    return (
        f"`{path.name}`: {len(problem.retailers)} tanks at {len(sites)} sites, over {weeks} weeks of the "
        f"customers of seed {seed}. Costs are per week.\n\n{networks.cost_table(comparison)}"
    )


def measure_tuning() -> str:
    scenario = _network(TUNING_SITES, seed=1)
    tuned = tuned_thresholds(Operation.of(scenario.problem))
    return (
        f"For `oirp generate --retailers {TUNING_SITES} --calendar --products {PRODUCTS}`, MUSTGO tunes its "
        f"safety to {tuned.safety:.2f} and its share to {tuned.share:.2f}. "
        + mustgo.against_the_grid(scenario, tuned, "that network", GRID_WEEKS, FINAL_WEEKS)
    )
