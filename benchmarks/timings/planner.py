"""The column planner against the arc formulation."""

import numpy as np

from benchmarks.measuring import RECORDED, recordings, timed
from oirp_simpy import Plan
from oirp_simpy.report.markdown import table

CAP_SECONDS = 10


def _row(label: str, runs: list[tuple[Plan, float]]) -> list[object]:
    ms = 1000 * np.array([seconds for _, seconds in runs])
    proved = np.mean([plan.proved_optimal for plan, _ in runs])
    return [label, len(runs), *(f"{x:,.2f}" for x in (ms.mean(), np.median(ms), ms.max())), f"{proved:.2%}"]


def measure() -> str:
    everything, sampled, reference = [], [], []
    for recording in recordings():
        plans = recording.replay("cpsat")
        everything += plans
        middle = len(plans) // 2
        sampled.append(plans[middle])
        arcs = recording.planner("arcs")
        arcs._solver.solver.parameters.max_time_in_seconds = CAP_SECONDS
        arcs._solver.solver.parameters.max_deterministic_time = np.inf
        state, options = recording.calls[middle]
        reference.append(timed(arcs.plan, state, **options))
    ratio = sum(seconds for _, seconds in reference) / sum(seconds for _, seconds in sampled)
    gaps = [
        slow.objective / fast.objective - 1 for (slow, _), (fast, _) in zip(reference, sampled, strict=True)
    ]
    rows = [
        _row("cpsat, every state", everything),
        _row("cpsat, sample", sampled),
        _row("arcs, sample", reference),
    ]
    return (
        f"States recorded from RTC and RDE+div in {len(RECORDED)} of the dissertation's scenarios. The "
        f"sample is the middle state of each run, and `arcs` is capped at {CAP_SECONDS} s.\n\n"
        + table(["planner", "replans", "mean ms", "median ms", "worst ms", "proved optimal"], rows)
        + f"\n\nOn the sample `cpsat` is **{ratio:,.0f} times faster**. The plans of `arcs` cost from "
        f"{min(gaps):+.2%} to {max(gaps):+.2%} against it."
    )
