"""The default planner: CP-SAT chooses among priced and pruned trip columns."""

import numpy as np
from ortools.sat.python import cp_model

from oirp_simpy.model.arrays import Ints
from oirp_simpy.planning.cpsat import repeatable_solver
from oirp_simpy.planning.next_visit.constraints import Constraints
from oirp_simpy.planning.next_visit.exact.constrained import solve_constrained
from oirp_simpy.planning.next_visit.exact.pricing import (
    COVER,
    END,
    START,
    Pool,
    collect,
    new_pool,
    price,
)
from oirp_simpy.planning.next_visit.exact.schedule import cheapest_schedule, trips_of, widening_pools
from oirp_simpy.planning.next_visit.instance import Instance, Solution

_MOST_COLUMNS = 400_000
_MOST_MODEL_COLUMNS = 24
_DETERMINISTIC_SECONDS = 0.2


class ColumnPlanner:
    def __init__(self, most_columns: int = _MOST_COLUMNS) -> None:
        self._pool = new_pool(most_columns)
        # On models this small, making the object and preparing the search would cost more than solving.
        self._model = cp_model.CpModel()
        self._solver = repeatable_solver(_DETERMINISTIC_SECONDS)
        parameters = self._solver.parameters
        parameters.cp_model_presolve = parameters.use_sat_inprocessing = False
        parameters.symmetry_level = parameters.cp_model_probing_level = parameters.linearization_level = 0

    def solve(self, inst: Instance, retailers: Ints, constraints: Constraints | None = None) -> Solution:
        if constraints:
            return solve_constrained(inst, self._pool, constraints)
        bits = len(inst.rate) + int(inst.away[0])
        pool, cost, incumbent, complete = self._prune(inst, bits)
        chosen = self._choose(pool, bits, cost, incumbent)
        proved = complete and bool(chosen)
        return Solution(trips_of(pool, chosen or incumbent), proved, cut_short=not proved)

    def _prune(self, inst: Instance, bits: int) -> tuple[Pool, float, list[int], bool]:
        """Returns the pool, the incumbent's cost and columns, and whether no plan outside can beat that."""
        pool, complete_up_to = self._pool, -np.inf
        prices, bound = price(inst, pool, np.ones(2 << len(inst.rate), bool))
        for complete_up_to, cost, incumbent in widening_pools(inst, pool, prices, bound):
            if cost <= complete_up_to:
                return pool, cost, incumbent, True
        # Too congested. Direct trips at every start always give a plan; add the last pool that was whole.
        pool = new_pool(len(pool.cost) + bits * (inst.curve.shape[1] + 1))
        collect(inst, prices, pool, np.inf, 1)
        collect(inst, prices, pool, max(complete_up_to, bound), bits)
        return pool, *cheapest_schedule(pool, bits), False

    def _choose(self, pool: Pool, bits: int, cost: float, incumbent: list[int]) -> list[int]:
        """CP-SAT's optimum over the incumbent and its closest rivals; none if it fails to get there."""
        bounds = pool.bound[: pool.size[0]]
        rivals = np.flatnonzero(bounds <= cost + 1e-9 * abs(cost))
        if len(rivals) > _MOST_MODEL_COLUMNS:
            rivals = rivals[bounds[rivals].argsort(kind="stable")[:_MOST_MODEL_COLUMNS]]
        rows = list(dict.fromkeys(incumbent + rivals.tolist()))
        columns, costs = pool.columns[rows].tolist(), pool.cost[rows]

        model = self._model
        model.proto.variables.clear()
        model.proto.constraints.clear()
        driven = [model.new_bool_var("") for _ in rows]
        for bit in range(bits):
            model.add_exactly_one([x for x, c in zip(driven, columns, strict=True) if c[COVER] >> bit & 1])
        for moment in sorted({column[START] for column in columns}):
            on_the_road = [x for x, c in zip(driven, columns, strict=True) if c[START] <= moment < c[END]]
            if len(on_the_road) > 1:
                model.add_at_most_one(on_the_road)
        # Ties go to the incumbent, whatever the version of the solver.
        weights = np.rint(costs * (1e9 / (np.abs(costs).max() or 1.0))).astype(np.int64)
        weights[len(incumbent) :] += 2 * bits
        model.minimize(cp_model.LinearExpr.weighted_sum(driven, weights.tolist()))

        if self._solver.solve(model) != cp_model.OPTIMAL:
            return []
        chosen = [row for row, x in zip(rows, driven, strict=True) if self._solver.boolean_value(x)]
        return chosen if pool.cost[chosen].sum() <= cost + 1e-7 * np.abs(costs).max() else []
