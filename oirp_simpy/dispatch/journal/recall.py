"""The entries that still matter, in the scenario's terms and in hours from the moment planned from."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from oirp_simpy.dispatch.clock import clock_text, time_at
from oirp_simpy.dispatch.journal.entries import Entry, Timeline, tank_keys, tank_numbers
from oirp_simpy.dispatch.journal.issued import IssuedPlan, plan_in, renamed
from oirp_simpy.dispatch.journal.store import Journal
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.places import base_named, crew_names, location_of
from oirp_simpy.dispatch.sheets.result import OrderStatus
from oirp_simpy.dispatch.sheets.shifts import DriverShift, Load
from oirp_simpy.inventory.estimator import Belief
from oirp_simpy.model.errors import InputError, gathering_faults, unless_refused
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.model.network import Place
from oirp_simpy.model.outages import Outage, subjects_by_name
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.retailer import Retailer
from oirp_simpy.rules.timetable import TOLERANCE

#: Each plan goes through the facts since this hour again, so that any of them may still be corrected.
RECENT = -4.0 * DAY
#: A reading from before this hour says nothing of the stock, unless the tank lasts longer than that.
OLDEST, _OLDEST_OF_ALL = -60.0 * DAY, -400.0 * DAY
# Where nothing is believed yet, readings are gone through for so long before the last.
_RUN_UP = 6.0 * DAY
# Of a gauge's readings, the last in each spell of so many hours counts: on the last day, and before.
_FINE, _COARSE = 1.0, 6.0


class Fact(NamedTuple):
    """A reading or a delivery's report, at an `hour`."""

    hour: float
    entry: Entry


@dataclass(frozen=True)
class TruckFact:
    """What was said of a truck at an `hour`. Whatever was left unsaid is None."""

    hour: float
    entry: Entry
    place: Place | None
    load: tuple[Load, ...] | None
    free_at: float | None


@dataclass(frozen=True)
class OrderFact:
    """Deliveries count towards it from the hour at which it was first `given`."""

    order: OrderStatus
    given: float
    entry: Entry


@dataclass(frozen=True)
class Facts:
    """`openings`, `readings` and `reports` are by tank, and `trucks` by truck, the earliest first.

    `locks` have each locked shift's driver, and the hour at which it was to start. `absent` has those that
    today's plans do without, each with the hour at which that was said. The `last` plan is the entry
    `last_id`.
    """

    last: IssuedPlan | None
    openings: Sequence[Belief | None]
    readings: Sequence[Sequence[Fact]]
    reports: Sequence[Sequence[Fact]]
    trucks: Sequence[Sequence[TruckFact]]
    orders: Sequence[OrderFact]
    outages: Mapping[Outage, Entry]
    locks: Sequence[Fact]
    absent: Mapping[str, float]
    last_id: int

    def news_of(self, problem: Problem, truck: str) -> TruckFact | None:
        """The last word on the truck of this name, if the last plan did not know of it."""
        said = next(
            (own for each, own in zip(problem.trucks, self.trucks, strict=True) if each.name == truck), ()
        )
        return next((fact for fact in reversed(said) if fact.entry.id > self.last_id), None)


def oldest_for(site: Retailer) -> float:
    """`OLDEST`, or for a slow tank the time in which it is emptied twice."""
    lasts = site.capacity / site.demand.mean if site.demand.mean and site.capacity < math.inf else 0.0
    return max(min(-2 * lasts, OLDEST), _OLDEST_OF_ALL)


def last_plan(journal: Journal, now: float = math.inf) -> Entry | None:
    """The last that was issued for a time up to `now`, or failing that, the very last."""
    plans = journal.of_kind("plan")
    return next((plan for plan in reversed(plans) if plan.time <= now), plans[-1] if plans else None)


def next_sheet(shifts: Sequence[DriverShift], name: str) -> DriverShift | None:
    """The first of this driver or truck that could still change."""
    own = (shift for shift in shifts if name in (shift.driver, shift.truck_name))
    return next((shift for shift in own if shift.trips[-1].begins >= 0), None)


def locks_of(journal: Journal, request: Request) -> list[Entry]:
    """The request's, without going through the other facts."""
    if not request.locks:
        return []
    recalled = _Recall(journal, request)
    return list(recalled.new_locks(recalled.last()[1]))


def recall(journal: Journal, request: Request) -> Facts:
    """The request's locks are staged here, since only the last plan says which sheets they mean."""
    try:
        return _Recall(journal, request).facts()
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        source = request.journal or "the plan to keep"
        raise InputError(f"{source}: one of its entries is not what was written; restore a copy") from error


