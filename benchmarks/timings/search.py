"""The search planner against proved optima."""

import numpy as np

from benchmarks.measuring import recordings
from oirp_simpy.report.markdown import table

EVERY = 10


def measure() -> str:
    warm, cold = [], []
    for recording in recordings():
        exact = [plan for plan, _ in recording.replay("cpsat")]
        searched = [plan for plan, _ in recording.replay("search")]
        for number, (best, found) in enumerate(zip(exact, searched, strict=True)):
            if best.proved_optimal:
                warm.append(found.objective / best.objective - 1)
                if number % EVERY == 0:
                    state, options = recording.calls[number]
                    cold.append(
                        recording.planner("search").plan(state, **options).objective / best.objective - 1
                    )
    rows = [
        [
            label,
            len(gaps),
            f"**{np.mean(gaps):.3%}**",
            f"{max(gaps):.2%}",
            f"{np.mean(np.less(gaps, 1e-6)):.1%}",
        ]
        for label, gaps in (("from its last plan", warm), ("from nothing", cold))
    ]
    return (
        "`search` at its default budget, on the recorded seven-retailer states that `cpsat` proved.\n\n"
        + table(["start", "states", "mean gap", "worst gap", "optimal"], rows)
    )
