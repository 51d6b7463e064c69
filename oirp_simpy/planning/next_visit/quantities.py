"""From a trip's stops and start to what it delivers and costs."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.planning.next_visit.instance import (
    NOBODY,
    Instance,
    PlannedTrip,
    cut_back,
    lay_out,
    stops_cost,
)


@dataclass(frozen=True)
class LoadedTrip:
    """`cuts` is what each stop gets less than it could take. `short` means that a lower bound is broken."""

    quantities: list[float]
    cuts: list[float]
    cost: float
    short: bool


def load_trip(inst: Instance, trip: PlannedTrip) -> LoadedTrip:
    """The cost leaves out the penalty on broken bounds, so it is the objective as the docs state it."""
    truck = trip.truck if trip.start is None else NOBODY
    start = float(inst.ready[truck]) if trip.start is None else trip.start * inst.step
    count = len(trip.stops)
    offsets, quantities, cuts = np.empty(count), np.empty(count), np.zeros(count)
    cost, short = _load(inst, np.array(trip.stops, dtype=np.int64), truck, start, offsets, quantities, cuts)
    return LoadedTrip(quantities.tolist(), cuts.tolist(), cost, short)


@lean
def _load(
    inst: Instance, stops: Ints, truck: int, start: float, offsets: Floats, quantities: Floats, cuts: Floats
) -> tuple[float, bool]:
    count = len(stops)
    cost = inst.cost_per_hour * lay_out(inst, stops, offsets, 0, count, truck)
    cost += stops_cost(inst, stops, offsets, 0, count, start, np.inf)
    load = inst.capacity if truck == NOBODY else inst.load[truck]
    excess = -load
    for position in range(count):
        quantities[position] = inst.most[stops[position]] + inst.rate[stops[position]] * (
            start + offsets[position]
        )
        excess += quantities[position]
    if excess > 0:
        cut_back(inst, stops, offsets, 0, count, start, excess, cuts)
    short = False
    for position in range(count):
        # What the bounds ask beyond the load, the last stops go without.
        within_bounds = quantities[position] - cuts[position]
        quantity = max(min(within_bounds, load), 0.0)
        short = short or within_bounds - quantity > 1e-8 * inst.capacity
        cuts[position], quantities[position] = quantities[position] - quantity, quantity
        cost, load = cost + inst.worth[stops[position]] * cuts[position], load - quantity
    return cost, short
