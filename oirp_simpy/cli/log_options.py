"""The flags that say how to read a sales log, shared by `oirp fit` and `oirp init`."""

import argparse
from pathlib import Path

from oirp_simpy.model.errors import InputError
from oirp_simpy.tables.source import DATE_ORDERS, Source


def add_log_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the log", "Needed only where the file leaves a doubt.")
    add = group.add_argument
    add("--site", metavar="COL", help="the column of site names or numbers")
    add("--date", metavar="COL", help="the column of dates")
    add("--quantity", metavar="COL", help="the column of units sold; with none, or '', a row is one unit")
    add(
        "--where",
        metavar="COL=VALUE",
        action="append",
        default=[],
        help="keep only such rows; may be repeated",
    )
    add("--dates", choices=DATE_ORDERS, help="how to read 01/02/03")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="the code page, such as cp1250")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def log_source(path: Path, arguments: argparse.Namespace) -> Source:
    where: dict[str, list[str]] = {}
    for condition in arguments.where:
        title, equals, value = condition.partition("=")
        if not (equals and title.strip()):
            raise InputError(f"--where {condition}: write COL=VALUE, as in --where product=diesel")
        where.setdefault(title.strip(), []).append(value)
    titles = {key: getattr(arguments, key) for key in ("site", "date", "quantity")}
    return Source(
        path,
        sheet=arguments.sheet,
        encoding=arguments.encoding,
        decimal=arguments.decimal,
        dates=arguments.dates,
        columns={key: title for key, title in titles.items() if title is not None},
        where=where,
        given_by="flags",
    )
