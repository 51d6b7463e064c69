import itertools
from dataclasses import replace

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

from oirp_simpy.model.errors import InputError
from oirp_simpy.plots.style import colour_of, styled
from oirp_simpy.study.cells import Cell, appendix_d, steady_cells
from oirp_simpy.study.chapter import write_chapter
from oirp_simpy.study.figures import chapter_figures, figure_named


@pytest.fixture(scope="module")
def study(like_published):
    return like_published(lambda cell: 1.1)


def diamonds(axes):
    return [line.get_ydata()[0] for line in axes.lines if line.get_marker() == "D"]


def test_each_figure_draws_from_just_the_runs_that_it_asks_for(study):
    assert [figure.number for figure in chapter_figures()] == list(range(1, 25))
    for figure in chapter_figures():
        with styled():
            drawn = figure.compose(replace(study, runs={cell: study.runs[cell] for cell in figure.needs}))
        assert all(axes.has_data() and axes.get_ylabel() for axes in drawn.axes)
    assert [len(figure_named(name).needs) for name in ("6-1", "6-5", "6-17", "6-24")] == [0, 36, 336, 8]


def test_bars_are_our_totals_in_their_strategys_colour_and_diamonds_are_the_published(study):
    with styled():
        totals = figure_named("6-6").compose(study).axes[0]
    cells = steady_cells([2])
    assert [bar.get_height() for bar in totals.patches] == [study.cost(cell).mean for cell in cells]
    assert [to_hex(bar.get_facecolor()) for bar in totals.patches] == [
        colour_of(cell.strategy) for cell in cells
    ]
    assert diamonds(totals) == [appendix_d()[cell]["total"] for cell in cells if cell in appendix_d()]


def test_transport_costs_ascend_within_each_comparison(study):
    with styled():
        against_mun = figure_named("6-18").compose(study).axes[1]
    total = {cell: row["total"] for cell, row in appendix_d().items()}
    by_hand = [
        sum(25 * (total[Cell(set_, case, "RTC")] / total[Cell(set_, case, "MUN")] - 1) for case in range(4))
        for set_ in (2, 1, 3)
    ]
    assert diamonds(against_mun)[:3] == pytest.approx(by_hand)
    assert [label.get_text() for label in against_mun.get_xticklabels(minor=True)[:3]] == ["33", "100", "300"]


@pytest.mark.parametrize("name", ["6-3", "6-6", "6-17", "6-20", "6-21", "6-23"])
def test_labels_stay_on_the_page_and_clear_of_each_other(study, name):
    with styled():
        figure = figure_named(name).compose(study)
        FigureCanvasAgg(figure).draw()
    labels = list(figure.texts)
    for axes in figure.axes:
        labels += [*axes.texts, *axes.get_xticklabels(which="both"), axes.xaxis.label, axes.yaxis.label]
    legends = [axes.get_legend() for axes in figure.axes if axes.get_legend()]
    boxes = [
        artist.get_window_extent() for artist in [*filter(lambda text: text.get_text(), labels), *legends]
    ]
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_only_the_fitted_layouts_are_called_reconstructed():
    assert [figure.number for figure in chapter_figures() if "reconstructed" in figure.title] == [2, 3, 4]


@pytest.mark.parametrize(("format_", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_a_figure_is_the_same_file_every_time(study, tmp_path, format_, start):
    first, second = (figure_named("6-1").save(study, tmp_path / folder, format_) for folder in "ab")
    assert first.name == f"fig-6-01.{format_}"
    assert first.read_bytes().startswith(start) and first.read_bytes() == second.read_bytes()


def test_a_missing_run_holds_back_only_what_needs_it(study, tmp_path):
    figures = [replace(figure, draw=lambda *_: None) for figure in chapter_figures()]
    runs = {cell: run for cell, run in study.runs.items() if cell != Cell(12, 3, "FTUI")}
    written = write_chapter(replace(study, runs=runs), figures, tmp_path, "svg")
    assert written.left == ["fig-6-16.svg", "fig-6-20.svg", "results.csv", "README.md"]
    assert len(list(tmp_path.iterdir())) == 22


@pytest.mark.parametrize("name", ["6-7", "6-07", "6.7", "fig-6-07", "7"])
def test_a_figure_can_be_named_in_the_usual_ways(name):
    assert figure_named(name).number == 7


@pytest.mark.parametrize("name", ["6-0", "6-25", "5-1", "", "all"])
def test_an_unknown_figure_is_refused(name):
    with pytest.raises(InputError, match="6-1 to 6-24"):
        figure_named(name)
