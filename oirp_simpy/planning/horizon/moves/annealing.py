"""What Python asks of the kernel: laying out a plan, pricing it afresh, and annealing it."""

import math
from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.jit.by_reference import by_reference
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.planning.horizon.kernel.deadlines import has_deadlines
from oirp_simpy.planning.horizon.kernel.deliveries import settle
from oirp_simpy.planning.horizon.kernel.evaluation import evaluate, schedule_changed
from oirp_simpy.planning.horizon.kernel.instance import NOBODY, Instance
from oirp_simpy.planning.horizon.kernel.random_numbers import below, chance, seed_chance
from oirp_simpy.planning.horizon.kernel.records import Stops
from oirp_simpy.planning.horizon.kernel.routes import (
    BY_COMPARTMENTS,
    ROUTES,
    SITES,
    TOTAL,
    VISIT,
    Routes,
    begin_move,
    enqueue,
    room_in,
    set_amounts,
    start_of,
    undo_move,
)
from oirp_simpy.planning.horizon.kernel.stops import add_stop, delete_stop, join
from oirp_simpy.planning.horizon.moves.rerouting import (
    change_hours,
    change_loads,
    cross_exchange,
    move_to_shift,
    two_opt,
)
from oirp_simpy.planning.horizon.moves.ruin_and_recreate import (
    any_visit,
    nearest_visit,
    replan,
    shift_near,
    unplan,
    unplan_neighbours,
    unplan_string,
    unplan_trip,
)
from oirp_simpy.planning.horizon.moves.visits import runs_low_at

NEIGHBOURS, STRINGS, TWO_OPT, CROSS_EXCHANGE, OTHER_SHIFT, LOADS, TIMES = range(7)


class Round(NamedTuple):
    """So many `moves` at one `temperature`. `mix` holds the running total of each kind's chance.

    A move replans up to `most_sites` retailers. With a `focus` above 1 it is more often in the near future.
    One that costs `hope` too much before the trips' room is shared out again is given up at once.
    """

    moves: int
    temperature: float
    most_sites: int
    focus: float
    hope: float
    seed: int
    mix: Floats


_LAY_OUT, _REPRICE, _ANNEAL = range(3)
_NONE, _NO_ROUND = np.zeros(0, np.int64), Round(0, 0.0, 0, 0.0, 0.0, 0, np.zeros(0))
NO_STOPS = Stops(_NONE, _NONE, _NONE, np.zeros((0, 1)), np.zeros((0, 1), np.int64))


@lean
def _restore(inst: Instance, routes: Routes, row: int, told: Stops, k: int) -> None:
    """A visit's quantity for each tank, or a load's compartments for each product."""
    stop, part = routes.nodes[row], 0
    truck = inst.shifts[stop.route].truck
    while row != NOBODY:
        node = routes.nodes[row]
        if stop.kind == VISIT:
            set_amounts(
                routes, row, min(told.amounts[k, part], room_in(routes, node.hold)), 0.0, 0.0, 0.0, 0.0
            )
        elif stop.divided == BY_COMPARTMENTS and told.compartments[k, part] != NOBODY:
            node.compartments, node.capacity = told.compartments[k, part], 0.0
            for bit in range(inst.compartments.shape[1]):
                node.capacity += inst.compartments[truck, bit] * (node.compartments >> bit & 1)
        row, part = node.sibling, part + 1


@lean
def _lay_out(inst: Instance, routes: Routes, told: Stops) -> None:
    begin_move(routes)
    nodes = routes.nodes
    for route in range(len(inst.shifts)):
        join(inst, routes, start_of(inst, route), start_of(inst, route) + 1)
    for turn in range(len(inst.shifts)):
        route = inst.shift_order[turn]
        first = start_of(inst, route)
        for k in range(len(told.shifts)):
            if told.shifts[k] == route:
                row = add_stop(inst, routes, told.places[k], told.doors[k], nodes[first + 1].prev)
                _restore(inst, routes, row, told, k)
        enqueue(routes, ROUTES, route)
        while not schedule_changed(inst, routes) and nodes[first].next != first + 1:
            delete_stop(inst, routes, nodes[first + 1].prev)


@lean
def _reprice(inst: Instance, routes: Routes) -> None:
    for i in range(len(inst.sites)):
        if inst.sites[i].lead == i:
            settle(inst, routes, i, False)
    begin_move(routes)
    for i in range(len(inst.sites)):
        enqueue(routes, SITES, inst.sites[i].lead)
    if not evaluate(inst, routes, math.inf):
        undo_move(routes)


@lean
def _rival_for_time(inst: Instance, routes: Routes, i: int) -> int:
    """For a location with a deadline, often a visit in a shift that could meet it, however far away."""
    if not has_deadlines(inst, i) or chance() < 0.3:
        return NOBODY
    hours = min(runs_low_at(inst, routes, i, inst.now), inst.end) - inst.now
    route = shift_near(inst, i, inst.now + hours / 2, hours / 2)
    return NOBODY if route == NOBODY else any_visit(inst, routes, route)


