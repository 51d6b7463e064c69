"""One traced run: stock over time, and the trucks on a map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import RunResult, Trace
from oirp_simpy.plots.canvas import LOST, new_figure, short, with_commas
from oirp_simpy.plots.geometry import Chart, legs_by_truck
from oirp_simpy.plots.style import INK, colour_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS = 8
_NAMED_ON_MAP = 40
_TRUCK_COLOURS = ("#332288", "#d55e00", "#117733", "#aa4499", "#997700", "#0072b2", "#882255")


def _trace_of(run: RunResult) -> Trace:
    if run.trace is None:
        raise InputError("this plot needs the run's trace; simulate or compare with trace=True")
    return run.trace


def plot_stock(scenario: Scenario, run: RunResult, retailers: Sequence[str] | None = None) -> Figure:
    """A panel per named retailer, with lost sales marked. By default all, or the eight worst served."""
    trace, problem = _trace_of(run), scenario.problem
    names = [retailer.name for retailer in problem.retailers]
    if retailers:
        wanted = [retailers] if isinstance(retailers, str) else list(map(str, retailers))
        for name in set(wanted) - set(names):
            raise InputError(f"no retailer is named {quoted(name)}; {suggestion(name, names)}")
        shown = [names.index(name) for name in wanted]
    else:
        shown = sorted(sorted(range(len(names)), key=lambda site: run.service[site].fill_rate)[:_PANELS])
    week = problem.hours_per_week
    with new_figure(8, 0.9 + 1.1 * len(shown)) as figure:
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, site in zip(panels, shown, strict=True):
            hours, stock = _stock_curve(trace, site)
            axes.plot(hours / week, stock, color=colour_of(run.policy), lw=0.9)
            lost = [e.hour / week for e in trace.events if e.kind == "lost_sale" and e.facility == site]
            if lost:
                axes.plot(lost, np.zeros(len(lost)), "|", color=LOST, clip_on=False, zorder=3)
            if problem.capacity[site] <= 2 * stock.max():
                axes.axhline(problem.capacity[site], color="#777777", lw=0.7, ls="--")
            axes.set_title(short(names[site]), size=9, pad=3)
            axes.set_ylim(bottom=0)
            axes.yaxis.set_major_formatter(with_commas)
        panels[-1].set(xlabel="Weeks", xlim=(0, run.weeks))
        figure.suptitle(f"Stock under {run.policy} (red: lost sales; dashed: capacity)")
    return figure


def _stock_curve(trace: Trace, site: int) -> tuple[Floats, Floats]:
    """The samples, and the jump at each delivery."""
    points = list(zip(trace.hours.tolist(), trace.stock[:, site].tolist(), strict=True))
    for event in trace.events:
        if event.kind == "deliver" and event.facility == site and event.stock is not None:
            points += [(event.hour, event.stock - (event.quantity or 0.0)), (event.hour, event.stock)]
    hours, stock = np.array(sorted(points, key=lambda point: point[0])).T
    return hours, stock


def plot_map(
    scenario: Scenario, run: RunResult | None = None, hours: tuple[float, float] | None = None
) -> Figure:
    """The network and, with a run, what its trucks drove between two `hours`: by default in week 1."""
    problem = scenario.problem
    chart = Chart(problem.network)
    sites = chart.points[:DEPOT]
    with new_figure(7, 6.4) as figure:
        axes = figure.subplots()
        size = float(np.clip(2500 / len(sites), 6, 45))
        axes.scatter(
            sites[:, 0],
            sites[:, 1],
            s=size,
            c="white",
            edgecolors=INK,
            linewidths=0.8,
            zorder=3,
            label="Retailer",
        )
        axes.scatter(
            chart.points[DEPOT, 0], chart.points[DEPOT, 1], s=55, c=INK, marker="s", zorder=4, label="Depot"
        )
        if len(sites) <= _NAMED_ON_MAP:
            for retailer, point in zip(problem.retailers, sites, strict=True):
                axes.annotate(
                    short(retailer.name), point, (0, 6), textcoords="offset points", ha="center", size=8
                )
        title = scenario.name
        if run:
            start, end = hours or (0, problem.hours_per_week)
            _draw_trucks(axes, scenario, run, chart, start, end)
            title += f": {run.policy}, hours {start:g} to {end:g}"
        axes.set_title(title + " (a sketch from the travel times)" * chart.schematic)
        labels = {"km": ("km east of the depot", "km north of the depot"), "": ("x", "y")}
        across, up = labels.get(chart.unit, (chart.unit, chart.unit))
        axes.set(xlabel=across, ylabel=up)
        axes.set_aspect("equal", "datalim")
        axes.margins(0.08)
        axes.grid(False)
        figure.legend(loc="outside lower center", ncols=5)
    return figure


def _draw_trucks(
    axes: Axes, scenario: Scenario, run: RunResult, chart: Chart, start: float, end: float
) -> None:
    from matplotlib.collections import LineCollection

    turns = []
    for truck, legs in enumerate(legs_by_truck(_trace_of(run), scenario.problem.network, run.trucks)):
        lines = []
        for leg in legs:
            if leg.start < end and leg.end > start and leg.end > leg.start:
                origin, reached = chart.at(leg.origin), chart.at(leg.reached)
                shares = np.interp([start, end], [leg.start, leg.end], [0, 1])
                lines.append(origin + np.outer(shares, reached - origin))
                turns += [reached] * (leg.diverted and leg.end <= end)
        label = f"Truck {truck}" if run.trucks <= len(_TRUCK_COLOURS) else None
        colour = _TRUCK_COLOURS[truck % len(_TRUCK_COLOURS)]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=1, alpha=0.55, label=label))
    if turns:
        x, y = np.transpose(turns)
        axes.scatter(x, y, s=28, c=LOST, marker="x", zorder=5, label="Diversion")
