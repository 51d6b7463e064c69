"""The flags that say how to read a sales log, shared by `oirp fit`, `oirp forecast` and `oirp init`."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted, quoted
from oirp_simpy.tables.source import DATE_ORDERS, LOG_KINDS, Source

if TYPE_CHECKING:
    from oirp_simpy.demand.sales import SalesLog
    from oirp_simpy.files.product_names import ProductNames


def add_log_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the log", "Needed only where the file leaves a doubt.")
    add = group.add_argument
    add("--site", metavar="COL", help="the column of site names or numbers; '' for a log of one site")
    add("--date", metavar="COL", help="the column of dates")
    add("--quantity", metavar="COL", help="the column of units sold; with none, or '', a row is one unit")
    add(
        "--product",
        metavar="COL",
        action="append",
        default=[],
        help="the column of products, to keep a site's products apart",
    )
    add(
        "--merge",
        metavar="NAME=A,B",
        action="append",
        default=[],
        help="count the products A and B as NAME; may be repeated",
    )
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
    add(
        "--ignore",
        metavar="COL",
        action="append",
        default=[],
        help="leave a column unread, or say nothing of the `others` that are not used; may be repeated",
    )
    add(
        "--timezone", metavar="NAME", help="such as Europe/London; times in UTC or with offsets are converted"
    )
    add("--dates", choices=DATE_ORDERS, help="how to read 01/02/03")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="the code page, such as cp1250")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def add_almanac_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--weather", type=Path, metavar="TABLE", help="date and temperature, past and forecast")
    add("--holidays", metavar="REGION", help="whose public holidays, as GB-ENG or US")


def weather_source(arguments: argparse.Namespace) -> Source | None:
    """The log's flags are not for this table."""
    return Source(arguments.weather) if arguments.weather else None


def log_source(path: Path, arguments: argparse.Namespace) -> Source:
    from oirp_simpy.model.calendar import zone_named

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
        ignore=arguments.ignore,
        timezone=arguments.timezone and zone_named(arguments.timezone).key,
    )


def merged_products(arguments: argparse.Namespace) -> "ProductNames":
    from oirp_simpy.files.product_names import ProductNames
    from oirp_simpy.tables.text import clean_name

    merged: dict[str, list[str]] = {}
    for setting in arguments.merge:
        name, equals, others = setting.partition("=")
        if not equals:
            raise InputError(f"--merge {setting}: write NAME=A,B, as in --merge Petrol=Regular,Premium")
        merged.setdefault(clean_name(name), []).extend(map(clean_name, others.split(",")))
    return ProductNames(merged)


def flagged_log(arguments: argparse.Namespace, days_per_week: int | None) -> "SalesLog":
    """The log of a command that reads no other table."""
    from oirp_simpy.files.logs.reader import read_log

    source = log_source(arguments.log, arguments)
    if len(arguments.product) > 1 or (arguments.merge and not any(arguments.product)):
        raise InputError("name the log's one column of products, with --product COL")
    for title in arguments.product:
        source = replace(source, columns={**source.columns, "product": title})
    return read_log(source, days_per_week, products=merged_products(arguments))


def labels_of(log: "SalesLog") -> tuple[tuple[str, ...], Sequence[tuple[str, ...]]]:
    """The titles of the columns that say whose a result is, and their cells for each site or tank."""
    return (("name", "product"), log.tanks) if log.tanks else (("name",), [(name,) for name in log.names])


def how_many(log: "SalesLog") -> str:
    if not log.tanks:
        return counted(len(log.names), "site")
    return f"{counted(len(log.tanks), 'tank')} at {counted(len({site for site, _ in log.tanks}), 'site')}"


def how_read(log: "SalesLog") -> str:
    """The columns, and what they were taken for."""
    parts = [f"{quoted(title)} as {key}" for key, title in log.titles.items()]
    several = len({site for site, _ in log.tanks} or log.names) > 1
    parts += ["the other columns as sites"] * (several and "site" not in log.titles and "date" in log.titles)
    return ", ".join(parts or ["a wide table"]) + f" ({log.kind})" * (log.kind != "sales")
