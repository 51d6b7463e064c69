"""Telling a stop that would bring nothing. The dissertation's strategies, to the letter, make many."""

import math

from oirp_simpy.model.problem import Problem

# A retailer with more than this share of S can do without a visit for now.
NEARLY_FULL = 0.9
# Less than this share of S, or of the truck if that is smaller, counts as nothing.
_NOTHING = 0.02


def to_the_letter(problem: Problem) -> bool:
    """Whether it replicates the dissertation, which it shows by stating T for both RTC and RDE."""
    return all(name in problem.settings and problem.settings[name].review_hours for name in ("RTC", "RDE"))


def next_to_nothing(problem: Problem, level: float) -> float:
    return _NOTHING * min(level, problem.fleet.capacity)


def chance_of_no_room(problem: Problem, retailer: int, stock: float, level: float, hours: float) -> float:
    """Roughly, that it can take next to nothing in `hours`: its mean sales are too few, or nobody comes."""
    demand, short = problem.retailers[retailer].demand, next_to_nothing(problem, level) - (level - stock)
    if short < 0:
        return 0.0
    return 1.0 if demand.mean * hours <= short else math.exp(-demand.arrivals_per_hour * hours)
