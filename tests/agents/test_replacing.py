"""Agents that are named by file and class."""

import json
import re
import shlex
from pathlib import Path

import pytest
from worlds import small_scenario

from oirp_simpy import Agents, compare
from oirp_simpy.experiments import cluster
from oirp_simpy.experiments.fingerprint import run_keys, user_sources
from oirp_simpy.experiments.run import run_one
from oirp_simpy.experiments.spec import RunSpec

PAGE = (Path(__file__).parents[2] / "docs" / "how-to/writing-a-policy.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"(?ms)^```python\n(from oirp_simpy import Agents.*?)^```", PAGE)[1]
CLASSES = EXAMPLE.partition("\nscenario = ")[0]


def test_the_manuals_command_gives_in_workers_what_its_classes_give(oirp, write):
    write("my_agents.py", CLASSES)
    command = shlex.split(re.search(r"(?m)^oirp (run .*--agent.*)", PAGE)[1])
    status, printed, _ = oirp(*command, "--jobs", 2, "--json")
    exec(EXAMPLE, names := {})
    found = json.loads(printed)
    assert status == 0 and found["agents"] == ["OnePump", "RushHour"]
    assert found["policies"]["FTRI"]["total"] == names["slowed"].estimate().mean
    assert "published_total" not in found["policies"]["FTRI"]
    agents = Agents(depot=names["OnePump"], truck=names["RushHour"])
    assert compare(names["scenario"], ["FTRI"], weeks=5, agents=agents).runs["FTRI"] == names["slowed"]


def test_an_agents_file_travels_to_a_cluster_and_is_part_of_a_runs_key(write):
    path = write("mine.py", CLASSES)
    spec = RunSpec(small_scenario(), "MUN", 1, agents=("mine.py:RushHour", "mine.py:OnePump"))
    here, keys, (sources,) = run_one(spec), run_keys([spec]), user_sources([spec])
    path.write_text("")
    assert run_keys([spec]) != keys
    assert cluster._attempt_there(spec, sources, cluster._loaded_code()) == (here, ())


@pytest.mark.parametrize(
    ("agents", "said"),
    [
        ("RushHour", "give its file and class"),
        ("absent.py:RushHour", "absent.py: cannot be read"),
        ("mine.py:Rush", "no agent named 'Rush'; it defines OnePump, RushHour"),
        ("plain.py:Plain", "derive the class from oirp_simpy.RetailerProcess or"),
        ("mine.py:RushHour mine.py:Snow", "both replace the truck"),
        ("mine.py:Snow", "NameError: name 'snow' is not defined (mine.py, line"),
    ],
)
def test_a_bad_agent_gets_one_message(oirp, write, agents, said):
    write("mine.py", CLASSES + "class Snow(TruckProcess):\n    def driving_hours(self, expected): snow\n")
    write("plain.py", "class Plain: ...")
    status, _, message = oirp("run", "case0", "set12", "--policy", "MUN", "--agent", *agents.split())
    assert status == 2 and said in message and message.count("\n") == 1
