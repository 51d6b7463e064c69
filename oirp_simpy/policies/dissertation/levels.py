"""Which levels each strategy uses: those that the scenario gives, or else the right optimiser's."""

import numpy as np

from oirp_simpy.inventory.daily_levels import daily_levels
from oirp_simpy.inventory.direct_levels import direct_levels
from oirp_simpy.inventory.levels import Levels, direct_visit_cost, round_trips, shortest_cycle
from oirp_simpy.inventory.shared_levels import shared_levels, sharing
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem, Settings
from oirp_simpy.planning.fixed_tour import fixed_tour
from oirp_simpy.planning.tours import shortest_tour

_MOST_RETAILERS_FOR_DIRECT_TRIPS = 8


def levels_for(problem: Problem, strategy: str = "RDE") -> Levels:
    """The levels of BENCH1, RTC, RDE or RDE+FT_S."""
    optimisers = {"BENCH1": _bench1, "RTC": _rtc, "RDE": _rde, "RDE+FT_S": _rde_with_fixed_tour}
    if (name := strategy.upper()) not in optimisers:
        raise InputError(f"{strategy!r} has no levels of its own; use {', '.join(optimisers)}")
    given = problem.settings.get(name, Settings())
    if given.reorder and given.order_up_to and _direct_trips(problem):
        levels = Levels(np.array(given.reorder), np.array(given.order_up_to), direct_visit_cost(problem))
    else:
        levels = optimisers[name](problem, given.review_hours)
    order_up_to = np.minimum(given.order_up_to or levels.order_up_to, problem.capacity)
    return Levels(np.minimum(given.reorder or levels.reorder, order_up_to), order_up_to, levels.visit_cost)


def _direct_trips(problem: Problem) -> bool:
    """Whether the dissertation's picture holds, of one truck and a visit that costs a round trip."""
    return problem.fleet.trucks == 1 and len(problem.retailers) <= _MOST_RETAILERS_FOR_DIRECT_TRIPS


def _bench1(problem: Problem, review: float | None) -> Levels:
    if _direct_trips(problem):
        visit_cost = direct_visit_cost(problem)
    else:
        visit_cost = problem.fleet.cost_per_hour * sharing(problem).hop
    return daily_levels(problem, visit_cost, review or problem.hours_per_day)


def _rtc(problem: Problem, review: float | None) -> Levels:
    if not _direct_trips(problem):
        return shared_levels(problem, review or float(sharing(problem).lead.mean()))
    tour = problem.network.tour_hours(shortest_tour(problem.network.hours))
    return direct_levels(problem, review or max(tour, shortest_cycle(problem)))


def _rde(problem: Problem, review: float | None) -> Levels:
    if not _direct_trips(problem):
        return shared_levels(problem, review or 0.0)
    count = len(problem.retailers)
    between = problem.network.hours[:DEPOT, :DEPOT].sum() / max(count * (count - 1), 1)
    return direct_levels(problem, review or max(float(between), shortest_cycle(problem)))


def _rde_with_fixed_tour(problem: Problem, _: float | None) -> Levels:
    """The fixed tour's S, and s = 2μd + 3σ√(2d)."""
    order_up_to, lead = fixed_tour(problem).order_up_to, round_trips(problem)
    reorder = problem.demand_mean * lead + 3 * problem.demand_sd * np.sqrt(lead)
    visit_cost = direct_visit_cost(problem) if _direct_trips(problem) else _rde(problem, None).visit_cost
    return Levels(np.minimum(reorder, order_up_to), order_up_to, visit_cost)
