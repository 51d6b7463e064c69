"""The audit's calendar, and its check of drivers' hours. It works out windows from dates for itself."""

import math
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from itertools import pairwise

SLACK = 1e-5


@dataclass
class Worked:
    """A shift, as the events show it. `end` is infinite if the run ended first.

    `work` has the start and the end of each leg and each handling, and whether it is a leg. The `pauses` are
    events, and may lie within those. For so many hours of its legs it was `halted`.
    """

    truck: int
    driver: int
    start: float
    end: float = math.inf
    halted: float = 0.0
    work: list = field(default_factory=list)
    pauses: list = field(default_factory=list)


def trucks_named_by(driver):
    return (driver.truck, *driver.trucks)


def term(problem, driver, key, default=math.inf):
    """The driver's own, or the truck's, or the fleet's."""
    own = problem.drivers[driver]
    trucks = [truck for name in trucks_named_by(own) for truck in problem.trucks if truck.name == name]
    given = (getattr(giver, key) for giver in (own, *trucks, problem.fleet))
    return next((value for value in given if value is not None), default)


def _spells_out(problem, name, product=None):
    def hour(moment, ends):
        if moment is None:
            return math.inf if ends else -math.inf
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment + timedelta(days=ends), time())
        return (moment - problem.calendar.start) / timedelta(hours=1)

    own = [each for each in problem.outages if each.name == name and each.product in (None, product)]
    return [(hour(each.start, False), hour(each.end, True)) for each in own]


def is_out(problem, name, start, end, product=None):
    return any(a < end - SLACK and start + SLACK < b for a, b in _spells_out(problem, name, product))


def _windows_around(problem, hours, hour):
    """As (day on which it opens, first hour, last hour)."""
    start, day = problem.calendar.start, day_of(problem, hour)
    monday = datetime.combine(day - timedelta(days=day.weekday()), time())
    spans = list(hours.dated) + [
        (monday + timedelta(weeks=week, hours=a), monday + timedelta(weeks=week, hours=b))
        for week in (-1, 0, 1)
        for a, b in hours.weekly
    ]
    return [
        (a.date(), (a - start).total_seconds() / 3600, (b - start).total_seconds() / 3600) for a, b in spans
    ]


def day_of(problem, hour):
    if problem.calendar is None:
        return hour // problem.hours_per_day
    return (problem.calendar.start + timedelta(hours=hour)).date()


def _always(hours):
    return hours is None or hours.always


def is_open(problem, hours, start, end):
    if _always(hours):
        return True
    return any(a - SLACK <= start and end <= b + SLACK for _, a, b in _windows_around(problem, hours, start))


def _window_of(problem, shift):
    """The (first, last) hours of the window in which a shift begins; None if there is none."""
    hours, hour = problem.drivers[shift.driver].shifts, shift.start + SLACK / 10
    holidays = problem.calendar.holidays if problem.calendar else ()
    if not _always(hours):
        around = _windows_around(problem, hours, hour)
        return next(((a, b) for day, a, b in around if a <= hour < b and day not in holidays), None)
    if holidays and day_of(problem, hour) in holidays:
        return None
    midnights = [
        (datetime.combine(day, time()) - problem.calendar.start) / timedelta(hours=1) for day in holidays
    ]
    return shift.start, min((midnight for midnight in midnights if midnight > hour), default=math.inf)


def _stretches(shift):
    """Its work with the pauses cut out, as (start, end, whether it drives)."""
    for start, end, drives in shift.work:
        for pause in (pause for pause in shift.pauses if start - SLACK <= pause.hour < end - SLACK):
            if pause.hour > start + SLACK:
                yield start, pause.hour, drives
            start = pause.hour + pause.quantity
        yield start, end, drives


def _spells(shift, kinds):
    """The work between one pause of these kinds and the next, as (hours from first to last, hours driven)."""
    cuts, work = [pause.hour for pause in shift.pauses if pause.kind in kinds], list(_stretches(shift))
    for after, before in pairwise([-math.inf, *cuts, math.inf]):
        if own := [part for part in work if after + SLACK < part[0] < before + SLACK]:
            first = shift.start if after == -math.inf else own[0][0]
            yield own[-1][1] - first, sum(end - start for start, end, drives in own if drives)


def check_pauses(problem, shift):
    def limit(key, default=math.inf):
        return term(problem, shift.driver, key, default)

    spells = list(_spells(shift, ("break", "layover"))) if limit("break_hours", 0) else []
    broken = {
        "drives too long without a break": any(d > limit("break_after_driving") + SLACK for _, d in spells),
        "works too long without a break": any(w > limit("break_after_working") + SLACK for w, _ in spells),
        "cuts a pause short": any(p.quantity < limit(f"{p.kind}_hours") - SLACK for p in shift.pauses),
        "spends two nights out": sum(pause.kind == "layover" for pause in shift.pauses) > 1,
    }
    name = problem.drivers[shift.driver].name
    return [f"{name} {rule} in the shift from hour {shift.start:.3f}" for rule in broken if broken[rule]]


def overrun(problem, shift):
    driver, window = problem.drivers[shift.driver], _window_of(problem, shift)
    if math.isinf(shift.end) or window is None:
        return None
    if shift.end > window[1] + SLACK:
        return f"{driver.name} comes back at hour {shift.end:.3f}, after the window has closed"
    for name in (driver.name, problem.trucks[shift.truck].name):
        if is_out(problem, name, shift.start, shift.end):
            return f"{name} is still at work when an outage begins, in the shift from hour {shift.start:.3f}"
    for hours, driven in _spells(shift, ("layover",)):
        if driven - shift.halted > driver.max_driving_hours + SLACK:
            return f"{driver.name} drives too long in the shift from hour {shift.start:.3f}"
        if hours > term(problem, shift.driver, "max_shift_hours") + SLACK:
            return f"{driver.name} is on duty too long in the shift from hour {shift.start:.3f}"
    return None


def check_drivers(problem, shifts):
    faults = []
    for index, driver in enumerate(problem.drivers):
        own = sorted((shift for shift in shifts if shift.driver == index), key=lambda shift: shift.start)
        for shift in own:
            if _window_of(problem, shift) is None:
                faults.append(f"{driver.name} starts at hour {shift.start:.3f}, outside every window")
            for name in (driver.name, problem.trucks[shift.truck].name):
                if is_out(problem, name, shift.start, shift.start + 2 * SLACK):
                    faults.append(f"{name} starts at hour {shift.start:.3f}, during an outage")
        once = not (_always(driver.shifts) or term(problem, index, "repeat_shifts", False))
        for earlier, later in pairwise(own):
            if later.start < earlier.end + driver.rest_hours - SLACK:
                faults.append(f"{driver.name} has not rested by hour {later.start:.3f}")
            if once and _window_of(problem, earlier) == _window_of(problem, later):
                faults.append(f"{driver.name} works a second shift in one window at hour {later.start:.3f}")
    return faults
