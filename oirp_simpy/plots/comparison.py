"""Strategies side by side."""

from __future__ import annotations

import math
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.errors import require_whole
from oirp_simpy.model.results import further_costs, weekly_values
from oirp_simpy.plots.canvas import new_figure, short, with_commas
from oirp_simpy.plots.style import INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PARTS = {
    "holding": ("Holding", "#88ccee"),
    "lost_sales": ("Lost sales", "#cc6677"),
    "transport": ("Transport", "#ddcc77"),
    "fleet_cost": ("Trucks", "#aaaaaa"),
}
_CHARGE_COLOURS = ("#44aa99", "#aa4499", "#999933", "#332288")


def plot_costs(comparison: Comparison) -> Figure:
    """Weekly cost by strategy, the cheapest first, in its parts and with a 95% interval on the total."""
    runs = dict(sorted(comparison.runs.items(), key=lambda item: sum(item[1].total)))
    rows, (costs, incomes) = np.arange(len(runs)), np.zeros((2, len(runs)))
    charges = further_costs(runs.values())
    parts = _PARTS | {name: (short(name), colour) for name, colour in zip(charges, cycle(_CHARGE_COLOURS))}
    with new_figure(7, 1.4 + 0.32 * len(runs)) as figure:
        axes = figure.subplots()
        for part, (title, colour) in parts.items():
            means = np.array([weekly_values(run, part).mean() for run in runs.values()])
            if part != "fleet_cost" or means.any():
                axes.barh(
                    rows, means, 0.7, left=np.where(means < 0, incomes, costs), color=colour, label=title
                )
                costs, incomes = costs + means.clip(min=0), incomes + means.clip(max=0)
        if comparison.weeks * comparison.replications > 1:
            intervals = [run.estimate().ci95 or 0.0 for run in runs.values()]
            axes.errorbar(
                costs + incomes,
                rows,
                xerr=intervals,
                fmt="none",
                ecolor=INK,
                lw=0.8,
                capsize=2,
                label="95% interval",
            )
        axes.set_yticks(rows, map(short, runs), parse_math=False)
        axes.set(xlabel="Cost per week", ylim=(len(runs) - 0.5, -0.5))
        axes.set_xlim(left=None if incomes.any() else 0)
        axes.set_title(comparison.scenario)
        axes.xaxis.set_major_formatter(with_commas)
        axes.grid(False, axis="y")
        axes.grid(True, axis="x")
        figure.legend(loc="outside lower center", ncols=5)
    return figure


def plot_service(comparison: Comparison, most: int = 25) -> Figure:
    """Fill rate by retailer and strategy. Of more than `most` retailers, the worst served on average."""
    require_whole("most", most, least=1)
    names = [site.name for site in next(iter(comparison.runs.values())).service]
    rates = 100 * np.array([[site.fill_rate for site in run.service] for run in comparison.runs.values()]).T
    shown = (
        np.arange(len(names)) if len(names) <= most else np.argsort(rates.mean(axis=1), kind="stable")[:most]
    )
    rates = rates[shown]
    deepest = max(100 - rates.min(), 5)
    with new_figure(max(2.4 + 0.75 * rates.shape[1], 5), 1 + 0.26 * len(shown)) as figure:
        axes = figure.subplots()
        # The scale stops short of the darkest reds, on which the figures could not be read.
        axes.imshow(100 - rates, cmap="Reds", vmin=0, vmax=1.8 * deepest, aspect="auto")
        for (row, column), rate in np.ndenumerate(rates):
            text = "100" if rate >= 100 else f"{math.floor(rate * 10 + 1e-9) / 10:.1f}"
            axes.text(column, row, text, ha="center", va="center", size=8)
        axes.set_xticks(range(rates.shape[1]), map(short, comparison.runs), parse_math=False, size=8)
        axes.set_yticks(range(len(shown)), [short(names[site]) for site in shown], parse_math=False)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        axes.grid(False)
        of = f", the {most} worst served of {len(names):,}" * (len(names) > most)
        axes.set_title(f"Fill rate in %{of}")
    return figure
