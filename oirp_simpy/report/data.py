"""What the page's script draws, cut to a size that can be mailed."""

import base64
import math
from typing import Any

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import Comparison, RunResult, Trace
from oirp_simpy.plots.geometry import Chart, Leg, legs_by_truck

# Over all runs: about 3 MB of each.
MOST_LEGS = 80_000
MOST_STOCK_VALUES = 2_400_000
_MOST_SAMPLES = 6_000
_FEWEST_SAMPLES_A_WEEK = 28
# A stock value is a byte: seven bits of level, and one that marks a lost sale before the next sample.
_FULL, _LOST = 127, 128


def page_data(scenario: Scenario, comparison: Comparison) -> dict[str, Any]:
    problem, runs = scenario.problem, comparison.runs
    traces = {label: run.trace for label, run in runs.items() if run.trace}
    legs = {label: legs_by_truck(traces[label], problem.network, run.trucks) for label, run in runs.items()}
    grid = next(iter(traces.values())).hours
    most_samples = max(min(MOST_STOCK_VALUES // (len(runs) * len(problem.retailers)), _MOST_SAMPLES), 2)
    until = _replayed_hours(scenario, comparison.weeks, legs, most_samples)
    shown = int(np.searchsorted(grid, until))
    samples = slice(0, shown, math.ceil(shown / most_samples))
    top = _highest_stock(traces, legs, shown, until)
    chart = Chart(problem.network)
    extent = float(np.abs(chart.points - chart.points[-1]).max()) or 1.0

    def on_map(point: Floats) -> list[float]:
        return np.round((point - chart.points[-1]) / extent, 6).tolist()

    def leg_row(leg: Leg) -> list[Any]:
        reached = on_map(chart.at(leg.reached)) if leg.diverted else 0
        amounts = map(_rounded, (leg.load, leg.quantity, leg.stock))
        return [round(leg.start, 3), round(leg.end, 3), leg.aim, reached, *amounts]

    return {
        "names": [retailer.name for retailer in problem.retailers],
        "points": [on_map(point) for point in chart.points],
        "extent": extent,
        "unit": chart.unit,
        "capacity": [capacity if math.isfinite(capacity) else None for capacity in problem.capacity.tolist()],
        "top": top.tolist(),
        "truckCapacity": problem.fleet.capacity,
        "hoursPerDay": problem.hours_per_day,
        "hoursPerWeek": problem.hours_per_week,
        "until": until,
        "step": float(grid[1] - grid[0]) * samples.step if len(grid) > 1 else until,
        "first": list(runs).index(comparison.cheapest),
        "runs": [
            {
                "label": label,
                "service": _service(run),
                "stock": _packed_stock(traces[label], samples, top, until),
                "legs": [[leg_row(leg) for leg in driven if leg.start < until] for driven in legs[label]],
            }
            for label, run in runs.items()
        ],
    }


def _replayed_hours(scenario: Scenario, weeks: int, legs: dict[str, list[list[Leg]]], samples: int) -> float:
    week = scenario.problem.hours_per_week
    hours = min(weeks, max(samples // _FEWEST_SAMPLES_A_WEEK, 1)) * week
    starts = sorted(leg.start for trucks in legs.values() for driven in trucks for leg in driven)
    if len(starts) > MOST_LEGS:
        hours = min(hours, starts[MOST_LEGS])
    return math.floor(hours / week + 1e-9) * week or max(hours, 1.0)


def _highest_stock(
    traces: dict[str, Trace], legs: dict[str, list[list[Leg]]], shown: int, until: float
) -> Floats:
    top = np.max([trace.stock[:shown].max(axis=0) for trace in traces.values()], axis=0)
    for leg in (leg for trucks in legs.values() for driven in trucks for leg in driven):
        if leg.stock is not None and leg.start < until:
            top[leg.aim] = max(top[leg.aim], leg.stock)
    return np.where(top > 0, top, 1.0)


def _packed_stock(trace: Trace, samples: slice, top: Floats, until: float) -> str:
    stock = trace.stock[samples]
    # Only an empty shelf rounds to zero.
    levels = np.maximum(np.rint(stock / top * _FULL), stock > 0).astype(np.uint8)
    losses = [event for event in trace.events if event.kind == "lost_sale" and event.hour < until]
    if losses:
        rows = np.searchsorted(trace.hours[samples], [event.hour for event in losses], side="right") - 1
        levels[rows, [event.facility for event in losses]] |= _LOST
    return base64.b64encode(levels.tobytes()).decode()


def _service(run: RunResult) -> list[list[float | None]]:
    """By retailer: demand, lost units and visits a week, mean stock, and the fill rate."""
    return [
        [
            *(_rounded(total / run.weeks) for total in (site.demanded, site.lost, site.visits)),
            _rounded(site.mean_stock),
            round(site.fill_rate, 6),
        ]
        for site in run.service
    ]


def _rounded(value: float | None) -> float | None:
    if value is None:
        return None
    short = float(f"{value:.4g}") if value < 1000 else round(value)
    return int(short) if short == int(short) else short
