"""From a route to a shift: where the truck loads, how it shares out each load, and the times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT, is_base
from oirp_simpy.model.plan import Shift, Stop
from oirp_simpy.policies.mustgo.cargo import Allocation, loading, tiers_ahead
from oirp_simpy.policies.mustgo.routing import Route
from oirp_simpy.policies.mustgo.routing_model import Vehicle
from oirp_simpy.policies.mustgo.selection import Orders
from oirp_simpy.policies.mustgo.sites import Sites
from oirp_simpy.policies.mustgo.slots import Slot
from oirp_simpy.policies.mustgo.sourcing import Sources, Trip
from oirp_simpy.rules.reach import Reach
from oirp_simpy.rules.timetable import TOLERANCE, Duty, Timetable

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
        self._allocation = Allocation(self._problem, sites)

    def vehicle(self, slot: Slot, load: Floats) -> Vehicle:
        """It loads first if it is low, or not full and can do so on the spot; if it preloads, very low.

        With products it always loads on the spot, to choose its cargo for the trip.
        """
        problem, preloads, sources = self._problem, self._preloads[slot.truck], self._sources(slot)
        if not sources.within_reach:
            return Vehicle(slot, load, None)
        depot = self._depot_ahead(sources, [], len(load))
        loaded = self._reach.loaded_by(sources.garage, depot, slot.start, slot.end)
        at_once = loaded <= slot.start + self._timetable.handling_hours[depot] + TOLERANCE
        if problem.products and at_once and not preloads:
            wanted = True
        else:
            share = self._load_ahead(sources, depot, load)[1]
            wanted = share < (_LOW / 2 if preloads else _FULL if at_once else _LOW)
        return Vehicle(slot, load, loaded if wanted else None, depot)

    def _sources(self, slot: Slot, may_choose: bool = True) -> Sources:
        return Sources(self._problem, self._reach, self._sites, slot, may_choose)

    def _depot_ahead(self, sources: Sources, before: Sequence[Stop], products: int) -> int:
        """For a full load on a trip that is not yet known."""
        needs = np.outer([0.0, self._problem.trucks[sources.truck].capacity], np.ones(products))
        return sources.best([*sources.within_reach, DEPOT][0], before, sources.garage, needs)

    def _load_ahead(self, sources: Sources, depot: int, load: Floats) -> tuple[Stop, float]:
        """The loading for such a trip, and the share of it that the truck has already."""
        problem, truck = self._problem, sources.truck
        capacity, tanks = problem.trucks[truck].capacity, np.flatnonzero(self._reach.admits[truck])
        if not problem.products:
            return Stop(depot), float(load[0] / capacity)
        tiers = tiers_ahead(problem, self._sites, tanks, self._stock + self._allocation.promised, capacity)
        products = self._sites.groups.product[tanks]
        stop, wanted = loading(problem, truck, depot, sources.stocked(depot), products, tiers)
        if (load < np.minimum(np.bincount(products, tiers[0], len(load)), wanted) / 2).any():
            return stop, 0.0
        return stop, float(np.minimum(load, wanted).sum() / capacity) if wanted.any() else 1.0

    def shift(self, vehicle: Vehicle, route: Route, orders: Orders | None) -> TimedShift | None:
        """Time left at the end is used to load for the next shift, at home or if the truck preloads."""
        problem, slot, sources = self._problem, vehicle.slot, self._sources(vehicle.slot)
        plain, left = (
            self._routed(vehicle, route, orders) if orders and route.visits else (None, vehicle.load)
        )
        if problem.products and not self._preloads[slot.truck]:
            return plain
        stops, depart = (list(plain.shift.stops), plain.shift.depart) if plain else ([], slot.start)
        depot = self._depot_ahead(sources, stops, len(left))
        reload, share = self._load_ahead(sources, depot, left)
        on_the_spot = sources.garage == depot and (share < _FULL or not problem.products)
        may_wait = self._preloads[slot.truck] and share < _LOW
        if may_wait or (on_the_spot and plain):
            loaded = _timed(self._timetable, slot, [*stops, reload], depart)
            if loaded and not plain:
                drive = problem.roads.hours[sources.garage, depot]
                return _timed(self._timetable, slot, [reload], max(loaded.starts[0] - float(drive), depart))
            if loaded and plain and (may_wait or loaded.starts[-1] <= plain.back + TOLERANCE):
                return loaded
        return plain

    def _routed(self, vehicle: Vehicle, route: Route, orders: Orders) -> tuple[TimedShift | None, Floats]:
        """With the best depots if there is time for them, and otherwise with as many stops as fit."""
        slot, promised = vehicle.slot, self._allocation.promised
        visits = [vehicle.depot] * (vehicle.loaded is not None) + route.visits
        for may_choose, count in [(True, len(visits)), *((False, n) for n in range(len(visits), 0, -1))]:
            self._allocation.promised = promised.copy()
            sources, trips = self._sources(slot, may_choose), _trips(visits[:count])
            if self._sites.groups.simple:
                stops, left = self._stops(sources, trips, orders, float(vehicle.load[0]))
            else:
                stops, left = self._allocation.stops(sources, trips, orders, vehicle.load)
            for depart in (slot.start + route.delay, slot.start) if stops else ():
                if timed := _timed(self._timetable, slot, stops, depart):
                    return timed, left
        self._allocation.promised = promised
        return None, vehicle.load

    def _stops(
        self, sources: Sources, trips: list[Trip], orders: Orders, load: float
    ) -> tuple[list[Stop], Floats]:
        """For a simple problem, with the load likely to be left. Each keeps back what later ones are due."""
        stops, capacity = list[Stop](), self._problem.trucks[sources.truck].capacity
        for routed, trip in trips:
            supply, least = load if routed is None else capacity, self._sites.least[orders.site[trip]]
            fits = np.cumsum(least) <= supply
            if not (supply > 0 and fits.any()):
                continue
            sites, least = orders.site[trip][fits], least[fits]
            wanted = np.maximum(orders.quantity[trip][fits], least * (1 + 1e-6))
            if routed is not None:
                stops.append(Stop(sources.best(routed, stops, sites.item(0), np.array([[0.0], [capacity]]))))
            shares = least + (supply - least.sum()) * (wanted - least) / (wanted - least).sum()
            shares[-1] = math.inf
            stops += map(Stop, sites.tolist(), shares.tolist(), orders.level[sites].tolist())
            load = max(supply - float(wanted.sum()), 0.0)
        return stops, np.array([load])


def _trips(visits: list[int]) -> list[Trip]:
    trips: list[Trip] = [(None, [])]
    for visit in visits:
        if is_base(visit):
            trips.append((visit, []))
        else:
            trips[-1][1].append(visit)
    return trips


def _timed(timetable: Timetable, slot: Slot, stops: list[Stop], depart: float) -> TimedShift | None:
    """None if the shift breaks a rule."""
    duty = Duty(slot.driver, depart, slot.end)
    leaves = at = timetable.start(duty, timetable.problem.garage_of(slot.truck), depart)
    starts: list[float] = []
    for call, at in timetable.follow(slot.truck, leaves, stops):
        starts += [at.hour - timetable.handling_hours[call[0].retailer]] * len(call)
    if not timetable.gets_home(slot.truck, duty, at):
        return None
    home = timetable.home(slot.truck, at)
    return TimedShift(Shift(slot.truck, tuple(stops), depart, slot.driver), starts, home.hour, home.driven)
