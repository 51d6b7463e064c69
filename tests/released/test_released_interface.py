"""What was released; additions pass.

Commit 157d993 wrote `interface.json` and `format_1/`, and commit 8b833f3 the JSON files in `8b833f3/`.
`journal_1.db` is a journal of version 1 for that folder's `three_grades.toml`, with an entry of every kind.
"""

import csv
import io
import json
import shutil
from pathlib import Path

import interface
import pytest
from released import record

from oirp_simpy import dissertation_scenario, read_scenario, simulate
from oirp_simpy.study.cells import Cell, Study, StudyOptions
from oirp_simpy.study.results_table import results_csv

HERE = Path(__file__).parent
FORMAT_1, SECOND = HERE / "format_1", HERE / "8b833f3"
RECORDED = json.loads((SECOND / "recorded.json").read_text(encoding="utf-8"))


@pytest.fixture(params=[HERE, SECOND], ids=["157d993", "8b833f3"])
def released(request):
    return json.loads((request.param / "interface.json").read_text(encoding="utf-8"))


def accepts_every_call(new, old):
    """Positions, names and defaults stay, and whatever is added is optional."""
    by_position = [p[0] for p in old if p[1] == "POSITIONAL_OR_KEYWORD"]
    if [p[0] for p in new if p[1] == "POSITIONAL_OR_KEYWORD"][: len(by_position)] != by_position:
        return False
    defaults, before = {p[0]: p[2] for p in new}, {p[0]: p[2] for p in old}
    kept = all(name in defaults and default in (None, defaults[name]) for name, default in before.items())
    return kept and all(p[0] in before or p[2] is not None or p[1].startswith("VAR") for p in new)


@pytest.mark.parametrize(
    ("changed", "passes"),
    [
        (lambda a, b=1, c=2: 0, True),
        (lambda a=0, b=1, *, c=2: 0, True),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, b=2: 0, False),
        (lambda a, *, b=1: 0, False),
        (lambda a, b=1, *, c: 0, False),
        (lambda a: 0, False),
    ],
)
def test_only_additions_count_as_compatible(changed, passes):
    old = interface.parameters(lambda a, b=1: 0)
    assert accepts_every_call(interface.parameters(changed), old) == passes


def test_every_name_keeps_its_parameters_or_its_value(released):
    now = interface.names()
    assert "oirp_simpy.STRATEGIES" in released["names"]
    for name, old in released["names"].items():
        assert accepts_every_call(now[name], old) if isinstance(old, list) else now[name] == old, name


def test_every_flag_keeps_its_default_and_no_new_one_is_required(released):
    now = interface.flags()
    for flag, old in released["flags"].items():
        new = now[flag]
        assert (new["default"], new["nargs"]) == (old["default"], old["nargs"]), flag
        assert new["required"] <= old["required"], flag
        assert new["choices"] is None or set(old["choices"]) <= set(new["choices"]), flag
    commands = {flag.split()[0] for flag in released["flags"]}
    added = [flag for flag in now.keys() - released["flags"] if flag.split()[0] in commands]
    assert not [flag for flag in added if now[flag]["required"]]


