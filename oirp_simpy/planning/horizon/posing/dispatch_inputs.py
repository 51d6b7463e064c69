"""What a dispatcher knows besides the state: how sure the stock is, what was promised, and what was said."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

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
# In typical visits: what moving an agreed start has to gain, calling in a driver, and giving up time in hand.
_KEEPING_A_START, _CALLING_OUT, _TIME_IN_HAND = 2.0, 1.5, 1.0
# A driver whose truck is back so many hours after the agreed start is still expected.
_LATE = 4.0
_MOST_HEADROOM = 0.25


@dataclass(frozen=True)
class Deadline:
    """From the hour `after` until `by`, deliveries to this retailer should add up to `quantity`.

    They never come to more than `most`. If it names a `truck`, only that one's count.

    One that is `promised` comes before any cost. Any other comes after those, and is worth a few trips. One
    that only leaves `spare_time` before another is worth a visit.
    """

    retailer: int
    quantity: float
    by: float
    promised: bool = True
    after: float = -math.inf
    most: float = math.inf
    truck: int | None = None
    spare_time: bool = False


class Agreed(NamedTuple):
    """Drivers know their shifts up to the hour `until`: each of the `starts` is a driver's and an hour."""

    until: float
    starts: Sequence[tuple[int, float]]


@dataclass(frozen=True, eq=False)
class Briefing:
    """`variance` is that of each retailer's stock, and `mishap` that of what it sells until a delivery that
    fails is made up for. Unless it has a deadline, it is filled short by its `headroom`.

    Stops that the trucks were told to make in shifts that leave before `keep_until` move to another shift
    only for a clear gain, which on the first day has to be larger.
    """

    variance: Floats | None = None
    deadlines: Sequence[Deadline] = ()
    keep_until: float | None = None
    agreed: Agreed | None = None
    headroom: Floats | None = None
    mishap: Floats | None = None


def brief_sites(briefing: Briefing, sites: Records, costs: RouteCosts) -> Records:
    """Note each one's variance and deadlines. Returns the table of those."""
    if briefing.variance is not None:
        # Such readings come once a day, and no alarm between them.
        sites["unknown"], sites["blind"] = briefing.variance, sites["blind"] + DAY
    binding = (d for d in briefing.deadlines if d.quantity > 0 or d.most < math.inf)
    deadlines = sorted(binding, key=lambda d: (d.retailer, d.by))
    owners = np.array([deadline.retailer for deadline in deadlines], np.int64)
    sites["first_deadline"] = owners.searchsorted(np.arange(len(sites)))
    sites["last_deadline"] = owners.searchsorted(np.arange(len(sites)), side="right")
    if briefing.mishap is not None:
        sites["mishap"] = briefing.mishap
    if briefing.headroom is not None:
        spare = np.clip(sites["top"] - sites["min_delivery"], 0.0, _MOST_HEADROOM * sites["top"])
        sites["top"] -= np.minimum(briefing.headroom, spare) * (
            sites["first_deadline"] == sites["last_deadline"]
        )
    trip, lot = costs.direct + costs.visit + costs.typical, (sites["lost_sale"] * sites["lot"]).max()
    prices = _TRIPS_FOR_A_DEADLINE * trip, _TRIPS_FOR_A_PROMISE * trip + _LOTS_FOR_A_PROMISE * lot
    # However small an order is, the stop for it is worth making.
    np.minimum.at(sites["least"], owners, [deadline.quantity / 8 or np.inf for deadline in deadlines])
    dues = [
        Due(
            d.after,
            d.by,
            d.quantity,
            d.most,
            NOBODY if d.truck is None else d.truck,
            _TIME_IN_HAND * costs.typical if d.spare_time else prices[d.promised][d.retailer],
        )
        for d in deadlines
    ]
    return np.array(dues, DUE)


def brief_shifts(briefing: Briefing, shifts: Records, costs: RouteCosts) -> None:
    """Note what it is worth to keep each one's start, and what it costs to call its driver out."""
    if (agreed := briefing.agreed) is None:
        return
    expected = shifts["under_way"].astype(bool)
    for driver, start in agreed.starts:
        own = (
            (shifts["driver"] == driver)
            & (shifts["closes"] > start)
            & (shifts["opens"] < max(start, 0) + _LATE)
        )
        expected |= own
        if 0 <= start < agreed.until:
            own &= ~shifts["under_way"].astype(bool)
            shifts["agreed"][own], shifts["keeping"][own] = start, _KEEPING_A_START * costs.typical
            shifts["wish"][own] = start
    shifts["call_out"][~expected & (shifts["opens"] < agreed.until)] = _CALLING_OUT * costs.typical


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
