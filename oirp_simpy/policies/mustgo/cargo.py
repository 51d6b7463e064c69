"""What a truck loads, and what each tank gets of it, where there are products or several tanks at a site."""

import math

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.inventory.levels import rates
from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.mustgo.selection import LEAST_SHARE, Orders
from oirp_simpy.policies.mustgo.sites import Sites
from oirp_simpy.policies.mustgo.sourcing import Sources, Trip
from oirp_simpy.policies.mustgo.tiers import share_out
from oirp_simpy.rules.loading import ROUNDING, choose_cargo, load_by_product

# A truck that has this many times what the tanks will take does not load first.
_AMPLE = 1.2
_SHARES_OF_A_LOAD = (0.2, 0.6, 1.0)


def loading(
    problem: Problem, truck: int, depot: int, stocked: Flags, products: NDArray[np.int64], tiers: Floats
) -> tuple[Stop, Floats]:
    """The stop at a depot that has the `stocked` products, and what is then on board, for as many `tiers` of
    these tanks as will fit.
    """
    vehicle, names = problem.trucks[truck], problem.products
    if not names:
        return Stop(depot), np.array([vehicle.capacity])
    amounts = tiers @ (products[:, None] == np.arange(len(names))) * stocked
    tries = [*amounts[amounts.sum(axis=1) < vehicle.capacity], share_out(amounts, vehicle.capacity)]
    tries = [each for each, more in zip(tries, [*tries[1:], math.inf], strict=True) if (each != more).any()]
    while True:
        cargo = choose_cargo(vehicle, dict(zip(names, tries.pop().tolist(), strict=True)))
        on_board = load_by_product(problem, cargo, 0.0)
        # The cargo that holds most may lack a slow product, and so fall short of the tier below.
        if not tries or (on_board >= tries[-1] * (1 - 1e-9)).all():
            return Stop(depot, cargo=cargo), on_board


def tiers_ahead(
    problem: Problem, sites: Sites, tanks: NDArray[np.int64], stock: Floats, load: float
) -> Floats:
    """For a `load` taken before its trip is known: an order for each of the `tanks`, the first due first."""
    lasts = np.where(problem.demand_mean > 0, (stock - problem.minimum) / rates(problem), math.inf)
    in_order = np.argsort(lasts[tanks], kind="stable")
    orders = sites.order[tanks][in_order]
    before = np.cumsum(orders) - orders
    tiers = np.empty((len(_SHARES_OF_A_LOAD), len(tanks)))
    tiers[:, in_order] = np.clip(load * np.array(_SHARES_OF_A_LOAD)[:, None] - before, 0.0, orders)
    return tiers


class Allocation:
    """The stops of one round. It remembers what each tank has been `promised`, so that no trip repeats it."""

    def __init__(self, problem: Problem, sites: Sites) -> None:
        self._problem, self._groups, self._least = problem, sites.groups, sites.least * (1 - ROUNDING)
        self._once_a_day = np.array([site.visits_per_day == 1 for site in problem.retailers])
        self.promised = np.zeros(len(problem.retailers))

    def stops(
        self, sources: Sources, trips: list[Trip], orders: Orders, on_board: Floats
    ) -> tuple[list[Stop], Floats]:
        """With a loading before each trip but the first; and what is likely to be left."""
        stops = list[Stop]()
        for routed, trip in trips:
            if not trip:
                continue
            leads = np.array(list(dict.fromkeys(orders.site[trip].tolist())))
            tanks = self._groups.expand(leads)[1]
            tiers = np.maximum(orders.tiers[:, tanks] - self.promised[tanks], 0.0)
            tiers[:, self._once_a_day[tanks] & (self.promised[tanks] > 0)] = 0.0
            products, load, carried = self._groups.product[tanks], [], on_board
            needs = np.array([np.bincount(products, tier, len(on_board)) for tier in tiers[[0, -1]]], float)
            if routed is not None and (on_board < _AMPLE * needs[-1]).any():
                depot = sources.best(routed, stops, int(leads[0]), needs)
                stop, carried = loading(
                    self._problem, sources.truck, depot, sources.stocked(depot), products, tiers
                )
                load = [stop] if (carried > on_board).any() else []
            deliveries, left = self._deliveries(orders, tanks, tiers, carried if load else on_board)
            if deliveries:
                stops, on_board = stops + load + deliveries, left
        return stops, on_board

    def _deliveries(
        self, orders: Orders, tanks: NDArray[np.int64], tiers: Floats, on_board: Floats
    ) -> tuple[list[Stop], Floats]:
        """Each keeps back what the later ones are due. A splash is left out, unless the tank needs it."""
        due, most = np.zeros(len(tanks)), np.zeros(len(tanks))
        products = self._groups.product[tanks]
        for product, supply in enumerate(on_board.tolist()):
            own = np.flatnonzero(products == product)
            shares = share_out(tiers[:, own], supply)
            enough = np.where(tiers[0, own] > 0, 1e-9, LEAST_SHARE) * orders.tiers[-1, tanks[own]]
            if len(own := own[shares > np.maximum(enough, self._least[tanks[own]])]):
                due[own] = share_out(tiers[:, own], supply)
                most[own] = supply * due[own] / due[own].sum()
                most[own[-1]] = math.inf
        # Another truck may come later, and must still find room.
        most = np.where(self.promised[tanks] > 0, due, most)
        self.promised[tanks] += due
        rows = zip(tanks.tolist(), most.tolist(), orders.level[tanks].tolist(), strict=True)
        left = np.maximum(on_board - np.bincount(products, due, len(on_board)), 0.0)
        return [Stop(*row) for row in rows if row[1] > 0], left
