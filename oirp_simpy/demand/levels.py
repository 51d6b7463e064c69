"""The use that a tank's readings show, although its gauge wavers and now and then reads false."""

import math

import numpy as np

from oirp_simpy.demand.spells import Spells
from oirp_simpy.model.arrays import Flags, Floats

# A gauge wavers with the fuel's warmth. A rise within this share of the highest reading is no delivery.
_LEAST_WAVERING = 0.02
# Rises are wavering if they come this often, and are mostly below this share of the highest reading.
_OFTEN, _SMALL = 0.1, 0.08
# In the gauge's deviations: the largest rise that is no delivery, and the least fall that measures use.
_DELIVERY, _MEASURABLE = 6.0, 3.0
# A false reading is so many times further from its neighbours than all but the largest steps.
_FAR, _MOST_FALSE_IN_A_ROW, _FEWEST_STEPS = 4.0, 3, 5


def false_readings(levels: Floats) -> Flags:
    """A few in a row that are far off, after which the gauge goes on as if they had not been."""
    false, steps = np.zeros(len(levels), np.bool_), np.diff(levels)
    if len(falls := -steps[steps < 0]) < _FEWEST_STEPS:
        return false
    usual = float(np.quantile(falls, 0.75))
    far = np.flatnonzero(np.abs(steps) > max(_FAR * usual, 2 * _LEAST_WAVERING * np.ptp(levels))).tolist()
    for out, back in zip(far, far[1:], strict=False):
        drift, size = levels[out] - levels[back + 1], min(abs(steps[out]), abs(steps[back]))
        agrees = -usual <= drift <= 2 * usual * (back - out + 1) and abs(drift) < size / 2
        if agrees and back - out <= _MOST_FALSE_IN_A_ROW and not false[out]:
            false[out + 1 : back + 1] = True
    return false


def from_levels(moments: Floats, levels: Floats, highest: float) -> Spells:
    """The falls between readings. A delivery hides the use of its spell.

    Where the gauge wavers by more than the tank falls, it is read as the means of several readings.
    """
    steps = np.diff(levels)
    rises, noise = steps[steps > 0], 0.0
    if len(rises) >= max(_OFTEN * len(steps), _FEWEST_STEPS) and np.median(rises) < _SMALL * highest:
        # The median rise of a normal error's differences is about its deviation.
        noise = float(np.median(rises))
    sound = steps <= max(_LEAST_WAVERING * highest, _DELIVERY * noise)
    fall = max(-float(steps[sound].mean()), 1e-9 * highest) if noise else 1.0
    width = math.ceil((_MEASURABLE * math.sqrt(2) * noise / fall) ** (2 / 3))
    if width <= 1:
        return Spells(moments[:-1], moments[1:], -steps).only(sound)
    parts = []
    for run in np.split(np.array([moments, levels]), np.flatnonzero(~sound) + 1, axis=1):
        blocks = np.array_split(run, min(max(run.shape[1] // width, 2), run.shape[1]), axis=1)
        when, level = np.transpose([block.mean(axis=1) for block in blocks])
        parts.append([when[:-1], when[1:], -np.diff(level)])
    return Spells(*np.concatenate(parts, axis=1))


def net_of_deliveries(levels: Floats, delivered: Floats) -> Floats:
    """As if nothing had been delivered. A row's delivery came before its reading or after, as fits best."""
    total = np.cumsum(delivered)
    return min((levels - total, levels - total + delivered), key=lambda net: np.abs(np.diff(net)).var())
