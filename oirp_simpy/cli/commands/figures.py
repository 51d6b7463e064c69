"""`oirp figures`: the dissertation's Chapter 6, simulated and drawn again."""

import argparse
import sys
from pathlib import Path
from typing import Any

from oirp_simpy.cli.options import whole_number

_DESCRIPTION = """Simulate the dissertation's study and draw Figures 6-1 to 6-24. With all of them come
results.csv, a row for each run, and README.md, which compares them with the published results.

Finished runs are cached, so a second call only draws, and an interrupted one resumes.
The cache is in $OIRP_CACHE, or else in ~/.cache/oirp_simpy."""

_EXAMPLES = """examples:
  oirp figures                           everything, into figures/
  oirp figures 6-17 6-20 --format pdf    two figures, simulating only what they need
  oirp figures --weeks 3 --out draft     a quick, noisy draft"""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "figures",
        help="simulate the dissertation's study and draw its figures",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="FIGURE", help="such as 6-17 (default: all 24)")
    add("--weeks", type=whole_number(1), default=30, metavar="N", help="weeks in each run (default: 30)")
    add("--seed", type=whole_number(0), default=1, metavar="N", help="decides the customers (default: 1)")
    add("--jobs", type=whole_number(1), metavar="N", help="runs at a time (default: one for each core)")
    add(
        "--levels",
        type=str.lower,
        choices=("published", "computed"),
        default="published",
        help="stock levels from Appendix C, or from our optimisers (default: published)",
    )
    add("--format", type=str.lower, choices=("png", "pdf", "svg"), default="png", help="(default: png)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add("--out", type=Path, default=Path("figures"), metavar="DIR", help="where to write (default: figures)")
    parser.set_defaults(handler=_make_figures)


def _make_figures(arguments: argparse.Namespace) -> int:
    from oirp_simpy.study.cells import StudyOptions
    from oirp_simpy.study.chapter import check_folder, simulate_for, write_chapter
    from oirp_simpy.study.figures import chapter_figures, figure_named
    from oirp_simpy.study.report import summary

    chosen = {figure_named(name).number for name in arguments.names}
    figures = [figure for figure in chapter_figures() if figure.number in chosen or not chosen]
    check_folder(arguments.out, figures)
    options = StudyOptions(arguments.weeks, arguments.seed, arguments.levels)
    study, failures = simulate_for(figures, options, jobs=arguments.jobs, scheduler=arguments.scheduler)
    for failure in failures:
        print(f"error: {failure}", file=sys.stderr)
    written = write_chapter(study, figures, arguments.out, arguments.format)
    if failures:
        print(
            f"{len(failures)} failed and {len(study.runs)} are cached; the next call tries only the failed "
            f"runs. Not written: {', '.join(written.left)}",
            file=sys.stderr,
        )
        return 1
    if len(figures) == len(chapter_figures()):
        print(*summary(study), sep="\n")
        print(f"Wrote {len(figures)} figures, results.csv and README.md to {arguments.out}")
    else:
        print(*(f"Wrote {path}" for path in written.paths), sep="\n")
    return 0
