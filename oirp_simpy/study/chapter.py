"""Making Chapter 6: simulate what the chosen figures need, draw them and write the report."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from oirp_simpy.experiments.executors import outcomes
from oirp_simpy.experiments.outcome import Failure
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.results import RunResult
from oirp_simpy.storage.atomic import replacing_together, restore, write_text
from oirp_simpy.storage.locations import cache_folder
from oirp_simpy.study.cells import Study, StudyOptions, all_cells
from oirp_simpy.study.figures import ChapterFigure, chapter_figures
from oirp_simpy.study.report import HEADING, report
from oirp_simpy.study.results_table import results_csv


@dataclass(frozen=True)
class Written:
    """The files made, and the names of those left as they were because a run that they need is missing."""

    paths: list[Path]
    left: list[str]


def check_folder(folder: Path, figures: Sequence[ChapterFigure]) -> None:
    """Refuse now what would otherwise fail, or do harm, after minutes of simulating."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        restore(folder)
        page = folder / "README.md"
        replaces_page = len(figures) == len(chapter_figures()) and page.exists()
        if replaces_page and not page.read_bytes().startswith(HEADING.encode()):
            raise InputError(f"{page} is not the study's report and would be replaced; choose another --out")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose another --out") from error


def simulate_for(
    figures: Sequence[ChapterFigure], options: StudyOptions, *, jobs: int | None, scheduler: str | None
) -> tuple[Study, list[Failure]]:
    needed = {cell for figure in figures for cell in figure.needs}
    cells = [cell for cell in all_cells() if cell in needed]
    specs = [options.spec(cell) for cell in cells]
    ended = outcomes(specs, jobs=jobs, scheduler=scheduler, cache=cache_folder() / "runs", progress=True)
    runs = {cell: run for cell, run in zip(cells, ended, strict=True) if isinstance(run, RunResult)}
    return Study(options, runs), [outcome for outcome in ended if isinstance(outcome, Failure)]


def write_chapter(study: Study, figures: Sequence[ChapterFigure], folder: Path, format_: str) -> Written:
    """Each figure that has its runs. The table and the report go with the full set of figures only."""
    drawn = [figure for figure in figures if all(cell in study.runs for cell in figure.needs)]
    names = [figure.file_name(format_) for figure in drawn]
    left = [name for figure in figures if (name := figure.file_name(format_)) not in names]
    pages = {}
    if len(drawn) == len(chapter_figures()):
        pages = {"results.csv": results_csv(study), "README.md": report(study, format_)}
    elif len(figures) == len(chapter_figures()):
        left += ["results.csv", "README.md"]
    with replacing_together(folder, [*names, *pages]) as scratch:
        for figure in drawn:
            figure.save(study, scratch, format_)
        for name, text in pages.items():
            write_text(scratch / name, text)
    return Written([folder / name for name in (*names, *pages)], left)
