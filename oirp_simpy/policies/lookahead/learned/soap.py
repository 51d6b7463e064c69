"""The SOAP optimiser of Vyas and others (2024): Adam, in the eigenvectors of the gradient's covariances."""

import numpy as np

from oirp_simpy.model.arrays import Singles

_MOMENTUM, _VARIANCE_MEMORY, _COVARIANCE_MEMORY = 0.9, 0.99, 0.97
_STEPS_BETWEEN_COVARIANCES, _STEPS_BETWEEN_TURNS = 2, 20


class Soap:
    """Moves one matrix of weights, in place."""

    def __init__(self, weights: Singles) -> None:
        self._weights, self._steps = weights, 0
        self._mean, self._square = np.zeros_like(weights), np.zeros_like(weights)
        self._covariances = [np.zeros((size, size), np.float32) for size in weights.shape]
        self._axes = [np.eye(size, dtype=np.float32) for size in weights.shape]

    def step(self, gradient: Singles, rate: float) -> None:
        if self._steps % _STEPS_BETWEEN_COVARIANCES == 0:
            for covariance, side in zip(self._covariances, (gradient, gradient.T), strict=True):
                covariance += (1 - _COVARIANCE_MEMORY) * (side @ side.T.copy() - covariance)
        if self._steps % _STEPS_BETWEEN_TURNS == 0:
            self._turn_axes()
        self._steps += 1
        rows, columns = self._axes
        turned = rows.T @ gradient @ columns
        self._mean += (1 - _MOMENTUM) * (turned - self._mean)
        self._square += (1 - _VARIANCE_MEMORY) * (turned * turned - self._square)
        rate *= (1 - _VARIANCE_MEMORY**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        self._weights -= rows @ (rate * self._mean / (np.sqrt(self._square) + 1e-8)) @ columns.T

    def _turn_axes(self) -> None:
        """One step of orthogonal iteration toward the eigenvectors. The moments turn along."""
        old = self._axes
        self._axes = []
        for covariance, axes in zip(self._covariances, old, strict=True):
            stretched = covariance @ axes
            largest_first = np.argsort(-(axes * stretched).sum(axis=0), kind="stable")
            self._axes.append(np.linalg.qr(stretched[:, largest_first]).Q)
        rows, columns = (new.T @ axes for new, axes in zip(self._axes, old, strict=True))
        self._mean = rows @ self._mean @ columns.T
        self._square = rows**2 @ self._square @ columns.T**2
