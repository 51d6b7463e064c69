"""What a tank holds and how fast it sells, from readings that may be false and deliveries that may fail.

Each reading is held against the forecast, for each choice of the deliveries that may have been made. One that
fits is believed, and the choice that fits best says which were made. One that does not is set aside.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from oirp_simpy.inventory.rates import Rate
from oirp_simpy.model.hours import DAY, WEEK

#: The mean and the variance of the believed sales between two hours.
Demand = Callable[[float, float], tuple[float, float]]

# Standard deviations: of a gauge at its best, as a share of its tank; and of a forecast, as a share of its
# sales, beyond the chance that the scenario knows of.
_GAUGE_ERROR, _FORECAST_ERROR = 0.0075, 0.15
# Of a delivery that nobody has confirmed, as a share of it.
_DELIVERY_ERROR = 0.1
_NOISE_MEMORY = 0.1
# In standard deviations, how far off a reading has to be. Gauges fail to zero more often than to any other
# value, and to repeat a reading exactly is evidence in itself.
_FAR, _FAR_FOR_ZERO, _FAR_FOR_A_REPEAT = 4.0, 3.0, 2.65
# A short delivery is far likelier than a false reading, so it takes less; but this share has to be missing.
_FAR_FOR_SHORT, _SHORT = 2.5, 0.25
# Sales may be so many times the forecast before the gauge is doubted, and more to bear a reading out.
_BUSY, _VERY_BUSY = 2.0, 6.0
# Where customers are few and large, so many more of them may come than the deviation suggests.
_LARGE_CUSTOMERS = 2.0
# Shares of a tank: what counts as empty, and what even a coarse gauge shows.
_EMPTY, _VISIBLE = 0.005, 0.02
# Twice the logarithm of the odds against a truck being off its time, and against a stop going unmade.
_OFF_TIME, _UNMADE = 4.0, 9.0
_MOST_OPEN = 4
# A gauge that still fails on the third morning is ignored.
_PATIENCE = 2 * DAY - 4
_HOURS_BETWEEN_LESSONS, _HOURS_BETWEEN_CHANGES = 18.0, 26.0 * WEEK


@dataclass(frozen=True)
class Tally:
    """Sales over so many `hours`: their forecast `mean` and `variance`, and what the gauge has `sold`."""

    hours: float = 0.0
    mean: float = 0.0
    variance: float = 0.0
    sold: float = 0.0

    def plus(self, hours: float, mean: float, variance: float, sold: float = 0.0) -> "Tally":
        return Tally(self.hours + hours, self.mean + mean, self.variance + variance, self.sold + sold)


@dataclass(frozen=True)
class Belief:
    """A tank's `stock` at an `hour`, with its `variance`, and all else that the next reading is judged by.

    Attributes:
        reading: The gauge's last, at the hour `read`, whether or not it is believed.
        shown: What that reading comes to by `hour`.
        noise: The variance of the gauge, as far as it has been seen.
        confirmed: Whether two readings have agreed, or a tank with none has been filled.
        doubt: "jump" or "stuck", if the gauge has been set aside since the hour `doubted`.
        ignored: Whether it has failed for so long that its figure counts for nothing.
        refuted: Whether a delivery was taken for missed because the gauge did not move.
        unsold: The sales that the gauge should have shown since it last moved.
        unlearnt: Those that the `rate` has yet to learn from.
    """

    hour: float
    stock: float
    variance: float = 0.0
    reading: float | None = None
    read: float | None = None
    shown: float = 0.0
    noise: float = 0.0
    confirmed: bool = False
    doubt: str | None = None
    doubted: float | None = None
    ignored: bool = False
    refuted: bool = False
    unsold: Tally = field(default_factory=Tally)
    unlearnt: Tally = field(default_factory=Tally)
    rate: Rate = field(default_factory=Rate)


@dataclass(eq=False)
class Due:
    """A delivery that is expected at `hour`, and may come from the `earliest` to the `latest`.

    Unless it is `reported`, it may be short or not come at all. One that was called off is not `likely`. The
    estimator fills in the rest: how much the gauge has `seen`, and at which hour it was last `judged` by a
    reading that could tell. A `settled` one will bring no more.
    """

    hour: float
    quantity: float
    earliest: float
    latest: float
    reported: bool = False
    likely: bool = True
    seen: float = 0.0
    judged: float | None = None
    settled: bool = False

    @property
    def rest(self) -> float:
        """What it is yet to bring."""
        return 0.0 if self.settled or not self.likely else self.quantity - self.seen

    def odds_against(self, made: bool, hour: float) -> float:
        if not self.likely:
            return _UNMADE * made
        if hour <= self.latest:
            return _OFF_TIME * (made != (hour > self.hour))
        if self.reported:
            return 0.0 if made else math.inf
        return 0.0 if made or self.judged is not None else _UNMADE


class _Fit(NamedTuple):
    """With these amounts `made`, a tank would have `sold` so much and hold `stock`, with this `misfit`."""

    made: Mapping[Due, float]
    stock: float
    sold: float
    misfit: float = 0.0


class Estimator:
    """One tank's. Give it the readings in order; `belief` is then as of the last.

    `size` is the capacity, or where there is none, a usual stock. Before the hour `recorded_from` nobody
    noted deliveries, so a rise is taken for one.
    """

    def __init__(
        self,
        belief: Belief,
        dues: Sequence[Due],
        demand: Demand,
        capacity: float,
        size: float,
        recorded_from: float = -math.inf,
    ) -> None:
        self.belief, self._dues, self._demand = belief, dues, demand
        self._capacity, self._size, self._recorded_from = capacity, size, recorded_from

    def observe(self, hour: float, reading: float) -> None:
        old = self.belief
        value, dues = min(max(reading, 0.0), self._capacity), self._open(hour)
        if old.reading is None:
            self._start(hour, reading, value)
            return
        mean, variance = self._sales(old.hour, hour)
        sd = math.sqrt(old.variance + variance + (_FORECAST_ERROR * mean) ** 2 + self._gauge_variance())
        unsold = old.unsold.plus(hour - old.hour, mean, variance)
        fits = self._fits(old.stock, dues, hour, value, sd)
        if self._is_stuck(reading, value, fits, unsold):
            self._set_aside(hour, reading, value, old.doubt or "stuck", repeated=True)
            return
        fit = self._explained(fits, hour, value, sd, _BUSY)
        if old.doubt:
            sd = math.sqrt(variance + (_FORECAST_ERROR * mean) ** 2 + self._gauge_variance())
            other = self._explained(self._fits(old.shown, dues, hour, value, sd), hour, value, sd, _VERY_BUSY)
            fit = min(filter(None, [fit, other]), key=lambda each: each.misfit, default=None)
        if fit:
            self._believe(hour, reading, value, fit, sd, unsold if reading == old.reading else Tally())
        elif hour <= self._recorded_from and (value > old.stock or not old.confirmed):
            self._start(hour, reading, value)
        else:
            self._set_aside(hour, reading, value, "jump", repeated=False)

    def note_full(self, hour: float, quantity: float | None = None) -> None:
        """A driver has filled the tank to the brim. With no gauge, the `quantity` shows its use."""
        alone = sum(not due.settled and due.hour <= hour for due in self._dues) == 1
        if quantity is not None and alone and self.belief.confirmed:
            self.note_dip(hour, max(self._capacity - quantity, 0.0), self._capacity)
        self.advance(hour)
        known = self.belief.confirmed or quantity is not None
        self.belief = replace(
            self.belief, stock=self._capacity, variance=0.0, shown=self._capacity, confirmed=known
        )

    def note_dip(self, hour: float, found: float, left: float) -> None:
        """A reading that cannot be false, of what was `found` and of what any delivery then `left`."""
        self._believe(hour, found, found, self._run(self.belief.stock, {}, hour), 0.0, Tally())
        self.belief = replace(self.belief, stock=left, variance=0.0, shown=left, noise=0.0)

    def advance(self, hour: float) -> None:
        """By the forecast alone, with the deliveries that are due up to this hour taken as made."""
        self.belief = self.at(hour, inclusive=True)
        for due in self._dues:
            if not due.settled and due.hour <= hour:
                due.seen, due.settled = due.seen + due.rest, True

    def at(self, hour: float, inclusive: bool = False) -> Belief:
        """Likewise, but nothing is settled, and a delivery at this very hour counts only if `inclusive`."""
        old, hour = self.belief, max(hour, self.belief.hour)
        made = {d: d.rest for d in self._dues if d.rest and (d.hour < hour or (inclusive and d.hour == hour))}
        mean, variance = self._sales(old.hour, hour)
        if old.doubt:
            variance += (_FORECAST_ERROR * mean) ** 2
            variance += sum((_DELIVERY_ERROR * d.rest) ** 2 for d in made if not d.reported)
        stock, shown = (self._run(each, made, hour).stock for each in (old.stock, old.shown))
        return replace(old, hour=hour, stock=stock, variance=old.variance + variance, shown=shown)

    def _sales(self, start: float, end: float) -> tuple[float, float]:
        (mean, variance), multiple = self._demand(start, end), self.belief.rate.multiple
        return multiple * mean, multiple * variance

    def _gauge_variance(self) -> float:
        """Of the difference between two readings."""
        return 2 * max(self.belief.noise, (_GAUGE_ERROR * self._size) ** 2)

    def _open(self, hour: float) -> list[Due]:
        dues = [due for due in self._dues if not due.settled and due.earliest < hour]
        return sorted(dues, key=lambda due: due.hour)

    def _run(self, stock: float, made: Mapping[Due, float], end: float) -> _Fit:
        since, sold = self.belief.hour, 0.0
        for hour, amount in [*sorted((due.hour, amount) for due, amount in made.items()), (end, 0.0)]:
            hour = min(max(hour, since), end)
            taken = min(self._sales(since, hour)[0], stock)
            stock, since, sold = min(stock - taken + amount, self._capacity), hour, sold + taken
        return _Fit(made, stock, sold)

    def _fits(self, stock: float, dues: Sequence[Due], hour: float, value: float, sd: float) -> list[_Fit]:
        """For each choice of the deliveries that were made, the best first."""
        choices = [(d.likely,) for d in dues[:-_MOST_OPEN]] + [(True, False)] * len(dues[-_MOST_OPEN:])
        fits = []
        for chosen in product(*choices):
            pairs = list(zip(dues, chosen, strict=True))
            if (odds := sum(due.odds_against(made, hour) for due, made in pairs)) < math.inf:
                fit = self._run(stock, {due: made * (due.quantity - due.seen) for due, made in pairs}, hour)
                fits.append(fit._replace(misfit=odds + ((value - fit.stock) / sd) ** 2))
        return sorted(fits, key=lambda fit: fit.misfit)

    def _is_stuck(self, reading: float, value: float, fits: Sequence[_Fit], unsold: Tally) -> bool:
        old = self.belief
        moved = abs(reading - (old.reading or 0.0))
        if moved > min(0.1 * unsold.mean, _EMPTY * self._size):
            return False
        if old.doubt and (not moved or old.doubt == "stuck"):
            return True
        if old.refuted and not moved and any(any(fit.made.values()) for fit in fits):
            return True
        least = _FAR * math.sqrt(self._gauge_variance()) if moved else _VISIBLE * self._size
        least = max(least, _FAR_FOR_A_REPEAT * math.sqrt(unsold.variance))
        return all(abs(value - max(fit.stock - old.unsold.mean, 0.0)) > least for fit in fits)

    def _explained(
        self, fits: Sequence[_Fit], hour: float, value: float, sd: float, busy: float
    ) -> _Fit | None:
        """The best fit, or else one with a delivery of another size than was planned, if either will do."""
        best = fits[0]
        off = value - best.stock
        if value <= _EMPTY * self._size and busy == _BUSY:
            # A dead gauge and a missed delivery look alike, so a zero refutes none that should be there.
            over = (due for due, made in best.made.items() if due.likely and due.latest < hour and not made)
            denied = any(due.judged is None for due in over)
            return best if off >= -_FAR_FOR_ZERO * sd and (value or not denied) else None
        if abs(off) <= _FAR * sd:
            unsure = [due for due, made in best.made.items() if made and not due.reported and due.hour < hour]
            if unsure and -off > max(_FAR_FOR_SHORT * sd, _SHORT * best.made[unsure[-1]]):
                made = {**best.made, unsure[-1]: max(best.made[unsure[-1]] + off, 0.0)}
                return _Fit(made, value, best.sold, _FAR**2)
            return best
        for due in reversed(list(best.made)):
            # A report gives the quantity, but a reading may yet catch the hose half way.
            if due.likely and due.hour < hour and (hour <= due.latest or not due.reported):
                without, whole = (
                    min((f for f in fits if bool(f.made[due]) == made), key=lambda f: f.misfit, default=best)
                    for made in (False, True)
                )
                short = whole.stock - value > _FAR * sd + (busy - 1) * whole.sold / 4
                if value > without.stock and (short or (value > whole.stock and not due.reported)):
                    made = {**whole.made, due: max(whole.made[due] + value - whole.stock, 0.0)}
                    return _Fit(made, value, whole.sold, _FAR**2)
        noise = _FAR * math.sqrt(self.belief.variance + self._gauge_variance())
        mean, variance = self._demand(self.belief.hour, hour)
        rush = (busy - 1) * best.sold + (_LARGE_CUSTOMERS * variance / mean if mean else 0.0)
        return best if -rush - _FAR * sd <= off <= best.sold + noise else None

    def _start(self, hour: float, reading: float, value: float) -> None:
        self.advance(hour)
        self.belief = Belief(hour, value, 0.0, reading, hour, value, self.belief.noise, rate=self.belief.rate)

    def _set_aside(self, hour: float, reading: float, value: float, kind: str, repeated: bool) -> None:
        old = self.belief
        delivered = sum(due.rest for due in self._open(hour) if due.latest < hour) > _VISIBLE * self._size
        if not old.doubt and repeated:
            # Its last few readings were believed, and were as false as this one.
            self.belief = replace(old, stock=max(old.stock - old.unsold.mean, 0.0))
        self.advance(hour)
        goes_on = old.doubt == kind and old.doubted is not None and (repeated or not old.unsold.hours)
        doubted = old.doubted if goes_on and old.doubted is not None else hour
        # An empty tank reads the same for days too, until something is put into it.
        worn_out = hour - doubted >= _PATIENCE and value > _EMPTY * self._size
        self.belief = replace(
            self.belief,
            reading=reading,
            read=hour,
            shown=value,
            doubt=kind,
            doubted=doubted,
            ignored=(old.ignored and goes_on) or worn_out or (repeated and delivered),
            unsold=Tally(hour - old.hour) if repeated else Tally(),
        )

    def _believe(
        self, hour: float, reading: float, value: float, fit: _Fit, sd: float, unsold: Tally
    ) -> None:
        old, refuted = self.belief, False
        for due, amount in fit.made.items():
            if due.quantity - due.seen > 2 * sd and (amount or hour > due.hour):
                due.judged, refuted = hour, refuted or (due.likely and not amount and hour > due.latest)
            due.seen += amount
            due.settled = hour > due.latest or due.seen >= due.quantity * (1 - 1e-9)
        noise, rate, unlearnt = old.noise, old.rate, old.unlearnt
        if fit.misfit != _FAR**2 and not old.ignored and min(value, fit.stock) > _EMPTY * self._size:
            (mean, variance), off = self._demand(old.hour, hour), value - fit.stock
            if not any(fit.made.values()):
                excess = (
                    min(off**2, (2 * sd) ** 2) - rate.multiple * variance - (_FORECAST_ERROR * fit.sold) ** 2
                )
                noise = max(noise + _NOISE_MEMORY * (excess / 2 - noise), 0.0)
            variance += sum((_DELIVERY_ERROR * x / 2) ** 2 for due, x in fit.made.items() if not due.reported)
            if fit.sold >= 0.99 * rate.multiple * mean:
                unlearnt = unlearnt.plus(hour - old.hour, mean, variance, fit.sold - off)
        if unlearnt.hours >= _HOURS_BETWEEN_LESSONS:
            rate, unlearnt = self._learnt(rate, unlearnt), Tally()
        self.belief = Belief(
            *(hour, value, noise, reading, hour, value, noise),
            confirmed=True,
            refuted=(refuted or old.refuted) and reading == old.reading,
            unsold=unsold if value > _EMPTY * self._size and not any(fit.made.values()) else Tally(),
            unlearnt=unlearnt,
            rate=rate,
        )

    def _learnt(self, rate: Rate, sales: Tally) -> Rate:
        per_unit = sales.mean / (
            sales.variance + (_FORECAST_ERROR * sales.mean) ** 2 + self._gauge_variance()
        )
        changes = sales.hours / _HOURS_BETWEEN_CHANGES
        return rate.after_sales(changes, max(sales.sold, 0.0) * per_unit, sales.mean * per_unit)
