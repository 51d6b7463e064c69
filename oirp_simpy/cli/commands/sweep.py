"""`oirp sweep`: compare strategies under every combination of some values."""

from __future__ import annotations

import argparse
import json
import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oirp_simpy.cli import options
from oirp_simpy.model.errors import InputError

if TYPE_CHECKING:
    from oirp_simpy.experiments.sweeps import Sweep

_EXAMPLES = """A key is one of a scenario file, such as fleet.capacity. retailers.KEY is every site's, and
policy.NAME is a class attribute of your policy. A value such as x1.2 multiplies the scenario's own.
Put quotes around a value that has a comma in it. A sweep that is interrupted resumes.

examples:
  oirp sweep case2 set7 --policy RDE FTSR --vary fleet.capacity=300,400 --out sweep
  oirp sweep network.toml --vary retailers.arrivals_per_day=x0.8,x1,x1.2 --trucks 2 3
  oirp sweep case2 set7 --policy my_file.py:TopUp --vary policy.cover=4,6,8 --replications 5"""
_FILES = ("sweep.csv", "sweep.png")


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "sweep",
        help="compare strategies under every combination of some values",
        description="Simulate each strategy under each combination of values, on the same random numbers.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--vary", type=_key_and_values, action="append", metavar="KEY=A,B", help="may be repeated")
    add("--out", type=Path, metavar="DIR", help="also write sweep.csv and sweep.png there")
    options.add_run_arguments(parser)
    parser.set_defaults(handler=_sweep)


def _key_and_values(text: str) -> tuple[str, list[Any]]:
    key, equals, values = (part.strip() for part in text.partition("="))
    if not (key and equals and values):
        raise argparse.ArgumentTypeError(
            f"{text!r} lacks a key or values; write it as fleet.capacity=300,400"
        )
    return key, _as_toml(values) or [(_as_toml(each) or [each.strip()])[0] for each in values.split(",")]


def _as_toml(values: str) -> list[Any] | None:
    try:
        return tomllib.loads(f"values = [{values}]")["values"]
    except tomllib.TOMLDecodeError:
        return None


def _sweep(arguments: argparse.Namespace) -> None:
    from oirp_simpy.cli.tables import sweep_table
    from oirp_simpy.experiments.sweeps import sweep
    from oirp_simpy.storage.atomic import require_writable

    vary: dict[str, list[Any]] = {}
    for key, values in [
        *(arguments.vary or ()),
        *[("fleet.trucks", arguments.trucks)] * bool(arguments.trucks),
    ]:
        vary.setdefault(key, []).extend(values)
    if not vary:
        raise InputError("there is nothing to vary; add, for example, --vary fleet.capacity=300,400")
    scenario = options.scenario_to_run(arguments)
    if arguments.out:
        require_writable(arguments.out)
    result = sweep(scenario, arguments.policy, vary, **options.run_options(arguments))
    summary = {"format": 1, "scenario": result.scenario, "weeks": result.weeks, "seed": result.seed}
    print(
        json.dumps(summary | {"rows": result.rows()}, indent=2, default=str)
        if arguments.json
        else sweep_table(result)
    )
    if arguments.out:
        _write(result, arguments.out)
        print(f"Wrote {arguments.out / 'sweep.csv'} and sweep.png.", file=sys.stderr)


def _write(result: Sweep, folder: Path) -> None:
    from oirp_simpy.files.saving import write_csv
    from oirp_simpy.plots.style import styled
    from oirp_simpy.plots.sweeps import plot_sweep
    from oirp_simpy.storage.atomic import replacing_together

    rows = result.rows()
    table = [list(rows[0]), *(list(row.values()) for row in rows)]
    with replacing_together(folder, _FILES) as scratch, styled():
        write_csv(
            scratch / "sweep.csv", table, (cell for row in table for cell in row if isinstance(cell, str))
        )
        plot_sweep(result).savefig(scratch / "sweep.png")
