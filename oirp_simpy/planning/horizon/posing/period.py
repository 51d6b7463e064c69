"""The stretch of time that a plan covers: its shifts, its opening hours and its demand."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.hours import DAY, Hours
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem, demand_profile
from oirp_simpy.planning.horizon.kernel.instance import AREA, INSTANT, MEAN, VARIANCE
from oirp_simpy.rules.timetable import works_any_hour

# Where a driver may work at any hour, the horizon is cut into this many slots.
SLOTS = 12
# How far past the horizon the next shift is looked for.
_LONGEST_BREAK = 14 * DAY


class Window(NamedTuple):
    """When a driver may work one shift. Slots overlap, and each has a `usual` hour for leaving."""

    opens: float
    closes: float
    usual: float | None = None


@dataclass(frozen=True, eq=False)
class Period:
    """`shifts` has each driver's windows. `Instance` explains the rest."""

    origin: float
    end: float
    shifts: list[list[Window]]
    windows: Floats
    first_window: Ints
    demand: Floats
    step: float


def period_from(problem: Problem, now: float, length: float, until: float | None, rates: Floats) -> Period:
    """The shifts that begin within `length` hours. Stock has to last until the one after them."""
    last = now + length if until is None else until
    drivers = range(len(problem.drivers))
    round_trip = float(np.median(problem.network.hours[DEPOT, :DEPOT] + problem.network.hours[:DEPOT, DEPOT]))
    if until is None:
        later = [w for d in drivers for w in problem.shift_windows(d, last, last + _LONGEST_BREAK)]
        resumes = min((opens for opens, _ in later if opens >= last), default=last)
        running = [
            min(closes, last + length / SLOTS) if works_any_hour(problem, d) else closes
            for d in drivers
            for _, closes in problem.shift_windows(d, last, last)
        ]
        endless = any(opens < last and closes - opens > DAY for opens, closes in later)
        until = max([last if endless else resumes, *running]) + round_trip
    shifts = [_windows_of(problem, driver, now, last, until, length / SLOTS) for driver in drivers]
    origin, step, demand = _demand(problem, now, until, rates)
    return Period(origin, until, shifts, *_opening_hours(problem, origin, until), demand, step)


def _windows_of(
    problem: Problem, driver: int, now: float, last: float, end: float, slot: float
) -> list[Window]:
    spells = [(opens, min(closes, end)) for opens, closes in problem.shift_windows(driver, now, last)]
    if not works_any_hour(problem, driver):
        return [Window(*spell) for spell in spells]
    windows = []
    for opens, closes in spells:
        first = max(opens, now)
        for usual in np.arange(first, min(closes, last), slot).tolist():
            windows.append(Window(max(usual - slot, first), min(usual + SLOTS / 2 * slot, closes), usual))
    return windows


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

    def within(windows: Iterable[tuple[float, float]]) -> Flags:
        spells = np.reshape(list(windows), (-1, 2, 1))
        return np.asarray(((spells[:, 0] <= grid) & (grid < spells[:, 1])).any(axis=0))

    drivers, waits = range(len(problem.drivers)), {}
    on_shift = within({window for d in drivers for window in problem.shift_windows(d, 0.0, _LONGEST_BREAK)})
    for i, site in enumerate(problem.retailers):
        if site.open not in waits:
            chances = grid[on_shift & within(problem.open_windows(i, 0.0, _LONGEST_BREAK))]
            spells = np.diff(chances, prepend=chances[-1] - _LONGEST_BREAK) if len(chances) else np.inf
            waits[site.open] = np.sum(spells**2) / _LONGEST_BREAK
    reaching = problem.network.hours[DEPOT, :DEPOT] + problem.fleet.reload_hours
    return np.array([waits[site.open] for site in problem.retailers]) + reaching


def service_hours(problem: Problem) -> Floats:
    garages = len(problem.roads.hours) - len(problem.network.hours)
    return np.concatenate([problem.unload_hours, np.zeros(garages), [problem.fleet.reload_hours]])


def _opening_hours(problem: Problem, origin: float, end: float) -> tuple[Floats, Ints]:
    service, count = service_hours(problem).tolist(), len(problem.retailers)
    kinds: dict[tuple[Hours | None, float], int] = {}
    rows: list[list[tuple[float, float]]] = []
    kind_of = []
    for place, takes in enumerate(service):
        key = (problem.retailers[place].open if place < count else problem.depot_open, takes)
        if kinds.setdefault(key, len(rows)) == len(rows):
            spells = problem.open_windows(place if place < count else DEPOT, origin, end)
            rows.append([(a, max(b - takes, a)) for a, b in spells if b - takes >= a - INSTANT])
        kind_of.append(kinds[key])
    windows = np.full((len(rows), max(map(len, rows)) + 1, 2), np.inf)
    for row, spells in zip(windows, rows, strict=True):
        row[: len(spells)] = np.reshape(spells, (-1, 2))
    days = np.arange(origin, end + DAY, DAY) - 2 * INSTANT
    first = np.array([row[:, 1].searchsorted(days) for row in windows])
    return windows[kind_of], first[kind_of]
