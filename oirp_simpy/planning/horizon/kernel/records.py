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
    stock: float
    unknown: float  # The variance of that stock.
    top: float
    minimum: float
    least: float  # One delivery is from the least to the most.
    most: float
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
    """Unless `quantity` has been delivered `by` this hour, from half of the `price` to all of it is paid."""

    by: float
    quantity: float
    price: float


class ShiftWindow(NamedTuple):
    """One shift that a driver could work. They are in order of truck and time."""

    truck: int
    driver: int
    origin: int  # Where it sets out: at once if it is under way, and otherwise as near its wish as it can.
    garage: int
    under_way: bool
    just_served: bool  # If so, it does not begin with another stop at its origin.
    first_rival: int  # Only the shifts from the first rival to the last can get in this one's way.
    last_rival: int
    opens: float
    closes: float
    wish: float
    driving: float  # The most hours at the wheel.
    rest: float  # The hours before the same driver's next shift.
    per_hour: float  # Of driving.
    per_distance: float
    wage: float  # For each hour from leaving to coming home.
    capacity: float


class Stops(NamedTuple):
    """What the trucks were last told, in order of shift. Each array has a row for each stop."""

    shifts: Ints
    places: Ints
    amounts: Floats  # For each tank of a location.
    compartments: Ints  # For each product of a load, a bit for each compartment; or NOBODY.


SITE, DUE, SHIFT = record_type(Site), record_type(Due), record_type(ShiftWindow)
