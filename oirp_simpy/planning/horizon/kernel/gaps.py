"""What the gap between two visits to a retailer costs, and the level that a visit should leave for it."""

import math

import numpy as np

from oirp_simpy.inventory.loss import unit_normal_loss
from oirp_simpy.jit import lean
from oirp_simpy.planning.horizon.kernel.records import Site

# Less than this is rounding, not stock.
TRACE = 1e-7

_REACH, _POINTS_PER_UNIT = 6.0, 64
_Z = np.arange(-_REACH, _REACH + 0.05, 1 / _POINTS_PER_UNIT)
# The normal loss function, and the first term of Edgeworth's series for the skew of few large customers.
_LOSS = np.column_stack(
    [unit_normal_loss(_Z), np.maximum(_Z, 0) * np.exp(-(_Z**2) / 2) / (6 * math.tau**0.5)]
)
_MOST_SKEW = 3.0


@lean
def gap_cost(
    site: Site, level: float, hours: float, mean: float, sd: float, area: float
) -> tuple[float, float, float]:
    """The expected cost of holding, that of running short, and the stock left, from a known `level`."""
    above = max(level, 0.0)
    short = mean - above if mean - above > TRACE else 0.0
    if abs(above - mean) < _REACH * sd:
        point = ((above - mean) / sd + _REACH) * _POINTS_PER_UNIT
        k, skew = int(point), min(site.skew / sd, _MOST_SKEW)
        low, high = _LOSS[k, 0] + skew * _LOSS[k, 1], _LOSS[k + 1, 0] + skew * _LOSS[k + 1, 1]
        short = min(sd * (low + (point - k) * (high - low)), mean)
    held, shortage = above * hours - area, 0.0
    if short > 0:
        held += short * short * hours / (2 * mean)
        shortage = site.lost_sale * short + site.breach
    left = max(level - mean, -site.minimum) if site.minimum > 0 else level - mean + short
    return site.holding * max(held, 0.0), shortage, left


@lean
def closing_worth(site: Site, left: float) -> float:
    """What stock at the end saves after it."""
    return site.worth * left - site.curvature * max(left - site.reserve, 0.0) ** 2


@lean
def best_level(site: Site, hours: float, mean: float, sd: float, last: bool) -> float:
    """If neither tank nor truck set a limit. The `last` visit also provides for the time after the end."""
    if site.z_fill == np.inf:
        return np.inf
    level, margin = mean + site.z_fill * sd, site.worth - site.holding * hours
    if last and margin > 0:
        return max(level, mean + site.reserve + margin / (2 * site.curvature))
    return level
