"""The real agents, run from today's stock with demand at its mean."""

from collections.abc import Sequence
from dataclasses import dataclass

from oirp_simpy.agents.clock import ProcessGenerator, timeout_at
from oirp_simpy.agents.simulation import Agents, populate
from oirp_simpy.agents.world import Start, World
from oirp_simpy.dispatch.planning.itinerary import DrivenTrip, as_shifts, driven_trips
from oirp_simpy.dispatch.sheets.basis import Drop
from oirp_simpy.dispatch.sheets.shifts import DriverShift
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.model.network import is_retailer
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import Event
from oirp_simpy.model.state import Reason, Signal, TruckState
from oirp_simpy.policies.supervision import Supervisor

_MOST_WEEKS = 26


@dataclass(frozen=True)
class Schedule:
    """Shifts, of which those that are `shown` begin before the hour `until`, and who planned them.

    `DeliveryPlan` and `Basis` explain the rest.
    """

    shown: tuple[DriverShift, ...]
    later: tuple[DriverShift, ...]
    until: float
    good_until: float
    policy: str
    planner: str | None = None
    objective: float | None = None
    proved_optimal: bool = False
    fallback: bool = False
    replanned_until: float | None = None


class DryRun:
    """`pending` deliveries are made by trips that stand. `visits` are today's so far, by retailer."""

    def __init__(
        self,
        scenario: Scenario,
        stock: Floats,
        trucks: Sequence[TruckState],
        supervisor: Supervisor,
        pending: Sequence[Drop] = (),
        visits: Sequence[int] = (),
    ) -> None:
        problem, start = scenario.problem, Start(stock, tuple(trucks), at_the_mean=True)
        self._scenario, self.limit = scenario, _MOST_WEEKS * problem.hours_per_week
        self._world = World(
            Scenario("plan", problem), 0, self.limit, True, supervisor.policy.plans_shifts, start
        )
        for retailer in (i for i, count in enumerate(visits) for _ in range(count)):
            self._world.timetable.note_visit(retailer, 0.0)
        populate(self._world, supervisor, Agents())
        self._world.env.process(self._deliver(pending))

    @property
    def now(self) -> float:
        return self._world.env.now

    def advance(self, hours: float) -> None:
        # A plan that is followed to its end leaves the trucks idle, which the dispatcher would warn of.
        with gathering_warnings():
            self._world.env.run(until=self.now + hours)

    def finish(self) -> None:
        """Until the trucks have done all the work that they have."""
        while self.now == 0 or (self.now < self.limit and any(self.busy(self.trips()))):
            self.advance(self._scenario.problem.hours_per_day)

    def trips(self) -> list[list[DrivenTrip]]:
        """By truck, so far."""
        events = self._world.ledger.events or []
        events[:] = [event for event in events if event.truck is not None]
        by_truck: list[list[Event]] = [[] for _ in self._world.routines]
        for event in events:
            by_truck[event.truck or 0].append(event)
        return [
            driven_trips(self._scenario.problem, t, by_truck[t.index]) for t in self._world.trucks_at_start
        ]

    def calls(self) -> list[Event]:
        """What came of each stop at a retailer so far: a delivery, or that it was skipped."""
        events = self._world.ledger.events or []
        return [
            event for event in events if event.kind in ("deliver", "skip") and is_retailer(event.facility)
        ]

    def busy(self, driven: Sequence[Sequence[DrivenTrip]]) -> list[bool]:
        shown = self._world.dispatcher.observe(Signal(Reason.TIMER)).trucks
        return [
            bool(truck.trips) or not all(trip.over for trip in own) or self.now < start.ready
            for truck, start, own in zip(shown, self._world.trucks_at_start, driven, strict=True)
        ]

    def shifts(self, driven: Sequence[Sequence[DrivenTrip]]) -> list[DriverShift]:
        """Of the trips that are over, the earliest first."""
        by_truck = zip(self._world.trucks_at_start, driven, strict=True)
        shifts = [s for t, own in by_truck for s in as_shifts(self._scenario, t, [x for x in own if x.over])]
        return sorted(shifts, key=lambda shift: (shift.start, shift.truck))

    def _deliver(self, pending: Sequence[Drop]) -> ProcessGenerator:
        numbers = {site.name: i for i, site in enumerate(self._scenario.problem.retailers)}
        for drop in sorted(pending, key=lambda drop: drop.hour):
            yield timeout_at(self._world.env, drop.hour)
            self._world.tank_now(numbers[drop.name]).add(drop.quantity)
