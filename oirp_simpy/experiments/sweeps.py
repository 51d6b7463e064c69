"""Every combination of some values, under each policy, on the same random numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.experiments.compare import Entry, by_name, run_entries
from oirp_simpy.experiments.run_length import length_warnings
from oirp_simpy.experiments.variants import new_value, require_key
from oirp_simpy.model import limits
from oirp_simpy.model.comparison import Comparison, html_table, tidy_rows
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.intervals import Estimate
from oirp_simpy.model.messages import counted, suggestion, warn
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import RunResult, estimate_of, weekly_values
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy, parameters_of
from oirp_simpy.policies.registry import load_policy
from oirp_simpy.storage.locations import cache_folder

if TYPE_CHECKING:
    from oirp_simpy.agents.simulation import Agents

_OF_POLICY = "policy."
_MOST_WARNINGS = 5


class Cell(NamedTuple):
    """The `run` of one `policy` under one combination of `values`."""

    values: dict[str, Any]
    policy: str
    run: RunResult


@dataclass(frozen=True)
class Sweep:
    """What `sweep` returns.

    Attributes:
        vary: The values of each key.
        cells: For each combination and policy, its `values`, `policy` and `run`.
    """

    scenario: str
    weeks: int
    seed: int
    vary: dict[str, list[Any]]
    cells: list[Cell]

    def rows(self) -> list[dict[str, Any]]:
        """A row for each combination, policy and replication, as pandas takes them. Costs are per week."""
        return tidy_rows(self._labelled())

    def effect(self, policy: str, key: str, value: Any, cost: str = "total") -> Estimate:
        """The weekly change from the key's first value to this one, on average over the other keys.

        Its interval is paired, week by week and replication by replication.
        """
        ours, first = (
            [cell.run for cell in self.cells if cell.policy == policy and cell.values.get(key) == each]
            for each in (value, self.vary.get(key, [None])[0])
        )
        if not (ours and key in self.vary):
            raise InputError(f"this sweep has no run of {policy} with {key} = {value!r}")
        ours[0].estimate(cost)
        changes = [weekly_values(a, cost) - weekly_values(b, cost) for a, b in zip(ours, first, strict=True)]
        return estimate_of(np.mean(changes, axis=0), *ours, *first)

    def _labelled(self) -> list[tuple[dict[str, Any], RunResult]]:
        return [(cell.values | {"policy": cell.policy}, cell.run) for cell in self.cells]

    def _repr_html_(self) -> str:
        return html_table(self._labelled())


def sweep(
    scenario: Scenario,
    policies: Sequence[str | type[Policy]] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    weeks: int | None = None,
    seed: int = 1,
    jobs: int | None = 1,
    planner: PlannerOptions = PlannerOptions(),
    scheduler: str | None = None,
    progress: bool = False,
    replications: int = 1,
    warm_up: int = 0,
    agents: Sequence[str] | Agents = (),
) -> Sweep:
    """Run each policy under every combination of values. The other arguments are those of `compare`.

        result = sweep(scenario, ["RDE", "FTSR"], vary={"fleet.capacity": [300, 400]})
        table = pandas.DataFrame(result.rows())

    Runs of policies and agents that are given by name are cached, so a sweep that was interrupted resumes.

    Args:
        vary: For each key of `Scenario.with_values`, or `policy.NAME` for a class attribute, its values.
    """
    weeks = scenario.weeks if weeks is None else weeks
    values = {key: _listed_values(key, each) for key, each in (vary or {}).items()}
    named = by_name(scenario, policies)
    if (runs := math.prod(map(len, values.values())) * len(named) * replications) > limits.RUNS:
        raise InputError(
            f"this sweep has {runs:,} runs, past the limit of {limits.RUNS:,}; vary fewer keys or values"
        )
    classes = {label: load_policy(policy) for label, policy in named.items()}
    _require_parameters([key for key in values if key.startswith(_OF_POLICY)], classes)
    combinations = [dict(zip(values, each, strict=True)) for each in product(*values.values())]
    entries, notes = {}, list[str]()
    for number, combination in enumerate(combinations):
        variant = scenario.with_values({k: v for k, v in combination.items() if not k.startswith(_OF_POLICY)})
        notes += [_noted(note, combination) for note in check_run(variant, warm_up + weeks)]
        for label, policy in named.items():
            params = _parameters(classes[label], combination)
            # Other values have no cache key, and may not survive the way to a worker.
            plain = all(isinstance(value, str | int | float | list | tuple | None) for _, value in params)
            entries[number, label] = Entry(variant, policy if plain else classes[label], params)
    _warn_of(notes)
    results, replaced = run_entries(
        entries,
        weeks=weeks,
        seed=seed,
        jobs=jobs,
        planner=planner,
        scheduler=scheduler,
        progress=progress,
        replications=replications,
        warm_up=warm_up,
        agents=agents,
        cache=cache_folder() / "runs",
        forgets_users_runs=True,
    )
    first = Comparison(scenario.name, weeks, seed, {label: results[0, label] for label in named}, replaced)
    for note in length_warnings(scenario, first):
        warn(note, UserWarning)
    cells = [Cell(combinations[number], label, run) for (number, label), run in results.items()]
    return Sweep(scenario.name, weeks, seed, values, cells)


def _listed_values(key: str, given: Any) -> list[Any]:
    if not key.startswith(_OF_POLICY):
        require_key(key)
    if isinstance(given, range) and len(given) > limits.RUNS:
        raise InputError(f"{key} has {len(given):,} values, past the limit of {limits.RUNS:,} runs")
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    plain = [each.tolist() if isinstance(each, np.generic | np.ndarray) else each for each in several]
    if not plain:
        raise InputError(f"{key} has no values; give at least one")
    return list({repr(each): each for each in plain}.values())


def _require_parameters(keys: Sequence[str], classes: Mapping[str, type[Policy]]) -> None:
    known = list(
        dict.fromkeys(_OF_POLICY + name for each in classes.values() for name in parameters_of(each))
    )
    for key in keys:
        if key not in known:
            mend = suggestion(key, known) if known else "give your policy's class such an attribute"
            raise InputError(f"none of {', '.join(classes)} has a class attribute for {key!r}; {mend}")


def _parameters(policy: type[Policy], combination: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    """A policy that lacks an attribute runs as it is, for comparison."""
    own = [name for name in parameters_of(policy) if _OF_POLICY + name in combination]
    return tuple((name, new_value(combination[_OF_POLICY + name], getattr(policy, name))) for name in own)


def _noted(note: str, combination: Mapping[str, Any]) -> str:
    where = ", ".join(f"{key}={value}" for key, value in combination.items())
    return f"with {where}: {note}" if where else note


def _warn_of(notes: Sequence[str]) -> None:
    for note in notes[:_MOST_WARNINGS]:
        warn(note, UserWarning)
    if len(notes) > _MOST_WARNINGS:
        warn(f"other combinations have {counted(len(notes) - _MOST_WARNINGS, 'more warning')}", UserWarning)
