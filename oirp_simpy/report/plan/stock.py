"""Each tank's expected stock with its band, the most pressing first."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from oirp_simpy.dispatch.sheets.result import DeliveryPlan, TankOutlook
from oirp_simpy.dispatch.sheets.shifts import Delivery
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.messages import figure, listed
from oirp_simpy.report.plan.wording import Clock, round_hours
from oirp_simpy.report.templates import render

_WIDTH, _HEIGHT = 300, 100
# Points on each curve besides those of deliveries: so many over all tanks, within these limits for one.
_POINTS, _FEWEST, _MOST = 12_000, 16, 100
# The share of a chart's width that a letter on its axis needs.
_LETTER = 0.045


@dataclass(frozen=True)
class _Card:
    """`curves` are paths, by their class in plan.css."""

    number: int
    name: str
    at_risk: bool
    now: str
    lowest: float
    curves: dict[str, str]
    deliveries: str


def stock_cards(plan: DeliveryPlan, clock: Clock, linked: bool = False) -> Markup:
    """On the board each name is `linked` to what can be done about the tank."""
    end = max(tank.hours[-1] for tank in plan.tanks) or 1.0
    points = min(max(_POINTS // len(plan.tanks), _FEWEST), _MOST)
    deliveries: dict[str, list[Delivery]] = defaultdict(list)
    for stop in sorted((stop for shift in plan.shifts for stop in shift.stops), key=lambda stop: stop.arrive):
        if stop.arrive >= 0:
            deliveries[stop.name].append(stop)
    empty = {risk.name: risk.empty for risk in plan.at_risk}

    def urgency(number: int) -> tuple[float, float, float]:
        tank = plan.tanks[number]
        lowest = int(np.argmin(tank.low))
        return (
            empty.get(tank.name, math.inf),
            (tank.low[lowest] - tank.minimum) / _top(tank),
            tank.hours[lowest],
        )

    cards = []
    for number in sorted(range(len(plan.tanks)), key=urgency):
        tank = plan.tanks[number]
        coming = _deliveries_text(deliveries[tank.name], clock)
        chart = min(tank.expected), _curves(tank, end, points)
        cards.append(_Card(number, tank.name, tank.name in empty, _now_text(tank), *chart, coming))
    ticks = _ticks(end, clock)
    return render(
        "report/plan/stock.html", cards=cards, ticks=ticks, width=_WIDTH, height=_HEIGHT, linked=linked
    )


def _top(tank: TankOutlook) -> float:
    """The top of its chart: the capacity, unless that is no real limit."""
    highest = max(*tank.high, tank.minimum)
    return tank.capacity if tank.capacity <= 100 * highest else highest or 1.0


def _now_text(tank: TankOutlook) -> str:
    text = f"Now {figure(tank.expected[0])}" + f" of {figure(tank.capacity)}" * math.isfinite(tank.capacity)
    if tank.read is None:
        return f"{text}, not read"
    return text + f", read {-tank.read:,.0f}\xa0h\xa0ago" * (tank.read <= -1)


def _deliveries_text(deliveries: Sequence[Delivery], clock: Clock) -> str:
    texts = [f"+{figure(to.quantity)} {clock.soon(to.arrive)}".replace(" ", "\xa0") for to in deliveries]
    return listed(texts, 3) or "No delivery"


def _curves(tank: TankOutlook, end: float, points: int) -> dict[str, str]:
    hours, top = np.array(tank.hours), _top(tank)
    jumps = np.flatnonzero(np.diff(hours) == 0)
    spaced = np.searchsorted(hours, np.linspace(0, hours[-1], points))
    kept = np.unique([*spaced, *jumps, *(jumps + 1), int(np.argmin(tank.expected))])
    x = np.rint(_WIDTH * hours[kept] / end)
    expected, low, high = (
        np.rint(_HEIGHT * (1 - np.array(curve)[kept] / top)) for curve in (tank.expected, tank.low, tank.high)
    )
    floor = round(_HEIGHT * (1 - tank.minimum / top))
    least = {"least": f"M0 {floor}H{_WIDTH}"} if tank.minimum else {}
    return {"band": _path(np.r_[x, x[::-1]], np.r_[high, low[::-1]]), **least, "mean": _path(x, expected)}


def _path(x: Floats, y: Floats) -> str:
    """In steps, which take half the room of positions."""
    points = np.c_[x, y].astype(int)
    steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())).replace(" -", "-")
    return f"M{points[0, 0]} {points[0, 1]}" + f"l{steps}" * bool(steps)


def _ticks(end: float, clock: Clock) -> Iterator[tuple[float, str | None]]:
    """The days, or round hours, as shares of a chart's width. Each has its name if that fits."""
    days, midnight = range(clock.day_of(end) + 1), clock.start_of(0)
    if clock.dated and end > clock.day_hours:
        name = clock.weekday if len(days) <= 8 else clock.day
        ticks = [(max(clock.start_of(day), 0.0), name(day)) for day in days[:: math.ceil(len(days) / 31)]]
    else:
        hours = [midnight + hour for hour in round_hours(-midnight, end - midnight, 5)]
        ticks = [(hour, clock.tick(hour)) for hour in hours if hour >= 0]
    free = math.inf
    # From the right, so that it is the stub of the first day that goes unnamed.
    for hour, text in reversed(ticks):
        left = hour / end
        fits = left + _LETTER * len(text) <= min(free - _LETTER, 1)
        free = left if fits else free
        yield left, text if fits else None
