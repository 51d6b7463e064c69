"""`oirp run`: compare strategies on one scenario."""

import argparse
import json
import sys
import warnings
from pathlib import Path
from typing import Any

from oirp_simpy.cli import options

_EXAMPLES = """strategies:
  BENCH1     retailers order daily; the vendor only routes
  MUN        always to the retailer that will run out first
  RTC, RDE   replan after each tour, or at each stop
  RDE+div    RDE that also diverts when demand surprises
  RDE+FT_S   RDE with the fixed tour's levels
  FTRI, FTUI a fixed tour at regular, or updated, intervals
  FTSR       FTUI that skips retailers
  LOOKAHEAD  the one to use; tunes itself first, so it runs only when named
  MUSTGO     what dispatchers do today, the baseline for a saving; likewise

examples:
  oirp run case2 set7
  oirp run case0 set1 --disrupted --policy RDE RDE+div LOOKAHEAD
  oirp run case2 set7 --policy RDE my_file.py:MyPolicy --weeks 100
  oirp run case2 set7 --agent my_file.py:RushHour
  oirp run my_network.toml --replications 10 --warm-up 4
  oirp run my_network.toml --trucks 2 3 4 --truck-cost 1500 --out report"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="simulate a scenario and compare strategies",
        description="Simulate each strategy on the same customers, and compare their weekly costs.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add, whole = parser.add_argument, options.whole_number
    add(
        "--policy",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="strategies, or FILE.py:Class (default: the scenario's `policies`, or the nine)",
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
    add("--truck-cost", type=options.amount, metavar="COST", help="the fixed cost of a truck, per week")
    options.add_scenario_arguments(parser)
    add("--out", type=Path, metavar="DIR", help="also write report.html, the JSON and CSV files there")
    add("--jobs", type=whole(1), metavar="N", help="processes to use (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    parser.set_defaults(handler=_run)


def _run(arguments: argparse.Namespace) -> None:
    from oirp_simpy.cli.tables import comparison_table
    from oirp_simpy.experiments.checks import check_run
    from oirp_simpy.experiments.compare import compare, fleet_variants
    from oirp_simpy.storage.atomic import require_writable

    scenario = options.load_scenario(arguments, arguments.disrupted)
    if arguments.truck_cost is not None:
        scenario = scenario.with_fleet(cost_per_week=arguments.truck_cost)
    weeks = arguments.weeks or scenario.weeks
    fleets = fleet_variants(scenario, arguments.trucks)
    notes = [note for variant in fleets.values() for note in check_run(variant, arguments.warm_up + weeks)]
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=1)
    if arguments.out:
        require_writable(arguments.out)

    comparison = compare(
        scenario,
        arguments.policy,
        weeks=arguments.weeks,
        seed=arguments.seed,
        jobs=arguments.jobs,
        trucks=arguments.trucks,
        planner=options.planner_options(arguments),
        trace=arguments.out is not None,
        scheduler=arguments.scheduler,
        progress=True,
        replications=arguments.replications,
        warm_up=arguments.warm_up,
        agents=arguments.agent or (),
    )
    calendar = scenario.problem.calendar
    print(
        json.dumps(comparison.to_dict(), indent=2)
        if arguments.json
        else comparison_table(comparison, calendar)
    )
    if arguments.out:
        from oirp_simpy.report.outputs import write_outputs

        write_outputs(arguments.out, scenario, comparison)
        print(
            f"Wrote {arguments.out / 'report.html'}, with the JSON and CSV files beside it.", file=sys.stderr
        )
