"""The pages about users' files, followed as a reader would."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.storage.locations import scenarios_folder

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def in_a_checkout(write):
    shutil.copytree(scenarios_folder(), "scenarios")


def test_each_part_of_the_reference_opens_when_added_to_its_first_example(write):
    pages = blocks("reference/scenario-files.md") + blocks("reference/sales-logs.md")
    first, *parts = (text for language, text in pages if language == "toml")
    write("tanks.csv", "Tank Location,Tank Type,capacity,arrivals_per_day\nNorth,U,60,9\nNorth,D,9,1\n")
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
        assert read_scenario(write("s.toml", first + part)).problem.retailers[0].name.startswith("North")


def test_the_example_with_a_calendar_opens_and_raises_no_warning():
    scenario = read_scenario("scenarios/gas_round.toml")
    assert check_run(scenario, scenario.weeks) == [] and scenario.problem.calendar


def test_the_plots_example_saves_its_four_figures():
    ((_, code),) = blocks("reference/outputs.md")
    exec(code, {})
    assert len(list(Path().glob("*.png"))) == 4
