"""The basis that a plan leaves for the next one."""

from collections.abc import Iterator
from dataclasses import replace

from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.dispatch.journal.recall import RECENT
from oirp_simpy.dispatch.request import Request
from oirp_simpy.dispatch.sheets.basis import Basis, OnBoard, Rest
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.dispatch.situation.stops import with_stops
from oirp_simpy.model.outages import spell_of
from oirp_simpy.storage.digest import digest


def digests_of(request: Request, now: Situation) -> tuple[str, str]:
    """Of the scenario; and of who is out, what was last said of each truck, and which sheets are locked."""
    calendar, facts = now.scenario.problem.calendar, now.facts
    coming = [e for outage, e in facts.outages.items() if calendar and spell_of(outage, calendar)[1] > 0]
    said = [own[-1].entry for own in facts.trucks if own and own[-1].hour > RECENT / 4]
    entries = [(e.subject, e.time, sorted(e.details.items())) for e in (*coming, *said)]
    return digest(request.original.problem)[:16], digest([sorted(now.absent), entries])[:16]


def basis_of(request: Request, now: Situation, digests: tuple[str, str], good_until: float) -> Basis:
    last, trucks = now.facts.last, now.scenario.problem.trucks
    opened = [tank.opening.hour if tank.opening else 2 * RECENT for tank in now.stock]
    delivered, older = [], []
    for stop in now.stops:
        if stop.planned and stop.planned.hour >= min(opened[stop.tank], RECENT):
            delivered.append(stop.planned)
        else:
            older.append(stop)
    entries = sorted(_entries(now, opened, request.journal is None), key=lambda entry: entry.id)
    return Basis(
        problem=digests[0],
        fleet=digests[1],
        good_until=good_until,
        stock=tuple(now.stock),
        delivered=tuple(delivered),
        trucks=tuple(OnBoard(truck.name, own.opening) for truck, own in zip(trucks, now.trucks, strict=True)),
        rests=tuple(Rest(*each) for each in sorted(now.rests.items())),
        first_plan=min(last.basis.first_plan, 0.0) if last else 0.0,
        previous_plan=now.previous_plan,
        record=with_stops(now.record, older),
        entries=tuple(replace(entry, id=0) for entry in entries),
    )


def _entries(now: Situation, opened: list[float], every_reading: bool) -> Iterator[Entry]:
    """A journal on disk has the readings, so its plans carry only the last of each gauge."""
    facts = now.facts
    for since, readings, reports in zip(opened, facts.readings, facts.reports, strict=True):
        latest = {fact.entry.details.get("tank"): fact for fact in readings if fact.hour <= 0}.values()
        yield from (f.entry for f in readings if f in latest or (every_reading and since < f.hour <= 0))
        yield from (fact.entry for fact in reports if fact.hour > since)
    yield from (fact.entry for own in facts.trucks for fact in own if fact.hour > RECENT)
    yield from (order.entry for order in now.orders)
    yield from (lock.entry for lock in facts.locks)
    yield from facts.outages.values()
