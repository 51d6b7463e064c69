"""What it costs to reach a retailer at each moment, by the dissertation's objective."""

import math

import numpy as np

from oirp_simpy.inventory.loss import unit_normal_loss
from oirp_simpy.jit import compiled
from oirp_simpy.model.arrays import Floats

# Looking G(z) up is several times faster than erfc and exp, and good to 1e-6.
_REACH, _POINTS_PER_UNIT = 8.0, 256
_LOSS = unit_normal_loss(np.arange(-_REACH, _REACH + 0.01, 1 / _POINTS_PER_UNIT))


@compiled
def arrival_curves(
    stock: Floats,
    mean: Floats,
    sd: Floats,
    lost_sale_cost: Floats,
    worth: Floats,
    step: float,
    points: int,
) -> Floats:
    """p·n(t, x) + F·(1 − q/S) at each step, for the full delivery q = S − x + μt. `worth` is F/S."""
    curve = np.empty((len(stock), points))
    roots, inverse_roots = np.empty(points), np.empty(points)
    for k in range(points):
        roots[k] = math.sqrt(k * step)
        inverse_roots[k] = 1 / roots[k]
    for i in range(len(stock)):
        inverse_sd = 1 / sd[i]
        for k in range(points):
            left = stock[i] - mean[i] * k * step
            z = left * inverse_sd * inverse_roots[k]
            lost = max(-left, 0.0)
            if -_REACH < z < _REACH:
                place = (z + _REACH) * _POINTS_PER_UNIT
                below = int(place)
                lost = sd[i] * roots[k] * (_LOSS[below] + (place - below) * (_LOSS[below + 1] - _LOSS[below]))
            curve[i, k] = lost_sale_cost[i] * lost + worth[i] * left
    return curve
