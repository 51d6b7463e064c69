"""What a policy sees: an immutable snapshot of the present."""

from dataclasses import dataclass
from enum import Enum

from oirp_simpy.model.arrays import Floats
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


@dataclass(frozen=True, slots=True)
class Signal:
    """What the policy is asked about.

    Attributes:
        reason: Why it is asked.
        truck: The truck that has arrived.
        retailer: The retailer that the truck has reached, or whose alarm has gone off.
        out_of_reach: Where there are rules, and the truck cannot make the stop that the policy has just
            chosen, its arrival is reported again with all the retailers that it cannot serve for now.
    """

    reason: Reason
    truck: int | None = None
    retailer: int | None = None
    out_of_reach: frozenset[int] = frozenset()


@dataclass(frozen=True, slots=True)
class TruckState:
    """One truck.

    While it drives, `heading` is its destination and `place` is where the leg began, at hour `since`.
    `ready` is the hour at which it is expected to arrive, or to finish unloading or reloading.
    `delivering` means that it has just reached the retailer at `place` and delivers after this decision.
    `trips` is its remaining work; `served` holds the retailers visited since it left the depot.
    On shift it has a `driver`, who will have `driven` so many hours of the shift by `ready`. Back at the
    garage it keeps both until the window closes, since another `Shift` in it would continue this one.
    With products, `cargo` says what its `load` consists of. A policy that plans trips, not shifts, is
    shown a full load and no cargo between them, since that is chosen for the trip.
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
        leg = self.ready - self.since
        return network.along(self.place, self.heading, min((hour - self.since) / leg, 1.0) if leg else 1.0)


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """By retailer: `stock` now, and since hour 0 the units `demanded`, lost or not, and the `customers`.

    By driver, where there are shifts: `free_from`, the hour at which the rest after the last one ends.
    """

    now: float
    signal: Signal
    stock: Floats
    demanded: Floats
    customers: Floats
    trucks: tuple[TruckState, ...]
    free_from: tuple[float, ...] = ()
