"""`oirp plan`: what to do now."""

import argparse
import json
from pathlib import Path
from typing import Any

from oirp_simpy.cli import options

_EXAMPLES = """STOCK.csv has the columns `name` and `stock`; the dissertation's retailers are named 1 to 7.
FLEET.csv has a row per truck, with its `load` and its place: `at` (a retailer's name, or `depot`),
or `x` and `y`, or `lat` and `lon`.

examples:
  oirp plan case2 set7 --stock stock.csv
  oirp plan my_network.toml --stock stock.csv --fleet trucks.csv --policy LOOKAHEAD --json"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "plan",
        help="say what the trucks should do now, given the stock",
        description="Print the trips that a strategy would plan now, in hours from now.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--stock", type=Path, required=True, metavar="STOCK.csv", help="each retailer's stock now")
    add("--policy", default="RDE", metavar="NAME", help="a strategy, or FILE.py:Class (default: RDE)")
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
    parser.set_defaults(handler=_plan)


def _plan(arguments: argparse.Namespace) -> None:
    from dataclasses import replace

    from oirp_simpy.experiments.advice import advise
    from oirp_simpy.files.stock import read_stock, read_trucks
    from oirp_simpy.model.state import TruckState

    scenario = options.load_scenario(arguments)
    fleet = scenario.problem.fleet
    stock = read_stock(arguments.stock, scenario.problem)
    if arguments.fleet:
        # A truck at the depot is filled before it leaves.
        listed = read_trucks(arguments.fleet, scenario.problem)
        trucks = [replace(truck, load=fleet.capacity) if truck.at_depot else truck for truck in listed]
    else:
        trucks = [TruckState(index, fleet.capacity) for index in range(arguments.trucks or fleet.trucks)]
    problem = scenario.with_fleet(trucks=len(trucks)).problem
    advice = advise(problem, stock, trucks, arguments.policy, options.planner_options(arguments))
    print(json.dumps(advice, indent=2) if arguments.json else _as_text(advice, fleet.capacity))


def _as_text(advice: dict[str, Any], capacity: float) -> str:
    from oirp_simpy.cli.tables import aligned, decimals_for

    heading = advice["policy"] + (f" (planner {advice['planner']})" if advice["planner"] else "")
    if advice["objective"] is not None:
        heading += f": objective {advice['objective']:,.1f}" + ", proved optimal" * advice["proved_optimal"]
    parts = [heading + ". Hours count from now."]
    if advice["fallback"]:
        parts.append("Not every reorder level can be met, or a limit was hit: this is the best plan found.")
    for trip in advice["trips"]:
        leaves = f"leaves at {trip['depart']:.2f}" if trip["depart"] else "goes now"
        rows = [
            [f"  {stop['name']}", f"{stop['arrive']:.2f}", f"{stop['quantity']:,.{decimals_for(capacity)}f}"]
            for stop in trip["stops"]
        ]
        stops = "\n" + aligned([["  retailer", "arrive", "quantity"], *rows]) if rows else ""
        parts.append(f"Truck {trip['truck']} {leaves} and is back at the depot at {trip['back']:.2f}{stops}")
    return "\n\n".join(parts if advice["trips"] else [*parts, "No trip is needed yet."])
