"""The last plan in the light of the facts since: its sheets as issued, and what will come of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.dispatch.journal.issued import IssuedPlan
from oirp_simpy.dispatch.journal.recall import Facts
from oirp_simpy.dispatch.planning.dry_run import Schedule
from oirp_simpy.dispatch.planning.in_service import in_service
from oirp_simpy.dispatch.planning.risks import UNFORESEEN
from oirp_simpy.dispatch.planning.whole_plan import described
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.basis import Drop
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, OrderStatus
from oirp_simpy.dispatch.sheets.shifts import Delivery, DriverShift
from oirp_simpy.dispatch.situation.orders import counts_for, terms_of
from oirp_simpy.dispatch.situation.progress import ShiftProgress
from oirp_simpy.dispatch.situation.situation import Situation, assess
from oirp_simpy.dispatch.situation.stops import Tracked
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.model.outages import spell_of
from oirp_simpy.rules.timetable import day_end

# A delivery is as planned with this share of its quantity, and on time within so many hours.
_WHOLE, _ON_TIME = 0.98, 5 / 60


@dataclass(frozen=True)
class Outcome:
    """What has come of a delivery on a sheet, or is to.

    Attributes:
        state: By a driver's `report` it was "delivered", "short" or "skipped"; by a gauge it is "seen" or
            "missed". Otherwise it is "off", since it cannot be made, or "late", "assumed" or "due".
        hour: When it is now taken to come.
        got: What it brought, if that is known.
        pin: An order for a call by its truck, which it meets.
    """

    state: str
    hour: float
    got: float | None
    report: Entry | None
    pin: Entry | None


@dataclass(frozen=True)
class Present:
    """The `plan` has the shifts of the last one, if any, and all else as it is at hour 0.

    Attributes:
        after: The last entry of the journal that it knows.
        issued: The id of the last plan's entry, or 0. That was `made` at this hour.
        outcomes: By truck, tank and hour on the sheet.
        locks: For each shift, the entry that locks it, if any does.
        out: The spell in which each truck, driver, site or depot is next out, by name.
        free_at: By truck, what has been said since the plan.
    """

    plan: DeliveryPlan
    after: int
    issued: int
    made: float
    outcomes: Mapping[tuple[str, str, float], Outcome]
    locks: Sequence[Entry | None]
    out: Mapping[str, tuple[float, float]]
    free_at: Mapping[str, float]

    def outcome_of(self, shift: DriverShift, stop: Delivery) -> Outcome:
        return self.outcomes[shift.truck_name, stop.name, stop.arrive]


def present_from(request: Request, facts: Facts, after: int) -> Present:
    last = facts.last
    with gathering_warnings() as noted:
        now = assess(request, facts)
        risks = (*last.below_minimum, *last.at_risk) if last else ()
        reasons = {risk.name: risk.why for risk in risks}
        plan = described(now, in_service(now, True), _as_issued(now), list(_to_come(now)), reasons)
    plan = replace(
        plan,
        warnings=(*request.warnings, *noted),
        orders=tuple(_with_its_reason(order, last) for order in plan.orders),
        changes=last.changes if last else (),
    )
    problem = now.scenario.problem
    news = {truck.name: facts.news_of(problem, truck.name) for truck in problem.trucks}
    return Present(
        plan=plan,
        after=after,
        issued=facts.last_id,
        made=last.made if last else 0.0,
        outcomes=dict(_outcomes(now)),
        locks=[progress.lock for progress in now.shifts],
        out=_next_spells(now),
        free_at={name: said.free_at for name, said in news.items() if said and said.free_at},
    )


def _as_issued(now: Situation) -> Schedule:
    """Once the plan has run out, or without one, the coming day is looked at."""
    last, shown = now.facts.last, tuple(map(_sheet, now.shifts))
    until = last.until if last and last.until > 0 else now.scenario.problem.hours_per_day
    if last is None:
        return Schedule((), (), until, until, "LOOKAHEAD")
    return Schedule(shown, last.later, until, until, last.policy, last.planner, fallback=last.fallback)


def _sheet(progress: ShiftProgress) -> DriverShift:
    """With what is known to have been delivered, and without tanks that the scenario no longer has."""
    got = {id(stop): tracked.verdict for stop, tracked in progress.issued_stops}
    trips = (
        replace(trip, stops=tuple(replace(s, delivered=got[id(s)]) for s in trip.stops if id(s) in got))
        for trip in progress.as_issued.trips
    )
    return replace(progress.as_issued, trips=tuple(trips), locked=progress.lock is not None)


def _to_come(now: Situation) -> Iterator[Drop]:
    yield from now.pending
    standing = set(now.stops)
    for progress in now.shifts:
        for stop, tracked in progress.issued_stops:
            if tracked not in standing and tracked.to_come and not progress.is_closed(tracked):
                yield Drop(stop.name, tracked.due.hour, tracked.to_come, tracked.truck)
    for shift in now.facts.last.later if now.facts.last else ():
        for stop in shift.stops if shift.start >= 0 else ():
            yield Drop(stop.name, stop.arrive, stop.quantity, shift.truck_name)


def _with_its_reason(order: OrderStatus, last: IssuedPlan | None) -> OrderStatus:
    if order.met or order.by < 0:
        return order
    given = (each.why for each in (last.orders if last else ()) if terms_of(each) == terms_of(order))
    return replace(order, why=next(given, None) or UNFORESEEN)


def _outcomes(now: Situation) -> Iterator[tuple[tuple[str, str, float], Outcome]]:
    pins = [fact for fact in now.orders if fact.order.truck and not fact.order.quantity]
    for progress in now.shifts:
        truck = progress.as_issued.truck_name
        for stop, tracked in progress.issued_stops:
            drop, report = Drop(stop.name, stop.arrive, stop.quantity, truck), tracked.report
            pin = next(
                (p.entry for p in pins if p.order.name == stop.name and counts_for(p.order, drop)), None
            )
            state = _state(stop, tracked, progress.is_closed(tracked))
            outcome = Outcome(state, tracked.due.hour, tracked.verdict, report.entry if report else None, pin)
            yield (truck, stop.name, stop.arrive), outcome


def _state(stop: Delivery, tracked: Tracked, closed: bool) -> str:
    got = tracked.verdict
    if tracked.report:
        return "skipped" if not got else "short" if got < _WHOLE * stop.quantity else "delivered"
    if not got and (closed or not tracked.due.likely):
        return "off"
    if got is not None:
        return "missed" if tracked.failed else "seen"
    if tracked.due.hour < 0:
        return "assumed"
    return "late" if tracked.is_late or tracked.due.hour > stop.arrive + _ON_TIME else "due"


def _next_spells(now: Situation) -> dict[str, tuple[float, float]]:
    problem = now.scenario.problem
    assert problem.calendar
    spells = [(spell_of(each, problem.calendar), each.name) for each in problem.outages if not each.product]
    spells += [((-math.inf, day_end(problem, 0.0)), name) for name in now.absent]
    return {name: spell for spell, name in sorted(spells, reverse=True) if spell[1] > 0}
