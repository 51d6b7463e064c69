"""At which depot a trip loads. Routing knows only the way there, and neither prices nor products."""

import math
from collections.abc import Sequence

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.depots import supply_prices
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.mustgo.sites import Sites
from oirp_simpy.policies.mustgo.slots import Slot
from oirp_simpy.rules.reach import Reach

#: The depot at which it was routed to load, or None if it takes what is on board; and its orders.
Trip = tuple[int | None, list[int]]

# For a product that is needed before the next shift, beside one that is only welcome.
_URGENCY = 10.0


class Sources:
    """For one slot. Unless it `may_choose`, a trip leaves its routed depot only for a product."""

    def __init__(
        self, problem: Problem, reach: Reach, sites: Sites, slot: Slot, may_choose: bool = True
    ) -> None:
        self.truck, self.garage = slot.truck, reach.garages[slot.truck]
        self._problem, self._reach, self._slot, self._may_choose = problem, reach, slot, may_choose
        self._hourly = sites.hourly_cost[slot.truck] + problem.drivers[slot.driver].wage_per_hour
        self._prices = dict(zip(problem.depot_at, supply_prices(problem), strict=True))
        self.within_reach = reach.depots_for(slot.driver, slot.truck, slot.start, slot.end)

    def stocked(self, depot: int) -> Flags:
        """By product, whether the depot has it from when it opens in this slot."""
        spell, starts = (self._slot.start, self._slot.end), self._reach.loading_starts
        opens = [first for first, _ in starts(depot, *spell)[:1]]
        own = (starts(depot, *spell, product) for product in self._problem.products or (None,))
        return np.array([[first for first, _ in windows[:1]] == opens != [] for windows in own])

    def best(self, routed: int, before: Sequence[Stop], first_site: int, needs: Floats) -> int:
        """For a trip after these stops. It `needs` two rows by product: what must come, and what may."""
        if len(self._prices) == 1:
            return routed
        hours, origin = self._problem.roads.hours, before[-1].retailer if before else self.garage
        load = needs[-1] * min(self._problem.trucks[self.truck].capacity / max(needs[-1].sum(), 1e-300), 1.0)

        def demerit(depot: int) -> tuple[float, float]:
            stocked, takes = self.stocked(depot), self._problem.depot_at[depot].reload_hours or 0.0
            way = self._hourly * (hours[origin, depot] + takes + hours[depot, first_site])
            cost = way + self._prices[depot][stocked] @ load[stocked]
            lacking = (_URGENCY * needs[0] + needs[-1])[~stocked].sum()
            return lacking, cost if self._may_choose or depot == routed else math.inf

        return min([routed, *self.within_reach], key=demerit)
