"""What a plan hands on, so that the next need go through only recent facts. Hours count from its `at`."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.dispatch.sheets.shifts import Load
from oirp_simpy.inventory.estimator import Belief


@dataclass(frozen=True)
class StockEstimate:
    """A tank's `stock` at hour 0, and its last `reading`, at the hour `read`. A guess has neither.

    `opening` is what was believed some days ago, from which the next plan goes through the facts again. `key`
    is the tank's in the journal.
    """

    name: str
    stock: float
    variance: float
    reading: float | None
    read: float | None
    key: str | None = None
    opening: Belief | None = None


@dataclass(frozen=True)
class Drop:
    """A delivery as it was planned, which could come from the `earliest` to the `latest` hour.

    One that was called off is not `likely`.
    """

    name: str
    hour: float
    quantity: float
    truck: str | None = None
    earliest: float | None = None
    latest: float | None = None
    likely: bool = True


def deliveries_by_tank(drops: Iterable[Drop]) -> dict[str, list[tuple[float, float]]]:
    """The hour and the quantity of each, in order."""
    deliveries = defaultdict(list)
    for drop in sorted(drops, key=lambda drop: drop.hour):
        deliveries[drop.name].append((drop.hour, drop.quantity))
    return deliveries


@dataclass(frozen=True)
class OnBoard:
    """What a truck has on board after the trips that stand."""

    name: str
    load: tuple[Load, ...]


@dataclass(frozen=True)
class Rest:
    """A driver's rest lasts `until` this hour."""

    name: str
    until: float


@dataclass(frozen=True)
class Record:
    """Of so many `stops` whose outcome is known, so many `failed`. Older ones count for less."""

    stops: float = 0.0
    failed: float = 0.0


@dataclass(frozen=True)
class Basis:
    """Attributes:
    problem: A digest of the scenario.
    fleet: A digest of what was said of trucks, drivers and outages.
    good_until: The hour until which the search looked far enough ahead for shifts.
    delivered: The stops of trips that have begun, back to each tank's opening.
    first_plan: When the first of this line of plans was made.
    previous_plan: When the last one before this moment was.
    record: Of the stops from before those.
    entries: The facts that the next plan needs, in case it has no journal. An older plan has none.
    """

    problem: str
    fleet: str
    good_until: float
    stock: tuple[StockEstimate, ...]
    delivered: tuple[Drop, ...]
    trucks: tuple[OnBoard, ...]
    rests: tuple[Rest, ...]
    first_plan: float = 0.0
    previous_plan: float = 0.0
    record: Record = Record()
    entries: tuple[Entry, ...] | None = None
