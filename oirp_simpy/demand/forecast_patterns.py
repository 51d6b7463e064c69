"""Factors by weekday, hour or day of the month, kept only where they predict held-out sales better.

Arrays are indexed [site, fold, slot]. A slot is a weekday, say, and a fold is some whole weeks, which are
held out together.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats, Ints

# Coprime with 7, so that folds of single days each meet every weekday.
FOLDS = 13
# How far sites' factors are taken to differ. It keeps one busy site from speaking for all.
_SPREAD_BETWEEN_SITES = 0.1
# A site leaves the shared pattern if its own sales are about two standard errors against it.
_CLEAR_EVIDENCE = 4.0
_FEWEST_SELLING_CELLS = 4


@dataclass(frozen=True, eq=False)
class Pattern:
    """`factors[site, slot]` are 1 where none is kept. `held_out[site, fold]` are fitted without the fold."""

    factors: Floats
    held_out: Floats


def ratio(above: Floats, below: Floats, otherwise: float | Floats = 0.0) -> Floats:
    """A quotient that is `otherwise` where there is nothing to divide by."""
    return np.where(below > 0, above / np.where(below > 0, below, 1.0), otherwise)


def around(values: Floats, width: int) -> Floats:
    """Sums over centred windows, moved inwards at either end."""
    days = values.shape[1]
    width = min(width, days)
    sums = np.lib.stride_tricks.sliding_window_view(values, width, axis=1).sum(axis=2)
    return sums[:, np.clip(np.arange(days) - width // 2, 0, days - width)]


def gathered(values: Floats, places: tuple[Ints, Ints, Ints], shape: tuple[int, int, int]) -> Floats:
    """The sum of the values at each site, fold and slot."""
    cells = np.ravel_multi_index(places, shape).ravel()
    return np.bincount(cells, values.ravel(), math.prod(shape)).astype(np.float64).reshape(shape)


def fit_pattern(sales: Floats, expected: Floats, long_enough: Flags, widths: Sequence[int] = (0,)) -> Pattern:
    """`expected` is what would sell with no pattern. Only sites recorded for `long_enough` inform a pattern.

    Each of `widths` smooths the factors over so many slots on either side, and the best is taken.
    """
    informs = long_enough[:, None, None]
    sales, expected = sales * informs, expected * informs
    own = _factors(_training(sales), _training(expected))
    noise = ratio(_loss(sales, expected, own), np.count_nonzero(expected, axis=(1, 2)).astype(float))
    by_slot = expected.sum(axis=1).mean(axis=1)
    weight = ratio(np.ones(len(sales)), noise + _SPREAD_BETWEEN_SITES**2 * by_slot)
    tried = (_shrunk(sales, expected, noise, weight, width) for width in widths)
    best = min(tried, key=lambda factors: weight @ _loss(sales, expected, factors))
    return Pattern(best[:, -1], best[:, :-1])


def _shrunk(sales: Floats, expected: Floats, noise: Floats, weight: Floats, width: int) -> Floats:
    """From no pattern towards that of all sites, and from there towards each site's own."""
    sold, due = (_smoothed(_training(cells), width) for cells in (sales, expected))
    flat = np.ones(sold.shape)
    pooled = flat * _factors(np.tensordot(weight, sold, 1), np.tensordot(weight, due, 1))
    gain, size = _regression(sales, expected, flat, pooled)
    shared = flat + _step(weight @ gain, weight @ size) * (pooled - flat)
    against = _loss(sales, expected, shared) - _loss(sales, expected, flat) > _CLEAR_EVIDENCE * noise
    shared[against] = 1.0
    own = ratio(sold, due, shared)
    selling = np.count_nonzero(sales, axis=(1, 2)) >= _FEWEST_SELLING_CELLS
    step = selling * _step(*_regression(sales, expected, shared, own))
    factors = shared + step[:, None, None] * (own - shared)
    return np.where(_closed(sales, expected)[:, None, :] & (factors < 0.5), 0.0, factors)


def _closed(sales: Floats, expected: Floats) -> Flags:
    """Slots that never sell, though the site's other slots nearly always do. Shrinking would open them."""
    selling, recorded = np.count_nonzero(sales, axis=1), np.count_nonzero(expected, axis=1)
    usual = ratio(selling.sum(axis=1), (recorded * (selling > 0)).sum(axis=1))
    return (selling == 0) & (recorded * usual[:, None] >= _FEWEST_SELLING_CELLS)


def _training(cells: Floats) -> Floats:
    """For each fold the sum of the others, and then the sum of all."""
    total = cells.sum(axis=1, keepdims=True)
    return np.concatenate([np.maximum(total - cells, 0.0), total], axis=1)


def _smoothed(cells: Floats, width: int) -> Floats:
    slots = np.arange(cells.shape[-1])
    apart = np.abs(slots[:, None] - slots)
    return cells @ np.maximum(width + 1.0 - np.minimum(apart, len(slots) - apart), 0.0) if width else cells


def _factors(sold: Floats, due: Floats) -> Floats:
    return ratio(sold, due, 1.0)


def _loss(sales: Floats, expected: Floats, factors: Floats) -> Floats:
    """Each site's squared errors on held-out folds, for a variance in proportion to what is expected."""
    return ratio((sales - expected * factors[:, :-1]) ** 2, expected).sum(axis=(1, 2))


def _regression(sales: Floats, expected: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """By site and fold. Their quotient is the share of the way between two patterns with the least loss."""
    way = (end - start)[:, :-1]
    return (way * (sales - expected * start[:, :-1])).sum(axis=2), (expected * way**2).sum(axis=2)


def _step(gain: Floats, size: Floats) -> Floats:
    """The best share of the way, if the far end beats the near one by a standard error over the folds."""
    saved, folds = 2 * gain - size, np.count_nonzero(size, axis=-1)
    total = saved.sum(axis=-1)
    variance = ratio(folds * (saved**2).sum(axis=-1) - total**2, folds - 1.0)
    better = total > np.sqrt(np.maximum(variance, 0.0))
    return better * np.clip(ratio(gain.sum(axis=-1), size.sum(axis=-1)), 0.0, 1.0)
