"""The five kinds of figure in Chapter 6. Each draws on an empty figure and sets its size."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from statistics import fmean

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from oirp_simpy.model.network import DEPOT
from oirp_simpy.plots.style import INK, colour_of, tint
from oirp_simpy.study import marks
from oirp_simpy.study.cells import (
    BENCHMARKS,
    HIGH_HOLDING,
    LOW_HOLDING,
    PARTS,
    Cell,
    Study,
    appendix_d,
    disrupted_cells,
    steady_cells,
    strategies_of,
)
from oirp_simpy.study.contrast import against
from oirp_simpy.study.scenarios import CASES, dissertation_scenario
from oirp_simpy.study.wording import name_sets

COMPARED = ("RTC", "RDE", "RDE+div", "FTRI", "FTSR")
_WIDTH = 8.5


def layout(figure: Figure, _: Study, *, case: int) -> None:
    """The depot, the numbered retailers and the shortest tour."""
    from oirp_simpy.planning.tours import shortest_tour

    problem = dissertation_scenario(case, 1).problem
    points = np.asarray(problem.network.points)
    tour = shortest_tour(problem.network.hours)
    path = points[[DEPOT, *tour, DEPOT]]
    figure.set_size_inches(5.2, 5.6)
    axes = figure.subplots()
    length = f"shortest tour, {problem.network.tour_hours(tour):.2f} h"
    axes.plot(*path.T, color=marks.NEUTRAL, linewidth=1.1, label=length)
    axes.plot(*points[:DEPOT].T, "o", color=INK, markerfacecolor="white", markersize=12, label="retailer")
    axes.plot(*points[DEPOT], "s", color=INK, markersize=7, label="depot")
    for retailer, (x, y) in zip(problem.retailers, points[:DEPOT], strict=True):
        axes.text(x, y, retailer.name, ha="center", va="center_baseline", fontsize=8)
    axes.set(xlim=(-0.15, 4.15), ylim=(-0.15, 4.15), xticks=range(5), yticks=range(5), aspect="equal")
    axes.set(xlabel="x (hours of driving)", ylabel="y (hours of driving)")
    axes.grid(True, axis="both")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize=8)


def set_costs(figure: Figure, study: Study, *, set_: int) -> None:
    """Totals by case and strategy, above their parts averaged over the cases."""
    figure.set_size_inches(_WIDTH, 6.6)
    totals, parts = figure.subplots(2)
    strategies = strategies_of(set_)
    width = 0.9 / len(strategies)
    for cell in steady_cells([set_]):
        x = cell.case + width * (strategies.index(cell.strategy) - (len(strategies) - 1) / 2)
        total, published = study.cost(cell), appendix_d().get(cell, {}).get("total")
        marks.bar_beside_published(
            totals, x, width, colour_of(cell.strategy), total.mean, total.ci95, published
        )
    totals.set_xticks(CASES, [f"Case {case}" for case in CASES])
    totals.set(title="(a) Total by case", xlim=(-0.52, len(CASES) - 0.48))
    marks.dollars_a_week(totals, "Total cost")
    colours = [Patch(color=colour_of(name), label=name) for name in strategies]
    marks.key_beside(totals, [*colours, *_interval_keys(study), marks.published_key()])
    _stacks(parts, study, {name: steady_cells([set_], [name]) for name in strategies}, intervals=False)
    parts.set_title("(b) Parts of the cost, averaged over the four cases")


def disruption(figure: Figure, study: Study, *, set_: int) -> None:
    """The parts of each strategy's cost, with an interval on each."""
    figure.set_size_inches(_WIDTH, 4.4)
    _stacks(
        figure.subplots(), study, {cell.strategy: [cell] for cell in disrupted_cells(set_)}, intervals=True
    )


