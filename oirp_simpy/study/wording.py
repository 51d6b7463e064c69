"""Names for sets and numbers, shared by the figures and the report."""

import math
from collections.abc import Iterable
from itertools import groupby

from oirp_simpy.model.intervals import Estimate
from oirp_simpy.study.scenarios import dissertation_scenario

COST_NAMES = {"holding": "holding", "lost_sales": "lost sales", "transport": "transport", "total": "total"}


def name_sets(sets: Iterable[int]) -> str:
    """As in "set 3" or "sets 1–3, 7, 8"."""
    ordered, spans = sorted(set(sets)), []
    for _, group in groupby(enumerate(ordered), key=lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in group]
        spans.append(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(run))
    return f"set{'s' * (len(ordered) > 1)} {', '.join(spans)}"


def hourly_rate(set_: int) -> str:
    return f"{dissertation_scenario(0, set_).problem.fleet.cost_per_hour:g}"


def daily_deviation(set_: int) -> str:
    problem = dissertation_scenario(0, set_).problem
    return f"{problem.demand_sd[0] * problem.hours_per_day**0.5:.0f}"


def describe_set(set_: int) -> str:
    problem = dissertation_scenario(0, set_).problem
    holding, demand = (
        rate[0] * problem.hours_per_day for rate in (problem.holding_cost, problem.demand_mean)
    )
    storage = f", storage {problem.capacity[0]:g}" if math.isfinite(problem.capacity[0]) else ""
    return (
        f"driving ${hourly_rate(set_)}/h, holding ${holding:g}/unit/day, "
        f"demand {demand:.0f}/day with deviation {daily_deviation(set_)}{storage}"
    )


def signed(value: float, digits: int = 1) -> str:
    """With a true minus sign, and no sign on zero."""
    text = f"{value:+,.{digits}f}".replace("-", "−")
    return text if round(value, digits) else text[1:]


def with_interval(percent: Estimate) -> str:
    return signed(percent.mean) + ("" if percent.ci95 is None else f" ± {percent.ci95:.1f}")
