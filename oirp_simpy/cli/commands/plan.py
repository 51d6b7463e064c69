"""`oirp plan`: what to do now."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oirp_simpy.cli import options
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted

if TYPE_CHECKING:
    from oirp_simpy.dispatch.request import Request

_EXAMPLES = """STOCK.csv has the columns `name` and `stock`; the dissertation's retailers are named 1 to 7.
It may name sites by their id, have a row per `tank` or `product`, give percentages, and give each
reading's `time`.
DELIVERIES.csv has `name`, `quantity` and `time`; or it is a plan's stops.csv with `delivered` filled in.
ORDERS.csv has `name`, `quantity` and `by`, which is a date or a time; without a calendar, hours from now.
It may have `from`, `most`, `truck` and `status`. With no quantity, an order asks for a call.
OUTAGES.csv has the `name` of a truck, driver, site, tank or depot, `from` and `to`, and perhaps `product`.
FLEET.csv has a row per truck, with its `load` and its place: `at` (a retailer, a garage or `depot`),
or `x` and `y`, or `lat` and `lon`. Where the scenario lists its trucks, `truck` names them. With products,
a truck has a row for each `product` or `compartment` that is loaded. `free_at` says how late it runs.
`oirp check` shows how these tables are read.

examples:
  oirp plan case2 set7 --stock stock.csv
  oirp plan my_network.toml --journal firm.db --stock monday.csv --days 3 --out plan
  oirp plan my_network.toml --journal firm.db --stock tuesday.csv --deliveries done.csv --without Dave"""


class _Given(argparse.Action):
    """Tells `--policy RDE` from the default."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        namespace.policy, namespace.policy_given = values, True


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "plan",
        help="say what the trucks should do now, given the stock",
        description="Plan the next trips from gauge readings. Times and quantities are for mean demand.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--stock", type=Path, metavar="STOCK.csv", help="each retailer's stock")
    add(
        "--journal",
        type=Path,
        metavar="FIRM.db",
        help="add the tables and the plan to this file, and go on from all that it holds",
    )
    add("--dry-run", action="store_true", help="add nothing to the journal")
    add(
        "--at",
        metavar="TIME",
        help="the moment to plan from, as 2026-01-07T05:30 (default: that of the newest fact or plan)",
    )
    add("--days", type=options.whole_number(1), metavar="N", help="plan the shifts of so many days")
    add("--orders", type=Path, metavar="ORDERS.csv", help="deliveries that are promised")
    add("--deliveries", type=Path, metavar="DELIVERIES.csv", help="what drivers really delivered")
    add("--outages", type=Path, metavar="OUTAGES.csv", help="who or what is out, and when")
    add(
        "--lock",
        action="append",
        default=[],
        metavar="DRIVER",
        help="this driver's next sheet has been handed out, and is not to change; may be repeated",
    )
    add(
        "--keep",
        type=Path,
        metavar="PLAN.json",
        help="an earlier plan to go on from, in place of a journal or to start one",
    )
    add(
        "--without",
        action="append",
        default=[],
        metavar="NAME",
        help="a truck or driver that is out of service; may be repeated",
    )
    add("--out", type=Path, metavar="DIR", help="write plan.html, plan.json, stops.csv and routes.geojson")
    add(
        "--policy",
        default="RDE",
        action=_Given,
        metavar="NAME",
        help="a strategy, or FILE.py:Class (default: LOOKAHEAD with --journal, --days, --orders or --keep; "
        "else the first of the scenario's policies, or RDE)",
    )
    fleet = parser.add_mutually_exclusive_group()
    fleet.add_argument(
        "--fleet",
        type=Path,
        metavar="FLEET.csv",
        help="trucks' places, loads and delays (default: as the last plan leaves them, or as a run starts)",
    )
    fleet.add_argument(
        "--trucks", type=options.whole_number(1), metavar="K", help="this many full trucks at the depot"
    )
    options.add_scenario_arguments(parser)
    parser.set_defaults(handler=_plan, policy_given=False)


def _plan(arguments: argparse.Namespace) -> None:
    from oirp_simpy.cli.plan_text import plan_text
    from oirp_simpy.dispatch.desk import draft_plan, plan_and_issue
    from oirp_simpy.dispatch.request import Given, read_request
    from oirp_simpy.storage.atomic import require_writable

    if not (arguments.stock or arguments.journal or arguments.keep):
        raise InputError("--stock is required, unless there is a --journal or a plan to --keep")
    if arguments.out:
        require_writable(arguments.out)
    scenario = options.load_scenario(arguments)
    if arguments.trucks and scenario.problem.fleet.listed:
        raise InputError(
            "--trucks: this scenario lists its trucks; edit the list, or place them with --fleet"
        )
    keys = (
        "stock",
        "at",
        "days",
        "orders",
        "keep",
        "without",
        "fleet",
        "journal",
        "deliveries",
        "outages",
        "lock",
    )
    given = Given(
        **{key: getattr(arguments, key) for key in keys},
        policy=arguments.policy if arguments.policy_given else None,
        planner=options.planner_options(arguments),
    )
    request = read_request(
        scenario.with_fleet(trucks=arguments.trucks) if arguments.trucks else scenario, given
    )
    _compile(request)
    plan = draft_plan(request).plan if arguments.dry_run else plan_and_issue(request)
    unmet = [f"the order for {quoted(o.name)} is not met: {o.why}" for o in plan.orders if not o.met]
    doubts = [f"{quoted(doubt.name)}: {doubt.text}" for doubt in plan.doubts]
    for warning in (*plan.warnings, *((*doubts, *unmet) if arguments.json else ())):
        print(f"warning: {warning}", file=sys.stderr)
    if arguments.out:
        from oirp_simpy.report.plan.folder import write_plan

        write_plan(plan, arguments.out)
    print(json.dumps(plan.to_dict(), indent=2) if arguments.json else plan_text(plan))
    if arguments.out and not arguments.json:
        print(f"\nThe route sheets are in {arguments.out / 'plan.html'}")


def _compile(request: Request) -> None:
    """Says why the user waits, the first time."""
    from oirp_simpy.experiments.compiling import compile_for
    from oirp_simpy.experiments.progress import Progress
    from oirp_simpy.planning.warm_up import warm_up_planner

    with closing(Progress(0, 0, 1.0, shown=True)) as progress:
        progress.compiling(True)
        if request.days_ahead:
            warm_up_planner("horizon")
        else:
            compile_for(str(request.policy), request.scenario.problem, request.planner)
