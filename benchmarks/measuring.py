"""What the benchmarks share: clocks, tables, and states recorded from real runs."""

import json
import multiprocessing
import os
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from oirp_simpy import (
    Levels,
    Plan,
    PlannerOptions,
    Problem,
    State,
    TripPlanner,
    dissertation_scenario,
    levels_for,
    simulate,
)
from oirp_simpy.policies.registry import load_policy

T = TypeVar("T")
RECORDED = ((0, 1), (1, 2), (3, 3), (2, 5), (2, 7), (0, 9), (3, 10), (1, 12))


def machine() -> str:
    cores = f"{os.cpu_count()} {platform.machine()} cores"
    return f"{cores}, Python {platform.python_version()}, OR-Tools {version('ortools')}"


def timed(work: Callable[..., T], *arguments: Any, **options: Any) -> tuple[T, float]:
    began = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - began


def cpu_timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    began = time.process_time()
    return work(*arguments, **options), time.process_time() - began


def json_from(checkout: Path, script: str, *arguments: object, cwd: str | None = None) -> Any:
    """What this source prints when it is run with the package of this checkout."""
    command, path = (
        [sys.executable, "-c", script, *map(str, arguments)],
        {"PYTHONPATH": str(checkout.resolve())},
    )
    return json.loads(subprocess.check_output(command, cwd=cwd, env=os.environ | path))


def _with_peak_memory(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    result = work(*arguments)
    # On Linux the usual counter starts from the parent's peak, so ask for this process's own.
    if (status := Path("/proc/self/status")).exists():
        return result, int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_new_process(work: Callable[..., T], *arguments: Any) -> tuple[T, float, float]:
    """The result, the seconds with start-up included, and the peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (result, megabytes), seconds = timed(
            lambda: pool.submit(_with_peak_memory, work, *arguments).result()
        )
    return result, seconds, megabytes


@dataclass
class Recording:
    """Every call that one run made to its planner."""

    problem: Problem
    levels: Levels
    calls: list[tuple[State, dict[str, Any]]]

    def planner(self, name: str) -> TripPlanner:
        return TripPlanner(self.problem, self.levels, PlannerOptions(name))

    def replay(self, name: str) -> list[tuple[Plan, float]]:
        planner = self.planner(name)
        return [timed(planner.plan, state, **options) for state, options in self.calls]


def _record(case: int, set_: int, strategy: str) -> Recording:
    recordings = []

    class Recorder(load_policy(strategy)):
        def prepare(self) -> None:
            super().prepare()
            recordings.append(Recording(self.problem, levels_for(self.problem, self.levels_of), []))
            plan = self.planner.plan

            def noted(state: State, **options: Any) -> Plan:
                recordings[0].calls.append((state, options))
                return plan(state, **options)

            self.planner.plan = noted

    simulate(dissertation_scenario(case, set_), Recorder, weeks=3)
    return recordings[0]


@cache
def recordings() -> list[Recording]:
    """Three weeks of RTC and of RDE+div, which plans at the depot, at retailers and en route."""
    return [_record(*scenario, strategy) for scenario in RECORDED for strategy in ("RTC", "RDE+div")]
