"""MUN: always drive to the retailer that will run out first."""

from dataclasses import replace

import numpy as np

from oirp_simpy.inventory.levels import rates
from oirp_simpy.model.arrays import Flags
from oirp_simpy.model.network import DEPOT, is_retailer
from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.state import Reason, State, TruckState
from oirp_simpy.planning.empty_stops import NEARLY_FULL, stock_to_plan_for
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.dissertation.levels import levels_for


class MostUrgentNext(Policy):
    """Fills to RDE's S, returns only when empty, and leaves again once some stock is down to μd + 3σ√d."""

    def prepare(self) -> None:
        problem = self.problem
        self.order_up_to = levels_for(problem, "RDE").order_up_to
        away = problem.network.hours[DEPOT, :DEPOT]
        low = problem.demand_mean * away + 3 * problem.demand_sd * np.sqrt(away)
        self.alarm = np.where(self.order_up_to > 0, np.minimum(low, NEARLY_FULL * self.order_up_to), -np.inf)
        self.rates = rates(problem)
        self.last_stop: dict[int, int] = {}
        self.last_visit = np.zeros(len(away))

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason is Reason.CUSTOM:
            return None
        if state.signal.out_of_reach:
            state = replace(state, stock=stock_to_plan_for(self.problem, state))
        # Rounding can leave a filled retailer a hair below its level.
        needy = state.stock < self.order_up_to * (1 - 1e-9)
        needy[[stop.retailer for t in state.trucks for trip in t.trips for stop in trip.stops]] = False
        trips, waiting = [], False
        for truck in [t for t in state.trucks if not t.trips or t.index == state.signal.truck]:
            if truck.idle:
                self.last_stop.pop(truck.index, None)
                if (needy & (state.stock <= self.alarm)).any():
                    trips.append(Trip(truck.index, self._claim_next(state, truck, needy)))
                else:
                    waiting = True
            else:
                trips.append(self._carry_on(state, truck, needy))
        if not waiting:
            return Plan(trips)
        # A retailer that is low already has a truck on its way, which may be about to fill it.
        watch = np.where(state.stock > self.alarm, self.alarm, -np.inf)
        if state.signal.reason is Reason.ARRIVAL and state.signal.retailer is not None:
            watch[state.signal.retailer] = self.alarm[state.signal.retailer]
        return Plan(trips, watch=watch)

    def _carry_on(self, state: State, truck: TruckState, needy: Flags) -> Trip:
        here = truck.place if truck.delivering and is_retailer(truck.place) else None
        stops, load = [], truck.load
        if here is not None:
            stops.append(Stop(here, fill_to=self.order_up_to[here]))
            load -= max(self.order_up_to[here] - state.stock[here], 0.0)
            needy[here] = False
        if load > 1e-9 * self.problem.fleet.capacity:
            stops += self._claim_next(state, truck, needy)
        if here is not None:
            self.last_stop[truck.index], self.last_visit[here] = here, state.now
        return Trip(truck.index, stops)

    def _claim_next(self, state: State, truck: TruckState, needy: Flags) -> list[Stop]:
        """The next stop, if any retailer can take a delivery."""
        hours_left = np.where(needy, state.stock / self.rates, np.inf)
        last = self.last_stop.get(truck.index)
        # Turning straight back to a nearly full retailer would trap the truck between close neighbours.
        if last is not None and state.stock[last] > NEARLY_FULL * self.order_up_to[last]:
            hours_left[last] = np.inf
        first = int(hours_left.argmin())
        if np.isinf(hours_left[first]):
            return []
        if hours_left[first] == 0:
            # Of several that have run out, the one that has waited longest.
            first = int(np.where(hours_left == 0, self.last_visit, np.inf).argmin())
        needy[first] = False
        return [Stop(first, fill_to=self.order_up_to[first])]
