"""Warnings and refusals before a run."""

import pytest

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.errors import InputError
from oirp_simpy.storage.locations import scenarios_folder
from oirp_simpy.study.scenarios import CASES, SETS, dissertation_scenario

TOWN = "name,x,y\nA,0,0.1\nB,0.1,0\nC,0.1,0.1\nD,-0.1,0\nE,0,-0.1\n"


def test_the_dissertations_scenarios_raise_no_warning():
    assert not any(check_run(dissertation_scenario(case, set_), 30) for case in CASES for set_ in SETS)


@pytest.mark.parametrize("name", ["cash_machines", "festival", "filling_stations", "three_grades"])
def test_the_examples_open_and_raise_no_warning(name, recwarn):
    scenario = read_scenario(scenarios_folder() / f"{name}.toml")
    assert check_run(scenario, scenario.weeks) == [] and scenario.problem.demand_mean.all()


def test_far_sites_are_named_even_when_they_share_their_wrong_position(scenario_with):
    warnings = check_run(scenario_with(sites=TOWN + "Y,9,0\nZ,9,0\n"), 1)
    assert [warning[:29] for warning in warnings] == [f"'{name}' is far from all the other" for name in "YZ"]


def test_two_towns_far_apart_are_no_fault(scenario_with):
    assert check_run(scenario_with(sites=TOWN + "Y,9,0\nZ,9,0.1\n"), 1) == []


def test_a_fleet_that_cannot_keep_up_is_reported_with_a_size_that_might(scenario_with):
    # 60 units an hour are 0.15 loads an hour, each a round trip of 10 hours.
    scenario = scenario_with(sites="name,x,y,mean_size\nA,3,4,60\n")
    (warning,) = check_run(scenario, 1)
    assert (
        "cannot keep up" in warning and "150% of the time of 1 truck" in warning and "try 2 trucks" in warning
    )
    assert check_run(scenario.with_fleet(trucks=2), 1) == []


def test_a_run_past_the_limits_is_refused_counting_changes_of_rate(scenario_with):
    with pytest.raises(InputError, match="limit of 10,000"):
        check_run(scenario_with(), 10_001)
    surge = scenario_with('rate_changes = [{day = 7, factor = 1e7, retailer = "B"}]')
    assert check_run(surge, 1) == []
    with pytest.raises(InputError, match="1,680,000,504 customers, past the limit.*the most at 'B'"):
        check_run(surge, 2)


def test_a_run_longer_than_its_replay_is_pointed_out(scenario_with):
    scenario = scenario_with("replay = {period_hours = 168, hours = [[1], []], sizes = [[1], []]}")
    assert check_run(scenario, 1) == [] and "then repeat" in check_run(scenario, 2)[0]
