"""Levels and review periods that a problem gives to the dissertation's strategies."""

from __future__ import annotations

from dataclasses import dataclass

from oirp_simpy.model.errors import require_amount

# MUN and RDE+div take RDE's settings; FTUI and FTSR take FTRI's.
STRATEGIES_WITH_SETTINGS = ("BENCH1", "RTC", "RDE", "RDE+FT_S", "FTRI")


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
