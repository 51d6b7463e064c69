"""The default planner: CP-SAT chooses among priced and pruned trip columns."""

from functools import cache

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
_MOST_MODEL_COLUMNS = 8
_DETERMINISTIC_SECONDS = 0.2


class ColumnPlanner:
    def __init__(self, most_columns: int = _MOST_COLUMNS) -> None:
        self._pool = new_pool(most_columns)
        # On models this small, making the object and preparing the search would cost more than solving.
        self._model = cp_model.CpModel()
        self._solver = repeatable_solver(_DETERMINISTIC_SECONDS)
        parameters = self._solver.parameters
        parameters.cp_model_presolve = parameters.use_sat_inprocessing = False
        parameters.new_linear_propagation, parameters.solution_pool_size = False, 1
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
        (rivals,) = (bounds <= cost + 1e-9 * abs(cost)).nonzero()
        if len(rivals) > _MOST_MODEL_COLUMNS:
            rivals = rivals[bounds[rivals].argsort(kind="stable")[:_MOST_MODEL_COLUMNS]]
        rows = list(dict.fromkeys(incumbent + rivals.tolist()))
        costs = [pool.cost.item(row) for row in rows]
        dearest = max(map(abs, costs), default=0.0)
        # Ties go to the incumbent, whatever the version of the solver.
        weights = [
            round(own * (1e9 / (dearest or 1.0))) + 2 * bits * (k >= len(incumbent))
            for k, own in enumerate(costs)
        ]
        self._write_model([pool.columns[row].tolist() for row in rows], weights, bits)
        if self._solver.solve(self._model) != cp_model.OPTIMAL:
            return []
        driven = self._solver.response_proto.solution
        chosen = [row for k, row in enumerate(rows) if driven[k]]
        return chosen if sum(map(pool.cost.item, chosen)) <= cost + 1e-7 * dearest else []

    def _write_model(self, columns: list[list[int]], weights: list[int], bits: int) -> None:
        """Variable k says whether column k is driven. `CpModel`'s methods cost half as much as solving."""
        model, numbered = self._model.proto, list(enumerate(columns))
        model.copy_from(_with_booleans(len(columns)).proto)
        add = model.constraints.add
        for serving in {tuple([k for k, c in numbered if c[COVER] >> bit & 1]) for bit in range(bits)}:
            add().exactly_one.literals.extend(serving)
        for moment in {column[START] for column in columns}:
            if len(on_the_road := [k for k, c in numbered if c[START] <= moment < c[END]]) > 1:
                add().at_most_one.literals.extend(on_the_road)
        model.objective.coeffs.extend(weights)


@cache
def _with_booleans(count: int) -> cp_model.CpModel:
    """They are all in its objective, which has yet to be given its coefficients."""
    model = cp_model.CpModel()
    model.proto.objective.vars.extend([model.new_bool_var("").index for _ in range(count)])
    return model
