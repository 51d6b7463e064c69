"""`oirp init`: a commented scenario to start from."""

import argparse
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from oirp_simpy.cli.log_options import (
    add_almanac_options,
    add_log_options,
    log_source,
    merged_products,
    weather_source,
)
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError, faults_together
from oirp_simpy.model.messages import gathering_warnings, quoted, suggestion, warn


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "init",
        help="write a scenario file to start from",
        description="Write a commented scenario: a small example or, with --sites, one around your tables. "
        "What they do not give (depot, trucks, shifts, costs) is guessed and marked for you to replace. "
        "--where, --ignore and --product apply to every table that has the column; "
        "repeat --product for other titles.",
        epilog="example: oirp init network.toml --sites sites.csv --sales sales.csv --calendar",
    )
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE.toml", help="a new file; without it, print the scenario")
    add("--sites", type=Path, metavar="TABLE", help="name, and x and y or lat and lon")
    add("--join", type=Path, metavar="TABLE", action="append", default=[], help="more columns, such as tanks")
    add("--sales", type=Path, metavar="LOG", help="site, date and quantity")
    add("--calendar", action="store_true", help="with dates and shifts, to compare LOOKAHEAD with MUSTGO")
    add(
        "--fit-until",
        type=_day,
        metavar="DATE",
        help="a backtest: strategies know the log up to this day, and meet the sales after it",
    )
    add("--skip", metavar="SITE", action="append", default=[], help="leave a site out; may be repeated")
    add(
        "--compartments",
        type=_compartments,
        metavar="SIZES",
        help="a truck's, as 9000,9000,6000; or their number, 0 if products share the room",
    )
    for flag, text in (
        ("--site-column", "the site table's column for a key, as name=Label; capacity= ignores one"),
        ("--join-column", "likewise for the joined tables that have the column, as site=Store"),
    ):
        add(flag, metavar="KEY=TITLE", action="append", default=[], help=text)
    add_almanac_options(parser)
    add_log_options(parser)
    parser.set_defaults(handler=_init)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it like 2026-01-05") from None


def _compartments(text: str) -> tuple[float, ...] | int:
    with suppress(ValueError):
        sizes = tuple(map(float, re.split("[,; ]+", text.strip("[],; "))))
        if len(sizes) == 1 and sizes[0] in range(limits.COMPARTMENTS + 1):
            return int(sizes[0])
        if len(sizes) <= limits.COMPARTMENTS and all(0 < size <= limits.NUMBER for size in sizes):
            return sizes
    raise argparse.ArgumentTypeError(
        f"cannot read {text!r}; give up to {limits.COMPARTMENTS} sizes like 9000,9000,6000, or their number"
    )


def _init(arguments: argparse.Namespace) -> None:
    from oirp_simpy.files.public_holidays import public_holidays
    from oirp_simpy.files.saving import require_new, save_scenario
    from oirp_simpy.files.starter.example import example

    require_new(arguments.file)
    if not arguments.sites and (arguments.sales or arguments.join or arguments.site_column):
        raise InputError("--sales, --join and --site-column need the table of sites; add --sites TABLE")
    for flag in ("product", "merge", "skip", "compartments"):
        if getattr(arguments, flag) and not arguments.sites:
            raise InputError(f"--{flag} needs the table of sites; add --sites TABLE")
    for flag in ("fit_until", "weather"):
        if getattr(arguments, flag) and not arguments.sales:
            raise InputError(
                f"--{flag.replace('_', '-')} needs a log of sales; add --sites TABLE and --sales LOG"
            )
    if arguments.holidays:
        public_holidays(arguments.holidays, 2000, 2000)
    calendar = bool(arguments.calendar or arguments.fit_until or arguments.weather or arguments.holidays)
    save_scenario(
        arguments.file,
        _around_tables(arguments, calendar)
        if arguments.sites
        else example(calendar, log_source(Path(), arguments).timezone, arguments.holidays),
    )
    if arguments.file and not calendar:
        print("for dates, shifts and opening hours, start again with --calendar", file=sys.stderr)


def _around_tables(arguments: argparse.Namespace, calendar: bool) -> str:
    from oirp_simpy.files.scenario.sites import JOIN_COLUMNS, SITE_COLUMNS
    from oirp_simpy.files.starter.products import by_product
    from oirp_simpy.files.starter.scenario import Choices, starter_around
    from oirp_simpy.files.starter.tables import FlaggedSource, Tables, joined_sources

    site_columns = _columns("--site-column", arguments.site_column, SITE_COLUMNS)
    log = log_source(arguments.sales or Path(), arguments)
    tables = Tables(
        FlaggedSource(arguments.sites, columns=site_columns, ignore=log.ignore, flag="--site-column"),
        joined_sources(
            arguments.join, _columns("--join-column", arguments.join_column, JOIN_COLUMNS), log.ignore
        ),
        replace(log, where={}) if arguments.sales else None,
    )
    folder = arguments.file.parent if arguments.file else Path()
    choices = Choices(
        calendar,
        arguments.fit_until,
        arguments.skip,
        merged_products(arguments),
        arguments.compartments,
        log.timezone,
        weather_source(arguments),
        arguments.holidays,
    )
    with gathering_warnings() as doubts, faults_together():
        text = starter_around(folder, by_product(tables, arguments.product).filtered(log.where), choices)
    # The scenario names the columns, which is the confirmation that some of these ask for.
    for doubt in (doubt for doubt in doubts if "to confirm or change that" not in doubt):
        warn(doubt)
    return text


def _columns(flag: str, settings: Sequence[str], keys: Sequence[str]) -> dict[str, str]:
    columns = {}
    for setting in settings:
        key, equals, title = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"{flag} {setting}: write KEY=TITLE, as in {flag} {keys[0]}=Label")
        if key.lower() not in keys:
            raise InputError(f"{flag} {setting}: unknown key {quoted(key)}; {suggestion(key, keys)}")
        columns[key.lower()] = title
    return columns
