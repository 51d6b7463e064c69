"""Which planner solves the replanning problem. Light, so that commands can import it at once."""

from dataclasses import dataclass

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.problem import Problem

PLANNERS = ("cpsat", "arcs", "search")
# Pricing visits ordered subsets of the retailers, of which nine have about a million.
_EXACT_BY_DEFAULT = 8
EXACT_AT_MOST = 9
_MOST_MOVES = 10**9


@dataclass(frozen=True)
class PlannerOptions:
    """`name` None picks by size. `budget` is the number of moves that `search` tries in each replan."""

    name: str | None = None
    budget: int | None = None

    def __post_init__(self) -> None:
        if self.name is not None:
            object.__setattr__(self, "name", self.name.lower())
            if self.name not in PLANNERS:
                raise InputError(f"unknown planner {self.name!r}; use {', '.join(PLANNERS)}")
        if self.budget is not None and not 1 <= self.budget <= _MOST_MOVES:
            raise InputError(f"the search budget is {self.budget}; give from 1 to {_MOST_MOVES:,} moves")

    def choose(self, problem: Problem) -> str:
        """The planner to use on this problem."""
        retailers, trucks = len(problem.retailers), problem.fleet.trucks
        if self.name is None:
            return "cpsat" if trucks == 1 and retailers <= _EXACT_BY_DEFAULT else "search"
        if self.name != "search" and (trucks > 1 or retailers > EXACT_AT_MOST):
            raise InputError(
                f"the {self.name} planner takes one truck and up to {EXACT_AT_MOST} retailers, and this "
                f"scenario has {trucks} and {retailers}; use --planner search"
            )
        return self.name
