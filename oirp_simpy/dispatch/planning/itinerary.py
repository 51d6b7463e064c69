"""One truck's events, gathered into the trips and shifts that a dispatcher would hand out."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from oirp_simpy.dispatch.clock import time_at
from oirp_simpy.dispatch.sheets.loads import LoadTally, loaded_to_measure
from oirp_simpy.dispatch.sheets.places import address_of, base_names, garage_name, location_of, point_of
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, DriverShift, Load, Loading, Pause
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.network import is_base, is_retailer
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.results import Event
from oirp_simpy.model.state import TruckState
from oirp_simpy.rules.timetable import TOLERANCE

#: An event, and what it has put on the truck or taken off.
_Move = tuple[Event, list[Load]]


@dataclass
class DrivenTrip:
    """The loading for a round of deliveries, the round, and the way back.

    The last trip of a shift also holds what is left of it: loading for the next, and the drive to the garage.
    `shift` counts the truck's shifts from 0, or its trips where there are no drivers.
    """

    shift: int
    depart: float | None = None
    load: tuple[Load, ...] = ()
    left: tuple[Load, ...] = ()
    deliveries: list[_Move] = field(default_factory=list)
    loadings: list[_Move] = field(default_factory=list)
    pauses: list[Pause] = field(default_factory=list)
    ended: float | None = None
    driving_hours: float = 0.0
    last: Event | None = None
    called: bool = False
    over: bool = False
    cut_short: bool = False

    @property
    def calls(self) -> list[Event]:
        return [event for event, _ in self.deliveries]


def driven_trips(problem: Problem, truck: TruckState, events: Iterable[Event]) -> list[DrivenTrip]:
    """Of a truck that begins in this state. The last may not be `over`."""
    trips: list[DrivenTrip] = []
    tally, away, set_off = LoadTally(problem, truck), _is_away(truck), None
    trip = DrivenTrip(0, 0.0 if away else None, tally.lines, called=away)
    for event in events:
        if event.kind == "depart":
            trip.depart, set_off = event.hour if trip.depart is None else trip.depart, event.hour
            if is_retailer(event.facility) and not trip.called:
                trip.called, trip.load = True, tally.lines
                for earlier in trips:
                    earlier.over = True
        elif event.kind in ("break", "layover"):
            hours, on_the_road = float(event.quantity or 0.0), set_off is not None and event.hour >= set_off
            if set_off is not None and on_the_road:
                trip.driving_hours, set_off = trip.driving_hours + event.hour - set_off, event.hour + hours
                trip.depart = set_off if trip.depart == event.hour else trip.depart
            trip.pauses.append(
                Pause(event.kind, event.hour, time_at(problem, event.hour), hours, trip.driving_hours)
            )
        elif event.kind == "deliver":
            trip.deliveries.append((event, tally.record(event)))
        elif event.kind in ("return", "refill"):
            moved = tally.record(event)
            trip.loadings += [(event, moved)] * (event.driver is not None)
        elif event.kind == "collect":
            raise InputError("this policy collects stock from a retailer, which a route sheet cannot show")
        elif event.kind == "arrive":
            trip.driving_hours, set_off = trip.driving_hours + event.hour - (set_off or 0.0), None
            trip.last = event if is_base(event.facility) else trip.last
            if is_base(event.facility) and trip.called:
                trips.append(trip)
                trip.over, trip.left = event.driver is None, tally.lines
                trip = DrivenTrip(trip.shift + trip.over)
        elif event.kind == "shift_end":
            if not trips or trips[-1].over:
                trips.append(trip)
                trip.load, trip.last = tally.lines, trip.last or event
            else:
                # Where nothing takes any time, only this tells that they come after the deliveries.
                after = max((call.hour for call in trips[-1].calls), default=0.0) + TOLERANCE / 10
                trips[-1].loadings += [(replace(e, hour=max(e.hour, after)), x) for e, x in trip.loadings]
                trips[-1].pauses += [
                    replace(p, driven=p.driven + trips[-1].driving_hours) for p in trip.pauses
                ]
                trips[-1].driving_hours += trip.driving_hours
                trips[-1].last = trip.last or trips[-1].last
            trips[-1].over, trips[-1].left, trips[-1].ended = True, tally.lines, event.hour
            trip = DrivenTrip(trip.shift + 1)
    return [*trips, trip] if trip.called else trips


def _is_away(truck: TruckState) -> bool:
    return not is_base(truck.place)


def as_shifts(scenario: Scenario, truck: TruckState, trips: Sequence[DrivenTrip]) -> list[DriverShift]:
    """Of trips that are over. A call at which nothing is moved is no stop that a driver should be sent to."""
    problem, shifts = scenario.problem, []
    for _, grouped in groupby(trips, lambda trip: trip.shift):
        driven = list(grouped)
        own = [_as_trip(scenario, trip) for trip in driven]
        returning = driven[0].shift == 0 and truck.place != problem.garage_of(truck.index)
        if returning and _is_away(truck):
            own[0] = replace(own[0], origin=point_of(problem, truck.place))
        if not (returning or any(trip.stops or trip.loadings for trip in own)):
            continue
        start = own[0].begins
        if driven[0].shift or truck.began is None:
            # It has only waited, and so may as well begin later.
            own[0] = replace(own[0], pauses=tuple(p for p in own[0].pauses if p.start >= start - TOLERANCE))
        end, last = driven[-1].ended or own[-1].back, driven[-1].last
        driver = None if last is None or last.driver is None else problem.drivers[last.driver].name
        name, garage = problem.trucks[truck.index].name, garage_name(problem, truck.index)
        times = time_at(problem, start), time_at(problem, end)
        shifts.append(DriverShift(truck.index, name, driver, garage, start, end, *times, tuple(own)))
    return loaded_to_measure(problem, truck, shifts)


def _as_trip(scenario: Scenario, trip: DrivenTrip) -> DeliveryTrip:
    assert trip.last is not None
    problem, loadings, bases = scenario.problem, [], base_names(scenario.problem)
    for (hour, depot), grouped in groupby(trip.loadings, lambda move: (move[0].hour, move[0].facility)):
        lines = [(event.kind, line) for event, moved in grouped for line in moved]
        added, returned = (tuple(line for kind, line in lines if kind == of) for of in ("refill", "return"))
        if lines:
            total = float(sum(line.quantity for line in added))
            loadings.append(Loading(hour, time_at(problem, hour), total, added, returned, bases[depot]))
    back = trip.last.hour
    depart = min([back, *(event.hour for event, _ in trip.loadings)]) if trip.depart is None else trip.depart
    return DeliveryTrip(
        depart,
        back,
        tuple(_as_delivery(scenario, event, drawn) for event, drawn in trip.deliveries if drawn),
        time_at(problem, depart),
        time_at(problem, back),
        bases[trip.last.facility],
        trip.load,
        tuple(loadings),
        trip.left,
        trip.driving_hours,
        cut_short=trip.cut_short,
        pauses=tuple(trip.pauses),
    )


def _as_delivery(scenario: Scenario, event: Event, drawn: Sequence[Load]) -> Delivery:
    problem, i = scenario.problem, event.facility
    site, quantity, stock = problem.retailers[i], float(event.quantity or 0.0), float(event.stock or 0.0)
    return Delivery(
        *(site.name, event.hour, quantity, time_at(problem, event.hour)),
        *(location_of(site), site.product, address_of(scenario, i)),
        *(max(stock - quantity, 0.0), stock, float(problem.unload_hours[i])),
        drawn=tuple(line for line in drawn if line.compartment is not None),
        open=_opening_hours(problem, site.open, event.hour),
        room=site.capacity - max(stock - quantity, 0.0) if site.capacity < math.inf else None,
    )


def _opening_hours(problem: Problem, hours: Hours | None, hour: float) -> str | None:
    """Of dated hours, only the window that is used."""
    if hours is None or hours.always or (time := time_at(problem, hour)) is None:
        return None
    time = time.replace(tzinfo=None)
    return str(Hours(dated=tuple(w for w in hours.dated if w[0] <= time <= w[1])) if hours.dated else hours)
