"""The dissertation's planner, as users' policies call it and add constraints to it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from oirp_simpy.inventory.levels import Levels
from oirp_simpy.model.arrays import Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.plan import Plan
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import State
from oirp_simpy.planning.next_visit.constraints import Constraints, PossibleTrip
from oirp_simpy.planning.next_visit.cost_curves import LostSalesCurves
from oirp_simpy.planning.next_visit.instance import Instance, Solution
from oirp_simpy.planning.next_visit.planner import NextVisitPlanner
from oirp_simpy.planning.options import PlannerOptions

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel


class TripPlanner(NextVisitPlanner):
    """Plans one next visit to every retailer that needs one within a week, at the least

        Σ [p·n(t, x) + F·(1 − q/S)] + TC·(hours driven),  where max(0, s − x + μt) ≤ q ≤ S − x + μt.

    Each stop has the planned `quantity`, and as `fill_to` the level that this is expected to reach.
    `name` is the planner in use. Keep one for a whole run: `search` starts from its last plan.
    """

    def __init__(self, problem: Problem, levels: Levels, options: PlannerOptions = PlannerOptions()) -> None:
        if len(levels.reorder) != len(problem.retailers):
            raise InputError(f"levels for {len(levels.reorder)} retailers, not {len(problem.retailers)}")
        super().__init__(problem, levels, options, LostSalesCurves(problem, levels))
        self._constrained = type(self).constrain is not TripPlanner.constrain
        self.__left_at: float | None = None
        self.__keeps_trip = False
        if self._constrained and self.name == "search":
            raise InputError(
                f"{type(self).__name__}.constrain needs a CP-SAT model, which the search planner does not "
                "have; use the planner cpsat or arcs, which take one truck and up to nine retailers"
            )

    def constrain(self, model: CpModel, trips: list[PossibleTrip]) -> None:
        """Override this to add constraints to each plan's CP-SAT model. No plan breaks them.

            class ShortTours(TripPlanner):
                def constrain(self, model, trips):
                    for trip in trips:
                        model.add(sum(trip.visits) + len(trip.served) * trip.used <= 4)

        Args:
            model: OR-Tools' model.
            trips: Those that the plan may use, in no order.
        """

    def plan(self, state: State, *, turn_at: float | None = None, finish_trips: bool = False) -> Plan:
        """Trips for every truck.

        Args:
            state: As the policy is given it.
            turn_at: The hour at which trucks may turn on the road. Otherwise they finish their leg.
            finish_trips: Whether trucks that are out finish their whole trip unchanged.
        """
        self.__keeps_trip = finish_trips
        plan = super().plan(state, turn_at=turn_at, finish_trips=finish_trips)
        # No state says when a trip began, but the last plan made at the depot does.
        if state.trucks[0].at_depot:
            self.__left_at = max(state.now, next((trip.depart for trip in plan.trips if trip.stops), 0.0))
        return plan

    def _solve(self, inst: Instance, retailers: Ints, state: State, now: float) -> Solution:
        if not self._constrained:
            return super()._solve(inst, retailers, state, now)
        truck, solver = state.trucks[0], cast(Any, self._solver)
        if self.__left_at is None or self.__left_at > now:
            self.__left_at = max(min(truck.since, now), 0.0)
        kept = {stop.retailer for trip in truck.trips[: self.__keeps_trip] for stop in trip.stops}
        constraints = Constraints(
            self.constrain, retailers.tolist(), len(state.stock), now, self.__left_at, truck.served | kept
        )
        return solver.solve(inst, retailers, constraints)
