"""Which compiled planner a run needs, so that one process compiles it while the others do other runs."""

from collections import deque
from collections.abc import Sequence
from functools import lru_cache

from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.problem import Problem
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.registry import uses_planner


def planner_for(policy: str, problem: Problem, options: PlannerOptions) -> str | None:
    """A name that `warm_up_planner` knows. Other kernels are small, and compile when they are called."""
    if policy.upper() == "LOOKAHEAD":
        return _lookaheads_planner(problem)
    return options.choose(problem) if uses_planner(policy) else None


@lru_cache(maxsize=8)
def _lookaheads_planner(problem: Problem) -> str | None:
    from oirp_simpy.policies.lookahead.learned.method import suits_learning
    from oirp_simpy.policies.lookahead.policy import plans_days_ahead
    from oirp_simpy.policies.lookahead.renewal import worth_stocking

    if plans_days_ahead(problem):
        return "horizon"
    stocked = worth_stocking(problem)
    return "search" if stocked and not suits_learning(problem, stocked) else None


def compile_for(policy: str, problem: Problem, options: PlannerOptions) -> None:
    """Compile the planner into Numba's cache, or load it from there."""
    if planner := planner_for(policy, problem, options):
        from oirp_simpy.planning.warm_up import warm_up_planner

        warm_up_planner(planner)


class RunQueue:
    """Runs by index. The first that needs a planner compiles it, and the rest are held until it has."""

    def __init__(self, specs: Sequence[RunSpec]) -> None:
        self._needs = [planner_for(spec.policy, spec.scenario.problem, spec.planner) for spec in specs]
        first = {planner: index for index, planner in reversed(list(enumerate(self._needs))) if planner}
        #: By planner, the run that has yet to compile it.
        self.compiling = first
        self._waiting = deque(sorted(range(len(specs)), key=lambda index: index not in first.values()))

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def is_held(self, index: int) -> bool:
        return self.compiling.get(self._needs[index] or "", index) != index

    def take(self) -> int:
        """The next run that is not held, or else the next."""
        index = next((index for index in self._waiting if not self.is_held(index)), self._waiting[0])
        self._waiting.remove(index)
        return index

    def put_back(self, index: int) -> None:
        self._waiting.appendleft(index)

    def release(self, index: int) -> None:
        """This run has compiled its planner, or has ended without."""
        if not self.is_held(index):
            self.compiling.pop(self._needs[index] or "", None)
