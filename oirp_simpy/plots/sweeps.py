"""The effect of each key of a sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from oirp_simpy.experiments.sweeps import Sweep
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.results import weekly_values
from oirp_simpy.plots.canvas import new_figure, short, with_commas
from oirp_simpy.plots.style import INK, colour_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = "osD^v<>"
_MOST_LABELS = 8


def plot_sweep(sweep: Sweep, cost: str = "total") -> Figure:
    """A column for each key: the weekly `cost` of each policy, and under it the `Sweep.effect` of each value.

    Both are on average over the other keys. `cost` is any name that `RunResult.estimate` takes.
    """
    if not sweep.vary:
        raise InputError("this sweep varies nothing, so it has no effect to plot")
    policies, title = list(dict.fromkeys(cell.policy for cell in sweep.cells)), cost.replace("_", " ")
    with new_figure(max(1 + 2.8 * len(sweep.vary), 5), 5.4) as figure:
        grid = figure.subplots(2, len(sweep.vary), sharex="col", sharey="row", squeeze=False)
        for (levels, effects), (key, values) in zip(grid.T, sweep.vary.items(), strict=True):
            for number, policy in enumerate(policies):
                own = [cell for cell in sweep.cells if cell.policy == policy]
                first = np.mean([weekly_values(c.run, cost) for c in own if c.values[key] == values[0]])
                changes = [sweep.effect(policy, key, value, cost) for value in values]
                means, intervals = np.array([(each.mean, each.ci95 or 0.0) for each in changes]).T
                # Side by side, so that no interval hides another.
                x = np.arange(len(values)) + 0.3 * (number - (len(policies) - 1) / 2) / len(policies)
                look = {
                    "color": colour_of(policy),
                    "marker": _MARKERS[number % len(_MARKERS)],
                    "ms": 4,
                    "lw": 1,
                }
                levels.plot(x, first + means, **look)
                effects.errorbar(x, means, intervals, capsize=2, **look)
            every = -(-len(values) // _MOST_LABELS)
            labels = [short(str(value)) for value in values[::every]]
            slanted = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 30 else {}
            effects.set_xticks(range(0, len(values), every), labels, parse_math=False, **slanted)
            effects.set(xlabel=key, xlim=(-0.4, len(values) - 0.6))
            effects.axhline(0, color=INK, lw=0.6)
        grid[0, 0].set_ylabel(title.capitalize() + " per week" * (cost != "fill_rate"))
        grid[1, 0].set_ylabel("Change from the first value,\nwith paired 95% interval")
        for axes in grid[:, 0]:
            axes.yaxis.set_major_formatter(with_commas)
        figure.suptitle(sweep.scenario + ": each key, on average over the others" * (len(sweep.vary) > 1))
        figure.legend(
            grid[0, 0].lines, map(short, policies), loc="outside lower center", ncols=min(len(policies), 4)
        )
    return figure
