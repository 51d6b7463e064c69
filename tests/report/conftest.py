from dataclasses import replace

import pytest

from oirp_simpy.agents.simulation import simulate
from oirp_simpy.model.results import Comparison
from oirp_simpy.report.outputs import write_outputs
from oirp_simpy.study.scenarios import dissertation_scenario

NAMES = ["<b>", "=SUM(1)", "$5 $6", "</script><!--", "Café", 'a,"b"', "$title"]


@pytest.fixture(scope="module")
def scenario():
    plain = dissertation_scenario(0, 7, disrupted=True)
    retailers = [replace(each, name=name) for each, name in zip(plain.problem.retailers, NAMES, strict=True)]
    return replace(plain, name="<i>Mine</i>", problem=replace(plain.problem, retailers=retailers))


@pytest.fixture(scope="module")
def comparison(scenario):
    runs = {policy: simulate(scenario, policy, weeks=3, trace=True) for policy in ("RDE+div", "MUN")}
    return Comparison(scenario.name, 3, 1, runs)


@pytest.fixture(scope="module")
def folder(scenario, comparison, tmp_path_factory):
    write_outputs(folder := tmp_path_factory.mktemp("out") / "new", scenario, comparison)
    return folder
