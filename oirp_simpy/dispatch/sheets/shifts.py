"""What a driver is handed: a shift, its trips, and what to load and deliver on each.

Every moment is given twice: in hours from the plan's `at`, and in a field ending in `_at` as a date and time,
which is None without a calendar.
"""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Load:
    """A line of a loading list: a `compartment`, counted from 0, or in a truck without any a `product`.

    Without products there is one line, which has neither.
    """

    compartment: int | None
    product: str | None
    quantity: float


@dataclass(frozen=True)
class Loading:
    """A call at a `depot`. What is `returned` comes off first; `added` then goes on, `quantity` in all."""

    arrive: float
    arrive_at: datetime | None
    quantity: float
    added: tuple[Load, ...]
    returned: tuple[Load, ...]
    depot: str = "depot"


@dataclass(frozen=True)
class Pause:
    """A "break" or a "layover" of so many `hours`, once the trip has `driven` for so many."""

    kind: str
    start: float
    start_at: datetime | None
    hours: float
    driven: float


@dataclass(frozen=True)
class Delivery:
    """Into the tank `name`. Unloading starts at `arrive`, and the stocks are those expected.

    Deliveries that follow each other at one `location` are a single stop, which takes `unload_hours` once. A
    lone tank is its own location. `drawn` has the compartments that it comes from, if the truck has any, and
    `open` the site's hours for deliveries. `room` is what the tank should have room for, if it has a
    capacity. `delivered` is what a report or a gauge says that it really got.
    """

    name: str
    arrive: float
    quantity: float
    arrive_at: datetime | None
    location: str
    product: str | None
    address: str | None
    stock_before: float
    stock_after: float
    unload_hours: float
    drawn: tuple[Load, ...] = ()
    open: str | None = None
    room: float | None = None
    delivered: float | None = None


@dataclass(frozen=True)
class DeliveryTrip:
    """The loading for a round, the round with `load` on board, and the way to `back_to`, a depot or a garage.

    A shift's last trip may end with a loading for the next shift, and may have no `stops` at all. It leaves
    `left_on_board`. A trip that `stands` comes from the last plan, and had begun by `at` or is locked. One
    that is `broken_off` ended at `back`, wherever the truck was; one that is `cut_short` would go round for
    longer than is shown. A truck that is out at `at` sets off from `origin`.
    """

    depart: float
    back: float
    stops: tuple[Delivery, ...]
    depart_at: datetime | None
    back_at: datetime | None
    back_to: str
    load: tuple[Load, ...]
    loadings: tuple[Loading, ...]
    left_on_board: tuple[Load, ...]
    driving_hours: float
    stands: bool = False
    cut_short: bool = False
    origin: tuple[float, ...] | None = None
    pauses: tuple[Pause, ...] = ()
    broken_off: bool = False

    @property
    def begins(self) -> float:
        """When it begins to load or sets off."""
        return min([self.depart, *(loading.arrive for loading in self.loadings)])

    @property
    def calls(self) -> list[Loading | Delivery]:
        """The loadings and the deliveries, in the order in which they are made."""
        first = [call for call in self.loadings if not self.stops or call.arrive <= self.stops[0].arrive]
        return [*first, *self.stops, *self.loadings[len(first) :]]


@dataclass(frozen=True)
class DriverShift:
    """From `start` to `end` at the `garage`, which may be "depot". `truck` counts from 0.

    Where trucks have no drivers, `driver` is None and each trip is a shift of its own. A `locked` sheet has
    been handed out.
    """

    truck: int
    truck_name: str
    driver: str | None
    garage: str
    start: float
    end: float
    start_at: datetime | None
    end_at: datetime | None
    trips: tuple[DeliveryTrip, ...]
    locked: bool = False

    @property
    def stops(self) -> list[Delivery]:
        return [stop for trip in self.trips for stop in trip.stops]
