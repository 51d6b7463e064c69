"""What the page's script draws, cut to a size that can be mailed."""

import base64
import math
from typing import Any

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.calendar import clock_gain, hour_of_day
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.hours import DAY, WEEK, Window
from oirp_simpy.model.problem import Problem, Scenario, initial_load, opening_hours
from oirp_simpy.model.products import location_name, locations
from oirp_simpy.model.results import RunResult, Trace
from oirp_simpy.plots.geometry import Chart, Leg, legs_by_truck, problem_of
from oirp_simpy.plots.timeline import closed, nights, on_shift
from oirp_simpy.report.assumptions import hours_text
from oirp_simpy.report.products import fill_rates_by_product, gathered_events, mean_loads
from oirp_simpy.report.summary import headline

# Over all runs: 3 to 4 MB of each.
MOST_LEGS = 60_000
MOST_STOCK_VALUES = 2_400_000
_MOST_SAMPLES = 6_000
_FEWEST_SAMPLES_A_WEEK = 28
# A stock value is a byte: seven bits of level, and one that marks a lost sale before the next sample.
_FULL, _LOST = 127, 128
_ACTS = ("deliver", "refill", "skip", "shift_start", "shift_end", "break", "layover")


def page_data(scenario: Scenario, comparison: Comparison) -> dict[str, Any]:
    problem, runs = scenario.problem, comparison.runs
    traces = {label: run.trace for label, run in runs.items() if run.trace}
    fleets = {label: problem_of(scenario, run) for label, run in runs.items()}
    legs = {label: legs_by_truck(traces[label], fleets[label]) for label in runs}
    grid = next(iter(traces.values())).hours
    most_samples = max(min(MOST_STOCK_VALUES // (len(runs) * len(problem.retailers)), _MOST_SAMPLES), 2)
    until = _replayed_hours(scenario, comparison.warm_up + comparison.weeks, legs, most_samples)
    shown = int(np.searchsorted(grid, until))
    samples = slice(0, shown, math.ceil(shown / most_samples))
    top = _highest_stock(traces, shown, until)
    chart = Chart(problem.roads)
    extent = float(np.abs(chart.points - chart.points[-1]).max()) or 1.0

    def on_map(point: Floats) -> list[float]:
        return np.round((point - chart.points[-1]) / extent, 6).tolist()

    def leg_row(leg: Leg) -> list[Any]:
        reached = on_map(chart.at(leg.reached)) if leg.diverted else 0
        return [round(leg.start, 3), round(leg.end, 3), leg.aim, reached]

    return {
        "names": [retailer.name for retailer in problem.retailers],
        "locations": [
            {"name": location_name(problem, tanks[0]), "tanks": tanks}
            for tanks in locations(problem)
            if len(tanks) > 1
        ],
        "products": [
            {"name": name, "fillRates": rates} for name, rates in fill_rates_by_product(comparison).items()
        ],
        "garages": problem.garages.names if problem.garages else [],
        "depots": {place: depot.name for place, depot in problem.depot_at.items() if problem.depots},
        "drivers": [driver.name for driver in problem.fleet.drivers],
        "calendar": _calendar(problem, until),
        "kinds": _ACTS,
        "points": [on_map(point) for point in chart.points],
        "extent": extent,
        "unit": chart.unit,
        "capacity": [capacity if math.isfinite(capacity) else None for capacity in problem.capacity.tolist()],
        "top": top.tolist(),
        "minimum": problem.minimum.tolist(),
        "hoursPerDay": problem.hours_per_day,
        "hoursPerWeek": problem.hours_per_week,
        "until": until,
        "step": float(grid[1] - grid[0]) * samples.step if len(grid) > 1 else until,
        "first": list(runs).index(headline(comparison).label if problem.calendar else comparison.cheapest),
        "runs": [
            {
                "label": label,
                "service": _service(run),
                "stock": _packed_stock(traces[label], samples, top, until),
                "fleet": _fleet(fleets[label]),
                "acts": _acts(traces[label], until, problem),
                "loads": mean_loads(fleets[label], run) if problem.products else [],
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


def _calendar(problem: Problem, until: float) -> dict[str, Any] | None:
    """Spells recur after their `period`. Retailers with the same opening hours share an entry."""
    if problem.calendar is None:
        return None

    def recurring(spells: list[Window], period: float) -> dict[str, Any]:
        return {"spells": np.round(spells, 3).tolist(), "period": period}

    clock_hours = np.arange(until + 1) - hour_of_day(problem.calendar) % 1
    gains = clock_gain(problem.calendar, clock_hours + 0.5)
    changes = [[clock_hours[k], gains[k]] for k in np.flatnonzero(np.diff(gains)) + 1]
    day = until if changes else DAY
    kinds = [opening_hours(problem, site) for site in range(len(problem.retailers))]
    sites = {kind: site for site, kind in enumerate(kinds)}
    entries, closures = {hours: entry for entry, hours in enumerate(sites)}, []
    for (hours, out, _), site in sites.items():
        period = (
            until if changes or out or (hours and (hours.dated or hours.on_holidays is not None)) else WEEK
        )
        closures.append(
            recurring(closed(problem, site, period), period) | {"open": hours and hours_text(hours)}
        )
    return {
        "start": problem.calendar.start.isoformat(timespec="seconds"),
        "nights": recurring(nights(problem, day), day),
        "clockChanges": changes,
        "shifts": recurring(on_shift(problem, until), until),
        "closures": closures,
        "closureOf": [entries[kind] for kind in kinds],
    }


def _fleet(problem: Problem) -> list[dict[str, Any]]:
    return [
        {
            "name": truck.name,
            "capacity": truck.capacity,
            "load": initial_load(problem, index),
            "garage": problem.garage_of(index),
        }
        for index, truck in enumerate(problem.trucks)
    ]


def _acts(trace: Trace, until: float, problem: Problem) -> list[list[Any]]:
    """What the trucks did where they stood. Only listed drivers have names of their own.

    The quantity of a loading with products is a list of [product, amount].
    """
    acts, drivers = [], len(problem.fleet.drivers)
    for events in gathered_events(trace):
        e = events[-1]
        kind = "refill" if e.kind == "return" else e.kind
        if kind not in _ACTS or e.hour >= until:
            continue
        quantity: object = _rounded(e.quantity)
        if kind == "refill" and e.product:
            filled = (each for each in events if each.kind == "refill")
            quantity = [
                [problem.products.index(str(each.product)), _rounded(each.quantity)] for each in filled
            ]
        acts.append(
            [
                *(round(e.hour, 3), _ACTS.index(kind), e.truck, e.facility),
                *(_rounded(e.load), quantity, _rounded(e.stock)),
                *([e.driver] if e.driver is not None and e.driver < drivers else []),
            ]
        )
    return acts


def _highest_stock(traces: dict[str, Trace], shown: int, until: float) -> Floats:
    top = np.max([trace.stock[:shown].max(axis=0) for trace in traces.values()], axis=0)
    for event in (event for trace in traces.values() for event in trace.events):
        if event.kind == "deliver" and event.hour < until:
            top[event.facility] = max(top[event.facility], event.stock or 0.0)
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
    """By retailer: demand, lost units and visits a week, mean stock, run-outs and the fill rate."""
    return [
        [
            *(_rounded(total / run.weeks) for total in (site.demanded, site.lost, site.visits)),
            _rounded(site.mean_stock),
            round(site.run_outs, 2),
            round(site.fill_rate, 6),
        ]
        for site in run.service
    ]


def _rounded(value: float | None) -> float | None:
    if value is None:
        return None
    short = float(f"{value:.4g}") if value < 1000 else round(value)
    return int(short) if short == int(short) else short
