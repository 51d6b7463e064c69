"""Where a plan's places, and their names, go on a map that is drawn at any width."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from unicodedata import east_asian_width

import numpy as np

from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.model.network import Network, Point
from oirp_simpy.plots.canvas import short
from oirp_simpy.plots.geometry import Chart

# The map's width in pixels on a phone, and at least from plan.css's breakpoint on.
NARROW, WIDE = 330, 640
_MARGIN = 0.07
# In pixels, for the widest of the usual fonts.
_LINE, _MARKER, _EDGE = 14, 11, 5

Box = tuple[float, float, float, float]


def sketched(plan: DeliveryPlan) -> DeliveryPlan:
    """With points whose distances resemble the travel times."""
    assert plan.travel_hours is not None
    *points, depot = ((x, y) for x, y in Chart(Network(plan.travel_hours)).points.tolist())
    tanks = tuple(replace(tank, point=point) for tank, point in zip(plan.tanks, points, strict=True))
    depots = (*(replace(first, point=depot) for first in plan.depots[:1]), *plan.depots[1:])
    return replace(plan, tanks=tanks, depot=depot, depots=depots, geographic=False)


class Frame:
    """Gives a point as shares of the map's width and height, from its top left."""

    def __init__(self, points: Iterable[Point], depot: Point, geographic: bool) -> None:
        places = np.array([*dict.fromkeys(points), depot], dtype=float)
        self._chart = Chart(Network(np.zeros((len(places), len(places))), places, geographic=geographic))
        low, high = self._chart.points.min(axis=0), self._chart.points.max(axis=0)
        across, up = (high - low).tolist() if (high > low).any() else (1.0, 1.0)
        #: Width over height. Many places are worth a taller map.
        self.aspect = min(max(across / (up or across / 2), 1.1 if len(places) > 50 else 1.5), 2.0)
        self._width = max(across, up * self.aspect) / (1 - 2 * _MARGIN)
        self._middle = (low + high) / 2
        self.unit = self._chart.unit

    def at(self, point: Point) -> Point:
        x, y = ((self._chart.at(point) - self._middle) / self._width).tolist()
        return 0.5 + x, 0.5 - y * self.aspect

    def scale(self) -> tuple[float, float]:
        """A round distance, and its share of the map's width."""
        limit = self._width / 5
        power = 10.0 ** math.floor(math.log10(limit))
        length = max((digit * power for digit in (2, 5) if digit * power <= limit), default=power)
        return length, length / self._width


@dataclass(frozen=True)
class Label:
    """`side` is where it stands, seen from its point: below, above, right or left."""

    text: str
    at: Point
    side: str


def labels(
    names: Iterable[tuple[str, Point]], markers: Iterable[Point], width: int, aspect: float
) -> list[Label]:
    """As many of the `names`, in order, as fit at this width without covering each other or a marker."""
    height, radius = width / aspect, _MARKER - 3
    scale_bar = (0.0, 0.0, 0.25 * width, 2.0 * _LINE)
    taken = [scale_bar, *(_box(x * width, y * height, radius, radius) for x, y in markers)]
    placed = []
    for name, (x, y) in names:
        half = sum(map(_letter_width, text := short(name))) / 2
        gap, aside = _MARKER + _LINE / 2 + 1, _MARKER + half + 3
        for side, (dx, dy) in {
            "below": (0, gap),
            "above": (0, -gap),
            "right": (aside, 0),
            "left": (-aside, 0),
        }.items():
            left, top, right, bottom = box = _box(x * width + dx, y * height + dy, half, _LINE / 2)
            inside = min(left, top, width - right, height - bottom) >= _EDGE
            if inside and not any(left < c and a < right and top < d and b < bottom for a, b, c, d in taken):
                taken.append(box)
                placed.append(Label(text, (x, y), side))
                break
    return placed


def _letter_width(letter: str) -> float:
    return 12 if east_asian_width(letter) in "WF" or letter in "MWmw…" else 9 if letter.isupper() else 7


def _box(x: float, y: float, half_width: float, half_height: float) -> Box:
    return x - half_width, y - half_height, x + half_width, y + half_height
