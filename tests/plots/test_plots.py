"""The plots show the run's own numbers, and names as they are."""

import io
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.dates import num2date
from operations import DAYS, under_rules

from oirp_simpy import Fleet, Truck
from oirp_simpy.agents.simulation import simulate
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.errors import InputError
from oirp_simpy.plots import plot_costs, plot_map, plot_service, plot_stock
from oirp_simpy.study.scenarios import dissertation_scenario


@pytest.fixture(scope="module")
def scenario():
    plain = dissertation_scenario(0, 7, disrupted=True)
    retailers = [replace(each, name=f"${each.name} $6") for each in plain.problem.retailers]
    return replace(plain, problem=replace(plain.problem, retailers=retailers))


@pytest.fixture(scope="module")
def comparison(scenario):
    runs = {policy: simulate(scenario, policy, weeks=2, trace=True) for policy in ("FTRI", "MUN")}
    return Comparison(scenario.name, 2, 1, runs)


def test_the_bars_end_at_the_totals_cheapest_first(comparison):
    ends = [bar.get_x() + bar.get_width() for bar in plot_costs(comparison).axes[0].patches[-2:]]
    assert ends == pytest.approx(sorted(np.mean(run.total) for run in comparison.runs.values()))


def test_of_many_retailers_the_worst_served_are_shown(comparison):
    (label,) = plot_service(comparison, most=1).axes[0].get_yticklabels()
    assert label.get_text() == "$4 $6"


def test_the_stock_curve_rises_by_what_was_delivered(scenario, comparison):
    run = comparison.runs["MUN"]
    steps = np.diff(plot_stock(scenario, run, ["$2 $6"]).axes[0].lines[0].get_ydata())
    assert steps[steps > 0].sum() == pytest.approx(run.service[1].delivered)


def test_the_lines_on_the_map_are_as_long_as_the_weeks_driving(scenario, comparison):
    run = comparison.runs["MUN"]
    lines = plot_map(scenario, run, (100, 200)).axes[0].collections[2].get_segments()
    assert 100 * sum(np.linalg.norm(end - start) for start, end in lines) == pytest.approx(run.transport[1])


def test_dollar_signs_are_not_read_as_mathematics(scenario, comparison):
    for figure in (
        plot_service(comparison),
        plot_stock(scenario, comparison.runs["MUN"]),
        plot_map(scenario),
    ):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            figure.savefig(svg := io.StringIO(), format="svg")
        assert ">$5 $6</text>" in svg.getvalue()


def test_a_missing_trace_or_retailer_is_explained(scenario, comparison):
    with pytest.raises(InputError, match="trace=True"):
        plot_stock(scenario, replace(comparison.runs["MUN"], trace=None))
    with pytest.raises(InputError, match="no retailer is named 'Nowhere'"):
        plot_stock(scenario, comparison.runs["MUN"], ["Nowhere"])
    with pytest.raises(InputError, match="the earlier first"):
        plot_stock(scenario, comparison.runs["MUN"], hours=(5, 5))


def test_under_a_calendar_plots_have_dates_closed_hours_names_and_garages():
    fleet = Fleet.of([Truck("_$1 $2", 400, 60, shifts=DAYS, garage="$Yard$")])
    scenario = under_rules(fleet, sites={0: {"open": DAYS}}, garages={"$Yard$": (0.4, -0.3)})
    run = simulate(scenario, "MUN", weeks=2, trace=True)
    (axes,) = plot_stock(scenario, run, [scenario.problem.retailers[0].name], hours=(0, 168)).axes
    closed, nights = (
        [path.get_extents().intervalx for path in bars.get_paths()] for bars in axes.collections
    )
    assert [f"{num2date(edge):%d %H:%M}" for edge in (*closed[-1], *nights[1])] == [
        *("09 17:00", "12 00:00"),
        *("05 22:00", "06 06:00"),
    ]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_map(scenario, run).savefig(svg := io.StringIO(), format="svg")
    assert all(f"{text}</text>" in svg.getvalue() for text in ("_$1 $2", "$Yard$", "to Sun 11 Jan 2026"))
