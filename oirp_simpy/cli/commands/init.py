"""`oirp init`: a commented scenario to start from."""

import argparse
import warnings
from pathlib import Path

from oirp_simpy.cli.log_options import add_log_options, log_source
from oirp_simpy.model.errors import InputError


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "init",
        help="write a scenario file to start from",
        description="Write a commented scenario: a small example or, with --sites, one around your tables. "
        "What they do not give (depot, trucks, costs) is guessed and marked for you to replace.",
        epilog="example: oirp init network.toml --sites sites.csv --sales sales.csv",
    )
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE.toml", help="a new file; without it, print the scenario")
    add("--sites", type=Path, metavar="TABLE", help="CSV or XLSX: name, and x and y or lat and lon")
    add("--join", type=Path, metavar="TABLE", action="append", default=[], help="more columns, such as tanks")
    add("--sales", type=Path, metavar="LOG", help="CSV or XLSX: site, date and quantity")
    add_log_options(parser)
    parser.set_defaults(handler=_init)


def _init(arguments: argparse.Namespace) -> None:
    from oirp_simpy.files.saving import require_new, save_scenario
    from oirp_simpy.files.starter import EXAMPLE, starter_around
    from oirp_simpy.tables.source import Source

    require_new(arguments.file)
    if not arguments.sites:
        if arguments.sales or arguments.join:
            raise InputError("--sales and --join need the table of sites; add --sites TABLE")
        save_scenario(arguments.file, EXAMPLE)
        return
    folder = arguments.file.parent if arguments.file else Path()
    sales = arguments.sales and log_source(arguments.sales, arguments)
    with warnings.catch_warnings():
        # The scenario names the columns, which is the confirmation that this warning asks for.
        warnings.filterwarnings("ignore", ".*to confirm or change that")
        text = starter_around(folder, Source(arguments.sites), list(map(Source, arguments.join)), sales)
    save_scenario(arguments.file, text)
