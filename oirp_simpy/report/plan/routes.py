"""A shift as its driver meets it: numbered stops, and the way between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby

from oirp_simpy.dispatch.sheets.places import THE_DEPOT
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, DriverShift, Loading
from oirp_simpy.model.network import Point
from oirp_simpy.report.plan.wording import Clock


@dataclass(frozen=True)
class Visit:
    """One stop, with a delivery for each tank. Stops are numbered from 1 through a shift."""

    number: int
    deliveries: tuple[Delivery, ...]
    point: Point | None

    @property
    def first(self) -> Delivery:
        """It has what all share: the location, the address and the time."""
        return self.deliveries[0]

    @property
    def quantity(self) -> float:
        return sum(delivery.quantity for delivery in self.deliveries)


@dataclass(frozen=True)
class Round:
    """A trip from a `base`, or None if the truck is out. The `path` skips places without a point."""

    trip: DeliveryTrip
    base: str | None
    visits: tuple[Visit, ...]
    path: tuple[Point, ...]


@dataclass(frozen=True)
class Route:
    """What is on one route sheet. Sheets are numbered from 1."""

    sheet: int
    shift: DriverShift
    rounds: tuple[Round, ...]

    @property
    def visits(self) -> list[Visit]:
        return [visit for each in self.rounds for visit in each.visits]

    @property
    def quantity(self) -> float:
        return sum(stop.quantity for stop in self.shift.stops)

    @property
    def whose(self) -> str:
        return self.shift.driver or self.shift.truck_name

    @property
    def driver(self) -> str | None:
        """None for a truck's own driver, who has only the truck's name."""
        return None if self.shift.driver == self.shift.truck_name else self.shift.driver


def depots_of(plan: DeliveryPlan) -> dict[str, Point | None]:
    return {depot.name: depot.point for depot in plan.depots} or {THE_DEPOT: plan.depot}


def garages_of(plan: DeliveryPlan) -> dict[str, Point | None]:
    """Those that are no depot."""
    depots = depots_of(plan)
    return {truck.garage: truck.point for truck in plan.trucks if truck.garage not in depots}


def routes_of(plan: DeliveryPlan) -> list[Route]:
    tanks = {tank.name: tank.point for tank in plan.tanks}
    bases = garages_of(plan) | depots_of(plan)
    return [
        Route(sheet, shift, tuple(_rounds(shift, tanks, bases))) for sheet, shift in enumerate(plan.shifts, 1)
    ]


def by_day(routes: Sequence[Route], clock: Clock) -> dict[int, list[Route]]:
    """A shift belongs whole to the day on which it starts."""

    def day(route: Route) -> int:
        return clock.day_of(route.shift.start)

    return {key: list(own) for key, own in groupby(sorted(routes, key=day), day)}


def current_day(days: dict[int, list[Route]]) -> int:
    """The first whose shifts are not all over."""
    return next((day for day, own in days.items() if any(route.shift.end > 0 for route in own)), min(days))


def _rounds(
    shift: DriverShift, tanks: dict[str, Point | None], bases: dict[str, Point | None]
) -> Iterator[Round]:
    numbers, base = count(1), shift.garage
    for trip in shift.trips:
        stops = (tuple(group) for _, group in groupby(trip.stops, lambda stop: (stop.location, stop.arrive)))
        visits = tuple(Visit(next(numbers), stop, tanks[stop[0].name]) for stop in stops)
        calls = [
            bases.get(call.depot) if isinstance(call, Loading) else tanks.get(call.name)
            for call in trip.calls
        ]
        origin = (trip.origin[0], trip.origin[1]) if trip.origin else bases.get(base)
        places = filter(None, [origin, *calls, None if trip.broken_off else bases.get(trip.back_to)])
        yield Round(
            trip, base if trip.origin is None else None, visits, tuple(at for at, _ in groupby(places))
        )
        base = trip.back_to
