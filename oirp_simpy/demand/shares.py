"""How much of each site's use follows a curve that all share, such as the season or the degree days."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.demand.forecast_patterns import ratio
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.model.arrays import Floats, Ints

#: No day's factor is lower, so that a summer with no use at all still shows a level.
LEAST_FACTOR = 0.02
_WEEK = 7
# What the other sites' errors count for in periods, and how far sites' shares are taken to differ at least.
_PRIOR_PERIODS, _LEAST_SPREAD = 4.0, 0.1
_CLEAR_EVIDENCE = 2.5


@dataclass(frozen=True, eq=False)
class Periods:
    """Stretches of a `site`'s working days over which its use is really known, and not only spread."""

    site: Ints
    start: Floats
    end: Floats

    @classmethod
    def of(cls, log: SalesLog, span: int) -> "Periods":
        """Whole weeks, unless one figure of the log is spread over a longer `span`."""
        if log.spells and span > _WEEK:
            site = np.repeat(np.arange(len(log.names)), [len(each.used) for each in log.spells])
            starts, ends = ([getattr(each, key) for each in log.spells] for key in ("start", "end"))
            return cls(site, np.concatenate(starts), np.concatenate(ends))
        week = len(log.weekdays)
        site, back = np.divmod(np.arange(len(log.names) * (log.days // week)), max(log.days // week, 1))
        return cls(site, log.days - week * (back + 1.0), log.days - week * (back + 0.0))

    def total(self, daily: Floats) -> Floats:
        """In each, of values by site and day."""
        before = np.cumsum(daily, axis=1) - daily

        def until(moments: Floats) -> Floats:
            day = np.minimum(moments.astype(np.int64), daily.shape[1] - 1)
            return before[self.site, day] + (moments - day) * daily[self.site, day]

        return until(self.end) - until(self.start)


def with_share(shares: Floats, curve: Floats) -> Floats:
    """Factors by site and day, for a curve whose usual value is 1."""
    return np.maximum(1 + shares[:, None] * (curve - 1), LEAST_FACTOR)


def fit_shares(periods: Periods, sales: Floats, factors: Floats, curve: Floats) -> tuple[Floats, float]:
    """Each site's share, and a misfit by which curves compare. `factors` are 0 on days with no record.

    A share is drawn towards that of all sites as far as it is uncertain, and is 0 unless it is clearly more.
    """

    def by_site(values: Floats) -> Floats:
        return np.bincount(periods.site, values, len(sales)).astype(np.float64)

    days, used = periods.total(factors), periods.total(sales)
    x, y = ratio(periods.total(factors * (curve - 1)), days), ratio(used, days)
    mean_x, mean_y = (ratio(by_site(days * each), by_site(days)) for each in (x, y))
    x, y = x - mean_x[periods.site], ratio(y, mean_y[periods.site], 1.0) - 1
    xx, xy, yy = (by_site(days * each) for each in (x * x, x * y, y * y))
    free = np.maximum(by_site((days > 0.5).astype(float)) - 2, 0.0) * (mean_y > 0) * (xx > 1e-9)
    if not free.any():
        return np.zeros(len(sales)), 0.0
    slope = ratio(xy, xx)
    errors = np.maximum(yy - slope * xy, 0.0) * (free > 0)
    usual = np.median((errors / np.maximum(free, 1))[free > 0]) + 1e-12
    noise = (errors + _PRIOR_PERIODS * usual) / (free + _PRIOR_PERIODS)
    # The slope is for the site's mean use, which need not have been in a usual season.
    level = np.maximum(1 - slope * mean_x, 0.2)
    own, precision = slope / level, (free > 0) * xx / noise * level**4
    weight = precision / (1 + precision * _LEAST_SPREAD**2)
    shared = weight @ own / weight.sum()
    spread = max((weight @ (own - shared) ** 2 - (free > 0).sum()) / weight.sum(), 0.0) + _LEAST_SPREAD**2
    shares = (own * precision + shared / spread) / (precision + 1 / spread)
    alone = own * np.sqrt(precision) > _CLEAR_EVIDENCE + 1
    clear = alone | (shared * np.sqrt(precision.sum()) > _CLEAR_EVIDENCE)
    return np.maximum(shares, 0.0) * clear, float(free @ np.log(errors + 1e-9))
