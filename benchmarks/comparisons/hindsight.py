"""LOOKAHEAD beside the same firm with perfect information."""

import numpy as np

from oirp_simpy import dissertation_scenario, generate_scenario, hindsight, simulate
from oirp_simpy.report.markdown import table

# `hindsight` was developed on seed 101.
SEED, WARM_UP = 21, 2


def measure(weeks: int = 20) -> str:
    scenarios = [dissertation_scenario(*numbers) for numbers in ((0, 1), (1, 4), (2, 7), (3, 12))]
    rows, changes = [], []
    for scenario in (*scenarios, generate_scenario(20, 1, SEED, calendar=True)):
        options = {"weeks": weeks, "seed": SEED, "warm_up": WARM_UP}
        runs = simulate(scenario, "LOOKAHEAD", **options), hindsight(scenario, **options)
        gap, cost = runs[1].minus(runs[0]), runs[0].estimate().mean
        changes.append(gap.mean / cost)
        totals = (f"{run.estimate().mean:,.0f}" for run in runs)
        change = f"{changes[-1]:+.1%} ± {100 * gap.ci95 / cost:.1f}"
        rows.append([scenario.name, *totals, change, ", ".join(f"{run.fill_rate:.2%}" for run in runs)])
    return (
        f"Weekly totals over {weeks} weeks of seed {SEED}, after a warm-up of {WARM_UP}, with the paired 95% "
        f"interval.\n\n{table(['scenario', 'LOOKAHEAD', 'hindsight', 'change', 'fill rates'], rows)}\n\n"
        f"The mean change is **{np.mean(changes):+.1%}**, and the worst {max(changes):+.1%}."
    )
