"""What the value function learns from: recent moves, each with the value that it turned out to have."""

import numpy as np

from oirp_simpy.model.arrays import Ints, Singles
from oirp_simpy.policies.lookahead.learned.mdp import Mdp
from oirp_simpy.policies.lookahead.learned.moves import Situations, input_count
from oirp_simpy.policies.lookahead.learned.neural import Weights, values
from oirp_simpy.policies.lookahead.learned.rollout import Outcome, Visits, advance, choose

_COPIES, _MOVES_REMEMBERED = 256, 16
# As in TD(λ), an error also corrects the moves before, each by this share of the next one's correction.
_TRACE, _TRACE_MOVES = 0.6, 4
_MOVES_BETWEEN_RESTARTS = 8


class TrainingTargets:
    """After each `add`: the mean price `level`, and the mean `td_error` an hour, the gain's error."""

    def __init__(self, mdp: Mdp, control_variate: bool, rng: np.random.Generator) -> None:
        count, shape = len(mdp.top), (_MOVES_REMEMBERED, _COPIES)
        self._mdp, self._control_variate, self._rng = mdp, control_variate, rng
        stock = rng.uniform(0.2, 0.8, (_COPIES, count)) * mdp.top
        self._now = Situations(stock, np.full(_COPIES, mdp.capacity), np.full(_COPIES, count))
        self._visits = Visits(stock.copy(), np.full(stock.shape, np.inf), 0.7 * mdp.top)
        self._inputs = np.zeros((*shape, input_count(count)), np.float32)
        self._headings, self._targets = np.zeros(shape, np.int64), np.zeros(shape, np.float32)
        self._moves, self._restarted = 0, 0
        self._last: Outcome | None = None
        self.level = self.td_error = 0.0

    def add(self, weights: Weights, gain: float, temperature: float, jitter: float) -> None:
        """Make one move in every copy. The least price found before it is the target of the last move."""
        least, moves = choose(
            self._mdp, weights, gain, self._now, self._visits, temperature, jitter, self._rng
        )
        self.level = float(least.mean())
        if (last := self._last) is not None:
            slot = self._moves % _MOVES_REMEMBERED
            self._inputs[slot], self._headings[slot] = last.inputs, last.heading
            self._targets[slot] = least + last.extra_cost - last.control * self._control_variate
            td_errors = self._targets[slot] - values(weights, last.inputs, last.heading)
            self.td_error = float(td_errors.sum()) / max(last.hours, self._mdp.wait)
            td_errors[self._restarted] = 0
            for back in range(1, _TRACE_MOVES):
                self._targets[slot - back] += _TRACE**back * td_errors
            self._moves += 1
        if temperature and self._moves % _MOVES_BETWEEN_RESTARTS == 0:
            copy = self._restart()
            moves.drive[copy] = self._mdp.hours[-1, moves.heading[copy]]
        self._last = advance(self._mdp, weights, self._now, self._visits, moves, self._rng)

    def _restart(self) -> int:
        """Stocks that good driving never leads to must have values too: runs start from them."""
        mdp, now, rng = self._mdp, self._now, self._rng
        copy = self._restarted = int(rng.integers(_COPIES))
        shares = rng.uniform(-0.2, 1.2) + rng.uniform(0, 0.8) * rng.uniform(-1, 1, len(mdp.top))
        now.stock[copy] = mdp.top * shares.clip(0, 1)
        now.load[copy], now.place[copy] = mdp.capacity, len(mdp.top)
        return copy

    def sample(self, count: int) -> tuple[Singles, Ints, Singles]:
        """Inputs, headings and targets."""
        rows = self._rng.integers(min(self._moves, _MOVES_REMEMBERED) * _COPIES, size=count)
        inputs = self._inputs.reshape(-1, self._inputs.shape[-1]).take(rows, axis=0)
        return inputs, self._headings.take(rows), self._targets.take(rows)
