"""Annealing in rounds. Between them the temperature falls, prices adapt, and the best plan is kept."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.hours import DAY
from oirp_simpy.planning.horizon.kernel.instance import Instance
from oirp_simpy.planning.horizon.kernel.routes import DROP, START, TOTAL, VISIT, Routes
from oirp_simpy.planning.horizon.moves.annealing import Round, anneal, reprice
from oirp_simpy.planning.horizon.posing.route_costs import RouteCosts

# Of neighbours, strings, 2-opt, cross-exchange, another shift, loads and hours.
_MIX = np.cumsum([20, 20, 10, 39, 4, 3, 4]) / 100
_MOST_SITES, _LONGEST_ROUND, _FOCUS_OF_A_REPAIR = 8, 5000, 3.0
# In typical visits' costs: the most that sharing out the trips' room is expected to win back for a move.
_HOPE = 0.3
# In typical visits' costs. A plan that was made before keeps its shape only if it is not heated much.
_HOTTEST_AT_FIRST, _HOTTEST_LATER, _COOLEST = 3.0, 1.2, 0.02
# With fewer moves for each location it is cooler, toward plain descent; with more, hotter, up to a limit.
_USUAL_MOVES, _MOST_EFFORT = 500, 30
# A budget with so many moves for each location, and for so many more, pays for one of several starts.
_MOVES_FOR_A_START, _MORE_LOCATIONS, _MOST_STARTS = 5000, 10, 16
# Breaking a hard floor for a day costs about a direct trip times a weight, which rises while it is broken.
_WEIGHT_GROWTH, _WEIGHT_DECAY, _LEAST_WEIGHT, _MOST_WEIGHT = 1.3, 0.97, 0.15, 1e4
_SHARE_FOR_ANY_BREACH = 0.05


@dataclass(frozen=True, eq=False)
class Search:
    """The `hard` retailers must not fall below their minimum. For the least `ratio`, each unit delivered
    is paid the present cost per unit.
    """

    inst: Instance
    routes: Routes
    costs: RouteCosts
    hard: Flags
    ratio: bool

    def run(self, moves: int, seed: int, from_nothing: bool, repair: bool) -> None:
        """Leaves the best plan in `routes`. A `repair` attends mostly to the next hours."""
        if not from_nothing:
            self._anneal(moves, seed, _HOTTEST_LATER, repair)
            return
        starts = min(moves // (_MOVES_FOR_A_START * (self._locations + _MORE_LOCATIONS)), _MOST_STARTS)
        if starts < 2:
            self._anneal(moves, seed, _HOTTEST_AT_FIRST, repair)
            return
        # Which days get which areas is settled while it is hot, so one long run is no match for several.
        empty, found = self._bytes.copy(), []
        for start in range(starts):
            self._bytes[:] = empty
            self._anneal(moves // (2 * starts), seed + 1 + start, _HOTTEST_AT_FIRST, repair)
            found.append((self._rank(), self._bytes.copy()))
        self._bytes[:] = min(found, key=lambda plan: plan[0])[1]
        self._anneal(moves // 2, seed, _HOTTEST_LATER, repair)

    @property
    def _bytes(self) -> NDArray[np.uint8]:
        """The plan. NumPy copies records field by field, which is ten times slower."""
        return self.routes.nodes.view(np.uint8)

    @property
    def _locations(self) -> int:
        return int((self.inst.sites["lead"] == np.arange(len(self.hard))).sum())

    def _anneal(self, moves: int, seed: int, hottest: float, repair: bool) -> None:
        count = len(self.hard)
        shortage, focus = self.routes.nodes["shortage"][:count], _FOCUS_OF_A_REPAIR if repair else 1.0
        at_risk = np.flatnonzero((shortage > self.costs.visit) | self.breached())
        worst_first = self.inst.sites["lead"][at_risk[np.argsort(-shortage[at_risk], kind="stable")]]
        first_sites = np.array(list(dict.fromkeys(worst_first.tolist())), np.int64)
        effort = min(moves / self._locations / _USUAL_MOVES, _MOST_EFFORT)
        hottest *= effort ** (0.5 if repair else 0.25)
        rounds = max(min(moves // 20, int(math.sqrt(moves) / 3)), moves // _LONGEST_ROUND, 1)
        temperatures = self.costs.typical * hottest * min(_COOLEST / hottest, 1) ** np.linspace(0, 1, rounds)
        temperatures[-1] = 0.0
        best, least, weights = self._bytes.copy(), self._rank(), np.ones(count)
        for done, temperature in enumerate(temperatures.tolist()):
            if self._adapts:
                weights *= np.where(self.breached(), _WEIGHT_GROWTH, _WEIGHT_DECAY)
                self._set_prices(weights.clip(_LEAST_WEIGHT, _MOST_WEIGHT, out=weights))
            this = Round(
                moves // rounds,
                temperature,
                _MOST_SITES,
                focus,
                _HOPE * self.costs.typical,
                (9973 * seed + done) % 2**32,
                _MIX,
            )
            anneal(self.inst, self.routes, this, first_sites if done == 0 else first_sites[:0])
            if (rank := self._rank()) <= least:
                best[:], least = self._bytes, rank
        self._bytes[:] = best

    @property
    def _adapts(self) -> bool:
        """Whether prices change between rounds."""
        return self.ratio or bool(self.hard.any())

    def _set_prices(self, weights: Floats) -> None:
        sites, (transport, delivered) = self.inst.sites, self._totals()
        if self.ratio and delivered:
            sites["worth"][sites["worth"] > 0] = transport / delivered
        penalty = (weights * (self.costs.direct + self.costs.typical))[self.hard]
        sites["breach"][self.hard] = penalty * _SHARE_FOR_ANY_BREACH
        daily = sites["lot"] * np.minimum(DAY / sites["cycle"], 1)
        sites["lost_sale"][self.hard] = penalty / daily[self.hard] + 2 * sites["worth"][self.hard]
        reprice(self.inst, self.routes)

    def breached(self) -> Flags:
        return self.hard & (self.routes.nodes["shortage"][: len(self.hard)] > 0)

    def _totals(self) -> tuple[float, float]:
        nodes = self.routes.nodes
        drops = (nodes["kind"] == VISIT) | (nodes["kind"] == DROP)
        return nodes["cost"][nodes["kind"] == START].sum(), nodes["quantity"][drops].sum()

    def _rank(self) -> tuple[int, float, float]:
        """By what does not depend on the weights: floors broken, the stock lacking there, and the rest."""
        if not self._adapts:
            return 0, 0.0, float(self.routes.nodes["cost"][TOTAL])
        shortage, sites = self.routes.nodes["shortage"][: len(self.hard)], self.inst.sites
        breached = self.breached()
        lacking = np.sum(shortage[breached] / (sites["lost_sale"] * sites["lot"])[breached])
        cost = self.routes.nodes["cost"][TOTAL] - shortage[breached].sum()
        if self.ratio:
            transport, delivered = self._totals()
            cost = (transport + shortage[~breached].sum()) / max(delivered, 1e-9)
        return int(breached.sum()), round(float(lacking), 2), float(cost)
