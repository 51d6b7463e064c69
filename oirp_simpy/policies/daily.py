"""BENCH1: retailers order once a day, and the vendor only routes."""

import numpy as np

from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.problem import Settings
from oirp_simpy.model.state import Reason, State
from oirp_simpy.planning.fixed_tour import route_duration
from oirp_simpy.planning.timetable import free_at
from oirp_simpy.planning.tours import among, capacitated_routes
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.strategy_levels import levels_for


class DailyOrders(Policy):
    """Every retailer below s orders up to S, counting what it has ordered and not yet received."""

    def prepare(self) -> None:
        self.levels = levels_for(self.problem, "BENCH1")
        given = self.problem.settings.get("BENCH1", Settings())
        self.period = given.review_hours or self.problem.hours_per_day
        self.reviews = 0

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason is Reason.ARRIVAL:
            return None
        problem, capacity = self.problem, self.problem.fleet.capacity
        position = state.stock.copy()
        for stop in (stop for truck in state.trucks for trip in truck.trips for stop in trip.stops):
            position[stop.retailer] += stop.quantity
        orders = np.minimum(self.levels.order_up_to - position, capacity)
        ordering = np.flatnonzero((position <= self.levels.reorder) & (orders > 1e-9 * capacity))
        found = capacitated_routes(among(problem.network.hours, ordering), orders[ordering], capacity)
        routes = [tuple(ordering[route].tolist()) for route in found]

        # A truck that is away with nothing planned has to come home before it can take a route.
        trips = [
            trip
            for truck in state.trucks
            for trip in truck.trips or [Trip(truck.index, ())] * (not truck.at_depot)
        ]
        free = np.array([free_at(problem, state.now, truck) for truck in state.trucks])
        for route in routes:
            truck = int(free.argmin())
            free[truck] += route_duration(problem, route)
            trips.append(Trip(truck, [Stop(i, float(orders[i])) for i in route]))
        self.reviews += 1
        return Plan(trips, wake_at=self.reviews * self.period)
