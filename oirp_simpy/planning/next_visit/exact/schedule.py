"""The cheapest set of columns that covers everyone once without overlap, by a sweep through time."""

from collections.abc import Iterator, Sequence

import numpy as np

from oirp_simpy.jit import compiled
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.planning.next_visit.exact.pricing import (
    COVER,
    END,
    ORDER,
    START,
    UNDER_WAY,
    Pool,
    Prices,
    collect,
    stops_of,
)
from oirp_simpy.planning.next_visit.instance import Instance, PlannedTrip


def widening_pools(
    inst: Instance, pool: Pool, prices: Prices, bound: float
) -> Iterator[tuple[float, float, list[int]]]:
    """Fill the pool for ever wider gaps above the lower `bound`, for as long as it has room.

    Each time, yields a ceiling up to which it has every column of every plan, and its `cheapest_schedule`.
    """
    bits = len(inst.rate) + int(inst.away[0])
    # Small against both a step's shift and a short leg, or among close neighbours every order would fit.
    short_leg = sorted(inst.hours.ravel().tolist())[inst.hours.size // 2]
    gap = inst.step * float(inst.worth @ inst.rate) + 0.02 * inst.cost_per_hour * short_leg
    gap += 1e-6 * abs(bound) + 1e-12
    rounding, ceiling = 1e-6 * gap + 1e-11 * abs(bound), bound
    for _ in range(40 if bound < np.inf else 0):
        pool.size[0] = 0
        collect(inst, prices, pool, ceiling + rounding, bits)
        if pool.size[0] == len(pool.cost):
            return
        cost, chosen = cheapest_schedule(pool, bits)
        yield ceiling + rounding, cost, chosen
        gap *= 3
        ceiling = min(cost if cost > ceiling + rounding else np.inf, bound + gap)


def trips_of(pool: Pool, rows: Sequence[int]) -> list[PlannedTrip]:
    trips = sorted((pool.columns.item(row, START), pool.columns.item(row, ORDER)) for row in rows)
    return [PlannedTrip(0, None if start == UNDER_WAY else start, stops_of(order)) for start, order in trips]


def cheapest_schedule(pool: Pool, bits: int) -> tuple[float, list[int]]:
    """Its cost and its columns, or infinity and none."""
    columns = pool.columns[: pool.size[0]]
    starts = columns[:, START]
    moments = np.bincount(starts - UNDER_WAY).nonzero()[0] + UNDER_WAY
    # A column frees its truck for the first moment at which some other starts, or for the final one.
    frees = moments.searchsorted(columns[:, END])
    cost, last = _sweep(pool, starts.argsort(kind="stable"), moments, frees, bits)
    chosen, covered, moment = [], (1 << bits) - 1, len(moments)
    while covered and cost < np.inf:
        chosen.append(column := last.item(moment, covered))
        covered, moment = covered ^ columns.item(column, COVER), moments.searchsorted(starts[column])
    return cost, chosen[::-1]


@compiled
def _sweep(pool: Pool, by_start: Ints, moments: Ints, frees: Ints, bits: int) -> tuple[float, Ints]:
    """`best[m, subset]` is the cheapest way to have covered a subset and be free at moment m."""
    everyone = (1 << bits) - 1
    best: Floats = np.empty((len(moments) + 1, everyone + 1))
    last = np.empty((len(moments) + 1, everyone + 1), np.int64)
    for moment in range(len(moments) + 1):
        for subset in range(everyone + 1):
            best[moment, subset] = np.inf if subset else 0.0
    next_column = 0
    for moment in range(len(moments)):
        while next_column < len(by_start) and pool.columns[by_start[next_column], START] == moments[moment]:
            column = by_start[next_column]
            next_column += 1
            cover, free = pool.columns[column, COVER], frees[column]
            others = before = everyone ^ cover
            while True:
                cost = best[moment, before] + pool.cost[column]
                if cost < best[free, before | cover]:
                    best[free, before | cover], last[free, before | cover] = cost, column
                if before == 0:
                    break
                before = (before - 1) & others
        for subset in range(1, everyone + 1):
            if best[moment, subset] <= best[moment + 1, subset]:
                best[moment + 1, subset], last[moment + 1, subset] = (
                    best[moment, subset],
                    last[moment, subset],
                )
    return best[len(moments), everyone], last
