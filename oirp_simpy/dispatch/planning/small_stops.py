"""Deliveries that are too small to connect a hose for, and that the tank can do without."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.network import is_retailer
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.results import Event

# As a share of the tank or of the truck, whichever is smaller.
_SMALL = 0.08
# A tank can do without one if it then still has so many standard deviations of its sales in hand.
_SAFE = 1.5


def without_small_stops(
    problem: Problem, plan: Plan, calls: Sequence[Event], ordered: Collection[int]
) -> Plan:
    """`calls` are what came of the plan's stops at tanks, in order.

    A tank that is `ordered` for, or that has a `min_delivery` of its own, keeps its stops.
    """
    by_tank, small = defaultdict[int, list[Event]](list), set[int]()
    for call in calls:
        by_tank[call.facility] += [call] * bool(call.quantity)
    sales = ExpectedSales(
        problem, 0.0, max((call.hour for call in calls), default=0.0) + problem.hours_per_week
    )
    for i, own in by_tank.items():
        site, withheld = problem.retailers[i], 0.0
        for n, call in enumerate(own) if i not in ordered and not site.min_delivery else ():
            quantity, stock = call.quantity or 0.0, call.stock or 0.0
            until = own[n + 1].hour if own[n + 1 :] else call.hour + problem.hours_per_week
            sold, deviation = sales.between(i, call.hour, until)[0], sales.between(i, 0.0, until)[1] ** 0.5
            lasts = stock - quantity - withheld - sold - _SAFE * deviation >= site.minimum
            if lasts and quantity < _SMALL * min(site.capacity, problem.trucks[call.truck or 0].capacity):
                small.add(id(call))
                withheld += quantity
    # A call that brings nothing is on no sheet, so the truck must not be timed by way of it.
    small |= {id(call) for call in calls if call.kind == "deliver" and not call.quantity}
    if not small:
        return plan
    by_truck = {
        k: iter([call for call in calls if call.truck == k]) for k in {trip.truck for trip in plan.trips}
    }
    trips = []
    for trip in plan.trips:
        own_calls = by_truck[trip.truck]
        stops = [
            s for s in trip.stops if not is_retailer(s.retailer) or id(next(own_calls, None)) not in small
        ]
        trips.append(replace(trip, stops=stops))
    return replace(plan, trips=trips)
