"""A one-truck problem as a Markov decision process: the arrays on which its values are trained and read."""

from typing import NamedTuple

import numpy as np

from oirp_simpy.model.arrays import Floats, Singles
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.lookahead.outlook import outlook
from oirp_simpy.policies.lookahead.rates import at_rate
from oirp_simpy.policies.lookahead.renewal import best_cycle

HOUR_CELLS, STOCK_CELLS = 48, 128
COST, LEFT = range(2)
POISSON_SIZES = -1.0

# A retailer served alone wants more stock than on a shared trip, so this bound is seldom reached.
_HEADROOM = 1.4
_WAITS_PER_CYCLE = 24
_RESTS_PER_CYCLE = 8
_CYCLES_OF_FORESIGHT = 30


class Mdp(NamedTuple):
    """The retailers worth stocking, with the depot after them. Money is in units of a typical cycle's cost.

    `table[i, a, b]` holds retailer i's expected COST, and the share of `top[i]` that is LEFT, after
    `longest·(a/HOUR_CELLS)²` hours from a stock of `top[i]·b/STOCK_CELLS`. No delivery goes above `top`.
    A truck waits `wait` hours at a time, and leaves a retailer alone for `rest` hours after a visit.
    `cost_alone` is the cost per hour if each retailer had trips of its own.
    """

    hours: Floats
    table: Singles
    top: Floats
    rest: Floats
    arrivals: Floats
    size: Floats
    size_sd: Floats
    loss_when_empty: Floats
    longest: float
    wait: float
    cycle: float
    discount: float
    money: float
    cost_alone: float
    cost_per_hour: float
    capacity: float
    unload: float
    reload: float
    travel_cv: float


def build_mdp(problem: Problem, stocked: list[int], rates: Floats) -> Mdp:
    """`rates` multiplies the believed demand of each of the `stocked` retailers."""
    fleet = problem.fleet
    retailers = [at_rate(problem.retailers[i], rate) for i, rate in zip(stocked, rates, strict=True)]
    hours = problem.network.hours[np.ix_([*stocked, DEPOT], [*stocked, DEPOT])]
    direct = hours[DEPOT, :DEPOT] + hours[:DEPOT, DEPOT]
    # Each may have to wait while the truck sees to all the others.
    tour = (direct.sum() * direct.max()) ** 0.5 + len(stocked) * fleet.unload_hours + fleet.reload_hours
    shortest = max(tour, problem.hours_per_week / 100)
    cycles = [
        best_cycle(retailer, fleet.cost_per_hour * driven, shortest, fleet.capacity)
        for retailer, driven in zip(retailers, direct, strict=True)
    ]
    intervals = np.array([cycle.hours for cycle in cycles])
    top = np.minimum([_HEADROOM * cycle.level for cycle in cycles], problem.capacity[stocked])
    money = float(np.median([cycle.cost_per_hour * cycle.hours for cycle in cycles])) or 1.0
    wait = float(intervals.min()) / _WAITS_PER_CYCLE
    leg = hours.max() * (1 + 4 * fleet.travel_cv) + fleet.unload_hours + fleet.reload_hours
    longest = 1.01 * max(float(leg), wait)
    table = np.empty((len(stocked), HOUR_CELLS + 1, STOCK_CELLS + 1, 2), np.float32)
    knots = longest * np.linspace(0, 1, HOUR_CELLS + 1) ** 2
    for i, retailer in enumerate(retailers):
        ahead = outlook(retailer.demand, knots, np.linspace(0, top[i], STOCK_CELLS + 1))
        table[i, :, :, COST], table[i, :, :, LEFT] = ahead.cost(retailer) / money, ahead.left / top[i]
    demands = [retailer.demand for retailer in retailers]
    return Mdp(
        hours=hours,
        table=table,
        top=top,
        rest=intervals / _RESTS_PER_CYCLE,
        arrivals=np.array([demand.arrivals_per_hour for demand in demands], float),
        size=np.array([demand.mean_size for demand in demands], float),
        size_sd=np.array([POISSON_SIZES if d.size_sd is None else d.size_sd for d in demands], float),
        loss_when_empty=np.array([r.lost_sale_cost * r.demand.mean for r in retailers]) / money,
        longest=longest,
        wait=wait,
        cycle=float(np.median(intervals)),
        discount=1 / (_CYCLES_OF_FORESIGHT * float(intervals.max())),
        money=money,
        cost_alone=sum(cycle.cost_per_hour for cycle in cycles) / money,
        cost_per_hour=fleet.cost_per_hour / money,
        capacity=float(fleet.capacity),
        unload=float(fleet.unload_hours),
        reload=float(fleet.reload_hours),
        travel_cv=float(fleet.travel_cv),
    )
