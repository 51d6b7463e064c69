"""From a route to a shift: where the truck loads, how it shares out each load, and the times."""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Shift, Stop
from oirp_simpy.policies.mustgo.cargo import Allocation, loading, tiers_ahead
from oirp_simpy.policies.mustgo.routing import Route
from oirp_simpy.policies.mustgo.routing_model import Vehicle
from oirp_simpy.policies.mustgo.selection import Orders
from oirp_simpy.policies.mustgo.sites import Sites
from oirp_simpy.policies.mustgo.slots import Slot
from oirp_simpy.rules.reach import Reach
from oirp_simpy.rules.timetable import TOLERANCE, Duty, Progress, Timetable

# A truck with less than this share of its capacity goes out of its way to load.
_LOW = 0.6
_FULL = 0.98


@dataclass(frozen=True)
class TimedShift:
    """When the work at each stop `starts`, and when the truck is `back`, if nothing delays it."""

    shift: Shift
    starts: list[float]
    back: float
    driven: float


class ShiftBuilder:
    """For one round, in which the tanks have this `stock`, counting what is on its way."""

    def __init__(
        self, timetable: Timetable, reach: Reach, sites: Sites, preloads: list[bool], stock: Floats
    ) -> None:
        self._timetable, self._problem, self._reach, self._sites = timetable, timetable.problem, reach, sites
        self._preloads, self._stock = preloads, stock
        self._allocation = Allocation(self._problem, sites.groups)

    def vehicle(self, slot: Slot, load: Floats) -> Vehicle:
        """It loads first if it is low, or not full and can do so on the spot; if it preloads, very low.

        With products it always loads on the spot, to choose its cargo for the trip.
        """
        problem, reach, preloads = self._problem, self._reach, self._preloads[slot.truck]
        loaded = reach.loaded_by(reach.garages[slot.truck], slot.start, slot.end)
        at_once = loaded <= slot.start + problem.fleet.reload_hours + TOLERANCE
        if problem.products and at_once and not preloads:
            wanted = True
        else:
            share = self._load_ahead(slot.truck, load)[1]
            wanted = share < (_LOW / 2 if preloads else _FULL if at_once else _LOW)
        return Vehicle(
            slot, load, loaded if wanted and reach.can_load(slot.driver, slot.start, slot.end) else None
        )

    def _load_ahead(self, truck: int, load: Floats) -> tuple[Stop, float]:
        """The loading for a trip that is not yet known, and the share of it that the truck has already."""
        problem, capacity = self._problem, self._problem.trucks[truck].capacity
        if not problem.products:
            return Stop(DEPOT), float(load[0] / capacity)
        tanks = np.flatnonzero(self._reach.admits[truck])
        tiers = tiers_ahead(problem, self._sites, tanks, self._stock + self._allocation.promised, capacity)
        stop, wanted = loading(problem, truck, self._sites.groups.product[tanks], tiers)
        urgent = np.bincount(self._sites.groups.product[tanks], tiers[0], len(load))
        if (load < np.minimum(urgent, wanted) / 2).any():
            return stop, 0.0
        return stop, float(np.minimum(load, wanted).sum() / capacity) if wanted.any() else 1.0

    def shift(self, vehicle: Vehicle, route: Route, orders: Orders | None) -> TimedShift | None:
        """Time left at the end is used to load for the next shift, at home or if the truck preloads."""
        problem, reach, slot = self._problem, self._reach, vehicle.slot
        stops, left = list[Stop](), vehicle.load
        if orders is not None and route.visits:
            trips = _trips([DEPOT] * (vehicle.loaded is not None) + route.visits)
            if self._sites.groups.simple:
                stops, left = _stops(trips, orders, float(left[0]), problem.trucks[slot.truck].capacity)
            else:
                stops, left = self._allocation.stops(slot.truck, trips, orders, left)
        plain = None
        for depart in (slot.start + route.delay, slot.start) if stops else ():
            plain = plain or _timed(self._timetable, slot, stops, depart)
        if problem.products and not self._preloads[slot.truck]:
            return plain
        reload, share = self._load_ahead(slot.truck, left)
        on_the_spot = (
            bool(stops) and reach.garages[slot.truck] == DEPOT and (share < _FULL or not problem.products)
        )
        may_wait = self._preloads[slot.truck] and share < _LOW
        if may_wait or (on_the_spot and plain):
            stops, depart = (stops, plain.shift.depart) if plain else ([], slot.start)
            loaded = _timed(self._timetable, slot, [*stops, reload], depart)
            if loaded and not plain:
                drive = problem.roads.hours[reach.garages[slot.truck], DEPOT]
                return _timed(self._timetable, slot, [reload], max(loaded.starts[0] - float(drive), depart))
            if loaded and plain and (may_wait or loaded.starts[-1] <= plain.back + TOLERANCE):
                return loaded
        return plain


def _trips(visits: list[int]) -> list[list[int]]:
    trips: list[list[int]] = [[]]
    for visit in visits:
        if visit == DEPOT:
            trips.append([])
        else:
            trips[-1].append(visit)
    return trips


def _stops(trips: list[list[int]], orders: Orders, load: float, capacity: float) -> tuple[list[Stop], Floats]:
    """For a simple problem, with the load likely to be left. Each keeps back what later ones are due."""
    stops = []
    for number, trip in enumerate(trips):
        if number and trip:
            stops.append(Stop(DEPOT))
            load = capacity
        if not (trip and load > 0):
            continue
        wanted = orders.quantity[trip]
        shares = load * wanted / wanted.sum()
        shares[-1] = math.inf
        for site, share in zip(orders.site[trip].tolist(), shares.tolist(), strict=True):
            stops.append(Stop(site, share, float(orders.level[site])))
        load = max(load - float(wanted.sum()), 0.0)
    return stops, np.array([load])


def _timed(timetable: Timetable, slot: Slot, stops: list[Stop], depart: float) -> TimedShift | None:
    """None if the shift breaks a rule."""
    leaves = at = Progress(timetable.problem.garage_of(slot.truck), depart, 0.0)
    starts: list[float] = []
    for call, at in timetable.follow(slot.truck, leaves, stops):
        starts += [at.hour - timetable.handling_hours[call[0].retailer]] * len(call)
    if not timetable.gets_home(slot.truck, Duty(slot.driver, depart, slot.end), at):
        return None
    _, back, driven = timetable.home(slot.truck, at)
    return TimedShift(Shift(slot.truck, tuple(stops), depart, slot.driver), starts, back, driven)
