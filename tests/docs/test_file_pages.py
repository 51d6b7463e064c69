"""The pages about users' files, followed as a reader would."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.files.scenario_file import read_scenario
from oirp_simpy.storage.locations import scenarios_folder

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def in_a_checkout(write):
    shutil.copytree(scenarios_folder(), "scenarios")


def test_the_how_to_leads_from_two_tables_to_the_report_and_a_backtest(oirp):
    guess_warnings = []
    for language, text in blocks("tutorial/your-network.md"):
        if language == "csv":
            assert any(Path(name).read_text().startswith(text) for name in ("sites.csv", "sales.csv"))
        elif language == "toml" and "fit_until" in text:
            assert all(f"\n{line}" in Path("backtest.toml").read_text() for line in text.splitlines())
        elif language == "toml":
            edited = Path("network.toml").read_text()
            for line in re.findall(r"(?m)^\w+ = .*", text):
                edited, count = re.subn(rf"(?m)^{line.split()[0]} = .*", line, edited)
                assert count == 1
            Path("network.toml").write_text(edited)
        for program, *arguments in map(shlex.split, text.splitlines()) if language == "sh" else ():
            if program == "cp":
                for name in arguments[:-1]:
                    shutil.copy(name, arguments[-1])
                continue
            status, _, messages = oirp(*arguments, *["--jobs", "1"] * (arguments[0] == "run"))
            guessed = "still guessed" in messages
            assert status == 0 and "left out 1 of 546 rows" in messages
            assert messages.count("warning:") == 1 + guessed, messages
            guess_warnings += [guessed] * (arguments[0] == "run")
    assert guess_warnings == [True, False, False, True]
    for folder in map(Path, ("report", "backtest")):
        results = json.loads((folder / "results.json").read_text())["policies"]
        assert list(results) == ["LOOKAHEAD", "MUSTGO"]
        assert min(run["fill_rate"] for run in results.values()) > 0.95
        assert "Ashford Road" in (folder / "report.html").read_text(encoding="utf-8")


def test_each_part_of_the_reference_opens_when_added_to_its_first_example(write):
    pages = blocks("reference/scenario-files.md") + blocks("reference/sales-logs.md")
    first, *parts = (text for language, text in pages if language == "toml")
    write("tanks.csv", "Tank Location,Tank Type,capacity\nNorth,U,60\nNorth,D,9\n")
    write("sales.csv", "site,date\nNorth,01/01/2024\nNorth,01/02/2024\n")
    write("forecast.csv", "site,date,quantity\nNorth,2026-01-05,70\n")
    sections = {key for part in parts for key in tomllib.loads(part)}
    assert sections >= {
        "travel",
        "rate_changes",
        "strategies",
        "replay",
        "join",
        "sales",
        "trucks",
        "forecast",
    }
    for part in parts:
        assert read_scenario(write("s.toml", first + part)).problem.retailers[0].name == "North"


def test_the_example_with_a_calendar_opens_and_raises_no_warning():
    scenario = read_scenario("scenarios/gas_round.toml")
    assert check_run(scenario, scenario.weeks) == [] and scenario.problem.calendar


def test_the_plots_example_saves_its_four_figures():
    ((_, code),) = blocks("reference/outputs.md")
    exec(code, {})
    assert len(list(Path().glob("*.png"))) == 4
