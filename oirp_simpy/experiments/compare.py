"""Several policies, or fleet sizes, on the same customers."""

from collections.abc import Sequence
from dataclasses import replace

from oirp_simpy.experiments.executors import execute
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.errors import InputError, require_whole
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import Comparison
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.registry import STRATEGIES, load_policy, policy_file, policy_name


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
) -> Comparison:
    """Run each policy, by default the scenario's or the dissertation's nine, with each number of `trucks`.

    Policies are names, `file.py:Class` or classes. Names run in `jobs` processes (None: all cores) or on the
    Dask cluster at `scheduler`; classes run in this process. With `jobs` other than 1, a script must call
    this under `if __name__ == "__main__":`.
    """
    from oirp_simpy.agents.simulation import simulate

    weeks = scenario.weeks if weeks is None else weeks
    require_whole("weeks", weeks, least=1)
    require_whole("the seed", seed, least=0)
    fleets = fleet_variants(scenario, trucks)
    if policies is None:
        policies = scenario.policies or STRATEGIES
    entries = {
        name + f" x{size}" * (len(fleets) > 1): (variant, policy)
        for name, policy in _by_name(policies).items()
        for size, variant in fleets.items()
    }
    specs = {
        label: RunSpec(variant, policy, weeks, seed, planner, trace)
        for label, (variant, policy) in entries.items()
        if isinstance(policy, str)
    }
    results = execute(list(specs.values()), jobs=jobs, scheduler=scheduler, progress=progress)
    runs = dict(zip(specs, results, strict=True))
    for label, (variant, policy) in entries.items():
        if label not in runs:
            runs[label] = simulate(variant, policy, weeks=weeks, seed=seed, planner=planner, trace=trace)
    return Comparison(scenario.name, weeks, seed, {label: runs[label] for label in entries})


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
        if isinstance(policy, str) and policy_file(policy) is None:
            policy = name
        else:
            load_policy(policy)
        # Two versions of one class, in two files, are a natural thing to compare.
        version = 1
        while named.setdefault(label, policy) != policy:
            version += 1
            label = f"{name} ({version})"
    return named
