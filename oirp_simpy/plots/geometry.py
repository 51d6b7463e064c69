"""A network and a trace as lines on a flat map, for the report and the plots."""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT, Network, Place
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.results import RunResult, Trace

_KM_PER_DEGREE = 111.195


class Chart:
    """`points` has a row per place of the network, the depot last, with one `unit` on both axes.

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
    """A straight drive towards `aim`. It ends at a point short of it if the truck was diverted."""

    start: float
    end: float
    origin: Place
    reached: Place
    aim: int

    @property
    def diverted(self) -> bool:
        return isinstance(self.reached, tuple)


def problem_of(scenario: Scenario, run: RunResult) -> Problem:
    """With the run's trucks, since compared fleets may differ in size."""
    same = run.trucks == scenario.problem.fleet.trucks
    return (scenario if same else scenario.with_fleet(trucks=run.trucks)).problem


def legs_by_truck(trace: Trace, problem: Problem) -> list[list[Leg]]:
    """A leg that the run's end cut short has its expected hour of arrival."""
    legs: list[list[Leg]] = [[] for _ in problem.trucks]
    for event in trace.events:
        if event.truck is None:
            continue
        driven = legs[event.truck]
        if event.kind == "divert" and event.x is not None and event.y is not None:
            driven[-1].end, driven[-1].reached = event.hour, (event.x, event.y)
        if event.kind in ("depart", "divert"):
            origin, aim = driven[-1].reached if driven else problem.garage_of(event.truck), event.facility
            end = event.hour + float(problem.roads.hours_from(origin)[aim])
            driven.append(Leg(event.hour, end, origin, aim, aim))
        elif event.kind == "arrive":
            driven[-1].end = event.hour
    return legs
