"""The flags that say how to read a sales log, shared by `oirp fit` and `oirp init`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.source import DATE_ORDERS, LOG_KINDS, Source

if TYPE_CHECKING:
    from oirp_simpy.demand.sales import SalesLog


def add_log_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the log", "Needed only where the file leaves a doubt.")
    add = group.add_argument
    add("--site", metavar="COL", help="the column of site names or numbers")
    add("--date", metavar="COL", help="the column of dates")
    add("--quantity", metavar="COL", help="the column of units sold; with none, or '', a row is one unit")
    add(
        "--kind",
        choices=LOG_KINDS,
        help="what the quantities are: sales, tank levels, a running meter or deliveries",
    )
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
        kind=arguments.kind,
    )


def how_read(log: "SalesLog") -> str:
    """The columns, and what they were taken for."""
    parts = [f"{quoted(title)} as {key}" for key, title in log.titles.items()]
    parts += ["the other columns as sites"] * ("site" not in log.titles and "date" in log.titles)
    return ", ".join(parts or ["a wide table"]) + f" ({log.kind})" * (log.kind != "sales")
