"""Measures the planner for the coming days, one part at a time, and rewrites its section of horizon.md."""

import argparse
import os
from pathlib import Path

PAGE = Path(__file__).with_name("horizon.md")
# Each part's title, and the path that it needs.
PARTS = {
    "calendar": ("Against MUSTGO", None),
    "backtest": ("A backtest", "a scenario with fit_until"),
    "plain": ("Without a calendar", "a checkout of commit 157d993"),
    "coelho": ("Coelho", "the benchmark's folder"),
    "roadef": ("ROADEF", "the benchmark's folder"),
    "exact": ("Against CP-SAT", None),
    "scale": ("Scale", None),
}
INTRODUCTION = """# The horizon planner's results

`make horizon PART=calendar` rewrites a section; the parts are `calendar`, `backtest`, `plain`, `exact`
and `scale`. `backtest` needs `FROM=` a scenario with `fit_until`, and `plain` a checkout of commit
157d993. `make coelho FROM=FOLDER` and `make roadef FROM=FOLDER` run a public benchmark, whose files are
not part of this project. Times are seconds of CPU in one process, with the kernels already compiled.
[The method](../docs/background/horizon.md).
"""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from benchmarks import networks, public_sets, small_cases
    from benchmarks.pages import rewrite_section
    from oirp_simpy import InputError, PlannerOptions, generate_scenario, simulate

    parser = argparse.ArgumentParser(prog="python -m benchmarks.horizon", description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("path", type=Path, nargs="?")
    arguments = parser.parse_args()
    title, needs = PARTS[arguments.part]
    if needs and not (arguments.path and arguments.path.exists()):
        parser.error(f"{arguments.part} needs the path of {needs}")
    measure = (vars(networks) | vars(public_sets) | vars(small_cases))[f"measure_{arguments.part}"]
    simulate(generate_scenario(3, calendar=True), "LOOKAHEAD", weeks=1, planner=PlannerOptions(budget=20))
    try:
        text = measure(arguments.path) if needs else measure()
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    rewrite_section(PAGE, INTRODUCTION, [title for title, _ in PARTS.values()], title, text)


if __name__ == "__main__":
    main()
