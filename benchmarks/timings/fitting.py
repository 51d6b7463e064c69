"""`oirp fit` on logs of up to a million rows: time, memory and growth."""

import csv
import random
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.measuring import in_new_process
from oirp_simpy.cli.main import main
from oirp_simpy.report.markdown import table

ROWS = (125_000, 250_000, 500_000, 1_000_000)


def write_log(path: Path, rows: int) -> None:
    """A hard case: 500 sites, day-first timestamps and decimal commas that hardly repeat, spare columns."""

    rng, start = random.Random(1), datetime(2024, 1, 1)
    with path.open("w", encoding="utf-8") as file:
        file.write("Receipt;Date;Site;Product;Litres;Price\n")
        for row in range(rows):
            when = start + timedelta(days=365 * row / rows)
            litres = f"{rng.uniform(5, 900):.4f}".replace(".", ",")
            file.write(f"{row};{when:%d.%m.%Y %H:%M:%S};Café {rng.randrange(500)};diesel;{litres};1,79\n")


def fit(path: Path) -> None:
    if main(["fit", str(path), "--out", str(path.with_name("fit.csv"))]):
        raise RuntimeError(f"{path} could not be fitted")


def split_only(path: Path) -> float:
    start = time.process_time()
    with path.open(encoding="utf-8", newline="") as file:
        for _ in csv.reader(file, delimiter=";"):
            pass
    return time.process_time() - start


def measure() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for count in ROWS:
            write_log(path, count)
            _, seconds, megabytes = in_new_process(fit, path)
            ratio = seconds / split_only(path)
            rows.append(
                [
                    f"{count:,}",
                    f"{seconds:.1f}",
                    f"{1e6 * seconds / count:.1f}",
                    f"{megabytes:.0f}",
                    f"{ratio:.0f}",
                ]
            )
    return (
        "The whole `oirp fit` command on CSV logs of 500 sites, whose timestamps and quantities hardly "
        "repeat. The baseline is Python's csv module merely splitting the file.\n\n"
        + table(["rows", "seconds", "µs a row", "peak MB", "times the baseline"], rows)
    )
