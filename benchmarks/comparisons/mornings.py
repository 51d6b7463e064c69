"""Two policies that hear from the tanks once a day: LOOKAHEAD itself, and a dispatcher with route sheets."""

import json
import math
from dataclasses import replace

from oirp_simpy import (
    DEPOT,
    DeliveryPlan,
    Plan,
    Policy,
    Reason,
    Scenario,
    Shift,
    State,
    Stop,
    Trip,
    plan_deliveries,
)
from oirp_simpy.dispatch.sheets.loads import cargo_of
from oirp_simpy.dispatch.sheets.shifts import DriverShift, Loading
from oirp_simpy.policies.lookahead.policy import Lookahead

# Before any shift of a generated network, whose clock starts at midnight.
MORNING = 5.5


def _next_morning(now: float) -> float:
    return MORNING + 24 * (math.floor((now - MORNING) / 24) + 1)


class OnceADay(Lookahead):
    def decide(self, state: State) -> Plan | None:
        if state.signal.reason is Reason.TIMER:
            return replace(super().decide(state), wake_at=_next_morning(state.now))
        return Plan(wake_at=MORNING) if state.signal.reason is Reason.START else None


class ByTheSheets(Policy):
    """Knows only each morning's readings and its last plan. Drivers load and bring what is printed."""

    plans_shifts, days = True, 3

    def prepare(self) -> None:
        self._scenario, self._kept = Scenario("mornings", self.problem), None
        self._tanks = {site.name: i for i, site in enumerate(self.problem.retailers)}

    def decide(self, state: State) -> Plan | None:
        if state.signal.reason is not Reason.TIMER:
            return Plan(wake_at=MORNING) if state.signal.reason is Reason.START else None
        plan = plan_deliveries(
            self._scenario,
            dict(zip(self._tanks, state.stock.tolist(), strict=True)),
            at=self.problem.calendar.time_at(state.now),
            days=self.days,
            keep=self._kept,
            planner=self.context.planner,
        )
        self._kept = json.loads(json.dumps(plan.to_dict()))
        shifts = [self._as_driven(shift, state.now) for shift in plan.shifts]
        idle = {truck.index for truck in state.trucks} - {shift.truck for shift in shifts}
        return Plan([*shifts, *(Trip(truck, ()) for truck in idle)], wake_at=_next_morning(state.now))

    def _as_driven(self, shift: DriverShift, now: float) -> Shift:
        stops = [
            Stop(DEPOT, call.quantity, cargo=cargo_of(self.problem, shift.truck, call.added))
            if isinstance(call, Loading)
            else Stop(self._tanks[call.name], call.quantity)
            for trip in shift.trips
            for call in trip.calls
        ]
        driver = [driver.name for driver in self.problem.drivers].index(shift.driver)
        return Shift(shift.truck, stops, now + shift.start, driver)


def first_days_stops(plan: DeliveryPlan) -> set[tuple[str, str]]:
    """Each by its tank and its truck."""
    return {
        (stop.name, shift.truck_name)
        for shift in plan.shifts
        for stop in shift.stops
        if stop.arrive_at.date() == plan.at.date()
    }
