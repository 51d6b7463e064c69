"""Each tank's stock at hour 0, from its deliveries and its readings of any age or none."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.journal.recall import OLDEST, RECENT, Fact, Facts, oldest_for
from oirp_simpy.dispatch.situation.stops import Stops, Tracked
from oirp_simpy.inventory.estimator import Belief, Estimator
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.retailer import Retailer, least_delivery
from oirp_simpy.rules.timetable import TOLERANCE

_OLD = -1.0 * DAY
# An opening is brought forward to this share of a tank's memory once it is older, though nothing was read.
_OLDEST_OPENING = 0.75
# With nothing to go by a tank is taken to be so full, which brings a truck soon but not at any price.
_GUESS, _GUESS_SD = 0.25, 0.125
# However far apart its two figures are, a tank is planned with at least this share of its room.
_LEAST_ROOM = 0.25
_TROUBLES = {
    "guessed": "no reading for {}; the stock is a low guess, so check it before delivering",
    "expected": "no new reading for {}; taken to hold what the last plan expects",
    "old": "the reading is over a day old for {}; run forward by the forecast",
    "ancient": f"left out readings over {-OLDEST / DAY:.0f} days old for {{}}",
    "later": "left out readings from after the time planned from for {}",
    "only later": "the only reading is from after the time planned from for {}; taken as the stock now",
    "above": "the reading is above the capacity for {}; taken as full",
    "below": "the reading is below zero for {}; taken as empty",
}


@dataclass(eq=False)
class Tank:
    """The next plan starts from the `opening`. `set_aside` is the belief after the last doubted reading."""

    estimator: Estimator
    opening: Belief | None
    set_aside: Belief | None = None


def follow_gauges(
    problem: Problem, facts: Facts, stops: Stops, given: set[str], ordered: dict[str, float]
) -> list[Tank]:
    """Readings were `given` just now for these tanks. Those `ordered` for are followed from that hour.

    Each kind of trouble gets one warning, however many tanks have it.
    """
    gauges = _Gauges(problem, facts, stops, given)
    tanks = [
        gauges.follow(i, min(RECENT, ordered.get(site.name, 0.0))) for i, site in enumerate(problem.retailers)
    ]
    for kind, message in _TROUBLES.items():
        if names := gauges.troubles[kind]:
            many = f"{counted(len(names), 'tank')}: " * (len(names) > 5)
            warn(message.format(many + listed(names)))
    return tanks


def planning_figures(site: Retailer, belief: Belief) -> tuple[float, float]:
    """A stock and a capacity: in time for the lower figure, with what fits on top of the higher."""
    if belief.doubt is None or belief.ignored:
        return belief.stock, site.capacity
    low, high = sorted([belief.stock, belief.shown])
    usable = site.capacity - site.minimum
    widest = max(min((1 - _LEAST_ROOM) * usable, usable - least_delivery(site)), 0.0)
    low = max(low, high - widest)
    return low, site.capacity - (high - low)


def with_beliefs(problem: Problem, beliefs: Sequence[Belief], capacities: Sequence[float]) -> Problem:
    """With these capacities, and each tank's demand at the rate that has been learnt."""
    multiples = [belief.rate.multiple for belief in beliefs]
    if all(multiple == 1 for multiple in multiples) and np.array_equal(capacities, problem.capacity):
        return problem
    sites = [
        replace(
            site,
            demand=replace(site.demand, arrivals_per_hour=multiple * site.demand.arrivals_per_hour),
            capacity=capacity,
            initial=site.initial and min(site.initial, capacity),
        )
        for site, multiple, capacity in zip(problem.retailers, multiples, capacities, strict=True)
    ]
    forecast = problem.forecast
    forecast = forecast and replace(forecast, hourly=forecast.hourly * np.array(multiples)[:, None])
    return replace(problem, retailers=tuple(sites), forecast=forecast)


