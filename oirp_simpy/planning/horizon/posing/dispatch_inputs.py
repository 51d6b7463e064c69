"""What a dispatcher knows besides the state: how sure the stock is, what was promised, and what was said."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.hours import DAY
from oirp_simpy.planning.horizon.kernel.instance import NOBODY
from oirp_simpy.planning.horizon.kernel.records import DUE, Due, Records, Stops
from oirp_simpy.planning.horizon.posing.route_costs import RouteCosts

# What missing a deadline costs, in direct trips; and for a promise also in lost sales of a usual delivery.
_TRIPS_FOR_A_DEADLINE, _TRIPS_FOR_A_PROMISE, _LOTS_FOR_A_PROMISE = 6.0, 60.0, 20.0
# What moving a stop of the first day has to gain, in typical visits, and one of a later day.
_KEEPING_AT_FIRST, _KEEPING_LATER = 1.0, 0.3


@dataclass(frozen=True)
class Deadline:
    """From the hour `after` until `by`, deliveries to this retailer should add up to `quantity`.

    They never come to more than `most`. If it names a `truck`, only that one's count.

    One that is `promised` comes before any cost. Any other comes after those, and is worth a few trips.
    """

    retailer: int
    quantity: float
    by: float
    promised: bool = True
    after: float = -math.inf
    most: float = math.inf
    truck: int | None = None


@dataclass(frozen=True, eq=False)
class Briefing:
    """`variance` is that of each retailer's stock.

    Stops that the trucks were told to make in shifts that leave before `keep_until` move to another shift
    only for a clear gain, which on the first day has to be larger.
    """

    variance: Floats | None = None
    deadlines: Sequence[Deadline] = ()
    keep_until: float | None = None


def brief_sites(briefing: Briefing, sites: Records, costs: RouteCosts) -> Records:
    """Note each one's variance and deadlines. Returns the table of those."""
    if briefing.variance is not None:
        # Such readings come once a day, and no alarm between them.
        sites["unknown"], sites["blind"] = briefing.variance, sites["blind"] + DAY
    deadlines = sorted((d for d in briefing.deadlines if d.quantity > 0), key=lambda d: (d.retailer, d.by))
    owners = np.array([deadline.retailer for deadline in deadlines], np.int64)
    sites["first_deadline"] = owners.searchsorted(np.arange(len(sites)))
    sites["last_deadline"] = owners.searchsorted(np.arange(len(sites)), side="right")
    trip, lot = costs.direct + costs.visit + costs.typical, (sites["lost_sale"] * sites["lot"]).max()
    prices = _TRIPS_FOR_A_DEADLINE * trip, _TRIPS_FOR_A_PROMISE * trip + _LOTS_FOR_A_PROMISE * lot
    # However small an order is, the stop for it is worth making.
    np.minimum.at(sites["least"], owners, [deadline.quantity / 8 for deadline in deadlines])
    dues = [
        Due(
            d.after,
            d.by,
            d.quantity,
            d.most,
            NOBODY if d.truck is None else d.truck,
            prices[d.promised][d.retailer],
        )
        for d in deadlines
    ]
    return np.array(dues, DUE)


def brief_shifts(briefing: Briefing, shifts: Records, costs: RouteCosts) -> None:
    """Note what it is worth to keep each one's start, and what it costs to call its driver out."""


def rewards_for_keeping(briefing: Briefing, shifts: Records, told: Stops, costs: RouteCosts) -> Floats:
    """`Instance.kept`, for these stops."""
    if briefing.keep_until is None:
        return np.zeros((0, 0))
    routes, places = told.shifts, told.places
    kept, departs = np.zeros((len(costs.visit), len(shifts))), shifts["wish"][routes]
    chosen = (places < len(kept)) & (departs < briefing.keep_until)
    at_first = shifts["opens"][routes] < shifts["opens"][routes].min(initial=np.inf) + DAY * 3 / 4
    rewards = costs.typical * np.where(at_first, _KEEPING_AT_FIRST, _KEEPING_LATER)
    kept[places[chosen], routes[chosen]] = rewards[chosen]
    return kept
