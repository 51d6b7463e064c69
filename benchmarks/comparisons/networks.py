"""LOOKAHEAD on generated networks and in a backtest: what it saves, and how its time grows."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.comparisons.weekly_costs import WARM_UP, WEEKS, summary
from benchmarks.measuring import cpu_timed, in_new_process
from oirp_simpy import Comparison, Estimate, compare, generate_scenario, read_scenario, simulate
from oirp_simpy.policies.lookahead.policy import Lookahead
from oirp_simpy.report.markdown import table

# The planner was developed on seeds from 100 up.
SEEDS = range(11, 16)
SIZES = ((20, 1), (60, 2), (200, 5))
Runs = list[dict[str, float]]


def method(seeds: Sequence[int] = SEEDS) -> str:
    which = f"{seeds[0]} to {seeds[-1]}, on which nothing was tuned," if list(seeds) == list(SEEDS) else seeds
    return (
        f"Seeds {which} each give a network and its customers. Runs last {WEEKS} weeks, of which the first "
        f"{WARM_UP} are discarded. Totals are per week. A change is the mean of the seeds' percentages, with "
        "its 95% interval. Fill rate and closing stock are the baseline's and then ours."
    )


def _change(theirs: Runs, ours: Runs) -> Estimate:
    return Estimate.of([100 * (b["total"] / a["total"] - 1) for a, b in zip(theirs, ours, strict=True)])


def comparison_row(label: str, theirs: Runs, ours: Runs) -> list[str]:
    def both(key: str, form: str) -> list[str]:
        return [format(np.mean([run[key] for run in runs]), form) for runs in (theirs, ours)]

    change = _change(theirs, ours)
    shares = (", ".join(both(key, form)) for key, form in (("fill_rate", ".2%"), ("closing", ".0%")))
    return [label, *both("total", ",.0f"), f"{change.mean:+.1f}% ± {change.ci95:.1f}", *shares]


def comparison_head(baseline: str, ours: str) -> list[str]:
    return ["sites, trucks", baseline, ours, "change", "fill rate", "closing stock"]


def measure_calendar() -> str:
    rows, changes = [], []
    for sites, trucks in SIZES:
        scenarios = {seed: generate_scenario(sites, trucks, seed, calendar=True) for seed in SEEDS}
        runs = [
            [summary(s, policy, seed) for seed, s in scenarios.items()] for policy in ("MUSTGO", "LOOKAHEAD")
        ]
        rows.append(comparison_row(f"{sites}, {trucks}", *runs))
        changes.append(_change(*runs).mean)
        print(*rows[-1], file=sys.stderr)
    mean = f"The mean of the three changes is **{np.mean(changes):+.1f}%**."
    results = table(comparison_head("MUSTGO", "LOOKAHEAD"), rows)
    return f"Networks of `oirp generate --calendar`. {method()}\n\n{results}\n\n{mean}"


def _one_week(sites: int, trucks: int) -> tuple[float, float, float]:
    """Seconds for the first plan and for the whole week, and the fill rate."""
    plans = []

    class Timed(Lookahead):
        def decide(self, state):
            plan, seconds = cpu_timed(super().decide, state)
            plans.append(seconds)
            return plan

    began = time.process_time()
    run = simulate(generate_scenario(sites, trucks, calendar=True), Timed, weeks=1)
    return plans[0], time.process_time() - began, run.fill_rate


def measure_scale() -> str:
    rows, per_site = [], []
    for sites, trucks in ((100, 3), (300, 8), (1000, 25)):
        (plan, week, fill_rate), _, megabytes = in_new_process(_one_week, sites, trucks)
        per_site.append(week / sites)
        growth = per_site[-1] / per_site[0]
        rows.append(
            [
                f"{sites:,}, {trucks}",
                f"{plan:.1f}",
                f"{week:.1f}",
                f"{growth:.2f}",
                f"{megabytes:.0f}",
                f"{fill_rate:.2%}",
            ]
        )
    head = ["sites, trucks", "first plan, s", "a week, s", "time per site", "MB", "fill rate"]
    return (
        "The first week of a calendar network at the default budget, in a new process. The first plan "
        "covers a week or more, and is part of the week's time. Time per site is relative to the first "
        "row.\n\n" + table(head, rows)
    )


def cost_table(comparison: Comparison) -> str:
    """Of a baseline and then ours, with the change."""
    theirs, ours = comparison.runs.values()
    rows = [
        [
            run.policy,
            *(f"{np.mean(cost):,.0f}" for cost in (run.holding, run.lost_sales, run.transport, run.total)),
            f"{run.fill_rate:.2%}",
            f"{sum(site.final_stock for site in run.service):,.0f}",
        ]
        for run in (theirs, ours)
    ]
    gap, base = ours.minus(theirs), np.mean(theirs.total)
    head = ["strategy", "holding", "lost sales", "transport", "total", "fill rate", "closing stock"]
    change = f"The change is **{gap.mean / base:+.1%}** ± {100 * gap.ci95 / base:.1f}."
    return f"{table(head, rows)}\n\n{change}"


def measure_backtest(path: Path) -> str:
    scenario = read_scenario(path)
    comparison = compare(scenario, ["MUSTGO", "LOOKAHEAD"])
    return (
        f"`{path.name}`: {len(scenario.problem.retailers)} sites meet {comparison.weeks} weeks of real "
        f"sales, knowing only the earlier ones. Costs are per week.\n\n{cost_table(comparison)}"
    )
