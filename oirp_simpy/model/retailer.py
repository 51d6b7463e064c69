"""A site, or one tank of a site that has several."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

from oirp_simpy.model.demand import Demand
from oirp_simpy.model.errors import InputError, require_amount, require_whole
from oirp_simpy.model.hours import Hours, as_hours

_SHORTEST_GAUGE_HOURS = 1 / 60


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
        min_delivery: It gets at least so much at a stop, or nothing.
        step: Deliveries are multiples of this, such as 1 for cans; 0 means any amount.
        visits_per_day: The most deliveries that it takes from one midnight to the next; None means any.
        allows_layover: LOOKAHEAD plans a night out only in a shift that calls at such a site.
        gauge_hours: The time between its readings in a simulation: 0 for always, or infinity for no gauge.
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
    min_delivery: float = 0.0
    step: float = 0.0
    visits_per_day: int | None = None
    allows_layover: bool = True
    gauge_hours: float = 0.0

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
        require_amount(f"min_delivery of {self.name}", self.min_delivery)
        require_amount(f"step of {self.name}", self.step)
        require_amount(f"gauge_hours of {self.name}", self.gauge_hours, unlimited=True)
        if 0 < self.gauge_hours < _SHORTEST_GAUGE_HOURS:
            raise InputError(f"{self.name} is read more than once a minute; give gauge_hours = 0 for always")
        if self.visits_per_day is not None:
            require_whole(f"visits_per_day of {self.name}", self.visits_per_day, least=1)
        if (least := least_delivery(self)) > self.capacity * (1 + 1e-9):
            raise InputError(
                f"{self.name} holds {self.capacity:g}, so its least delivery of {least:g} never fits; "
                "lower its min_delivery or step"
            )


def least_delivery(site: Retailer) -> float:
    """Its `min_delivery`, rounded up to its `step`."""
    if not site.step:
        return site.min_delivery
    return site.step * max(math.ceil(site.min_delivery / site.step - 1e-9), 1)
