"""A calendar as it is shown: dates in words, and the spells to shade between hour 0 and an `end`."""

from collections.abc import Iterable
from datetime import date, time, timedelta

from oirp_simpy.model.calendar import Calendar, windows
from oirp_simpy.model.hours import Hours, Window
from oirp_simpy.model.problem import Problem

NIGHT = Hours.parse("22:00-06:00")


def date_text(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def period_text(calendar: Calendar, start: float, end: float) -> str:
    """Whole days, or else with the times."""
    first, last = calendar.time_at(start), calendar.time_at(end)
    if first.time() == last.time() == time():
        return f"{date_text(first)} to {date_text(last - timedelta(1))}"
    return f"{date_text(first)} {first:%H:%M} to {date_text(last)} {last:%H:%M}"


def nights(problem: Problem, end: float) -> list[Window]:
    return _merged(windows(problem.calendar, NIGHT, 0, end), end)


def on_shift(problem: Problem, end: float) -> list[Window]:
    """When any driver may work."""
    return _merged((w for d in range(len(problem.drivers)) for w in problem.shift_windows(d, 0, end)), end)


def closed(problem: Problem, retailer: int, end: float) -> list[Window]:
    """When a retailer takes no deliveries."""
    edges = [
        0.0,
        *(hour for window in _merged(problem.open_windows(retailer, 0, end), end) for hour in window),
        end,
    ]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]


def _merged(spells: Iterable[Window], end: float) -> list[Window]:
    merged: list[Window] = []
    for first, last in sorted((max(a, 0.0), min(b, end)) for a, b in spells):
        if merged and first <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(last, merged[-1][1]))
        else:
            merged.append((first, last))
    return merged
