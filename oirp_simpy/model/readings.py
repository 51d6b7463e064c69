"""What a dispatcher is told each morning: what the gauges read, and what has been promised."""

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

    `by` is a local time, a date, which means the end of that day, or a number of hours from now.
    """

    name: str
    quantity: float
    by: datetime | date | float
    _: KW_ONLY
    product: str | None = None

    def __post_init__(self) -> None:
        require_amount(f"the quantity ordered for {quoted(self.name)}", self.quantity, positive=True)


@dataclass(frozen=True)
class DailyTables:
    """What a scenario says of the tables that are given each day.

    `keys` has the table keys of each section, such as "readings". `unit` names the scenario's unit of goods.
    Where retailers are planned to a safe fill, `tank_sizes` are the capacities that their gauges refer to.
    """

    keys: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    unit: str | None = None
    tank_sizes: Mapping[str, float] = field(default_factory=dict)
