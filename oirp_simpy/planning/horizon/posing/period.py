"""The stretch of time that a plan covers: its shifts, its opening hours and its demand."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats
from oirp_simpy.model.calendar import midnights, windows
from oirp_simpy.model.depots import best_sources
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.problem import Problem, demand_profile
from oirp_simpy.planning.horizon.kernel.instance import AREA, INSTANT, MEAN, VARIANCE
from oirp_simpy.planning.horizon.posing.doors import Doors
from oirp_simpy.rules.timetable import handling_hours, repeats_shifts, window_spent_until, works_any_hour

# Where a driver may work at any hour, the horizon is cut into this many slots.
SLOTS = 12
# How far past the horizon the next shift is looked for.
_LONGEST_BREAK = 14 * DAY
_NEVER_READ = 1000.0 * DAY
# A shift without a limit of its own is taken to last at most this many times its driving.
_SHIFT_PER_DRIVING = 2.0


class Window(NamedTuple):
    """When a driver may work one shift. Slots overlap, and each has a `usual` hour for leaving.

    Of other windows, all those that are `spent` until the same hour share one shift.
    """

    opens: float
    closes: float
    usual: float | None = None
    spent: float | None = None


@dataclass(frozen=True, eq=False)
class Period:
    """`shifts` has the windows of each driver and truck. `Instance` explains the rest."""

    origin: float
    end: float
    shifts: dict[tuple[int, int], list[Window]]
    doors: Doors
    demand: Floats
    step: float
    midnights: Floats


def period_from(
    problem: Problem, service: Floats, now: float, length: float, until: float | None, rates: Floats
) -> Period:
    """The shifts that begin within `length` hours. Stock has to last until the one after them."""
    last = now + length if until is None else until
    drivers = range(len(problem.drivers))
    round_trip = float(np.median(best_sources(problem, problem.roads.hours, 0.0)[0]))
    if until is None:
        later = [w for d in drivers for w in problem.shift_windows(d, last, last + _LONGEST_BREAK)]
        resumes = min((opens for opens, _ in later if opens >= last), default=last)
        running = [
            min(closes, last + length / SLOTS) if repeats_shifts(problem, d) else closes
            for d in drivers
            for _, closes in problem.shift_windows(d, last, last)
        ]
        endless = any(opens < last and closes - opens > DAY for opens, closes in later)
        until = max([last if endless else resumes, *running]) + round_trip
    shifts = {
        (driver, truck): _windows_of(problem, driver, truck, now, last, until, length / SLOTS)
        for driver in drivers
        for truck in problem.trucks_of(driver)
    }
    origin, step, demand = _demand(problem, now, until, rates)
    days = np.array(midnights(problem.calendar, problem.hours_per_day, now, until))
    return Period(origin, until, shifts, Doors(problem, service, origin, until), demand, step, days)


def _windows_of(
    problem: Problem, driver: int, truck: int, now: float, last: float, end: float, slot: float
) -> list[Window]:
    spells, rules = problem.shift_windows(driver, now, last, truck), problem.work_rules[driver]
    if not repeats_shifts(problem, driver):
        return [Window(a, min(b, end), spent=window_spent_until(problem, driver, b)) for a, b in spells]
    rest, reach = problem.drivers[driver].rest_hours, SLOTS / 2 * slot
    longest = min(rules.max_shift_hours, _SHIFT_PER_DRIVING * rules.max_driving_hours)
    if rules.repeat_shifts or rules.timed:
        # There is a slot for each shift that the driver could fit in.
        slot = min(slot, DAY / 2, longest + rest)
        reach = min(reach, slot + longest) + (longest + rules.layover_hours if rules.layover_hours else 0.0)
    found = []
    for opens, closes in ((max(a, now), min(b, end)) for a, b in spells):
        starts = np.arange(opens, min(closes, last), slot).tolist()
        if closes - opens < 2 * rest and not works_any_hour(problem, driver):
            starts = starts[:1]
        found += [Window(max(usual - slot, opens), min(usual + reach, closes), usual) for usual in starts]
    return found


def _demand(problem: Problem, now: float, end: float, rates: Floats) -> tuple[float, float, Floats]:
    """The first hour, the step, and the table. Steady demand needs only one step."""
    profile = demand_profile(problem)
    first = math.floor(now + profile.phase)
    origin = first - profile.phase
    steps = math.ceil(end - origin) + 2
    step, steps = (float(steps), 1) if profile.steady else (1.0, steps)
    mean, variance = profile.hourly(first, steps)
    variance[:, math.ceil((end - origin) / step - INSTANT) :] = 0.0
    table = np.zeros((len(rates), steps + 1, 3))
    table[:, 1:, MEAN] = np.cumsum(mean * (rates * step)[:, None], axis=1)
    table[:, 1:, VARIANCE] = np.cumsum(variance * (rates * step)[:, None], axis=1)
    table[:, 1:, AREA] = np.cumsum(table[:, :-1, MEAN] + table[:, 1:, MEAN], axis=1) * step / 2
    return origin, step, table


def blind_hours(problem: Problem) -> Floats:
    """By retailer: over how many hours, as a rule, demand builds up before a truck can answer it."""
    grid = np.arange(0.25, _LONGEST_BREAK, 0.5)

    def within(found: Iterable[tuple[float, float]]) -> Flags:
        spells = np.reshape(list(found), (-1, 2, 1))
        return np.asarray(((spells[:, 0] <= grid) & (grid < spells[:, 1])).any(axis=0))

    # Outages pass, so they are left out.
    calendar, waits, count = problem.calendar, {}, len(problem.retailers)
    shifts = {driver.shifts for driver in problem.drivers}
    on_shift = within({w for own in shifts for w in windows(calendar, own, 0.0, _LONGEST_BREAK, shifts=True)})
    for hours in {site.open for site in problem.retailers}:
        chances = grid[on_shift & within(windows(calendar, hours, 0.0, _LONGEST_BREAK))]
        spells = np.diff(chances, prepend=chances[-1] - _LONGEST_BREAK) if len(chances) else np.inf
        waits[hours] = np.sum(spells**2) / _LONGEST_BREAK
    loading = handling_hours(problem)
    ways = [problem.roads.hours[place, :count] + loading[place] for place in problem.depot_at]
    unread = np.minimum([site.gauge_hours for site in problem.retailers], _NEVER_READ)
    return np.array([waits[site.open] for site in problem.retailers]) + np.min(ways, axis=0) + unread
