"""BENCH1: retailers order once a day, and the vendor only routes."""

import numpy as np

from oirp_simpy.inventory.levels import round_trips
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.problem import Settings
from oirp_simpy.model.state import Reason, State
from oirp_simpy.planning.fixed_tour import route_duration
from oirp_simpy.planning.next_visit.timetable import free_at
from oirp_simpy.planning.tours import among, capacitated_routes
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.dissertation.levels import levels_for


class DailyOrders(Policy):
    """Every retailer below s orders up to S, counting what it has ordered and not yet received."""

    def prepare(self) -> None:
        self.levels = levels_for(self.problem, "BENCH1")
        given = self.problem.settings.get("BENCH1", Settings())
        self.period = given.review_hours or self.problem.hours_per_day
        self.reviews = 0
        fleet = self.problem.fleet
        # More than the whole fleet could bring in a period would only lengthen the queue.
        trip_hours = round_trips(self.problem) + fleet.unload_hours + fleet.reload_hours
        self.most_loads = np.ceil(fleet.trucks * self.period / trip_hours)

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason in (Reason.ARRIVAL, Reason.CUSTOM):
            return None
        # A shift's start is a good time to order, unless the scenario sets a rhythm of its own.
        if state.signal.reason is Reason.SHIFT and self.period != self.problem.hours_per_day:
            return None
        problem, capacity = self.problem, self.problem.fleet.capacity
        position = state.stock.copy()
        for stop in (stop for truck in state.trucks for trip in truck.trips for stop in trip.stops):
            position[stop.retailer] += stop.quantity
        retailers, orders = self._orders(position)
        found = capacitated_routes(among(problem.network.hours, retailers), orders, capacity)

        # A truck that is away with nothing planned has to come home before it can take a route.
        trips = [
            trip
            for truck in state.trucks
            for trip in truck.trips or [Trip(truck.index, ())] * (not truck.at_depot)
        ]
        free = np.array([free_at(problem, state.now, truck) for truck in state.trucks])
        for route in found:
            truck = int(free.argmin())
            free[truck] += route_duration(problem, tuple(retailers[route].tolist()))
            trips.append(Trip(truck, [Stop(int(retailers[k]), float(orders[k])) for k in route]))
        self.reviews += 1
        return Plan(trips, wake_at=self.reviews * self.period)

    def _orders(self, position: Floats) -> tuple[Ints, Floats]:
        """Retailers and quantities that each fit a truck.

        A larger order goes in whole loads, and its remainder too if they do not lift the position above s.
        """
        capacity, reorder = self.problem.fleet.capacity, self.levels.reorder
        wanted = self.levels.order_up_to - position
        ordering = np.flatnonzero((position <= reorder) & (wanted > 1e-9 * capacity))
        orders = []
        for i in ordering:
            loads, rest = divmod(wanted[i], capacity)
            own = [capacity] * int(min(loads, self.most_loads[i]))
            if not own or (position[i] + loads * capacity <= reorder[i] and rest > 1e-9 * capacity):
                own.append(rest)
            orders.append(own)
        return ordering.repeat(list(map(len, orders))), np.array(
            [q for own in orders for q in own], dtype=float
        )
