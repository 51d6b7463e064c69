"""`oirp check`: how the tables were read, and all that is wrong with them."""

import argparse
from pathlib import Path
from typing import Any

from oirp_simpy.cli.options import case_and_set, load_scenario


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "check",
        help="show how a scenario's tables are read, and list every mistake in them",
        description="Print each table's columns with their roles, units and first values, and then all the "
        "errors and doubts at once. Nothing is planned. The exit status is 2 if there is an error.",
        epilog="example: oirp check network.toml --stock gauges.csv --orders orders.csv",
    )
    add = parser.add_argument
    add("scenario", nargs="+", metavar="SCENARIO", help="a FILE.toml, or one of the dissertation's")
    add("--stock", type=Path, metavar="STOCK.csv", help="the gauge readings, as for `oirp plan`")
    add("--orders", type=Path, metavar="ORDERS.csv", help="the promised deliveries")
    add("--deliveries", type=Path, metavar="DELIVERIES.csv", help="what drivers really delivered")
    add("--outages", type=Path, metavar="OUTAGES.csv", help="who or what is out, and when")
    add("--fleet", type=Path, metavar="FLEET.csv", help="each truck's place and load")
    add("--at", metavar="TIME", help="the moment that would be planned from, as 2026-01-07T05:30")
    parser.set_defaults(handler=_check, levels="published")


def _check(arguments: argparse.Namespace) -> int:
    from oirp_simpy.cli.check_text import findings_text
    from oirp_simpy.dispatch.checking import check_inputs
    from oirp_simpy.dispatch.request import Given

    words = arguments.scenario
    scenario = load_scenario(arguments) if len(words) > 1 or case_and_set(words) else Path(words[0])
    keys = ("stock", "deliveries", "orders", "outages", "fleet", "at")
    findings = check_inputs(scenario, Given(**{key: getattr(arguments, key) for key in keys}))
    print(findings_text(findings))
    return 2 if findings.errors else 0
