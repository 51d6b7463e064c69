"""Small problems and states for the tests."""

import math
from dataclasses import replace

import numpy as np

from oirp_simpy import Demand, Fleet, Network, Problem, Reason, Retailer, Scenario, Signal, State, TruckState

RING = [(1.0, 0.0), (0.5, 1.0), (-1.0, 0.5), (-0.5, -1.0)]


def small_scenario(points=RING, *, network=None, fleet=None, changes=(), **retailer):
    """Like retailers around a depot at the origin. `changes` maps a retailer to its own fields."""
    usual = {
        "demand": Demand(1.0, 2.0),
        "holding_cost": 0.1,
        "lost_sale_cost": 50.0,
        "capacity": 80.0,
    } | retailer
    network = network or Network.plane((0, 0), points)
    sites = [Retailer(f"site {i}", **usual) for i in range(len(network.hours) - 1)]
    for i, own in dict(changes).items():
        sites[i] = replace(sites[i], **own)
    return Scenario("small", Problem(tuple(sites), network, fleet or Fleet(200, 60)), weeks=2)


def state_of(stock, *trucks, now=0.0):
    stock = np.array(stock, dtype=float)
    return State(now, Signal(Reason.START), stock, 0 * stock, 0 * stock, trucks)


def full_truck(problem, index=0):
    return TruckState(index, problem.fleet.capacity)


def one_way_streets(count, seed):
    """Asymmetric travel times that also break the triangle inequality."""
    hours = np.random.default_rng(seed).uniform(0.3, 2.0, (count + 1, count + 1))
    np.fill_diagonal(hours, 0)
    return Network.matrix(hours)


def weekly(values):
    return math.fsum(values) / len(values)
