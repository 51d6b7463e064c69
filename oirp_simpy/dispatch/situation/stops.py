"""The stops that were handed out, matched with the drivers' reports, and when each could have been made."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from oirp_simpy.dispatch.journal.recall import OLDEST, Fact, Facts
from oirp_simpy.dispatch.sheets.basis import Drop, Record
from oirp_simpy.dispatch.sheets.shifts import Delivery, DeliveryTrip, DriverShift
from oirp_simpy.dispatch.sheets.working_days import window_of
from oirp_simpy.inventory.estimator import Due
from oirp_simpy.model.hours import DAY, WEEK
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.model.problem import Problem
from oirp_simpy.rules.timetable import TOLERANCE

# Hours. A truck is waited for at least so long after it should have unloaded, and at most so long.
_GRACE, _LONGEST_DELAY = 0.75, 6.0
_EARLY = 0.5
# A report is of the planned stop that is nearest in time, if one is this near.
_NEAR = 14.0
# A delivery is short with less than this share of what was planned.
_WHOLE = 0.8
_MEMORY_HOURS = 4.0 * WEEK


@dataclass(eq=False)
class Tracked:
    """A delivery to a `tank` as it was `planned`, as a driver's `report` has it, or both."""

    tank: int
    due: Due
    planned: Drop | None = None
    report: Fact | None = None

    @property
    def truck(self) -> str | None:
        named = self.report.entry.details.get("truck") if self.report else None
        return named or (self.planned.truck if self.planned else None)

    @property
    def amount(self) -> float:
        """What it has brought or will, as far as anybody knows."""
        return self.due.seen + self.due.rest

    @property
    def made(self) -> float:
        """The part of that which came before hour 0."""
        return self.amount - self.to_come

    @property
    def to_come(self) -> float:
        return self.due.rest if self.due.hour >= 0 else 0.0

    @property
    def verdict(self) -> float | None:
        """What a report or a gauge says that it has brought, if that is final."""
        if self.report:
            return self.due.quantity
        return self.due.seen if self.due.judged is not None and self.due.settled else None

    @property
    def failed(self) -> bool:
        """Whether it is known to have brought much less than was planned, though there was room."""
        full = self.report is not None and self.report.entry.details.get("full")
        got, planned = self.verdict, self.planned
        return got is not None and planned is not None and got < _WHOLE * planned.quantity and not full

    @property
    def is_late(self) -> bool:
        """Whether a gauge does not show all of it, though it was due."""
        return not self.report and self.due.judged is not None and self.due.rest > 0

    def move_to(self, hour: float) -> None:
        assert self.planned
        self.due.latest = max(self.due.latest, hour + _GRACE) if hour > self.due.latest else self.due.latest
        self.due.hour, self.planned = hour, replace(self.planned, hour=hour, latest=self.due.latest)

    def end_by(self, hour: float, off: bool) -> None:
        """Its truck can have made it only before this hour. If it is `off`, that is not to be expected."""
        if self.planned and not self.report:
            self.due.latest, self.due.likely = (
                min(self.due.latest, hour - TOLERANCE),
                self.due.likely and not off,
            )
            self.planned = replace(self.planned, latest=self.due.latest, likely=self.due.likely)


