"""How long a newcomer waits, beside another checkout.

Each starts from a fresh copy of its source, with no compiled kernel or cached run. Use a quiet machine.
"""

import compileall
import csv
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import machine
from oirp_simpy.report.markdown import table

HERE = Path(__file__).resolve().parents[2]
RUN = ("run", "case2", "set7", "--json")


class Timing(NamedTuple):
    seconds: float
    processor_seconds: float
    results: dict[str, dict[str, Any]]


@contextmanager
def installed(checkout: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        for part in ("oirp_simpy", "scenarios"):
            shutil.copytree(checkout / part, Path(folder, part), ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(folder, quiet=1)  # As pip does.
        yield Path(folder)


def oirp(folder: Path, *arguments: str) -> Timing:
    own = {"PYTHONPATH": folder, "OIRP_CACHE": folder / "cache", "NUMBA_CACHE_DIR": folder / "numba"}
    environment = os.environ | {name: str(path) for name, path in own.items()}
    command = [sys.executable, "-m", "oirp_simpy", *arguments]
    began, used = time.perf_counter(), _processor_seconds()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    times = time.perf_counter() - began, _processor_seconds() - used
    if done.returncode:
        sys.exit(done.stderr)
    if arguments == RUN:
        return Timing(*times, json.loads(done.stdout)["policies"])
    with (folder / "figures" / "results.csv").open(encoding="utf-8") as file:
        return Timing(*times, {str(number): row for number, row in enumerate(csv.DictReader(file))})


def _processor_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _row(name: str, theirs: list[Timing], ours: list[Timing]) -> list[str]:
    old, new = theirs[0].results, ours[0].results
    same = old.keys() == new.keys() and all(
        new[run][key] == old[run][key] for run in old for key in old[run].keys() - {"replan_ms"}
    )
    before, after = (statistics.median(t.seconds for t in side) for side in (theirs, ours))
    work = [statistics.median(t.processor_seconds for t in side) for side in (theirs, ours)]
    ratios = f"{after / before:.2f}", f"{work[1] / work[0]:.2f}"
    return [name, f"{before:.1f} s", f"{after:.1f} s", *ratios, "yes" if same else "NO"]


def measure(other: Path, repeats: int = 3, figures: bool = False, weeks: int = 30) -> str:
    """The median of so many `repeats` of `oirp run`, and with `figures` the study at so many `weeks`."""
    sides = other, HERE
    timings: dict[str, tuple[list[Timing], list[Timing]]] = {}

    def note(name: str, side: int, timing: Timing) -> None:
        timings.setdefault(name, ([], []))[side].append(timing)

    for _ in range(repeats):
        for side, checkout in enumerate(sides):
            with installed(checkout) as folder:
                note("first `oirp run case2 set7`", side, oirp(folder, *RUN))
                note("the second", side, oirp(folder, *RUN))
    for side, checkout in enumerate(sides if figures else ()):
        with installed(checkout) as folder:
            note("cold `make figures`", side, oirp(folder, "figures", "--weeks", str(weeks)))
    head = ["command", "other", "this", "ratio", "ratio of processor time", "same results"]
    rows = [_row(name, *pair) for name, pair in timings.items()]
    return f"{table(head, rows)}\n\nMeasured on {machine()}."
