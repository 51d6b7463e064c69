"""The windows in which shifts lie, and how much of a plan is handed out."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, DriverShift, Pause
from oirp_simpy.model.fleet import trucks_driven
from oirp_simpy.model.hours import Window
from oirp_simpy.model.problem import Problem, shift_hours
from oirp_simpy.rules.breaks import Clock
from oirp_simpy.rules.timetable import TOLERANCE, repeats_shifts

_MINUTE = 1 / 60


def driver_number(problem: Problem, shift: DriverShift) -> int | None:
    """None if the scenario has no such driver of its truck, or no longer."""
    named = (d for d, driver in enumerate(problem.drivers) if driver.name == shift.driver)
    return next((d for d in named if shift.truck_name in trucks_driven(problem.drivers[d])), None)


def window_of(problem: Problem, shift: DriverShift) -> Window | None:
    """As if nobody were out. None for a driver whose windows may hold several shifts."""
    if (driver := driver_number(problem, shift)) is None or repeats_shifts(problem, driver):
        return None
    usual = shift_hours(problem, driver)._replace(out=())
    return next(
        iter(usual.windows(problem.calendar, shift.start + TOLERANCE, shift.start + 2 * TOLERANCE)), None
    )


def clock_after(shift: DriverShift) -> Clock:
    """Its driver's clocks at its end."""
    began = break_ended = shift.start
    driven = at_layover = at_break = 0.0
    for trip in shift.trips:
        for pause in trip.pauses:
            break_ended, at_break = pause.start + pause.hours, driven + pause.driven
            if pause.kind == "layover":
                began, at_layover = break_ended, at_break
        driven += trip.driving_hours
    return Clock(shift.end, began, driven - at_layover, break_ended, driven - at_break, 0, 0.0)


def end_of_days(problem: Problem, days: int | None, shifts: Sequence[DriverShift]) -> float:
    """The hour before which the shifts that are handed out begin.

    It is put off for a shift that delivers to a tank before one of those does, whose quantity counts on it.
    """
    until = _end_as_asked(problem, days, shifts)
    while True:
        shown, later = split_at(shifts, until)
        last = {stop.name: stop.arrive for stop in sorted((x for s in shown for x in s.stops), key=_arrival)}
        needed = [s.start for s in later if any(x.arrive < last.get(x.name, -math.inf) for x in s.stops)]
        if not needed:
            return until
        until = max(needed) + _MINUTE


def _arrival(stop: Delivery) -> float:
    return stop.arrive


def _end_as_asked(problem: Problem, days: int | None, shifts: Sequence[DriverShift]) -> float:
    """So many days from now, or else a day from when the first shift with a delivery could begin."""
    if days is not None:
        return days * problem.hours_per_day
    coming = [shift for shift in shifts if any(stop.arrive >= 0 for stop in shift.stops)]
    first = min(coming, key=lambda shift: shift.start, default=None)
    opens = 0.0 if first is None else (window_of(problem, first) or (first.start, math.inf))[0]
    return max(opens, 0.0) + problem.hours_per_day


def split_at(
    shifts: Sequence[DriverShift], until: float
) -> tuple[tuple[DriverShift, ...], tuple[DriverShift, ...]]:
    """Those that begin before this hour, and the others."""
    ordered = sorted(shifts, key=lambda shift: (shift.start, shift.truck))
    count = sum(shift.start < until - TOLERANCE for shift in ordered)
    return tuple(ordered[:count]), tuple(ordered[count:])


def joined(
    problem: Problem, shifts: Sequence[DriverShift], resumed: Collection[str] = ()
) -> list[DriverShift]:
    """A driver who goes out again in one window is in one shift. So is one whose trip stands and who has yet
    to get home, or whose truck is among those that have `resumed` their shift.
    """
    whole: list[DriverShift] = []
    for shift in sorted(shifts, key=lambda shift: (shift.truck_name, not shift.trips[0].stands, shift.start)):
        last = whole[-1] if whole else None
        if last and (last.truck_name, last.driver) == (shift.truck_name, shift.driver):
            window, end = window_of(problem, last), last.trips[-1]
            still_out = end.back_to != last.garage and not end.broken_off
            goes_on = end.stands and not shift.trips[0].stands and (still_out or shift.truck_name in resumed)
            if shift.start < window[1] - TOLERANCE if window else goes_on:
                trips = last.trips + _after_standing(problem, last, shift)
                whole[-1] = replace(last, end=shift.end, end_at=shift.end_at, trips=trips)
                continue
        whole.append(shift)
    return whole


def _after_standing(problem: Problem, last: DriverShift, shift: DriverShift) -> tuple[DeliveryTrip, ...]:
    """The shift's trips. A wait since the `last` part that counts as a break is shown as one."""
    (first, *others), driver = shift.trips, driver_number(problem, shift)
    hours = 0.0 if driver is None else problem.work_rules[driver].break_hours
    shown = any(pause.start < first.begins for pause in first.pauses)
    if shown or not 0 < hours <= first.begins - last.end + TOLERANCE:
        return shift.trips
    return replace(first, pauses=(Pause("break", last.end, last.end_at, hours, 0.0), *first.pauses)), *others
