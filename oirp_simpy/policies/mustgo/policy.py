"""MUSTGO: before each shift, route the sites that must go, and those that may if they are on the way."""

from itertools import groupby

from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Plan, Shift, Trip
from oirp_simpy.model.problem import has_rules
from oirp_simpy.model.state import Reason, State
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.mustgo.dispatch import Dispatch, Operation
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.policies.mustgo.tuning import tuned_thresholds
from oirp_simpy.rules.loading import load_by_product

_ROUTING_EFFORT = 5.0


class MustGo(Policy):
    """A subclass may give the `thresholds`; otherwise they are tuned."""

    thresholds: Thresholds | None = None

    def prepare(self) -> None:
        self.plans_shifts = has_rules(self.problem)
        operation = Operation.of(self.problem)
        self.thresholds = self.thresholds or tuned_thresholds(operation)
        self._dispatch = Dispatch(operation, self.thresholds, _ROUTING_EFFORT)

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason is Reason.ARRIVAL and state.signal.retailer is not None:
            return None
        ready = {truck.index: max(state.now, truck.ready) for truck in state.trucks if truck.idle}
        rested = state.free_from or [0.0] * len(self.problem.drivers)
        loads = [load_by_product(self.problem, truck.cargo, truck.load) for truck in state.trucks]
        shifts: list[Shift] = []
        # Someone who asks only once wants the first shifts, even if they are hours away.
        ahead = state.signal.reason is Reason.START
        while (slots := self._dispatch.next_round(ready, rested, state.stock)) and (
            ahead or slots[0].start <= state.now
        ):
            ahead = False
            under_way = [*shifts, *(trip for truck in state.trucks for trip in truck.trips)]
            pending = [stop for trip in under_way for stop in trip.stops]
            for timed in self._dispatch.plan(state.now, state.stock, slots, loads, pending, state.stock_sd):
                shifts.append(timed.shift)
                del ready[timed.shift.truck]
        trips = shifts if self.plans_shifts else [trip for shift in shifts for trip in _trips(shift)]
        return Plan(trips, wake_at=slots[0].start if slots else state.now + self.problem.hours_per_day)


def _trips(shift: Shift) -> list[Trip]:
    """Without rules, a truck loads whenever it is back at the depot."""
    runs = groupby(shift.stops, lambda stop: stop.retailer == DEPOT)
    return [Trip(shift.truck, tuple(stops), shift.depart) for loading, stops in runs if not loading]
