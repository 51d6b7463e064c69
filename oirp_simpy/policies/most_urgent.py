"""MUN: always drive to the retailer that will run out first."""

import numpy as np

from oirp_simpy.inventory.levels import rates
from oirp_simpy.model.arrays import Flags
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.state import State, TruckState
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.strategy_levels import levels_for

# A retailer this full is passed over: close neighbours with small levels would trap the truck between them.
_NEARLY_FULL = 0.9


class MostUrgentNext(Policy):
    """Fills to RDE's S, returns only when empty, and leaves again once some stock is down to μd + 3σ√d."""

    def prepare(self) -> None:
        problem = self.problem
        self.order_up_to = levels_for(problem, "RDE").order_up_to
        self.worth_a_visit = np.where(self.order_up_to > 0, _NEARLY_FULL * self.order_up_to, -np.inf)
        away = problem.network.hours[DEPOT, :DEPOT]
        low = problem.demand_mean * away + 3 * problem.demand_sd * np.sqrt(away)
        self.alarm = np.minimum(low, self.worth_a_visit)
        self.rates = rates(problem)

    def decide(self, state: State) -> Plan:
        unclaimed = np.ones(len(state.stock), dtype=bool)
        unclaimed[[stop.retailer for t in state.trucks for trip in t.trips for stop in trip.stops]] = False
        trips, waiting = [], False
        for truck in state.trucks:
            if truck.idle:
                if (unclaimed & (state.stock <= self.alarm)).any():
                    trips.append(Trip(truck.index, self._claim_next(state, unclaimed)))
                else:
                    waiting = True
            elif truck.index == state.signal.truck and truck.delivering or not truck.trips:
                trips.append(self._carry_on(state, truck, unclaimed))
        return Plan(trips, watch=np.where(unclaimed, self.alarm, -np.inf) if waiting else None)

    def _carry_on(self, state: State, truck: TruckState, unclaimed: Flags) -> Trip:
        stops, load = [], truck.load
        if truck.delivering and not isinstance(here := truck.place, tuple):
            stops.append(Stop(here, fill_to=self.order_up_to[here]))
            load -= max(self.order_up_to[here] - state.stock[here], 0.0)
            unclaimed[here] = False
        if load > 1e-9 * self.problem.fleet.capacity:
            stops += self._claim_next(state, unclaimed)
        return Trip(truck.index, stops)

    def _claim_next(self, state: State, unclaimed: Flags) -> list[Stop]:
        """The next stop, if any retailer is worth a visit."""
        hours_left = np.where(
            unclaimed & (state.stock <= self.worth_a_visit), state.stock / self.rates, np.inf
        )
        first = int(hours_left.argmin())
        if np.isinf(hours_left[first]):
            return []
        unclaimed[first] = False
        return [Stop(first, fill_to=self.order_up_to[first])]
