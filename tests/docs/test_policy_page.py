"""The pages on getting started, fleets and policies, followed as a reader would."""

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

from audit import broken_rules
from operations import under_rules
from worlds import small_scenario

import oirp_simpy
from oirp_simpy import Agents, DispatcherProcess, Fleet, RetailerProcess, simulate
from oirp_simpy.cli.main import main

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"))


def test_the_twenty_line_policy_runs_from_its_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    source = blocks("how-to/writing-a-policy.md", "python")[0]
    Path("my_policy.py").write_text(source)
    assert main([*shlex.split(blocks("how-to/writing-a-policy.md", "sh")[0])[1:], "--json"]) == 0
    runs = json.loads(capsys.readouterr().out)["policies"]
    assert len(source.splitlines()) <= 20
    assert runs["TopUp"]["demand"] == runs["RDE"]["demand"] and runs["TopUp"]["fill_rate"] > 0.9


def test_the_planner_example_replans_more_often_than_rde():
    exec(blocks("how-to/writing-a-policy.md", "python")[1], names := {})
    assert names["runs"]["Restless"].replans > 2 * names["runs"]["RDE"].replans


def test_the_agents_example_slows_the_tours():
    exec(blocks("how-to/writing-a-policy.md", "python")[2], names := {})
    assert names["slowed"].tour_hours > names["usual"].tour_hours
    assert names["slowed"].demand == names["usual"].demand


def test_the_shift_planning_example_keeps_its_sites_stocked():
    exec(blocks("how-to/writing-a-policy.md", "python")[3], names := {})
    assert names["run"].fill_rate > 0.97 and names["run"].overruns == names["run"].dropped_stops == 0


def test_the_twenty_line_policy_runs_under_a_calendar():
    exec(blocks("how-to/writing-a-policy.md", "python")[0], names := {})
    scenario = under_rules(Fleet(400, 60, shifts="Mo-Su 06:00-22:00"))
    run = simulate(scenario, names["TopUp"], trace=True)
    assert run.fill_rate > 0.9 and run.delivered > 0 and broken_rules(scenario, run.trace.events) == []


def test_the_calendar_example_prints_what_the_page_shows(capsys):
    exec(blocks("reference/calendar.md", "python")[0], {})
    assert capsys.readouterr().out == blocks("reference/calendar.md", "text")[0]


def test_a_retailer_and_the_dispatcher_can_be_replaced_too():
    class Closed(RetailerProcess):
        def serve(self, size):
            return 0.0

    class Blind(DispatcherProcess):
        def observe(self, signal):
            return replace(super().observe(signal), stock=self.problem.capacity)

    assert simulate(small_scenario(), "FTRI", agents=Agents(retailer=Closed)).fill_rate == 0
    assert simulate(small_scenario(), "BENCH1", agents=Agents(dispatcher=Blind)).transport == (0, 0)


def test_the_manual_lists_exactly_the_public_names():
    table = (ROOT / "docs" / "reference/api.md").read_text(encoding="utf-8").split("| for | names |")[1]
    assert sorted(re.findall(r"`(\w+)`", table)) == sorted(oirp_simpy.__all__)
