"""From a route to a shift: where the truck loads, how it shares out each load, and the times."""

import math
from dataclasses import dataclass

from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Shift, Stop
from oirp_simpy.model.problem import Problem
from oirp_simpy.planning.reach import TOLERANCE, Reach
from oirp_simpy.policies.mustgo.roster import Slot
from oirp_simpy.policies.mustgo.routing import Route
from oirp_simpy.policies.mustgo.routing_model import Vehicle
from oirp_simpy.policies.mustgo.selection import Orders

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


def prepare_vehicle(problem: Problem, reach: Reach, slot: Slot, load: float, preloads: bool) -> Vehicle:
    """It loads first if it is low, or not full and can do so on the spot; if it `preloads`, very low."""
    garage, share = reach.garages[slot.truck], load / problem.trucks[slot.truck].capacity
    loaded = reach.loaded_by(garage, slot.start, slot.end)
    at_once = loaded <= slot.start + problem.fleet.reload_hours + TOLERANCE
    wanted = share < (_LOW / 2 if preloads else _FULL if at_once else _LOW)
    return Vehicle(
        slot, load, loaded if wanted and reach.can_load(slot.driver, slot.start, slot.end) else None
    )


def build_shift(
    problem: Problem, reach: Reach, vehicle: Vehicle, route: Route, orders: Orders | None, preloads: bool
) -> TimedShift | None:
    """Time left at the end is used to load for the next shift, at home or if the truck `preloads`."""
    slot, capacity = vehicle.slot, problem.trucks[vehicle.slot.truck].capacity
    stops, left = list[Stop](), vehicle.load
    if orders is not None and route.visits:
        stops, left = _stops([DEPOT] * (vehicle.loaded is not None) + route.visits, orders, left, capacity)
    on_the_spot = bool(stops) and reach.garages[slot.truck] == DEPOT
    may_wait = preloads and left < _LOW * capacity
    plain = None
    for depart in (slot.start + route.delay, slot.start) if stops else ():
        plain = plain or _timed(problem, reach, slot, stops, depart)
    if may_wait or (on_the_spot and plain):
        stops, depart = (stops, plain.shift.depart) if plain else ([], slot.start)
        loading = _timed(problem, reach, slot, [*stops, Stop(DEPOT)], depart)
        if loading and not plain:
            drive = problem.roads.hours[reach.garages[slot.truck], DEPOT]
            return _timed(problem, reach, slot, [Stop(DEPOT)], max(loading.starts[0] - float(drive), depart))
        if loading and plain and (may_wait or loading.starts[-1] <= plain.back + TOLERANCE):
            return loading
    return plain


def _stops(visits: list[int], orders: Orders, load: float, capacity: float) -> tuple[list[Stop], float]:
    """The stops, and the load that is likely to be left. Each keeps back what the later ones are due."""
    trips: list[list[int]] = [[]]
    for visit in visits:
        if visit == DEPOT:
            trips.append([])
        else:
            trips[-1].append(visit)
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
        for order, share in zip(trip, shares.tolist(), strict=True):
            stops.append(Stop(int(orders.site[order]), share, float(orders.level[order])))
        load = max(load - float(wanted.sum()), 0.0)
    return stops, load


def _timed(problem: Problem, reach: Reach, slot: Slot, stops: list[Stop], depart: float) -> TimedShift | None:
    """None if the shift breaks a rule."""
    hours, garage = problem.roads.hours, reach.garages[slot.truck]
    firsts, lasts = reach.unloading_starts(slot.start, slot.end)
    clock, place, driven, starts = depart, garage, 0.0, []
    for stop in stops:
        drive, place = float(hours[place, stop.retailer]), stop.retailer
        if place == DEPOT:
            windows, handling = reach.loading_starts(slot.start, slot.end), problem.fleet.reload_hours
        else:
            windows = list(zip(firsts[place].tolist(), lasts[place].tolist(), strict=True))
            handling = float(problem.unload_hours[place])
        arrives = clock + drive
        start = next((max(arrives, a) for a, b in windows if max(arrives, a) <= b + TOLERANCE), None)
        if start is None or not (place == DEPOT or reach.admits[slot.truck, place]):
            return None
        starts.append(start)
        clock, driven = start + handling, driven + drive
    back, driven = clock + float(hours[place, garage]), driven + float(hours[place, garage])
    if back > slot.end + TOLERANCE or driven > problem.drivers[slot.driver].max_driving_hours + TOLERANCE:
        return None
    return TimedShift(Shift(slot.truck, tuple(stops), depart, slot.driver), starts, back, driven)
