"""Each tank's stock as a plan expects it, and the spells in which it is empty."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from oirp_simpy.dispatch.clock import time_at
from oirp_simpy.dispatch.sheets.basis import StockEstimate
from oirp_simpy.dispatch.sheets.places import address_of, location_of, point_of
from oirp_simpy.dispatch.sheets.result import TankOutlook
from oirp_simpy.inventory.sales import Deliveries, ExpectedSales
from oirp_simpy.model.problem import Scenario

# Standard deviations from the mean to each edge of a 90% band.
_Z = 1.6449
# Hours of sales that are only rounding.
_NEGLIGIBLE_HOURS = 1e-3


@dataclass(frozen=True)
class RunOut:
    """Down to its `floor` from the hour `empty`, and `short` of so much by the next delivery or the end.

    The tank held `stock` at the hour `since`, which is 0 or that of the delivery before.
    """

    empty: float
    short: float
    since: float
    stock: float
    floor: float


def tank_outlook(
    scenario: Scenario, sales: ExpectedSales, i: int, now: StockEstimate, deliveries: Deliveries, end: float
) -> TankOutlook:
    """The band is the stock if sales since the reading keep to their 95th or 5th percentile."""
    problem, site = scenario.problem, scenario.problem.retailers[i]
    made = [each for each in deliveries if 0 <= each[0] <= end]
    edges = [0.0, *(hour for hour, _ in made), end]
    spells = [[a, *sales.hours[(sales.hours > a) & (sales.hours < b)], b] for a, b in pairwise(edges)]
    hours = np.concatenate(spells)
    mean, variance = sales.between(i, 0.0, hours)
    spread = _Z * np.sqrt(np.maximum(variance, 0.0) + now.variance)
    sold = np.maximum.accumulate([mean, mean + spread, mean - spread], axis=1)
    level, first = np.clip(now.stock - sold[:, :1], 0.0, site.capacity), 0
    stock = np.empty_like(sold)
    for spell, quantity in zip(spells, [*(quantity for _, quantity in made), 0.0], strict=True):
        own = slice(first, first := first + len(spell))
        stock[:, own] = np.maximum(level - (sold[:, own] - sold[:, own][:, :1]), 0.0)
        level = np.minimum(stock[:, own][:, -1:] + quantity, site.capacity)
    expected, low, high = stock[0], stock.min(axis=0), stock.max(axis=0)
    return TankOutlook(
        *(site.name, location_of(site), site.product, address_of(scenario, i), point_of(problem, i)),
        *(float(site.capacity), float(site.minimum), now.reading, now.read),
        None if now.read is None else time_at(problem, now.read),
        *(tuple(curve.tolist()) for curve in (hours, expected, low, high)),
    )


def first_run_out(
    sales: ExpectedSales,
    i: int,
    stock: float,
    deliveries: Deliveries,
    end: float,
    slight: float,
    floor: float,
) -> RunOut | None:
    """A `slight` shortfall does not count, unless the tank is down to its `floor` already."""
    since, coming = 0.0, [each for each in deliveries if 0 <= each[0] < end]
    for hour, quantity in [*coming, (end, 0.0)]:
        asked = float(sales.between(i, since, hour)[0])
        usable = stock - floor
        short = asked - usable > (slight if usable > 0 else 0.0)
        empty = sales.hour_when_sold(i, since, usable) if short and usable >= 0 else since
        if short and empty < hour - _NEGLIGIBLE_HOURS:
            return RunOut(empty if usable > 0 else since, asked - usable, since, stock, floor)
        since, stock = hour, sales.run_forward(i, max(stock - asked, 0.0) + quantity, hour, hour, ())
    return None
