"""What the gap between two visits to a retailer costs, and the level that a visit should leave for it."""

import numpy as np
from scipy.special import gammaincc

from oirp_simpy.jit import lean
from oirp_simpy.model.arrays import Floats
from oirp_simpy.planning.horizon.kernel.records import Site

# Demand is taken to stay within so many deviations of its mean; above it, within more if it is skewed.
_REACH, _REACH_PER_SKEW, _MOST_SKEW = 5.0, 2.0, 4.0
_POINTS_PER_DEVIATION, _POINTS_PER_SKEW = 32, 4
# In a site's `skew`, which is a little more than its mean customer's size.
_LARGE_CUSTOMER = 1.5


def _gamma_loss(z: Floats, skew: Floats) -> Floats:
    """E[max(X - z, 0)], where X has a shifted gamma distribution of mean 0, variance 1 and this skewness."""
    shape = 4 / np.maximum(skew, 0.01) ** 2
    level = shape + z * np.sqrt(shape)
    above = np.maximum(level, 0.0)
    return (shape * gammaincc(shape + 1, above) - level * gammaincc(shape, above)) / np.sqrt(shape)


_LOSS = _gamma_loss(
    np.arange(-_REACH, _REACH + _REACH_PER_SKEW * _MOST_SKEW + 0.05, 1 / _POINTS_PER_DEVIATION)[:, None],
    np.arange(0.0, _MOST_SKEW + 0.3, 1 / _POINTS_PER_SKEW),
)


@lean
def _shortfall(site: Site, level: float, mean: float, sd: float, trace: float) -> float:
    """The demand that is expected to find no stock. A normal tail would miss most of a large customer's."""
    if sd > 0:
        z, skew = (level - mean) / sd, min(site.skew / sd, _MOST_SKEW)
        if -_REACH < z < _REACH + _REACH_PER_SKEW * skew:
            row, column = (z + _REACH) * _POINTS_PER_DEVIATION, skew * _POINTS_PER_SKEW
            j, k = int(row), int(column)
            low = _LOSS[j, k] + (column - k) * (_LOSS[j, k + 1] - _LOSS[j, k])
            high = _LOSS[j + 1, k] + (column - k) * (_LOSS[j + 1, k + 1] - _LOSS[j + 1, k])
            return min(sd * (low + (row - j) * (high - low)), mean)
    return mean - level if mean - level > trace else 0.0


@lean
def gap_cost(
    site: Site, level: float, hours: float, mean: float, sd: float, area: float, trace: float
) -> tuple[float, float, float]:
    """The expected cost of holding, that of running short, and the stock left, from a known `level`."""
    above = max(level, 0.0)
    if site.recourse > 0 and hours > site.blind:
        # No watching helps a tank that one customer can empty.
        watched = site.recourse * (1 - site.blind / hours) * min(above / (_LARGE_CUSTOMER * site.skew), 1.0)
        sd *= np.sqrt(1 - watched)
    short = _shortfall(site, above, mean, sd, trace)
    held, shortage, left = above * hours - area, 0.0, level - mean + short
    if short > 0:
        held += short * short * hours / (2 * mean)
        shortage = site.lost_sale * short + site.breach
        if site.minimum > 0:
            # Empty is worse than low. Otherwise a load that does not reach the minimum would gain nothing.
            lost = _shortfall(site, level + site.minimum, mean, sd, trace)
            shortage += site.lost_sale * lost * site.minimum / (site.minimum + site.lot)
            left = level - mean + lost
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
