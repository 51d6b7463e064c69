"""The command line of an adapter: one instance in, one plan out."""

import argparse
from collections.abc import Callable
from pathlib import Path

from oirp_simpy import InputError
from oirp_simpy.cli.options import whole_number


def adapter_command(
    name: str,
    description: str,
    source: str,
    target: str,
    write: Callable[[Path, Path, int], None],
    budget: int,
    unit: str = "moves",
) -> None:
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{name}", description=description)
    parser.add_argument("source", type=Path, metavar=source)
    parser.add_argument("target", type=Path, metavar=target)
    parser.add_argument(
        "--budget", type=whole_number(1), default=budget, help=f"{unit} (default: {budget:,})"
    )
    arguments = parser.parse_args()
    try:
        write(arguments.source, arguments.target, arguments.budget)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