def assert_holds(new, old, place=""):
    """Every key of `old` is in `new`, with the same value."""
    if isinstance(old, dict):
        for key in old.keys() - {"replan_ms"}:
            assert_holds(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list):
        for index, (ours, theirs) in enumerate(zip(new, old, strict=True)):
            assert_holds(ours, theirs, f"{place}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-6, abs=1e-6) if isinstance(old, float) else old), place


def assert_same_table(text, name):
    """The released columns come first, with the same cells."""

    def cells(text):
        return [[number_or_text(cell) for cell in row] for row in csv.reader(io.StringIO(text))]

    old = cells((FORMAT_1 / name).read_text(encoding="utf-8"))
    assert_holds([row[: len(old[0])] for row in cells(text)], old, name)


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def saved(name):
    return json.loads((FORMAT_1 / name).read_text(encoding="utf-8"))


def test_a_run_writes_the_released_files(oirp, tmp_path):
    command = "run case2 set7 --weeks 2 --policy FTRI RDE --jobs 1 --json --out"
    status, printed, _ = oirp(*command.split(), tmp_path)
    assert status == 0
    assert_holds(json.loads(printed), saved("results.json"))
    assert_holds(json.loads((tmp_path / "results.json").read_text()), saved("results.json"))
    for name in ("weekly.csv", "service.csv", "events.csv"):
        assert_same_table((tmp_path / name).read_text(), name)


def test_a_plan_has_the_released_keys(oirp):
    _, printed, _ = oirp("plan", "case2", "set7", "--stock", FORMAT_1 / "stock.csv", "--json")
    new, old = json.loads(printed), saved("plan.json")
    # The release printed stops that brought nothing, so only the form of its trips is binding.
    assert_holds(new, {key: value for key, value in old.items() if key != "trips"})
    assert new["trips"]
    for trip in new["trips"]:
        assert_same_types(trip, old["trips"][0])
        for stop in trip["stops"]:
            assert_same_types(stop, old["trips"][0]["stops"][0])


def assert_same_types(new, old):
    assert {key: type(new[key]) for key in old} == {key: type(value) for key, value in old.items()}


def test_a_fit_has_the_released_columns(oirp):
    _, printed, _ = oirp("fit", FORMAT_1 / "sales.csv")
    assert_same_table(printed, "fit.csv")


def test_the_study_has_the_released_columns():
    old = (FORMAT_1 / "results.csv").read_text(encoding="utf-8").splitlines()[0]
    run = simulate(dissertation_scenario(2, 7), "FTRI", weeks=2)
    study = Study(StudyOptions(2, 1, "published"), {Cell(set_=7, case=2, strategy="FTRI"): run})
    assert results_csv(study).startswith(old)


def test_a_scenario_that_the_release_wrote_opens_whole():
    problem = read_scenario(FORMAT_1 / "generated.toml").problem
    read = [problem.demand_mean, problem.capacity, problem.holding_cost, problem.network.hours]
    assert_holds([values.tolist() for values in read], saved("generated.json"))


@pytest.mark.parametrize("name", record.SCENARIOS)
def test_scenarios_with_a_calendar_and_products_mean_what_they_did(name):
    assert_holds(record.scenario_values(SECOND / name), RECORDED[name])


def test_outputs_keep_their_keys_and_columns(recwarn):
    now = record.outputs(SECOND)
    # Only a truck that was loaded by the release has anything left to give back.
    kept = record.key_paths(record.plan(SECOND, "--at", "2026-03-02T09:00", "--keep", SECOND / "plan.json"))
    loads = [key for key in kept if key.startswith(".trips[]") and ("returned" in key or "left_on" in key)]
    now["plan/plan.json"] += [*loads, *(f".later[]{key}" for key in loads)]
    for name, old in RECORDED["outputs"].items():
        if name.endswith(".csv"):
            assert now[name][: len(old)] == old, name
        else:
            assert not set(old) - set(now[name]), name


def test_a_program_with_its_own_agents_gets_the_same_results():
    assert_holds(record.program_results(SECOND), RECORDED["program"])


def test_a_released_plan_is_kept_whole():
    old = json.loads((SECOND / "plan.json").read_text(encoding="utf-8"))
    new = record.plan(SECOND, "--at", "2026-03-02T09:00", "--keep", SECOND / "plan.json")

    def stops(trip):
        return [[stop["name"], stop["arrive_at"], stop["quantity"]] for stop in trip["stops"]]

    assert old["trips"][0]["depart_at"] < new["at"] and new["trips"][0]["stands"]
    assert_holds(stops(new["trips"][0]), stops(old["trips"][0]))
    assert [(order["name"], order["met"]) for order in new["orders"]] == [("Beacon Hill Diesel", True)]
    assert new["days"] == old["days"] and not new["warnings"]


def test_a_journal_of_version_1_opens_and_is_planned_from(oirp, tmp_path):
    journal = shutil.copy(HERE / "journal_1.db", tmp_path)
    rows = list(csv.DictReader(io.StringIO(oirp("journal", journal)[1])))
    kinds = {"reading", "delivery", "truck", "order", "outage", "lock", "plan", "retraction"}
    assert {row["kind"] for row in rows} == kinds and sum(bool(row["retracted_by"]) for row in rows) == 1
    asked = ("--journal", journal, "--at", "2026-03-03T05:30", "--json", "--search-budget", 300)
    new = json.loads(oirp("plan", SECOND / "three_grades.toml", *asked)[1])
    assert [order["name"] for order in new["orders"]] == ["Beacon Hill Diesel"] and new["days"] == 3
    assert ("Dunmore Services Super", "jump") in [(doubt["name"], doubt["kind"]) for doubt in new["doubts"]]
    assert [shift["locked"] for shift in new["shifts"]][0]
    assert "Cobden Street" not in [stop["location"] for trip in new["trips"] for stop in trip["stops"]]
