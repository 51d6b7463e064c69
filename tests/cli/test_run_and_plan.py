import json
import os
import signal
import subprocess
import sys
import time

import pytest

from oirp_simpy import STRATEGIES
from oirp_simpy.cli.main import main
from oirp_simpy.planning.next_visit.search.planner import DEFAULT_BUDGET

PROMISED_KEYS = (
    "holding lost_sales transport total total_sd total_ci95 demand fill_rate utilisation visits_per_tour "
    "tour_hours replans replan_ms proved_optimal"
)


@pytest.fixture
def oirp(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stock = [39, 57, 71, 25, 62, 40, 68]
    (tmp_path / "stock.csv").write_text(
        "name,stock\n" + "".join(f"{i + 1},{x}\n" for i, x in enumerate(stock))
    )

    def run(line, status=0):
        try:
            returned = main(line.split())
        except SystemExit as stop:
            returned = stop.code
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed.err if status else printed.out

    return run


def test_the_json_has_the_promised_shape(oirp):
    result = json.loads(oirp("run CASE2 Set7 --weeks 2 --jobs 1 --json"))
    assert (result["format"], result["weeks"], result["seed"]) == (1, 2, 1)
    assert tuple(result["policies"]) == STRATEGIES
    for run in result["policies"].values():
        assert all(isinstance(run[key], int | float) for key in PROMISED_KEYS.split())
        assert run["total"] == pytest.approx(run["holding"] + run["lost_sales"] + run["transport"])
    assert result["policies"]["RDE"]["proved_optimal"] == 1


def test_the_table_shows_the_published_total_and_the_planner(oirp):
    table = oirp("run case2 set7 --weeks 2 --jobs 1 --policy rde ftri")
    assert "5,339" in table and "cheapest" in table and "Planner cpsat" in table


def test_the_saved_json_is_the_printed_one(oirp, tmp_path):
    printed = oirp("run case2 set7 --weeks 1 --policy FTRI --json --out saved")
    assert (tmp_path / "saved" / "results.json").read_text() == printed


def test_disrupted_adds_a_seventh_to_demand(oirp):
    line = "run case0 set7 --weeks 20 --policy FTRI --json"
    usual, disrupted = (json.loads(oirp(line + flag))["policies"]["FTRI"] for flag in ("", " --disrupted"))
    assert disrupted["demand"] / usual["demand"] == pytest.approx(8 / 7, rel=0.01)
    assert disrupted["published_total"] == 22618


def test_fleet_sizes_are_compared_on_the_same_demand_with_their_fixed_cost(oirp):
    line = "run case2 set7 --weeks 1 --jobs 1 --policy MUN --trucks 2 3 --truck-cost 500 --json"
    two, three = (json.loads(oirp(line))["policies"][label] for label in ("MUN x2", "MUN x3"))
    assert two["demand"] == three["demand"] and "published_total" not in two
    assert three["total"] == pytest.approx(three["holding"] + three["lost_sales"] + three["transport"] + 1500)


def test_a_generated_scenario_is_repeatable_and_its_fleet_keeps_up(oirp, tmp_path):
    text = oirp("generate --retailers 25 --trucks 2 --seed 3 --clustered")
    assert text == oirp("generate --retailers 25 --trucks 2 --seed 3 --clustered")
    (tmp_path / "made.toml").write_text(text)
    run = json.loads(oirp("run made.toml --policy RDE --weeks 2 --search-budget 50 --json"))["policies"][
        "RDE"
    ]
    assert run["planner"] == "search" and run["fill_rate"] > 0.99 and run["utilisation"] < 0.8


def test_plan_gives_the_worked_optimum(oirp):
    plan = json.loads(oirp("plan case2 set7 --stock stock.csv --json"))
    assert plan["objective"] == pytest.approx(1378.3, rel=0.003)
    assert sorted(stop["name"] for trip in plan["trips"] for stop in trip["stops"]) == list("1234567")
    assert "proved optimal" in oirp("plan case2 set7 --stock stock.csv")


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_plan_starts_from_each_trucks_place_and_load(oirp, tmp_path, strategy):
    (tmp_path / "fleet.csv").write_text("at,x,y,load\n4,,,20\n,3,3,50\ndepot,,,\n")
    plan = json.loads(oirp(f"plan case2 set7 --stock stock.csv --fleet fleet.csv --policy {strategy} --json"))
    assert any(trip["stops"] for trip in plan["trips"])
    for truck, load in [(0, 20), (1, 50)]:
        first = next(trip for trip in plan["trips"] if trip["truck"] == truck)
        assert first["depart"] == 0 and sum(stop["quantity"] for stop in first["stops"]) <= load + 1e-9


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run case4 set7", "cases run from 0 to 3"),
        ("run case2", "give a case and a set"),
        ("run missing.toml", "missing.toml"),
        ("run case2 set7 --policy RDF", "did you mean RDE"),
        ("run case2 set7 --policy nowhere.py:Mine", "nowhere.py: cannot be read"),
        ("run case2 set7 --weeks 0", "whole number of 1 or more"),
        ("run case2 set7 --trucks 2 --planner cpsat", "use --planner search"),
        ("run case2 set7 --out stock.csv/report", "not a folder"),
        ("plan case2 set7 --stock missing.csv", "missing.csv"),
    ],
)
def test_bad_input_exits_2_with_the_mend(oirp, line, message):
    assert message in oirp(line, status=2)


def test_help_states_the_default_budget(oirp):
    assert f"(default: {DEFAULT_BUDGET})" in " ".join(oirp("run --help").split())


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_while_planning_ends_cleanly(tmp_path, jobs):
    (tmp_path / "slow.py").write_text(
        "from pathlib import Path\n"
        "from oirp_simpy import Policy, TripPlanner, levels_for\n"
        "class Slow(Policy):\n"
        "    def prepare(self):\n"
        "        self.planner = TripPlanner(self.problem, levels_for(self.problem))\n"
        "    def decide(self, state):\n"
        "        if state.now > 50:\n"
        "            Path('planning').touch()\n"
        "        return self.planner.plan(state)\n"
    )
    command = [
        sys.executable,
        "-m",
        "oirp_simpy.scenario",
        "case2",
        "set7",
        "--weeks",
        "3000",
        "--jobs",
        jobs,
    ]
    command += ["--policy", "slow.py:Slow", *["RDE"] * (jobs == "2")]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        while not (tmp_path / "planning").exists() and run.poll() is None:
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGINT)
        errors = run.communicate(timeout=60)[1]
    assert run.returncode == 130 and "Traceback" not in errors
