"""A route sheet for each shift: what to load, where to go, and room to note what was delivered."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from oirp_simpy.dispatch.sheets.places import base_text
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, Load, Loading
from oirp_simpy.dispatch.sheets.steps import end_text, pause_text, steps_of
from oirp_simpy.model.messages import counted
from oirp_simpy.report.markup import Content, Markup, joined, tag
from oirp_simpy.report.plan.parts import by_day, colour_class, current_day
from oirp_simpy.report.plan.routes import Round, Route, Visit
from oirp_simpy.report.plan.wording import Clock, capitalised, compartments_text, driver_of
from oirp_simpy.report.summary import figure
from oirp_simpy.rules.timetable import TOLERANCE

_MINUTE = 1 / 60
_CUT_SHORT = "The strategy would keep the truck going round; only the first day is shown."


def route_sheets(plan: DeliveryPlan, routes: Sequence[Route], clock: Clock) -> Markup:
    by_tank = any(tank.product or tank.location != tank.name for tank in plan.tanks)
    by_tank |= any(stop.drawn for shift in plan.shifts for stop in shift.stops)
    days, button = by_day(routes, clock), tag("button", "Print this day's sheets", hidden="")
    return joined(
        tag(
            f"section.shifts.{'current' * (day == current_day(days))}",
            tag("header", tag("h3", clock.day(day)), [button] * (len(own) > 1)) if len(days) > 1 else None,
            [_Sheet(plan, route, clock, by_tank).markup() for route in own],
        )
        for day, own in days.items()
    )


class _Sheet:
    def __init__(self, plan: DeliveryPlan, route: Route, clock: Clock, by_tank: bool) -> None:
        self.plan, self.route, self.shift, self.clock, self.by_tank = plan, route, route.shift, clock, by_tank
        self.day = clock.day_of(route.shift.start)

    def markup(self) -> Markup:
        shift, route, day = self.shift, self.route, self.clock.day(self.day, year=True)
        facts = {
            "Driver": driver_of(shift) or tag("span.blank"),
            "Shift": self.clock.span(shift.start, shift.end) + f", {counted(len(route.visits), 'stop')}",
            "Deliver": self._totals() or "nothing",
        }
        titles = [
            tag("th.time", "Time" if self.clock.dated else "Hour"),
            tag("th.place", "Stop"),
            tag("th.tank", "Tank") if self.by_tank else None,
            tag("th.before", "Expected stock"),
            tag("th.room", "Room"),
            tag("th.quantity", "Deliver", tag("small", self.plan.unit) if self.plan.unit else None),
            tag("th.actual", "Delivered"),
        ]
        made = f"plan of {self.clock.when(0)}" if self.clock.dated else "hours count from the plan's start"
        # A table's foot is repeated on each page that it runs over.
        foot = f"Sheet {route.sheet} of {len(self.plan.shifts)} · {shift.truck_name} · {day} · {made}"
        return tag(
            f"article.sheet.{colour_class(shift.truck)}",
            tag("header", tag("h3", shift.truck_name), tag("p", day), tag("button", "Print", hidden="")),
            tag("dl", [(tag("dt", term), tag("dd", value)) for term, value in facts.items()]),
            self._begun(),
            tag(
                "table",
                tag("thead", tag("tr", titles)),
                self._start(),
                map(self._steps, route.rounds),
                tag("tfoot", tag("tr", tag("td", foot, colspan=6 + self.by_tank))),
            ),
            tag("footer", tag("p", "Notes"), tag("p", "Driver's signature")),
            id=f"sheet-{route.sheet}",
        )

    def _time(self, hour: float) -> str:
        """With its unit where 12.42 could be taken for a time of day."""
        return self.clock.time(hour, self.day) + "\xa0h" * (not self.clock.dated)

    def _totals(self) -> str:
        totals: dict[str | None, float] = defaultdict(float)
        for stop in self.shift.stops:
            totals[stop.product] += stop.quantity
        text = ", ".join(_amount_text(total, product) for product, total in totals.items())
        return text + f" ({self.plan.unit})" * bool(text and self.plan.unit)

    def _begun(self) -> Markup | None:
        if self.shift.locked:
            return tag("p.note", "This sheet is locked: it has been handed out.")
        if not (begun := [trip for trip in self.shift.trips if trip.stands and trip.begins < 0]):
            return None
        until = self._time(begun[-1].back)
        return tag("p.warning", f"This shift has begun. Its stops up to {until} are from the earlier plan.")

    def _start(self) -> Markup | None:
        """Only where the driver is to be there before there is anything to do."""
        shift = self.shift
        hours = [hour for trip in shift.trips for hour in (trip.depart, *(c.arrive for c in trip.loadings))]
        hours += [pause.start for trip in shift.trips for pause in trip.pauses]
        early = min(hours, default=shift.end) - shift.start >= _MINUTE
        return self._line(shift.start, f"Start at {base_text(shift.garage)}") if early else None

    def _steps(self, each: Round) -> Iterator[Markup]:
        trip, visits = each.trip, iter(each.visits)
        for step in steps_of(trip):
            if step.pause:
                until = self._time(step.pause.start + step.pause.hours)
                yield self._line(
                    step.hour, capitalised(pause_text(step.pause)), tag("small", f"Until {until}")
                )
            elif step.loading:
                yield self._loading(step.loading, trip)
            elif step.deliveries:
                yield self._visit(next(visits))
            elif step.leaves:
                yield self._leaving(each, loads_first=bool(trip.calls) and isinstance(trip.calls[0], Loading))
            else:
                yield from [self._line(None, _CUT_SHORT)] * trip.cut_short
                yield from [self._return(trip)] * (not self._reloads_after(trip))

    def _reloads_after(self, trip: DeliveryTrip) -> bool:
        """If so, the loading's line says where the truck is."""
        calls = (call for each in self.shift.trips for call in each.loadings if call.depot == trip.back_to)
        return not trip.broken_off and any(0 <= call.arrive - trip.back < _MINUTE for call in calls)

    def _line(self, hour: float | None, title: str, *details: Content) -> Markup:
        time = tag("td.time", None if hour is None else self._time(hour))
        text = tag("td", tag("b", title), details, colspan=5 + self.by_tank)
        return tag("tbody.base", tag("tr", time, text))

    def _leaving(self, each: Round, loads_first: bool) -> Markup:
        trip = each.trip
        title = "Carry on" if each.base is None else f"Leave {base_text(each.base)}"
        if loads_first or not trip.stops:
            return self._line(trip.depart, title)
        if any(load.product or load.compartment is not None for load in trip.load):
            return self._line(trip.depart, f"{title} with this on board", self._cargo(trip.load))
        return self._line(trip.depart, f"{title} with {_loads_text(trip.load) or 'nothing'} on board")

    def _return(self, trip: DeliveryTrip) -> Markup:
        loads_later = any(call.arrive >= trip.back for call in trip.loadings)
        left = _loads_text(trip.left_on_board) if trip is self.shift.trips[-1] and not loads_later else ""
        note = tag("small", f"Expected on board: {left}") if left else None
        return self._line(trip.back, capitalised(end_text(trip)), note)

    def _loading(self, loading: Loading, trip: DeliveryTrip) -> Markup:
        for_now = bool(trip.stops) and loading.arrive <= trip.stops[0].arrive
        for_later = not any(stop.arrive >= loading.arrive for stop in self.shift.stops)
        title = f"Load at {base_text(loading.depot)}" + ", for the next shift" * for_later
        returned = _loads_text(loading.returned)
        on_board = figure(sum(load.quantity for load in trip.load))
        tops_up = for_now and on_board != figure(loading.quantity)
        return self._line(
            loading.arrive,
            title if loading.added else f"Unload at {base_text(loading.depot)}",
            tag("small", f"First give back what is left, about {returned}") if returned else None,
            self._cargo(loading.added),
            tag("small", f"With what is on board already, that makes {on_board}") if tops_up else None,
        )

    def _cargo(self, loads: Sequence[Load]) -> Markup | None:
        """A box for each compartment, the unused ones too, or else for each product."""
        if all(load.compartment is None for load in loads):
            return tag("ul.cargo", [_box(None, load) for load in loads]) if loads else None
        filled = {load.compartment: load for load in loads if load.quantity}
        compartments = range(len(self.plan.trucks[self.shift.truck].compartments))
        return tag("ul.cargo", [_box(f"No. {number + 1}", filled.get(number)) for number in compartments])

    def _visit(self, visit: Visit) -> Markup:
        first, tanks = visit.first, len(visit.deliveries)
        shared = [
            tag("td.time", self._time(first.arrive), rowspan=tanks),
            tag(
                "td.place",
                tag("b", tag("i.number", str(visit.number)), first.location),
                tag("address", first.address) if first.address else None,
                tag("small", f"Open {first.open.replace(',', ', ')}") if first.open else None,
                map(self._promise, visit.deliveries),
                rowspan=tanks,
            ),
        ]
        rows = [tag("tr", shared * (not row), self._delivery(to)) for row, to in enumerate(visit.deliveries)]
        return tag("tbody.visit", rows)

    def _delivery(self, to: Delivery) -> list[Markup | None]:
        drawn = [load for load in to.drawn if load.compartment is not None]
        sources = [
            f"{figure(load.quantity)}\xa0" * (len(drawn) > 1) + f"from\xa0no.\xa0{compartments_text([load])}"
            for load in drawn
        ]
        return [
            tag("td.tank", _tank_text(to), tag("small", ", ".join(sources))) if self.by_tank else None,
            tag("td.before", figure(to.stock_before)),
            tag("td.room", None if to.room is None else figure(to.room)),
            tag("td.quantity", tag("b", figure(to.quantity))),
            tag("td.actual", None if to.delivered is None else figure(to.delivered)),
        ]

    def _promise(self, to: Delivery) -> Markup | None:
        orders = (order for order in self.plan.orders if order.name == to.name and order.planned)
        due = (
            order
            for order in orders
            if order.by >= to.arrive - TOLERANCE and (order.from_ or 0) <= to.arrive + TOLERANCE
        )
        if (order := min(due, key=lambda order: order.by, default=None)) is None:
            return None
        what = f"{to.product} promised" if to.product else "Promised"
        what += f" from {self._time(order.from_)}" if order.from_ and order.from_ > 0 else ""
        most = "" if order.most is None else f", at most {figure(order.most)}"
        return tag("small.promise", f"{what} by {self._time(order.by)}{most}")


def _box(title: str | None, load: Load | None) -> Markup:
    content = [tag("span", load.product), tag("b", figure(load.quantity))] if load else tag("span", "nothing")
    return tag("li", tag("small", title), content)


def _tank_text(to: Delivery) -> Markup:
    """The product, and the tank's name where that says more than the location and the product do."""
    rest = to.name.replace(to.location, "", 1).replace(to.product or "", "", 1)
    name = to.name if any(map(str.isalnum, rest)) else None
    return joined(to.product, tag("small", name) if name else None) if to.product else joined(name)


def _amount_text(quantity: float, product: str | None) -> str:
    return figure(quantity) + (f" {product}" if product else "")


def _loads_text(loads: Sequence[Load]) -> str:
    return "; ".join(
        _amount_text(load.quantity, load.product)
        + f" in no.\xa0{compartments_text([load])}" * (load.compartment is not None)
        for load in loads
        if load.quantity > 0
    )
