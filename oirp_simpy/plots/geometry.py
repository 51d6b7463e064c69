"""A network and a trace as lines on a flat map, for the report and the plots."""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT, Network, Place
from oirp_simpy.model.results import Trace

_KM_PER_DEGREE = 111.195


class Chart:
    """`points` has a row per facility, the depot last, with one `unit` on both axes.

    A network without coordinates is `schematic`: laid out so that distances resemble its travel times.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self.schematic = network.points is None
        self.unit = "hours" if self.schematic else "km" if network.geographic else ""
        self.points = _from_times(network.hours) if network.points is None else self._flat(network.points)

    def at(self, place: Place) -> Floats:
        return self._flat(np.array(place)) if isinstance(place, tuple) else self.points[place]

    def _flat(self, points: Floats) -> Floats:
        if self._network.points is None or not self._network.geographic:
            return points
        depot = self._network.points[DEPOT]
        # Wrapped, for networks that straddle the 180th meridian.
        degrees = (points - depot + 180) % 360 - 180
        return degrees * [math.cos(math.radians(depot[1])), 1] * _KM_PER_DEGREE


def _from_times(hours: Floats) -> Floats:
    """Classical multidimensional scaling."""
    from scipy.linalg import eigh

    squares = ((hours + hours.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    values, vectors = eigh(-centred / 2, subset_by_index=[len(hours) - 2, len(hours) - 1])
    points = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    return points - points[DEPOT]


@dataclass(slots=True)
class Leg:
    """A straight drive towards `aim`. It ends at a point short of it if the truck was diverted.

    `quantity` is what was delivered or loaded at its end, and `stock` what the retailer then held.
    """

    start: float
    end: float
    origin: Place
    reached: Place
    aim: int
    load: float
    quantity: float | None = None
    stock: float | None = None

    @property
    def diverted(self) -> bool:
        return isinstance(self.reached, tuple)


def legs_by_truck(trace: Trace, network: Network, trucks: int) -> list[list[Leg]]:
    """A leg that the run's end cut short has its expected hour of arrival."""
    legs: list[list[Leg]] = [[] for _ in range(trucks)]
    for event in trace.events:
        if event.truck is None:
            continue
        driven = legs[event.truck]
        if event.kind == "divert" and event.x is not None and event.y is not None:
            driven[-1].end, driven[-1].reached = event.hour, (event.x, event.y)
        if event.kind in ("depart", "divert"):
            origin, aim = driven[-1].reached if driven else DEPOT, event.facility
            end = event.hour + float(network.hours_from(origin)[aim])
            driven.append(Leg(event.hour, end, origin, aim, aim, event.load or 0.0))
        elif event.kind == "arrive":
            driven[-1].end = event.hour
        elif driven:
            driven[-1].quantity, driven[-1].stock = event.quantity, event.stock
    return legs
