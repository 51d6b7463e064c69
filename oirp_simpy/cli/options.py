"""Arguments that several commands take."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oirp_simpy.model.errors import InputError
from oirp_simpy.planning.options import PLANNERS, PlannerOptions

if TYPE_CHECKING:
    from oirp_simpy.model.problem import Scenario


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"\s*[+-]?\d+\s*", text) or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return parse


def amount(text: str) -> float:
    try:
        if 0 <= (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of 0 or more")


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="+",
        metavar="SCENARIO",
        help="one of the dissertation's, as `case2 set7` (cases 0-3, sets 1-12), or a FILE.toml",
    )
    parser.add_argument(
        "--levels",
        type=str.lower,
        choices=("published", "computed"),
        default="published",
        help="use the stock levels that the scenario gives, where it does (the default), or compute them all",
    )
    parser.add_argument(
        "--planner",
        type=str.lower,
        choices=PLANNERS,
        help="cpsat: exact, for one truck and few retailers; search: any size; arcs: the slow reference "
        "(default: chosen by size)",
    )
    parser.add_argument(
        "--search-budget",
        type=whole_number(1),
        metavar="MOVES",
        help="moves that the search planner tries in each replan (default: 400), or LOOKAHEAD's "
        "horizon planner (default: by size)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of a table")


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    add, whole = parser.add_argument, whole_number
    add(
        "--policy",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="strategies, or FILE.py:Class (default: the scenario's `policies`, or else the dissertation's)",
    )
    add("--weeks", type=whole(1), metavar="N", help="weeks to simulate (default: the scenario's, usually 30)")
    add("--seed", type=whole(0), default=1, metavar="N", help="chooses the random customers (default: 1)")
    add(
        "--replications",
        type=whole(1),
        default=1,
        metavar="N",
        help="repeat each run on independent customers, and take intervals from the repeats (default: 1)",
    )
    add(
        "--warm-up",
        type=whole(0),
        default=0,
        metavar="WEEKS",
        help="simulate these weeks first, and leave them out of every figure (default: 0)",
    )
    add(
        "--agent",
        nargs="+",
        action="extend",
        metavar="FILE.py:Class",
        help="replace the trucks, retailers, depot or dispatcher: whichever the class extends",
    )
    add("--disrupted", action="store_true", help="double retailer 4's customers, and tell no strategy")
    add(
        "--trucks",
        type=whole(1),
        nargs="+",
        action="extend",
        metavar="K",
        help="fleet sizes to compare, unless trucks are listed",
    )
    add("--truck-cost", type=amount, metavar="COST", help="the fixed cost of a truck, per week")
    add_scenario_arguments(parser)
    add("--jobs", type=whole(1), metavar="N", help="processes to use (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def scenario_to_run(arguments: argparse.Namespace) -> Scenario:
    scenario, cost = load_scenario(arguments, arguments.disrupted), arguments.truck_cost
    return scenario if cost is None else scenario.with_fleet(cost_per_week=cost)


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords that `compare` and `sweep` share."""
    same = {
        key: getattr(arguments, key)
        for key in ("weeks", "seed", "jobs", "scheduler", "replications", "warm_up")
    }
    return same | {"planner": planner_options(arguments), "agents": arguments.agent or (), "progress": True}


def planner_options(arguments: argparse.Namespace) -> PlannerOptions:
    return PlannerOptions(arguments.planner, arguments.search_budget)


def case_and_set(words: list[str]) -> tuple[int, int] | None:
    """The numbers in `case2 set7`, in either order; None for anything else."""
    text = " ".join(words).lower()
    case, set_ = re.search(r"case ?(\d+)", text), re.search(r"set ?(\d+)", text)
    if case and set_ and not text.replace(case[0], "").replace(set_[0], "").strip():
        return int(case[1]), int(set_[1])
    return None


def load_scenario(arguments: argparse.Namespace, disrupted: bool = False) -> Scenario:
    from oirp_simpy.files.scenario.reader import read_scenario
    from oirp_simpy.study.scenarios import dissertation_scenario

    words = arguments.scenario
    if numbers := case_and_set(words):
        scenario = dissertation_scenario(*numbers, disrupted=disrupted)
    elif len(words) > 1 or (re.fullmatch(r"(?i)(case|set)\d*", words[0]) and not Path(words[0]).exists()):
        raise InputError(
            f"{' '.join(words)!r} is no scenario; give a case and a set, as `case2 set7`, or one file"
        )
    elif disrupted:
        raise InputError(
            f"--disrupted is for the dissertation's scenarios; in {words[0]}, add [[rate_changes]]"
        )
    else:
        scenario = read_scenario(Path(words[0]))
    return scenario.with_computed_levels() if arguments.levels == "computed" else scenario
