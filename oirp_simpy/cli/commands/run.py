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
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write report.html, the JSON and CSV files there"
    )
    options.add_run_arguments(parser)
    parser.set_defaults(handler=_run)


def _run(arguments: argparse.Namespace) -> None:
    from oirp_simpy.cli.tables import comparison_table
    from oirp_simpy.experiments.checks import check_run
    from oirp_simpy.experiments.compare import compare, fleet_variants
    from oirp_simpy.storage.atomic import require_writable

    scenario = options.scenario_to_run(arguments)
    weeks = arguments.weeks or scenario.weeks
    fleets = fleet_variants(scenario, arguments.trucks)
    notes = [note for variant in fleets.values() for note in check_run(variant, arguments.warm_up + weeks)]
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=1)
    if arguments.out:
        require_writable(arguments.out)

    traced = arguments.out is not None
    comparison = compare(
        scenario, arguments.policy, trucks=arguments.trucks, trace=traced, **options.run_options(arguments)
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
