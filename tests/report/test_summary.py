"""The saving on MUSTGO is worded as its interval allows."""

from dataclasses import replace
from datetime import datetime

import pytest

from oirp_simpy.cli.tables import comparison_table
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.results import RunResult, Service
from oirp_simpy.report.summary import figure, headline, saving_text

USUAL = (1000, 2000, 3000)


def run(policy, transport, final_stock=0.0, **others):
    nothing, site = (0.0,) * len(transport), Service("A", 900, 0, 900, 3, 50, 0, final_stock, run_outs=2)
    return RunResult(policy, 1, None, nothing, nothing, transport, nothing, (site,), *[0] * 8, **others)


def compared(*runs):
    return Comparison("net", runs[0].weeks, 1, {each.policy: each for each in runs})


# Savings of 90, 100 and 110 have a standard error of 10 / √3, and Student's t for three is 4.303.
@pytest.mark.parametrize(
    ("costs", "words"),
    [
        ((910, 1900, 2890), "X saves 100 a week (5.0%) on MUSTGO; the 95% interval is 75.2 to 125."),
        (
            (1090, 2100, 3110),
            "Nothing saves on MUSTGO: X costs 100 a week (5.0%) more; the 95% interval is 75.2",
        ),
        (
            (1000, 1900, 2800),
            "cannot be told apart: X costs 100 a week (5.0%) less, but chance allows ± 248.",
        ),
        (USUAL, "cannot be told apart: X costs the same."),
        ((900,), "X cost 100 a week (10.0%) less than MUSTGO, but one week is too short"),
    ],
)
def test_a_win_a_loss_and_a_tie(costs, words):
    assert words in saving_text(compared(run("X", costs), run("MUSTGO", USUAL[: len(costs)])))


def test_no_saving_is_claimed_without_both_sides():
    assert "run MUSTGO too" in saving_text(compared(run("X", USUAL), run("Y", USUAL)))
    assert "another strategy" in saving_text(compared(run("MUSTGO", USUAL)))


def test_of_several_fleets_the_cheapest_on_each_side_are_compared():
    costs = {"X x1": 8, "X x2": 7, "MUSTGO x1": 10, "MUSTGO x2": 12}
    runs = {label: run(label.split()[0], (cost, cost)) for label, cost in costs.items()}
    lead = headline(Comparison("net", 2, 1, runs))
    assert (lead.label, lead.baseline, lead.saving.mean) == ("X x2", "MUSTGO x1", 3)


def test_a_saving_made_by_emptying_the_tanks_is_pointed_out():
    text = saving_text(compared(run("X", (910, 1900, 2890)), run("MUSTGO", USUAL, final_stock=90)))
    assert "X ends with less stock, by 10% of all deliveries, which flatters it" in text


def test_small_figures_have_no_exponent():
    assert [figure(value) for value in (0.00001234, -0.0, 99.96, 1234.5)] == [
        "0.0000123",
        "0",
        "100",
        "1,234",
    ]


def test_the_terminal_shows_operations_only_under_a_calendar():
    ours = run("X", (910, 1900, 2890), shift_hours=41.5)
    comparison = compared(ours, replace(run("MUSTGO", USUAL), overruns=3))
    text = comparison_table(comparison, Calendar(datetime(2026, 1, 5)))
    assert text.startswith("net: 3 weeks, Mon 5 Jan 2026 to Sun 25 Jan 2026, seed 1") and "+100 ± 25" in text
    assert text.split("\n\n")[2].splitlines()[1].split() == ["X", "2", "6.33", "41.5", "0"]
    assert "overruns" in text and "dropped" not in text
    assert not {"run-outs", "saving", "Jan"} & set(comparison_table(comparison).split())
