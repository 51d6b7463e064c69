"""What a move costs: fill the retailer here to some level, then head for a facility or wait at the depot."""

import math
from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import compiled, inlined, lean
from oirp_simpy.model.arrays import Flags, Floats, Ints, Singles
from oirp_simpy.policies.lookahead.learned.mdp import COST, HOUR_CELLS, LEFT, STOCK_CELLS, Mdp
from oirp_simpy.policies.lookahead.learned.neural import Weights, values

ON_THE_ROAD = -1
# The least of several estimates is too low. Round a loop of free visits that error would grow without end.
LEAST_VISIT_COST = 0.015
_HALF, _ONE, _TWO, _FOUR = (np.float32(value) for value in (0.5, 1, 2, 4))


class Situations(NamedTuple):
    """A row for each: the stocks, and the truck's load and place, a facility or ON_THE_ROAD."""

    stock: Floats
    load: Floats
    place: Ints


class Moves(NamedTuple):
    """A row for each: its situation, the level to leave behind, where to go, and the hours of driving."""

    situation: Ints
    level: Floats
    heading: Ints
    drive: Floats


@inlined
def input_count(retailers: int) -> int:
    return 3 * retailers + 5


@inlined
def duration(mdp: Mdp, place: int, heading: int, drive: float) -> float:
    """Until the next decision."""
    depot = len(mdp.top)
    if place == depot and heading == depot:
        return mdp.wait
    return drive + mdp.unload * (0 <= place < depot) + mdp.reload * (heading == depot)


@lean
def describe(
    mdp: Mdp,
    now: Situations,
    situation: int,
    level: float,
    heading: int,
    hours: float,
    inputs: Singles,
    row: int,
) -> float:
    """Write the network's inputs for a move, and return the expected holding and lost sales on the way.

    The inputs are the stocks expected on arrival, each also bent to show how near to empty it is; the
    heading; the load; and the hours, which tell how far the stocks may stray.
    """
    table, count, place = mdp.table, len(mdp.top), now.place[situation]
    cells = min(hours / mdp.longest, 0.99999) * HOUR_CELLS**2
    a = int(math.sqrt(cells))
    later = np.float32((cells - a * a) / (2 * a + 1))
    cost = np.float32(0)
    for i in range(count):
        share = min((level if i == place else now.stock[situation, i]) / mdp.top[i], 0.99999) * STOCK_CELLS
        b = int(share)
        fuller = np.float32(share - b)
        w11 = later * fuller
        w10, w01 = later - w11, fuller - w11
        w00 = _ONE - later - w01
        cost += w00 * table[i, a, b, COST] + w01 * table[i, a, b + 1, COST]
        cost += w10 * table[i, a + 1, b, COST] + w11 * table[i, a + 1, b + 1, COST]
        left = w00 * table[i, a, b, LEFT] + w01 * table[i, a, b + 1, LEFT]
        left += w10 * table[i, a + 1, b, LEFT] + w11 * table[i, a + 1, b + 1, LEFT]
        gone = _ONE - left
        inputs[row, i] = _FOUR * left - _TWO
        inputs[row, count + i] = _FOUR * gone * (gone * gone) * (gone * gone) - _HALF
        inputs[row, 2 * count + i] = 0
    inputs[row, 3 * count] = 0
    inputs[row, 2 * count + heading] = 2
    given = level - now.stock[situation, place] if 0 <= place < count else 0.0
    used = 0.0 if heading == count else 1 - (now.load[situation] - given) / mdp.capacity
    inputs[row, 3 * count + 1] = 1.5 - 4 * used
    inputs[row, 3 * count + 2] = 4 * used**4 - 0.5
    inputs[row, 3 * count + 3] = 2.5 * cells / HOUR_CELLS**2 - 0.8
    inputs[row, 3 * count + 4] = 1
    return float(cost)


@inlined
def share_left(inputs: Singles, row: int, retailer: int) -> float:
    """The expected stock that `describe` wrote, as a share of the top."""
    return (inputs[row, retailer] + 2) / 4


@inlined
def slope_by_share(slopes: Singles, row: int, retailer: int, count: int, share: float) -> float:
    """From slopes by the inputs to the slope by a retailer's share of its top."""
    return 4 * slopes[row, retailer] - 20 * (1 - share) ** 4 * slopes[row, count + retailer]


@compiled
def price(mdp: Mdp, weights: Weights, gain: float, now: Situations, moves: Moves) -> Floats:
    """Each move's cost until the next decision, less `gain` an hour, plus the value of what it leads to."""
    count = len(moves.heading)
    inputs = np.empty((count, input_count(len(mdp.top))), np.float32)
    prices, hours = np.empty(count), np.empty(count)
    for row in range(count):
        situation, heading, drive = moves.situation[row], moves.heading[row], moves.drive[row]
        hours[row] = duration(mdp, now.place[situation], heading, drive)
        prices[row] = describe(mdp, now, situation, moves.level[row], heading, hours[row], inputs, row)
        least_cost = (
            LEAST_VISIT_COST if heading < len(mdp.top) and now.place[situation] != ON_THE_ROAD else 0.0
        )
        prices[row] += max(mdp.cost_per_hour * drive, least_cost) - gain * hours[row]
    ahead = values(weights, inputs, moves.heading)
    for row in range(count):
        prices[row] += ahead[row] / (1 + mdp.discount * hours[row])
    return prices


@compiled
def is_due(rest: Floats, stock: Floats, left_with: Floats, hours_since: Floats) -> Flags:
    """Where the truck may come back. Without this rule it could shuttle between sites at one spot."""
    return (hours_since >= rest) | (stock < 0.75 * left_with)
