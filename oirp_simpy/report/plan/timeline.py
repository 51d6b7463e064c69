"""Each truck's days, as bars on a clock."""

import math
from collections.abc import Sequence

from oirp_simpy.dispatch.result import DeliveryPlan, Vehicle
from oirp_simpy.model.messages import counted, listed
from oirp_simpy.report.markup import Markup, joined, tag
from oirp_simpy.report.plan.parts import by_day, colour_of, share, sheet_link
from oirp_simpy.report.plan.routes import Route
from oirp_simpy.report.plan.wording import Clock, driver_of
from oirp_simpy.report.summary import figure

_MOST_TICKS = 6
# In a larger fleet, trucks with nothing to do are named in a line instead of given a row.
_MOST_IDLE_ROWS = 6
# So many fit beside the map.
_FEW_ROWS = 16


def timeline(plan: DeliveryPlan, routes: Sequence[Route], clock: Clock) -> Markup:
    days = by_day(routes, clock)
    first = min(route.shift.start - clock.start_of(day) for day, own in days.items() for route in own)
    last = max(route.shift.end - clock.start_of(day) for day, own in days.items() for route in own)
    ticks = _ticks(first, last)
    blocks = [
        _day(plan.trucks, day, own, [clock.start_of(day) + tick for tick in ticks], clock)
        for day, own in days.items()
    ]
    whole = range(clock.day_of(0) + 1, clock.day_of(plan.until))
    free = [clock.day(day) for day in whole if day not in days]
    return joined(
        tag(f"div.days.{'few' * (len(days) * (len(plan.trucks) + 1) <= _FEW_ROWS)}", blocks),
        tag(
            "p.note",
            tag("i.key.loading"),
            "Loading ",
            tag("i.key.stop"),
            "A stop.",
            tag("span.on-screen", " Click a shift for its route sheet."),
            f" No shift starts on {listed(free)}." * bool(free),
        ),
    )


def _ticks(first: float, last: float) -> list[float]:
    """Round hours of the day, which take in the earliest start and the latest end of all days."""
    steps = (0.25, 0.5, 1, 2, 3, 4, 6, 12, 24 * math.ceil((last - first) / 24 / (_MOST_TICKS - 2) + 1e-9))
    for step in steps:
        low = math.floor(first / step + 1e-6)
        high = max(math.ceil(last / step - 1e-6), low + 1)
        if high - low <= _MOST_TICKS:
            break
    return [step * count for count in range(low, high + 1)]


def _day(
    trucks: Sequence[Vehicle], day: int, routes: list[Route], ticks: list[float], clock: Clock
) -> Markup:
    rows, idle = [], []
    for number, truck in enumerate(trucks):
        own = [route for route in routes if route.shift.truck == number]
        if own or not truck.in_service or len(trucks) <= _MOST_IDLE_ROWS:
            rows.append(_row(number, truck, own, ticks, clock))
        else:
            idle.append(truck.name)
    labels = [tag("span", clock.time(tick) if clock.dated else f"{tick:g} h") for tick in ticks]
    return tag(
        "div.day",
        tag("h3", clock.day(day)),
        tag("div.axis", labels),
        rows,
        tag("p.note", f"No shift: {listed(idle, 12)}") if idle else None,
        style=f"--steps:{len(ticks) - 1}",
    )


def _row(number: int, truck: Vehicle, routes: list[Route], ticks: list[float], clock: Clock) -> Markup:
    if routes:
        hours = clock.span(routes[0].shift.start, routes[-1].shift.end)
        state = f"{hours} · {counted(sum(len(route.visits) for route in routes), 'stop')}"
    else:
        state = "no shift" if truck.in_service else "out of service"
    return tag(
        f"div.lane.{colour_of(number)}.{'out' * (not truck.in_service)}",
        tag("p", tag("b", truck.name), tag("small", state)),
        tag("div.track", [_bar(route, ticks[0], ticks[-1], clock) for route in routes]),
    )


def _bar(route: Route, left: float, right: float, clock: Clock) -> Markup:
    shift = route.shift

    def placed(start: float, hours: float, origin: float, whole: float) -> str:
        return f"left:{share((start - origin) / (whole or 1))};width:{share(hours / (whole or 1))}"

    def mark(kind: str, start: float, hours: float, text: str) -> Markup:
        place = placed(start, hours, shift.start, shift.end - shift.start)
        return tag(f"i.{kind}", style=place, title=f"{clock.time(start)} {text}")

    loadings = [loading for trip in shift.trips for loading in trip.loadings]
    title = ", ".join(filter(None, [shift.truck_name, driver_of(shift), clock.span(shift.start, shift.end)]))
    return tag(
        "a",
        [mark("loading", loading.arrive, 0, f"load {figure(loading.quantity)}") for loading in loadings],
        [
            mark("stop", v.first.arrive, v.first.unload_hours, f"{v.first.location}: {figure(v.quantity)}")
            for v in route.visits
        ],
        href=sheet_link(route),
        title=f"Sheet {route.sheet}: {title}",
        style=placed(shift.start, shift.end - shift.start, left, right - left),
    )
