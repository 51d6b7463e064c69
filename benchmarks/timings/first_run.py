"""How long a newcomer waits. With `--beside CHECKOUT`, that version is timed too, and the ratios are printed.

Each starts from a fresh copy of its source, with no compiled kernel or cached run. Use a quiet machine.
"""

import compileall
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from oirp_simpy import generate_scenario
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.inventory.start import initial_stock
from oirp_simpy.report.markdown import table

HERE = Path(__file__).resolve().parents[2]
SITES, TRUCKS = 60, 2
COMMANDS = {
    "`oirp run case2 set7`": "run case2 set7",
    f"`oirp plan --days 3`, {SITES} sites": "plan network.toml --stock stock.csv --days 3 --out plan",
    "`make figures`": "figures",
}


@contextmanager
def _installed(checkout: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        for part in ("oirp_simpy", "scenarios"):
            shutil.copytree(checkout / part, Path(folder, part), ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(folder, quiet=1)  # As pip does.
        scenario = generate_scenario(SITES, TRUCKS, calendar=True)
        levels = zip(scenario.problem.retailers, initial_stock(scenario.problem), strict=True)
        rows = "".join(f"{site.name},2026-01-05T05:30,{stock:.0f}\n" for site, stock in levels)
        Path(folder, "network.toml").write_text(scenario_text(scenario))
        Path(folder, "stock.csv").write_text(f"name,time,stock\n{rows}")
        yield Path(folder)


def _seconds(folder: Path, arguments: str) -> tuple[float, float]:
    """On the clock, and of the processors."""
    own = {"PYTHONPATH": folder, "OIRP_CACHE": folder / "cache", "NUMBA_CACHE_DIR": folder / "numba"}
    environment = os.environ | {name: str(path) for name, path in own.items()}
    command = [sys.executable, "-m", "oirp_simpy", *arguments.split()]
    began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def measure(beside: Path | None = None, repeats: int = 3) -> str:
    """The median of so many `repeats`, but of only one study."""
    sides, rows = [HERE, *([beside] if beside else [])], []
    for name, arguments in COMMANDS.items():
        times, results = defaultdict(list), set()
        for checkout in sides * (1 if arguments == "figures" else repeats):
            with _installed(checkout) as folder:
                times[checkout].append([*_seconds(folder, arguments), _seconds(folder, arguments)[0]])
                results |= {path.read_bytes() for path in folder.glob("figures/results.csv")}
        ours, *theirs = (list(map(statistics.median, zip(*times[side], strict=True))) for side in sides)
        rows.append([name, *(f"{seconds:.1f}" for seconds in ours)])
        for other in theirs:
            ratios = (f"{a:.1f} / {b:.1f} = {a / b:.2f}" for a, b in zip(ours, other, strict=True))
            same = ("", "same results.csv", "DIFFERENT results.csv")[len(results)]
            print(name, *ratios, same, sep="; ", file=sys.stderr, flush=True)
    return (
        "Seconds for each command in a new installation, where it has to compile, and for the same command "
        f"again. Figures are medians of {repeats}, but the study is run once. Its second run only draws.\n\n"
        + table(["command", "first run", "its CPU time", "second run"], rows)
    )
