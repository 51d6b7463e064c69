"""Deliveries that are too small to connect a hose for, and that the tank can do without."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from oirp_simpy.inventory.loss import expected_loss
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.network import is_retailer
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.results import Event
from oirp_simpy.planning.horizon.posing.route_costs import route_costs

# As a share of the tank or of the truck, whichever is smaller.
_SMALL = 0.08
# In visits, the sales that a small one has to save: at a stop of its own, or where the truck stops anyway.
_OF_A_STOP, _OF_A_HOSE = 0.5, 0.15
# After its last delivery a tank has to last until a later plan can serve it.
_DAYS_TO_REPLAN = 3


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
    visits, costs = (
        Counter((call.truck, call.hour) for own in by_tank.values() for call in own),
        route_costs(problem).visit,
    )
    for i, own in by_tank.items():
        site, withheld = problem.retailers[i], 0.0
        for n, call in enumerate(own) if i not in ordered and not site.min_delivery else ():
            quantity = call.quantity or 0.0
            if quantity >= _SMALL * min(site.capacity, problem.trucks[call.truck or 0].capacity):
                continue
            until = own[n + 1].hour if own[n + 1 :] else call.hour + _DAYS_TO_REPLAN * problem.hours_per_day
            left = (
                (call.stock or 0.0) - withheld - site.minimum - float(sales.between(i, call.hour, until)[0])
            )
            deviation = float(sales.between(i, 0.0, until)[1]) ** 0.5
            without, with_it = expected_loss(1.0, [left - quantity, left], 0.0, deviation)
            trouble = costs[i] * (_OF_A_HOSE if visits[call.truck, call.hour] > 1 else _OF_A_STOP)
            if left >= quantity and (without - with_it) * site.lost_sale_cost < trouble:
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
