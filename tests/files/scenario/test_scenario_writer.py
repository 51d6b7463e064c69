"""A written scenario reads back as the same one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from oirp_simpy.agents.simulation import simulate
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.model.demand import Replay
from oirp_simpy.model.network import Network
from oirp_simpy.storage.locations import scenarios_folder
from oirp_simpy.study.scenarios import CASES, SETS, dissertation_scenario

FORMAT_1 = Path(__file__).parents[2] / "released/format_1/scenario.toml"


@pytest.fixture
def through_a_file(write):
    return lambda scenario: read_scenario(write("copy.toml", scenario_text(scenario)))


def contents(scenario):
    problem, network = scenario.problem, scenario.problem.network
    points = None if network.points is None else network.points.tolist()
    roads = network.hours.tolist(), points, network.speed, network.geographic
    run = scenario.name, scenario.weeks, scenario.stream, scenario.rate_changes
    return run, roads, problem.retailers, problem.fleet, problem.settings, problem.hours_per_week


def test_every_dissertation_scenario_survives(through_a_file):
    for scenario in (dissertation_scenario(case, set_, disrupted=True) for case in CASES for set_ in SETS):
        assert contents(through_a_file(scenario)) == contents(scenario)


def test_the_copy_gives_the_same_costs(through_a_file):
    scenario = dissertation_scenario(2, 10, disrupted=True)
    assert simulate(through_a_file(scenario), "MUN", weeks=3) == simulate(scenario, "MUN", weeks=3)


def test_the_copy_of_a_calendar_gives_the_same_costs(through_a_file):
    scenario = read_scenario(scenarios_folder() / "gas_round.toml")
    assert simulate(through_a_file(scenario), "BENCH1", weeks=2) == simulate(scenario, "BENCH1", weeks=2)


@pytest.mark.parametrize(
    "network",
    [
        Network.globe((43.2, -79.8), [(43.3, -79.9), (43.1, -79.7)], 50),
        Network.matrix([[0, 1, 2], [3, 0, 4], [5, 6, 0]]),
        Network(np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]]), np.array([[1, 2], [3, 4], [5, 6]]), None, True),
    ],
)
def test_every_kind_of_network_and_awkward_names_survive(through_a_file, network):
    scenario = read_scenario(FORMAT_1)
    retailers = [
        replace(r, name=n) for r, n in zip(scenario.problem.retailers, ['a\\"b 🚚', "depot"], strict=True)
    ]
    scenario = replace(scenario, problem=replace(scenario.problem, network=network, retailers=retailers))
    assert contents(through_a_file(scenario)) == contents(scenario)


def test_a_replay_survives(through_a_file):
    replay = Replay((np.array([0.1, 7]), np.array([])), (np.array([1 / 3, 2]), np.array([])), 100)
    copy = through_a_file(replace(read_scenario(FORMAT_1), rate_changes=(), replay=replay)).replay
    assert [list(row) for row in (*copy.hours, *copy.sizes)] == [[0.1, 7], [], [1 / 3, 2], []]
    assert copy.period == 100
