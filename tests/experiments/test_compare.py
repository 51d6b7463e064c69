"""Which policies and fleets a comparison runs."""

from dataclasses import replace

import pytest

from oirp_simpy import InputError, compare, generate_scenario, simulate
from oirp_simpy.files.scenario.writer import scenario_text


def test_fleet_sizes_start_with_the_same_stock_and_the_own_size_keeps_its_result():
    scenario = generate_scenario(12, 2, seed=100)
    runs = compare(scenario, ["BENCH1"], trucks=[1, 2, 4], weeks=1).runs
    assert len({tuple(site.initial_stock for site in run.service) for run in runs.values()}) == 1
    assert runs["BENCH1 x2"] == simulate(scenario, "BENCH1", weeks=1)
    assert runs["BENCH1 x4"] == compare(scenario, ["BENCH1"], trucks=[4], weeks=1).runs["BENCH1"]


def test_the_scenarios_policies_run_unless_others_are_named():
    scenario = replace(generate_scenario(4, seed=100), policies=("MUN", "BENCH1"), weeks=1)
    assert list(compare(scenario).runs) == ["MUN", "BENCH1"]
    assert list(compare(scenario, ["BENCH1"]).runs) == ["BENCH1"]


def test_listed_trucks_have_a_cost_but_no_other_number(oirp, write):
    scenario = replace(generate_scenario(4, 2, seed=100, calendar=True), policies=("BENCH1",), weeks=1)
    with pytest.raises(InputError, match="lists its trucks"):
        compare(scenario, trucks=[2])
    path = write("s.toml", scenario_text(scenario))
    status, _, message = oirp("run", path, "--trucks", 3)
    assert status != 0 and "--trucks cannot change their number" in message
    status, table, _ = oirp("run", path, "--truck-cost", 1234, "--jobs", 1)
    assert status == 0 and "BENCH1" in table and "2,468" in table and "RDE" not in table
