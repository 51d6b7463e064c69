"""Reading trained values: the best move in one situation."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.policies.lookahead.learned.mdp import Mdp
from oirp_simpy.policies.lookahead.learned.moves import Moves, Situations, is_due, price
from oirp_simpy.policies.lookahead.learned.training import ValueFunction

_GRID = np.linspace(0, 1, 17)
# Turning must save this share of a cycle's cost, or small errors in the values would make the truck dither.
_WORTH_A_TURN, _GROWTH_PER_TURN = 0.005, 3


@dataclass
class Observation:
    """One situation in the MDP's numbering. `drives` holds the hours from the truck to each facility."""

    hour: float
    stock: Floats
    load: float
    place: int
    drives: Floats
    visited_at: Floats
    left_with: Floats


@dataclass(frozen=True)
class GreedyPolicy:
    mdp: Mdp
    values: ValueFunction

    def heading(self, seen: Observation) -> int:
        """Where to go with no delivery here. At the depot, the depot means wait."""
        headings = self._open_headings(seen)
        return int(headings[self._prices(seen, headings).argmin()])

    def delivery(self, seen: Observation) -> tuple[float, int]:
        """The level to leave here and where to go next: a grid of levels for each heading, then a finer."""
        low = seen.stock[seen.place]
        high = min(self.mdp.top[seen.place], low + seen.load)
        headings = self._open_headings(seen)
        levels, headings = np.tile(low + (high - low) * _GRID, len(headings)), headings.repeat(len(_GRID))
        best = self._prices(seen, headings, levels).argmin()
        levels = (levels[best] + (high - low) * _GRID[1] * (2 * _GRID - 1)).clip(low, high)
        level = levels[self._prices(seen, np.full(len(levels), headings[best]), levels).argmin()]
        return float(level), int(headings[best])

    def turn(self, seen: Observation, heading: int, turns: int) -> int:
        """The heading to take on the road, given the present one and the `turns` made since a whole leg."""
        headings = np.append(heading, self._open_headings(seen))
        prices = self._prices(seen, headings)
        prices[0] -= _WORTH_A_TURN * _GROWTH_PER_TURN**turns
        return int(headings[prices.argmin()])

    def _open_headings(self, seen: Observation) -> Ints:
        mdp, depot = self.mdp, len(seen.stock)
        due = is_due(mdp.rest, seen.stock, seen.left_with, seen.hour - seen.visited_at)
        due &= seen.load > 1e-9 * mdp.capacity
        # Whatever the values say, waiting cannot pay while lost sales alone far exceed the usual total.
        must_go = seen.place == depot and due.any()
        must_go = must_go and mdp.loss_when_empty[seen.stock <= 0].sum() > 1.5 * self.values.gain
        if 0 <= seen.place < depot:
            due[seen.place] = False
        return np.flatnonzero(np.append(due, not must_go))

    def _prices(self, seen: Observation, headings: Ints, levels: Floats | None = None) -> Floats:
        if levels is None:
            levels = np.full(len(headings), seen.stock[seen.place] if seen.place < len(seen.stock) else 0.0)
        now = Situations(seen.stock[None], np.array([float(seen.load)]), np.array([seen.place]))
        moves = Moves(np.zeros_like(headings), levels, headings, seen.drives[headings])
        return price(self.mdp, self.values.weights, self.values.gain, now, moves)
