"""Planning each morning through `plan_deliveries`: its cost, its steadiness and its time."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from statistics import fmean, median

import numpy as np

from benchmarks.comparisons.mornings import ByTheSheets, OnceADay, first_days_stops
from benchmarks.measuring import timed
from oirp_simpy import Estimate, RunResult, Scenario, generate_scenario, plan_deliveries, simulate
from oirp_simpy.report.markdown import table

JUDGING_SEEDS = (11, 12, 13, 14, 15)
WEEKS, DAYS, CHANGES = 4, 3, 3
# Sites and trucks.
FOR_COST, FOR_STEADINESS, FOR_TIME = (30, 2), (60, 3), (200, 5)


def measure_cost(seeds: Sequence[int] = JUDGING_SEEDS) -> str:
    runs: dict[str, list[RunResult]] = {"LOOKAHEAD, once a day": [], "the route sheets": []}
    for seed in seeds:
        scenario = generate_scenario(*FOR_COST, seed, calendar=True)
        for own, policy in zip(runs.values(), (OnceADay, ByTheSheets), strict=True):
            own.append(simulate(scenario, policy, weeks=WEEKS, seed=seed))
    inside, sheets = (np.array([fmean(run.total) for run in own]) for own in runs.values())
    gap = Estimate.of(100 * (sheets - inside) / inside.mean())
    rows = [
        [
            name,
            *(f"{fmean(run.total):,.0f}" for run in own),
            f"{fmean(run.fill_rate for run in own):.2%}",
            f"{fmean(sum(site.final_stock for site in run.service) for run in own):,.0f}",
        ]
        for name, own in runs.items()
    ]
    return (
        f"The cost a week of {FOR_COST[0]} sites and {FOR_COST[1]} trucks over {WEEKS} weeks. Both plan once "
        "a day from the same customers' sales. LOOKAHEAD sees the simulator's state, and its drivers fill "
        "tanks to a level. `plan_deliveries` gets only the readings and yesterday's JSON, and its drivers "
        "bring no more than their sheets say.\n\n"
        + table(["drivers follow", *(f"seed {seed}" for seed in seeds), "fill rate", "closing stock"], rows)
        + f"\n\nThe route sheets cost **{gap.mean:+.1f}%**"
        + (f" ± {gap.ci95:.1f} (95%, paired by seed)." if gap.ci95 is not None else ".")
    )


def _readings(scenario: Scenario, rng: np.random.Generator) -> dict[str, float]:
    return {site.name: round(site.capacity * rng.uniform(0.15, 0.95)) for site in scenario.problem.retailers}


def measure_steadiness(seeds: Sequence[int] = JUDGING_SEEDS) -> str:
    same, kept, afresh, served = [], [], [], []
    for seed in seeds:
        scenario, rng = generate_scenario(*FOR_STEADINESS, seed, calendar=True), np.random.default_rng(seed)
        stock, at = _readings(scenario, rng), scenario.problem.calendar.start + timedelta(days=1, hours=5.5)
        first = plan_deliveries(scenario, stock, at=at, days=DAYS)
        stops = first_days_stops(first)
        same.append(plan_deliveries(scenario, stock, at=at, keep=first).shifts == first.shifts)
        visited = sorted({name for name, _ in stops})
        others = sorted(stock.keys() - visited)
        lowered = [rng.choice(visited), *rng.choice(others, CHANGES - 1, replace=False)]
        for name in lowered:
            lower = stock | {name: 0.9 * stock[name]}
            plan = plan_deliveries(scenario, lower, at=at, keep=first)
            kept.append(len(stops & first_days_stops(plan)) / len(stops))
        afresh.append(
            len(stops & first_days_stops(plan_deliveries(scenario, lower, at=at, days=DAYS))) / len(stops)
        )
        for name in rng.choice(others, CHANGES - 1, replace=False):
            plan = plan_deliveries(scenario, stock | {name: 0}, at=at, keep=first)
            served.append(name in {name for name, _ in first_days_stops(plan)})
    rows = [
        ["unchanged, with `--keep`", f"the same plan in {sum(same)} of {len(same)}"],
        ["one 10% lower, with `--keep`", _shares(kept)],
        ["one 10% lower, without", _shares(afresh)],
        ["one empty, with `--keep`", f"served in that day's shift in {sum(served)} of {len(served)}"],
    ]
    return (
        f"A Tuesday's plan for {FOR_STEADINESS[0]} sites and {FOR_STEADINESS[1]} trucks is made again, "
        f"on seeds {seeds[0]} to {seeds[-1]}. The tanks that are read as empty had no stop that day.\n\n"
        + table(["readings", "outcome"], rows)
    )


def _shares(shares: Sequence[float]) -> str:
    return (
        f"{fmean(shares):.0%} of the day's stops keep their truck and day; "
        f"{min(shares):.0%} in the worst of {len(shares)} plans"
    )


def measure_time(seeds: Sequence[int] = JUDGING_SEEDS) -> str:
    """Of the whole command, in a new process."""
    sites, trucks = FOR_TIME
    cases = {"from nothing": ["monday.csv"], "with `--keep`": ["tuesday.csv", "--keep", "plan/plan.json"]}
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in cases}
    with tempfile.TemporaryDirectory() as folder:

        def oirp(*arguments: object) -> str:
            command = [sys.executable, "-m", "oirp_simpy", *map(str, arguments)]
            return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout

        for seed in seeds[:3]:
            text = oirp("generate", "--retailers", sites, "--trucks", trucks, "--seed", seed, "--calendar")
            Path(folder, "network.toml").write_text(text)
            scenario = generate_scenario(sites, trucks, seed, calendar=True)
            for day, name in ((5, "monday"), (6, "tuesday")):
                stock = _readings(scenario, np.random.default_rng(seed))
                rows = "".join(f"{site},2026-01-0{day}T05:30,{amount}\n" for site, amount in stock.items())
                Path(folder, f"{name}.csv").write_text(f"name,time,stock\n{rows}")
            for name, flags in cases.items():
                before = sum(getrusage(RUSAGE_CHILDREN)[:2])
                _, wall = timed(
                    oirp, "plan", "network.toml", "--days", DAYS, "--out", "plan", "--stock", *flags
                )
                times[name].append((wall, sum(getrusage(RUSAGE_CHILDREN)[:2]) - before))
    rows = [
        [name, *(f"{value:.1f}" for value in (median(wall), max(wall), median(cpu)))]
        for name, (wall, cpu) in ((name, zip(*own, strict=True)) for name, own in times.items())
    ]
    return (
        f"Seconds for `oirp plan --days {DAYS} --out plan` with {sites} sites and {trucks} trucks, start-up "
        f"included, on {len(seeds[:3])} networks. The planner is already compiled.\n\n"
        + table(["plan", "median", "longest", "median of CPU"], rows)
    )
