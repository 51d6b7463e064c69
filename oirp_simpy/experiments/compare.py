"""Several policies, or fleet sizes, on the same customers."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

from oirp_simpy.experiments.executors import execute
from oirp_simpy.experiments.replications import averaged, replication_seeds
from oirp_simpy.experiments.run_length import length_warnings
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.errors import InputError, require_whole
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.published import published_totals
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.registry import STRATEGIES, load_policy, policy_name
from oirp_simpy.policies.user_files import user_file

if TYPE_CHECKING:
    from oirp_simpy.agents.simulation import Agents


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
    from oirp_simpy.agents.replacing import load_agents, replacements
    from oirp_simpy.agents.simulation import Agents, simulate

    weeks = scenario.weeks if weeks is None else weeks
    require_whole("weeks", weeks, least=1)
    require_whole("the seed", seed, least=0)
    require_whole("the warm-up", warm_up, least=0)
    seeds = replication_seeds(scenario, seed, replications)
    named = () if isinstance(agents, Agents) else (agents,) if isinstance(agents, str) else tuple(agents)
    classes = agents if isinstance(agents, Agents) else load_agents(named)
    fleets = fleet_variants(scenario, trucks)
    if policies is None:
        policies = scenario.policies or STRATEGIES
    entries = {
        name + f" x{size}" * (len(fleets) > 1): (variant, policy)
        for name, policy in _by_name(policies).items()
        for size, variant in fleets.items()
    }
    specs = {
        (label, own): RunSpec(variant, policy, weeks, own, planner, trace and own == seed, warm_up, named)
        for label, (variant, policy) in entries.items()
        for own in seeds
        if isinstance(policy, str) and not isinstance(agents, Agents)
    }
    results = execute(list(specs.values()), jobs=jobs, scheduler=scheduler, progress=progress)
    runs = dict(zip(specs, results, strict=True))
    here = partial(simulate, weeks=weeks, planner=planner, agents=classes, warm_up=warm_up)
    for label, own in product(entries, seeds):
        if (label, own) not in runs:
            runs[label, own] = here(*entries[label], seed=own, trace=trace and own == seed)
    means = {label: averaged([runs[label, own] for own in seeds]) for label in entries}
    totals = published_totals(*fleets.values()) if len(fleets) == 1 and not replacements(classes) else {}
    published = {label: totals[label] for label, (_, p) in entries.items() if p == label and label in totals}
    comparison = Comparison(scenario.name, weeks, seed, means, replacements(classes), published)
    for note in length_warnings(scenario, comparison):
        warnings.warn(note, stacklevel=2)
    return comparison


def fleet_variants(scenario: Scenario, trucks: Sequence[int] | None) -> dict[int, Scenario]:
    """By number of trucks. All start with the stock that the scenario has with its own fleet."""
    from oirp_simpy.inventory.start import initial_stock

    problem = scenario.problem
    if not trucks:
        return {problem.fleet.trucks: scenario}
    if problem.fleet.listed:
        raise InputError(
            f"{scenario.name} lists its trucks, so --trucks cannot change their number; "
            "add or remove one in a copy of the scenario, and run both with the same seed"
        )
    stock = zip(problem.retailers, initial_stock(problem).tolist(), strict=True)
    sites = tuple(replace(site, initial=min(level, site.capacity)) for site, level in stock)
    stocked = replace(scenario, problem=replace(problem, retailers=sites))
    return {
        size: scenario if size == problem.fleet.trucks else stocked.with_fleet(trucks=size) for size in trucks
    }


def _by_name(policies: Sequence[str | type[Policy]]) -> dict[str, str | type[Policy]]:
    """Without repeats. Users' files are loaded now, so that a fault in one shows before any run starts."""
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
