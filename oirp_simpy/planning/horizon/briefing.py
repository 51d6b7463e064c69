"""What a dispatcher knows besides the state: how sure the stock is, what was promised, and what was said."""

from collections.abc import Sequence
from dataclasses import dataclass

from oirp_simpy.model.arrays import Floats


@dataclass(frozen=True)
class Deadline:
    """From now until the hour `by`, deliveries to this retailer should add up to `quantity`.

    One that is `promised` comes before any cost. Any other comes after those, and is worth a direct trip.
    """

    retailer: int
    quantity: float
    by: float
    promised: bool = True


@dataclass(frozen=True, eq=False)
class Briefing:
    """`variance` is that of each retailer's stock. The trucks `without` work are out of service.

    Stops that the trucks were told to make in shifts that leave before `keep_until` move to another shift
    only for a clear gain, and the sooner they are the larger it has to be.
    """

    variance: Floats | None = None
    deadlines: Sequence[Deadline] = ()
    keep_until: float | None = None
    without: frozenset[int] = frozenset()