def _stacks(axes: Axes, study: Study, groups: Mapping[str, Sequence[Cell]], *, intervals: bool) -> None:
    """Our stack for each strategy, and a thin grey one for Appendix D if it has every cell."""
    labels = []
    for x, (strategy, cells) in enumerate(groups.items()):
        costs = [fmean(study.cost(cell, part).mean for cell in cells) for part in PARTS]
        marks.stack(axes, x - 0.11, 0.52, colour_of(strategy), costs)
        if intervals:
            # Staggered, since a part can be thinner than the interval on the one below it.
            for offset, part, top in zip((-0.25, -0.11, 0.03), PARTS, accumulate(costs), strict=True):
                marks.interval(axes, x + offset, top, study.cost(cells[0], part).ci95)
        printed = [appendix_d()[cell] for cell in cells if cell in appendix_d()]
        if len(printed) == len(cells):
            marks.stack(
                axes, x + 0.28, 0.17, marks.NEUTRAL, [fmean(row[p] for row in printed) for p in PARTS]
            )
        labels.append(strategy + "*" * (len(printed) < len(cells)))
    axes.set_xticks(range(len(groups)), labels, fontsize=8)
    axes.set_xlim(-0.55, len(groups) - 0.45)
    note = "Wide, in colour: simulated here. Thin, in grey: published."
    if labels != list(groups):
        note += " * Not published" + (" for every case." if len(cells) > 1 else ".")
    axes.set_xlabel(note, fontsize=8)
    marks.dollars_a_week(axes, "Cost")
    extra = _interval_keys(study, "95% interval of\nthe part that\nends there") if intervals else []
    marks.key_beside(axes, [*marks.part_keys(), *extra])


def comparisons(figure: Figure, study: Study, *, groups: Mapping[str, Sequence[int]], varied: str) -> None:
    """Five strategies against each benchmark, with a bar for each labelled group of sets."""
    figure.set_size_inches(_WIDTH, 6.2)
    width = min(0.84 / len(groups), 0.34)
    offsets = width * (np.arange(len(groups)) - (len(groups) - 1) / 2)
    shades = np.linspace(0.45, 0.0, len(groups))
    for axes, letter, base in zip(figure.subplots(2), "ab", BENCHMARKS, strict=True):
        axes.use_sticky_edges = False
        for x, strategy in enumerate(COMPARED):
            for offset, shade, sets in zip(offsets, shades, groups.values(), strict=True):
                found, colour = against(study, strategy, base, sets), tint(colour_of(strategy), shade)
                ours = found.ours
                marks.bar_beside_published(
                    axes, x + offset, width, colour, ours.mean, ours.ci95, found.published
                )
        axes.axhline(0, color=INK, linewidth=0.8)
        bars = [x + offset for x in range(len(COMPARED)) for offset in offsets]
        axes.xaxis.remove_overlapping_locs = False
        axes.set_xticks(bars, list(groups) * len(COMPARED), minor=True, fontsize=7.5)
        axes.set_xticks(range(len(COMPARED)), COMPARED)
        axes.tick_params(axis="x", which="major", length=0, pad=17)
        axes.set(title=f"({letter}) Against {base}", ylabel=f"Total cost against {base}'s (%)")
        axes.set_xlim(-0.55, len(COMPARED) - 0.45)
    axes.set_xlabel(f"{varied}, by strategy")
    keys = [*_interval_keys(study, "paired 95% interval"), marks.published_key()]
    figure.axes[0].legend(
        handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, fontsize=8, borderaxespad=0
    )


def tours(figure: Figure, study: Study) -> None:
    """Visits per tour and tour length, averaged over sets and cases."""
    figure.set_size_inches(_WIDTH, 6.0)
    panels = (("(a) High holding cost", HIGH_HOLDING), ("(b) Low holding cost", LOW_HOLDING))
    measures = (
        ("visits_per_tour", "visits per tour", -0.19, 0.0),
        ("tour_hours", "tour length (h)", 0.19, 0.6),
    )
    for axes, (title, sets) in zip(figure.subplots(2, sharey=True), panels, strict=True):
        strategies = strategies_of(sets[0])
        for x, strategy in enumerate(strategies):
            runs, colour = [study.runs[cell] for cell in steady_cells(sets, [strategy])], colour_of(strategy)
            for measure, _, offset, shade in measures:
                mean = fmean(getattr(run, measure) for run in runs)
                bar = axes.bar(
                    x + offset, mean, 0.36, color=tint(colour, shade), edgecolor=colour, linewidth=0.5
                )
                axes.bar_label(bar, fmt="%.1f", fontsize=7.5, padding=1.5)
        axes.set_xticks(range(len(strategies)), strategies, fontsize=8)
        axes.set(title=f"{title}, {name_sets(sets)}", ylabel="Visits, or hours, per tour")
        axes.margins(x=0.02, y=0.1)
    keys = [Patch(color=tint(marks.NEUTRAL, shade), label=label) for _, label, _, shade in measures]
    marks.key_beside(figure.axes[0], keys)


def _interval_keys(study: Study, label: str = "95% interval") -> list[Artist]:
    return [marks.interval_key(label)] if study.options.weeks > 1 else []
