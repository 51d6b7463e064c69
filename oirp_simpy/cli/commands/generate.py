"""`oirp generate`: an invented scenario of any size."""

import argparse
from typing import Any

from oirp_simpy.cli.options import whole_number
from oirp_simpy.model.errors import InputError

# Listed here too, so that the help needs no NumPy.
_TRADES = (
    *("plants", "heating_oil", "vending", "cash", "long_haul"),
    *("tight_fleet", "overloaded", "narrow_hours", "forecourts", "lumpy"),
)


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "generate",
        help="print an invented scenario of any size",
        description="Print a scenario file: a trade's network, or one of any size that its fleet can serve.",
        epilog="examples: oirp generate --trade cash > atms.toml; oirp generate --retailers 200 > big.toml",
    )
    add = parser.add_argument
    add("--trade", choices=_TRADES, metavar="NAME", help=f"one of {', '.join(_TRADES)}")
    add("--retailers", type=whole_number(1), metavar="N", help="how many sites; needed without --trade")
    add("--trucks", type=whole_number(1), metavar="K", help="default: as in the trade, or one for 40 sites")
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
    from oirp_simpy.experiments.trades import generate_trade
    from oirp_simpy.files.scenario.writer import scenario_text

    retailers, trucks, seed = arguments.retailers, arguments.trucks, arguments.seed
    if arguments.trade:
        if arguments.clustered or arguments.products > 1:
            raise InputError(
                "a --trade has its own places and products; leave out --clustered and --products"
            )
        scenario = generate_trade(arguments.trade, seed, retailers, trucks)
    elif retailers:
        more = {"calendar": arguments.calendar, "products": arguments.products}
        scenario = generate_scenario(
            retailers, trucks or -(-retailers // 40), seed, arguments.clustered, **more
        )
    else:
        raise InputError("give the number of --retailers, or a --trade")
    print(scenario_text(scenario), end="")
