"""A dispatcher's plan as text for a terminal: what needs attention first, and then each shift."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby

from oirp_simpy.cli.tables import decimals_for
from oirp_simpy.dispatch.clock import clock_text
from oirp_simpy.dispatch.planning.orders import orders_for_later
from oirp_simpy.dispatch.sheets.places import THE_DEPOT
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, OrderStatus, Risk
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, DriverShift, Load, Loading
from oirp_simpy.model.messages import counted

_MOST_RISKS = 10
#: A time, what is done, and a quantity.
_Row = tuple[str, str, str]


def plan_text(plan: DeliveryPlan) -> str:
    return "\n\n".join(filter(None, _PlanText(plan).parts()))


class _PlanText:
    def __init__(self, plan: DeliveryPlan) -> None:
        self._plan, self._for_later = plan, set(orders_for_later(plan))
        self._decimals = decimals_for(min(truck.capacity for truck in plan.trucks))

    def parts(self) -> list[str]:
        shifts = [self._shift(shift) for shift in self._plan.shifts]
        firsts = {shift.truck: shift.trips[0] for shift in reversed(self._plan.shifts)}
        if any(_sets_out_as_it_is(trip) and not trip.stands for trip in firsts.values()):
            shifts.append("If a truck does not have on board what is shown, plan again with --fleet.")
        return [self._heading(), self._risks(), self._orders(), *(shifts or [self._no_trips()])]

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
        if plan.fallback:
            limit = "minimum" if plan.planner == "horizon" else "reorder level"
            lines.append(f"Not every {limit} can be met, or a limit was hit: this is the best plan found.")
        if (hour := plan.replanned_until) is not None:
            lines.append(f"To save time, the plan was revised only for the first {hour:.1f} hours.")
        return "\n".join(lines)

    def _risks(self) -> str:
        if not (risks := self._plan.at_risk):
            return "No tank is expected to run out."
        lines = [f"  {risk.name}: {self._run_out(risk)}; {risk.why}" for risk in risks[:_MOST_RISKS]]
        if len(risks) > _MOST_RISKS:
            lines.append(f"  and {len(risks) - _MOST_RISKS:,} more, which --out and --json list")
        return "\n".join([f"{counted(len(risks), 'tank')} at risk:", *lines])

    def _run_out(self, risk: Risk) -> str:
        text = f"empty from {_when(risk.empty, risk.empty_at)}" if risk.empty > 0 else "empty now"
        if risk.next_delivery is None:
            return text
        return f"{text} until {_when(risk.next_delivery, risk.next_delivery_at)}"

    def _orders(self) -> str:
        orders = sorted(self._plan.orders, key=lambda order: (order.met, order.by))
        lines = [
            f"  {o.name}, {self._amount(o.quantity)} by {_when(o.by, o.by_at)}: {self._outcome(o)}"
            for o in orders
        ]
        return "\n".join(["Orders:", *lines]) if lines else ""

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
        rows = [row for trip in shift.trips for row in self._trip(trip, day)]
        if _sets_out_as_it_is(first):
            rows[:0] = self._lines("on board", first.load)
        widths = [max(len(row[column]) for row in rows) for column in range(3)]
        widths[1] = max((len(what) for _, what, amount in rows if amount), default=0)
        lines = [f"  {a:>{widths[0]}}  {b:<{widths[1]}}  {c:>{widths[2]}}".rstrip() for a, b, c in rows]
        if any(trip.cut_short for trip in shift.trips):
            lines.append("The strategy would keep it going round for longer; only the first day is shown.")
        return "\n".join([heading, *lines])

    def _trip(self, trip: DeliveryTrip, day: datetime | None) -> list[_Row]:
        before = [c for c in trip.calls if isinstance(c, Loading) and c.arrive <= trip.depart]
        after = [c for c in trip.loadings[len(before) :] if c.arrive >= trip.back]
        between = trip.calls[len(before) : len(trip.calls) - len(after)]
        if not (trip.driving_hours or trip.stops):
            return self._calls(trip.calls, day)
        home = "the depot" if trip.back_to == THE_DEPOT else trip.back_to
        return [
            *self._calls(before, day),
            (_clock(trip.depart, trip.depart_at, day), "leave" + " (under way or done)" * trip.stands, ""),
            *self._calls(between, day),
            (_clock(trip.back, trip.back_at, day), f"back at {home}", ""),
            *self._calls(after, day),
        ]

    def _calls(self, calls: Sequence[Loading | Delivery], day: datetime | None) -> list[_Row]:
        """What is done at one moment has one time."""
        rows: list[_Row] = []
        for _, together in groupby(calls, lambda call: (call.arrive, getattr(call, "location", None))):
            own, lines = list(together), []
            for call in own:
                if isinstance(call, Loading):
                    lines += self._lines("give back", call.returned) + self._lines("load", call.added)
                else:
                    what = call.name if call.product is None else f"{call.location}: {call.product}"
                    lines.append(("", what, self._amount(call.quantity)))
            rows += [(_clock(own[0].arrive, own[0].arrive_at, day), *lines[0][1:]), *lines[1:]]
        return rows

    def _lines(self, verb: str, load: Sequence[Load]) -> list[_Row]:
        rows = []
        for line in load:
            where = "" if line.compartment is None else f", compartment {line.compartment + 1}"
            what = f"{verb} {line.product}{where}" if line.product else verb
            rows.append(("", what, self._amount(line.quantity)))
        return rows

    def _amount(self, quantity: float) -> str:
        return f"{quantity:,.{self._decimals}f}"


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
