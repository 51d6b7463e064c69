"""Invented fuel networks with a calendar: shifts, opening hours, two sizes of truck and weekly patterns."""

from datetime import datetime

import numpy as np
from scipy.spatial import KDTree

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.fleet import Fleet, Truck
from oirp_simpy.model.hours import DAY, Hours
from oirp_simpy.model.network import Network
from oirp_simpy.model.problem import Problem, Retailer

_START = datetime(2026, 1, 5)
_SHIFTS, _DEPOT_OPEN = Hours.parse("Mo-Fr 07:00-17:00; Sa 07:00-12:00"), Hours.parse("Mo-Sa 05:00-22:00")
_SHIFT_HOURS, _WORKING_DAYS = sum(end - start for start, end in _SHIFTS.weekly), 5.5
_MAX_DRIVING_HOURS, _RELOAD_HOURS, _KM_PER_HOUR = 9.0, 0.5, 50.0
# Name, litres and cost per hour.
_LARGE, _SMALL = ("Artic", 30_000.0, 90.0), ("Rigid", 18_000.0, 70.0)
_HOLDING_PER_DAY, _LOST_SALE = 0.0003, 0.25

_COMMUTERS = (1, 1, 1, 1, 2, 4, 9, 14, 14, 10, 9, 9, 10, 10, 10, 12, 15, 16, 13, 9, 6, 4, 3, 2)
_DAYTIME = (0, 0, 0, 0, 0, 0, 2, 6, 9, 10, 10, 10, 9, 9, 10, 10, 9, 7, 4, 1, 0, 0, 0, 0)
# The share of sites, their hours for deliveries, and their weekday and hourly patterns.
_KINDS = (
    (0.40, None, (95, 95, 100, 105, 120, 100, 85), _COMMUTERS),
    (0.30, "Mo-Sa 06:00-18:00", (85, 85, 90, 100, 120, 125, 95), _COMMUTERS),
    (0.15, "Mo-Sa 07:00-13:00", (105, 105, 105, 110, 120, 100, 55), _DAYTIME),
    (0.15, "Mo-Fr 08:00-12:00,13:00-17:00", (125, 125, 125, 125, 115, 55, 30), _DAYTIME),
)
_SMALL_ONLY_SHARE = 0.15
_DAYS_IN_A_TANK, _CUSTOMERS_A_DAY = (4.5, 12.0), (12, 28)

# The region and the quantities are sized so that a fleet that works like this is so busy.
_UTILISATION, _USUAL_DELIVERY, _USUAL_LOAD, _TRIP_HOURS = 0.65, 0.75, 0.85, 4.5
_FEWEST_DROPS, _LONGEST_UNLOADING, _FARTHEST_HOURS = 3.0, 0.75, 3.0


def calendar_problem(offsets: Floats, trucks: int, rng: np.random.Generator) -> Problem:
    """Sites at these `offsets` from the depot, in any unit.

    The more sites a truck has, the closer together and the smaller they are, and the shorter their stops.
    """
    count = len(offsets)
    fleet = [_truck(_LARGE, number) for number in range(trucks - trucks // 2)]
    small = [_truck(_SMALL, number) for number in range(trucks // 2)]
    days, relative = rng.uniform(*_DAYS_IN_A_TANK, count), rng.lognormal(0, 0.4, count)
    visits_a_week = float(np.sum(7 / (_USUAL_DELIVERY * days)))
    hours_a_visit = _UTILISATION * _SHIFT_HOURS * trucks / visits_a_week
    drops = max(_TRIP_HOURS / hours_a_visit, _FEWEST_DROPS)
    load = _USUAL_LOAD * np.mean([truck.capacity for truck in fleet + small])
    per_day = relative * (load * visits_a_week / drops) / (7 * relative.sum())
    unloading = min(_rounded(0.3 * hours_a_visit), _LONGEST_UNLOADING)
    driving = hours_a_visit - unloading - _RELOAD_HOURS / drops
    km = offsets * _KM_PER_HOUR * _hours_per_unit(offsets, visits_a_week / _WORKING_DAYS, drops, driving)

    sites = []
    for i, kind in enumerate(rng.choice(len(_KINDS), count, p=[kind[0] for kind in _KINDS])):
        _, hours, weekdays, hourly = _KINDS[kind]
        customers, small_only = int(rng.integers(*_CUSTOMERS_A_DAY)), rng.random() < _SMALL_ONLY_SHARE
        size = _rounded(per_day[i] / customers)
        demand = Demand(customers / DAY, size, size / 2, weekday_pattern=weekdays, hourly_pattern=hourly)
        site = Retailer(
            f"R{i + 1}",
            demand,
            _HOLDING_PER_DAY / DAY,
            _LOST_SALE,
            _rounded(customers * size * days[i]),
            open=Hours.parse(hours) if hours else None,
            allowed_trucks=tuple(truck.name for truck in small) if small and small_only else None,
        )
        sites.append(site)
    return Problem(
        tuple(sites),
        Network.plane((0.0, 0.0), [(round(x, 2), round(y, 2)) for x, y in km.tolist()], _KM_PER_HOUR),
        Fleet.of(fleet + small, unload_hours=unloading, reload_hours=_RELOAD_HOURS),
        calendar=Calendar(_START),
        depot_open=_DEPOT_OPEN,
    )


def _truck(kind: tuple[str, float, float], number: int) -> Truck:
    name, capacity, cost = kind
    return Truck(f"{name} {number + 1}", capacity, cost, shifts=_SHIFTS, max_driving_hours=_MAX_DRIVING_HOURS)


def _hours_per_unit(offsets: Floats, visits_a_day: float, drops: float, driving: float) -> float:
    """The scale at which a visit takes so much `driving`: its share of the way out and back, and a hop."""
    radii = np.hypot(*offsets.T)
    # Only one site in so many is visited on a given day.
    rank = min(round(len(offsets) / visits_a_day), len(offsets) - 1)
    hop = KDTree(offsets).query(offsets, [rank + 1])[0].mean()
    return float(
        min(driving / (2 * radii.mean() / drops + hop * (1 - 1 / drops)), _FARTHEST_HOURS / radii.max())
    )


def _rounded(value: float) -> float:
    """To two figures."""
    return float(f"{value:.2g}")
