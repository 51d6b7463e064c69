"""Runs benchmarks by name, and rewrites their sections of the pages of results.

A benchmark is a function that returns Markdown. Its arguments are the command's: one with no default is a
path, and the others are options. With an option other than `--beside`, the result is only printed.
"""

import argparse
import importlib
import inspect
import os
import sys
from pathlib import Path
from typing import Any

# By name: the function, and the page and the section that it writes.
BENCHMARKS = {
    "planner": ("timings.planner:measure", "results.md#Planner"),
    "constraints": ("timings.constraints:measure", "results.md#Constraints"),
    "hindsight": ("comparisons.hindsight:measure", "results.md#Hindsight"),
    "simulator": ("timings.simulator:measure", "results.md#Simulator"),
    "search": ("timings.search:measure", "results.md#Search"),
    "fleets": ("timings.fleets:measure", "results.md#Fleets"),
    "scaling": ("timings.scaling:measure", "results.md#Scaling"),
    "set_up": ("timings.set_up:measure", "results.md#Set-up"),
    "mustgo": ("comparisons.mustgo:measure", "results.md#MUSTGO"),
    "fitting": ("timings.fitting:measure", "results.md#Fitting"),
    "environment": ("timings.environment:measure", "results.md#Environment"),
    "trades": ("comparisons.trades:measure", "horizon.md#Ten trades"),
    "calendar": ("comparisons.networks:measure_calendar", "horizon.md#Against MUSTGO"),
    "backtest": ("comparisons.networks:measure_backtest", "horizon.md#A backtest"),
    "dimacs": ("public_sets:measure_dimacs", "horizon.md#DIMACS"),
    "coelho": ("public_sets:measure_coelho", "horizon.md#Coelho"),
    "roadef": ("public_sets:measure_roadef", "horizon.md#ROADEF"),
    "roadef_b": ("public_sets:measure_roadef_b", "horizon.md#ROADEF's final round"),
    "depots": ("comparisons.depots:measure_together", "horizon.md#Several depots"),
    "prices": ("comparisons.depots:measure_prices", "horizon.md#A dearer depot"),
    "heating_oil": ("comparisons.heating_oil:measure", "horizon.md#Tanks with no gauge"),
    "exact": ("comparisons.small_cases:measure_exact", "horizon.md#Against CP-SAT"),
    "scale": ("comparisons.networks:measure_scale", "horizon.md#Scale"),
    "products": ("comparisons.products:measure_networks", "products.md#Against MUSTGO"),
    "firm": ("comparisons.products:measure_scenario", "products.md#A firm's network"),
    "thresholds": ("comparisons.products:measure_tuning", "products.md#MUSTGO's thresholds"),
    "bad_days": ("comparisons.bad_days:measure_bad_days", "dispatch.md#Bad days"),
    "ordinary_days": ("comparisons.bad_days:measure_ordinary_days", "dispatch.md#Ordinary days"),
    "journal": ("timings.journal:measure", "dispatch.md#A long journal"),
    "board": ("timings.board:measure", "dispatch.md#The board"),
    "dispatch_cost": ("comparisons.dispatch:measure_cost", "dispatch.md#Cost"),
    "dispatch_steadiness": ("comparisons.dispatch:measure_steadiness", "dispatch.md#Steadiness"),
    "dispatch_time": ("comparisons.dispatch:measure_time", "dispatch.md#Time"),
    "lookahead": ("comparisons.lookahead:measure", None),
    "intervals": ("comparisons.intervals:measure", "results.md#Intervals"),
    "forecasting": ("comparisons.forecasting:measure", "results.md#Forecasts"),
    "first_run": ("timings.first_run:measure", "results.md#First runs"),
}


def _existing(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"there is no {text}")
    return Path(text)


def _parser_for(name: str, measure: Any) -> argparse.ArgumentParser:
    about = measure.__doc__ or sys.modules[measure.__module__].__doc__
    parser = argparse.ArgumentParser(f"python -m benchmarks {name}", description=about)
    for key, parameter in inspect.signature(measure).parameters.items():
        flag, default = f"--{key.replace('_', '-')}", parameter.default
        if default is parameter.empty:
            parser.add_argument(key, type=_existing)
        elif default is False:
            parser.add_argument(flag, action="store_true", default=None)
        else:
            kind = Path if "Path" in str(parameter.annotation) else int
            many = "+" if isinstance(default, (tuple, range)) else None
            parser.add_argument(flag, type=kind, nargs=many, help=f"(default: {default})")
    return parser


def main() -> None:
    # CPU times are of one thread, and NumPy reads this when it is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("name", choices=BENCHMARKS, metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="NAME --help lists them")
    command = parser.parse_args()
    from benchmarks.pages import rewrite_section
    from oirp_simpy import InputError
    from oirp_simpy.planning.warm_up import warm_up_planner

    function, section = BENCHMARKS[command.name]
    module, _, function = function.partition(":")
    measure = getattr(importlib.import_module(f"benchmarks.{module}"), function)
    parsed = vars(_parser_for(command.name, measure).parse_args(command.arguments))
    given = {key: value for key, value in parsed.items() if value is not None}
    for planner in ("cpsat", "search", "horizon") if section else ():
        warm_up_planner(planner)
    try:
        print(text := measure(**given), flush=True)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    if section and all(word == "--beside" for word in command.arguments if word.startswith("--")):
        page, _, title = section.partition("#")
        rewrite_section(Path(__file__).with_name(page), title, text)


if __name__ == "__main__":
    main()
