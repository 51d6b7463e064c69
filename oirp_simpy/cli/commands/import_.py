"""`oirp import`: a benchmark instance of the field as a scenario."""

import argparse
from pathlib import Path

from oirp_simpy.model.errors import InputError

_HEADING = """\
# Imported from an instance in the {family} format. A period is a day, a unit of distance costs 1, and
# demand comes in continuous time, so costs are not comparable with the instance's best-known values.
# docs/reference/instances.md gives the whole mapping.
"""
_ROADEF_HEADING = """\
# Imported from an instance of the ROADEF/EURO 2016 challenge, by Air Liquide. Sources are depots, the
# base is a garage, and the start date is arbitrary. docs/reference/instances.md gives the whole mapping.
"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "import",
        help="turn an Archetti, DIMACS, Coelho or ROADEF instance into a scenario",
        description="Print a scenario for an Archetti, DIMACS or Coelho .dat file, telling them apart by "
        "shape, or for the XML of ROADEF 2016. Its costs are not comparable with the best-known values.",
        epilog="example: oirp import abs1n10.dat --out abs1n10.toml",
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the .dat, .xml or .xml.gz file")
    add("--out", type=Path, metavar="FILE.toml", help="write a new file in place of printing")
    add("--replay", action="store_true", help="meet a Coelho instance's own future demands, not random ones")
    parser.set_defaults(handler=_import)


def _import(arguments: argparse.Namespace) -> None:
    from oirp_simpy.files.instances.periodic import read_instance
    from oirp_simpy.files.instances.roadef import is_roadef, orders_table, read_with_orders
    from oirp_simpy.files.saving import save_scenario
    from oirp_simpy.files.scenario.writer import scenario_text

    if is_roadef(arguments.file):
        if arguments.replay:
            raise InputError(f"{arguments.file}: its exact forecast is met already; leave out --replay")
        scenario, orders = read_with_orders(arguments.file)
        note = "# Customers who call in have no demand here. Save their orders for `oirp plan --orders`:"
        table = "".join(f"# {line}\n" for line in orders_table(scenario, orders))
        save_scenario(
            arguments.out, _ROADEF_HEADING + f"{note}\n{table}" * bool(orders) + scenario_text(scenario)
        )
        return
    instance = read_instance(arguments.file, replay=arguments.replay)
    save_scenario(arguments.out, _HEADING.format(family=instance.family) + scenario_text(instance.scenario))
