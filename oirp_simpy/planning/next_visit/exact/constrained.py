"""The column planner under a user's constraints.

Each set of retailers is one possible trip. CP-SAT first rules out the sets that no plan may use, which
pricing then passes over. The gap widens as without constraints, until a plan within it obeys them.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.planning.cpsat import repeatable_solver
from oirp_simpy.planning.next_visit.constraints import LAST_MINUTE, Constraints, PossibleTrip
from oirp_simpy.planning.next_visit.exact.arcs import ArcPlanner
from oirp_simpy.planning.next_visit.exact.pricing import UNDER_WAY, Pool, price, stops_of
from oirp_simpy.planning.next_visit.exact.schedule import trips_of, widening_pools
from oirp_simpy.planning.next_visit.instance import NOBODY, Instance, PlannedTrip, Solution, lay_out
from oirp_simpy.planning.subsets import ways_home

_MOST_MODEL_COLUMNS = 20_000
_DETERMINISTIC_SECONDS = 2.0


def solve_constrained(inst: Instance, pool: Pool, constraints: Constraints) -> Solution:
    model, best, cost = _SetModel(inst, constraints), list[PlannedTrip](), np.inf
    for ceiling, least, unconstrained in widening_pools(inst, pool, *price(inst, pool, model.allowed_sets())):
        if least > ceiling:
            continue
        if model.best_of(pool, unconstrained)[0]:
            return Solution(trips_of(pool, unconstrained), proved=True)
        rivals = np.flatnonzero(pool.bound[: pool.size[0]] <= cost + 1e-9 * abs(cost))
        if len(rivals) > _MOST_MODEL_COLUMNS:
            break
        chosen, optimal = model.best_of(pool, rivals.tolist())
        if chosen and pool.cost[chosen].sum() < cost:
            best, cost = trips_of(pool, chosen), pool.cost[chosen].sum()
        if not optimal:
            break
        if cost <= ceiling:
            return Solution(best, proved=True)
    if best:
        return Solution(best, cut_short=True)
    return ArcPlanner().solve(inst, np.array(constraints.retailers), constraints)


class _SetModel:
    """`_trips` are by cover, in which the trip under way has one bit more than its retailers."""

    def __init__(self, inst: Instance, constraints: Constraints) -> None:
        self._inst, self._constraints, self._model = inst, constraints, cp_model.CpModel()
        model, count = self._model, len(inst.rate)
        never, self._trips = model.new_constant(0), dict[int, PossibleTrip]()
        barred = sum(1 << i for i in np.flatnonzero(inst.barred[0]).tolist())
        pinned = 0 if inst.pinned[0] == NOBODY else 1 << int(inst.pinned[0])
        everyone, home = range(1 << count), ways_home(inst.hours)
        under_way = [
            subset | 1 << count
            for subset in (everyone if inst.away[0] else ())
            if subset & pinned == pinned and not subset & barred & ~pinned
        ]
        for cover in (*under_way, *(subset for subset in everyone[1:] if not subset & pinned)):
            used = model.new_bool_var("")
            visits = [used if cover >> i & 1 else never for i in range(count)]
            start, lasts = (model.new_int_var(0, LAST_MINUTE, "") for _ in range(2))
            # By this, a limit on a trip's length rules out whole sets.
            model.add(lasts >= self._fewest_minutes(cover, home) * used)
            self._trips[cover] = PossibleTrip(used, visits, start, start + lasts)
        for bit in range(count + int(inst.away[0])):
            model.add_exactly_one(trip.used for cover, trip in self._trips.items() if cover >> bit & 1)
        constraints.add_to(model, list(self._trips.values()), len(under_way))

    def _fewest_minutes(self, cover: int, home: Floats) -> int:
        inst, count = self._inst, len(self._inst.rate)
        under_way, subset = divmod(cover, 1 << count)
        origin, stops = (
            inst.origin[0] if under_way else inst.hours[count],
            [i for i in range(count) if subset >> i & 1],
        )
        driving = min((origin[i] + home[subset ^ 1 << i, i] for i in stops), default=origin[count])
        return self._lasts(driving, len(stops), bool(under_way))

    def _lasts(self, driving: float, stops: int, under_way: bool) -> int:
        inst = self._inst
        return self._constraints.minutes(driving + stops * inst.unload + inst.ready[0] * under_way, under_way)

    def allowed_sets(self) -> Flags:
        """By cover: False where CP-SAT can tell, before any trip is priced, that no plan uses it."""
        solver = repeatable_solver(_DETERMINISTIC_SECONDS)
        parameters = solver.parameters
        parameters.keep_all_feasible_solutions_in_presolve = parameters.fill_tightened_domains_in_response = (
            True
        )
        parameters.symmetry_level = parameters.cp_model_probing_level = parameters.linearization_level = 0
        if solver.solve(self._model) in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            raise self._constraints.impossible()
        domains, allowed = (
            solver.response_proto.tightened_variables,
            np.zeros(2 << len(self._inst.rate), bool),
        )
        for cover, trip in self._trips.items():
            allowed[cover] = not len(domains) or max(domains[trip.used.index].domain) > 0
        return allowed

    def best_of(self, pool: Pool, rows: Sequence[int]) -> tuple[list[int], bool]:
        """The cheapest plan of these columns that obeys, if any was found, and whether that is certain."""
        model, by_cover = self._model.clone(), defaultdict(list)
        driven = [model.new_bool_var("") for _ in rows]
        for x, (cover, start, end, order) in zip(driven, pool.columns[list(rows)].tolist(), strict=True):
            by_cover[cover].append((x, start, end, *self._minutes(start, order)))
        spells = []
        for cover, trip in self._trips.items():
            if cover not in by_cover:
                model.add(trip.used + trip.start + trip.end == 0)
                continue
            own, *fields = zip(*by_cover[cover], strict=True)
            start, end, leaves, returns = (cp_model.LinearExpr.weighted_sum(own, field) for field in fields)
            model.add(trip.used == sum(own))
            model.add(trip.start == leaves)
            model.add(trip.end == returns)
            first, size, last = (model.new_int_var(UNDER_WAY, max(fields[1]) + 1, "") for _ in range(3))
            model.add(first == start)
            model.add(last == end)
            spells.append(model.new_optional_interval_var(first, size, last, trip.used, ""))
        model.add_no_overlap(spells)
        costs = pool.cost[list(rows)]
        weights = np.rint(costs * (1e9 / (np.abs(costs).max() or 1.0))).astype(np.int64)
        model.minimize(cp_model.LinearExpr.weighted_sum(driven, weights.tolist()))
        status = (solver := repeatable_solver(_DETERMINISTIC_SECONDS)).solve(model)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        chosen = [row for row, x in zip(rows, driven, strict=True) if found and solver.boolean_value(x)]
        return chosen, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)

    def _minutes(self, start: int, order: int) -> tuple[int, int]:
        inst, stops, under_way = self._inst, np.array(stops_of(order), np.int64), start == UNDER_WAY
        hours = lay_out(inst, stops, np.zeros(len(stops)), 0, len(stops), 0 if under_way else NOBODY)
        leaves = self._constraints.start_minute(None if under_way else start * inst.step)
        return leaves, leaves + self._lasts(hours, len(stops), under_way)
