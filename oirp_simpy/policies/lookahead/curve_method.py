"""Fleets and larger networks: the trip planner's search, with cost curves that count everything."""

from dataclasses import replace

import numpy as np

from oirp_simpy.inventory.levels import Levels
from oirp_simpy.inventory.shared_levels import sharing
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem, Retailer
from oirp_simpy.model.state import State
from oirp_simpy.planning.next_visit.cost_curves import STEPS, usual_horizon
from oirp_simpy.planning.next_visit.planner import NextVisitPlanner
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.lookahead.rates import at_rate
from oirp_simpy.policies.lookahead.relative_costs import (
    HOUR_CELLS,
    LEAST_SHARE,
    STOCK_CELLS,
    fill_curves,
    retailer_curves,
)
from oirp_simpy.policies.lookahead.renewal import Cycle, best_cycle

# The common interval over the median of the retailers' own: shared trips come a little early.
_INTERVAL_SHARE = 0.95
# Moves in each search, which starts from the last plan.
_BUDGET = 150
_RATE_ERROR = 0.1
# While a truck waits, plans are revised this often in a cycle, and when a retailer sells this share of S.
_LOOKS_PER_CYCLE, _NEWS = 12, 0.25


class CurveTables:
    """Every retailer's curves, as arrays. One that is not worth serving has a level of zero."""

    def __init__(self, problem: Problem, stocked: list[int]) -> None:
        count, fleet = len(problem.retailers), problem.fleet
        self.problem, self._believed, self._shares = problem, problem.retailers, sharing(problem)
        self.costs = np.zeros((count, STOCK_CELLS + 1, HOUR_CELLS + 1), np.float32)
        self.spans, self.intervals, self.rates = np.ones((3, count))
        self.levels, self.worth = np.zeros((2, count))
        round_of_visits = float((self._shares.hop + fleet.unload_hours)[stocked].sum()) / fleet.trucks
        self._shortest = max(round_of_visits, problem.hours_per_week / 100)
        self._visit_cost = fleet.cost_per_hour * self._shares.hop
        cycles = [self._cycle(i, problem.retailers[i]) for i in stocked]
        self.common_interval = _INTERVAL_SHARE * float(np.median([cycle.hours for cycle in cycles]))
        for i, cycle in zip(stocked, cycles, strict=True):
            self._enter(i, problem.retailers[i], cycle)

    def revise(self, retailers: list[int], rates: Floats) -> None:
        sites = list(self.problem.retailers)
        for i in retailers:
            sites[i], self.rates[i] = at_rate(self._believed[i], rates[i]), rates[i]
            self._enter(i, sites[i], self._cycle(i, sites[i]))
        self.problem = replace(self.problem, retailers=tuple(sites))

    def _cycle(self, i: int, site: Retailer) -> Cycle:
        return best_cycle(site, self._visit_cost[i], self._shortest, self.problem.fleet.capacity)

    def _enter(self, i: int, site: Retailer, cycle: Cycle) -> None:
        fleet = self.problem.fleet
        unit_cost = fleet.cost_per_hour * self._shares.haul[i]
        curves = retailer_curves(
            site, cycle, self.common_interval, self._visit_cost[i], unit_cost, fleet.capacity
        )
        self.levels[i] = curves.level if curves else 0.0
        if curves:
            self.costs[i], self.spans[i] = curves.table, curves.span
            self.intervals[i], self.worth[i] = curves.interval, curves.worth


class RelativeCostCurves:
    """H(t, x) − g·t for each retailer's next visit."""

    def __init__(self, tables: CurveTables) -> None:
        self._tables, usual = tables, usual_horizon(tables.problem)
        # Long enough for slow sellers' best hours, but not so long that its steps grow coarse.
        self.horizon = float(np.clip(1.3 * tables.intervals.max(), usual, 3 * usual))
        # Leaving less than the least level is no breach here, only dearer than the price above it.
        self.penalty = max(3 * tables.worth.max(), 0.05 * tables.problem.lost_sale_cost.max())
        # These curves gain nothing from calling on a full retailer.
        self.rests_above = np.full(len(tables.levels), np.inf)

    def at(self, stock: Floats, retailers: Ints) -> Floats:
        tables, curves = self._tables, np.empty((len(retailers), STEPS + 1))
        shares = stock / np.where(tables.levels > 0, tables.levels, 1.0)
        fill_curves(curves, self.horizon / STEPS, tables.costs, tables.spans, shares, retailers)
        return curves


def _planner(tables: CurveTables, options: PlannerOptions) -> NextVisitPlanner:
    levels = Levels(LEAST_SHARE * tables.levels, tables.levels, tables.worth * tables.levels)
    search = PlannerOptions("search", options.budget or _BUDGET)
    return NextVisitPlanner(tables.problem, levels, search, RelativeCostCurves(tables))


class CurveMethod:
    """Plans again on every arrival, and while any truck waits."""

    def __init__(self, problem: Problem, stocked: list[int], options: PlannerOptions) -> None:
        self._stocked, self._options = np.array(stocked), options
        self._tables = CurveTables(problem, stocked)
        self._planner = _planner(self._tables, options)
        self._between_looks = self._tables.common_interval / _LOOKS_PER_CYCLE
        self._may_revise_at = 0.0

    def decide(self, state: State, rates: Floats) -> Plan:
        tables, next_look = self._tables, state.now + self._between_looks
        stale = self._stocked[np.abs(np.log(rates / tables.rates))[self._stocked] > _RATE_ERROR]
        if len(stale) and state.now >= self._may_revise_at:
            tables.revise(stale.tolist(), rates)
            self._planner, self._may_revise_at = _planner(tables, self._options), next_look
        trips = self._planner.plan(state).trips
        if not any(truck.at_depot for truck in state.trucks):
            return Plan(trips)
        watch = np.where(tables.levels > 0, state.stock - _NEWS * tables.levels, -np.inf)
        return Plan(trips, wake_at=next_look, watch=watch)
