"""Dated exceptions, and the one place where they are cut out of shifts and opening hours."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple

from oirp_simpy.model import limits
from oirp_simpy.model.calendar import Calendar, windows
from oirp_simpy.model.depots import stocks
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import WEEK, Hours, Window
from oirp_simpy.model.messages import listed, quoted, suggestion

if TYPE_CHECKING:
    from oirp_simpy.model.problem import Problem

#: A "truck", "driver", "site" or "depot", and its number or place. A depot may have one product out.
Subject = tuple[str, int, str | None]


@dataclass(frozen=True)
class Outage:
    """A truck, driver, site, tank or depot is out from one local time to another.

    Attributes:
        start: None means from the first. A date alone covers its whole day.
        end: None means for good.
        product: At a site or a depot, the only one that is out.
    """

    name: str
    start: datetime | date | None = None
    end: datetime | date | None = None
    product: str | None = None

    def __post_init__(self) -> None:
        for moment in (self.start, self.end):
            if not isinstance(moment, date | None):
                raise InputError(
                    f"the outage of {quoted(self.name)} has the time {moment!r}; give a datetime"
                )


class Availability(NamedTuple):
    """Opening hours or `shifts`, less the spells in which their owner is `out`."""

    hours: Hours | None
    out: tuple[Window, ...] = ()
    shifts: bool = False

    def windows(self, calendar: Calendar | None, start: float, end: float) -> list[Window]:
        """Whole ones, in order, that end after `start` and begin before `end`."""
        found = windows(calendar, self.hours, start, end, shifts=self.shifts)
        for first, last in self.out:
            parts = (part for a, b in found for part in ((a, min(b, first)), (max(a, last), b)))
            found = [(a, b) for a, b in parts if a < b and b > start and a < end]
        return found


def spell_of(outage: Outage, calendar: Calendar) -> Window:
    start, end = outage.start, outage.end
    whole_day = timedelta(days=not isinstance(end, datetime))
    first = -math.inf if start is None else calendar.hour_at(start)
    last = math.inf if end is None or end.year > 2999 else calendar.hour_at(end + whole_day)
    if last <= first:
        raise InputError(
            f"the outage of {quoted(outage.name)} ends at {end}, no later than it starts; correct it"
        )
    return first, math.inf if last > limits.WEEKS * WEEK else last


def spells_out(problem: Problem) -> dict[Subject, tuple[Window, ...]]:
    if not problem.outages:
        return {}
    if problem.calendar is None:
        raise InputError("outages need a calendar; give `start` under [time]")
    spells, named = defaultdict[Subject, list[Window]](list), subjects_by_name(problem)
    for outage in problem.outages:
        for subject in _subjects(problem, outage, named):
            spells[subject].append(spell_of(outage, problem.calendar))
    return {subject: tuple(sorted(set(own))) for subject, own in spells.items()}


def subjects_by_name(problem: Problem) -> dict[str, list[tuple[str, int]]]:
    """All that can be out. A location stands for its tanks, and a truck for a driver who has no name."""
    named = defaultdict[str, list[tuple[str, int]]](list)
    for number, truck in enumerate(problem.trucks):
        named[truck.name].append(("truck", number))
    for number, driver in enumerate(problem.drivers):
        if driver.name != driver.truck:
            named[driver.name].append(("driver", number))
    for number, site in enumerate(problem.retailers):
        for name in {site.name, site.location or site.name}:
            named[name].append(("site", number))
    for place, depot in problem.depot_at.items():
        named[depot.name].append(("depot", place))
    return dict(named)


def _subjects(problem: Problem, outage: Outage, named: dict[str, list[tuple[str, int]]]) -> list[Subject]:
    name, product = quoted(outage.name), outage.product
    if not (found := named.get(outage.name)):
        raise InputError(
            f"an outage names {name}, which is no truck, driver, site or depot; "
            f"{suggestion(outage.name, list(named))}"
        )
    if len(kinds := list(dict.fromkeys(f"a {kind}" for kind, _ in found))) > 1:
        raise InputError(f"an outage names {name}, which is {listed(kinds)}; rename one of them")
    kind, first = found[0]
    if product is None:
        return [(kind, number, None) for _, number in found]
    if kind == "depot" and product in problem.products and stocks(problem.depot_at[first], product):
        return [(kind, first, product)]
    if kind == "site" and (tanks := [i for _, i in found if problem.retailers[i].product == product]):
        return [(kind, i, None) for i in tanks]
    mend = "correct the product" if kind in ("site", "depot") else f"leave it blank for a {kind}"
    raise InputError(f"an outage of {name} is for {quoted(product)}, which it does not hold; {mend}")
