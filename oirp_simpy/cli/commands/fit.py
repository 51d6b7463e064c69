"""`oirp fit`: each site's demand from a sales log."""

import argparse
import sys
from pathlib import Path

from oirp_simpy.cli.log_options import add_log_options, flagged_log, how_many, how_read, labels_of
from oirp_simpy.model.errors import InputError

_FITTED = ("arrivals_per_day", "mean_size", "size_sd", "daily_mean", "daily_sd")


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "fit",
        help="fit each site's demand to a sales log",
        description="Read single sales, totals, readings or deliveries, and print a site table whose demand "
        "has the same daily mean and deviation. Days without sales count as zero, except in a long gap.",
        epilog='example: oirp fit sales.csv --out demand.csv, then join = "demand.csv" in a scenario',
    )
    add = parser.add_argument
    add("log", type=Path, metavar="LOG", help="a table: CSV, a workbook, Parquet, or one of them packed")
    add("--out", type=Path, metavar="FILE.csv", help="write the table here in place of printing it")
    add(
        "--days-per-week",
        type=int,
        choices=range(1, 8),
        default=7,
        metavar="N",
        help="working days, as in the scenario; sales on the quietest weekdays move to the next (default: 7)",
    )
    add_log_options(parser)
    parser.set_defaults(handler=_fit)


def _fit(arguments: argparse.Namespace) -> None:
    from oirp_simpy.demand.fitting import fit_log
    from oirp_simpy.files.saving import csv_text, write_csv
    from oirp_simpy.model.messages import counted

    out = arguments.out
    if out and out.resolve() == arguments.log.resolve():
        raise InputError(f"{out}: is the log itself; give --out another name")
    if out and out.suffix.lower() in (".xlsx", ".xls", ".toml", ".json"):
        raise InputError(f"{out}: the table is CSV; give --out a name that ends in .csv")
    log = flagged_log(arguments, arguments.days_per_week)
    titles, labels = labels_of(log)
    rows: list[list[object]] = [[*titles, *_FITTED, "days", "days_per_week"]]
    for label, fit, observed in zip(labels, fit_log(log), log.observed, strict=True):
        figures = [float(f"{getattr(fit, key):.7g}") for key in _FITTED]
        rows.append([*label, *figures, int(observed.sum()), arguments.days_per_week])
    print(
        f"fitted {how_many(log)} to {counted(log.rows, 'row')} from {log.first} to "
        f"{log.last}, reading {how_read(log)}",
        file=sys.stderr,
    )
    if out:
        write_csv(out, rows, log.names)
    else:
        print(csv_text(rows), end="")
