"""Pieces of markup that several sections of the page use."""

from collections.abc import Sequence
from itertools import groupby

from oirp_simpy.report.markup import Content, Markup, joined, tag
from oirp_simpy.report.plan.routes import Route
from oirp_simpy.report.plan.wording import Clock

_COLOURS = 10


def colour_class(truck: int) -> str:
    """A class of plan.css."""
    return f"truck-{truck % _COLOURS}"


def sheet_link(route: Route) -> str:
    return f"#sheet-{route.sheet}"


def share(part: float) -> str:
    return f"{part:.1%}"


def by_day(routes: Sequence[Route], clock: Clock) -> dict[int, list[Route]]:
    """A shift belongs whole to the day on which it starts."""

    def day(route: Route) -> int:
        return clock.day_of(route.shift.start)

    return {key: list(own) for key, own in groupby(sorted(routes, key=day), day)}


def current_day(days: dict[int, list[Route]]) -> int:
    """The first whose shifts are not all over."""
    return next((day for day, own in days.items() if any(route.shift.end > 0 for route in own)), min(days))


def folded(box: str, items: Sequence[Content], shown: int, rest: str = "more") -> Markup:
    """The first items in a `box`, and the others in a second that opens on a click."""
    if len(items) <= shown + 2:
        return tag(box, items)
    summary = tag("summary", f"{len(items) - shown:,} {rest}")
    return joined(tag(box, items[:shown]), tag("details", summary, tag(box, items[shown:])))
