import numpy as np
import pytest

from oirp_simpy.policies.lookahead.learned.neural import Weights, add_gradient, new_weights, slopes, values
from oirp_simpy.policies.lookahead.learned.soap import Soap


@pytest.fixture
def sample():
    rng = np.random.default_rng(100)
    weights = new_weights(5, 3, rng)
    weights.last[:] *= 30
    inputs, targets = rng.normal(size=(150, 5)).astype(np.float32), rng.normal(size=150).astype(np.float32)
    return rng, weights, inputs, rng.integers(3, size=150), targets


def test_slopes_are_the_finite_differences_of_values(sample):
    _, weights, inputs, output, _ = sample
    for column, step in enumerate(0.01 * np.eye(5, dtype=np.float32)):
        rise = values(weights, inputs + step, output) - values(weights, inputs - step, output)
        assert slopes(weights, inputs, output)[:, column] == pytest.approx(rise / 0.02, abs=2e-3)


@pytest.mark.parametrize("layer", Weights._fields)
def test_the_gradient_is_the_finite_difference_of_the_loss(sample, layer):
    rng, weights, inputs, output, targets = sample
    gradient = Weights(*map(np.zeros_like, weights))
    add_gradient(gradient, weights, inputs, output, targets)
    step = rng.normal(0, 0.002, getattr(weights, layer).shape).astype(np.float32)

    def loss(change):
        moved = weights._replace(**{layer: getattr(weights, layer) + change})
        return np.mean((values(moved, inputs, output).astype(float) - targets) ** 2) / 2

    assert (getattr(gradient, layer) * step).sum() == pytest.approx((loss(step) - loss(-step)) / 2, rel=0.01)


def test_soap_solves_an_ill_conditioned_least_squares_problem():
    rng = np.random.default_rng(100)
    rotation = np.linalg.qr(rng.normal(size=(6, 6))).Q
    curvature = (rotation * np.logspace(0, -4, 6)) @ rotation.T
    answer, weights = rng.normal(size=(6, 4)), np.zeros((6, 4), np.float32)
    optimiser = Soap(weights)
    for step in range(1000):
        optimiser.step((curvature @ (weights - answer)).astype(np.float32), 0.05 * (1 - step / 1000))
    assert weights == pytest.approx(answer, abs=0.02)
