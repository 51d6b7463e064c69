"""A small neural network: two hidden layers, and one output for each facility that the truck can head for.

Rows go through in blocks so small that they stay in the processor's cache and BLAS uses one thread, which
also makes the results independent of the number of threads.
"""

from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import compiled, lean
from oirp_simpy.model.arrays import Ints, Singles

WIDTH = 64
_BLOCK = 64
_ZERO, _QUARTER, _ONE, _TWO = (np.float32(value) for value in (0, 0.25, 1, 2))


class Weights(NamedTuple):
    """Each layer's matrix, inputs by outputs. Unit 0 of a hidden layer is always 1, and stands for biases."""

    first: Singles
    second: Singles
    last: Singles


def new_weights(inputs: int, outputs: int, rng: np.random.Generator) -> Weights:
    layers = ((inputs, WIDTH, inputs**-0.5), (WIDTH, WIDTH, WIDTH**-0.5), (WIDTH, outputs, 0.01))
    return Weights(*(rng.normal(0, sd, (rows, columns)).astype(np.float32) for rows, columns, sd in layers))


@lean
def _activate(units: Singles) -> None:
    """A ramp with a rounded corner, so that values have no kinks on which a quantity could catch."""
    for row in range(len(units)):
        for unit in range(WIDTH):
            z = units[row, unit]
            bend = min(max(z + _ONE, _ZERO), _TWO)
            units[row, unit] = _QUARTER * bend * bend + max(z - _ONE, _ZERO)
        units[row, 0] = _ONE


@lean
def _through_activation(slopes: Singles, units: Singles) -> None:
    for row in range(len(units)):
        for unit in range(WIDTH):
            slopes[row, unit] *= np.sqrt(min(units[row, unit], _ONE))
        slopes[row, 0] = _ZERO


@compiled
def _forward(weights: Weights, inputs: Singles) -> tuple[Singles, Singles, Singles]:
    lower = np.dot(inputs, weights.first)
    _activate(lower)
    upper = np.dot(lower, weights.second)
    _activate(upper)
    return lower, upper, np.dot(upper, weights.last)


@compiled
def _backward(
    weights: Weights, lower: Singles, upper: Singles, at_outputs: Singles
) -> tuple[Singles, Singles]:
    at_upper = np.dot(at_outputs, weights.last.T)
    _through_activation(at_upper, upper)
    at_lower = np.dot(at_upper, weights.second.T)
    _through_activation(at_lower, lower)
    return at_lower, at_upper


@compiled
def values(weights: Weights, inputs: Singles, output: Ints) -> Singles:
    """Of each row, at the output that `output` names for it."""
    found = np.empty(len(inputs), np.float32)
    for start in range(0, len(inputs), _BLOCK):
        outputs = _forward(weights, inputs[start : start + _BLOCK])[2]
        for row in range(len(outputs)):
            found[start + row] = outputs[row, output[start + row]]
    return found


@compiled
def slopes(weights: Weights, inputs: Singles, output: Ints) -> Singles:
    """The derivatives of `values` by the inputs."""
    found = np.empty(inputs.shape, np.float32)
    for start in range(0, len(inputs), _BLOCK):
        lower, upper, outputs = _forward(weights, inputs[start : start + _BLOCK])
        chosen = np.zeros(outputs.shape, np.float32)
        for row in range(len(outputs)):
            chosen[row, output[start + row]] = _ONE
        np.dot(_backward(weights, lower, upper, chosen)[0], weights.first.T, found[start : start + _BLOCK])
    return found


@compiled
def _add_product(total: Singles, left: Singles, right: Singles) -> None:
    product = np.dot(left.T, right)
    for row in range(total.shape[0]):
        for column in range(total.shape[1]):
            total[row, column] += product[row, column]


@compiled
def add_gradient(total: Weights, weights: Weights, inputs: Singles, output: Ints, targets: Singles) -> None:
    """Of half the mean squared difference between `values` and the targets."""
    for start in range(0, len(inputs), _BLOCK):
        block = inputs[start : start + _BLOCK]
        lower, upper, outputs = _forward(weights, block)
        errors = np.zeros(outputs.shape, np.float32)
        for row in range(len(block)):
            chosen = output[start + row]
            errors[row, chosen] = (outputs[row, chosen] - targets[start + row]) / len(inputs)
        at_lower, at_upper = _backward(weights, lower, upper, errors)
        _add_product(total.first, block, at_lower)
        _add_product(total.second, lower, at_upper)
        _add_product(total.last, upper, errors)
