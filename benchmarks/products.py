"""Measures planning with several products, one part at a time, and rewrites its section of products.md."""

import argparse
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path

# CPU times are of one thread, and NumPy reads this when it is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import mustgo, networks
from benchmarks.measuring import cpu_timed
from benchmarks.pages import rewrite_section
from benchmarks.weekly_costs import summary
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

PAGE = Path(__file__).with_name("products.md")
TITLES = {"networks": "Against MUSTGO", "scenario": "A firm's network", "tuning": "MUSTGO's thresholds"}
INTRODUCTION = """# Results with several products

`python -m benchmarks.products networks`, `scenario FILE.toml` or `tuning` rewrites a section. Times are
seconds of CPU in one process, with the kernels already compiled.

`fuel.toml` is made by `oirp init` from the three tables of github.com/ethanlyu12/Fuel-Dataset-Analysis,
which are not part of this project. The invoices are read as deliveries, G stands for tanks U and P, and
station 8 is left out. The depot, the costs and the truck, which has five compartments, are assumed.
"""
PRODUCTS, SITES, SCENARIO_WEEKS = 3, (30, 100), 26
# Runs with one product serve only for their time, which varies little between seeds.
TIMED_SEEDS = 2
TUNING_SITES, GRID_WEEKS, FINAL_WEEKS = 12, 26, 156


def _network(sites: int, seed: int, products: int = PRODUCTS) -> Scenario:
    """With as many trucks as `oirp generate` gives it."""
    return generate_scenario(sites, math.ceil(sites / 40), seed, calendar=True, products=products)


def measure_networks(sizes: Sequence[int], seeds: Sequence[int]) -> str:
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


def measure_scenario(path: Path, weeks: int, seed: int) -> str:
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


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.products",
        description=__doc__,
        epilog="With other than the default sizes, weeks or seeds, the result is only printed.",
    )
    parts = parser.add_subparsers(dest="part", required=True)
    add = parts.add_parser("networks", help="LOOKAHEAD against MUSTGO on generated networks").add_argument
    add("--sites", type=int, nargs="+", default=list(SITES))
    add("--seeds", type=int, nargs="+", default=list(networks.SEEDS))
    add = parts.add_parser("scenario", help="the same on a scenario file").add_argument
    add("path", type=Path)
    add("--weeks", type=int, default=SCENARIO_WEEKS)
    add("--seed", type=int, default=networks.SEEDS[0])
    parts.add_parser("tuning", help="MUSTGO's tuned thresholds against a grid")
    return parser


def main() -> None:
    parser = _parser()
    given = parser.parse_args()
    try:
        if given.part == "networks":
            if len(set(given.seeds)) < 2:
                parser.error("an interval needs at least two seeds")
            text = measure_networks(given.sites, given.seeds)
            usual = (given.sites, given.seeds) == (list(SITES), list(networks.SEEDS))
        elif given.part == "scenario":
            text = measure_scenario(given.path, given.weeks, given.seed)
            usual = (given.weeks, given.seed) == (SCENARIO_WEEKS, networks.SEEDS[0])
        else:
            text, usual = measure_tuning(), True
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    if usual:
        rewrite_section(PAGE, INTRODUCTION, TITLES.values(), TITLES[given.part], text)
    else:
        print(text)


if __name__ == "__main__":
    main()
