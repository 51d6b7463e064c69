"""Runs the named parts, or all, and rewrites their sections of results.md."""

import argparse
import importlib
import os
from pathlib import Path

PARTS = ("planner", "simulator", "search", "fleets", "scaling", "set_up", "mustgo", "fitting", "environment")
TITLES = {part: part.replace("_", "-").capitalize() for part in PARTS} | {"mustgo": "MUSTGO"}
PAGE = Path(__file__).with_name("results.md")
INTRODUCTION = """# Benchmark results

Written by `make bench`; `make bench ONLY="search scaling"` redoes some sections. Everything runs in one
process at a time, with the kernels already compiled. Networks and demand use seed 1.
"""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from benchmarks.pages import rewrite_section
    from oirp_simpy.planning.warm_up import warm_up_planner

    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part named {unknown.pop()}; use {', '.join(PARTS)}")
    warm_up_planner("cpsat")
    warm_up_planner("search")
    for part in parts:
        text = importlib.import_module(f"benchmarks.{part}").measure()
        rewrite_section(PAGE, INTRODUCTION, TITLES.values(), TITLES[part], text)


if __name__ == "__main__":
    main()
