"""One traced run: stock over time, and the trucks on a map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.calendar import clock_gain
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import DAY, WEEK
from oirp_simpy.model.messages import quoted, suggestion
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.products import location_name, locations
from oirp_simpy.model.results import RunResult, Trace
from oirp_simpy.plots.canvas import LOST, new_figure, short, with_commas
from oirp_simpy.plots.geometry import Chart, legs_by_truck, problem_of
from oirp_simpy.plots.style import INK, colour_of
from oirp_simpy.plots.timeline import closed, nights, period_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS = 8
# Over a longer time the nights would merge into a grey.
_MOST_SHADED_HOURS = 9 * WEEK
_NAMED_ON_MAP = 40
_TRUCK_COLOURS = ("#332288", "#d55e00", "#117733", "#aa4499", "#997700", "#0072b2", "#882255")


def _trace_of(run: RunResult) -> Trace:
    if run.trace is None:
        raise InputError("this plot needs the run's trace; simulate or compare with trace=True")
    return run.trace


def plot_stock(
    scenario: Scenario,
    run: RunResult,
    retailers: Sequence[str] | None = None,
    hours: tuple[float, float] | None = None,
) -> Figure:
    """A panel per named retailer, by default all or the eight worst served, between two `hours` or in all."""
    trace, problem = _trace_of(run), scenario.problem
    names = [retailer.name for retailer in problem.retailers]
    if retailers:
        wanted = [retailers] if isinstance(retailers, str) else list(map(str, retailers))
        for name in set(wanted) - set(names):
            raise InputError(f"no retailer is named {quoted(name)}; {suggestion(name, names)}")
        shown = [names.index(name) for name in wanted]
    else:
        shown = sorted(sorted(range(len(names)), key=lambda site: run.service[site].fill_rate)[:_PANELS])
    start, end = _checked(hours or (0, (run.warm_up + run.weeks) * problem.hours_per_week))
    shaded = problem.calendar is not None and end - start <= _MOST_SHADED_HOURS
    with new_figure(8, 1.2 + 1.1 * len(shown)) as figure:
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, site in zip(panels, shown, strict=True):
            times, stock = _stock_curve(trace, site)
            axes.plot(_on_axis(problem, times), stock, color=colour_of(run.policy), lw=0.9)
            lost = [e.hour for e in trace.events if e.kind == "lost_sale" and e.facility == site]
            if lost := [hour for hour in lost if start <= hour <= end]:
                marks = _on_axis(problem, lost), np.zeros(len(lost))
                axes.plot(*marks, "|", color=LOST, clip_on=False, zorder=3, label="Lost sale")
            if problem.capacity[site] <= 2 * stock.max():
                axes.axhline(problem.capacity[site], color="#777777", lw=0.7, ls="--", label="Capacity")
            if problem.minimum[site]:
                axes.axhline(problem.minimum[site], color=LOST, lw=0.7, ls=":", label="Minimum")
            if shaded:
                _shade(axes, problem, site, end)
            axes.set_title(short(names[site]), size=9, pad=3)
            axes.set_ylim(bottom=0)
            axes.yaxis.set_major_formatter(with_commas)
        _label_time(panels[-1], problem, start, end)
        figure.suptitle(f"Stock under {run.policy}")
        keys = {
            label: key
            for axes in panels
            for key, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        if keys:
            figure.legend(keys.values(), keys, loc="outside lower center", ncols=5)
    return figure


def _checked(hours: tuple[float, float]) -> tuple[float, float]:
    if len(hours) != 2 or not -math.inf < hours[0] < hours[1] < math.inf:
        raise InputError(f"cannot plot the hours {hours}; give two, the earlier first")
    return hours


def _on_axis(problem: Problem, hours: ArrayLike) -> Floats:
    """Weeks, or under a calendar Matplotlib's numbers for dates."""
    from matplotlib.dates import date2num

    if problem.calendar is None:
        return np.asarray(hours) / problem.hours_per_week
    passed = np.asarray(hours, dtype=float)
    return date2num(problem.calendar.start) + (passed + clock_gain(problem.calendar, passed)) / DAY


def _label_time(axes: Axes, problem: Problem, start: float, end: float) -> None:
    from matplotlib import dates

    axes.set_xlim(*_on_axis(problem, [start, end]))
    if problem.calendar is None:
        axes.set_xlabel("Weeks")
        return
    days = (end - start) / DAY
    if 3 <= days <= 63:
        locator = dates.DayLocator() if days <= 10 else dates.WeekdayLocator(dates.MO)
        axes.xaxis.set(major_locator=locator, major_formatter=dates.DateFormatter("%a\n%d %b"))
    else:
        automatic = dates.AutoDateLocator()
        axes.xaxis.set(
            major_locator=automatic, major_formatter=dates.ConciseDateFormatter(automatic, show_offset=False)
        )
    axes.set_xlabel(period_text(problem.calendar, start, end))


