"""The limits on a driver's hours, and how they are paid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

from oirp_simpy.model.errors import InputError, require_amount


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a fleet, a truck and a driver may say about hours of work.

    What a driver leaves as None is the truck's, and what that leaves is the fleet's.

    Attributes:
        max_shift_hours: From leaving the garage to coming back, with breaks and waiting.
        break_hours: An unpaid break, in one piece, which is taken on the road or at a stop.
        break_after_driving: The most driving before a break and between two.
        break_after_working: Likewise, the most time at work.
        min_paid_hours: A shorter shift is paid as this long.
        layover_hours: An unpaid night out, after which the limits start again. A shift has at most one.
        layover_cost: For each such night.
        repeat_shifts: Whether another shift may begin in the same window, once the driver has rested.
    """

    max_shift_hours: float | None = None
    break_hours: float | None = None
    break_after_driving: float | None = None
    break_after_working: float | None = None
    min_paid_hours: float | None = None
    layover_hours: float | None = None
    layover_cost: float | None = None
    repeat_shifts: bool | None = None


TERMS = tuple(key.name for key in fields(Terms))
LIMITS = ("max_shift_hours", "break_after_driving", "break_after_working")


class WorkRules(NamedTuple):
    """One driver's `Terms`, with nothing left open."""

    max_driving_hours: float = math.inf
    max_shift_hours: float = math.inf
    break_hours: float = 0.0
    break_after_driving: float = math.inf
    break_after_working: float = math.inf
    min_paid_hours: float = 0.0
    layover_hours: float = 0.0
    layover_cost: float = 0.0
    repeat_shifts: bool = False

    @property
    def timed(self) -> bool:
        """Whether a shift needs more clocks than that of its driving."""
        return bool(self.break_hours or self.layover_hours) or self.max_shift_hours < math.inf


def check_terms(terms: Terms, which: str) -> None:
    for key in TERMS:
        if (value := getattr(terms, key)) is None:
            continue
        if key != "repeat_shifts":
            require_amount(f"{key} of {which}", value, positive=key in LIMITS, unlimited=key in LIMITS)
        elif not isinstance(value, bool):
            raise InputError(f"repeat_shifts of {which} is {value!r}; give True or False")


def settled(givers: Sequence[Terms], max_driving_hours: float, who: str) -> WorkRules:
    """Each term from the first that gives it. Terms that contradict each other are refused."""
    given = {
        key: value for giver in givers[::-1] for key in TERMS if (value := getattr(giver, key)) is not None
    }
    rules = WorkRules(max_driving_hours, **given)
    due = min(rules.break_after_driving, rules.break_after_working) < math.inf
    if due and "break_hours" not in given:
        raise InputError(f"{who} is due a break, but of what length? Give break_hours")
    if rules.break_hours and not due:
        raise InputError(
            f"{who} has break_hours, but after what? Give break_after_driving or break_after_working"
        )
    if rules.layover_cost and "layover_hours" not in given:
        raise InputError(f"{who} has a layover_cost, but no layovers; give layover_hours")
    if 0 < rules.layover_hours <= rules.break_hours:
        raise InputError(
            f"the layover_hours of {who} are no longer than a break; give the length of a night's rest"
        )
    if rules.break_hours:
        return rules
    return rules._replace(break_after_driving=math.inf, break_after_working=math.inf)