@lean
def _move(inst: Instance, routes: Routes, this: Round, kind: int, i: int, allowance: float) -> bool:
    """Returns False if it came to nothing."""
    nodes, count, spared, avoided = routes.nodes, 0, NOBODY, NOBODY
    hopeless = nodes[TOTAL].cost + allowance + this.hope
    hour = inst.now + (inst.end - inst.now) * chance() ** this.focus
    visit, wanted = nearest_visit(routes, i, hour), 1 + int(this.most_sites * chance() ** 1.5)
    in_the_way = _rival_for_time(inst, routes, i) if kind == NEIGHBOURS else NOBODY
    if in_the_way != NOBODY:
        hour = nodes[in_the_way].start
        count = unplan_string(routes, in_the_way, unplan(routes, i, count), wanted + 1)
    elif kind == NEIGHBOURS or visit == NOBODY:
        count = unplan_neighbours(inst, routes, i, count, wanted)
    elif kind == STRINGS:
        hour, avoided = nodes[visit].start, nodes[visit].route if chance() < 0.2 else NOBODY
        count = unplan_string(routes, visit, count, wanted + 1)
        other = nearest_visit(routes, inst.neighbours[i, below(min(8, inst.neighbours.shape[1]))], hour)
        if other != NOBODY and chance() < 0.5:
            count = unplan_string(routes, other, count, count + 1 + wanted // 2)
    elif kind == TWO_OPT:
        return two_opt(inst, routes, visit, allowance)
    elif kind == CROSS_EXCHANGE:
        return cross_exchange(inst, routes, visit, allowance)
    elif kind == LOADS:
        return change_loads(inst, routes, visit)
    elif kind == TIMES:
        return change_hours(inst, routes, visit)
    else:
        spared = shift_near(inst, i, nodes[visit].start, 0.5 * inst.sites[i].cycle)
        if not (move_to_shift(inst, routes, visit, spared) and schedule_changed(inst, routes)):
            return False
        if chance() < 0.5:
            return True
        # On their new day, these retailers may want their other visits elsewhere.
        hour, count = nodes[visit].start, unplan_trip(routes, visit)
    return replan(inst, routes, count, hour, spared, avoided, hopeless)


@lean
def _anneal(inst: Instance, routes: Routes, this: Round, first_sites: Ints) -> None:
    seed_chance(this.seed)
    nodes, sites = routes.nodes, len(inst.sites)
    for move in range(-len(first_sites), this.moves):
        begin_move(routes)
        before, allowance = nodes[TOTAL].cost, -this.temperature * math.log(1 - chance())
        if move < 0:
            i = first_sites[len(first_sites) + move]
            hour = inst.now + (inst.end - inst.now) * chance()
            made = replan(inst, routes, unplan(routes, i, 0), hour, NOBODY, NOBODY, math.inf)
        else:
            i, kind, drawn = below(sites), 0, chance()
            while drawn > this.mix[kind]:
                kind += 1
            if kind == NEIGHBOURS and chance() < 0.3:
                for _ in range(8):
                    other = below(sites)
                    i = other if nodes[other].shortage > nodes[i].shortage else i
            made = _move(inst, routes, this, kind, inst.sites[i].lead, allowance)
        limit = before + allowance
        if not (made and evaluate(inst, routes, limit + this.hope) and nodes[TOTAL].cost <= limit):
            undo_move(routes)


@lean
def _run(task: int, inst: Instance, routes: Routes, told: Stops, this: Round, first_sites: Ints) -> None:
    """The only entry from Python, since each would compile all that it calls again."""
    problem, plan = by_reference(inst), by_reference(routes)
    if task == _LAY_OUT:
        _lay_out(problem, plan, by_reference(told))
    if task == _ANNEAL:
        _anneal(problem, plan, this, first_sites)
    else:
        _reprice(problem, plan)


def lay_out(inst: Instance, routes: Routes, told: Stops) -> None:
    """Put these stops into empty routes, and price them. What no longer fits a shift is cut off."""
    _run(_LAY_OUT, inst, routes, told, _NO_ROUND, _NONE)


def reprice(inst: Instance, routes: Routes) -> None:
    """Settle every retailer: first each alone, so that margins are known before any takes from another."""
    _run(_REPRICE, inst, routes, NO_STOPS, _NO_ROUND, _NONE)


def anneal(inst: Instance, routes: Routes, this: Round, first_sites: Ints) -> None:
    """The first moves each give one of `first_sites` its visits."""
    _run(_ANNEAL, inst, routes, NO_STOPS, this, first_sites)
