"""`oirp plan`: what to do now."""

import argparse
import json
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from oirp_simpy.cli import options

_EXAMPLES = """STOCK.csv has the columns `name` and `stock`; the dissertation's retailers are named 1 to 7.
It may name sites by their id, have a row per `tank`, and give percentages.
FLEET.csv has a row per truck, with its `load` and its place: `at` (a retailer, a garage or `depot`),
or `x` and `y`, or `lat` and `lon`. Where the scenario lists its trucks, `truck` names them.

examples:
  oirp plan case2 set7 --stock stock.csv
  oirp plan my_network.toml --stock stock.csv --fleet trucks.csv --policy LOOKAHEAD --json"""


class _Given(argparse.Action):
    """Tells `--policy RDE` from the default."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        namespace.policy, namespace.policy_given = values, True


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "plan",
        help="say what the trucks should do now, given the stock",
        description="Print the trips that a strategy would drive from now, if demand met its mean.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--stock", type=Path, required=True, metavar="STOCK.csv", help="each retailer's stock now")
    add(
        "--policy",
        default="RDE",
        action=_Given,
        metavar="NAME",
        help="a strategy, or FILE.py:Class (default: the first of the scenario's policies, or else RDE)",
    )
    fleet = parser.add_mutually_exclusive_group()
    fleet.add_argument(
        "--fleet",
        type=Path,
        metavar="FLEET.csv",
        help="each truck's place and load (default: full, at the depot)",
    )
    fleet.add_argument(
        "--trucks", type=options.whole_number(1), metavar="K", help="this many full trucks at the depot"
    )
    options.add_scenario_arguments(parser)
    parser.set_defaults(handler=_plan, policy_given=False)


def _plan(arguments: argparse.Namespace) -> None:
    from contextlib import closing
    from dataclasses import replace

    from oirp_simpy.agents.world import trucks_at_garages
    from oirp_simpy.dispatch.advice import advise
    from oirp_simpy.experiments.compiling import compile_for
    from oirp_simpy.experiments.progress import Progress
    from oirp_simpy.files.stock import read_stock, read_trucks
    from oirp_simpy.model.errors import InputError
    from oirp_simpy.model.problem import has_rules

    scenario = options.load_scenario(arguments)
    if arguments.trucks and scenario.problem.fleet.listed:
        raise InputError(
            "--trucks: this scenario lists its trucks; edit the list, or place them with --fleet"
        )
    stock = read_stock(arguments.stock, scenario.problem, scenario.site_ids, scenario.where)
    trucks = read_trucks(arguments.fleet, scenario.problem, scenario.site_ids) if arguments.fleet else ()
    problem = scenario.with_fleet(
        trucks=len(trucks) or arguments.trucks or scenario.problem.fleet.trucks
    ).problem
    trucks = trucks or trucks_at_garages(problem)
    if not has_rules(problem):
        # A truck at the depot is filled before it leaves.
        trucks = tuple(replace(t, load=problem.fleet.capacity) if t.at_depot else t for t in trucks)
    policy = scenario.policies[0] if scenario.policies and not arguments.policy_given else arguments.policy
    planner = options.planner_options(arguments)
    with closing(Progress(1, 0, 1.0, shown=True)) as progress:
        progress.compiling(True)
        compile_for(policy, problem, planner)
        progress.compiling(False)
        advice = advise(problem, stock, trucks, policy, planner)
    print(json.dumps(advice, indent=2) if arguments.json else _as_text(advice, problem.fleet.capacity))


def _as_text(advice: dict[str, Any], capacity: float) -> str:
    heading = advice["policy"] + (f" (planner {advice['planner']})" if advice["planner"] else "")
    if advice["objective"] is not None:
        heading += f": objective {advice['objective']:,.1f}" + ", proved optimal" * advice["proved_optimal"]
    if advice["at"]:
        parts = [f"{heading}. Planned from {datetime.fromisoformat(advice['at']):%a %d %b %Y %H:%M}."]
    else:
        parts = [f"{heading}. Hours count from now."]
    if advice["fallback"]:
        parts.append("Not every reorder level can be met, or a limit was hit: this is the best plan found.")
    if (hour := advice["replanned_until"]) is not None:
        parts.append(f"To save time, the plan was revised only for the first {hour:.1f} hours.")
    parts += [_trip_as_text(trip, capacity) for trip in advice["trips"]] or ["No trip is needed yet."]
    return "\n\n".join(parts)


def _trip_as_text(trip: dict[str, Any], capacity: float) -> str:
    from oirp_simpy.cli.tables import aligned, decimals_for

    decimals = decimals_for(capacity)
    calls = [("load at the depot", call) for call in trip["loadings"]] + [
        (s["name"], s) for s in trip["stops"]
    ]
    rows = [
        [f"  {name}", _when(call, "arrive"), f"{call['quantity']:,.{decimals}f}"]
        for name, call in sorted(calls, key=lambda named: named[1]["arrive"])
    ]
    table = "\n" + aligned([["  retailer", "arrive", "quantity"], *rows]) if rows else ""
    if trip["cut_short"]:
        table += "\nThe strategy would keep it going round for longer; only the first day is shown."
    who = trip["truck_name"] + f" ({trip['driver']})" * (trip["driver"] not in (None, trip["truck_name"]))
    leaves = f"leaves at {_when(trip, 'depart')}" if trip["depart"] else "goes now"
    base = "the depot" if trip["back_to"] == "depot" else trip["back_to"]
    if trip["loadings"] and not trip["stops"] and base == "the depot" and trip["depart"]:
        return f"{who} only loads{table}"
    return f"{who} {leaves} and is back at {base} at {_when(trip, 'back')}{table}"


def _when(record: dict[str, Any], key: str) -> str:
    """The date and the nearest minute, or without a calendar the hours from now."""
    if time := record[f"{key}_at"]:
        return f"{datetime.fromisoformat(time) + timedelta(seconds=30):%a %d %b %H:%M}"
    return f"{record[key]:.2f}"
