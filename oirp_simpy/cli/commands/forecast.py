"""`oirp forecast`: each site's sales on the days after a log."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from oirp_simpy.cli.log_options import add_log_options, flagged_log, how_many, how_read, labels_of
from oirp_simpy.cli.options import whole_number
from oirp_simpy.model.errors import InputError

if TYPE_CHECKING:
    from oirp_simpy.demand.forecasting import DailyModel
    from oirp_simpy.demand.sales import SalesLog

_MOST_DAYS = 1_000


def add_parser(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "forecast",
        help="forecast each site's daily sales from a log",
        description="Print name,date,mean,sd for the days after the log. The forecast follows the recent "
        "level, with a weekday or day-of-month pattern where that predicts held-out days better.",
        epilog="example: oirp forecast sales.csv --days 14 --out forecast.csv",
    )
    add = parser.add_argument
    add("log", type=Path, metavar="LOG", help="a table of sales, as for `oirp fit`")
    add("--days", type=whole_number(1), default=7, metavar="N", help="days to forecast (default: 7)")
    add("--out", type=Path, metavar="FILE.csv", help="write the table here in place of printing it")
    add("--days-per-week", type=int, choices=range(1, 8), default=7, metavar="N", help="as for `oirp fit`")
    add_log_options(parser)
    parser.set_defaults(handler=_forecast)


def _forecast(arguments: argparse.Namespace) -> None:
    from oirp_simpy.demand.fitting import fit_log
    from oirp_simpy.demand.forecasting import fit_forecast
    from oirp_simpy.files.saving import csv_text, write_csv

    if arguments.days > _MOST_DAYS:
        raise InputError(f"--days {arguments.days} is past the limit of {_MOST_DAYS:,}; give fewer")
    if arguments.out and (
        arguments.out.resolve() == arguments.log.resolve() or arguments.out.suffix != ".csv"
    ):
        raise InputError(f"{arguments.out}: give --out a name that ends in .csv, and is not the log's")
    log = flagged_log(arguments, arguments.days_per_week % 7 or None)
    if (date.max - log.last).days < arguments.days:
        raise InputError(f"{arguments.log}: ends on {log.last}, too late to forecast; correct the date")
    model = fit_forecast(log, fit_log(log))
    weekly, monthly = (int((f.min(axis=1) < f.max(axis=1)).sum()) for f in (model.weekday, model.monthday))
    print(
        f"forecast {how_many(log)} from the log of {log.first} to {log.last}, reading "
        f"{how_read(log)}; {weekly:,} with a weekday pattern, {monthly:,} with one by day of the month",
        file=sys.stderr,
    )
    rows = _rows(log, model, arguments.days)
    if arguments.out:
        write_csv(arguments.out, rows, log.names)
    else:
        print(csv_text(rows), end="")


def _rows(log: SalesLog, model: DailyModel, days: int) -> Iterator[tuple[object, ...]]:
    titles, labels = labels_of(log)
    yield (*titles, "date", "mean", "sd")
    dates = [model.last + timedelta(lead) for lead in range(1, days + 1)]
    for label, means, sds in zip(labels, *model.predict(days), strict=True):
        for day, mean, sd in zip(dates, means.tolist(), sds.tolist(), strict=True):
            yield (*label, day, float(f"{mean:.6g}"), float(f"{sd:.4g}"))
