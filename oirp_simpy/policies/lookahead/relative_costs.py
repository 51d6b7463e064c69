"""What it costs to reach a retailer at each hour, beyond what those hours cost in the long run."""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.jit import lean
from oirp_simpy.model.arrays import Floats, Ints, Singles
from oirp_simpy.model.problem import Retailer
from oirp_simpy.policies.lookahead.outlook import outlook
from oirp_simpy.policies.lookahead.renewal import Cycle, best_level

HOUR_CELLS, STOCK_CELLS = 128, 64
# A short delivery still reaches this share of the level, and is priced by the slope down to there.
LEAST_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Curves:
    """`table[b, a]` is H(t, x) − g·t for x = `level`·b/STOCK_CELLS and t = `span`·a/HOUR_CELLS.

    H is the expected cost of holding and lost sales, and g the retailer's long-run cost per hour. After
    `span` hours the stock is gone, and the curve is straight. Each unit short of `level` costs `worth`.
    """

    table: Singles
    level: float
    span: float
    interval: float
    worth: float


def retailer_curves(
    retailer: Retailer,
    cycle: Cycle,
    common_interval: float,
    visit_cost: float,
    unit_cost: float,
    truckload: float,
) -> Curves | None:
    """For visits that cost `visit_cost`, plus `unit_cost` for each unit hauled. None if they cannot pay.

    Neighbours share trips only if they fall due together, so the level is not that of the retailer's own
    best `cycle` but the one that lasts the `common_interval`, halved or doubled until within a factor of
    two of it.
    """
    demand = retailer.demand
    gain, unserved = cycle.cost_per_hour + unit_cost * demand.mean, retailer.lost_sale_cost * demand.mean
    if gain >= unserved:
        return None
    # A plan holds one visit to each retailer, so it overrates calling early on a trip that passes by.
    # Counting the visit twice offsets that.
    gain = min(gain + visit_cost / cycle.hours, (gain + unserved) / 2)
    interval = common_interval * 2.0 ** math.trunc(math.log2(cycle.hours / common_interval))
    level = best_level(retailer, interval, 2.5 * cycle.level, truckload)
    lumps = demand.variance / demand.mean
    span = (level + 3 * math.sqrt(level * lumps) + 3 * lumps) / demand.mean
    hours = np.linspace(0, span, HOUR_CELLS + 1)
    ahead = outlook(demand, hours, np.linspace(0, level, STOCK_CELLS + 1))
    table = (ahead.cost(retailer) - gain * hours[:, None]).T
    value = table.min(axis=1)
    least = int(LEAST_SHARE * STOCK_CELLS)
    worth = (value[least] - value[-1]) / (level * (1 - least / STOCK_CELLS))
    return Curves(table.astype(np.float32), level, span, interval, max(float(worth), 0.0))


@lean
def fill_curves(
    curve: Floats, step: float, tables: Singles, spans: Floats, shares: Floats, rows: Ints
) -> None:
    """Row k of `curve` becomes that of retailer `rows[k]`, who holds `shares` of its level, at each step."""
    for k, i in enumerate(rows):
        cell = min(shares[i], 1.0) * STOCK_CELLS
        b = min(int(cell), STOCK_CELLS - 1)
        fuller, cells_per_step = cell - b, step / spans[i] * HOUR_CELLS
        for point in range(curve.shape[1]):
            a = min(int(point * cells_per_step), HOUR_CELLS - 1)
            before = (1 - fuller) * tables[i, b, a] + fuller * tables[i, b + 1, a]
            after = (1 - fuller) * tables[i, b, a + 1] + fuller * tables[i, b + 1, a + 1]
            curve[k, point] = before + (point * cells_per_step - a) * (after - before)
