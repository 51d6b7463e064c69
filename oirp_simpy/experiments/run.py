"""Carrying out one `RunSpec`."""

from collections.abc import Callable

from oirp_simpy.experiments.compiling import compile_for
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.results import RunResult
from oirp_simpy.policies.registry import with_params


def run_one(spec: RunSpec, on_week: Callable[[int], object] | None = None) -> RunResult:
    """`on_week` is told 0 once the planner is compiled, and then each week's end."""
    from oirp_simpy.agents.replacing import load_agents
    from oirp_simpy.agents.simulation import simulate

    # Loading the kernels is no part of the first replan's time.
    compile_for(spec.policy, spec.scenario.problem, spec.planner)
    if on_week:
        on_week(0)
    return simulate(
        spec.scenario,
        with_params(spec.policy, spec.params),
        weeks=spec.weeks,
        seed=spec.seed,
        planner=spec.planner,
        trace=spec.trace,
        agents=load_agents(spec.agents),
        on_week=on_week,
        warm_up=spec.warm_up,
    )
