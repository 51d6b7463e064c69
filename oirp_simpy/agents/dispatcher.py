"""The dispatcher receives signals, asks the policy, and hands its plans to the trucks."""

import math
import time
import warnings
from array import array

import numpy as np
import simpy

from oirp_simpy.agents.world import Agent, ProcessGenerator, World
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.plan import Plan, Trip
from oirp_simpy.model.state import Reason, Signal, State
from oirp_simpy.policies.supervision import Supervisor


class DispatcherProcess(Agent):
    """Has `env` and `problem`. Override `observe` to change what the policy is shown.

    Trucks call `send_signal` when they arrive, and retailers call `check_alarms` after each customer.
    """

    def __init__(self, world: World, supervisor: Supervisor) -> None:
        super().__init__(world)
        self._supervisor = supervisor
        self._inbox = simpy.Store(self.env)
        self._alarms_set = False
        self._wake_at: float | None = None
        self._watch: array[float] | None = None
        self._surprise: float | None = None
        self._planned_at = 0.0
        self._demanded_at_plan = array("d")
        self._mean, self._sd = self.problem.demand_mean.tolist(), self.problem.demand_sd.tolist()
        self.send_signal(Signal(Reason.START))

    def run(self) -> ProcessGenerator:
        while True:
            signal, handled = yield self._inbox.get()
            state = self.observe(signal)
            began = time.perf_counter()
            plan = self._supervisor.decide(state)
            if plan is not None:
                self._ledger.record_plan(plan, time.perf_counter() - began)
                self._hand_out(plan)
                self._set_alarms(plan)
            if self._nothing_ahead(signal):
                warnings.warn(
                    f"policy {self._supervisor.name} left every truck idle and set no alarm at hour "
                    f"{state.now:g}, so it is never asked again; return a Plan with wake_at or watch",
                    stacklevel=1,
                )
            handled.succeed()

    def observe(self, signal: Signal) -> State:
        """The snapshot that the policy decides on."""
        return State(
            self.env.now,
            signal,
            _copy(self._world.gauges),
            _copy(self._ledger.demanded),
            _copy(self._ledger.customers),
            tuple([truck.snapshot() for truck in self._world.trucks]),
        )

    def send_signal(self, signal: Signal) -> simpy.Event:
        """Queue a signal. The event that is returned happens once the policy has answered it."""
        handled = self.env.event()
        self._inbox.put((signal, handled))
        return handled

    def _nothing_ahead(self, signal: Signal) -> bool:
        if self._alarms_set or self._wake_at is not None or self._inbox.items or not any(self._mean):
            return False
        # A truck that is neither asleep nor the sender of this signal is about to send its own.
        return all(
            t.snapshot().idle and (t.awaits_orders() or t.index == signal.truck) for t in self._world.trucks
        )

    def _hand_out(self, plan: Plan) -> None:
        by_truck: dict[int, list[Trip]] = {}
        for trip in plan.trips:
            by_truck.setdefault(trip.truck, []).append(trip)
        for index, trips in by_truck.items():
            self._world.trucks[index].assign_trips(trips)

    def _set_alarms(self, plan: Plan) -> None:
        if plan.wake_at is not None and plan.wake_at != self._wake_at:
            self.env.process(self._wake(plan.wake_at))
        self._wake_at = plan.wake_at
        self._watch = None if plan.watch is None else array("d", np.asarray(plan.watch, float).tobytes())
        self._surprise = plan.surprise
        if plan.surprise is not None:
            self._planned_at, self._demanded_at_plan = self.env.now, self._ledger.demanded[:]
        self._alarms_set = plan.watch is not None or plan.surprise is not None

    def _wake(self, hour: float) -> ProcessGenerator:
        yield self._world.timeout_at(hour)
        if self._wake_at == hour:
            self._wake_at = None
            self.send_signal(Signal(Reason.TIMER))

    def check_alarms(self, retailer: int) -> None:
        """Signal if this retailer's stock or demand has set off an alarm of the last plan."""
        if self._watch is not None and self._world.gauges[retailer] <= self._watch[retailer]:
            self._watch[retailer] = -math.inf
            self.send_signal(Signal(Reason.LOW_STOCK, retailer=retailer))
        if self._surprise is not None:
            hours = self.env.now - self._planned_at
            demanded = self._ledger.demanded[retailer] - self._demanded_at_plan[retailer]
            usual = self._surprise * self._sd[retailer] * math.sqrt(hours)
            if abs(demanded - self._mean[retailer] * hours) > usual:
                self._surprise = None
                self.send_signal(Signal(Reason.SURPRISE, retailer=retailer))


def _copy(values: "array[float]") -> Floats:
    # Backed by bytes, so not even its flags can make it writable.
    return np.frombuffer(values.tobytes())
