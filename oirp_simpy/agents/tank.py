"""Stock that knows its own history."""

from collections.abc import MutableSequence

import simpy
from simpy.resources.container import ContainerGet, ContainerPut


class Tank(simpy.Container):
    """A container that integrates its level over time and mirrors it into `gauges[index]`.

    Prefer `take` and `add` to `get` and `put`, which raise on zero and block when they cannot be met.
    """

    def __init__(
        self,
        env: simpy.Environment,
        capacity: float,
        level: float,
        gauges: MutableSequence[float] | None = None,
        index: int = 0,
    ) -> None:
        super().__init__(env, capacity, level)
        self._gauges = [level] if gauges is None else gauges
        self._index = index
        self._gauges[index] = level
        self._unit_hours = 0.0
        self._changed = 0.0

    def take(self, wanted: float) -> float:
        """Remove as much of `wanted` as there is, and return it."""
        amount = wanted if wanted < self._level else self._level
        if amount <= 0:
            return 0.0
        # Nobody waits for this withdrawal, and an event for it would double the cost of a customer.
        self._move_to(self._level - amount)
        if self.put_queue:
            self._trigger_put(None)
        return amount

    def add(self, offered: float) -> float:
        """Store as much of `offered` as fits, and return it."""
        # A NumPy number would stay in the level, and slow every later sale.
        amount = float(min(offered, self._capacity - self._level))
        if amount <= 0:
            return 0.0
        if self.get_queue or self.put_queue:
            self.put(amount)
        else:
            self._raise_by(amount)
        return amount

    def unit_hours(self) -> float:
        """The integral of the level from hour 0 until now."""
        return self._unit_hours + self._level * (self._env.now - self._changed)

    def hours_below_minimum(self) -> float:
        return 0.0

    def spread_back(self, taken: float, rate: float, hours: float) -> None:
        """Correct the history: what has just been taken ran out at `rate`, beginning `hours` ago."""
        self._unit_hours -= taken * (hours - taken / rate / 2)

    def _do_get(self, event: ContainerGet) -> bool:
        if event.amount <= self._level:
            self._move_to(self._level - event.amount)
            event.succeed()
        return event.triggered

    def _do_put(self, event: ContainerPut) -> bool:
        if event.amount <= self._capacity - self._level:
            self._raise_by(event.amount)
            event.succeed()
        return event.triggered

    def _raise_by(self, amount: float) -> None:
        # Rounding alone can carry the sum past the capacity.
        self._move_to(min(self._level + amount, self._capacity))

    def _move_to(self, level: float) -> None:
        now = self._env.now
        self._unit_hours += self._level * (now - self._changed)
        self._changed = now
        self._gauges[self._index] = self._level = level


class TankWithMinimum(Tank):
    """Also counts the hours for which its level is below a minimum."""

    def __init__(
        self,
        env: simpy.Environment,
        capacity: float,
        level: float,
        gauges: MutableSequence[float],
        index: int,
        minimum: float,
    ) -> None:
        super().__init__(env, capacity, level, gauges, index)
        # A plan may run stock down to the minimum exactly, give or take rounding.
        self._minimum = minimum * (1 - 1e-9)
        self._hours_below = 0.0

    def hours_below_minimum(self) -> float:
        return self._hours_below + (self._level < self._minimum) * (self._env.now - self._changed)

    def spread_back(self, taken: float, rate: float, hours: float) -> None:
        super().spread_back(taken, rate, hours)
        if self._level < self._minimum <= self._level + taken:
            self._hours_below += max(hours - (self._level + taken - self._minimum) / rate, 0.0)

    def _move_to(self, level: float) -> None:
        self._hours_below = self.hours_below_minimum()
        super()._move_to(level)
