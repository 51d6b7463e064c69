"""Warm-up, replications, and the warning of a run that is too short."""

import csv
import json
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from operations import under_rules
from worlds import small_scenario

from oirp_simpy import (
    Demand,
    Estimate,
    Fleet,
    InputError,
    Replay,
    Scenario,
    compare,
    dissertation_scenario,
    simulate,
)
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.plots import plot_costs
from oirp_simpy.report.summary import figure, headline

SLOW = small_scenario(
    fleet=Fleet(9000, 100), demand=Demand(0.02, 40.0), holding_cost=5e-5, lost_sale_cost=5.0, capacity=2000.0
)


@pytest.mark.parametrize(
    "scenario", [small_scenario(), under_rules(Fleet(400, 60, shifts="Mo-Su 06:00-22:00"))]
)
def test_a_warm_up_is_the_start_of_a_longer_run_and_counts_nowhere(scenario):
    start, whole = (simulate(scenario, "BENCH1", weeks=weeks) for weeks in (1, 3))
    rest = simulate(scenario, "BENCH1", weeks=2, warm_up=1)
    assert rest.total == whole.total[1:] and rest.replans == whole.replans - start.replans
    for figure_ in ("utilisation", "shift_hours", "demand"):
        assert getattr(start, figure_) + 2 * getattr(rest, figure_) == pytest.approx(
            3 * getattr(whole, figure_)
        )
    for before, site, both in zip(start.service, rest.service, whole.service, strict=True):
        assert site.initial_stock == before.final_stock
        assert before.mean_stock + 2 * site.mean_stock == pytest.approx(3 * both.mean_stock)
        for total in ("lost", "delivered", "visits", "run_outs", "hours_below_minimum"):
            assert getattr(before, total) + getattr(site, total) == pytest.approx(getattr(both, total))


def test_replications_are_the_runs_of_their_seeds_in_workers_too():
    scenario, names = small_scenario(), ["BENCH1", "MUN"]
    found = compare(scenario, names, weeks=3, seed=4, replications=3, warm_up=1, jobs=2)
    single = {
        name: tuple(simulate(scenario, name, weeks=3, seed=s, warm_up=1) for s in (4, 1_000_004, 2_000_004))
        for name in names
    }
    assert {name: run.replications for name, run in found.runs.items()} == single
    gaps = [np.mean(a.total) - np.mean(b.total) for a, b in zip(*single.values(), strict=True)]
    gap, right = found.runs["BENCH1"].minus(found.runs["MUN"]), Estimate.of(gaps)
    assert (gap.mean, gap.ci95) == pytest.approx((right.mean, right.ci95))
    assert found.runs["MUN"].demand == pytest.approx(np.mean([run.demand for run in single["MUN"]]))
    with pytest.raises(InputError, match="as many weeks and replications"):
        found.runs["MUN"].minus(single["MUN"][0])


def test_only_the_dissertations_scenarios_keep_its_method():
    published = dissertation_scenario(0, 12).with_computed_levels()
    run = simulate(published, "FTRI")
    assert run.estimate() == Estimate.of(run.total)
    own = simulate(Scenario("own", published.problem, stream=published.stream), "FTRI")
    assert own.total == run.total and own.estimate().ci95 != run.estimate().ci95


@pytest.mark.parametrize("weeks", [1, 12, 30])
def test_a_short_run_is_told_a_length_that_is_enough(weeks):
    with pytest.warns(UserWarning, match="too short for these tanks") as given:
        compare(SLOW, ["BENCH1", "FTRI"], weeks=weeks)
    advised = int(re.search(r"--weeks (\d+)", str(given[0].message))[1])
    with warnings.catch_warnings(action="error"):
        run = compare(SLOW, ["BENCH1", "FTRI"], weeks=advised).runs["FTRI"]
    assert run.cycle_weeks == pytest.approx(
        advised / np.median([site.visits for site in run.service]), rel=0.15
    )


def test_replications_need_more_cycles_than_one_run():
    with warnings.catch_warnings(action="error"):
        compare(SLOW, ["FTRI"], weeks=200)
    with pytest.warns(UserWarning, match="too short for these tanks"):
        compare(SLOW, ["FTRI"], weeks=200, replications=2)


@pytest.mark.parametrize("options", [{"replications": 0}, {"replications": 2.5}, {"warm_up": -1}])
def test_counts_that_make_no_sense_are_refused(options):
    with pytest.raises(InputError, match="give a whole number"):
        compare(small_scenario(), ["MUN"], **options)


def test_recorded_sales_cannot_be_replicated():
    replay = Replay((np.array([1.0]),) * 4, (np.array([2.0]),) * 4, 10.0)
    with pytest.raises(InputError, match="the same customers"):
        compare(replace(small_scenario(), replay=replay), ["MUN"], replications=2)


@pytest.mark.parametrize("replications", [1, 3])
def test_the_table_the_json_the_page_and_the_plot_show_one_interval(oirp, write, recwarn, replications):
    path = write("slow.toml", scenario_text(SLOW))
    options = "--weeks", 40, "--warm-up", 5, "--replications", replications, "--jobs", 1, "--out", "out"
    status, table, messages = oirp("run", path, "--policy", "BENCH1", "FTRI", *options)
    found = compare(SLOW, ["BENCH1", "FTRI"], weeks=40, warm_up=5, replications=replications)
    (_, best), (name, other) = sorted(found.runs.items(), key=lambda item: sum(item[1].total))
    gap, out = other.minus(best).ci95, path.with_name("out")
    assert gap != pytest.approx(Estimate.of(np.subtract(other.total, best.total)).ci95, rel=0.01)

    assert status == 0 and "40 weeks after a warm-up of 5" in table and "too short" in messages
    row = next(line for line in table.splitlines() if line.startswith(name))
    assert float(row.split("±")[-1].split()[0]) == pytest.approx(gap, abs=0.05)
    saved = json.loads((out / "results.json").read_text())
    assert saved["policies"][name]["above_cheapest_ci95"] == pytest.approx(gap)
    assert (saved["weeks"], saved["warm_up"], saved["replications"]) == (40, 5, replications)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert f"± {figure(gap)}<" in page and "too short" in page
    weekly = list(csv.DictReader((out / "weekly.csv").read_text().splitlines()))
    assert len(weekly) == 80 * replications and weekly[0]["week"] == "6"
    ((low, _), (high, _)), _ = plot_costs(found).axes[0].containers[-1].lines[2][0].get_segments()
    assert (high - low) / 2 == pytest.approx(best.estimate().ci95)
    as_usual = replace(found, runs={"ours": best, "MUSTGO": replace(other, policy="MUSTGO")})
    assert headline(as_usual).saving.ci95 == gap
