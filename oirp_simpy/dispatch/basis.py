"""What a plan assumed, which the plan that keeps it starts from. Hours count from the plan's `at`."""

from dataclasses import dataclass

from oirp_simpy.dispatch.shifts import Load


@dataclass(frozen=True)
class StockEstimate:
    """A tank's `stock` at hour 0, from a `reading` at the hour `read`. A guess has neither."""

    name: str
    stock: float
    variance: float
    reading: float | None
    read: float | None


@dataclass(frozen=True)
class Drop:
    """A delivery that has been made, or will be by a trip that has left."""

    name: str
    hour: float
    quantity: float


@dataclass(frozen=True)
class OnBoard:
    """What a truck had on board before its first shift in the plan."""

    name: str
    load: tuple[Load, ...]


@dataclass(frozen=True)
class Rest:
    """A driver's rest lasts `until` this hour."""

    name: str
    until: float


@dataclass(frozen=True)
class Basis:
    """`problem` and `fleet` are digests. The search looked far enough ahead for shifts until `good_until`.

    `delivered` goes back to each tank's reading, since tomorrow's may be no newer.
    """

    problem: str
    fleet: str
    good_until: float
    stock: tuple[StockEstimate, ...]
    delivered: tuple[Drop, ...]
    trucks: tuple[OnBoard, ...]
    rests: tuple[Rest, ...]
