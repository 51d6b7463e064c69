"""The records of the problem that the kernel is given. docs/background/kernel.md draws them.

Each class only names and explains fields. The data is in NumPy arrays of the `record_type` made from it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.model.arrays import Floats, Ints

Records = NDArray[Any]


def record_type(*parts: type) -> np.dtype:
    """The annotated fields of these classes, in order."""
    fields = (field for part in parts for field in part.__annotations__.items())
    return np.dtype([(name, np.float64 if kind is float else np.int64) for name, kind in fields])


class Site:
    """One tank. Stock is counted above its `minimum`, and so can be negative."""

    lead: int  # The first tank at its location,
    sibling: int  # and the next one.
    product: int
    first_deadline: int  # Its deadlines run from this one up to, but not into, the last.
    last_deadline: int
    first_door: int  # Likewise the doors of its location,
    last_door: int
    door: int  # and the row of its own windows, if they are not the location's; or NOBODY.
    particular: int  # Whether any rule limits its deliveries besides the most.
    visits_per_day: int  # Or 0.
    visits_today: int
    allows_layover: int
    stock: float
    unknown: float  # The variance of that stock.
    mishap: float  # A variance that every gap has besides, since the delivery that ends it may fail.
    top: float
    minimum: float
    least: float  # A delivery is worth making above the least.
    min_delivery: float  # It is allowed from here to the most, in whole steps unless the step is 0.
    most: float
    step: float
    lot: float  # The usual delivery,
    stop_lot: float  # and that of its whole location.
    cycle: float  # The usual hours between two.
    holding: float
    lost_sale: float  # For each unit that is sold from below the minimum, or not at all.
    breach: float  # For each time that it falls below the minimum.
    worth: float  # Of each unit left at the end,
    curvature: float  # less this times the square of those above the reserve.
    reserve: float
    z_fill: float  # The deviations of safety stock that a visit wants to leave,
    z_safe: float  # and needs to leave.
    recourse: float  # The share of variance that watching the tank takes away,
    blind: float  # except in so many hours before a visit.
    skew: float  # E[size³] / E[size²] of a customer.


class Due(NamedTuple):
    """Deliveries from the hour `after` until `by` count: this `truck`'s, or any for NOBODY.

    They never come to more than `most`. Less than `quantity` costs from half of the `price` to all of it.
    """

    after: float
    by: float
    quantity: float
    most: float
    truck: int
    price: float


class Door(NamedTuple):
    """Narrower hours for a visit: of a tank that is out for a time, or of an order, perhaps by a `truck`."""

    windows: int
    truck: int


class Supply(NamedTuple):
    """One product at one depot. Its `price` is infinite if there is none."""

    price: float
    door: int  # The row of its windows, which are the depot's unless it is out for a time.


class Rival(NamedTuple):
    """Another shift of the same truck or driver, and the hours that have to lie between the two."""

    shift: int
    rest: float


# Whether a shift may have a layover; and in a plan, that it has.
NO_NIGHT, NIGHT_AT_SOME_SITES, NIGHT_ALLOWED, NIGHT_SPENT = range(4)


class ShiftWindow(NamedTuple):
    """One shift that a driver could work. They are in order of truck and time."""

    truck: int
    driver: int
    origin: int  # Where it sets out: at once if it is under way, and otherwise as near its wish as it can.
    garage: int
    under_way: bool
    just_served: bool  # If so, it does not begin with another stop at its origin.
    first_rival: int  # Its earlier rivals begin here, and its later ones at the next.
    first_later: int
    last_rival: int  # As with deadlines, the last is no longer its own.
    opens: float
    closes: float
    wish: float
    per_hour: float  # Of driving.
    per_distance: float
    wage: float  # For each hour from leaving to coming home, less the pauses.
    least_pay: float
    capacity: float
    timed: bool  # Whether it has the fields of a `WorkRules` and a `Clock`, or only a limit on its driving.
    night: int
    max_driving_hours: float
    max_shift_hours: float
    break_hours: float
    break_after_driving: float
    break_after_working: float
    layover_hours: float
    layover_cost: float
    stopped: float
    began: float
    driven: float
    break_ended: float
    driven_since_break: float
    call_out: float = 0.0  # Paid if it is worked at all.
    agreed: float = 0.0  # If it leaves within a quarter of an hour of this, it earns `keeping`.
    keeping: float = 0.0


class Stops(NamedTuple):
    """What the trucks were last told, in order of shift. Each array has a row for each stop."""

    shifts: Ints
    places: Ints
    doors: Ints  # The row of the windows that it keeps to.
    amounts: Floats  # For each tank of a location.
    compartments: Ints  # For each product of a load, a bit for each compartment; or NOBODY.


SITE, DUE, SHIFT = record_type(Site), record_type(Due), record_type(ShiftWindow)
DOOR, SUPPLY, RIVAL = record_type(Door), record_type(Supply), record_type(Rival)
