"""`oirp forecast`: each site's sales on the days after a log."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from oirp_simpy.cli.log_options import (
    add_almanac_options,
    add_log_options,
    flagged_log,
    how_many,
    how_read,
    labels_of,
    weather_source,
)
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
        "level, and the weekday, the day of the month, the season, the weather and holidays where the log "
        "bears them out.",
        epilog="example: oirp forecast sales.csv --days 14 --out forecast.csv",
    )
    add = parser.add_argument
    add("log", type=Path, metavar="LOG", help="a table of sales, as for `oirp fit`")
    add("--days", type=whole_number(1), default=7, metavar="N", help="days to forecast (default: 7)")
    add("--out", type=Path, metavar="FILE.csv", help="write the table here in place of printing it")
    add("--days-per-week", type=int, choices=range(1, 8), default=7, metavar="N", help="as for `oirp fit`")
    add_almanac_options(parser)
    add_log_options(parser)
    parser.set_defaults(handler=_forecast)


def _forecast(arguments: argparse.Namespace) -> None:
    from oirp_simpy.demand.fitting import fit_log
    from oirp_simpy.demand.forecasting import Almanac, fit_forecast
    from oirp_simpy.files.public_holidays import public_holidays
    from oirp_simpy.files.saving import csv_text, write_csv
    from oirp_simpy.files.weather import read_weather

    if arguments.days > _MOST_DAYS:
        raise InputError(f"--days {arguments.days} is past the limit of {_MOST_DAYS:,}; give fewer")
    given = [path.resolve() for path in (arguments.log, arguments.weather) if path]
    if arguments.out and (arguments.out.resolve() in given or arguments.out.suffix != ".csv"):
        raise InputError(
            f"{arguments.out}: give --out a name that ends in .csv, and is not the log's or the weather's"
        )
    log = flagged_log(arguments, arguments.days_per_week % 7 or None)
    if (date.max - log.last).days < arguments.days:
        raise InputError(f"{arguments.log}: ends on {log.last}, too late to forecast; correct the date")
    weather = read_weather(source, log) if (source := weather_source(arguments)) else None
    years = log.first.year, (log.last + timedelta(arguments.days)).year + 1
    holidays = public_holidays(arguments.holidays, *years) if arguments.holidays else {}
    model = fit_forecast(log, fit_log(log), Almanac(weather, holidays))
    kept = model.weekday, model.monthday, model.year.season
    weekly, monthly, yearly = (int((f.min(axis=1) < f.max(axis=1)).sum()) for f in kept)
    found = [f"{weekly:,} with a weekday pattern", f"{monthly:,} with one by day of the month"]
    found += [f"{yearly:,} with a yearly season"]
    if weather:
        following = int((model.year.weather.shares > 0).sum()) if model.year.weather else 0
        found.append(f"{following:,} following the weather")
    if holidays:
        found.append(f"and {'some' if model.year.holidays else 'no'} effect of holidays")
    print(
        f"forecast {how_many(log)} from the log of {log.first} to {log.last}, reading "
        f"{how_read(log)}; {', '.join(found)}",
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
