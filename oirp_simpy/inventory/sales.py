"""What tanks are expected to sell, and the stock that this leaves."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem, demand_profile

#: The hour and the quantity of each delivery to one tank, in order.
Deliveries = Sequence[tuple[float, float]]


class ExpectedSales:
    """Believed demand between the hours `first` and `last`. It is even within each clock hour."""

    def __init__(self, problem: Problem, first: float, last: float) -> None:
        profile, self._capacity = demand_profile(problem), problem.capacity
        self.hours: Floats = np.arange(math.floor(first + profile.phase), math.ceil(last) + 2.0)
        self.hours -= profile.phase
        self._mean, self._variance = profile.until(self.hours[0], self.hours)

    def between(self, tank: int, start: float, ends: Floats | float) -> tuple[Floats, Floats]:
        """The mean and the variance."""
        mean, variance = (
            np.interp(ends, self.hours, row) - np.interp(start, self.hours, row)
            for row in (self._mean[tank], self._variance[tank])
        )
        return mean, variance

    def of_tank(self, tank: int) -> Callable[[float, float], tuple[float, float]]:
        """`between` for one tank and one end, but many times as quick."""
        first, last = float(self.hours[0]), len(self.hours) - 2
        rows = self._mean[tank].tolist(), self._variance[tank].tolist()

        def between(start: float, end: float) -> tuple[float, float]:
            start, end = max(start - first, 0.0), max(end - first, 0.0)
            a, b = min(int(start), last), min(int(end), last)
            mean, variance = (
                row[b] + (row[b + 1] - row[b]) * (end - b) - row[a] - (row[a + 1] - row[a]) * (start - a)
                for row in rows
            )
            return max(mean, 0.0), max(variance, 0.0)

        return between

    def hour_when_sold(self, tank: int, start: float, amount: float) -> float:
        """The last hour by which no more than this has been asked for."""
        totals = self._mean[tank]
        total = float(np.interp(start, self.hours, totals)) + amount
        after = int(np.clip(totals.searchsorted(total, "right"), 1, len(totals) - 1))
        cell = slice(after - 1, after + 1)
        return max(float(np.interp(total, totals[cell], self.hours[cell])), start)

    def run_forward(
        self, tank: int, stock: float, start: float, end: float, deliveries: Deliveries, share: float = 1.0
    ) -> float:
        """The stock at `end`, before a delivery at that hour. Part of a retailer has a `share` of it all."""
        for hour, quantity in [*(each for each in deliveries if start <= each[0] < end), (end, 0.0)]:
            left = max(stock - share * float(self.between(tank, start, hour)[0]), 0.0)
            stock, start = min(left + share * quantity, float(self._capacity[tank])), hour
        return stock
