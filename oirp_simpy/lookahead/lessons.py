"""What the value function learns from: recent moves, each with the value that it turned out to have."""

import numpy as np

from oirp_simpy.lookahead.moves import Situations, input_count
from oirp_simpy.lookahead.neural import Weights, values
from oirp_simpy.lookahead.practice import Outcome, Visits, advance, choose
from oirp_simpy.lookahead.world import Singles, World
from oirp_simpy.model.arrays import Ints

_COPIES, _MOVES_REMEMBERED = 256, 16
# As in TD(λ), a surprise also corrects the moves before, each by this share of the next one's correction.
_TRACE, _TRACE_MOVES = 0.6, 4
_MOVES_BETWEEN_RESTARTS = 8


class Lessons:
    """After each `add`: the mean price `level`, and the mean `surprise` an hour, the gain's error."""

    def __init__(self, world: World, removes_luck: bool, rng: np.random.Generator) -> None:
        count, shape = len(world.top), (_MOVES_REMEMBERED, _COPIES)
        self._world, self._removes_luck, self._rng = world, removes_luck, rng
        stock = rng.uniform(0.2, 0.8, (_COPIES, count)) * world.top
        self._now = Situations(stock, np.full(_COPIES, world.capacity), np.full(_COPIES, count))
        self._visits = Visits(stock.copy(), np.full(stock.shape, np.inf), 0.7 * world.top)
        self._inputs = np.zeros((*shape, input_count(count)), np.float32)
        self._headings, self._targets = np.zeros(shape, np.int64), np.zeros(shape, np.float32)
        self._moves, self._restarted = 0, 0
        self._last: Outcome | None = None
        self.level = self.surprise = 0.0

    def add(self, weights: Weights, gain: float, heat: float, jitter: float) -> None:
        """Make one move in every copy. The least price found before it is the lesson of the last move."""
        least, moves = choose(self._world, weights, gain, self._now, self._visits, heat, jitter, self._rng)
        self.level = float(least.mean())
        if (last := self._last) is not None:
            slot = self._moves % _MOVES_REMEMBERED
            self._inputs[slot], self._headings[slot] = last.inputs, last.heading
            self._targets[slot] = least + last.extra_cost - last.luck * self._removes_luck
            surprises = self._targets[slot] - values(weights, last.inputs, last.heading)
            self.surprise = float(surprises.sum()) / max(last.hours, self._world.wait)
            surprises[self._restarted] = 0
            for back in range(1, _TRACE_MOVES):
                self._targets[slot - back] += _TRACE**back * surprises
            self._moves += 1
        if heat and self._moves % _MOVES_BETWEEN_RESTARTS == 0:
            copy = self._restart()
            moves.drive[copy] = self._world.hours[-1, moves.heading[copy]]
        self._last = advance(self._world, weights, self._now, self._visits, moves, self._rng)

    def _restart(self) -> int:
        """Stocks that good driving never leads to must have values too: runs start from them."""
        world, now, rng = self._world, self._now, self._rng
        copy = self._restarted = int(rng.integers(_COPIES))
        shares = rng.uniform(-0.2, 1.2) + rng.uniform(0, 0.8) * rng.uniform(-1, 1, len(world.top))
        now.stock[copy] = world.top * shares.clip(0, 1)
        now.load[copy], now.place[copy] = world.capacity, len(world.top)
        return copy

    def sample(self, count: int) -> tuple[Singles, Ints, Singles]:
        """Inputs, headings and targets."""
        rows = self._rng.integers(min(self._moves, _MOVES_REMEMBERED) * _COPIES, size=count)
        inputs = self._inputs.reshape(-1, self._inputs.shape[-1]).take(rows, axis=0)
        return inputs, self._headings.take(rows), self._targets.take(rows)
