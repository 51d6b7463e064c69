"""A Bayesian filter on a rate of sales, as a multiple of the believed one, which may jump.

Sales are counted in lumps of σ²/μ units, which have a Poisson count's mean and variance. That notices larger
customers as well as more of them.
"""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats

_LOG_RATES = np.log(2) * np.arange(-32, 33) / 8
_RATES = np.exp(_LOG_RATES)
_AS_BELIEVED = len(_RATES) // 2
_AFTER_CHANGE = np.exp(-2 * np.abs(_LOG_RATES)) / np.exp(-2 * np.abs(_LOG_RATES)).sum()
_WRONG_AT_FIRST = 0.02
# The belief stands until it is this unlikely, so a right belief is hardly ever disturbed.
_DOUBT = 0.1
_NARROWEST = 0.05


def first_chances(count: int) -> Floats:
    """The chance of each multiple, in a row for each of so many retailers."""
    chances = np.tile(_WRONG_AT_FIRST * _AFTER_CHANGE, (count, 1))
    chances[:, _AS_BELIEVED] += 1 - _WRONG_AT_FIRST
    return chances


def after_sales(chances: Floats, changes: float, lumps: Floats, expected: Floats) -> Floats:
    """The chances once these `lumps` were sold, in a spell in which so many `changes` of rate are usual."""
    changed = -np.expm1(-changes)
    fit = lumps[:, None] * _LOG_RATES - expected[:, None] * _RATES
    chances = (1 - changed) * chances + changed * _AFTER_CHANGE
    chances *= np.exp(fit - fit.max(axis=1, keepdims=True))
    return chances / chances.sum(axis=1, keepdims=True)


def multiples(chances: Floats) -> Floats:
    """Exactly 1 where the belief stands."""
    return np.where(chances[:, _AS_BELIEVED] < _DOUBT, (chances * _RATES).sum(axis=1), 1.0)


@dataclass(frozen=True)
class Rate:
    """One retailer's chances, in few enough numbers to be saved: the chance that the belief is `wrong`, and
    if it is, the `centre` and the `spread` of the multiple's logarithm.
    """

    multiple: float = 1.0
    wrong: float = _WRONG_AT_FIRST
    centre: float = 0.0
    spread: float = 0.6

    def after_sales(self, changes: float, lumps: float, expected: float) -> "Rate":
        chances = np.exp(-(((_LOG_RATES - self.centre) / max(self.spread, _NARROWEST)) ** 2) / 2) + 1e-300
        chances[_AS_BELIEVED] = 0.0
        chances *= self.wrong / chances.sum()
        chances[_AS_BELIEVED] = 1 - self.wrong
        (chances,) = both = after_sales(chances[None], changes, np.array([lumps]), np.array([expected]))
        multiple, chances[_AS_BELIEVED] = float(multiples(both)[0]), 0.0
        wrong = min(max(float(chances.sum()), 1e-300), 1.0)
        centre = float(chances @ _LOG_RATES) / wrong
        return Rate(multiple, wrong, centre, math.sqrt(float(chances @ (_LOG_RATES - centre) ** 2) / wrong))