def _shade(axes: Axes, problem: Problem, site: int, end: float) -> None:
    """Nights stop short of the top, where closed hours show through."""
    for label, spells, height, colour in (
        ("Closed for deliveries", closed(problem, site, end), 1.0, "#fbeecf"),
        ("Night", nights(problem, end), 0.88, "#e0e4f0"),
    ):
        if spells:
            bars = [(first, last - first) for first, last in _on_axis(problem, spells)]
            axes.broken_barh(
                bars,
                (0, height),
                transform=axes.get_xaxis_transform(),
                color=colour,
                lw=0,
                zorder=0,
                label=label,
            )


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
    chart = Chart(problem.roads)
    tanks = locations(problem)
    sites = chart.points[[own[0] for own in tanks]]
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
        x, y = chart.points[list(problem.depot_at)].T
        axes.scatter(x, y, s=55, c=INK, marker="s", zorder=4, label="Depot")
        if len(sites) <= _NAMED_ON_MAP:
            for own, point in zip(tanks, sites, strict=True):
                name = short(location_name(problem, own[0])) + f" ({len(own)} tanks)" * (len(own) > 1)
                axes.annotate(name, point, (0, 6), textcoords="offset points", ha="center", size=8)
        _draw_garages(axes, problem, chart)
        title = scenario.name
        if run:
            start, end = _checked(hours or (0, problem.hours_per_week))
            _draw_trucks(axes, scenario, run, chart, start, end)
            if problem.calendar:
                title += f"\n{run.policy}, {period_text(problem.calendar, start, end)}"
            else:
                title += f": {run.policy}, hours {start:g} to {end:g}"
        axes.set_title(title + " (a sketch from the travel times)" * chart.schematic)
        labels = {"km": ("km east of the depot", "km north of the depot"), "": ("x", "y")}
        across, up = labels.get(chart.unit, (chart.unit, chart.unit))
        axes.set(xlabel=across, ylabel=up)
        axes.set_aspect("equal", "datalim")
        axes.margins(0.08)
        axes.grid(False)
        # Listed by hand, or Matplotlib would leave out a name that starts with "_".
        named = [key for key in axes.collections if not str(key.get_label()).startswith("_child")]
        legend = figure.legend(named, [" "] * len(named), loc="outside lower center", ncols=5)
        for text, key in zip(legend.get_texts(), named, strict=True):
            text.set_text(key.get_label())
    return figure


def _draw_garages(axes: Axes, problem: Problem, chart: Chart) -> None:
    names = {
        -2 - number: name for number, name in enumerate(problem.garages.names if problem.garages else ())
    }
    if garages := [place for place in names if place not in problem.depot_at]:
        x, y = chart.points[garages].T
        axes.scatter(x, y, s=130, c="none", edgecolors=INK, marker="D", zorder=4, label="Garage")
    if problem.depots:
        names[DEPOT] = problem.depots[0].name
    for place, name in names.items():
        axes.annotate(
            short(name), chart.points[place], (0, -17), textcoords="offset points", ha="center", size=8
        )


def _draw_trucks(
    axes: Axes, scenario: Scenario, run: RunResult, chart: Chart, start: float, end: float
) -> None:
    from matplotlib.collections import LineCollection

    problem, turns = problem_of(scenario, run), []
    for truck, legs in enumerate(legs_by_truck(_trace_of(run), problem)):
        lines = []
        for leg in legs:
            if leg.start < end and leg.end > start and leg.end > leg.start:
                origin, reached = chart.at(leg.origin), chart.at(leg.reached)
                shares = np.interp([start, end], [leg.start, leg.end], [0, 1])
                lines.append(origin + np.outer(shares, reached - origin))
                turns += [reached] * (leg.diverted and leg.end <= end)
        label = short(problem.trucks[truck].name) if run.trucks <= len(_TRUCK_COLOURS) else None
        colour = _TRUCK_COLOURS[truck % len(_TRUCK_COLOURS)]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=1, alpha=0.55, label=label))
    if turns:
        x, y = np.transpose(turns)
        axes.scatter(x, y, s=28, c=LOST, marker="x", zorder=5, label="Diversion")
