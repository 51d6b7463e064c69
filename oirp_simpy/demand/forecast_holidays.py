"""Factors for the days around holidays, which all sites share, kept only where the log bears them out."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from datetime import date

import numpy as np

from oirp_simpy.demand.forecast_patterns import around, ratio
from oirp_simpy.demand.shares import LEAST_FACTOR
from oirp_simpy.model.arrays import Floats, Ints

_REACH, _DAYS_AROUND, _FEWEST_ORDINARY_DAYS = 3, 29, 28
# In standard errors. An effect just past this is mostly shrunk away, and a large one is hardly touched.
_CLEAR_EVIDENCE = 2.0


def fit_holidays(
    holidays: Mapping[date, str], dates: Ints, sales: Floats, factors: Floats
) -> dict[int, float]:
    """By the ordinal of the day, past or coming. `factors` are the other patterns', and 0 with no record.

    What all holidays do is learnt first, and then what those of one name do besides.
    """
    near: dict[int, tuple[int, str]] = {}
    for offset in sorted(range(-_REACH, _REACH + 1), key=abs, reverse=True):
        near |= {day.toordinal() + offset: (offset, name) for day, name in holidays.items()}
    ordinary = ~np.isin(dates, list(near))
    level = ratio(around(sales * ordinary, _DAYS_AROUND), around(factors * ordinary, _DAYS_AROUND))
    weight = ratio(np.ones(len(sales)), level.mean(axis=1))
    shown = ratio(weight @ (sales * (level > 0)), weight @ (factors * level), np.nan)
    if np.count_nonzero(~np.isnan(shown[ordinary])) < _FEWEST_ORDINARY_DAYS:
        return {}
    noise = float(np.nanvar(shown[ordinary])) + 1e-12
    left = {day: each - 1 for day, each in zip(dates.tolist(), shown.tolist(), strict=True) if each == each}
    found = dict.fromkeys(near, 1.0)
    for parts in (1, 2):
        alike = defaultdict[Hashable, list[int]](list)
        for day, kind in near.items():
            alike[kind[:parts]].append(day)
        for days in alike.values():
            seen = [left[day] + 1 - found[day] for day in days if day in left]
            if seen and (mean := float(np.mean(seen))):
                error = max(noise, float(np.var(seen))) / len(seen)
                found |= {d: found[d] + mean * max(1 - _CLEAR_EVIDENCE**2 * error / mean**2, 0) for d in days}
    return {day: max(factor, LEAST_FACTOR) for day, factor in found.items() if factor != 1}
