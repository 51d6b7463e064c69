"""Compares LOOKAHEAD with the dissertation's strategies, and writes the tables and the figure.

Finished runs are cached, so an interrupted comparison resumes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.comparisons.lookahead_report import Ablation, Contest, write_report
from oirp_simpy.experiments.executors import execute
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.problem import Scenario
from oirp_simpy.policies.registry import STRATEGIES
from oirp_simpy.storage.locations import cache_folder
from oirp_simpy.study.scenarios import CASES, SETS, dissertation_scenario

HERE = Path(__file__).resolve().parent
FOLDER = HERE.parents[1] / "figures" / "lookahead"
# LOOKAHEAD was developed on seeds 100 to 199. This one was fixed before it was first run.
SEED = 2718
VARIANTS = {
    "CurvesOnly": "Cost curves and search in place of learned values",
    "ShortTraining": "A tenth of the training",
    "NoControlVariate": "No control variate",
    "NeverTurns": "No turning on the road",
    "FixedRates": "No learning of rates",
}
FIRST_USE = """
from oirp_simpy import dissertation_scenario, simulate
simulate(dissertation_scenario(2, 7), "LOOKAHEAD", weeks=1)
"""


def contests() -> list[tuple[str, Scenario, tuple[str, ...]]]:
    """Each scenario with its group and the strategies that LOOKAHEAD has to beat there."""
    best_three = ("RDE+div", "RDE+FT_S", "FTSR")
    return [
        *(("study", dissertation_scenario(case, set_), best_three) for set_ in SETS for case in CASES),
        *(("disrupted", dissertation_scenario(0, set_, disrupted=True), STRATEGIES) for set_ in (1, 7)),
    ]


def ablation_scenarios() -> list[Scenario]:
    """Smooth and lumpy demand, each with dear and with cheap holding, and a wrong belief."""
    usual = [dissertation_scenario(case, set_) for case, set_ in ((1, 1), (3, 6), (3, 9), (2, 12))]
    return [*usual, dissertation_scenario(0, 7, disrupted=True)]


def first_use_seconds() -> tuple[float, float]:
    """A new process's one-week run with nothing tuned: first with nothing compiled either, then compiled."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for attempt in ("first", "second"):
            caches = {"NUMBA_CACHE_DIR": f"{folder}/kernels", "OIRP_CACHE": f"{folder}/{attempt}"}
            began = time.perf_counter()
            subprocess.run([sys.executable, "-c", FIRST_USE], env=os.environ | caches, check=True)
            seconds.append(time.perf_counter() - began)
    return seconds[0], seconds[1]


def measure(weeks: int = 100, seed: int = SEED, jobs: int | None = None, out: Path = FOLDER) -> str:
    def run(pairs: list[tuple[Scenario, str]]) -> dict[str, dict]:
        specs = [RunSpec(scenario, policy, weeks, seed) for scenario, policy in pairs]
        results = execute(specs, jobs=jobs, cache=cache_folder() / "runs", progress=True)
        by_scenario: dict[str, dict] = {}
        for spec, result in zip(specs, results, strict=True):
            by_scenario.setdefault(spec.scenario.name, {})[result.policy] = result
        return by_scenario

    entries = contests()
    runs = run([(scenario, policy) for _, scenario, rivals in entries for policy in ("LOOKAHEAD", *rivals)])
    variants = [f"{HERE / 'lookahead_variants.py'}:{name}" for name in VARIANTS]
    ablated = run([(scenario, variant) for scenario in ablation_scenarios() for variant in variants])
    return write_report(
        out,
        [Contest(group, scenario.name, runs[scenario.name]) for group, scenario, _ in entries],
        [
            Ablation(change, {name: (ablated[name][variant], runs[name]["LOOKAHEAD"]) for name in ablated})
            for variant, change in VARIANTS.items()
        ],
        seed,
        first_use_seconds(),
    )
