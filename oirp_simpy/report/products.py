"""A comparison by product: fill rates, and what the trucks load."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.results import Event, RunResult, Trace

FillRates = dict[str, list[float]]


def fill_rates_by_product(comparison: Comparison) -> FillRates:
    """Each with a figure for every run. Empty without products."""
    totals = [run.by_product for run in comparison.runs.values()]
    return {product: [each[product].fill_rate for each in totals] for product in totals[0]}


def fill_rates_by_tank(comparison: Comparison) -> FillRates:
    """Likewise, the worst served under any strategy first."""
    tanks = zip(*(run.service for run in comparison.runs.values()), strict=True)
    rates = {each[0].name: [tank.fill_rate for tank in each] for each in tanks}
    return dict(sorted(rates.items(), key=lambda item: min(item[1])))


def gathered_events(trace: Trace) -> Iterator[list[Event]]:
    """The returns and refills of one loading together, and every other event on its own."""

    def loading(event: Event) -> tuple[int | None, float] | None:
        return (event.truck, event.hour) if event.product and event.kind in ("return", "refill") else None

    for key, events in groupby(trace.events, loading):
        alike = list(events)
        yield from [alike] if key else ([event] for event in alike)


def mean_loads(problem: Problem, run: RunResult) -> list[dict[str, Any]]:
    """By truck: its loadings a week, and by product the mean load and how much of that is delivered."""
    begins, loadings = run.warm_up * problem.hours_per_week, [0] * len(problem.trucks)
    totals: dict[tuple[str, int | None, str | None], float] = defaultdict(float)
    for events in gathered_events(run.trace) if run.trace else ():
        if (last := events[-1]).truck is not None and last.hour >= begins:
            loadings[last.truck] += last.kind == "refill"
            for event in events:
                totals[event.kind, event.truck, event.product] += event.quantity or 0.0
    return [
        {
            "loadings": count / run.weeks,
            "loaded": [totals["refill", truck, product] / max(count, 1) for product in problem.products],
            "delivered": [totals["deliver", truck, product] / max(count, 1) for product in problem.products],
        }
        for truck, count in enumerate(loadings)
    ]
