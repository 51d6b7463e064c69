"""From readings of any age, or none, to each tank's stock at hour 0."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from oirp_simpy.dispatch.basis import Drop, StockEstimate
from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.sales import Deliveries, ExpectedSales
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.readings import Reading
from oirp_simpy.rules.timetable import TOLERANCE

#: A reading from before this hour says nothing of the stock.
OLDEST = -60.0 * DAY
_OLD = -1.0 * DAY
# With nothing to go by a tank is taken to be so full, which brings a truck soon but not at any price.
_GUESS, _GUESS_SD = 0.25, 0.125
_TROUBLES = {
    "guessed": "no reading for {}; the stock is a low guess, so check it before delivering",
    "expected": "no new reading for {}; taken to hold what the kept plan expects",
    "old": "the reading is over a day old for {}; run forward by the forecast",
    "ancient": f"left out readings over {-OLDEST / DAY:.0f} days old for {{}}",
    "later": "left out readings from after the time planned from for {}",
    "only later": "the only reading is from after the time planned from for {}; taken as the stock now",
    "above": "the reading is above the capacity for {}; taken as full",
    "below": "the reading is below zero for {}; taken as empty",
}
#: An hour and a stock, for each of a retailer's tanks.
_Gauges = list[tuple[float, float]]


def estimate_stock(
    problem: Problem, readings: Sequence[Reading], drops: Sequence[Drop], kept: Mapping[str, StockEstimate]
) -> list[StockEstimate]:
    """`kept` is what an earlier plan expects at hour 0, and `drops` what has been delivered.

    Each kind of trouble gets one warning, however many tanks have it.
    """
    estimator = _Estimator(problem, readings, drops)
    estimates = [estimator.estimate(i, kept.get(site.name)) for i, site in enumerate(problem.retailers)]
    for kind, message in _TROUBLES.items():
        if tanks := estimator.troubles[kind]:
            many = f"{counted(len(tanks), 'tank')}: " * (len(tanks) > 5)
            warn(message.format(many + listed(tanks)))
    return estimates


def deliveries_by_tank(drops: Sequence[Drop]) -> dict[str, list[tuple[float, float]]]:
    deliveries = defaultdict(list)
    for drop in sorted(drops, key=lambda drop: drop.hour):
        deliveries[drop.name].append((drop.hour, drop.quantity))
    return deliveries


class _Estimator:
    def __init__(self, problem: Problem, readings: Sequence[Reading], drops: Sequence[Drop]) -> None:
        self._problem, self._deliveries, calendar = problem, deliveries_by_tank(drops), problem.calendar
        self._readings: dict[str, dict[str | None, _Gauges]] = defaultdict(lambda: defaultdict(list))
        first = 0.0
        for reading in readings:
            hour = calendar.hour_at(reading.time) if calendar and reading.time else 0.0
            self._readings[reading.name][reading.tank].append((hour, float(reading.stock)))
            first = min(first, max(hour, OLDEST))
        self._sales = ExpectedSales(problem, first, 0.0)
        self.troubles: dict[str, list[str]] = defaultdict(list)

    def estimate(self, i: int, kept: StockEstimate | None) -> StockEstimate:
        site = self._problem.retailers[i]
        name, gauges = quoted(site.name), self._latest(site.name, self._deliveries[site.name])
        if kept and (not gauges or (kept.read is not None and max(gauges)[0] < kept.read - TOLERANCE)):
            self.troubles["guessed" if kept.read is None else "expected"].append(name)
            return kept
        if not gauges:
            self.troubles["guessed"].append(name)
            room = site.capacity - site.minimum
            room = room if math.isfinite(room) else site.demand.mean * self._problem.hours_per_week
            return StockEstimate(site.name, site.minimum + _GUESS * room, (_GUESS_SD * room) ** 2, None, None)
        (read, _), lowest = min(gauges), min(stock for _, stock in gauges)
        reading = sum(max(stock, 0.0) for _, stock in gauges)
        if lowest < 0:
            self.troubles["below"].append(f"{name} ({lowest:,.10g})")
        if reading > site.capacity and not math.isclose(reading, site.capacity):
            self.troubles["above"].append(f"{name} ({reading:,.10g} of {site.capacity:,.10g})")
        if read < _OLD:
            self.troubles["old"].append(f"{name} ({hour_text(self._problem, read)})")
        stock = variance = 0.0
        for hour in sorted({hour for hour, _ in gauges}):
            own = [max(amount, 0.0) for when, amount in gauges if when == hour]
            share, held = len(own) / len(gauges), min(sum(own), site.capacity)
            stock += self._sales.run_forward(i, held, hour, 0.0, self._deliveries[site.name], share)
            variance += share * float(self._sales.between(i, hour, 0.0)[1])
        return StockEstimate(site.name, min(stock, site.capacity), variance, reading, read)

    def _latest(self, name: str, deliveries: Deliveries) -> _Gauges:
        """One that is later than hour 0 is better than none, unless a delivery came between."""
        gauges, troubles = [], set()
        for readings in self._readings[name].values():
            first_later = min((each for each in readings if each[0] > 0), default=None)
            if usable := [each for each in readings if OLDEST <= each[0] <= 0]:
                gauges.append(max(usable, key=lambda each: (each[0], -each[1])))
                troubles |= {"later"} if first_later else set()
            elif first_later and not any(0 <= hour < first_later[0] for hour, _ in deliveries):
                gauges.append((0.0, first_later[1]))
                troubles.add("only later")
            else:
                troubles.add("later" if first_later else "ancient")
        for kind in troubles:
            self.troubles[kind].append(quoted(name))
        return gauges
