"""`oirp fit` on logs of up to a million rows: time, memory and growth.

The baseline is Python's csv module merely splitting the same file. Run as `python benchmarks/fit_log.py`.
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

ROWS = (125_000, 250_000, 500_000, 1_000_000)
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 20, 1000, 1.3


def write_log(path: Path, rows: int) -> None:
    """A hard case: 500 sites, day-first timestamps and decimal commas that hardly repeat, spare columns."""

    rng, start = random.Random(1), datetime(2024, 1, 1)
    with path.open("w", encoding="utf-8") as file:
        file.write("Receipt;Date;Site;Product;Litres;Price\n")
        for row in range(rows):
            when = start + timedelta(days=365 * row / rows)
            litres = f"{rng.uniform(5, 900):.4f}".replace(".", ",")
            file.write(f"{row};{when:%d.%m.%Y %H:%M:%S};Café {rng.randrange(500)};diesel;{litres};1,79\n")


def fit(path: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the whole command."""
    command = [sys.executable, "-m", "oirp_simpy", "fit", str(path), "--out", str(path.with_name("fit.csv"))]
    child = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def split_only(path: Path) -> float:
    start = time.process_time()
    with path.open(encoding="utf-8", newline="") as file:
        for _ in csv.reader(file, delimiter=";"):
            pass
    return time.process_time() - start


def main() -> int:
    print(f"{'rows':>10} {'CPU s':>7} {'µs a row':>9} {'peak MB':>8} {'× splitting':>12}")
    per_row = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for rows in ROWS:
            write_log(path, rows)
            seconds, megabytes = fit(path)
            per_row.append(1e6 * seconds / rows)
            ratio = seconds / split_only(path)
            print(f"{rows:>10,} {seconds:>7.1f} {per_row[-1]:>9.1f} {megabytes:>8.0f} {ratio:>12.0f}")
    growth = per_row[-1] / per_row[1]
    met = seconds <= MOST_SECONDS and megabytes <= MOST_MEGABYTES and growth <= MOST_GROWTH
    print(f"time a row, {ROWS[-1]:,} rows over {ROWS[1]:,}: {growth:.2f}")
    print(f"{'within' if met else 'PAST'} {MOST_SECONDS} s, {MOST_MEGABYTES} MB and growth {MOST_GROWTH}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
