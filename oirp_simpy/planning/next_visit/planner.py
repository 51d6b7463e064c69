"""State in, plan out: poses the replanning problem, has it solved, and turns the answer into trips."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from oirp_simpy.inventory.levels import Levels
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import State
from oirp_simpy.planning.empty_stops import (
    hours_until_room,
    smallest_deliveries,
    stock_to_plan_for,
    to_the_letter,
)
from oirp_simpy.planning.next_visit.commitments import Commitment, can_turn, commitment
from oirp_simpy.planning.next_visit.cost_curves import (
    STEPS,
    CostCurves,
    hard_bound_price,
    is_stocked,
    lost_sales_curves,
    unit_worth,
)
from oirp_simpy.planning.next_visit.instance import NOBODY, Instance, Solution
from oirp_simpy.planning.next_visit.quantities import load_trip
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.planning.tours import among


class Solver(Protocol):
    def solve(self, inst: Instance, retailers: Ints) -> Solution:
        """`retailers` gives the instance's retailers their numbers in the problem."""
        ...


def _new_solver(name: str, options: PlannerOptions) -> Solver:
    # Each brings its own compiled kernels or solver, so only the one in use is imported.
    if name == "search":
        from oirp_simpy.planning.next_visit.search.planner import SearchPlanner

        return SearchPlanner(options.budget)
    if name == "arcs":
        from oirp_simpy.planning.next_visit.exact.arcs import ArcPlanner

        return ArcPlanner()
    from oirp_simpy.planning.next_visit.exact.columns import ColumnPlanner

    return ColumnPlanner()


