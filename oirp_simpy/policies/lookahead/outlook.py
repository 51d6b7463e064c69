"""What becomes of a retailer's stock if no truck comes, exactly, under compound-Poisson demand."""

from typing import NamedTuple

import numpy as np
from scipy import special

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.problem import Retailer

_SPREAD = 7.0
_MOST_COUNTS = 1000


class Outlook(NamedTuple):
    """Expectations, a row per hour and a column per starting stock. `held` is in unit-hours."""

    left: Floats
    held: Floats
    lost: Floats

    def cost(self, retailer: Retailer) -> Floats:
        return retailer.holding_cost * self.held + retailer.lost_sale_cost * self.lost


def outlook(demand: Demand, hours: Floats, stock: Floats) -> Outlook:
    """`hours` ascend from 0, closely enough for the trapezoid rule."""
    counts, chances = _customers(demand.arrivals_per_hour * hours)
    # Not a matrix product, whose rounding could depend on the number of threads.
    left = np.einsum("tn,nx->tx", chances, _left_after(demand, counts[:, None], stock))
    held = np.zeros_like(left)
    held[1:] = np.cumsum((left[1:] + left[:-1]) / 2 * np.diff(hours)[:, None], axis=0)
    return Outlook(left, held, np.maximum(left - stock + demand.mean * hours[:, None], 0.0))


def _customers(expected: Floats) -> tuple[Floats, Floats]:
    """Numbers of customers, and their Poisson chances for each expected number.

    Among many customers a few numbers in each standard deviation stand for the rest. Spaced evenly in the
    square root, they are equally dense in every one of the distributions.
    """
    widest = np.sqrt(expected[-1]) + _SPREAD / 2
    if widest / 0.4 > _MOST_COUNTS:
        return _normal_customers(expected)
    roots = np.arange(0.0, widest, 0.4)
    few = np.arange(min(40.0, np.ceil(widest**2)))
    counts = np.unique(np.concatenate([few, np.round(roots**2)])).astype(np.float64)
    means = expected[:, None]
    chances = np.exp(special.xlogy(counts, means) - means - special.gammaln(counts + 1)) * np.gradient(counts)
    return counts, chances / chances.sum(axis=1, keepdims=True)


def _normal_customers(expected: Floats) -> tuple[Floats, Floats]:
    """For a crowd, Gauss-Hermite points around each expected number."""
    points, weights = np.polynomial.hermite_e.hermegauss(7)
    counts = np.maximum(expected[:, None] + np.sqrt(expected[:, None]) * points, 0.0)
    return counts.ravel(), np.kron(np.eye(len(expected)), weights / weights.sum())


def _left_after(demand: Demand, counts: Floats, stock: Floats) -> Floats:
    """E(x − D)⁺ = x·P(D ≤ x) − E[D; D ≤ x], where D is what so many customers want in all."""
    wanted = counts * demand.mean_size
    if demand.size_sd is None:
        whole = np.floor(stock)
        below = np.where(whole > 0, special.pdtr(np.maximum(whole - 1, 0), wanted), 0.0)
        return stock * special.pdtr(whole, wanted) - wanted * below
    if demand.size_sd == 0 or demand.mean_size == 0:
        return np.maximum(stock - wanted, 0.0)
    scale = demand.size_sd**2 / demand.mean_size
    shape, reach = np.maximum(wanted / scale, 1e-300), stock / scale
    return stock * special.gammainc(shape, reach) - wanted * special.gammainc(shape + 1, reach)
