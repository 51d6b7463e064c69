"""LOOKAHEAD against MUSTGO in each trade of `oirp generate --trade`.

With `--beside CHECKOUT`, that version's LOOKAHEAD is timed too on the first seed, and the ratios are printed.
"""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measuring import json_from
from oirp_simpy import simulate
from oirp_simpy.experiments.trades import TRADES, generate_trade
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.planning.warm_up import warm_up_planner
from oirp_simpy.report.markdown import table

SEEDS, WEEKS, WARM_UP = (11, 12, 13), 12, 2
POLICIES = ("MUSTGO", "LOOKAHEAD")
_TIMED_RUN = """
import sys, time
from oirp_simpy import read_scenario, simulate
from oirp_simpy.planning.warm_up import warm_up_planner
warm_up_planner("horizon")
scenario, began = read_scenario("trade.toml"), time.process_time()
simulate(scenario, "LOOKAHEAD", weeks=int(sys.argv[1]), seed=int(sys.argv[2]))
print(time.process_time() - began)
"""


def _run(trade: str, seed: int, policy: str) -> tuple[float, float, float, float]:
    """The weekly total, the fill rate, how full the tanks end, and the seconds."""
    warm_up_planner("horizon")
    scenario, began = generate_trade(trade, seed), time.process_time()
    run = simulate(scenario, policy, weeks=WEEKS, warm_up=WARM_UP, seed=seed)
    closing = sum(site.final_stock for site in run.service) / scenario.problem.capacity.sum()
    print(trade, seed, policy, f"{np.mean(run.total):,.0f}", file=sys.stderr)
    return float(np.mean(run.total)), run.fill_rate, closing, time.process_time() - began


def _seconds_of(checkout: Path, trade: str, seed: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trade.toml").write_text(scenario_text(generate_trade(trade, seed)))
        return json_from(checkout, _TIMED_RUN, WEEKS + WARM_UP, seed, cwd=folder)


def measure(seeds: Sequence[int] = SEEDS, beside: Path | None = None) -> str:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        jobs, others = [], []
        for trade in TRADES:
            others += [pool.submit(_seconds_of, beside, trade, seeds[0])] if beside else []
            jobs += [pool.submit(_run, trade, seed, each) for seed in seeds for each in POLICIES[::-1]]
        results = np.reshape([job.result() for job in jobs], (len(TRADES), len(seeds), len(POLICIES), -1))
    results = results[:, :, ::-1]
    if beside:
        seconds = np.array([results[:, 0, 1, -1], [job.result() for job in others]]).T
        for trade, (ours, theirs) in zip([*TRADES, "all"], [*seconds, seconds.sum(axis=0)], strict=True):
            print(f"{trade}: {ours:.1f} s / {theirs:.1f} s = {ours / theirs:.2f}", file=sys.stderr)
    changes = results[:, :, 1, 0] / results[:, :, 0, 0] - 1
    rows = []
    for trade, own, (totals, fill_rates, closing, seconds) in zip(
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
                f"{seconds[1]:.0f}",
            ]
        )
    head = ["trade", *POLICIES, "change", "by seed", "fill rate", "closing stock", "s"]
    return (
        f"Networks of `oirp generate --trade`. Seeds {', '.join(map(str, seeds))} each give a network and "
        f"its customers, and nothing was tuned on {SEEDS[0]} to {SEEDS[-1]}. Totals are per week, over "
        f"{WEEKS} weeks after a warm-up of {WARM_UP}. Fill rate and closing stock are MUSTGO's and then "
        f"LOOKAHEAD's, and the seconds are those of one run of LOOKAHEAD.\n\n{table(head, rows)}\n\n"
        f"Over the {changes.size} networks the mean change is **{changes.mean():+.1%}**, the median "
        f"**{np.median(changes):+.1%}** and the worst **{changes.max():+.1%}**. The mean owes much to the "
        "trades in which MUSTGO falls behind. Where tanks last for weeks and end lower, as with heating oil, "
        "part of the saving is deliveries that fall after the run."
    )
