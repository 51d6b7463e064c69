"""The dispatcher receives signals, asks the policy, and hands its plans to the trucks."""

import math
import time
from array import array
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np
import simpy

from oirp_simpy.agents.agent import Agent, slip
from oirp_simpy.agents.clock import ProcessGenerator, timeout_at
from oirp_simpy.agents.legalising.loads import LoadLegaliser
from oirp_simpy.agents.legalising.trips import TripLegaliser
from oirp_simpy.agents.shift_routine import ShiftRoutine
from oirp_simpy.agents.surprise import Surprise
from oirp_simpy.agents.world import World
from oirp_simpy.model.messages import warn
from oirp_simpy.model.plan import Plan, Trip
from oirp_simpy.model.state import Reason, Signal, State
from oirp_simpy.policies.supervision import Supervisor


class DispatcherProcess(Agent):
    """Asks the policy whenever a signal comes, gives its plans to the trucks, and sets its alarms.

    Override `observe` to change what the policy is shown, or `send_signal` to delay or drop signals.

    Attributes:
        started: The event of the policy's first answer.
    """

    def __init__(self, world: World, supervisor: Supervisor) -> None:
        super().__init__(world)
        self._supervisor = supervisor
        self._inbox = simpy.Store(self.env)
        self._alarms_set = self.__is_signalled = False
        self._wake_at: float | None = None
        self._watch: array[float] | None = None
        self._surprise: Surprise | None = None
        self._has_demand = bool(self.problem.demand_mean.any()) or self.problem.forecast is not None
        sites = self.problem.retailers
        self.__counted_visits = range(len(sites) * any(site.visits_per_day for site in sites))
        # Where there are rules, an adapter stands between each truck and a policy that does not know them.
        adapter = LoadLegaliser if self.problem.products else TripLegaliser
        self.__trucks = [
            adapter(world, routine)
            if isinstance(routine, ShiftRoutine) and not world.plans_shifts
            else routine
            for routine in world.routines
        ]
        self.__hidden = world.telemetry.hidden if world.telemetry else None
        self.__watched_estimates = np.full(len(sites), -math.inf)
        if world.telemetry:
            self.env.process(world.telemetry.run(self.__check_estimates))
        self.started = self.send_signal(Signal(Reason.START))
        self._announced = (0.0, self.started)

    def run(self) -> ProcessGenerator:
        while True:
            signal, handled = yield self._inbox.get()
            if not isinstance(state := self.observe(signal), State):
                raise slip(self, "observe", f"returned {state!r}; return a State")
            yield from self._before_deciding(state)
            began = time.perf_counter()
            plan = self._supervisor.decide(state)
            if plan is not None:
                self._ledger.record_plan(plan, time.perf_counter() - began)
                self._hand_out(_for_sender(plan, state) if signal.out_of_reach else plan)
                self._set_alarms(plan)
                self._world.shared.update(plan.share)
            if self._nothing_ahead(signal):
                warn(
                    f"policy {self._supervisor.name} left every truck idle and set no alarm at hour "
                    f"{state.now:g}, so it is never asked again; return a Plan with wake_at or watch",
                    UserWarning,
                )
            handled.succeed()

    def _before_deciding(self, state: State) -> ProcessGenerator:
        """Where a run that is stepped from outside stands still."""
        yield from ()

    def observe(self, signal: Signal) -> State:
        """The snapshot that the policy decides on."""
        stock, demanded, customers, stock_sd = self._world.known()
        return State(
            self.env.now,
            signal,
            stock,
            demanded,
            customers,
            tuple([truck.snapshot() for truck in self.__trucks]),
            tuple(self._world.free_from),
            deepcopy(self._world.shared) if self._world.shared else {},
            tuple(self._world.timetable.visits_on(i, self.env.now) for i in self.__counted_visits),
            stock_sd,
        )

    def send_signal(self, signal: Signal, hidden: Sequence[int] = ()) -> simpy.Event:
        """Queue a signal. The event that is returned happens once the policy has answered it.

        Any `hidden` retailers become its `out_of_reach`.
        """
        handled = self.env.event()
        self._inbox.put((replace(signal, out_of_reach=frozenset(hidden)) if len(hidden) else signal, handled))
        return handled

    def announce_shift(self) -> simpy.Event:
        """Like `send_signal`, once for all the shifts that begin at this moment."""
        if self._announced[0] != self.env.now:
            self._announced = (self.env.now, self.send_signal(Signal(Reason.SHIFT)))
        return self._announced[1]

    def answers_to(self, report: Signal) -> Iterator[simpy.Event]:
        """The events that a truck waits for in turn when it reports an arrival."""
        truck = self.__trucks[report.truck or 0]
        for signal in truck.questions() if isinstance(truck, TripLegaliser) else (report,):
            yield self.announce_shift() if signal.reason is Reason.SHIFT else self.send_signal(signal)

    def _nothing_ahead(self, signal: Signal) -> bool:
        # Who sends signals of its own may send more.
        self.__is_signalled |= signal.reason is Reason.CUSTOM
        if (
            self.__is_signalled
            or self._alarms_set
            or self._wake_at is not None
            or self._inbox.items
            or not self._has_demand
        ):
            return False
        # A truck that is neither asleep nor the sender of this signal is about to send its own.
        return all(
            truck.snapshot().idle
            and (truck.awaits_orders() or index == signal.truck)
            and not truck.signals_unasked()
            for index, truck in enumerate(self.__trucks)
        )

    def _hand_out(self, plan: Plan) -> None:
        by_truck: dict[int, list[Trip]] = {}
        for trip in plan.trips:
            by_truck.setdefault(trip.truck, []).append(trip)
        for index, trips in by_truck.items():
            self.__trucks[index].assign(trips)

    def _set_alarms(self, plan: Plan) -> None:
        if plan.wake_at is not None and plan.wake_at != self._wake_at:
            self.env.process(self._wake(plan.wake_at))
        self._wake_at = plan.wake_at
        watch = None if plan.watch is None else np.asarray(plan.watch, float)
        if self.__hidden is not None:
            self.__watched_estimates = np.where(
                self.__hidden, -math.inf if watch is None else watch, -math.inf
            )
            watch = None if watch is None else np.where(self.__hidden, -math.inf, watch)
        self._watch = None if watch is None else array("d", watch.tobytes())
        if self._world.even_use:
            self._world.even_use.watch(None if self._watch is None else np.frombuffer(self._watch))
        if self._surprise or plan.surprise is not None:
            self._surprise = self._surprise or Surprise(self.problem)
            self._surprise.set(plan.surprise, self.env.now, self._world.stock_and_demanded()[1])
        self._alarms_set = plan.watch is not None or plan.surprise is not None

    def _wake(self, hour: float) -> ProcessGenerator:
        yield timeout_at(self.env, hour)
        if self._wake_at == hour:
            self._wake_at = None
            self.send_signal(Signal(Reason.TIMER))

    def check_alarms(self, retailer: int) -> None:
        """Signal if this retailer's stock or demand has set off an alarm of the last plan."""
        if self._watch is not None and self._world.gauges[retailer] <= self._watch[retailer]:
            self._watch[retailer] = -math.inf
            self.send_signal(Signal(Reason.LOW_STOCK, retailer=retailer))
        if not self._surprise or (self.__hidden is not None and self.__hidden[retailer]):
            return
        if self._surprise.rings(retailer, self.env.now, self._ledger.demanded[retailer]):
            self.send_signal(Signal(Reason.SURPRISE, retailer=retailer))

    def __check_estimates(self) -> None:
        """A hidden tank's alarm goes by its estimate, since its true stock is not known."""
        if (telemetry := self._world.telemetry) and (self.__watched_estimates > -math.inf).any():
            for retailer in np.flatnonzero(telemetry.estimates()[0] <= self.__watched_estimates).tolist():
                self.__watched_estimates[retailer] = -math.inf
                self.send_signal(Signal(Reason.LOW_STOCK, retailer=retailer))


def _for_sender(plan: Plan, state: State) -> Plan:
    """A plan that leaves out what one truck cannot reach replaces no other truck's work."""
    trips = [t for t in plan.trips if t.truck == state.signal.truck or not state.trucks[t.truck].trips]
    return replace(plan, trips=trips)
