"""LOOKAHEAD against MUSTGO in each trade of `oirp generate --trade`."""

import multiprocessing
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from oirp_simpy import simulate
from oirp_simpy.experiments.trades import TRADES, generate_trade
from oirp_simpy.report.markdown import table

SEEDS, WEEKS, WARM_UP = (11, 12, 13), 12, 2
POLICIES = ("MUSTGO", "LOOKAHEAD")


def _run(trade: str, seed: int, policy: str) -> tuple[float, float, float]:
    """The weekly total, the fill rate, and how full the tanks end."""
    scenario = generate_trade(trade, seed)
    run = simulate(scenario, policy, weeks=WEEKS, warm_up=WARM_UP, seed=seed)
    closing = sum(site.final_stock for site in run.service) / scenario.problem.capacity.sum()
    print(trade, seed, policy, f"{np.mean(run.total):,.0f}", file=sys.stderr)
    return float(np.mean(run.total)), run.fill_rate, closing


def measure(seeds: Sequence[int] = SEEDS) -> str:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        jobs = [
            pool.submit(_run, trade, seed, each) for trade in TRADES for seed in seeds for each in POLICIES
        ]
        results = np.reshape([job.result() for job in jobs], (len(TRADES), len(seeds), len(POLICIES), -1))
    changes = results[:, :, 1, 0] / results[:, :, 0, 0] - 1
    rows = []
    for trade, own, (totals, fill_rates, closing) in zip(
        TRADES, changes, results.mean(axis=1).transpose(0, 2, 1), strict=True
    ):
        rows.append(
            [
                trade,
                *(f"{total:,.0f}" for total in totals),
                f"**{own.mean():+.1%}**",
                ", ".join(f"{change:+.1%}" for change in own),
                ", ".join(f"{share:.2%}" for share in fill_rates),
                ", ".join(f"{share:.0%}" for share in closing),
            ]
        )
    head = ["trade", *POLICIES, "change", "by seed", "fill rate", "closing stock"]
    return (
        f"Networks of `oirp generate --trade`. Seeds {', '.join(map(str, seeds))} each give a network and "
        f"its customers, and nothing was tuned on {SEEDS[0]} to {SEEDS[-1]}. Totals are per week, over "
        f"{WEEKS} weeks after a warm-up of {WARM_UP}. Fill rate and closing stock are MUSTGO's and then "
        f"LOOKAHEAD's.\n\n{table(head, rows)}\n\n"
        f"Over the {changes.size} networks the mean change is **{changes.mean():+.1%}**, the median "
        f"**{np.median(changes):+.1%}** and the worst **{changes.max():+.1%}**. The mean owes much to the "
        "trades in which MUSTGO falls behind. Where tanks last for weeks and end lower, as with heating oil, "
        "part of the saving is deliveries that fall after the run."
    )
