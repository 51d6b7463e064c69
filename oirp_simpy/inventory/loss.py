"""Expected lost sales, with demand taken as normal."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from oirp_simpy.model.arrays import Floats


def unit_normal_loss(z: Floats) -> Floats:
    """G(z) = φ(z) − z(1 − Φ(z))."""
    return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi) - z * ndtr(-z)


def expected_loss(hours: ArrayLike, stock: ArrayLike, mean: ArrayLike, sd: ArrayLike) -> Floats:
    """Units expected to be lost within `hours`: n(t, x) = σ√t·G((x − μt)/(σ√t)), equation 4.8.

    `mean` and `sd` are those of one hour's demand. Arguments broadcast like NumPy's.
    """
    spread = np.multiply(sd, np.sqrt(hours))
    left = np.subtract(stock, np.multiply(mean, hours))
    random = spread > 0
    return np.where(
        random, spread * unit_normal_loss(left / np.where(random, spread, 1.0)), np.maximum(-left, 0)
    )