class _Gauges:
    def __init__(self, problem: Problem, facts: Facts, stops: Stops, given: set[str]) -> None:
        self._problem, self._facts, self._stops, self._given = problem, facts, stops, given
        firsts = zip(problem.retailers * 2, (*facts.readings, *facts.reports), strict=True)
        hours = [max(own[0].hour, oldest_for(site)) for site, own in firsts if own]
        hours += [opening.hour for opening in facts.openings if opening]
        self._sales = ExpectedSales(problem, min([0.0, *hours]), 0.0)
        self.troubles: dict[str, list[str]] = defaultdict(list)

    def follow(self, i: int, recent: float) -> Tank:
        """The new opening is from just before the last reading that is not `recent`."""
        site, stops, opening = self._problem.retailers[i], self._stops.of_tank[i], self._facts.openings[i]
        readings = self._readings(i, read_before=bool(opening and opening.read is not None))
        if readings and opening and opening.read is None:
            opening = None
        usual = site.demand.mean * self._problem.hours_per_week
        room = site.capacity - site.minimum if math.isfinite(site.capacity) else usual
        full = (s for s in stops if s.report and s.report.entry.details.get("full") and s.due.hour <= 0)
        fills = {stop.due.hour: stop.amount for stop in full if math.isfinite(site.capacity)}
        first = readings[0][0] if readings else min(fills, default=0.0)
        guess = Belief(first, site.minimum + _GUESS * room, (_GUESS_SD * room) ** 2)
        start, opening = opening or guess, opening or (None if readings or fills else guess)
        for stop in stops:
            if stop.due.hour < start.hour or (stop.due.hour == start.hour and start.read is not None):
                stop.due.seen, stop.due.settled = stop.amount, True
        size = site.capacity if math.isfinite(site.capacity) else max([usual, *(x for _, x in readings), 1.0])
        first_plan = self._facts.last.basis.first_plan if self._facts.last else 0.0
        estimator = Estimator(
            start,
            [stop.due for stop in stops],
            self._sales.of_tank(i),
            site.capacity,
            size,
            first_plan + TOLERANCE,
        )
        tank = Tank(estimator, opening)
        events = [*readings, *((hour, None) for hour in fills if hour >= start.hour)]
        for hour, reading in sorted(events, key=lambda event: event[0]):
            belief = estimator.belief
            if hour <= recent and belief is not guess and _is_quiet(stops, belief.hour, recent):
                tank.opening = belief
            if reading is None:
                estimator.note_full(hour, None if readings else fills[hour])
            else:
                estimator.observe(hour, reading)
                tank.set_aside = estimator.belief if estimator.belief.doubt else tank.set_aside
        if tank.opening and tank.opening.hour < (oldest := _OLDEST_OPENING * oldest_for(site)):
            if estimator.belief.hour < oldest:
                estimator.advance(oldest + DAY)
            tank.opening = estimator.belief if estimator.belief.hour <= recent else tank.opening
        self._note_age(i, estimator.belief)
        return tank

    def _note_age(self, i: int, belief: Belief) -> None:
        name, has_gauge = self._problem.retailers[i].name, self._problem.retailers[i].gauge_hours < math.inf
        if belief.read is None and not belief.confirmed:
            self.troubles["guessed"].append(quoted(name))
        elif belief.read is None or not has_gauge:
            return
        elif self._given and name not in self._given and belief.read < -TOLERANCE:
            self.troubles["expected"].append(quoted(name))
        elif belief.read < _OLD:
            self.troubles["old"].append(f"{quoted(name)} ({hour_text(self._problem, belief.read)})")

    def _readings(self, i: int, read_before: bool) -> list[tuple[float, float]]:
        """Of the whole retailer. A later one is better than none, unless a delivery came between."""
        site, facts = self._problem.retailers[i], self._facts.readings[i]
        name, usable = quoted(site.name), [fact for fact in facts if oldest_for(site) <= fact.hour <= 0]
        gauges = {fact.entry.details.get("tank") for fact in usable}
        later = [fact for fact in facts if fact.hour > 0]
        firsts = {fact.entry.details.get("tank"): fact for fact in reversed(later)}
        stand_ins = [
            fact._replace(hour=0.0)
            for gauge, fact in firsts.items()
            if gauge not in gauges and not read_before
            if not any(0 <= stop.due.hour < fact.hour for stop in self._stops.of_tank[i])
        ]
        if later or (facts and not usable and not read_before):
            self.troubles["only later" if stand_ins else "later" if later else "ancient"].append(name)
        rounds = list(self._rounds(i, usable + stand_ins))[::-1]
        for _, total, lowest in rounds[-1:]:
            if lowest < 0:
                self.troubles["below"].append(f"{name} ({lowest:,.10g})")
            if total > site.capacity and not math.isclose(total, site.capacity):
                self.troubles["above"].append(f"{name} ({total:,.10g} of {site.capacity:,.10g})")
        return [(hour, total) for hour, total, _ in rounds]

    def _rounds(self, i: int, facts: list[Fact]) -> Iterator[tuple[float, float, float]]:
        """Backwards, each time that all its gauges were read: the hour, their sum and the lowest of them."""
        labels = {fact.entry.details.get("tank") for fact in facts} - {None}
        deliveries = sorted((stop.due.hour, stop.amount) for stop in self._stops.of_tank[i])
        parts: dict[str | None, Fact] = {}
        for fact in reversed(facts):
            label, stock = fact.entry.details.get("tank"), fact.entry.details["stock"]
            if label is None and not (
                parts and abs(fact.hour - max(p.hour for p in parts.values())) < TOLERANCE
            ):
                yield fact.hour, max(stock, 0.0), stock
                parts = {}
                continue
            parts.setdefault(label, fact)
            if labels <= parts.keys():
                hour, read = (
                    max(p.hour for p in parts.values()),
                    [(p.hour, p.entry.details["stock"]) for p in parts.values()],
                )
                total = sum(
                    self._sales.run_forward(i, max(x, 0.0), at, hour, deliveries, 1 / len(read))
                    if at < hour
                    else max(x, 0.0)
                    for at, x in read
                )
                yield hour, total, min(x for _, x in read)
                parts = {}


def _is_quiet(stops: Sequence[Tracked], hour: float, recent: float) -> bool:
    """Whether each delivery is clearly before or after this hour, or that is too long ago to matter."""
    return hour < 2 * recent or not any(stop.due.earliest <= hour <= stop.due.latest for stop in stops)
