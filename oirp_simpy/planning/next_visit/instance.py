"""The replanning problem as arrays, and the cost of one trip in it. Every planner minimises this.

Hours count from now. Trips leave the depot on a grid of `step` hours, and each holds its truck for a whole
number of steps. A trip is `stops[first:end]`, reached `offsets[first:end]` hours after its start.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import inlined, lean
from oirp_simpy.model.arrays import Flags, Floats, Ints

NOBODY = -1


class Instance(NamedTuple):
    """Retailers are numbered among those in the plan, and the depot comes after them.

    Arriving at retailer i after t hours with all that it can take, `most[i] + rate[i]·t`, costs `curve[i]`
    at t. Each unit less costs `worth[i]`, and `penalty` once below `least[i] + rate[i]·t` or `smallest[i]`.

    Truck k can move after `ready[k]` hours. If it is `away` it first finishes a trip with its `load`, from
    a place `origin[k]` hours from each facility, beginning with `pinned[k]` unless that is NOBODY, and
    avoiding the retailers in `barred[k]`.
    """

    hours: Floats
    curve: Floats
    least: Floats
    smallest: Floats
    most: Floats
    rate: Floats
    worth: Floats
    away: Flags
    ready: Floats
    load: Floats
    origin: Floats
    pinned: Ints
    barred: Flags
    step: float
    penalty: float
    capacity: float
    cost_per_hour: float
    unload: float
    reload: float


@dataclass(frozen=True)
class PlannedTrip:
    """`start` is in steps, or None for the trip that the truck is on."""

    truck: int
    start: int | None
    stops: list[int]


@dataclass(frozen=True)
class Solution:
    """Each truck's trips are in order. `cut_short` means that a limit stopped an exact planner."""

    trips: list[PlannedTrip]
    proved: bool = False
    cut_short: bool = False


@inlined
def arrival_cost(curve: Floats, retailer: int, steps: float) -> float:
    """Interpolated, and continued in a straight line past the horizon."""
    below = min(int(steps), curve.shape[1] - 2)
    left = curve[retailer, below]
    return left + (steps - below) * (curve[retailer, below + 1] - left)


@inlined
def whole_steps(hours: float, step: float) -> int:
    return math.ceil(hours / step - 1e-9)


@lean
def lay_out(inst: Instance, stops: Ints, offsets: Floats, first: int, end: int, truck: int) -> float:
    """Fill in the offsets and return the hours driven. `truck` is NOBODY for a trip from the depot."""
    depot = len(inst.rate)
    driven, here = 0.0, depot
    for position in range(first, end + 1):
        there = stops[position] if position < end else depot
        on_the_road = truck != NOBODY and position == first
        driven += inst.origin[truck, there] if on_the_road else inst.hours[here, there]
        if position < end:
            offsets[position] = driven + (position - first) * inst.unload
        here = there
    return driven


@inlined
def steps_held(inst: Instance, hours_before: float, driven: float, stops: int) -> int:
    """Until the truck can leave the depot again."""
    return max(whole_steps(hours_before + driven + stops * inst.unload + inst.reload, inst.step), 1)


@lean
def cut_back(
    inst: Instance,
    stops: Ints,
    offsets: Floats,
    first: int,
    end: int,
    start: float,
    excess: float,
    cuts: Floats,
) -> float:
    """Take `excess` off the deliveries, least valuable first, and return what that costs.

    A fractional knapsack. Unless `cuts` is empty, each stop's cut is added to it.
    """
    cost, last_worth, last = 0.0, -np.inf, end
    for _ in range(first, end):
        worth, chosen = np.inf, NOBODY
        for position in range(first, end):
            own = inst.worth[stops[position]]
            if own <= worth and (own > last_worth or (own == last_worth and position < last)):
                worth, chosen = own, position
        i = stops[chosen]
        sold = inst.rate[i] * (start + offsets[chosen])
        spare = inst.most[i] + sold - max(inst.least[i] + sold, inst.smallest[i])
        cut = min(excess, max(spare, 0.0))
        cost, excess, last_worth, last = cost + worth * cut, excess - cut, worth, chosen
        if len(cuts):
            cuts[chosen] += cut
        if excess <= 1e-9 * inst.capacity:
            return cost
    return cost + inst.penalty * excess


@inlined
def stops_cost(
    inst: Instance, stops: Ints, offsets: Floats, first: int, end: int, start: float, load: float
) -> float:
    """All of a trip's cost but the driving, for a start in hours. A NOBODY among the stops is a reload."""
    cost, wanted, per_step = 0.0, 0.0, 1 / inst.step
    for position in range(first, end + 1):
        i = stops[position] if position < end else NOBODY
        if i != NOBODY:
            hour = start + offsets[position]
            cost += arrival_cost(inst.curve, i, hour * per_step)
            wanted += inst.most[i] + inst.rate[i] * hour
        else:
            if wanted > load:
                cost += cut_back(inst, stops, offsets, first, position, start, wanted - load, offsets[:0])
            first, wanted = position + 1, 0.0
    return cost


@inlined
def latest_start(inst: Instance, last_offset: float) -> int:
    """The last step at which a trip still reaches its last stop within the horizon."""
    return inst.curve.shape[1] - 1 - whole_steps(last_offset, inst.step)


@lean
def best_start(
    inst: Instance, stops: Ints, offsets: Floats, first: int, end: int, low: int, high: int, hint: int
) -> tuple[int, float]:
    """The cheapest start from `low` to `high`, and its `stops_cost`, by strides that double and then halve.

    The cost is convex in the start, except that a nearly empty retailer's curve begins with a concave
    rise. That can only add a second minimum at the earliest start, which is tried as well.
    """
    best = max(min(hint, high), low)
    cost = stops_cost(inst, stops, offsets, first, end, best * inst.step, inst.capacity)
    earliest = low
    stride, growing = -1, True
    while low < high:
        # The minimum lies within [low, high], which holds `best`.
        trial = max(min(best + stride, high), low)
        if trial != best:
            trial_cost = stops_cost(inst, stops, offsets, first, end, trial * inst.step, inst.capacity)
            if trial_cost < cost:
                low, high = (best + 1, high) if trial > best else (low, best - 1)
                best, cost = trial, trial_cost
                if growing:
                    stride *= 2
                    continue
            else:
                low, high = (low, trial - 1) if trial > best else (trial + 1, high)
        if growing and stride == -1:
            stride = 1
        else:
            growing = False
            stride = (high - best + 1) // 2 if high - best > best - low else -((best - low + 1) // 2)
    if best != earliest:
        at_once = stops_cost(inst, stops, offsets, first, end, earliest * inst.step, inst.capacity)
        if at_once <= cost:
            return earliest, at_once
    return best, cost
