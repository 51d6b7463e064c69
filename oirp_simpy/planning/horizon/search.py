"""Annealing in rounds. Between them the temperature falls, prices adapt, and the best plan is kept."""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.hours import DAY
from oirp_simpy.planning.horizon.kernel.instance import Instance
from oirp_simpy.planning.horizon.kernel.routes import DROP, START, TOTAL, VISIT, Routes
from oirp_simpy.planning.horizon.moves.annealing import Round, anneal, reprice
from oirp_simpy.planning.horizon.posing.route_costs import RouteCosts

# Of neighbours, strings, 2-opt, cross-exchange, another shift, loads and hours.
_MIX = np.cumsum([27, 24, 10, 30, 2, 3, 4]) / 100
_MOST_SITES, _LONGEST_ROUND, _FOCUS_OF_A_REPAIR = 8, 5000, 3.0
# In typical visits' costs: the most that sharing out the trips' room is expected to win back for a move.
_HOPE = 0.3
# In typical visits' costs. A plan that was made before keeps its shape only if it is not heated much.
_HOTTEST_AT_FIRST, _HOTTEST_LATER, _COOLEST = 3.0, 1.2, 0.02
# With fewer moves for each retailer than this, the temperature is scaled down toward plain descent.
_MOVES_AT_FULL_TEMPERATURE = 500
# Breaking a hard floor for a day costs about a direct trip times a weight, which rises while it is broken.
_WEIGHT_GROWTH, _WEIGHT_DECAY, _LEAST_WEIGHT, _MOST_WEIGHT = 1.3, 0.97, 0.3, 1e4
_SHARE_FOR_ANY_BREACH = 0.3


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
        nodes, count = self.routes.nodes, len(self.hard)
        shortage, focus = nodes["shortage"][:count], _FOCUS_OF_A_REPAIR if repair else 1.0
        at_risk = np.flatnonzero((shortage > self.costs.visit) | self.breached())
        leads = self.inst.sites["lead"]
        worst_first = leads[at_risk[np.argsort(-shortage[at_risk], kind="stable")]]
        first_sites = np.array(list(dict.fromkeys(worst_first.tolist())), np.int64)
        hottest = _HOTTEST_AT_FIRST if from_nothing else _HOTTEST_LATER
        hottest *= min(moves / len(np.unique(leads)) / _MOVES_AT_FULL_TEMPERATURE, 1.0) ** (
            0.5 if repair else 0.25
        )
        rounds = max(min(moves // 20, int(math.sqrt(moves) / 3)), moves // _LONGEST_ROUND, 1)
        temperatures = self.costs.typical * np.geomspace(hottest, min(_COOLEST, hottest), rounds)
        temperatures[-1] = 0.0
        best, least, weights = nodes.copy(), self._rank(), np.ones(count)
        for done, temperature in enumerate(temperatures.tolist()):
            if self.ratio or self.hard.any():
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
                best[:], least = nodes, rank
        nodes[:] = best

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
        shortage, sites = self.routes.nodes["shortage"][: len(self.hard)], self.inst.sites
        breached = self.breached()
        lacking = np.sum(shortage[breached] / (sites["lost_sale"] * sites["lot"])[breached])
        cost = self.routes.nodes["cost"][TOTAL] - shortage[breached].sum()
        if self.ratio:
            transport, delivered = self._totals()
            cost = (transport + shortage[~breached].sum()) / max(delivered, 1e-9)
        return int(breached.sum()), round(float(lacking), 2), float(cost)
