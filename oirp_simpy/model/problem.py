"""The problem, which is all that a policy may know, and the scenario, which adds what it may not."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.demand import Demand, RateChange, Replay
from oirp_simpy.model.errors import InputError, require_amount, require_whole
from oirp_simpy.model.network import Network

# MUN and RDE+div take RDE's settings; FTUI and FTSR take FTRI's.
STRATEGIES_WITH_SETTINGS = ("BENCH1", "RTC", "RDE", "RDE+FT_S", "FTRI")


@dataclass(frozen=True)
class Retailer:
    """A site. `holding_cost` (h) is per unit per hour, `lost_sale_cost` (p) per unit."""

    name: str
    demand: Demand
    holding_cost: float
    lost_sale_cost: float
    capacity: float = math.inf
    initial: float | None = None

    def __post_init__(self) -> None:
        require_amount(f"holding_cost of {self.name}", self.holding_cost)
        require_amount(f"lost_sale_cost of {self.name}", self.lost_sale_cost)
        require_amount(f"capacity of {self.name}", self.capacity, positive=True, unlimited=True)
        require_amount(f"initial stock of {self.name}", self.initial or 0.0)
        if (self.initial or 0.0) > self.capacity:
            raise InputError(f"{self.name} starts with {self.initial}, above its capacity {self.capacity}")


@dataclass(frozen=True)
class Fleet:
    """Identical trucks. `cost_per_hour` (TC) is paid while driving, `cost_per_week` for each truck owned.

    `travel_cv` is the standard deviation of a leg's driving time over its mean.
    """

    capacity: float
    cost_per_hour: float
    trucks: int = 1
    cost_per_week: float = 0.0
    unload_hours: float = 0.0
    reload_hours: float = 0.0
    travel_cv: float = 0.0

    def __post_init__(self) -> None:
        for key in fields(self):
            positive = key.name in ("capacity", "trucks")
            require_amount(f"the fleet's {key.name}", getattr(self, key.name), positive=positive)
        require_whole("the number of trucks", self.trucks, least=1)


@dataclass(frozen=True)
class Settings:
    """What a strategy is given instead of computing it. Levels have one entry per retailer.

    `review_hours` is T of equation 4.2 for RTC and RDE, the time between orders for BENCH1, and the
    interval L for FTRI. `one_route` keeps the fixed tour whole even if its levels exceed a truck.
    """

    reorder: tuple[float, ...] | None = None
    order_up_to: tuple[float, ...] | None = None
    review_hours: float | None = None
    one_route: bool = False

    def __post_init__(self) -> None:
        for level in (*(self.reorder or ()), *(self.order_up_to or ())):
            require_amount("a stock level", level)
        if self.review_hours is not None:
            require_amount("review_hours", self.review_hours, positive=True)


@dataclass(frozen=True, eq=False)
class Problem:
    """Retailers with their believed demand, roads, trucks and the working calendar. Time is in hours."""

    retailers: tuple[Retailer, ...]
    network: Network
    fleet: Fleet
    hours_per_day: float = 20.0
    days_per_week: float = 5.0
    settings: Mapping[str, Settings] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "retailers", tuple(self.retailers))
        require_amount("hours_per_day", self.hours_per_day, positive=True)
        require_amount("days_per_week", self.days_per_week, positive=True)
        count = len(self.retailers)
        if len(self.network.hours) != count + 1:
            raise InputError(f"{count} retailers, but the network has {len(self.network.hours) - 1}")
        name, times = Counter(retailer.name for retailer in self.retailers).most_common(1)[0]
        if times > 1:
            raise InputError(f"{times} retailers are named {name!r}; give each its own name")
        for strategy, given in self.settings.items():
            if strategy not in STRATEGIES_WITH_SETTINGS:
                raise InputError(f"no settings for {strategy!r}; use {', '.join(STRATEGIES_WITH_SETTINGS)}")
            if any(len(levels) != count for levels in (given.reorder, given.order_up_to) if levels):
                raise InputError(f"the levels of {strategy} need one number for each of {count} retailers")

    def __reduce__(self) -> tuple[Any, ...]:
        # Leaves out the cached arrays, which pickle would make writable.
        return Problem, tuple(getattr(self, key.name) for key in fields(self))

    @property
    def hours_per_week(self) -> float:
        return self.hours_per_day * self.days_per_week

    @cached_property
    def demand_mean(self) -> Floats:
        """μ: units an hour, by retailer."""
        return frozen([retailer.demand.mean for retailer in self.retailers])

    @cached_property
    def demand_sd(self) -> Floats:
        """σ: the standard deviation of one hour's demand, by retailer."""
        return frozen([math.sqrt(retailer.demand.variance) for retailer in self.retailers])

    @cached_property
    def holding_cost(self) -> Floats:
        return frozen([retailer.holding_cost for retailer in self.retailers])

    @cached_property
    def lost_sale_cost(self) -> Floats:
        return frozen([retailer.lost_sale_cost for retailer in self.retailers])

    @cached_property
    def capacity(self) -> Floats:
        return frozen([retailer.capacity for retailer in self.retailers])


@dataclass(frozen=True, eq=False)
class Scenario:
    """A problem and the demand that really comes.

    `weeks` is the default length of a run. Scenarios that differ in `stream` meet independent customers
    under the same seed.
    """

    name: str
    problem: Problem
    rate_changes: tuple[RateChange, ...] = ()
    replay: Replay | None = None
    weeks: int = 30
    stream: int = 0

    def __post_init__(self) -> None:
        count = len(self.problem.retailers)
        if any(not 0 <= change.retailer < count for change in self.rate_changes):
            raise InputError(f"a rate change must name a retailer from 0 to {count - 1}")
        if self.replay is not None and len(self.replay.hours) != count:
            raise InputError(f"the replay has {len(self.replay.hours)} retailers and the problem {count}")
        if self.replay is not None and self.rate_changes:
            raise InputError("replayed sales have no rate to change; drop the replay or the rate changes")

    def with_fleet(self, **changes: Any) -> Scenario:
        """The same customers with other trucks, as in `with_fleet(trucks=3)`."""
        return replace(self, problem=replace(self.problem, fleet=replace(self.problem.fleet, **changes)))

    def with_computed_levels(self) -> Scenario:
        """Without the given levels and routes. Review periods stay."""
        settings = {
            strategy: Settings(review_hours=given.review_hours)
            for strategy, given in self.problem.settings.items()
        }
        return replace(self, problem=replace(self.problem, settings=settings))