class Stops:
    """`of_tank` has each tank's, whether they are on the last plan's sheets or from before."""

    def __init__(self, problem: Problem, facts: Facts) -> None:
        self._problem, self._numbers = problem, {site.name: i for i, site in enumerate(problem.retailers)}
        self.of_tank: dict[int, list[Tracked]] = defaultdict(list)
        self._on_sheets: dict[int, Tracked] = {}
        earlier = (
            {_key(drop.name, drop.hour, drop.truck): drop for drop in facts.last.basis.delivered}
            if facts.last
            else {}
        )
        for shift in facts.last.shifts if facts.last else ():
            for trip in shift.trips:
                for stop in (stop for stop in trip.stops if stop.name in self._numbers):
                    drop = earlier.pop(_key(stop.name, stop.arrive, shift.truck_name), None)
                    earlier.pop(_key(stop.name, stop.arrive, None), None)
                    self._on_sheets[id(stop)] = self._track(drop or self._as_printed(shift, trip, stop))
        for drop in earlier.values():
            if drop.name in self._numbers and drop.hour > OLDEST:
                self._track(drop)
        ahead = [
            i for i, reports in enumerate(facts.reports) if reports and not self._match(i, list(reports))
        ]
        if ahead:
            names = listed([quoted(problem.retailers[i].name) for i in ahead])
            warn(f"left out deliveries from after the time planned from for {names}")

    def of(self, stop: Delivery) -> Tracked | None:
        """Of a stop on the last plan's sheets, unless the scenario no longer has its tank."""
        return self._on_sheets.get(id(stop))

    def all(self) -> list[Tracked]:
        return [
            each for i in sorted(self.of_tank) for each in sorted(self.of_tank[i], key=lambda x: x.due.hour)
        ]

    def forget(self, tracked: Tracked) -> None:
        """One that is only an intention, and is planned again."""
        self.of_tank[tracked.tank].remove(tracked)

    def _track(self, drop: Drop) -> Tracked:
        earliest, latest = (drop.hour if hour is None else hour for hour in (drop.earliest, drop.latest))
        tracked = Tracked(
            self._numbers[drop.name],
            Due(drop.hour, drop.quantity, earliest, latest, likely=drop.likely),
            drop,
        )
        self.of_tank[tracked.tank].append(tracked)
        return tracked

    def _as_printed(self, shift: DriverShift, trip: DeliveryTrip, stop: Delivery) -> Drop:
        """It could come for as long as the site is open and the driver could get home in time."""
        problem, i, latest = self._problem, self._numbers[stop.name], stop.arrive + _LONGEST_DELAY
        if window := window_of(problem, shift):
            latest = min(
                latest, window[1] - stop.unload_hours - problem.roads.hours.item(i, _garage(problem, shift))
            )
        latest = min(
            latest,
            max((b for _, b in problem.open_windows(i, stop.arrive, latest + TOLERANCE)), default=-math.inf),
        )
        # A driver may take the stops in another order, but cannot be at any much sooner than at the first.
        earliest = min(max(trip.depart, trip.stops[0].arrive - _EARLY), stop.arrive)
        latest = max(latest, stop.arrive + stop.unload_hours + _GRACE)
        return Drop(stop.name, stop.arrive, stop.quantity, shift.truck_name, earliest, latest)

    def _match(self, i: int, reports: list[Fact]) -> bool:
        """Those of the same truck first, and then the closest pairs. Returns whether all could be used."""
        stops, unload = list(self.of_tank[i]), float(self._problem.unload_hours[i])
        pairs = [
            (
                report.entry.details.get("truck") not in (None, stop.truck),
                abs(report.hour - stop.due.hour),
                r,
                s,
            )
            for r, report in enumerate(reports)
            for s, stop in enumerate(stops)
        ]
        matched: dict[int, Tracked] = {}
        for other_truck, apart, r, s in sorted(pairs):
            near = DAY / 2 if reports[r].entry.details.get("all_day") else _NEAR / (1 + other_truck)
            if apart <= near and r not in matched and stops[s].report is None:
                matched[r], stops[s].report = stops[s], reports[r]
        whole = True
        for r, report in enumerate(reports):
            said, stop = report.entry.details, matched.get(r)
            if stop and (said.get("all_day") or abs(report.hour - stop.due.hour) < 1 / 60):
                # The time is the sheet's, and not when it really came.
                hour, earliest, latest = stop.due.hour, stop.due.earliest, stop.due.latest
            else:
                leeway = DAY / 2 if said.get("all_day") else unload + _GRACE
                hour, earliest, latest = report.hour, report.hour - leeway, report.hour + leeway
            if said["quantity"] and earliest > (_LONGEST_DELAY if stop else 0.0):
                whole = False
                if stop:
                    stop.report = None
                continue
            hour = min(hour, -TOLERANCE) if said["quantity"] else hour
            due = Due(hour, float(said["quantity"]), min(earliest, hour), latest, reported=True)
            if stop:
                stop.due = due
            else:
                self.of_tank[i].append(Tracked(i, due, report=report))
        return whole


def _key(name: str, hour: float, truck: str | None) -> tuple[str, float, str | None]:
    return name, round(hour, 4), truck


def _garage(problem: Problem, shift: DriverShift) -> int:
    return next(
        (problem.garage_of(k) for k, t in enumerate(problem.trucks) if t.name == shift.truck_name), -1
    )


def with_stops(record: Record, stops: Iterable[Tracked], hours: float = 0.0) -> Record:
    """So many `hours` later, and with those of these stops whose outcome is known."""
    known = [stop for stop in stops if stop.planned and stop.planned.likely and stop.verdict is not None]
    kept = math.exp(-hours / _MEMORY_HOURS)
    return Record(kept * record.stops + len(known), kept * record.failed + sum(stop.failed for stop in known))
