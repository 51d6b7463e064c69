"""An entry of the journal, and how it says when and of whom it is."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from oirp_simpy.dispatch.clock import time_at
from oirp_simpy.model.problem import Problem, Scenario

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Entry:
    """A fact or a plan. Two with the same `kind`, `subject`, `time` and `details` are one.

    Attributes:
        kind: "reading", "delivery", "truck", "order", "outage", "lock", "plan" or "retraction".
        subject: A tank's key, or else the `name`.
        name: What the subject was called at the time.
        time: In seconds; see `seconds_of`.
        offset: The seconds by which the wall clock was then ahead of UTC, if there is a timezone.
        given: The time planned from when it was added.
    """

    kind: str
    subject: str
    name: str
    time: float
    details: dict[str, Any] = field(default_factory=dict)
    offset: int | None = None
    given: float = 0.0
    id: int = 0

    @property
    def said(self) -> dict[str, Any]:
        """Its details, less the one that only tells it from an equal entry that no longer counts."""
        return {key: value for key, value in self.details.items() if key != "repeat"}

    @property
    def moment(self) -> datetime:
        moment = _EPOCH + timedelta(seconds=self.time)
        if self.offset is None:
            return moment.replace(tzinfo=None)
        return moment.astimezone(timezone(timedelta(seconds=self.offset)))


def seconds_of(moment: datetime | None) -> float:
    """Since 1970. A time with no offset counts as UTC; without a calendar it is always 0 now."""
    if moment is None:
        return 0.0
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH).total_seconds()


def offset_of(moment: datetime | None) -> int | None:
    offset = moment.utcoffset() if moment else None
    return None if offset is None else round(offset.total_seconds())


def tank_keys(scenario: Scenario) -> list[str]:
    """By its id, with its product if the id is its site's; or failing that, by its name."""
    sites = scenario.problem.retailers
    ids = scenario.site_ids or [""] * len(sites)
    keys = [
        f"#{own} {site.product or ''}".strip() if own else "" for own, site in zip(ids, sites, strict=True)
    ]
    counts = Counter(keys)
    return [key if key and counts[key] == 1 else site.name for key, site in zip(keys, sites, strict=True)]


def tank_numbers(scenario: Scenario) -> dict[str, int]:
    """By key, and by name too, since a tank may have been given its id later."""
    names = {site.name: i for i, site in enumerate(scenario.problem.retailers)}
    return names | {key: i for i, key in enumerate(tank_keys(scenario))}


class Timeline:
    """Between a journal's times and the hours of a problem that starts at the moment planned from."""

    def __init__(self, problem: Problem) -> None:
        self._calendar = problem.calendar
        self.now = seconds_of(time_at(problem, 0.0))

    def hour_of(self, entry: Entry) -> float:
        return (entry.time - self.now) / 3600

    def seconds(self, hour: float) -> float:
        return self.now + 3600 * hour

    def entry(self, kind: str, subject: str, name: str, when: datetime | float, **details: Any) -> Entry:
        """At a local time, or at an hour. Details that are None or False are left out."""
        if not isinstance(when, datetime) and self._calendar:
            when = self._calendar.time_at(when)
        time, offset = (
            (seconds_of(when), offset_of(when)) if isinstance(when, datetime) else (3600 * when, None)
        )
        given = {key: value for key, value in details.items() if value is not None and value is not False}
        return Entry(kind, subject, name, time, given, offset, self.now)

    def written(self, hour: float | None) -> str | float | None:
        """A time as the details of an entry hold it."""
        return self._calendar.time_at(hour).isoformat(" ") if self._calendar and hour is not None else hour

    def hour_in(self, entry: Entry, key: str) -> float | None:
        value = entry.details.get(key)
        if isinstance(value, str) and self._calendar:
            return self._calendar.hour_at(datetime.fromisoformat(value))
        return None if value is None else float(value)
