"""A plan for a dispatcher. Hours count from its `at`; a field ending in `_at` is None without a calendar."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from oirp_simpy.dispatch.sheets.basis import Basis
from oirp_simpy.dispatch.sheets.records import to_json
from oirp_simpy.dispatch.sheets.shifts import DeliveryTrip, DriverShift
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import Point

FORMAT = 1


@dataclass(frozen=True)
class Risk:
    """A tank that is expected to run out in spite of the plan, and to lose sales of `short` meanwhile.

    Among those `below_minimum`, `empty` is when it falls below that, and `short` by how much.
    """

    name: str
    empty: float
    empty_at: datetime | None
    why: str
    short: float
    next_delivery: float | None
    next_delivery_at: datetime | None


@dataclass(frozen=True)
class Doubt:
    """What the dispatcher should check at a tank. The `kind` is "late", "missed", "jump" or "stuck"."""

    name: str
    kind: str
    text: str


@dataclass(frozen=True)
class Change:
    """How a driver's sheet, for the shift that was or is to `start` then, differs from the last plan's."""

    driver: str
    truck_name: str
    start: float
    start_at: datetime | None
    text: str


@dataclass(frozen=True)
class OrderStatus:
    """`delivered` of it came before `at`, and `planned` more comes in time. If not `met`, it says `why`.

    A `quantity` of 0 asks only for a call. `Order` explains the rest.
    """

    name: str
    quantity: float
    by: float
    by_at: datetime | None
    delivered: float
    planned: float
    met: bool
    why: str | None
    from_: float | None = None
    from_at: datetime | None = None
    most: float | None = None
    truck: str | None = None


@dataclass(frozen=True)
class TankOutlook:
    """`expected[k]` is the stock at `hours[k]`, with a 90% chance of lying between `low[k]` and `high[k]`.

    The hours run from 0 to at least the plan's `until`, and that of a delivery comes twice: before and after.
    `reading` was taken at the hour `read`, which is 0 or less; both are None where the stock is a guess.
    `capacity` may be infinite.
    """

    name: str
    location: str
    product: str | None
    address: str | None
    point: Point | None
    capacity: float
    minimum: float
    reading: float | None
    read: float | None
    read_at: datetime | None
    hours: tuple[float, ...] = field(repr=False)
    expected: tuple[float, ...] = field(repr=False)
    low: tuple[float, ...] = field(repr=False)
    high: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True)
class Vehicle:
    """A truck of the fleet, with the sizes of its `compartments`. `point` is where its `garage` is."""

    name: str
    capacity: float
    compartments: tuple[float, ...]
    garage: str
    point: Point | None
    in_service: bool


@dataclass(frozen=True)
class Base:
    """A depot."""

    name: str
    point: Point | None


@dataclass(frozen=True)
class DeliveryPlan:
    """`shifts` begin before the hour `until`, the earliest first. The `later` ones are provisional.

    `days` is what was asked for, if anything. `tanks` and `trucks` are in the scenario's order. Points are
    (x, y), or (longitude, latitude) if `geographic`, and None without coordinates. `objective`,
    `proved_optimal` and `fallback` are the planner's, as in `Plan`. To save time a policy may have been asked
    only up to the hour `replanned_until`. `basis` is for the next plan. Without coordinates, a map can be
    sketched from the network's `travel_hours`. With a `timezone`, times have their offsets from UTC.

    `doubts` are what to check, and `changes` what to tell the drivers. `depot` is where the first of the
    `depots` is, and `unit` names the scenario's unit of goods. The plan does without the `drivers_out`.
    """

    scenario: str
    policy: str
    planner: str | None
    at: datetime | None
    days: int | None
    until: float
    until_at: datetime | None
    warnings: tuple[str, ...]
    at_risk: tuple[Risk, ...]
    orders: tuple[OrderStatus, ...]
    shifts: tuple[DriverShift, ...]
    later: tuple[DriverShift, ...] = field(repr=False)
    tanks: tuple[TankOutlook, ...] = field(repr=False)
    trucks: tuple[Vehicle, ...]
    depot: Point | None
    geographic: bool
    objective: float | None = None
    proved_optimal: bool = False
    fallback: bool = False
    replanned_until: float | None = None
    basis: Basis | None = field(default=None, repr=False)
    hours_per_day: float = 24.0
    travel_hours: Floats | None = field(default=None, repr=False, compare=False)
    timezone: str | None = None
    doubts: tuple[Doubt, ...] = ()
    below_minimum: tuple[Risk, ...] = ()
    changes: tuple[Change, ...] = ()
    depots: tuple[Base, ...] = ()
    unit: str | None = None
    drivers_out: tuple[str, ...] = ()

    @property
    def trips(self) -> list[DeliveryTrip]:
        """Those of all `shifts`, the earliest first."""
        return sorted((trip for shift in self.shifts for trip in shift.trips), key=lambda trip: trip.depart)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints and plan.json holds."""
        shifts = to_json(self.shifts)
        trips = [
            {key: shift[key] for key in ("truck", "truck_name", "driver")} | {"shift": number} | trip
            for number, shift in enumerate(shifts)
            for trip in shift.pop("trips")
        ]
        keys = (
            *("scenario", "policy", "planner", "objective", "proved_optimal", "fallback", "replanned_until"),
            *("at", "days", "until", "until_at", "unit", "doubts", "warnings", "at_risk", "below_minimum"),
            *("changes", "orders"),
        )
        return {
            "format": FORMAT,
            **{key: to_json(getattr(self, key)) for key in keys},
            "without": [truck.name for truck in self.trucks if not truck.in_service] + [*self.drivers_out],
            "trips": sorted(trips, key=lambda trip: trip["depart"]),
            "shifts": shifts,
            "later": to_json(self.later),
            "basis": to_json(self.basis),
        }


def only_below_minimum(plan: DeliveryPlan) -> list[Risk]:
    """Those that are not at risk of running out too."""
    dry = {risk.name for risk in plan.at_risk}
    return [risk for risk in plan.below_minimum if risk.name not in dry]
