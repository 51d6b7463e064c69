"""Every move keeps the plan legal and its running cost true, and can be undone."""

import math
from dataclasses import replace

import numba
import numpy as np
import pytest
from kernel_checker import checked_cost
from operations import random_operation, strict_operation
from worlds import state_of

from oirp_simpy import Forecast, Network, TruckState
from oirp_simpy.inventory.start import initial_stock
from oirp_simpy.jit.by_reference import _Reference
from oirp_simpy.planning.horizon.kernel.routes import LOAD, TOTAL, VISIT, new_routes
from oirp_simpy.planning.horizon.moves.annealing import NO_STOPS, TIMES, Round, anneal, lay_out
from oirp_simpy.planning.horizon.planner import HorizonPlanner
from oirp_simpy.planning.horizon.posing.dispatch_inputs import Briefing, Deadline

NONE = np.zeros(0, np.int64)
KINDS = range(TIMES + 1)


def searched(seed):
    """Every second has products, every third an old reading and orders, and every fifth known demand.

    From seed 12 on, there are depots, pauses, outages and limits on deliveries too.
    """
    problem = (random_operation if seed < 12 else strict_operation)(seed, products=seed % 2).problem
    count = len(problem.retailers)
    if seed % 5 == 0:
        forecast = Forecast(np.full((count, 2000), 1.6), -problem.calendar.start.minute / 60, exact=True)
        problem = replace(problem, forecast=forecast)
    trucks = [TruckState(k, 0.0, problem.garage_of(k)) for k in range(len(problem.trucks))]
    orders = [Deadline(1, 80.0, 60.0), Deadline(2, 48.0, 110.0, after=50.0, most=72.0, truck=0)]
    briefing = Briefing(np.full(count, 90.0), orders) if seed % 3 == 0 else Briefing()
    inst = HorizonPlanner(problem).pose(state_of(initial_stock(problem) / 3, *trucks), briefing)
    if seed % 3 == 0:
        inst = inst._replace(kept=np.random.default_rng(seed).uniform(0, 9, (count, len(inst.shifts))))
    routes = new_routes(inst, 80)
    lay_out(inst, routes, NO_STOPS)
    for kind in KINDS:
        move(inst, routes, kind, seed, moves=30, temperature=20.0)
    return inst, routes


def move(inst, routes, kind, seed, moves=1, temperature=1e4, hope=math.inf):
    mix = (np.array(KINDS) >= kind).astype(float)
    anneal(inst, routes, Round(moves, temperature, 4, 1.0, hope, seed, mix), NONE)


@pytest.mark.parametrize("seed", range(30))
def test_each_move_changes_the_cost_as_the_checker_does(seed):
    inst, routes = searched(seed)
    changed = set()
    for step in range(12 * len(KINDS)):
        before = routes.nodes["cost"][TOTAL]
        move(inst, routes, step % len(KINDS), step)
        assert routes.nodes["cost"][TOTAL] == pytest.approx(checked_cost(inst, routes.nodes), abs=1e-3)
        changed |= {step % len(KINDS)} if routes.nodes["cost"][TOTAL] != before else set()
    assert len(changed) >= (4 if seed < 12 else 3)


@pytest.mark.parametrize("seed", range(30))
def test_undoing_a_move_restores_every_byte(seed):
    inst, routes = searched(seed)
    before = routes.nodes.tobytes()
    for kind in KINDS:
        move(inst, routes, kind, seed, moves=100, hope=-math.inf)
        assert routes.nodes.tobytes() == before and not routes.queued.any()


@pytest.mark.parametrize(
    ("kind", "field", "error"),
    [(VISIT, "quantity", 1), (VISIT, "start", -30), (VISIT, "trip", 1), (LOAD, "capacity", 1)],
)
def test_the_checker_notices_a_falsified_plan(kind, field, error):
    inst, routes = searched(4)
    routes.nodes[field][np.flatnonzero(routes.nodes["kind"] == kind)[0]] += error
    with pytest.raises(AssertionError):
        checked_cost(inst, routes.nodes)


def test_a_matrix_by_columns_needs_no_kernel_of_its_own():
    hours = np.asfortranarray(random_operation(0).problem.network.hours)
    assert Network.matrix(hours).hours.flags.c_contiguous


def test_unlike_instances_get_unlike_symbols():
    inst, _ = searched(0)
    unlike = inst, inst._replace(legs=np.asfortranarray(inst.legs))
    assert len({_Reference(numba.typeof(each)).name for each in unlike}) == 2
