"""What a command was given, and the plan that it made, as entries."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

from oirp_simpy.dispatch.journal.entries import (
    Entry,
    Timeline,
    offset_of,
    seconds_of,
    tank_keys,
    tank_numbers,
)
from oirp_simpy.dispatch.journal.issued import IssuedPlan, plan_in
from oirp_simpy.dispatch.journal.store import Journal
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.loads import load_of
from oirp_simpy.dispatch.sheets.places import base_names
from oirp_simpy.dispatch.sheets.result import OrderStatus
from oirp_simpy.model.network import is_retailer
from oirp_simpy.model.outages import spell_of
from oirp_simpy.rules.timetable import day_end
from oirp_simpy.storage.digest import digest


def record(journal: Journal, request: Request) -> None:
    """Stage the plan to keep, with the facts that it carries, and then the request's own."""
    if request.keep is not None:
        kept, writer = plan_in(request.keep, "the plan to keep"), _Writer(request)
        journal.stage(writer.implied_by(kept) if kept.basis.entries is None else kept.basis.entries)
        issue(journal, request.keep)
    journal.stage(entries_of(request))


def entries_of(request: Request) -> list[Entry]:
    """Of its tables. Only the last plan says which sheets its locks mean, so those are not among them."""
    writer = _Writer(request)
    return [*writer.readings(), *writer.deliveries(), *writer.trucks(), *writer.orders(), *writer.outages()]


def issue(journal: Journal, plan: Mapping[str, Any]) -> None:
    """Stage a plan's JSON, unless it says just what the last one does."""
    at = None if plan["at"] is None else datetime.fromisoformat(plan["at"])
    saved = {**plan, "basis": {**plan["basis"], "entries": []}, "warnings": [], "changes": []}
    mark, earlier = digest(saved)[:16], journal.of_kind("plan")
    if not (earlier and earlier[-1].details["digest"] == mark):
        # What tells it from an equal plan that has been superseded or retracted.
        details = {"digest": mark, "after": journal.last_id, "shifts": len(plan["shifts"])}
        entry = Entry("plan", "", plan["scenario"], seconds_of(at), details, offset_of(at), seconds_of(at))
        journal.stage([entry], saved | {key: plan.get(key) for key in ("warnings", "changes")})


class _Writer:
    def __init__(self, request: Request) -> None:
        self._request, self._problem = request, request.scenario.problem
        self._timeline = Timeline(self._problem)
        self._keys, self._numbers = tank_keys(request.scenario), tank_numbers(request.scenario)

    def _of_tank(self, kind: str, name: str, when: datetime | float, **details: Any) -> Entry:
        key = self._keys[self._numbers[name]] if name in self._numbers else name
        return self._timeline.entry(kind, key, name, when, **details)

    def readings(self) -> Iterator[Entry]:
        """Of two at one time the later entry counts, so the lower comes last."""
        readings = self._request.readings
        if len({(each.name, each.tank, each.time) for each in readings}) < len(readings):
            readings = sorted(readings, key=lambda each: -each.stock)
        for each in readings:
            yield self._of_tank(
                "reading", each.name, each.time or 0.0, stock=float(each.stock), tank=each.tank or None
            )

    def deliveries(self) -> Iterator[Entry]:
        numbers = Counter[object]()
        for each in self._request.deliveries:
            all_day = not isinstance(each.time, datetime)
            when = (
                each.time
                if isinstance(each.time, datetime)
                else self._local(datetime.combine(each.time, time(12)))
            )
            numbers[key := (each.name, each.time, each.truck)] += 1
            details = {
                "quantity": float(each.quantity),
                "truck": each.truck,
                "full": each.full,
                "all_day": all_day,
            }
            yield self._of_tank("delivery", each.name, when, **details, number=numbers[key] - 1 or None)

    def trucks(self) -> Iterator[Entry]:
        problem = self._problem
        for k, report in self._request.fleet.items():
            state, name, details = report.state, problem.trucks[k].name, dict[str, Any]()
            if report.placed and isinstance(state.place, tuple):
                details["point"] = [float(each) for each in state.place]
            elif report.placed and not isinstance(state.place, tuple):
                at_site = is_retailer(state.place)
                details["tank" if at_site else "at"] = (self._keys if at_site else base_names(problem))[
                    state.place
                ]
                details["delivering"] = state.delivering
            if report.loaded:
                details["load"] = [[x.compartment, x.product, x.quantity] for x in load_of(problem, state)]
            details["free_at"] = self._timeline.written(state.ready or None)
            details["driver"] = None if state.driver is None else problem.drivers[state.driver].name
            yield self._timeline.entry("truck", name, name, 0.0, **details, driven=state.driven or None)

    def orders(self) -> Iterator[Entry]:
        yield from self._orders(self._request.orders or ())
        for order in self._request.cancelled:
            yield self._order(order, status="cancelled")

    def _orders(self, orders: Iterable[OrderStatus]) -> Iterator[Entry]:
        numbers = Counter[object]()
        for order in orders:
            numbers[key := (order.name, order.by)] += 1
            yield self._order(order, number=numbers[key] - 1 or None, delivered=order.delivered or None)

    def _order(self, order: OrderStatus, **details: Any) -> Entry:
        details |= {"from": self._timeline.written(order.from_), "most": order.most, "truck": order.truck}
        why = None if order.name in self._numbers else order.why
        return self._of_tank("order", order.name, order.by, quantity=order.quantity, why=why, **details)

    def outages(self) -> Iterator[Entry]:
        """In a journal on disk, `--without` holds for every plan of that day."""
        if (calendar := self._problem.calendar) is None:
            return
        request, sites = self._request, self._problem.retailers
        midnight = self._timeline.written(day_end(self._problem, 0.0))
        for name in request.without if request.journal else ():
            yield self._timeline.entry("outage", name, name, 0.0, to=midnight, without=True)
        for outage in request.outages:
            first, last = spell_of(outage, calendar)
            tanks = [i for i, site in enumerate(sites) if outage.name in (site.name, site.location)]
            yield self._timeline.entry(
                *("outage", self._keys[tanks[0]] if tanks else outage.name, outage.name),
                self._local(datetime(1970, 1, 1) + timedelta(1)) if outage.start is None else first,
                to=self._timeline.written(last if last < float("inf") else None),
                product=outage.product,
                site=bool(tanks) and sites[tanks[0]].location == outage.name,
            )

    def implied_by(self, kept: IssuedPlan) -> Iterator[Entry]:
        """The readings and the orders of a plan that carries no entries."""
        kept = kept.seen_from(self._problem)
        for tank in kept.basis.stock:
            if tank.read is not None and tank.reading is not None:
                yield self._of_tank("reading", tank.name, tank.read, stock=tank.reading)
        yield from (
            replace(entry, given=self._timeline.seconds(kept.made)) for entry in self._orders(kept.orders)
        )

    def _local(self, moment: datetime) -> datetime:
        return self._problem.calendar.local(moment) if self._problem.calendar else moment
