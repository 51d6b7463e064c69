from dataclasses import replace
from datetime import date, datetime

import pytest
from browser import Tab
from operations import DAYS, under_rules

from oirp_simpy import Driver, Fleet, Truck
from oirp_simpy.agents.simulation import simulate
from oirp_simpy.model.comparison import Comparison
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


@pytest.fixture(scope="module")
def dated():
    """From a Wednesday at 09:30, with Friday a holiday, a garage, and a site that closes at noon."""
    trucks = [
        Truck("<u>Rigid</u>", 250, 40, garage="<s>Yard</s>", initial_load=0),
        Truck("Artic", 400, 60, shifts=DAYS),
    ]
    fleet = Fleet.of(trucks, drivers=[Driver("<q>Ann</q>", trucks[0].name, DAYS)])
    scenario = under_rules(
        fleet,
        start=datetime(2026, 1, 7, 9, 30),
        holidays=[date(2026, 1, 9)],
        sites={0: {"open": "Mo-Fr 08:00-12:00", "minimum": 140}},
        garages={"<s>Yard</s>": (0.4, -0.3)},
    )
    run = simulate(scenario, "MUN", weeks=2, trace=True)
    usual = replace(run, policy="MUSTGO", transport=(run.transport[0] + 990, run.transport[1] + 1010))
    return scenario, Comparison("dated", 2, 1, {"<em>Mine</em>": run, "MUSTGO": usual})


@pytest.fixture
def visit(chromium):
    """Opens a file in a `Tab`. A script error or a request for anything else fails the test."""
    tabs = []

    def visit(path, **options):
        tabs.append(Tab(chromium, path, **options))
        return tabs[-1]

    yield visit
    for tab in tabs:
        tab.page.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
