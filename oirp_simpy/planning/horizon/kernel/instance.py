"""The coming days as arrays. Hours are on the run's clock, and stock is counted above the minimum.

Places are numbered as in `Problem.roads`, but from 0: retailers, garages and further depots, and last the
first depot. A location is the place of its first tank, its `lead`.
"""

import math
from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.planning.horizon.kernel.records import Records
from oirp_simpy.rules.timetable import TOLERANCE

# Stricter than the rules, so that the rounding of a plan that is just in time never breaks one.
INSTANT = TOLERANCE / 10
NOBODY = -1
MINUTE = 1 / 60
HOURS, DISTANCE = range(2)
MEAN, VARIANCE, AREA = range(3)


class Instance(NamedTuple):
    """`legs[a, b]` holds HOURS and DISTANCE. `windows[p, k]` is the first and the last hour at which service
    can start; a row ends in infinities, and `first_window[p, d]` is where to look on day d from `origin`.
    Rows past those of the places are for `doors`, and for `supplies`, which are by base and product.
    A plan is `sourced` if it matters at which of the `depots` a load is taken, besides the way there.

    `demand[i, k]` is the MEAN and VARIANCE from `origin` to k `step`s later, and the AREA under that mean.
    Truck k has `loads[k]` on board, and the shifts from `first_shift[k]` up to `first_shift[k + 1]`.
    In `shift_order` no shift comes before a rival that it has to wait for.
    If `stepwise`, stock is tested only at the end of each step. A visit that moves by less than `tolerance`
    hours is not priced again. Each stop and shift has a small `stop_cost`, which breaks ties. Only if it
    `may_wait` does a truck wait at an open site, for room in its tank. Less than a `trace` is rounding.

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
    depots: Ints
    supplies: Records
    doors: Records
    rivals: Records
    shift_order: Ints
    midnights: Floats
    now: float
    end: float
    origin: float
    step: float
    stop_cost: float
    tolerance: float
    trace: float
    stepwise: bool
    may_wait: bool
    sourced: bool


@lean
def serves(inst: Instance, i: int, truck: int) -> bool:
    """Whether the truck may fill any tank at this location."""
    while i != NOBODY and not inst.admits[i, truck]:
        i = inst.sites[i].sibling
    return i != NOBODY


@lean
def window_at(inst: Instance, place: int, hour: float) -> int:
    """The first that is not over."""
    day = min(max((hour - inst.origin) / 24, 0.0), inst.first_window.shape[1] - 1)
    k = inst.first_window[place, int(day)]
    while inst.windows[place, k, 1] < hour - INSTANT:
        k += 1
    return k


@lean
def first_start(inst: Instance, place: int, hour: float) -> float:
    """The earliest start of service from `hour` on, or infinity."""
    return max(hour, inst.windows[place, window_at(inst, place, hour), 0])


@lean
def is_open(inst: Instance, door: int, hour: float) -> bool:
    return first_start(inst, door, hour) <= hour + INSTANT


@lean
def price_at(inst: Instance, depot: int, product: int, hour: float) -> float:
    """Of a unit that is loaded then; infinite if it cannot be."""
    supply = inst.supplies[depot - len(inst.sites), product]
    return supply.price if supply.door == depot or is_open(inst, supply.door, hour) else np.inf


@lean
def day_of(inst: Instance, hour: float) -> int:
    """Today is 0."""
    day = 0
    while day + 1 < len(inst.midnights) and inst.midnights[day + 1] <= hour + TOLERANCE:
        day += 1
    return day


@lean
def last_start(inst: Instance, place: int, hour: float) -> float:
    """The latest start of service up to `hour`, or minus infinity."""
    k = window_at(inst, place, hour)
    if inst.windows[place, k, 0] <= hour + INSTANT:
        return hour
    return inst.windows[place, k - 1, 1] if k else -np.inf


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
