"""Several policies, or fleet sizes, on the same customers."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from oirp_simpy.experiments.executors import execute
from oirp_simpy.experiments.replications import averaged, replication_seeds
from oirp_simpy.experiments.run_length import length_warnings
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.errors import InputError, require_whole
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.published import published_totals
from oirp_simpy.model.results import RunResult
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.registry import STRATEGIES, load_policy, policy_name, with_params
from oirp_simpy.policies.user_files import user_file

if TYPE_CHECKING:
    from oirp_simpy.agents.simulation import Agents

_Label = TypeVar("_Label")


class Entry(NamedTuple):
    scenario: Scenario
    policy: str | type[Policy]
    params: tuple[tuple[str, Any], ...] = ()


def compare(
    scenario: Scenario,
    policies: Sequence[str | type[Policy]] | None = None,
    *,
    weeks: int | None = None,
    seed: int = 1,
    jobs: int | None = 1,
    trucks: Sequence[int] | None = None,
    planner: PlannerOptions = PlannerOptions(),
    trace: bool = False,
    scheduler: str | None = None,
    progress: bool = False,
    replications: int = 1,
    warm_up: int = 0,
    agents: Sequence[str] | Agents = (),
) -> Comparison:
    """Run several policies on the same customers, so that their differences are paired.

        runs = compare(dissertation_scenario(2, 7), ["RDE", "FTSR"], weeks=10).runs
        print(runs["RDE"].minus(runs["FTSR"]))

    `weeks`, `seed`, `planner`, `trace` and `warm_up` are as in `simulate`.

    Args:
        policies: Names, `file.py:Class` or classes; by default the scenario's, or the dissertation's nine.
            Classes run in this process.
        jobs: The number of processes, or None for all cores. With more than one, a script must call this
            under `if __name__ == "__main__":`.
        trucks: Numbers of trucks with which to run each policy.
        scheduler: The address of a Dask cluster to run on instead.
        progress: Whether to show the time left on standard error.
        replications: How often each run is made, on independent customers.
        agents: Names of the form `file.py:Class`, or an `Agents`, which keeps the runs in this process.
    """
    weeks, fleets = scenario.weeks if weeks is None else weeks, fleet_variants(scenario, trucks)
    entries = {
        name + f" x{size}" * (len(fleets) > 1): Entry(variant, policy)
        for name, policy in by_name(scenario, policies).items()
        for size, variant in fleets.items()
    }
    runs, replaced = run_entries(
        entries,
        weeks=weeks,
        seed=seed,
        jobs=jobs,
        planner=planner,
        trace=trace,
        scheduler=scheduler,
        progress=progress,
        replications=replications,
        warm_up=warm_up,
        agents=agents,
    )
    totals = published_totals(*fleets.values()) if len(fleets) == 1 and not replaced else {}
    published = {
        label: totals[label] for label in entries if label in totals and entries[label].policy == label
    }
    comparison = Comparison(scenario.name, weeks, seed, runs, replaced, published)
    for note in length_warnings(scenario, comparison):
        warnings.warn(note, stacklevel=2)
    return comparison


def run_entries(
    entries: Mapping[_Label, Entry],
    *,
    weeks: int,
    seed: int,
    planner: PlannerOptions,
    replications: int,
    warm_up: int,
    agents: Sequence[str] | Agents,
    trace: bool = False,
    **execution: Any,
) -> tuple[dict[_Label, RunResult], tuple[str, ...]]:
    """Each one's mean over its replications, and the names of the agents that were replaced."""
    from oirp_simpy.agents.replacing import load_agents, replacements
    from oirp_simpy.agents.simulation import Agents, simulate

    require_whole("weeks", weeks, least=1)
    require_whole("the seed", seed, least=0)
    require_whole("the warm-up", warm_up, least=0)
    seeds = replication_seeds(next(iter(entries.values())).scenario, seed, replications)
    named = () if isinstance(agents, Agents) else (agents,) if isinstance(agents, str) else tuple(agents)
    classes = agents if isinstance(agents, Agents) else load_agents(named)
    specs = {
        (label, own): RunSpec(
            variant, policy, weeks, own, planner, trace and own == seed, warm_up, named, params
        )
        for label, (variant, policy, params) in entries.items()
        for own in seeds
        if isinstance(policy, str) and not isinstance(agents, Agents)
    }
    runs = dict(zip(specs, execute(list(specs.values()), **execution), strict=True))
    here = partial(simulate, weeks=weeks, planner=planner, agents=classes, warm_up=warm_up)
    for (label, (variant, policy, params)), own in product(entries.items(), seeds):
        if (label, own) not in runs:
            runs[label, own] = here(
                variant, with_params(policy, params), seed=own, trace=trace and own == seed
            )
    return {label: averaged([runs[label, own] for own in seeds]) for label in entries}, replacements(classes)


def fleet_variants(scenario: Scenario, trucks: Sequence[int] | None) -> dict[int, Scenario]:
    """By number of trucks."""
    varied = {size: scenario.with_values({"fleet.trucks": size}) for size in trucks or ()}
    return varied or {scenario.problem.fleet.trucks: scenario}


def by_name(
    scenario: Scenario, policies: Sequence[str | type[Policy]] | None
) -> dict[str, str | type[Policy]]:
    """Without repeats. Users' files are loaded now, so that a fault in one shows before any run starts."""
    if policies is None:
        policies = scenario.policies or STRATEGIES
    if not policies:
        raise InputError("there is no policy to compare; name at least one")
    named: dict[str, str | type[Policy]] = {}
    for policy in dict.fromkeys([policies] if isinstance(policies, str) else policies):
        name = label = policy_name(policy)
        if isinstance(policy, str) and user_file(policy) is None:
            policy = name
        else:
            load_policy(policy)
        # Two versions of one class, in two files, are a natural thing to compare.
        version = 1
        while named.setdefault(label, policy) != policy:
            version += 1
            label = f"{name} ({version})"
    return named
