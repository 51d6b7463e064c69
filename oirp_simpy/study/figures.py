"""Figures 6-1 to 6-24: what each is called, which runs it needs and how it is drawn."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from oirp_simpy.model.errors import InputError
from oirp_simpy.plots.style import styled
from oirp_simpy.storage.atomic import replacing
from oirp_simpy.study import charts
from oirp_simpy.study.cells import (
    BENCHMARKS,
    DISRUPTED_SETS,
    HIGH_HOLDING,
    LOW_HOLDING,
    Cell,
    Study,
    disrupted_cells,
    steady_cells,
)
from oirp_simpy.study.marks import NEUTRAL
from oirp_simpy.study.scenarios import CASES, SETS
from oirp_simpy.study.wording import daily_deviation, describe_set, hourly_rate, name_sets

# Without a date, a figure changes only when its numbers do.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_PUBLISHED = "Published values: Giesen (2007), Appendix D."


@dataclass(frozen=True)
class ChapterFigure:
    number: int
    title: str
    needs: Sequence[Cell]
    draw: Callable[[Figure, Study], None]
    note: str = _PUBLISHED

    def file_name(self, format_: str) -> str:
        return f"fig-6-{self.number:02}.{format_}"

    def compose(self, study: Study) -> Figure:
        """Call inside `styled()`."""
        figure = Figure(layout=ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.08))
        self.draw(figure, study)
        figure.suptitle(f"Figure 6-{self.number}. {self.title}", x=0.012, ha="left", fontsize=10.5)
        footer = f"Simulated: {study.options}. {self.note}" if self.needs else self.note
        figure.supxlabel(footer, x=0.012, ha="left", fontsize=7, color=NEUTRAL)
        return figure

    def save(self, study: Study, folder: Path, format_: str) -> Path:
        path = folder / self.file_name(format_)
        with styled(), replacing(path) as scratch:
            self.compose(study).savefig(scratch, metadata=_METADATA[format_])
        return path


@cache
def chapter_figures() -> tuple[ChapterFigure, ...]:
    return tuple(_all_figures())


def figure_named(name: str) -> ChapterFigure:
    """Takes 6-17, 6.17, fig-6-17 or 17."""
    match = re.fullmatch(r"(?:fig-)?(?:6[-.])?(\d{1,2})", name, re.IGNORECASE)
    figures = chapter_figures()
    if not match or not 1 <= int(match[1]) <= len(figures):
        raise InputError(f"there is no figure {name!r}; they run from 6-1 to 6-{len(figures)}")
    return figures[int(match[1]) - 1]


def _all_figures() -> Iterator[ChapterFigure]:
    yield ChapterFigure(
        1, "Case 0, symmetric", (), partial(charts.layout, case=0), "Exact: a regular heptagon."
    )
    for case in CASES[1:]:
        note = "Reconstructed: distances from the depot and the tour's length are known; angles are fitted."
        draw = partial(charts.layout, case=case)
        yield ChapterFigure(1 + case, f"Case {case}, reconstructed layout", (), draw, note)
    for set_ in SETS:
        title = f"Set {set_}: {describe_set(set_)}"
        yield ChapterFigure(4 + set_, title, steady_cells([set_]), partial(charts.set_costs, set_=set_))
    holding = {"high": HIGH_HOLDING, "low": LOW_HOLDING}
    title = "The effect of holding cost: high in sets 1–6; low, with limited storage, in sets 7–12"
    yield _comparisons(17, title, "Holding cost (high: $10/unit/day, low: $1/unit/day)", holding)
    for number, kind, sets in ((18, "high", (2, 1, 3)), (19, "low", (8, 7, 9))):
        title = f"The effect of transport cost at {kind} holding cost: {_in_order(sets)}"
        yield _comparisons(number, title, "Cost of driving ($/h)", {hourly_rate(s): (s,) for s in sets})
    note = "Averaged over sets and cases. A tour is from depot to depot: a split fixed tour counts as two."
    yield ChapterFigure(20, "Visits per tour and tour length", steady_cells(), charts.tours, note)
    for number, kind, lumpier in ((21, "high", (1, 4, 5, 6)), (22, "low", (7, 10, 11, 12))):
        title = f"The effect of demand variability at {kind} holding cost: {_in_order(lumpier)}"
        groups = {daily_deviation(set_): (set_,) for set_ in lumpier}
        yield _comparisons(number, title, "Standard deviation of a day's demand (units)", groups)
    for number, set_ in enumerate(DISRUPTED_SETS, start=23):
        title = f"Case 0, {name_sets([set_])}, disrupted: retailer 4's demand doubles and no strategy is told"
        yield ChapterFigure(number, title, disrupted_cells(set_), partial(charts.disruption, set_=set_))


def _comparisons(number: int, title: str, varied: str, groups: Mapping[str, Sequence[int]]) -> ChapterFigure:
    needs = steady_cells([set_ for sets in groups.values() for set_ in sets], BENCHMARKS + charts.COMPARED)
    draw = partial(charts.comparisons, groups=groups, varied=varied)
    return ChapterFigure(
        number, title, needs, draw, f"Averaged over cases; below zero is cheaper. {_PUBLISHED}"
    )


def _in_order(sets: Sequence[int]) -> str:
    return f"sets {', '.join(map(str, sets))}"
