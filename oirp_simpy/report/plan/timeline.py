"""Each truck's days, as bars on a clock."""

from collections.abc import Sequence

from markupsafe import Markup

from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.dispatch.sheets.steps import pause_text
from oirp_simpy.report.plan.routes import Route, by_day
from oirp_simpy.report.plan.wording import Clock, round_hours
from oirp_simpy.report.templates import render, share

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
    return render(
        "report/plan/timeline.html",
        clock=clock,
        days=days,
        trucks=trucks,
        ticks={day: [clock.start_of(day) + tick for tick in ticks] for day in days},
        few=len(days) * (len(trucks) + 1) <= _FEW_ROWS,
        has_pauses=any(trip.pauses for trip in plan.trips),
        idle=[truck.name for number, truck in enumerate(plan.trucks) if number not in trucks],
        free=[clock.day(day) for day in range(clock.day_of(plan.until)) if day not in days],
        placed=_placed,
        pause_text=pause_text,
    )


def _placed(start: float, hours: float, left: float, right: float) -> str:
    whole = (right - left) or 1
    return f"left:{share((start - left) / whole)};width:{share(hours / whole)}"
