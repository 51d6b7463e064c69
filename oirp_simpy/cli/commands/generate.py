"""`oirp generate`: an invented scenario of any size."""

import argparse
from typing import Any

from oirp_simpy.cli.options import whole_number


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "generate",
        help="print an invented scenario of any size",
        description="Print a scenario file with unequal retailers, which its fleet can serve.",
        epilog="example: oirp generate --retailers 200 --trucks 5 --seed 1 > big.toml",
    )
    add = parser.add_argument
    add("--retailers", type=whole_number(1), required=True, metavar="N", help="how many sites")
    add("--trucks", type=whole_number(1), metavar="K", help="how many trucks (default: one for 40 retailers)")
    add("--seed", type=whole_number(0), default=1, metavar="S", help="chooses the network (default: 1)")
    add("--clustered", action="store_true", help="gather the sites in towns instead of spreading them evenly")
    add(
        "--calendar",
        action="store_true",
        help="a fuel network with shifts, opening hours, two sizes of truck and weekly patterns",
    )
    add(
        "--products",
        type=whole_number(1),
        default=1,
        metavar="P",
        help="with --calendar: up to 4, each with its own tank at a site; trucks get compartments",
    )
    parser.set_defaults(handler=_generate)


def _generate(arguments: argparse.Namespace) -> None:
    from oirp_simpy.experiments.generate import generate_scenario
    from oirp_simpy.files.scenario.writer import scenario_text

    trucks = arguments.trucks or -(-arguments.retailers // 40)
    scenario = generate_scenario(
        arguments.retailers,
        trucks,
        arguments.seed,
        arguments.clustered,
        calendar=arguments.calendar,
        products=arguments.products,
    )
    print(scenario_text(scenario), end="")
