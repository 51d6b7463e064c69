"""The horizon planner on a folder of each public benchmark, judged by that folder's own `check` script."""

import csv
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import coelho, dimacs, roadef
from benchmarks.measuring import cpu_timed
from oirp_simpy import InputError
from oirp_simpy.report.markdown import table

SIZES = ((5, 25), (50, 75), (100, 200), (5, 200))
DIMACS_SIZES = ((5, 20), (35, 50), (100, 200), (5, 200))
RIVALS = ("coelho", "hgs_dsirp", "hindsight")
TRIED_IN_SET_B = ("V2.12", "V2.14", "V2.16.2", "V2.17", "V2.25")


def _listed(path: Path) -> list[dict[str, str]]:
    if not (path.is_file() and path.with_name("check").is_file()):
        raise InputError(f"{path.parent}: has no {path.name} or no check script; name the benchmark's folder")
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def _judged(folder: Path, instance: Path, write: Callable[[Path, Path], None]) -> tuple[float, float]:
    """The figure that `check` prints, and the seconds that the plan took. An invalid plan ends the run."""
    with tempfile.TemporaryDirectory() as scratch:
        _, seconds = cpu_timed(write, instance, plan := Path(scratch, "plan"))
        verdict = subprocess.run(
            [sys.executable, folder / "check", instance, plan], capture_output=True, text=True
        )
    print(instance.name, verdict.stdout.strip(), f"{seconds:.1f} s", file=sys.stderr)
    if verdict.returncode:
        raise RuntimeError(f"{instance}: {verdict.stdout}{verdict.stderr}")
    return float(verdict.stdout.partition("=")[2]), seconds


def measure_coelho(folder: Path) -> str:
    stored = _listed(folder / "published.csv")
    paths = [folder / "standard" / f"{row['instance']}.dat" for row in stored]
    ours, seconds = np.array([_judged(folder, path, coelho.write_plan) for path in paths]).T
    theirs = np.array([[float(row[rival]) for rival in RIVALS] for row in stored])
    customers, rows = np.array([int(row["instance"].split("-")[1]) for row in stored]), []
    for least, most in SIZES:
        part = (least <= customers) & (customers <= most)
        means = [f"{mean:,.0f}" for mean in (*theirs[part].mean(axis=0), ours[part].mean())]
        lower = f"{(ours < theirs[:, 1])[part].sum()} of {part.sum()}"
        rows.append([f"{least}-{most}", *means, lower, f"{seconds[part].mean():.1f}"])
    head = ["customers", "Coelho", "HGS-DSIRP", "hindsight", "ours", "lower than HGS-DSIRP", "s each"]
    return f"""Mean totals on the {len(stored)} standard instances of Coelho, Cordeau and Laporte (2014).
Every plan is valid.

{table(head, rows)}

The planner sees {coelho.PERIODS_AHEAD} periods ahead, and estimates demand from the periods that have
passed. Its settings were chosen on instances of `invented_instance`. The instances are Leandro Coelho's,
and the other columns are the stored results of the unreviewed project `Luca1761/PFE-Project` on GitHub.
Its Coelho column does not name the policy, and the paper may have cheaper ones. Hindsight knows all
demand and has a looser tank rule; it is a heuristic, not a bound."""


