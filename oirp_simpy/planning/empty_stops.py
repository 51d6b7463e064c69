"""Telling a stop that would bring nothing. The dissertation's strategies, to the letter, make many."""

import math

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import State

# A retailer with more than this share of S can do without a visit for now.
NEARLY_FULL = 0.9
# Less than this share of S, or of the truck if that is smaller, counts as nothing.
_NOTHING = 0.02
# A planned stop brings at least this share of the same.
_SMALLEST = 0.1
_RISK_OF_NO_ROOM = 0.02


def to_the_letter(problem: Problem) -> bool:
    """Whether it replicates the dissertation, which it shows by stating T for both RTC and RDE."""
    return all(name in problem.settings and problem.settings[name].review_hours for name in ("RTC", "RDE"))


def stock_to_plan_for(problem: Problem, state: State) -> Floats:
    """The stock, with the retailers that are out of the truck's reach counted as needing nothing."""
    if not (closed := list(state.signal.out_of_reach)):
        return state.stock
    stock, plenty = state.stock.copy(), problem.fleet.capacity + problem.demand_mean * problem.hours_per_week
    stock[closed] = np.minimum(problem.capacity, stock + plenty)[closed]
    return stock


def next_to_nothing(problem: Problem, level: float) -> float:
    return _NOTHING * min(level, problem.fleet.capacity)


def smallest_deliveries(problem: Problem, levels: Floats) -> Floats:
    return _SMALLEST * np.minimum(levels, problem.fleet.capacity)


def hours_until_room(problem: Problem, levels: Floats, stock: Floats) -> Floats:
    """Until mean sales make room for the smallest delivery, and a full tank has likely had a customer."""
    room, mean = levels - stock, problem.demand_mean
    hours = np.maximum(smallest_deliveries(problem, levels) - room, 0) / np.where(mean > 0, mean, np.inf)
    for i in np.flatnonzero(hours):
        if room[i] <= next_to_nothing(problem, levels[i]):
            first_customer = -math.log(_RISK_OF_NO_ROOM) / problem.retailers[i].demand.arrivals_per_hour
            hours[i] = max(hours[i], first_customer)
    return hours


def chance_of_no_room(problem: Problem, retailer: int, stock: float, level: float, hours: float) -> float:
    """Roughly, that it can take next to nothing in `hours`: its mean sales are too few, or nobody comes."""
    demand, short = problem.retailers[retailer].demand, next_to_nothing(problem, level) - (level - stock)
    if short < 0:
        return 0.0
    return 1.0 if demand.mean * hours <= short else math.exp(-demand.arrivals_per_hour * hours)
