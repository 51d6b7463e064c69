"""RTC, RDE, RDE+div and RDE+FT_S: the same replanning problem, solved at different moments."""

from dataclasses import replace

from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.state import Reason, State, TruckState
from oirp_simpy.planning.empty_stops import next_to_nothing, to_the_letter
from oirp_simpy.planning.next_visit.trip_planner import TripPlanner
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.dissertation.levels import levels_for

_SURPRISE_SIGMAS = 3.0
_LAG_HOURS = 0.1
# With more, surprises come in floods, and those within one lag are answered together at its end.
_MOST_RETAILERS_ANSWERED_SINGLY = 8


class ReplanAtDelivery(Policy):
    """RDE: replan on arrival at every facility."""

    levels_of = "RDE"
    planner_class = TripPlanner

    def prepare(self) -> None:
        self.planner = self.planner_class(
            self.problem, levels_for(self.problem, self.levels_of), self.context.planner
        )
        self.planner_name = self.planner.name

    def decide(self, state: State) -> Plan | None:
        return self.planner.plan(state)


class ReplanWithFixedTourLevels(ReplanAtDelivery):
    """RDE+FT_S."""

    levels_of = "RDE+FT_S"


class ReplanAtTourCompletion(ReplanAtDelivery):
    """RTC: replan at the depot only. Each stop fills to S, less what the plan held back for later ones."""

    levels_of = "RTC"

    def prepare(self) -> None:
        super().prepare()
        self.last = Plan()
        self.turns_home = not to_the_letter(self.problem)

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason is Reason.CUSTOM:
            return None
        if state.signal.truck is not None and state.signal.retailer is not None:
            return self._home_if_empty(state, state.trucks[state.signal.truck]) if self.turns_home else None
        plan = self.last = self.planner.plan(state, finish_trips=True)
        trips = [
            Trip(trip.truck, [Stop(stop.retailer, fill_to=stop.fill_to) for stop in trip.stops], trip.depart)
            for trip in plan.trips
        ]
        return replace(plan, trips=trips)

    def _home_if_empty(self, state: State, truck: TruckState) -> Plan | None:
        """Stops that take more than was planned can leave nothing for the rest."""
        if not truck.trips or len(truck.trips[0].stops) < 2:
            return None
        here, after = truck.trips[0].stops[:2]
        left = truck.load - max(here.fill_to - state.stock[here.retailer], 0.0)
        if left > next_to_nothing(self.problem, after.fill_to):
            return None
        wake_at = self.last.wake_at if (self.last.wake_at or 0.0) > state.now else None
        return Plan([Trip(truck.index, [here])], wake_at=wake_at, watch=self.last.watch)


class ReplanWithDiversion(ReplanAtDelivery):
    """RDE+div: RDE, and also replan when demand surprises, turning on the road one lag later."""

    def prepare(self) -> None:
        super().prepare()
        self.turn_at = 0.0

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason in (Reason.SURPRISE, Reason.TIMER):
            # A turn that is already due keeps its hour, or a run of surprises would put it off for ever.
            if self.turn_at <= state.now:
                self.turn_at = state.now + _LAG_HOURS
            elif len(state.stock) > _MOST_RETAILERS_ANSWERED_SINGLY:
                return Plan(wake_at=self.turn_at)
            can_turn = self.problem.network.can_divert
            if all(t.heading is not None and not (can_turn and t.ready > self.turn_at) for t in state.trucks):
                return None
        plan = self.planner.plan(state, turn_at=self.turn_at if self.turn_at > state.now else None)
        return replace(plan, surprise=_SURPRISE_SIGMAS)
