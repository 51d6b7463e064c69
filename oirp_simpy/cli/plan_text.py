"""A dispatcher's plan as text for a terminal: what needs attention first, and then each shift."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import zip_longest

from oirp_simpy.cli.tables import decimals_for
from oirp_simpy.dispatch.clock import clock_text
from oirp_simpy.dispatch.planning.orders import orders_for_later
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, OrderStatus, Risk, only_below_minimum
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, DriverShift, Load, Loading
from oirp_simpy.dispatch.sheets.steps import Step, end_text, pause_text, steps_of
from oirp_simpy.model.messages import counted

_MOST_LINES = 10
#: A time, what is done, a quantity and a note.
_Row = tuple[str, str, str, str]


def plan_text(plan: DeliveryPlan) -> str:
    return "\n\n".join(filter(None, _PlanText(plan).parts()))


class _PlanText:
    def __init__(self, plan: DeliveryPlan) -> None:
        self._plan, self._for_later = plan, set(orders_for_later(plan))
        stops = [stop for shift in plan.shifts for stop in shift.stops]
        whole = stops and all(stop.quantity == round(stop.quantity) for stop in stops)
        self._decimals = 0 if whole else decimals_for(min(truck.capacity for truck in plan.trucks))

    def parts(self) -> list[str]:
        shifts = [self._shift(shift) for shift in self._plan.shifts]
        firsts = {shift.truck: shift.trips[0] for shift in reversed(self._plan.shifts)}
        if any(_sets_out_as_it_is(trip) and not trip.stands for trip in firsts.values()):
            shifts.append("If a truck does not have on board what is shown, plan again with --fleet.")
        attention = [self._doubts(), self._risks(), self._below_minimum(), self._changes(), self._orders()]
        return [self._heading(), *attention, *(shifts or [self._no_trips()])]

    def _heading(self) -> str:
        plan = self._plan
        method = plan.policy + (f" (planner {plan.planner})" if plan.planner else "")
        if plan.objective is not None and plan.planner != "horizon":
            method += f": objective {plan.objective:,.1f}" + ", proved optimal" * plan.proved_optimal
        span = f" for {counted(plan.days, 'day')}" if plan.days else ""
        if plan.at:
            lines = [f"{method}. Planned from {plan.at:%a} {plan.at.day} {plan.at:%b %Y %H:%M}{span}."]
        else:
            lines = [f"{method}. " + f"Planned{span}. " * bool(span) + "Hours count from now."]
        lines[0] += f" Quantities are in {plan.unit}." * bool(plan.unit)
        if plan.fallback:
            limit = "minimum" if plan.planner == "horizon" else "reorder level"
            lines.append(f"Not every {limit} can be met, or a limit was hit: this is the best plan found.")
        if (hour := plan.replanned_until) is not None:
            lines.append(f"To save time, the plan was revised only for the first {hour:.1f} hours.")
        return "\n".join(lines)

    def _doubts(self) -> str:
        lines = [f"{doubt.name}, {doubt.kind}: {doubt.text}" for doubt in self._plan.doubts]
        return _section(f"{counted(len(lines), 'doubt')} to check", lines)

    def _risks(self) -> str:
        lines = [_risk(risk, "empty") for risk in self._plan.at_risk]
        return _section(f"{counted(len(lines), 'tank')} at risk", lines) or "No tank is expected to run out."

    def _below_minimum(self) -> str:
        lines = [_risk(risk, "below its minimum") for risk in only_below_minimum(self._plan)]
        return _section(f"{counted(len(lines), 'tank')} below the minimum", lines)

    def _changes(self) -> str:
        lines = [f"{c.driver}, {_when(c.start, c.start_at)}: {c.text}" for c in self._plan.changes]
        return _section("Changes since the last plan", lines)

    def _orders(self) -> str:
        orders = sorted(self._plan.orders, key=lambda order: (order.met, order.by))
        lines = [f"  {order.name}, {self._terms(order)}: {self._outcome(order)}" for order in orders]
        return "\n".join(["Orders:", *lines]) if lines else ""

    def _terms(self, order: OrderStatus) -> str:
        text = self._amount(order.quantity) if order.quantity else "a call"
        text += "" if order.most is None else f" (at most {self._amount(order.most)})"
        text += f" on {order.truck}" * bool(order.truck)
        text += "" if order.from_ is None else f" from {_when(order.from_, order.from_at)}"
        return f"{text} by {_when(order.by, order.by_at)}"

    def _outcome(self, order: OrderStatus) -> str:
        later = ", counting shifts after those shown" * (order in self._for_later)
        if order.met:
            return f"planned{later}" if order.planned else "delivered"
        comes = order.delivered + order.planned
        return "NOT MET" + f", only {self._amount(comes)} in time{later}" * (comes > 0) + f"; {order.why}"

    def _no_trips(self) -> str:
        plan = self._plan
        if first := next((shift for shift in plan.later if shift.stops), None):
            none = "No trip is planned yet." if plan.at_risk else "No trip is needed yet."
            return f"{none} The first is expected at {_when(first.start, first.start_at)}."
        return "No trip is planned." if plan.at_risk else "No trip is needed yet."

    def _shift(self, shift: DriverShift) -> str:
        who = shift.truck_name + f" ({shift.driver})" * (shift.driver not in (None, shift.truck_name))
        day, first = shift.start_at, shift.trips[0]
        heading = f"{who}, {_when(shift.start, day)} to {_clock(shift.end, shift.end_at, day)}"
        heading += ", only loads for its next shift" * (not shift.stops and bool(first.loadings))
        heading += ", locked" * shift.locked
        rows = [row for trip in shift.trips for row in self._trip(trip, day)]
        # With several depots, a loading says where the truck is.
        rows = [
            row
            for row, then in zip_longest(rows, rows[1:])
            if not then or row[:2] != (then[0], f"back {then[1]}")
        ]
        if _sets_out_as_it_is(first):
            rows[:0] = self._lines("on board", first.load)
        widths = [max((len(row[column]) for row in rows), default=0) for column in range(3)]
        widths[1] = max((len(what) for _, what, amount, _ in rows if amount), default=0)
        lines = [
            f"  {a:>{widths[0]}}  {b:<{widths[1]}}  {c:>{widths[2]}}  {d}".rstrip() for a, b, c, d in rows
        ]
        if any(trip.cut_short for trip in shift.trips):
            lines.append("The strategy would keep it going round for longer; only the first day is shown.")
        return "\n".join([heading, *lines])

    def _trip(self, trip: DeliveryTrip, day: datetime | None) -> list[_Row]:
        """What is done at one moment has one time."""
        rows: list[_Row] = []
        for step in steps_of(trip):
            (first, *others) = self._step(trip, step)
            rows += [(_clock(step.hour, step.at, day), *first[1:]), *others]
        return rows

    def _step(self, trip: DeliveryTrip, step: Step) -> list[_Row]:
        if step.pause:
            return [("", pause_text(step.pause), "", "")]
        if loading := step.loading:
            named = [("", f"at {loading.depot}", "", "")] * (len(self._plan.depots) > 1)
            return [*named, *self._lines("give back", loading.returned), *self._lines("load", loading.added)]
        if step.deliveries:
            return [self._delivery(delivery) for delivery in step.deliveries]
        if step.leaves:
            return [("", "leave" + " (under way or done)" * (trip.stands and trip.begins < 0), "", "")]
        return [("", end_text(trip), "", "")]

    def _delivery(self, to: Delivery) -> _Row:
        what, note = to.name if to.product is None else f"{to.location}: {to.product}", ""
        if to.delivered is not None:
            note = f"got {self._amount(to.delivered)}" if to.delivered else "not made"
        elif to.room is not None and to.arrive >= 0:
            note = f"room for {self._amount(to.room)}"
        return "", what, self._amount(to.quantity), note

    def _lines(self, verb: str, load: Sequence[Load]) -> list[_Row]:
        rows = []
        for line in load:
            where = "" if line.compartment is None else f", compartment {line.compartment + 1}"
            what = f"{verb} {line.product}{where}" if line.product else verb
            rows.append(("", what, self._amount(line.quantity), ""))
        return rows

    def _amount(self, quantity: float) -> str:
        return f"{quantity:,.{self._decimals}f}"


def _section(title: str, lines: Sequence[str]) -> str:
    more = [f"and {len(lines) - _MOST_LINES:,} more, which --out and --json list"] * (
        len(lines) > _MOST_LINES
    )
    return "\n  ".join([f"{title}:", *lines[:_MOST_LINES], *more]) if lines else ""


def _risk(risk: Risk, state: str) -> str:
    text = f"{state} from {_when(risk.empty, risk.empty_at)}" if risk.empty > 0 else f"{state} now"
    if risk.next_delivery is not None:
        text += f" until {_when(risk.next_delivery, risk.next_delivery_at)}"
    return f"{risk.name}: {text}; {risk.why}"


def _sets_out_as_it_is(trip: DeliveryTrip) -> bool:
    return bool(trip.stops) and not isinstance(trip.calls[0], Loading)


def _when(hour: float, moment: datetime | None) -> str:
    return clock_text(moment) if moment else f"hour {hour:.2f}"


def _clock(hour: float, moment: datetime | None, day: datetime | None) -> str:
    """The weekday is left out on the shift's own."""
    if moment is None or day is None:
        return f"{hour:.2f}"
    moment, day = (each + timedelta(seconds=30) for each in (moment, day))
    return f"{moment:%H:%M}" if moment.date() == day.date() else f"{moment:%a %H:%M}"
