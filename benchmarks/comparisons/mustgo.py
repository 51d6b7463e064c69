"""MUSTGO: the time that it takes, and its tuned thresholds against a grid of others in the simulator."""

from itertools import product

import numpy as np

from benchmarks.measuring import cpu_timed
from oirp_simpy import RunResult, Scenario, generate_scenario, simulate
from oirp_simpy.policies.mustgo.dispatch import Operation
from oirp_simpy.policies.mustgo.policy import MustGo
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.policies.mustgo.tuning import tune
from oirp_simpy.report.markdown import table

SIZES = ((20, 1), (60, 3), (200, 5), (1000, 25))
SAFETIES, SHARES = (-1.0, 0.0, 1.0, 2.0, 3.0), (0.1, 0.25, 0.4, 0.55, 0.7)
GRID_WEEKS, FINALISTS, FINAL_WEEKS = 52, 3, 312


def run(scenario: Scenario, policy: Thresholds | str, weeks: int, seed: int = 1) -> RunResult:
    chosen = policy if isinstance(policy, str) else type("MUSTGO", (MustGo,), {"thresholds": policy})
    return simulate(scenario, chosen, weeks=weeks, seed=seed)


def against_the_grid(scenario: Scenario, tuned: Thresholds, which: str, weeks: int, final_weeks: int) -> str:
    own = run(scenario, tuned, weeks)
    grid = {point: run(scenario, Thresholds(*point), weeks) for point in product(SAFETIES, SHARES)}
    best = min(grid.values(), key=lambda result: sum(result.total))
    gap, cost = own.minus(best), np.mean(best.total)
    finalists = sorted(grid, key=lambda point: sum(grid[point].total))[:FINALISTS]
    again = [run(scenario, Thresholds(*point), final_weeks, seed=2) for point in finalists]
    winner = min(again, key=lambda result: sum(result.total))
    final, final_cost = run(scenario, tuned, final_weeks, seed=2).minus(winner), np.mean(winner.total)
    rows = [[f"{z:g}", *(f"{np.mean(grid[z, share].total):,.0f}" for share in SHARES)] for z in SAFETIES]
    return (
        f"The cost a week of {which}, over {weeks} weeks, with given thresholds:\n\n"
        + table(["safety", *(f"share {share:g}" for share in SHARES)], rows)
        + f"\n\nThe tuned ones cost {np.mean(own.total):,.0f}, which is **{gap.mean / cost:+.1%}** on the "
        "best of these. That one is picked with hindsight, on the very customers that judge it. "
        f"So the best {FINALISTS} are run again, for {final_weeks} weeks of other customers: there the tuned "
        f"ones are **{final.mean / final_cost:+.1%}** on the best."
    )


def measure() -> str:
    rows, cases = [], []
    for sites, trucks in SIZES:
        scenario = generate_scenario(sites, trucks, calendar=True)
        tuned, tuning = cpu_timed(tune, Operation.of(scenario.problem))
        result, running = cpu_timed(run, scenario, tuned, 4)
        daily, daily_running = cpu_timed(run, scenario, "BENCH1", 4)
        cases.append((scenario, tuned))
        rows.append(
            [
                f"{sites:,}, {trucks}",
                f"{tuned.safety:.2f}, {tuned.share:.2f}",
                f"{tuning:.0f}",
                f"{running:.1f}",
                f"{running / daily_running:.1f}",
                f"{sum(result.total) / sum(daily.total):.2f}",
                f"{result.fill_rate:.2%}",
                f"{result.shift_hours / (55 * trucks):.0%}",
            ]
        )
    titles = ["sites, trucks", "safety, share", "tuning, s", "4 weeks, s", "time / BENCH1", "cost / BENCH1"]
    return (
        "Networks of `oirp generate --calendar`. Times are seconds of CPU.\n\n"
        + table([*titles, "fill rate", "of shift hours used"], rows)
        + "\n\n"
        + against_the_grid(*cases[0], "the smallest network", GRID_WEEKS, FINAL_WEEKS)
    )
