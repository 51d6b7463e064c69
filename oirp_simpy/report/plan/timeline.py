"""Each truck's days, as bars on a clock."""

from collections.abc import Sequence

from oirp_simpy.dispatch.sheets.result import DeliveryPlan, Vehicle
from oirp_simpy.dispatch.sheets.steps import pause_text
from oirp_simpy.model.messages import counted, listed
from oirp_simpy.report.markup import Markup, joined, tag
from oirp_simpy.report.plan.parts import by_day, colour_class, share, sheet_link
from oirp_simpy.report.plan.routes import Route
from oirp_simpy.report.plan.wording import Clock, driver_of, round_hours
from oirp_simpy.report.summary import figure

_MOST_STEPS = 6
# In a larger fleet, trucks with nothing to do on any day are named in a line instead of given rows.
_SMALL_FLEET = 6
# So many fit beside the map.
_FEW_ROWS = 16


def timeline(plan: DeliveryPlan, routes: Sequence[Route], clock: Clock) -> Markup:
    days = by_day(routes, clock)
    first = min(route.shift.start - clock.start_of(day) for day, own in days.items() for route in own)
    last = max(route.shift.end - clock.start_of(day) for day, own in days.items() for route in own)
    ticks, busy = round_hours(first, last, _MOST_STEPS), {route.shift.truck for route in routes}
    trucks = {
        number: truck
        for number, truck in enumerate(plan.trucks)
        if number in busy or not truck.in_service or len(plan.trucks) <= _SMALL_FLEET
    }
    blocks = [
        _day(trucks, day, own, [clock.start_of(day) + tick for tick in ticks], clock)
        for day, own in days.items()
    ]
    idle = [truck.name for number, truck in enumerate(plan.trucks) if number not in trucks]
    free = [clock.day(day) for day in range(clock.day_of(plan.until)) if day not in days]
    few = len(days) * (len(trucks) + 1) <= _FEW_ROWS
    return joined(
        tag(f"div.days.{'few' * few}", blocks),
        tag(
            "p.note",
            [tag("i.key.loading"), "Loading ", tag("i.key.stop"), "A stop"],
            [" ", tag("i.key.pause"), "A break"] * any(trip.pauses for trip in plan.trips),
            [" ", tag("i.key.past"), "Already past"] * (clock.start_of(min(days)) + ticks[0] < 0),
            tag("span.on-screen", " · Click a shift for its route sheet"),
        ),
        tag("p.note", f"No shift is planned for {listed(free)}.") if free else None,
        tag("p.note", f"Not needed: {listed(idle, 12)}.") if idle else None,
    )


def _day(
    trucks: dict[int, Vehicle], day: int, routes: list[Route], ticks: list[float], clock: Clock
) -> Markup:
    rows = [
        _row(number, truck, [route for route in routes if route.shift.truck == number], ticks, clock)
        for number, truck in trucks.items()
    ]
    axis = tag("div.axis", [tag("span", clock.tick(tick)) for tick in ticks])
    past = min(max(-ticks[0] / (ticks[-1] - ticks[0]), 0.0), 1.0)
    style = f"--steps:{len(ticks) - 1};--past:{share(past)}"
    return tag("div.day", tag("h3", clock.day(day)), axis, rows, style=style)


def _row(number: int, truck: Vehicle, routes: list[Route], ticks: list[float], clock: Clock) -> Markup:
    if routes:
        hours = clock.span(routes[0].shift.start, routes[-1].shift.end)
        stops = sum(len(route.visits) for route in routes)
        state = f"{hours} · {counted(stops, 'stop') if stops else 'no deliveries'}"
    else:
        state = "no shift" if truck.in_service else "out of service"
    return tag(
        f"div.lane.{colour_class(number)}.{'out' * (not truck.in_service)}",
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
        [mark("pause", p.start, p.hours, pause_text(p)) for trip in shift.trips for p in trip.pauses],
        [
            mark("stop", v.first.arrive, v.first.unload_hours, f"{v.first.location}: {figure(v.quantity)}")
            for v in route.visits
        ],
        href=sheet_link(route),
        title=f"Sheet {route.sheet}: {title}",
        style=placed(shift.start, shift.end - shift.start, left, right - left),
    )
