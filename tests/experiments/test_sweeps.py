import csv
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
from experiments.test_executors import scheduler  # noqa: F401
from worlds import small_scenario

from oirp_simpy import (
    Demand,
    InputError,
    compare,
    dissertation_scenario,
    levels_for,
    policy_class,
    read_scenario,
    simulate,
    sweep,
)
from oirp_simpy.experiments import run
from oirp_simpy.experiments.variants import KEYS
from oirp_simpy.plots import plot_costs, plot_sweep
from oirp_simpy.storage.locations import scenarios_folder

VARY = {
    "fleet.capacity": [120, 200, 300],
    "retailers.arrivals_per_day": ["x0.8", "x1", "x1.2"],
    "fleet.travel_cv": [0, 0.2],
}
FILE = """
stream = {stream}
objective = {objective}
[time]
{time}
[fleet]
{fleet}
[depot]
{depot}
[defaults]
{retailers}
[[retailers]]
name = "A"
x = 3
y = 4
[[retailers]]
name = "B"
x = -2
y = 1
"""
USUAL = {
    "stream": "1",
    "objective": '"cost"',
    "time.hours_per_day": "20",
    "fleet.capacity": "400",
    "fleet.cost_per_hour": "100",
    "fleet.speed": "4",
    "depot.x": "0",
    "depot.y": "0",
    "retailers.arrivals_per_day": "24",
    "retailers.holding_cost": "1",
    "retailers.lost_sale_cost": "100",
}
DATED = {key: text for key, text in USUAL.items() if key != "time.hours_per_day"} | {
    "time.start": "2026-01-05"
}


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("OIRP_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def simulated(monkeypatch):
    """The runs that are really made. The one whose number is `stop_at` is interrupted."""

    class Made(list):
        stop_at = None

    made, run_one = Made(), run.run_one

    def noted(spec, on_week):
        if len(made) == made.stop_at:
            made.stop_at = None
            raise KeyboardInterrupt
        made.append(spec)
        return run_one(spec, on_week)

    monkeypatch.setattr(run, "run_one", noted)
    return made


def from_keys(write, keys):
    sections = dict.fromkeys(("time", "fleet", "depot", "retailers"), "")
    for key, text in keys.items():
        section, _, name = key.rpartition(".")
        sections[section or key] = f"{sections[section]}{name} = {text}\n" if section else text
    return read_scenario(write("s.toml", FILE.format(**sections)))


@pytest.mark.parametrize(
    ("usual", "key", "value", "text"),
    [
        *((USUAL, key, "x1.5", str(1.5 * float(text))) for key, text in USUAL.items() if "." in key),
        (USUAL, "stream", 7, "7"),
        (USUAL, "depot.x", -1.5, "-1.5"),
        (USUAL, "time.days_per_week", 5, "5"),
        (USUAL, "retailers.mean_size", 3, "3"),
        (USUAL, "retailers.size_sd", 0, "0"),
        (USUAL, "retailers.capacity", 30, "30"),
        (USUAL, "retailers.initial", 3, "3"),
        (USUAL, "retailers.unload_hours", 0.5, "0.5"),
        (USUAL, "fleet.cost_per_distance", 2, "2"),
        (USUAL, "fleet.reload_hours", 2, "2"),
        (DATED, "fleet.shifts", "Mo-Fr 08:00-12:00,13:00-17:00", '"Mo-Fr 08:00-12:00,13:00-17:00"'),
        (DATED, "depot.open", "Mo 08:00-12:00", '"Mo 08:00-12:00"'),
        (DATED, "retailers.open", "Tu 08:00-12:00", '"Tu 08:00-12:00"'),
        (DATED, "retailers.weekday_pattern", [1, 1, 1, 1, 1, 3, 0], "[1, 1, 1, 1, 1, 3, 0]"),
    ],
)
def test_a_value_means_what_it_would_in_the_file(write, usual, key, value, text):
    if key == "time.hours_per_day":
        value, text = 10, "10"
    assert key in KEYS
    varied, edited = from_keys(write, usual).with_values({key: value}), from_keys(write, usual | {key: text})
    ours, theirs = (simulate(scenario, "FTRI", weeks=2).total for scenario in (varied, edited))
    assert ours == pytest.approx(theirs)


def test_listed_trucks_drivers_and_garages_each_get_their_own_multiple():
    scenario = read_scenario(scenarios_folder() / "gas_round.toml")
    values = {"fleet.capacity": "x2", "drivers.wage_per_hour": "x0.5", "fleet.speed": "x2"}
    problem = scenario.with_values(values | {"fleet.shifts": "Mo 08:00-09:00"}).problem
    assert [truck.capacity for truck in problem.trucks] == [28000, 12000] and problem.fleet.capacity == 12000
    assert [driver.wage_per_hour for driver in problem.drivers] == [14, 12.5]
    assert [problem.shift_windows(driver, 0, 168) for driver in (0, 1)] == [[(8, 9)]] * 2
    assert problem.roads.hours == pytest.approx(scenario.problem.roads.hours / 2)


def test_a_forecast_and_a_surge_follow_the_demand_that_is_varied():
    for scenario in (
        read_scenario(scenarios_folder() / name) for name in ("three_grades.toml", "festival.toml")
    ):
        busier = scenario.with_values({"retailers.arrivals_per_day": "x2"})
        assert busier.problem.demand_between(0, 99)[0] == pytest.approx(
            2 * scenario.problem.demand_between(0, 99)[0]
        )
        for ours, theirs in zip(busier.rate_changes, scenario.rate_changes, strict=True):
            assert ours.arrivals_per_hour == pytest.approx(2 * theirs.arrivals_per_hour)


def test_levels_are_computed_again_and_stale_published_ones_get_a_warning():
    base = dissertation_scenario(2, 7)
    lumpy = tuple(replace(site, demand=Demand(site.demand.mean / 10, 10)) for site in base.problem.retailers)
    stale = replace(base, problem=replace(base.problem, retailers=lumpy))
    with pytest.warns(UserWarning, match="keeps the published stock levels.*with_computed_levels"):
        simulate(stale, "FTRI", weeks=1)
    varied = base.with_values(
        {"retailers.arrivals_per_day": 20 * lumpy[0].demand.arrivals_per_hour, "retailers.mean_size": 10}
    )
    assert levels_for(varied.problem).reorder == pytest.approx(
        levels_for(stale.with_computed_levels().problem).reorder
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        published = [
            compare(s, ["FTRI"], weeks=1).to_dict()["policies"]["FTRI"].get("published_total")
            for s in (base, varied)
        ]
    assert published == [5808, None]


def test_a_sweep_gives_the_costs_of_single_runs_on_any_executor(scheduler, monkeypatch, tmp_path):  # noqa: F811
    scenario, found = small_scenario(), []
    for number, where in enumerate([{"jobs": 1}, {"jobs": 2}, {"scheduler": scheduler}]):
        monkeypatch.setenv("OIRP_CACHE", str(tmp_path / str(number)))
        found.append(sweep(scenario, ["MUN", "FTSR"], VARY, seed=4, **where).rows())
    assert found[0] == found[1] == found[2] and len(found[0]) == 36
    for row in found[0]:
        single = simulate(scenario.with_values({key: row[key] for key in VARY}), row["policy"], seed=4)
        assert (row["total"], row["fill_rate"]) == (single.estimate().mean, single.fill_rate)


def test_an_interrupted_sweep_resumes(simulated):
    simulated.stop_at = 7
    with pytest.raises(KeyboardInterrupt):
        sweep(small_scenario(), ["MUN"], VARY)
    assert len(sweep(small_scenario(), ["MUN"], VARY).rows()) == len(simulated) == 18


def test_a_policys_attribute_is_varied_and_its_finished_runs_are_not_trusted_later(write, oirp, simulated):
    write(
        "mine.py",
        "from oirp_simpy import *\nclass Every(Policy):\n    hours = 10\n    def decide(self, state):\n"
        "        if state.signal.reason is not Reason.ARRIVAL:\n"
        "            return Plan([Trip(0, [Stop(0, 9)])], wake_at=state.now + self.hours)\n",
    )
    command = (
        "sweep case2 set7 --weeks 2 --jobs 1 --policy mine.py:Every MUN --vary policy.hours=x2,50 --out out"
    )
    assert oirp(*command.split())[0] == 0
    rows = list(csv.DictReader(Path("out/sweep.csv").read_text().splitlines()))
    assert [(row["policy.hours"], row["policy"]) for row in rows[::2]] == [("x2", "Every"), ("50", "Every")]
    assert float(rows[0]["transport"]) == pytest.approx(2.5 * float(rows[2]["transport"]))
    assert rows[1]["total"] == rows[3]["total"] and Path("out/sweep.png").read_bytes()[1:4] == b"PNG"
    simulated.clear()
    assert oirp(*command.split())[0] == 0 and [spec.policy for spec in simulated] == ["mine.py:Every"] * 2


def test_fleet_sizes_are_a_case_of_a_sweep():
    for scenario in (dissertation_scenario(2, 7), small_scenario()):
        runs = compare(scenario, ["MUN"], weeks=2, trucks=[1, 3]).runs.values()
        assert [
            cell.run for cell in sweep(scenario, ["MUN"], {"fleet.trucks": [1, 3]}, weeks=2).cells
        ] == list(runs)


def test_an_effect_is_the_paired_difference_and_rows_go_into_pandas():
    result = sweep(
        small_scenario(),
        ["MUN"],
        {"fleet.cost_per_week": np.array([0, 70]), "stream": range(3)},
        replications=2,
    )
    effect = result.effect("MUN", "fleet.cost_per_week", 70)
    assert (effect.mean, effect.ci95) == pytest.approx((70, 0), abs=1e-9)
    table = pandas.DataFrame(result.rows())
    assert len(table) == 12 and table.groupby("fleet.cost_per_week").total.mean().diff().iloc[
        1
    ] == pytest.approx(70)
    assert [axes.get_xlabel() for axes in plot_sweep(result).axes[2:]] == list(result.vary)


def test_a_notebook_gets_tables_with_names_as_text_and_plots_as_pictures():
    policy = type("<b>", (policy_class("MUN"),), {})
    comparison = compare(small_scenario(), [policy])
    for shown in (comparison, sweep(small_scenario(), [policy], {"stream": [1, 2]})):
        assert "<td>&lt;b&gt;</td>" in shown._repr_html_() and " ± " in shown._repr_html_()
    assert comparison.rows()[0]["total"] == comparison.runs["<b>"].estimate().mean
    assert plot_costs(comparison)._repr_png_()[1:4] == b"PNG"


def test_runs_that_met_other_customers_are_not_paired_in_silence():
    first, second = (simulate(small_scenario(), "MUN", seed=seed) for seed in (1, 2))
    with pytest.warns(UserWarning, match=r"different customers \(seeds 1 and 2\)"):
        first.minus(second)


@pytest.mark.parametrize(
    ("vary", "said"),
    [
        ({"fleet.capacty": [1]}, "did you mean fleet.capacity"),
        ({"holding_cost": [1]}, "did you mean retailers.holding_cost"),
        ({"policy.level_of": [1]}, "did you mean 'policy.levels_of'"),
        ({"fleet.capacity": []}, "no values"),
        ({"fleet.capacity": [100, "large"]}, "fleet.capacity = 'large': give a number"),
        ({"fleet.capacity": [100, 0]}, "fleet.capacity = 0: .* above 0"),
        ({"retailers.size_sd": ["x2"]}, "no number to multiply"),
        (dict.fromkeys(("fleet.capacity", "fleet.speed", "stream"), range(1, 201)), "8,000,000 runs"),
        ({"stream": range(10**12)}, "past the limit"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(vary, said, simulated):
    with pytest.raises(InputError, match=said):
        sweep(small_scenario(), ["RDE"], vary)
    assert not simulated
