"""Prices the trips of one truck and a few retailers, and keeps those that can be in a best plan.

A column is an ordered trip with its start. Retailers are bits of a mask, and the trip under way covers one
bit more, so that "exactly one such trip" is the same rule as "exactly one visit to each retailer".
"""

from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import compiled, lean
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.planning.next_visit.instance import (
    NOBODY,
    Instance,
    arrival_cost,
    best_start,
    latest_start,
    steps_held,
    stops_cost,
    whole_steps,
)
from oirp_simpy.planning.options import EXACT_AT_MOST
from oirp_simpy.planning.subsets import ways_home

UNDER_WAY = -1
# Fields of a column. ORDER holds its stops as hexadecimal digits, first stop lowest, each plus one.
COVER, START, END, ORDER = range(4)
# A prime far from any power of 16, or orders that differ in two digits would often share a slot.
_MEMO_SLOTS = 2521
# By mask, its lowest retailer, or NOBODY.
_LOWEST = np.array([(mask & -mask).bit_length() - 1 for mask in range(1 << EXACT_AT_MOST)])


class Pool(NamedTuple):
    """The first `size[0]` rows are in use. `bound` is the least that a plan with the column can cost."""

    columns: Ints
    cost: Floats
    bound: Floats
    size: Ints


class Prices(NamedTuple):
    """`cover[subset]` is the cheapest way to serve a subset from the depot if trips could overlap.

    `floor[subset]` is what its retailers cost if each is reached at its `ideal` hour. Only the covers
    that are `allowed` make columns.
    The rest is what the search through orders needs: bounds, a stack with one entry per stop, and a
    hashed memo of the best start and cost of the orders seen, since many subsets begin alike.
    """

    allowed: Flags
    cover: Floats
    home: Floats
    ideal: Floats
    floor: Floats
    earliest: int
    stops: Ints
    offsets: Floats
    driven: Floats
    priced: Floats
    starts: Ints
    memo: Floats


def new_pool(room: int) -> Pool:
    return Pool(np.empty((room, 4), np.int64), np.empty(room), np.empty(room), np.zeros(1, np.int64))


def stops_of(order: int) -> list[int]:
    return [int(digit, 16) - 1 for digit in reversed(f"{order:x}")] if order else []


def price(inst: Instance, pool: Pool, allowed: Flags) -> tuple[Prices, float]:
    """Fill in `Prices`, and return the lower bound that ignores overlap. Empties the pool."""
    pool.size[0] = 0
    count, home = len(inst.rate), ways_home(inst.hours)
    prices = Prices(
        allowed=allowed,
        cover=np.empty(1 << count),
        home=home,
        ideal=inst.curve.argmin(axis=1) * inst.step,
        floor=np.zeros(1 << count),
        earliest=_earliest_start(inst, home),
        stops=np.empty(count + 1, np.int64),
        offsets=np.empty(count + 1),
        driven=np.empty(count + 1),
        priced=np.empty(count + 1),
        starts=np.empty(count + 1, np.int64),
        memo=np.zeros((_MEMO_SLOTS, 3)),
    )
    return prices, _price_subsets(inst, prices, pool)


@lean
def _earliest_start(inst: Instance, home: Floats) -> int:
    """Of a trip from the depot. Every way home counts, since on a road matrix a detour can be shorter."""
    if not inst.away[0]:
        return whole_steps(inst.ready[0], inst.step)
    pinned, soonest = inst.pinned[0], np.inf
    for first in range(len(inst.hours)):
        if pinned in (NOBODY, first):
            for subset in range(len(home)):
                soonest = min(soonest, inst.origin[0, first] + home[subset, first])
    return steps_held(inst, inst.ready[0], soonest, 0)


@lean
def _price_subsets(inst: Instance, prices: Prices, pool: Pool) -> float:
    cover, everyone = prices.cover, len(prices.cover) - 1
    pinned = 0 if inst.pinned[0] == NOBODY else 1 << inst.pinned[0]
    for i in range(len(inst.rate)):
        least = inst.curve[i, round(prices.ideal[i] / inst.step)]
        for others in range(1 << i):
            prices.floor[others | 1 << i] = prices.floor[others] + least
    cover[0] = 0.0
    for subset in range(1, everyone + 1):
        cover[subset] = np.inf
        if not subset & pinned:
            part = (subset - 1) & subset
            while part:
                cover[subset] = min(cover[subset], cover[part] + cover[subset ^ part])
                part = (part - 1) & subset
            cover[subset] = _walk(inst, prices, pool, subset, False, cover[subset], np.nan)
    if not inst.away[0]:
        return cover[everyone]
    bound = np.inf
    for subset in range(everyone + 1):
        rest = cover[everyone ^ subset]
        if rest < np.inf:
            bound = min(bound, rest + _walk(inst, prices, pool, subset, True, bound - rest, np.nan))
    return bound


@compiled
def collect(inst: Instance, prices: Prices, pool: Pool, ceiling: float, most_stops: int) -> None:
    """Add every column that can be in a plan costing at most `ceiling`, until the pool is full."""
    everyone = len(prices.cover) - 1
    under_way, sizes = np.empty(everyone + 1), np.empty(everyone + 1, np.int64)
    for subset in range(everyone + 1):
        sizes[subset] = sizes[subset >> 1] + (subset & 1) if subset else 0
        rest = prices.cover[everyone ^ subset]
        under_way[subset] = 0.0 if subset == 0 and not inst.away[0] else np.inf
        if inst.away[0] and rest < np.inf and sizes[subset] <= most_stops:
            before = pool.size[0]
            _walk(inst, prices, pool, subset, True, ceiling - rest, rest)
            for column in range(before, pool.size[0]):
                under_way[subset] = min(under_way[subset], pool.cost[column])
    for subset in range(1, everyone + 1):
        others = everyone ^ subset
        rest, part = under_way[0] + prices.cover[others], others
        while part:
            rest = min(rest, under_way[part] + prices.cover[others ^ part])
            part = (part - 1) & others
        if rest + prices.cover[subset] <= ceiling and rest < np.inf and sizes[subset] <= most_stops:
            _walk(inst, prices, pool, subset, False, ceiling - rest, rest)


