"""One truck's events, gathered into the trips that a dispatcher would hand out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.results import Event


@dataclass
class DrivenTrip:
    """The loading for a round of deliveries, the round, and the way back.

    The last trip of a shift also holds what is left of it: loading for the next, and the drive to the garage.
    `shift` counts the truck's shifts from 0, or its trips where there are no drivers.
    """

    shift: int
    depart: float | None = None
    load: float = 0.0
    deliveries: list[Event] = field(default_factory=list)
    loadings: list[Event] = field(default_factory=list)
    last: Event | None = None
    called: bool = False
    over: bool = False


def driven_trips(events: Iterable[Event], load: float, away: bool) -> list[DrivenTrip]:
    """Of a truck that begins with this load, and perhaps `away` on a trip. The last may not be `over`."""
    trips: list[DrivenTrip] = []
    trip = DrivenTrip(0, 0.0 if away else None, load, called=away)
    for event in events:
        if event.kind == "depart":
            trip.depart = event.hour if trip.depart is None else trip.depart
            if event.facility > DEPOT and not trip.called:
                trip.called, trip.load = True, event.load or 0.0
                for earlier in trips:
                    earlier.over = True
        elif event.kind == "deliver":
            trip.deliveries.append(event)
        elif event.kind == "refill" and event.driver is not None:
            trip.loadings.append(event)
        elif event.kind == "arrive" and event.facility <= DEPOT:
            trip.last = event
            if trip.called:
                trips.append(trip)
                trip.over = event.driver is None
                trip = DrivenTrip(trip.shift + trip.over)
        elif event.kind == "shift_end":
            if not trips or trips[-1].over:
                trips.append(trip)
                trip.load, trip.last = event.load or 0.0, trip.last or event
            else:
                trips[-1].loadings += trip.loadings
                trips[-1].last = trip.last or trips[-1].last
            trips[-1].over = True
            trip = DrivenTrip(trip.shift + 1)
    return [*trips, trip] if trip.called else trips
