"""What a dispatcher is told each morning: what the gauges read, and what has been promised."""

import math
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from numbers import Real

from oirp_simpy.model.errors import InputError, require_amount
from oirp_simpy.model.messages import quoted


@dataclass(frozen=True)
class Reading:
    """The `stock` of a retailer, or of a site's `product`, at a local `time`: by default that of the plan.

    Readings with different `tank`s add up.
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
