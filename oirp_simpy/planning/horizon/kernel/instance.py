"""The coming days as arrays. Hours are on the run's clock, and stock is counted above the minimum.

Places are numbered as in `Problem.roads`, but from 0: retailers, garages, and last the depot. A location is
the place of its first tank, its `lead`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.jit import inlined, lean
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.rules.timetable import TOLERANCE

Records = NDArray[Any]
Record = Any

# Stricter than the rules, so that the rounding of a plan that is just in time never breaks one.
INSTANT = TOLERANCE / 10
NOBODY = -1
MINUTE = 1 / 60
HOURS, DISTANCE = range(2)
MEAN, VARIANCE, AREA = range(3)


def record_type(integers: str, reals: str) -> np.dtype:
    return np.dtype(
        [(name, np.int64) for name in integers.split()] + [(n, np.float64) for n in reals.split()]
    )


# A retailer holds `stock` now, and at most `top`; one delivery is from `least` to `most`, usually `lot`,
# every `cycle` hours. Falling below the `minimum` costs `lost_sale` a unit and `breach` each time.
# Each unit left at the end has a `worth`, less `curvature` times the square of those above `reserve`.
# A visit wants to leave `z_fill` deviations of safety stock, and needs to leave `z_safe`. `skew` is
# E[size³]/E[size²], and `unknown` the variance of the stock now. `sibling` is the next tank at its location,
# where one stop usually brings `stop_lot` in all. Its deadlines run up to, but not into, `last_deadline`.
SITE = record_type(
    "lead sibling product first_deadline last_deadline",
    "stock top minimum least most lot cycle holding lost_sale breach worth curvature reserve "
    "z_fill z_safe skew unknown stop_lot",
)
# Unless `quantity` has been delivered `by` this hour, from half of the `price` to all of it is paid.
DEADLINE = record_type("", "by quantity price")
# One window of one driver. The truck sets out from `origin`, at `wish` if nothing speaks against it, or at
# once if `under_way`. Shifts are in order of truck and time; only those from `first_rival` to `last_rival`
# can get in this one's way. If it has `just_served` its origin, it does not begin with another stop there.
SHIFT = record_type(
    "truck driver origin garage under_way first_rival last_rival just_served",
    "opens closes wish driving rest per_hour per_distance wage capacity",
)


class Instance(NamedTuple):
    """`legs[a, b]` holds HOURS and DISTANCE. `windows[p, k]` is the first and the last hour at which service
    can start; a row ends in infinities, and `first_window[p, d]` is where to look on day d from `origin`.

    `demand[i, k]` is the MEAN and VARIANCE from `origin` to k `step`s later, and the AREA under that mean.
    Truck k has `loads[k]` on board, and the shifts from `first_shift[k]` up to `first_shift[k + 1]`.
    If `stepwise`, stock is tested only at the end of each step. A visit that moves by less than `tolerance`
    hours is not priced again. Each stop and shift has a small `stop_cost`, which breaks ties. Only if it
    `may_wait` does a truck wait at an open site, for room in its tank.

    With products, `loads[k]` has an entry for each, and `compartments[k]` has their sizes, padded with zeros.
    If `kept` has any rows, a plan earns `kept[i, r]` by calling at location i in shift r.
    """

    sites: Records
    shifts: Records
    legs: Floats
    service: Floats
    windows: Floats
    first_window: Ints
    demand: Floats
    admits: Flags
    neighbours: Ints
    loads: Floats
    first_shift: Ints
    compartments: Floats
    deadlines: Records
    kept: Floats
    now: float
    end: float
    origin: float
    step: float
    stop_cost: float
    tolerance: float
    stepwise: bool
    may_wait: bool


@lean
def serves(inst: Instance, i: int, truck: int) -> bool:
    """Whether the truck may fill any tank at this location."""
    while i != NOBODY and not inst.admits[i, truck]:
        i = inst.sites[i].sibling
    return i != NOBODY


@lean
def _window_at(inst: Instance, place: int, hour: float) -> int:
    """The first that is not over."""
    day = min(max((hour - inst.origin) / 24, 0.0), inst.first_window.shape[1] - 1)
    k = inst.first_window[place, int(day)]
    while inst.windows[place, k, 1] < hour - INSTANT:
        k += 1
    return k


@lean
def first_start(inst: Instance, place: int, hour: float) -> float:
    """The earliest start of service from `hour` on, or infinity."""
    return max(hour, inst.windows[place, _window_at(inst, place, hour), 0])


@lean
def last_start(inst: Instance, place: int, hour: float) -> float:
    """The latest start of service up to `hour`, or minus infinity."""
    k = _window_at(inst, place, hour)
    if inst.windows[place, k, 0] <= hour + INSTANT:
        return hour
    return inst.windows[place, k - 1, 1] if k else -np.inf


@inlined
def first_start_of(inst: Instance, stop: Record, hour: float) -> float:
    """Like `first_start`. A stop remembers the window that it was last in, which is seldom another."""
    if not stop.opens <= hour <= stop.closes + INSTANT:
        k = _window_at(inst, stop.place, hour)
        stop.opens, stop.closes = inst.windows[stop.place, k, 0], inst.windows[stop.place, k, 1]
    return max(hour, stop.opens)


@inlined
def last_start_of(inst: Instance, stop: Record, hour: float) -> float:
    return hour if stop.opens <= hour <= stop.closes + INSTANT else last_start(inst, stop.place, hour)


@lean
def demand_until(inst: Instance, site: int, hour: float) -> tuple[float, float, float]:
    """MEAN, VARIANCE and AREA."""
    table, steps = inst.demand, (hour - inst.origin) / inst.step
    if inst.stepwise:
        steps = float(math.floor(steps + INSTANT))
    k = min(int(steps), table.shape[1] - 2)
    share, mean, variance = steps - k, table[site, k, MEAN], table[site, k, VARIANCE]
    more = share * (table[site, k + 1, MEAN] - mean)
    area = table[site, k, AREA] + (mean + more / 2) * share * inst.step
    return mean + more, variance + share * (table[site, k + 1, VARIANCE] - variance), area


@lean
def hour_of_demand(inst: Instance, site: int, amount: float) -> float:
    """The last hour by which the mean demand from `origin` is at most `amount`, which it passes later."""
    table, low, high = inst.demand, 0, inst.demand.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if table[site, middle, MEAN] <= amount:
            low = middle
        else:
            high = middle
    if inst.stepwise:
        return inst.origin + high * inst.step - MINUTE
    share = (amount - table[site, low, MEAN]) / (table[site, high, MEAN] - table[site, low, MEAN])
    return inst.origin + (low + share) * inst.step


@lean
def top_at(inst: Instance, site: int, hour: float) -> float:
    """The most that a delivery may leave. Tested stepwise, that step's demand makes room too."""
    top = inst.sites[site].top
    if inst.stepwise:
        top += demand_until(inst, site, hour + inst.step)[MEAN] - demand_until(inst, site, hour)[MEAN]
    return top
