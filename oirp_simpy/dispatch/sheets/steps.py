"""A trip line by line, in the order in which its driver works through it."""

from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from oirp_simpy.dispatch.sheets.places import base_text
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, Loading, Pause
from oirp_simpy.rules.timetable import TOLERANCE


@dataclass(frozen=True)
class Step:
    """A loading, a stop's deliveries, a pause, or that the truck `leaves`; or else the trip's end."""

    hour: float
    at: datetime | None
    loading: Loading | None = None
    deliveries: tuple[Delivery, ...] = ()
    pause: Pause | None = None
    leaves: bool = False


def steps_of(trip: DeliveryTrip) -> list[Step]:
    stops = (tuple(own) for _, own in groupby(trip.stops, lambda stop: (stop.location, stop.arrive)))
    first = [c for c in trip.loadings if not trip.stops or c.arrive <= trip.stops[0].arrive]
    steps = [Step(call.arrive, call.arrive_at, loading=call) for call in first]
    steps += [Step(own[0].arrive, own[0].arrive_at, deliveries=own) for own in stops]
    steps += [Step(call.arrive, call.arrive_at, loading=call) for call in trip.loadings[len(first) :]]
    if trip.driving_hours or trip.stops:
        steps.insert(
            sum(call.arrive <= trip.depart for call in first), Step(trip.depart, trip.depart_at, leaves=True)
        )
        after = sum(
            call.arrive >= trip.back
            for call in trip.loadings
            if call.arrive > trip.depart or call not in first
        )
        steps.insert(len(steps) - after, Step(trip.back, trip.back_at))
    for pause in trip.pauses:
        # It begins once what came before is done.
        place = sum(step.hour <= pause.start + TOLERANCE for step in steps)
        steps.insert(place, Step(pause.start, pause.start_at, pause=pause))
    return steps


def pause_text(pause: Pause) -> str:
    hours, minutes = divmod(round(60 * pause.hours), 60)
    length = " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes or not hours))
    return f"{'night out' if pause.kind == 'layover' else 'break'} of {length}"


def end_text(trip: DeliveryTrip) -> str:
    return "the trip is broken off" if trip.broken_off else f"back at {base_text(trip.back_to)}"
