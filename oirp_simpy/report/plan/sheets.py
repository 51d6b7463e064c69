"""A route sheet for each shift: what to load, where to go, and room to note what was delivered."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from oirp_simpy.dispatch.sheets.places import base_text
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, Load, Loading
from oirp_simpy.dispatch.sheets.steps import end_text, pause_text, steps_of
from oirp_simpy.model.messages import figure
from oirp_simpy.report.plan.routes import Round, Route, Visit, by_day, current_day
from oirp_simpy.report.plan.wording import Clock, compartments_text
from oirp_simpy.report.templates import capitalised, render
from oirp_simpy.rules.timetable import TOLERANCE

_MINUTE = 1 / 60
_CUT_SHORT = "The strategy would keep the truck going round; only the first day is shown."
#: A box for each compartment or product: its title, and what it holds.
_Cargo = Sequence[tuple[str | None, Load | None]]


def route_sheets(plan: DeliveryPlan, routes: Sequence[Route], clock: Clock, made: float = 0.0) -> Markup:
    """The sheets were `made` at this hour."""
    by_tank = any(tank.product or tank.location != tank.name for tank in plan.tanks)
    by_tank |= any(stop.drawn for shift in plan.shifts for stop in shift.stops)
    days = by_day(routes, clock)
    return render(
        "report/plan/sheets.html",
        plan=plan,
        clock=clock,
        made=made,
        today=current_day(days),
        days={day: [_Sheet(plan, route, clock, by_tank) for route in own] for day, own in days.items()},
        own_name=_own_name,
        sources=_sources,
    )


@dataclass(frozen=True)
class _Line:
    """One that is no stop. It may have a note `before` its cargo, and one `after`."""

    time: str | None
    title: str
    before: str = ""
    cargo: _Cargo = ()
    after: str = ""


class _Sheet:
    def __init__(self, plan: DeliveryPlan, route: Route, clock: Clock, by_tank: bool) -> None:
        self.plan, self.route, self.shift, self.clock, self.by_tank = plan, route, route.shift, clock, by_tank
        self.day = clock.day_of(route.shift.start)

    def time(self, hour: float) -> str:
        """With its unit where 12.42 could be taken for a time of day."""
        return self.clock.time(hour, self.day) + "\xa0h" * (not self.clock.dated)

    def totals(self) -> str:
        totals: dict[str | None, float] = defaultdict(float)
        for stop in self.shift.stops:
            totals[stop.product] += stop.quantity
        text = ", ".join(_amount_text(total, product) for product, total in totals.items())
        return text + f" ({self.plan.unit})" * bool(text and self.plan.unit)

    def lines(self) -> Iterator[_Line | Visit]:
        """The start has one only where the driver is to be there before there is anything to do."""
        shift = self.shift
        hours = [hour for trip in shift.trips for hour in (trip.depart, *(c.arrive for c in trip.loadings))]
        hours += [pause.start for trip in shift.trips for pause in trip.pauses]
        if min(hours, default=shift.end) - shift.start >= _MINUTE:
            yield _Line(self.time(shift.start), f"Start at {base_text(shift.garage)}")
        for each in self.route.rounds:
            yield from self._steps(each)

    def _steps(self, each: Round) -> Iterator[_Line | Visit]:
        trip, visits = each.trip, iter(each.visits)
        for step in steps_of(trip):
            if step.pause:
                until = self.time(step.pause.start + step.pause.hours)
                yield _Line(self.time(step.hour), capitalised(pause_text(step.pause)), f"Until {until}")
            elif step.loading:
                yield self._loading(step.loading, trip)
            elif step.deliveries:
                yield next(visits)
            elif step.leaves:
                yield self._leaving(each, loads_first=bool(trip.calls) and isinstance(trip.calls[0], Loading))
            else:
                yield from [_Line(None, _CUT_SHORT)] * trip.cut_short
                yield from [self._return(trip)] * (not self._reloads_after(trip))

    def _reloads_after(self, trip: DeliveryTrip) -> bool:
        """If so, the loading's line says where the truck is."""
        calls = (call for each in self.shift.trips for call in each.loadings if call.depot == trip.back_to)
        return not trip.broken_off and any(0 <= call.arrive - trip.back < _MINUTE for call in calls)

    def _leaving(self, each: Round, loads_first: bool) -> _Line:
        trip, time = each.trip, self.time(each.trip.depart)
        title = "Carry on" if each.base is None else f"Leave {base_text(each.base)}"
        if loads_first or not trip.stops:
            return _Line(time, title)
        if any(load.product or load.compartment is not None for load in trip.load):
            return _Line(time, f"{title} with this on board", cargo=self._cargo(trip.load))
        return _Line(time, f"{title} with {_loads_text(trip.load) or 'nothing'} on board")

    def _return(self, trip: DeliveryTrip) -> _Line:
        loads_later = any(call.arrive >= trip.back for call in trip.loadings)
        left = _loads_text(trip.left_on_board) if trip is self.shift.trips[-1] and not loads_later else ""
        return _Line(self.time(trip.back), capitalised(end_text(trip)), left and f"Expected on board: {left}")

    def _loading(self, loading: Loading, trip: DeliveryTrip) -> _Line:
        for_now = bool(trip.stops) and loading.arrive <= trip.stops[0].arrive
        for_later = not any(stop.arrive >= loading.arrive for stop in self.shift.stops)
        title = f"Load at {base_text(loading.depot)}" + ", for the next shift" * for_later
        returned = _loads_text(loading.returned)
        on_board = figure(sum(load.quantity for load in trip.load))
        tops_up = for_now and on_board != figure(loading.quantity)
        return _Line(
            self.time(loading.arrive),
            title if loading.added else f"Unload at {base_text(loading.depot)}",
            returned and f"First give back what is left, about {returned}",
            self._cargo(loading.added),
            f"With what is on board already, that makes {on_board}" * tops_up,
        )

    def _cargo(self, loads: Sequence[Load]) -> _Cargo:
        """The unused compartments have a box too."""
        if all(load.compartment is None for load in loads):
            return [(None, load) for load in loads]
        filled = {load.compartment: load for load in loads if load.quantity}
        compartments = range(len(self.plan.trucks[self.shift.truck].compartments))
        return [(f"No. {number + 1}", filled.get(number)) for number in compartments]

    def promises(self, to: Delivery) -> Iterator[str]:
        """Of the orders that this delivery serves, the one that is due first."""
        orders = (order for order in self.plan.orders if order.name == to.name and order.planned)
        due = (
            order
            for order in orders
            if order.by >= to.arrive - TOLERANCE and (order.from_ or 0) <= to.arrive + TOLERANCE
        )
        if order := min(due, key=lambda order: order.by, default=None):
            what = f"{to.product} promised" if to.product else "Promised"
            what += f" from {self.time(order.from_)}" if order.from_ and order.from_ > 0 else ""
            most = "" if order.most is None else f", at most {figure(order.most)}"
            yield f"{what} by {self.time(order.by)}{most}"


def _own_name(to: Delivery) -> str | None:
    """The tank's, where that says more than the location and the product do."""
    rest = to.name.replace(to.location, "", 1).replace(to.product or "", "", 1)
    return to.name if any(map(str.isalnum, rest)) else None


def _sources(to: Delivery) -> str:
    drawn = [load for load in to.drawn if load.compartment is not None]
    return ", ".join(
        f"{figure(load.quantity)}\xa0" * (len(drawn) > 1) + f"from\xa0no.\xa0{compartments_text([load])}"
        for load in drawn
    )


def _amount_text(quantity: float, product: str | None) -> str:
    return figure(quantity) + (f" {product}" if product else "")


def _loads_text(loads: Sequence[Load]) -> str:
    return "; ".join(
        _amount_text(load.quantity, load.product)
        + f" in no.\xa0{compartments_text([load])}" * (load.compartment is not None)
        for load in loads
        if load.quantity > 0
    )
