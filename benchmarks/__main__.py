"""Runs the named parts, or all, and rewrites their sections of results.md."""

import argparse
import importlib
import os
import re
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
    from benchmarks.measuring import machine
    from oirp_simpy.planning.warm_up import warm_up_planner
    from oirp_simpy.storage.atomic import write_text

    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part named {unknown.pop()}; use {', '.join(PARTS)}")
    warm_up_planner("cpsat")
    warm_up_planner("search")
    page = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    sections = dict(re.findall(r"^## ([\w-]+)\n\n(.*?)(?=\n\n## |\n\Z)", page, flags=re.M | re.S))
    for part in parts:
        text = importlib.import_module(f"benchmarks.{part}").measure()
        sections[TITLES[part]] = f"{text}\n\nMeasured on {machine()}."
        print(f"## {TITLES[part]}\n\n{text}\n", flush=True)
        body = [f"## {name}\n\n{sections[name]}\n" for name in TITLES.values() if name in sections]
        write_text(PAGE, "\n".join([INTRODUCTION, *body]))


if __name__ == "__main__":
    main()