def measure_dimacs(folder: Path) -> str:
    listed = _listed(folder / "best.csv")
    paths = [folder / "instances" / f"{best['instance']}.dat" for best in listed]
    ours, seconds = np.array([_judged(folder, path, dimacs.write_plan) for path in paths]).T
    gaps = ours / [float(best["best_known"]) for best in listed] - 1
    on_challenge = ours / [float(best["dimacs_best"]) for best in listed] - 1
    customers, rows = np.array([int(best["customers"]) for best in listed]), []
    for least, most in DIMACS_SIZES:
        part = (least <= customers) & (customers <= most)
        figures = (f"{gap:+.2%}" for gap in (gaps[part].mean(), gaps[part].max(), on_challenge[part].mean()))
        rows.append([f"{least}-{most}", str(part.sum()), *figures, f"{seconds[part].max():.0f}"])
    head = ["customers", "instances", "on the best known", "worst", "on the challenge's best", "longest, s"]
    return f"""Total cost on {len(listed)} of the 1,040 instances of the 12th DIMACS Implementation Challenge
(2022), which were picked by a fixed pattern. Every plan is valid. Each is one run of
{dimacs.BUDGET:,} moves on one core.

{table(head, rows)}

The challenge's best is the best of its five entries for each instance, which had 30 minutes. The references
are second-hand, from `vidalt/HGS-IRP` on GitHub. The planner's settings were chosen on instances of
`invented_instance`, and the number of moves so that the slowest of these takes under a minute.
`check` is a rewrite of the challenge's verifier."""


def _ratios(
    folder: Path, groups: dict[str, list[dict[str, str]]], rivals: dict[str, str], prefix: str
) -> str:
    """A table with the mean of each group of instances. `rivals` has the title of each reference's column."""
    rows, gaps = [], {}
    for title, group in groups.items():
        for best in group:
            if (name := best["instance"]) not in gaps:
                path = folder / "instances" / f"{prefix}{name}.xml.gz"
                ratio, seconds = _judged(folder, path, roadef.write_plan)
                gaps[name] = [ratio / float(best[rival]) - 1 for rival in rivals]
                ours = name, f"{best['customers']}, {best['horizon_hours']}", f"{ratio:.6f}"
                rows.append([*ours, *(f"{gap:+.1%}" for gap in gaps[name]), f"{seconds:.0f}"])
        means = np.mean([gaps[best["instance"]] for best in group], axis=0)
        rows.append([title, "", "", *(f"**{gap:+.1%}**" for gap in means), ""])
    return table(["instance", "customers, hours", "our ratio", *rivals.values(), "s"], rows)


def measure_roadef(folder: Path) -> str:
    rivals = {
        "challenge_best": "on the challenge's best",
        "hexaly": "on Hexaly",
        "best_2026": "on the best of 2026",
    }
    results = _ratios(folder, {"mean": _listed(folder / "best.csv")}, rivals, "Instance_")
    return f"""Cost per unit delivered on set A of the ROADEF/EURO 2016 challenge, by Air Liquide, under
its version-1 rules. Lower is better. Every solution is valid. Each is one run of
{roadef.BUDGET:,} moves on one core.

{results}

The references are second-hand transcriptions, and none is known to be optimal. Hexaly's are that vendor's
results in 30 minutes. The best of 2026 is from an unreviewed manuscript by Graydon Snider, and is the best of
several runs. These eleven were also used to try the planner while it was written.
`check` is a rewrite of the official checker."""


def measure_roadef_b(folder: Path) -> str:
    listed = _listed(folder / "best.csv")
    groups = {
        "mean of those tried": [best for best in listed if best["instance"] in TRIED_IN_SET_B],
        "mean of the others": [best for best in listed if best["instance"] not in TRIED_IN_SET_B],
        "mean of all": listed,
    }
    rivals = {"challenge_best": "on the challenge's best", "best_2026": "on the best of 2026"}
    return f"""Cost per unit delivered on set B, under the version-2 rules: several sources, layovers, least
deliveries, customers who call in, and drivers with several trailers. Every solution is valid. Each is one run
of {roadef.BUDGET:,} moves on one core. The planner was tried on the first {len(TRIED_IN_SET_B)} while it was
written. The others are on the same five networks, mostly over other horizons.

{_ratios(folder, groups, rivals, "")}

The references are second-hand, and none is known to be optimal. The best of 2026 is Graydon Snider's, from
several runs of up to 30 minutes, and is unreviewed. `check` is a rewrite of the official checker, with which
it agreed on 3,020 solutions; these solutions have not been through the official one."""