class NextVisitPlanner:
    """Plans one next visit to each retailer, at the least cost of driving and of the given curves.

    That cost rewards even a visit that brings nothing, so each has a smallest delivery, and waits until
    there is room for it. A replication of the dissertation has neither bound.
    """

    _constrained = False

    def __init__(self, problem: Problem, levels: Levels, options: PlannerOptions, curves: CostCurves) -> None:
        self.name = options.choose(problem)
        self._problem, self._levels, self._curves = problem, levels, curves
        # A writable copy, so that the kernels are compiled for one type of array.
        self._hours = problem.network.hours.copy()
        self._solver = _new_solver(self.name, options)
        self._stocked = is_stocked(problem, levels)
        self._reorder = np.minimum(levels.reorder, levels.order_up_to)
        self._worth = unit_worth(problem, levels)
        self._price_too_soon = hard_bound_price(problem, self._worth)
        self._avoids_empty_stops = not to_the_letter(problem)
        self._smallest = smallest_deliveries(problem, levels.order_up_to)

    def plan(self, state: State, *, turn_at: float | None = None, finish_trips: bool = False) -> Plan:
        """Trips for every truck. Those that are driving finish their leg, unless they may turn at the hour
        `turn_at`; with `finish_trips` they finish their whole trip as it stands.
        """
        problem = self._problem
        turns = [can_turn(problem, truck, turn_at) for truck in state.trucks]
        now = max(state.now, turn_at or 0.0) if any(turns) else state.now
        seen = stock_to_plan_for(problem, state)
        stock = np.maximum(seen - problem.demand_mean * (now - state.now), 0)
        bound = [commitment(problem, t, now, turns[t.index], finish_trips) for t in state.trucks]
        earliest = self._earliest_visits(stock)
        too_full = self._due_before(earliest, stock)
        inst, retailers = self._pose(stock, bound, earliest, too_full)
        if len(retailers) or inst.away.any():
            solution = self._solve(inst, retailers, state, now)
        else:
            solution = Solution([], proved=self.name != "search")

        trips, objective, short = [], 0.0, False
        for planned in solution.trips:
            loaded = load_trip(inst, planned)
            objective, short = objective + loaded.cost, short or loaded.short
            stops = [
                Stop(i, quantity, max(self._levels.order_up_to.item(i) - cut, 0.0))
                for i, quantity, cut in zip(
                    retailers[planned.stops].tolist(), loaded.quantities, loaded.cuts, strict=True
                )
            ]
            if loaded.short and self._avoids_empty_stops and not self._constrained:
                # The load runs out before the last stops, so the truck turns home.
                stops = stops[:1] + [stop for stop in stops[1:] if stop.quantity > 0]
            truck = state.trucks[planned.truck]
            if planned.start is None:
                depart = now if turns[truck.index] else state.now
                trips.append(bound[truck.index].keeps or Trip(truck.index, stops, depart))
            else:
                depart = now + planned.start * inst.step
                # Time must pass between trips, even to a site at the depot.
                if problem.network.hours[DEPOT, stops[0].retailer] < inst.step / 10:
                    depart = max(depart, truck.since + inst.step)
                trips.append(Trip(truck.index, stops, depart))
        working = {trip.truck for trip in trips}
        trips += [Trip(truck.index, ()) for truck in state.trucks if truck.index not in working]
        # Retailers that were left out must be looked at again, even if no truck moves.
        left_out = len(retailers) < np.count_nonzero(self._stocked)
        return Plan(
            trips,
            watch=self._watch(seen, too_full),
            wake_at=state.now + self._curves.horizon / 10 if left_out else None,
            objective=objective,
            proved_optimal=solution.proved and not short,
            fallback=solution.cut_short or short,
        )

    def _solve(self, inst: Instance, retailers: Ints, state: State, now: float) -> Solution:
        return self._solver.solve(inst, retailers)

    def _earliest_visits(self, stock: Floats) -> Floats:
        if not self._avoids_empty_stops:
            return np.zeros(len(stock))
        return np.where(self._stocked, hours_until_room(self._problem, self._levels.order_up_to, stock), 0.0)

    def _due_before(self, earliest: Floats, stock: Floats) -> Flags:
        """Those whose cheapest hour comes before they have room. They stay out of the plan until they do."""
        due = earliest > 0
        if due.any():
            curves = self._curves.at(np.minimum(stock, self._levels.order_up_to), np.flatnonzero(due))
            due[due] = curves.argmin(axis=1) * self._curves.horizon / STEPS < earliest[due]
        return due

    def _watch(self, stock: Floats, too_full: Flags) -> Floats | None:
        """The levels at which retailers that are left out for being full call for a new plan."""
        resting = stock > self._curves.rests_above
        if not (resting | too_full).any():
            return None
        has_room = np.where(too_full, self._levels.order_up_to - self._smallest, -np.inf)
        return np.where(resting, self._curves.rests_above, has_room)

    def _can_wait(self, stock: Floats) -> Flags:
        """Those that stay above their reorder level, at a risk that is not yet worth a visit."""
        problem, horizon = self._problem, self._curves.horizon
        waits = stock - problem.demand_mean * horizon > self._reorder
        if waits.any():
            curves = lost_sales_curves(problem, self._worth, horizon, stock, np.flatnonzero(waits))
            waits[waits] = curves[:, -1] <= curves[:, -2]
        return waits

    def _pose(
        self, stock: Floats, bound: list[Commitment], earliest: Floats, too_full: Flags
    ) -> tuple[Instance, Ints]:
        problem, fleet, levels = self._problem, self._problem.fleet, self._levels
        mean, step = problem.demand_mean, self._curves.horizon / STEPS
        # Stock above S is planned as S, so the plan's quantities overstate the room by this surplus.
        stock, surplus = np.minimum(stock, levels.order_up_to), np.maximum(stock - levels.order_up_to, 0)
        wanted = self._stocked & ~self._can_wait(stock) & (stock <= self._curves.rests_above) & ~too_full
        wanted[[stop.retailer for each in bound if each.keeps for stop in each.keeps.stops]] = False
        least, most = self._reorder - stock, levels.order_up_to - stock
        smallest = self._smallest + surplus if self._avoids_empty_stops else np.zeros(len(stock))
        # A constraint counts the retailers of a trip, so under one it calls at none twice.
        due_again = (least > 1e-9 * levels.order_up_to) & (not self._constrained)
        pins: set[int] = set()
        for truck, each in enumerate(bound):
            if each.pinned in pins or (self._avoids_empty_stops and each.stands_to_no_purpose(most)):
                bound[truck] = replace(each, pinned=NOBODY)
            elif each.pinned != NOBODY and each.origin is not None:
                pins.add(i := each.pinned)
                wanted[i] = True
                # Here the lower bounds yield to what is on board.
                least[i] = min(least[i], each.load - mean[i] * each.origin[i])
                smallest[i] = min(smallest[i], each.load)

        (retailers,) = wanted.nonzero()
        places, hours = np.concatenate((retailers, [DEPOT])), problem.network.hours
        curve = self._curves.at(stock, retailers)
        for k in earliest[retailers].nonzero()[0]:
            if (i := retailers[k]) not in pins:
                too_soon = np.maximum(earliest[i] - step * np.arange(STEPS + 1), 0)
                curve[k] += self._price_too_soon * mean[i] * too_soon
        inst = Instance(
            hours=self._hours if len(retailers) == len(stock) else among(hours, retailers),
            curve=curve,
            least=least[retailers],
            smallest=smallest[retailers],
            most=most[retailers],
            rate=mean[retailers],
            worth=self._worth[retailers],
            away=np.array([each.origin is not None for each in bound]),
            ready=np.array([each.ready for each in bound], dtype=float),
            load=np.array([each.load for each in bound], dtype=float),
            origin=np.array([(hours[DEPOT] if e.origin is None else e.origin)[places] for e in bound]),
            pinned=np.array(
                [NOBODY if e.pinned == NOBODY else retailers.searchsorted(e.pinned) for e in bound]
            ),
            barred=np.array([each.barred(due_again)[retailers] for each in bound]),
            step=float(step),
            penalty=float(self._curves.penalty),
            capacity=float(fleet.capacity),
            cost_per_hour=float(fleet.cost_per_hour),
            unload=float(fleet.unload_hours),
            reload=float(fleet.reload_hours),
        )
        return inst, retailers