@lean
def _walk(
    inst: Instance, prices: Prices, pool: Pool, subset: int, under_way: bool, limit: float, rest: float
) -> float:
    """Depth first through the orders of a subset, leaving a branch once it cannot cost under `limit`.

    If `rest` is NaN, return the cheapest order's cost, or `limit` if none is cheaper. Otherwise add each
    column within the limit to the pool; `rest` is then the least that the other trips cost.
    """
    count, stops, offsets, driven = len(inst.rate), prices.stops, prices.offsets, prices.driven
    if not prices.allowed[subset | under_way << count]:
        return limit
    leaves = inst.ready[0] if under_way else prices.earliest * inst.step
    if subset == 0:
        cost = inst.cost_per_hour * inst.origin[0, count] if inst.pinned[0] == NOBODY else np.inf
        if cost <= limit and cost < np.inf and not np.isnan(rest):
            _add(inst, prices, pool, 0, UNDER_WAY, inst.origin[0, count], cost, rest)
        return min(cost, limit)
    depth, left, order = 0, subset, 0
    stops[0] = NOBODY
    per_step, memo = 1 / inst.step, prices.memo
    while depth >= 0 and pool.size[0] < len(pool.cost):
        untried = left & -1 << stops[depth] + 1
        i = stops[depth] = _LOWEST[untried]
        if i == NOBODY:
            depth -= 1
            if depth >= 0:
                left |= 1 << stops[depth]
            continue
        if under_way and depth == 0 and inst.pinned[0] != NOBODY:
            if i != inst.pinned[0]:
                continue
        elif under_way and inst.barred[0, i]:
            return limit
        if depth:
            driven[depth] = driven[depth - 1] + inst.hours[stops[depth - 1], i]
        else:
            driven[0] = inst.origin[0, i] if under_way else inst.hours[count, i]
        offsets[depth] = driven[depth] + depth * inst.unload
        after = left ^ 1 << i
        length = driven[depth] + prices.home[after, i]
        bound = inst.cost_per_hour * length + prices.floor[after]
        if bound + prices.floor[1 << i] + (prices.priced[depth - 1] if depth else 0.0) > limit:
            continue
        # Stops to come whose best moment has passed cost at least what they would now.
        reached = leaves + offsets[depth]
        for j in range(count):
            if reached > prices.ideal[j] and after >> j & 1:
                bound += arrival_cost(inst.curve, j, reached * per_step) - prices.floor[1 << j]
        latest = latest_start(inst, offsets[depth])
        if under_way:
            start, cost = UNDER_WAY, stops_cost(inst, stops, offsets, 0, depth + 1, leaves, inst.load[0])
        elif latest < prices.earliest:
            continue
        else:
            order = order & (1 << 4 * depth) - 1 | (i + 1) << 4 * depth
            slot = order % _MEMO_SLOTS
            if memo[slot, 0] != order:
                # A trip leaves about when its most urgent stop needs it to.
                hint = int((prices.ideal[i] - offsets[depth]) * per_step)
                hint = min(hint, prices.starts[depth - 1]) if depth else hint
                start, cost = best_start(inst, stops, offsets, 0, depth + 1, prices.earliest, latest, hint)
                memo[slot, 0], memo[slot, 1], memo[slot, 2] = order, start, cost
            start, cost = int(memo[slot, 1]), memo[slot, 2]
        if bound + cost > limit:
            continue
        if after:
            prices.starts[depth], prices.priced[depth] = start, cost
            depth, left = depth + 1, after
            stops[depth] = NOBODY
        elif np.isnan(rest):
            limit = bound + cost
        elif under_way:
            _add(inst, prices, pool, depth + 1, UNDER_WAY, length, bound + cost, rest)
        else:
            _add_starts(inst, prices, pool, depth + 1, start, latest, length, limit, rest)
    return limit


@lean
def _add_starts(
    inst: Instance,
    prices: Prices,
    pool: Pool,
    size: int,
    best: int,
    latest: int,
    length: float,
    limit: float,
    rest: float,
) -> None:
    """Outward from the best start, for as long as the trip stays within the limit."""
    for direction in (-1, 1):
        start = best if direction < 0 else best + 1
        while prices.earliest <= start <= latest:
            cost = stops_cost(inst, prices.stops, prices.offsets, 0, size, start * inst.step, inst.capacity)
            cost += inst.cost_per_hour * length
            if cost > limit:
                break
            _add(inst, prices, pool, size, start, length, cost, rest)
            start += direction


@lean
def _add(
    inst: Instance, prices: Prices, pool: Pool, size: int, start: int, length: float, cost: float, rest: float
) -> None:
    row = pool.size[0]
    if row == len(pool.cost):
        return
    cover, order = 0, 0
    for position in range(size):
        cover |= 1 << prices.stops[position]
        order |= (prices.stops[position] + 1) << 4 * position
    if start == UNDER_WAY:
        cover |= 1 << len(inst.rate)
        end = steps_held(inst, inst.ready[0], length, size)
    else:
        end = start + steps_held(inst, 0.0, length, size)
    pool.columns[row, COVER], pool.columns[row, START] = cover, start
    pool.columns[row, END], pool.columns[row, ORDER] = end, order
    pool.cost[row], pool.bound[row] = cost, cost + rest
    pool.size[0] += 1
