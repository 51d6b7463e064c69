"""What a policy sees: an immutable snapshot of the present."""

from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from typing import Any

from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.network import DEPOT, Network, Place, is_base
from oirp_simpy.model.plan import Trip
from oirp_simpy.model.products import Cargo


class Reason(Enum):
    """Why the policy is asked."""

    START = "start"
    ARRIVAL = "arrival"
    TIMER = "timer"
    LOW_STOCK = "low stock"
    SURPRISE = "surprise"
    SHIFT = "shift"
    CUSTOM = "custom"


@dataclass(frozen=True, slots=True)
class Signal:
    """What the policy is asked about.

    Attributes:
        reason: Why it is asked.
        truck: The truck that has arrived, or that sends a signal of its own.
        retailer: The retailer that the truck has reached, whose alarm has gone off, or that sends a signal.
        out_of_reach: Where there are rules, and the truck cannot make the stop that the policy has just
            chosen, its arrival is reported again with all the retailers that it cannot serve for now.
        name: What an agent's own signal is called.
    """

    reason: Reason
    truck: int | None = None
    retailer: int | None = None
    out_of_reach: frozenset[int] = frozenset()
    name: str | None = None


@dataclass(frozen=True, slots=True)
class TruckState:
    """One truck, as a policy sees it.

    Where there are rules, a policy that plans trips is shown a truck that is full at the depot between them.

    Attributes:
        load: What it has on board, in all.
        place: Where it is; while it drives, where the leg began.
        heading: Its destination while it drives, and otherwise None.
        since: The hour at which the leg began, or at which it arrived.
        ready: The hour at which it is expected to arrive, or to finish unloading or reloading.
        delivering: Whether it has just reached the retailer at `place`, and delivers after this decision.
        trips: Its remaining work.
        served: The retailers that it has visited since it left the depot.
        driver: Who is on shift. Back at the garage it keeps its driver until the window closes, since
            another `Shift` in that window would continue this one.
        driven: The hours that the driver will have driven in this shift by `ready`, or since a layover.
        cargo: With products, what its load consists of.
        halted_until: The hour until which it cannot move. That time is part of `ready`, and on a leg it
            puts `since` later too.
        began: Where the driver has breaks, layovers or a longest shift: when the shift began or its layover
            ended. This and the next three are as expected at `ready`.
        break_ended: When the last break did, or else `began`.
        driven_since_break: Hours at the wheel since then.
        laid_over: Whether the shift has had its night out.
    """

    index: int
    load: float
    place: Place = DEPOT
    heading: int | None = None
    since: float = 0.0
    ready: float = 0.0
    delivering: bool = False
    trips: tuple[Trip, ...] = ()
    served: frozenset[int] = frozenset()
    driver: int | None = None
    driven: float = 0.0
    cargo: tuple[Cargo, ...] = ()
    halted_until: float = 0.0
    began: float | None = None
    break_ended: float = 0.0
    driven_since_break: float = 0.0
    laid_over: bool = False

    @property
    def at_depot(self) -> bool:
        return self.heading is None and self.place == DEPOT

    @property
    def idle(self) -> bool:
        """At the depot or its garage, with nothing planned."""
        return self.heading is None and is_base(self.place) and not self.trips

    def position(self, network: Network, hour: float) -> Place:
        """Where it is expected to be at `hour` on its present leg. Needs coordinates while it drives."""
        if self.heading is None:
            return self.place
        leg, hour = self.ready - self.since, max(hour, self.halted_until)
        return network.along(self.place, self.heading, min((hour - self.since) / leg, 1.0) if leg else 1.0)


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """The snapshot that a policy decides on. Its arrays are by retailer, and cannot be changed.

    Attributes:
        now: Hours since the start.
        signal: Why the policy is asked.
        stock: What each retailer holds; or if it has `gauge_hours`, what it is estimated to.
        demanded: The units asked for since hour 0, lost or not. Where the stock is estimated they are not
            seen, and these are the ones that were expected at the rate learnt so far.
        customers: Their number since hour 0, likewise.
        trucks: Where each is, and what it is doing.
        free_from: By driver, where there are shifts, the hour at which the rest after the last one ends.
        shared: A copy of what the agents share.
        visits_today: By retailer, where any has `visits_per_day`: its deliveries since midnight.
        stock_sd: The standard deviation of `stock`, which is 0 where it is known.
    """

    now: float
    signal: Signal
    stock: Floats
    demanded: Floats
    customers: Floats
    trucks: tuple[TruckState, ...]
    free_from: tuple[float, ...] = ()
    shared: dict[str, Any] = field(default_factory=dict)
    visits_today: tuple[int, ...] = ()
    stock_sd: Floats = field(default_factory=partial(frozen, ()))

    def __post_init__(self) -> None:
        if not len(self.stock_sd):
            object.__setattr__(self, "stock_sd", frozen([0.0] * len(self.stock)))
