"""A site, or one tank of a site that has several."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

from oirp_simpy.model.demand import Demand
from oirp_simpy.model.errors import InputError, require_amount
from oirp_simpy.model.hours import Hours, as_hours


@dataclass(frozen=True)
class Retailer:
    """A site, or where there are several products, one tank of a site.

    Attributes:
        demand: Its customers, as the vendor believes them to be.
        holding_cost: h, for a unit and an hour.
        lost_sale_cost: p, for a unit.
        capacity: The most that it holds.
        initial: Its stock at hour 0; None leaves that to the simulator.
        open: When it takes deliveries; None means always.
        unload_hours: How long a stop takes; None means the fleet's.
        allowed_trucks: The names of those that may deliver; None means all.
        minimum: The stock that plans keep it above.
        location: Tanks with the same one share a place, opening hours and a single stop.
        product: What the tank holds.
    """

    name: str
    demand: Demand
    holding_cost: float
    lost_sale_cost: float
    capacity: float = math.inf
    initial: float | None = None
    _: KW_ONLY
    open: Hours | None = None
    unload_hours: float | None = None
    allowed_trucks: tuple[str, ...] | None = None
    minimum: float = 0.0
    location: str | None = None
    product: str | None = None

    def __post_init__(self) -> None:
        require_amount(f"holding_cost of {self.name}", self.holding_cost)
        require_amount(f"lost_sale_cost of {self.name}", self.lost_sale_cost)
        require_amount(f"capacity of {self.name}", self.capacity, positive=True, unlimited=True)
        require_amount(f"initial stock of {self.name}", self.initial or 0.0)
        if (self.initial or 0.0) > self.capacity:
            raise InputError(f"{self.name} starts with {self.initial}, above its capacity {self.capacity}")
        object.__setattr__(self, "open", as_hours(self.open))
        if (allowed := self.allowed_trucks) is not None:
            object.__setattr__(
                self, "allowed_trucks", (allowed,) if isinstance(allowed, str) else tuple(allowed)
            )
        require_amount(f"unload_hours of {self.name}", self.unload_hours or 0.0)
        require_amount(f"minimum of {self.name}", self.minimum)
        if self.minimum >= self.capacity:
            raise InputError(f"{self.name} has a minimum of {self.minimum:g}; give less than its capacity")
