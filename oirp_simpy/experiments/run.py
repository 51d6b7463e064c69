"""Carrying out one `RunSpec`."""

from collections.abc import Callable, Iterable

from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.results import RunResult


def run_one(spec: RunSpec, on_week: Callable[[int], object] | None = None) -> RunResult:
    from oirp_simpy.agents.simulation import simulate

    # Loading the kernels is no part of the first replan's time.
    warm_up([spec])
    return simulate(
        spec.scenario,
        spec.policy,
        weeks=spec.weeks,
        seed=spec.seed,
        planner=spec.planner,
        trace=spec.trace,
        on_week=on_week,
    )


def warm_up(specs: Iterable[RunSpec]) -> None:
    """Compile the planners' kernels into Numba's cache, so that workers need only load them."""
    from oirp_simpy.planning.warm_up import warm_up_planner
    from oirp_simpy.policies.registry import uses_planner

    for name in {spec.planner.choose(spec.scenario.problem) for spec in specs if uses_planner(spec.policy)}:
        warm_up_planner(name)
