"""Invented instances in the field's three formats."""

import numpy as np
import pytest

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.files.instances.periodic import read_instance
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.network import DEPOT

ARCHETTI = """ 3  3  200\r
 1    0.0   0.0  500  90  .30\r
 2   30.0  40.0  50  110  10  48  .24\r
 3  -60.0  80.0   0   60   0  24  .12\r
"""
DIMACS = """3 6 100 2
0 0.0 0.0 500 90 0.03
1 30.0 40.0 40 100 0 48 0.24
2 -60.0 80.0 0 60 0 24 0.12
""".replace(" ", "\t")
COELHO = """2 2 200
0 0 0 500 90 90 0.01
1 30 40 40 40 56 40 56 70 0 100 0.24 16
2 -60 80 0 20 28 20 28 5 9 60 0.12 8
"""


@pytest.mark.parametrize(
    ("family", "text", "trucks"), [("Archetti", ARCHETTI, 1), ("DIMACS", DIMACS, 2), ("Coelho", COELHO, 1)]
)
def test_the_three_formats_are_told_apart_and_mean_the_same_network(write, oirp, family, text, trucks):
    assert oirp("import", write("instance.dat", text), "--out", "s.toml")[0] == 0
    scenario = read_scenario("s.toml")
    problem = scenario.problem
    assert read_instance("instance.dat").family == family and problem.fleet.trucks == trucks
    assert 24 * problem.demand_mean == pytest.approx([48, 24])
    assert 24 * problem.holding_cost == pytest.approx([0.24, 0.12])
    assert [(retailer.initial, retailer.capacity) for retailer in problem.retailers] == [(40, 100), (0, 60)]
    assert problem.fleet.cost_per_hour * problem.network.hours[DEPOT] == pytest.approx([50, 100, 0])
    assert check_run(scenario, 4) == []


def test_the_scenario_says_that_costs_are_not_comparable(write, oirp):
    assert "not comparable" in oirp("import", write("instance.dat", DIMACS))[1]


def test_coelhos_beliefs_come_from_the_past_and_the_replay_from_the_future(write):
    scenario = read_instance(write("instance.dat", COELHO), replay=True).scenario
    assert 24 * scenario.problem.demand_sd[0] ** 2 == pytest.approx(np.var([40, 56, 40, 56], ddof=1))
    assert scenario.problem.lost_sale_cost.tolist() == [16, 8]
    replay = scenario.replay
    assert np.bincount((replay.hours[1] // 24).astype(int), replay.sizes[1]) == pytest.approx([5, 9])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DIMACS.replace("3\t6", "4\t6"), "line 1: promises 3 customers, but 2 follow"),
        (DIMACS.replace("\t24\t", "\t"), "line 4: has 7 numbers; give 8"),
        (DIMACS.replace("\t48", "\t-48"), "line 3, column 7: -48 is too small"),
        (DIMACS.replace("\t40\t100", "\t140\t100"), "line 3, column 4: the starting stock"),
        (DIMACS.replace("\t100\t0", "\t100\t101"), "line 3, column 4: the starting stock"),
        (COELHO.replace(" 5 9 ", " 5 "), "line 4: has 12 numbers; give 13"),
        ("NAME : A-n32-k5\n", "not an Archetti, DIMACS or Coelho instance"),
    ],
)
def test_a_faulty_instance_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_instance(write("instance.dat", text))
