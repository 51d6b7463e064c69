"""The marks that Chapter 6's figures share, and their keys."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from oirp_simpy.plots.style import INK, tint
from oirp_simpy.study.cells import PARTS
from oirp_simpy.study.wording import COST_NAMES

NEUTRAL = "#666666"
_DIAMOND: dict[str, Any] = {
    "marker": "D",
    "markersize": 3.2,
    "markerfacecolor": "white",
    "markeredgecolor": INK,
    "markeredgewidth": 0.8,
    "linestyle": "none",
}
# Colour names the strategy, so the parts of a stack differ in shade and hatching.
_PART_LOOKS = {"holding": (0.0, None), "lost_sales": (0.88, "//////"), "transport": (0.55, None)}


def interval(axes: Axes, x: float, y: float, half_width: float | None) -> None:
    """With a white edge, so that it shows on the darkest bar."""
    if half_width:
        ends = [x, x], [y - half_width, y + half_width]
        axes.plot(*ends, color="white", linewidth=1.7, marker="_", markersize=3.8, markeredgewidth=1.7)
        axes.plot(*ends, color=INK, linewidth=0.8, marker="_", markersize=3, markeredgewidth=0.8)


def bar_beside_published(
    axes: Axes, x: float, width: float, colour: str, mean: float, ci95: float | None, published: float | None
) -> None:
    """Our value as a bar with its interval on the left, and the published one as a diamond on the right."""
    axes.bar(x, mean, width * 0.92, color=colour)
    interval(axes, x - width * 0.22, mean, ci95)
    if published is not None:
        axes.plot(x + width * 0.22, published, **_DIAMOND)


def stack(axes: Axes, x: float, width: float, colour: str, costs: Sequence[float]) -> None:
    """Holding, lost sales and transport, from the bottom up."""
    bottom = 0.0
    for part, cost in zip(PARTS, costs, strict=True):
        axes.bar(x, cost, width, bottom=bottom, **_part_look(part, colour))
        bottom += cost


def dollars_a_week(axes: Axes, what: str) -> None:
    axes.set_ylabel(f"{what} ($/week)")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_ylim(bottom=0)


def published_key() -> Artist:
    return Line2D([], [], label="published", **_DIAMOND)


def interval_key(label: str = "95% interval") -> Artist:
    return Line2D([], [], color=INK, marker="|", markersize=9, linestyle="none", label=label)


def part_keys() -> list[Artist]:
    """In the order of the stack, top first."""
    return [Patch(label=COST_NAMES[part], **_part_look(part, NEUTRAL)) for part in reversed(PARTS)]


def key_beside(axes: Axes, handles: Sequence[Artist]) -> None:
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, handlelength=1.4)


def _part_look(part: str, colour: str) -> dict[str, Any]:
    whiteness, hatch = _PART_LOOKS[part]
    return {"facecolor": tint(colour, whiteness), "edgecolor": colour, "linewidth": 0.5, "hatch": hatch}
