import ast
import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import oirp_simpy
from oirp_simpy.experiments import fingerprint
from oirp_simpy.experiments.cache import ResultCache
from oirp_simpy.experiments.fingerprint import run_keys, simulation_files
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.demand import Replay
from oirp_simpy.model.results import RunResult, Service
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.study.scenarios import dissertation_scenario

PACKAGE = Path(oirp_simpy.__file__).parent
SPEC = RunSpec(dissertation_scenario(2, 7), "RDE", weeks=2)
SITE = Service("Zoë", 10.0, 1.0, 9.0, np.int64(3), 4.5, 5.0, 5.0)
COSTS = [(0.1 + 0.2, 1 / 3), (0.0, 1e-300), (np.float64(7.25), 8.0), (0.0, 0.0)]
RESULT = RunResult("RDE", 1, "cpsat", *COSTS, (SITE,), 0.5, 3.0, 6.0, 0, 12, 1.0, 0, 2.5)


def test_a_result_comes_back_to_the_last_bit(tmp_path):
    ResultCache(tmp_path).store("key", RESULT)
    assert ResultCache(tmp_path).load("key") == RESULT
    assert ResultCache(tmp_path).load("another") is None


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data.replace(b"7.25", b"7.26"),
        lambda data: b"\xff\xfe\x00" + data,
        lambda data: b"[]",
        lambda data: json.dumps(json.loads(data) | {"format": 2}).encode(),
    ],
)
def test_a_damaged_entry_counts_as_missing(tmp_path, damage):
    cache, entry = ResultCache(tmp_path), tmp_path / "key.json"
    cache.store("key", RESULT)
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache.load("key") is None


def test_an_entry_under_another_runs_name_counts_as_missing(tmp_path):
    ResultCache(tmp_path).store("key", RESULT)
    shutil.copy(tmp_path / "key.json", tmp_path / "other.json")
    assert ResultCache(tmp_path).load("other") is None


def test_writers_at_the_same_time_never_show_a_broken_entry(tmp_path):
    def write_then_read(_):
        ResultCache(tmp_path).store("key", RESULT)
        return ResultCache(tmp_path).load("key")

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(write_then_read, range(100))) == [RESULT] * 100
    assert [path.name for path in tmp_path.iterdir()] == ["key.json"]


def test_a_cache_that_cannot_be_written_warns_once(tmp_path):
    (tmp_path / "file").touch()
    cache = ResultCache(tmp_path / "file" / "runs")
    with pytest.warns(UserWarning, match="OIRP_CACHE") as given:
        cache.store("a", RESULT)
        cache.store("b", RESULT)
    assert len(given) == 1


def test_equal_runs_have_one_key_however_they_were_made():
    rebuilt = RunSpec(dissertation_scenario(2, 7), "RDE", weeks=2)
    assert len(set(run_keys([SPEC, rebuilt, pickle.loads(pickle.dumps(SPEC))]))) == 1


def test_every_option_and_every_part_of_the_scenario_changes_the_key():
    scenario = SPEC.scenario

    def replaying(size):
        return replace(scenario, replay=Replay((np.array([1.0]),) * 7, (np.array([size]),) * 7, 10.0))

    scenarios = [
        scenario.with_fleet(capacity=400.001),
        scenario.with_computed_levels(),
        replace(scenario, stream=0),
        replace(dissertation_scenario(2, 7, disrupted=True), name=scenario.name),
        replace(
            scenario, problem=replace(scenario.problem, network=dissertation_scenario(1, 7).problem.network)
        ),
        replaying(1.0),
        replaying(2.0),
    ]
    options = [{"policy": "RTC"}, {"weeks": 3}, {"seed": 2}, {"planner": PlannerOptions("arcs")}]
    specs = [
        SPEC,
        *(replace(SPEC, scenario=other) for other in scenarios),
        *(replace(SPEC, **o) for o in options),
    ]
    assert len(set(run_keys(specs))) == len(specs)


def test_the_solvers_version_changes_the_key(monkeypatch):
    before, installed = run_keys([SPEC]), fingerprint.version
    monkeypatch.setattr(fingerprint, "version", lambda name: "1.0" if name == "ortools" else installed(name))
    assert run_keys([SPEC]) != before


@pytest.mark.parametrize(
    ("edited", "stale"),
    [
        ("planning/options.py", {"RDE", "LOOKAHEAD", "mine"}),
        ("experiments/run.py", {"RDE", "LOOKAHEAD", "mine"}),
        ("a_new_layer/code.py", {"RDE", "LOOKAHEAD", "mine"}),
        ("policies/lookahead/policy.py", {"LOOKAHEAD", "mine"}),
        ("mine.txt", set()),
        ("../mine.py", {"mine"}),
        ("plots/style.py", set()),
        ("study/report.py", set()),
        ("cli/main.py", set()),
        ("experiments/pool.py", set()),
    ],
)
def test_an_edit_outdates_just_the_runs_that_it_can_change(tmp_path, edited, stale):
    package, mine = tmp_path / "package", tmp_path / "mine.py"
    (package / edited).parent.resolve().mkdir(parents=True, exist_ok=True)
    package.mkdir(exist_ok=True)
    for path in (mine, package / edited):
        path.write_text("before")
    policies = {"RDE": "RDE", "LOOKAHEAD": "LOOKAHEAD", "mine": f"{mine}:Mine"}
    specs = [replace(SPEC, policy=policy) for policy in policies.values()]
    before = run_keys(specs, package)
    (package / edited).write_text("after")
    after = run_keys(specs, package)
    assert {name for name, old, new in zip(policies, before, after, strict=True) if old != new} == stale


def test_simulation_code_imports_nothing_that_the_key_leaves_out():
    covered = simulation_files(lookahead=True)
    left_out = {path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")} - set(covered)
    forbidden = {".".join(("oirp_simpy", *path.with_suffix("").parts)) for path in left_out}
    forbidden -= {"oirp_simpy.storage.atomic", "oirp_simpy.storage.locations"}
    assert "oirp_simpy.plots.style" in forbidden
    for path in covered:
        nodes = ast.walk(ast.parse((PACKAGE / path).read_text(encoding="utf-8")))
        assert not {node.module for node in nodes if isinstance(node, ast.ImportFrom)} & forbidden, path
