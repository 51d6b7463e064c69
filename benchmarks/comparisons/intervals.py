"""How often a paired difference's interval covers its long-run value."""

import math
import tempfile
from pathlib import Path

import numpy as np

from oirp_simpy import (
    Demand,
    Estimate,
    Fleet,
    Network,
    Problem,
    Retailer,
    Scenario,
    compare,
    dissertation_scenario,
    read_scenario,
)
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.report.markdown import table
from oirp_simpy.report.summary import figure

# The method was chosen on seeds from 1000 up.
SEEDS = range(1, 101)
LONG_RUN_SEED = 500


def _as_a_file(case: int, set_: int) -> Scenario:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "saved.toml")
        path.write_text(scenario_text(dissertation_scenario(case, set_)), encoding="utf-8")
        return read_scenario(path)


def _slow_tanks() -> Scenario:
    """Six houses whose heating oil lasts for about 20 weeks."""
    places = [(math.cos(k) * (0.2 + k / 10), math.sin(k) * (0.2 + k / 10)) for k in range(6)]
    houses = [Retailer(f"House {k}", Demand(1 / 48, 14 + k, 5), 1e-6, 3, 1200) for k in range(6)]
    return Scenario("six slow tanks", Problem(houses, Network.plane((0, 0), places), Fleet(8000, 70), 24, 7))


def _rows(
    scenario: Scenario, pair: tuple[str, str], long_weeks: int, *designs: dict[str, int]
) -> list[list[str]]:
    def runs(**options: int):
        return compare(scenario, pair, **options).runs.values()

    first, second = runs(weeks=long_weeks // 2, warm_up=100, replications=2, seed=LONG_RUN_SEED)
    truth, rows = first.minus(second).mean, []
    for design in designs:
        pairs = [tuple(runs(seed=seed, **design)) for seed in SEEDS]
        ours = [a.minus(b) for a, b in pairs]
        right = 1.96 * float(np.std([gap.mean for gap in ours], ddof=1))
        student = [Estimate.of(np.subtract(a.total, b.total)) for a, b in pairs]
        cells = [scenario.name, " − ".join(pair), ", ".join(f"{k} {v}" for k, v in design.items())]
        cells += [figure(truth), figure(right), *_judged(ours, truth, right), *_judged(student, truth, right)]
        rows.append(cells)
    return rows


def _judged(gaps: list[Estimate], truth: float, right: float) -> list[str]:
    covered = sum(abs(gap.mean - truth) <= gap.ci95 for gap in gaps)
    return [str(covered), f"{np.mean([gap.ci95 for gap in gaps]) / right:.2f}"]


def measure() -> str:
    rows = _rows(_slow_tanks(), ("BENCH1", "FTRI"), 6_000, {"weeks": 300})
    rows += _rows(_as_a_file(2, 7), ("BENCH1", "FTRI"), 1_500, {"weeks": 30})
    replicated = {"weeks": 6, "warm_up": 2, "replications": 5}
    rows += _rows(_as_a_file(1, 10), ("MUN", "FTRI"), 3_000, {"weeks": 30}, replicated)
    head = ["scenario", "difference", "run", "long run", "right ±", "covered", "width"]
    return f"""Each comparison is repeated on seeds 1 to 100, on which nothing was chosen. The long run is
the true difference, estimated from two long runs on other seeds. The right ± is 1.96 standard deviations of
the 100 results. Covered counts the 95% intervals that contain the true difference. Width is their mean
half-width divided by the right one, so 1 is ideal. Student's interval treats the weeks as independent.

{table([*head, "Student's covered", "Student's width"], rows, "lllrrrrrr")}"""
