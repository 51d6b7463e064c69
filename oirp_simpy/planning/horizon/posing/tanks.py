"""How the retailers group into locations, and the trucks' room into holds, as arrays."""

from collections.abc import Callable, Sequence

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.fleet import Truck
from oirp_simpy.model.network import is_base
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import Cargo, first_tanks
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.horizon.kernel.instance import NOBODY
from oirp_simpy.planning.horizon.kernel.records import Stops
from oirp_simpy.rules.loading import ample_cargo, load_by_product


class Tanks:
    """`Instance` explains `lead`, `sibling`, `product` and `compartments`."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._number = problem, {name: p for p, name in enumerate(problem.products)}
        groups = [problem.tanks_at(i) for i in range(len(problem.retailers))]
        self._parts = [group.index(i) for i, group in enumerate(groups)]
        self._most_tanks, self._holds = max(map(len, groups)), max(len(problem.products), 1)
        self.lead = first_tanks(problem)
        self.sibling = [(*group, NOBODY)[part + 1] for group, part in zip(groups, self._parts, strict=True)]
        self.product = [self._number.get(retailer.product or "", 0) for retailer in problem.retailers]
        sizes = [truck.compartments if self._holds > 1 else () for truck in problem.trucks]
        self.compartments = np.zeros((len(sizes), max(map(len, sizes))))
        for row, own in zip(self.compartments, sizes, strict=True):
            row[: len(own)] = own

    def loads(self, trucks: Sequence[TruckState]) -> Floats:
        return np.array([load_by_product(self._problem, t.cargo, t.load) for t in trucks], dtype=float)

    def group(self, stops: Sequence[tuple[int, Stop]], door_of: Callable[[Stop], int]) -> Stops:
        """From stops with their shifts, one for each location called at."""
        calls, doors = list[tuple[int, int]](), list[int]()
        amounts = np.zeros((len(stops), self._most_tanks))
        compartments = np.full((len(stops), self._holds), NOBODY)
        for shift, stop in stops:
            if is_base(stop.retailer):
                calls.append((shift, stop.retailer % len(self._problem.roads.hours)))
                doors.append(door_of(stop))
                compartments[len(calls) - 1] = 0 if stop.cargo else NOBODY
                for bit, cargo in enumerate(stop.cargo[: self.compartments.shape[1]]):
                    compartments[len(calls) - 1, self._number.get(cargo.product or "", 0)] |= 1 << bit
                continue
            if calls[-1:] != [call := (shift, self.lead[stop.retailer])]:
                calls.append(call)
                doors.append(door_of(stop))
            amounts[len(calls) - 1, self._parts[stop.retailer]] += getattr(stop, "expected", 0.0)
        shifts, places = np.array(calls, np.int64).reshape(-1, 2).T.copy()
        return Stops(shifts, places, np.array(doors, np.int64), amounts, compartments)

    def cargo(self, truck: Truck, quantities: Sequence[float], bits: Sequence[int]) -> tuple[Cargo, ...]:
        """A load that holds these quantities by product, in the compartments with these bits."""
        names, owners = self._problem.products, range(len(truck.compartments))
        amounts = {name: q for name, q in zip(names, quantities, strict=False) if q > 1e-9 * truck.capacity}
        planned = [
            next((name for name in amounts if bits[self._number[name]] >> k & 1), None) for k in owners
        ]
        return ample_cargo(truck, amounts, planned)
