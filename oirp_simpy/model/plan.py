"""What a policy returns. Times are hours on the clock, which starts at 0."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.products import Cargo


@dataclass(frozen=True, slots=True)
class Stop:
    """Deliver at most `quantity`, and no more than raises the stock to `fill_to`.

    The truck's load and the retailer's free capacity limit every delivery. It is then rounded down to the
    retailer's `step`, and left out if it is below its `min_delivery`. In a `Shift` the truck waits until
    `not_before`, and a stop at a depot loads it: by at most `quantity`, and to at most `fill_to`.

    Stops that follow each other at tanks of one location are made together, in one unloading time. With
    products, a stop at a depot gives back what is left and loads its `cargo`, or if none is given, what the
    stops up to the next loading will deliver; only then do `quantity` and `fill_to` limit the load.

    A stop that is to `collect` delivers nothing. It takes up to that much from the retailer, as far as the
    truck has room.
    """

    retailer: int
    quantity: float = math.inf
    fill_to: float = math.inf
    not_before: float = 0.0
    _: KW_ONLY
    cargo: tuple[Cargo, ...] = ()
    collect: float = 0.0


@dataclass(frozen=True, slots=True)
class Trip:
    """Stops in order, then back to the depot.

    A truck at the depot leaves at `depart`, or at once if that has passed. For a truck that is away, its
    first trip in a plan is the rest of the one it is on: no stops sends it home, and if it is driving
    somewhere else it turns at `depart`.
    """

    truck: int
    stops: Sequence[Stop]
    depart: float = 0.0


@dataclass(frozen=True, slots=True)
class Shift(Trip):
    """A whole shift of `problem.drivers[driver]`: from the garage at `depart`, through the stops and back.

    The truck loads only where a stop says so. Stops at the depot before it first moves are made from
    `depart` on. For a truck on shift, its first `Shift` in a plan is the rest of the present one.

    The driver takes breaks unasked, but spends a night out only if the shift allows a `layover`.
    """

    driver: int = 0
    _: KW_ONLY
    layover: bool = False


@dataclass(frozen=True, slots=True)
class Plan:
    """A policy's answer: new work for some trucks, and the alarms that replace those of the last plan.

    Attributes:
        trips: All the remaining work of the trucks that they name. The other trucks carry on.
        wake_at: An hour at which to be asked again.
        watch: A level for each retailer, to be asked once when a customer leaves its stock at or below it.
        surprise: To be asked once when a retailer's demand since this plan is so many standard deviations
            from its mean.
        objective: The planner's cost of this plan.
        proved_optimal: Whether no plan has a lower objective.
        fallback: Whether it is only the best found when a bound could not be met or a limit was hit.
        share: Entries for the dict that the agents share.
    """

    trips: Sequence[Trip] = ()
    _: KW_ONLY
    wake_at: float | None = None
    watch: Sequence[float] | Floats | None = None
    surprise: float | None = None
    objective: float | None = None
    proved_optimal: bool = False
    fallback: bool = False
    share: Mapping[str, Any] = field(default_factory=dict, hash=False)
