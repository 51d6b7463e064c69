"""When a driver has to stop for a break or a night out. Either is just a wait that is long enough.

The horizon kernel compiles these same functions, so they use nothing but numbers and named tuples.
"""

import math
from typing import NamedTuple, Protocol

from oirp_simpy.model.state import TruckState

# Hours this close count as equal, so that a plan may end exactly at closing.
TOLERANCE = 1e-6


class Limits(Protocol):
    """The part of `WorkRules` that is needed here. The kernel has it in its record of a shift."""

    @property
    def max_driving_hours(self) -> float: ...
    @property
    def max_shift_hours(self) -> float: ...
    @property
    def break_hours(self) -> float: ...
    @property
    def break_after_driving(self) -> float: ...
    @property
    def break_after_working(self) -> float: ...
    @property
    def layover_hours(self) -> float: ...


class Clock(NamedTuple):
    """A shift as it stood at the `hour` when work last stopped, which is infinite before it begins.

    `began` and `driven` start again after a layover. `nights` are those that it may still spend out.
    """

    hour: float
    began: float
    driven: float
    break_ended: float
    driven_since_break: float
    nights: int
    unpaid: float


def fresh(hour: float, nights: int) -> Clock:
    return Clock(hour, hour, 0.0, hour, 0.0, nights, 0.0)


def clock_of(truck: TruckState, nights: int) -> Clock:
    """As a policy is shown it. One that is not shown has run only for the hours driven."""
    if truck.began is None:
        began = truck.ready - truck.driven
        return Clock(truck.ready, began, truck.driven, began, truck.driven, nights, 0.0)
    nights *= not truck.laid_over
    return Clock(
        truck.ready, truck.began, truck.driven, truck.break_ended, truck.driven_since_break, nights, 0.0
    )


def waited(rules: Limits, clock: Clock, until: float) -> Clock:
    if clock.hour == math.inf:
        return fresh(until, clock.nights)
    stood = until - clock.hour + TOLERANCE
    if clock.nights and stood >= rules.layover_hours:
        return Clock(until, until, 0.0, until, 0.0, clock.nights - 1, clock.unpaid + rules.layover_hours)
    if 0 < rules.break_hours <= stood:
        return Clock(
            until, clock.began, clock.driven, until, 0.0, clock.nights, clock.unpaid + rules.break_hours
        )
    return worked(clock, until, 0.0)


def worked(clock: Clock, until: float, driven: float) -> Clock:
    since_break = clock.driven_since_break + driven
    return Clock(
        until, clock.began, clock.driven + driven, clock.break_ended, since_break, clock.nights, clock.unpaid
    )


def next_pause(rules: Limits, clock: Clock, driving: bool) -> tuple[float, float]:
    """For how long the driver may go on driving or handling, and the length of the pause that is then due."""
    to_break = clock.break_ended + rules.break_after_working - clock.hour
    to_night = clock.began + rules.max_shift_hours - clock.hour
    if driving:
        to_break = min(to_break, rules.break_after_driving - clock.driven_since_break)
        to_night = min(to_night, rules.max_driving_hours - clock.driven)
    # A break that would use up the shift might as well be the night.
    spent = clock.hour + max(to_break, 0.0) + rules.break_hours >= clock.began + rules.max_shift_hours
    if clock.nights and (spent or to_night <= to_break + TOLERANCE):
        return min(to_night, to_break), rules.layover_hours
    return to_break, rules.break_hours


def after_leg(rules: Limits, clock: Clock, leaves: float, hours: float) -> Clock:
    """On arrival, with each pause taken on the way as late as can be."""
    if clock.hour == math.inf:
        clock = fresh(leaves, clock.nights)
    while True:
        rested = waited(rules, clock, leaves)
        spell, pause = next_pause(rules, rested, True)
        if hours <= max(spell, 0.0) + TOLERANCE:
            return worked(rested, leaves + hours, hours)
        if spell > TOLERANCE:
            clock, hours = worked(rested, leaves + spell, spell), hours - spell
        leaves = clock.hour + pause


def ready_to_handle(rules: Limits, clock: Clock, hour: float, hours: float) -> float:
    """The first time from this `hour` at which so many `hours` of handling need no pause in them."""
    for _ in range(2):
        spell, pause = next_pause(rules, waited(rules, clock, hour), False)
        if hours > spell + TOLERANCE:
            hour = max(hour, clock.hour + pause)
    return hour


def within_limits(rules: Limits, clock: Clock) -> bool:
    on_duty = clock.hour - clock.began
    return (
        clock.driven <= rules.max_driving_hours + TOLERANCE and on_duty <= rules.max_shift_hours + TOLERANCE
    )


def pauses_for(rules: Limits, driving: float, working: float) -> float:
    """The hours of breaks to reserve for so much driving and so much work in all. Waiting may save some."""
    spells = max(driving / rules.break_after_driving, working / rules.break_after_working)
    return rules.break_hours * max(math.ceil(spells - TOLERANCE) - 1, 0)
