"""The plan that the search works on, and what one truck's part of it costs at its best timing."""

from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import inlined, lean
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.planning.next_visit.instance import (
    NOBODY,
    Instance,
    best_start,
    latest_start,
    lay_out,
    steps_held,
    stops_cost,
    whole_steps,
)

_FIRST, _START, _HELD = range(3)


class Routes(NamedTuple):
    """`stops[k, :size[k]]` holds truck k's trips, each closed by NOBODY. `when` is each retailer's hour.

    A truck that is away begins with the trip under way, the only one that may be empty.
    """

    stops: Ints
    size: Ints
    cost: Floats
    when: Floats


class Scratch(NamedTuple):
    """Working space, so that the search allocates nothing. `ideal` is each retailer's cheapest hour."""

    offsets: Floats
    blocks: Ints
    block_cost: Floats
    row: Ints
    loose: Ints
    shortlist: Ints
    estimates: Floats
    ideal: Floats
    floor: Floats
    seed: Ints


def new_routes(trucks: int, retailers: int) -> Routes:
    stops = np.empty((trucks, 2 * retailers + 4), np.int64)
    return Routes(stops, np.zeros(trucks, np.int64), np.zeros(trucks), np.zeros(retailers))


def new_scratch(inst: Instance, shortlisted: int, seed: int) -> Scratch:
    count, best = len(inst.rate), inst.curve.argmin(axis=1)
    room = 2 * count + 4
    return Scratch(
        offsets=np.zeros(room),
        blocks=np.empty((room, 3), np.int64),
        block_cost=np.empty(room),
        row=np.empty(room, np.int64),
        loose=np.empty(room, np.int64),
        shortlist=np.empty((shortlisted, 2), np.int64),
        estimates=np.empty(shortlisted),
        ideal=best * inst.step,
        floor=inst.curve[np.arange(count), best],
        seed=np.array([seed]),
    )


@inlined
def chance(work: Scratch) -> float:
    """Uniform on [0, 1), by Knuth's 64-bit linear congruential generator, whose state is the search's own."""
    work.seed[0] = work.seed[0] * 6364136223846793005 + 1442695040888963407
    return (work.seed[0] >> 33 & 0x7FFFFFFF) / 2147483648.0


@inlined
def trip_end(row: Ints, position: int) -> int:
    while row[position] != NOBODY:
        position += 1
    return position


@inlined
def trip_first(row: Ints, position: int) -> int:
    while position and row[position - 1] != NOBODY:
        position -= 1
    return position


@lean
def copy_routes(source: Routes, target: Routes) -> None:
    for truck in range(len(source.size)):
        target.size[truck], target.cost[truck] = source.size[truck], source.cost[truck]
        for position in range(source.size[truck]):
            target.stops[truck, position] = source.stops[truck, position]
    for i in range(len(source.when)):
        target.when[i] = source.when[i]


@lean
def put_in(routes: Routes, truck: int, position: int, stop: int) -> None:
    for later in range(routes.size[truck], position, -1):
        routes.stops[truck, later] = routes.stops[truck, later - 1]
    routes.stops[truck, position] = stop
    routes.size[truck] += 1


@lean
def take_out(routes: Routes, truck: int, first: int, end: int) -> None:
    for later in range(end, routes.size[truck]):
        routes.stops[truck, later - (end - first)] = routes.stops[truck, later]
    routes.size[truck] -= end - first


@lean
def reprice(inst: Instance, routes: Routes, work: Scratch, truck: int) -> None:
    """After a change to a truck's stops: drop its empty trips, and bring its cost and hours up to date."""
    row = routes.stops[truck]
    for position in range(routes.size[truck] - 1, -1, -1):
        if row[position] == NOBODY and (row[position - 1] == NOBODY if position else not inst.away[truck]):
            take_out(routes, truck, position, position + 1)
    routes.cost[truck] = truck_cost(inst, routes, work, truck, True)


@lean
def truck_cost(inst: Instance, routes: Routes, work: Scratch, truck: int, keep_hours: bool) -> float:
    """Start each trip at its best, and pool neighbours that would overlap into a block that moves as one.

    For convex costs this, the pool-adjacent-violators rule, is the best timing of a given order of trips.
    """
    row, offsets, blocks, when = routes.stops[truck], work.offsets, work.blocks, routes.when
    cost, first, earliest = 0.0, 0, whole_steps(inst.ready[truck], inst.step)
    if inst.away[truck]:
        end = trip_end(row, 0)
        driven = lay_out(inst, row, offsets, 0, end, truck)
        cost = stops_cost(inst, row, offsets, 0, end, inst.ready[truck], inst.load[truck])
        cost += inst.cost_per_hour * driven
        first, earliest = end + 1, steps_held(inst, inst.ready[truck], driven, end)
        for position in range(end):
            if inst.barred[truck, row[position]] and row[position] != inst.pinned[truck]:
                return np.inf
            if keep_hours:
                when[row[position]] = inst.ready[truck] + offsets[position]
    depth = 0
    while first < routes.size[truck]:
        end = trip_end(row, first)
        driven = lay_out(inst, row, offsets, first, end, NOBODY)
        cost += inst.cost_per_hour * driven
        low, held = earliest, steps_held(inst, 0.0, driven, end - first)
        earliest += held
        start = int((when[row[first]] - offsets[first]) / inst.step + 0.5)
        while True:
            high = max(latest_start(inst, offsets[end - 1]), low)
            start, block_cost = best_start(inst, row, offsets, first, end, low, high, start)
            if depth == 0 or blocks[depth - 1, _START] + blocks[depth - 1, _HELD] <= start:
                break
            depth -= 1
            before = blocks[depth, _HELD]
            for position in range(first, end):
                offsets[position] += before * inst.step
            first, low, held, start = blocks[depth, _FIRST], low - before, held + before, start - before
        blocks[depth, _FIRST], blocks[depth, _START], blocks[depth, _HELD] = first, start, held
        work.block_cost[depth] = block_cost
        depth, first = depth + 1, end + 1
    for block in range(depth):
        cost += work.block_cost[block]
        if keep_hours:
            end = blocks[block + 1, _FIRST] if block + 1 < depth else routes.size[truck]
            for position in range(blocks[block, _FIRST], end):
                if row[position] != NOBODY:
                    when[row[position]] = blocks[block, _START] * inst.step + offsets[position]
    return cost