class _Recall:
    def __init__(self, journal: Journal, request: Request) -> None:
        self._journal, self._request, self._problem = journal, request, request.scenario.problem
        self._timeline = Timeline(self._problem)
        self._keys, self._numbers = tank_keys(request.scenario), tank_numbers(request.scenario)

    def last(self) -> tuple[Entry | None, IssuedPlan | None]:
        plan = last_plan(self._journal, math.inf if self._request.keep else self._timeline.now)
        return plan, self._issued(plan) if plan else None

    def facts(self) -> Facts:
        problem, (plan, last) = self._problem, self.last()
        self._journal.stage(self.new_locks(last))
        tanks = {tank.name: tank for tank in last.basis.stock} if last else {}
        openings, readings, reports = [], [], []
        for i, site in enumerate(problem.retailers):
            opening = tanks[site.name].opening if site.name in tanks else None
            if opening and not (2 * oldest_for(site) < opening.hour <= 0 and self._is_start(i, opening)):
                opening = None
            openings.append(opening)
            readings.append(self._readings(i, opening, tanks[site.name].read if site.name in tanks else None))
            since = opening.hour + TOLERANCE if opening else oldest_for(site)
            reports.append(
                self._about("delivery", i, since, lambda e: (e.details.get("truck"), e.details.get("number")))
            )
            for fact in (*readings[-1], *reports[-1]):
                if not math.isfinite(
                    fact.entry.details["stock" if fact.entry.kind == "reading" else "quantity"]
                ):
                    raise ValueError
        since = self._timeline.seconds(max(min(last.made if last else 0.0, 0.0) + RECENT, OLDEST))
        trucks = [
            sorted(
                (
                    self._truck(e)
                    for e in self._journal.about("truck", truck.name, since)
                    if e.time <= self._timeline.now
                ),
                key=lambda fact: fact.hour,
            )
            for truck in problem.trucks
        ]
        outages = self._journal.of_kind("outage")
        locks = self._journal.of_kind("lock", self._timeline.seconds(RECENT))
        return Facts(
            last=last,
            openings=openings,
            readings=readings,
            reports=reports,
            trucks=trucks,
            orders=self._orders(),
            outages=self._outages([entry for entry in outages if not entry.details.get("without")]),
            locks=[Fact(self._timeline.hour_of(entry), entry) for entry in locks],
            absent=self._absent([entry for entry in outages if entry.details.get("without")]),
            last_id=plan.id if plan else 0,
        )

    def _issued(self, entry: Entry) -> IssuedPlan:
        request, scenario = self._request, self._request.scenario
        source = "the plan to keep" if request.keep else f"the last plan in {request.journal}"
        plan = plan_in(self._journal.plan_of(entry), source, f"retract entry {entry.id}")
        if (self._problem.calendar is None) != (plan.at is None):
            raise InputError(f"{source} was made with another scenario: only one of them has a calendar")
        plan = renamed(plan.seen_from(self._problem), scenario)
        if not any(tank.name in self._numbers for tank in plan.basis.stock):
            raise InputError(f"{source} has none of this scenario's sites; give one that was made for it")
        if plan.scenario != scenario.name:
            warn(f"{source} was made for {quoted(plan.scenario)}, not {quoted(scenario.name)}")
        if plan.at and plan.made > 0:
            warn(f"{source} was made for a later time, {clock_text(plan.at)}; check --at")
        return plan

    def _is_start(self, i: int, opening: Belief) -> bool:
        """A mere guess gives way to any fill on record, even an earlier one."""
        if opening.read is not None or opening.confirmed:
            return True
        reports = self._about("delivery", i, oldest_for(self._problem.retailers[i]), lambda entry: entry.id)
        return not any(fact.entry.details.get("full") for fact in reports)

    def _subjects(self, i: int) -> list[str]:
        return list(dict.fromkeys([self._problem.retailers[i].name, self._keys[i]]))

    def _about(self, kind: str, i: int, since: float, part: Callable[[Entry], Any]) -> list[Fact]:
        """Of entries with the same time and `part`, a later one corrects an earlier."""
        seconds = self._timeline.seconds(since)
        entries = [entry for each in self._subjects(i) for entry in self._journal.about(kind, each, seconds)]
        standing = {(entry.time, part(entry)): entry for entry in sorted(entries, key=lambda entry: entry.id)}
        return sorted(
            (Fact(self._timeline.hour_of(e), e) for e in standing.values()), key=lambda fact: fact.hour
        )

    def _readings(self, i: int, opening: Belief | None, read: float | None) -> list[Fact]:
        """Those since the opening. If all are too old to count, the last of them."""
        timeline = self._timeline
        if opening and opening.read is not None:
            since = opening.hour + TOLERANCE
        else:
            times = (self._journal.last_time("reading", each, timeline.now) for each in self._subjects(i))
            latest = max(((time - timeline.now) / 3600 for time in times if time is not None), default=0.0)
            since = (
                min(max(min(latest - _RUN_UP, read or 0.0), oldest_for(self._problem.retailers[i])), latest)
                - TOLERANCE
            )
        thinned = {}
        for fact in self._about("reading", i, since, lambda entry: entry.details.get("tank")):
            spell = _FINE if fact.hour > -DAY else _COARSE
            key = fact.hour if fact.hour > 0 else (spell, math.ceil(fact.entry.time / 3600 / spell))
            thinned[key, fact.entry.details.get("tank")] = fact
        return sorted(thinned.values(), key=lambda fact: fact.hour)

    def _truck(self, entry: Entry) -> TruckFact:
        said = entry.details
        place: Place | None = self._numbers.get(said.get("tank", ""))
        place = base_named(self._problem, said["at"]) if "at" in said else place
        place = (float(said["point"][0]), float(said["point"][1])) if "point" in said else place
        load = tuple(Load(c, p, max(float(q), 0.0)) for c, p, q in said["load"]) if "load" in said else None
        return TruckFact(
            self._timeline.hour_of(entry), entry, place, load, self._timeline.hour_in(entry, "free_at")
        )

    def _orders(self) -> list[OrderFact]:
        """A later entry for the same tank and time amends an order, or cancels it."""
        problem, timeline = self._problem, self._timeline
        orders: dict[tuple[str, float], dict[int, OrderFact]] = {}
        given_now = min((order.by for order in self._request.orders or ()), default=0.0)
        for entry in self._journal.of_kind("order", timeline.seconds(min(2 * RECENT, given_now - 1))):
            said, i = entry.details, self._numbers.get(entry.subject)
            name = entry.name if i is None else problem.retailers[i].name
            own, number = orders.setdefault((name, entry.time), {}), said.get("number", 0)
            if said.get("status") == "cancelled":
                own.pop(min(own, key=lambda n: own[n].order.quantity != said["quantity"], default=0), None)
                continue
            if number in own:
                first = own[number].entry
                said = said | {key: first.details[key] for key in first.details.keys() & {"delivered"}}
                entry = replace(entry, details=said, given=first.given)
            by, start = timeline.hour_of(entry), timeline.hour_in(entry, "from")
            order = OrderStatus(
                *(
                    name,
                    float(said["quantity"]),
                    by,
                    time_at(problem, by),
                    float(said.get("delivered", 0.0)),
                    0.0,
                ),
                *(False, said.get("why"), start, None if start is None else time_at(problem, start)),
                *(float(said["most"]) if "most" in said else None, said.get("truck")),
            )
            own[number] = OrderFact(order, (entry.given - timeline.now) / 3600, entry)
        return [order for own in orders.values() for order in own.values()]

    def _absent(self, entries: Sequence[Entry]) -> dict[str, float]:
        timeline, problem = self._timeline, self._problem
        crew = crew_names(problem)
        today = (
            e for e in reversed(entries) if timeline.hour_of(e) <= 0 < (timeline.hour_in(e, "to") or 0.0)
        )
        return {entry.subject: timeline.hour_of(entry) for entry in today if entry.subject in crew}

    def _outages(self, given: Sequence[Entry]) -> dict[Outage, Entry]:
        """A later entry with the same start amends one. Those of what the scenario lacks are left out."""
        problem, timeline, outages = self._problem, self._timeline, {}
        entries = {(e.subject, e.time, e.details.get("product"), e.details.get("site")): e for e in given}
        named = subjects_by_name(problem) if entries else {}
        for entry in entries.values():
            name, end = entry.subject, timeline.hour_in(entry, "to")
            if name in self._numbers:
                site = problem.retailers[self._numbers[name]]
                name = location_of(site) if entry.details.get("site") else site.name
            if name in named and (end is None or end > RECENT):
                start = time_at(problem, max(timeline.hour_of(entry), 2 * OLDEST))
                outages[
                    Outage(
                        name,
                        start,
                        None if end is None else time_at(problem, end),
                        entry.details.get("product"),
                    )
                ] = entry
        with gathering_faults() as faults:
            unless_refused(replace, problem, outages=tuple(outages)) if outages else None
        if faults:
            raise InputError(f"{next(iter(faults))}, or retract that outage from the journal")
        return outages

    def new_locks(self, last: IssuedPlan | None) -> Iterator[Entry]:
        for name in self._request.locks:
            if sheet := next_sheet(last.shifts if last else (), name):
                whose = sheet.driver or sheet.truck_name
                yield self._timeline.entry("lock", whose, whose, sheet.start)
            else:
                warn(
                    f"--lock: the last plan has no sheet for {quoted(name)} that could change, "
                    "so none is locked"
                )
