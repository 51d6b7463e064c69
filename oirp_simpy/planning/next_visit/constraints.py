"""A user's constraints on trips, as either exact planner puts them into its CP-SAT model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from oirp_simpy.model.errors import InputError

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

# Far enough for any trip, and small enough for CP-SAT's sums.
LAST_MINUTE = 10**9


@dataclass(frozen=True)
class PossibleTrip:
    """A trip that the plan may use, as `TripPlanner.constrain` sees it. If it is not used, all of it is 0.

    Attributes:
        used: Whether the plan has this trip.
        visits: By retailer, whether the trip is yet to call there.
        start: The minute at which it leaves the depot, or has left it, counted from the start of the run.
        end: That, and the minutes until it is back. CP-SAT needs whole numbers, so they are rounded up.
        served: The retailers at which it has called already, if it is under way.
    """

    used: IntVar
    visits: Sequence[Any]
    start: LinearExpr
    end: LinearExpr
    served: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Constraints:
    """For one plan at the hour `now`. The trip under way, if any, `left` at that hour and has `served` some.

    `retailers` gives the instance's retailers their numbers among the `count` of the problem.
    """

    constrain: Callable[[CpModel, list[PossibleTrip]], object]
    retailers: Sequence[int]
    count: int
    now: float
    left: float
    served: frozenset[int]

    def start_minute(self, hours: float | None) -> int:
        """Of a trip that leaves so many hours from now, or for None of the one under way."""
        return round(60 * (self.left if hours is None else self.now + hours))

    def minutes(self, hours: float, under_way: bool) -> int:
        """How long a trip lasts that has so many hours to go."""
        return math.ceil(60 * (hours + (self.now - self.left) * under_way) - 1e-6)

    def add_to(self, model: CpModel, trips: Sequence[PossibleTrip], under_way: int) -> None:
        """The first `under_way` of the `trips` are. Their visits are by the instance's retailers.

        Those are shown a second time as whole tours, so that a rule holds though it ignores `served`.
        """
        never, shown = model.new_constant(0), []
        for number, trip in enumerate(trips):
            planned = dict(zip(self.retailers, trip.visits, strict=True))
            visits = [planned.get(i, never) for i in range(self.count)]
            shown.append(
                replace(trip, visits=visits, served=self.served if number < under_way else frozenset())
            )
        self.constrain(model, shown)
        if under_way and self.served:
            self.constrain(model, [_as_a_whole(trip) for trip in shown])
        if model.has_objective():
            raise InputError(
                "constrain has set an objective, but the planner has its own; add only constraints"
            )

    def impossible(self, proved: bool = True) -> InputError:
        found = "no plan can obey" if proved else "CP-SAT's time ran out before it found a plan that obeys"
        return InputError(f"{found} the constraints of {self.constrain.__qualname__}; loosen them")


def _as_a_whole(trip: PossibleTrip) -> PossibleTrip:
    visits = [trip.used if i in trip.served else visit for i, visit in enumerate(trip.visits)]
    return replace(trip, visits=visits, served=frozenset())
