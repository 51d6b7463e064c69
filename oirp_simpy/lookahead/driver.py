"""Reading trained values: the best move in one situation."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.lookahead.moves import Moves, Situations, is_due, price
from oirp_simpy.lookahead.training import Values
from oirp_simpy.lookahead.world import World
from oirp_simpy.model.arrays import Floats, Ints

_GRID = np.linspace(0, 1, 17)
# Turning must save this share of a cycle's cost, or small errors in the values would make the truck dither.
_WORTH_A_TURN, _GROWTH_PER_TURN = 0.005, 3


@dataclass
class View:
    """One situation in the world's numbering. `drives` holds the hours from the truck to each facility."""

    hour: float
    stock: Floats
    load: float
    place: int
    drives: Floats
    visited_at: Floats
    left_with: Floats


@dataclass(frozen=True)
class Driver:
    world: World
    values: Values

    def heading(self, view: View) -> int:
        """Where to go with no delivery here. At the depot, the depot means wait."""
        headings = self._open_headings(view)
        return int(headings[self._prices(view, headings).argmin()])

    def delivery(self, view: View) -> tuple[float, int]:
        """The level to leave here and where to go next: a grid of levels for each heading, then a finer."""
        low = view.stock[view.place]
        high = min(self.world.top[view.place], low + view.load)
        headings = self._open_headings(view)
        levels, headings = np.tile(low + (high - low) * _GRID, len(headings)), headings.repeat(len(_GRID))
        best = self._prices(view, headings, levels).argmin()
        levels = (levels[best] + (high - low) * _GRID[1] * (2 * _GRID - 1)).clip(low, high)
        level = levels[self._prices(view, np.full(len(levels), headings[best]), levels).argmin()]
        return float(level), int(headings[best])

    def turn(self, view: View, heading: int, turns: int) -> int:
        """The heading to take on the road, given the present one and the `turns` made since a whole leg."""
        headings = np.append(heading, self._open_headings(view))
        prices = self._prices(view, headings)
        prices[0] -= _WORTH_A_TURN * _GROWTH_PER_TURN**turns
        return int(headings[prices.argmin()])

    def _open_headings(self, view: View) -> Ints:
        world, depot = self.world, len(view.stock)
        due = is_due(world.rest, view.stock, view.left_with, view.hour - view.visited_at)
        due &= view.load > 1e-9 * world.capacity
        # Whatever the values say, waiting cannot pay while lost sales alone far exceed the usual total.
        must_go = view.place == depot and due.any()
        must_go = must_go and world.loss_when_empty[view.stock <= 0].sum() > 1.5 * self.values.gain
        if 0 <= view.place < depot:
            due[view.place] = False
        return np.flatnonzero(np.append(due, not must_go))

    def _prices(self, view: View, headings: Ints, levels: Floats | None = None) -> Floats:
        if levels is None:
            levels = np.full(len(headings), view.stock[view.place] if view.place < len(view.stock) else 0.0)
        now = Situations(view.stock[None], np.array([float(view.load)]), np.array([view.place]))
        moves = Moves(np.zeros_like(headings), levels, headings, view.drives[headings])
        return price(self.world, self.values.weights, self.values.gain, now, moves)
