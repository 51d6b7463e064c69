"""What a dispatcher is told each morning: what the gauges read, what was delivered and what is promised."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime
from numbers import Real
from typing import Any

from oirp_simpy.model.errors import InputError, require_amount
from oirp_simpy.model.messages import quoted


@dataclass(frozen=True)
class Reading:
    """The `stock` of a retailer, or of a site's `product`, at a local `time`: by default that of the plan.

    A time with an offset is converted to the calendar's timezone. Readings with different `tank`s add up.
    """

    name: str
    stock: float
    time: datetime | None = None
    _: KW_ONLY
    product: str | None = None
    tank: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.stock, Real) or math.isinf(self.stock):
            raise InputError(f"the stock of {quoted(self.name)} is {self.stock!r}; give a number")


@dataclass(frozen=True)
class Order:
    """A promise to deliver `quantity` to a retailer, or of a site's `product`.

    Attributes:
        quantity: None asks only for a call there, with whatever suits.
        by: A local time, a date, which means the end of that day, or a number of hours from now.
        from_: Likewise, the time before which a delivery does not count. A date means the start of that day.
        most: The most that may be delivered from then until `by`.
        truck: The name of the one that is to bring it.
        cancelled: Withdraws the journal's order for that tank and time.
    """

    name: str
    quantity: float | None
    by: datetime | date | float
    _: KW_ONLY
    product: str | None = None
    from_: datetime | date | float | None = None
    most: float | None = None
    truck: str | None = None
    cancelled: bool = False

    def __post_init__(self) -> None:
        for what, amount in (("quantity", self.quantity), ("most", self.most)):
            if amount is not None:
                require_amount(f"the {what} ordered for {quoted(self.name)}", amount, positive=True)
        if self.most is not None and self.most < (self.quantity or 0.0):
            raise InputError(
                f"the order for {quoted(self.name)} is of {self.quantity:g} and at most {self.most:g}; "
                "raise the most"
            )


@dataclass(frozen=True)
class DeliveryReport:
    """The `quantity` that a driver really left at a retailer, or of a site's `product`; 0 if none.

    `time` is local, or a date alone. `full` says that the tank was filled to the brim.
    """

    name: str
    quantity: float
    time: datetime | date
    _: KW_ONLY
    product: str | None = None
    truck: str | None = None
    full: bool = False

    def __post_init__(self) -> None:
        require_amount(f"the quantity delivered to {quoted(self.name)}", self.quantity)


@dataclass(frozen=True)
class DailyTables:
    """What a scenario says of the tables that are given each day.

    `keys` has the table keys of each section, such as "readings". `unit` names the scenario's unit of goods.
    Where retailers are planned to a safe fill, `tank_sizes` are the capacities that their gauges refer to.
    """

    keys: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    unit: str | None = None
    tank_sizes: Mapping[str, float] = field(default_factory=dict)
