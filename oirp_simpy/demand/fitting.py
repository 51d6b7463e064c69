"""From recorded sales to demand: a model with the same daily mean and variance, or the sales themselves."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from oirp_simpy.demand.gaps import runs
from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.demand.spells import Spells
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.demand import Replay
from oirp_simpy.model.messages import counted, listed, quoted, warn

# Constant demand would need endless customers. This many leave a daily deviation of 5% of the mean.
_MOST_ADDED_ARRIVALS = 400.0
_MOST_PARTS = 24
# Deliveries differ by the dispatcher's choices too, so they can show only a bound on how days differ.
# Over a long spell the bound is on its total, since errors of the rate do not average out.
_MOST_DELIVERY_CV, _MOST_SPELL_CV = 0.5, 0.15


@dataclass(frozen=True)
class Fit:
    """One site's demand, and the daily totals that it matches. `split` marks rows taken as several sales."""

    arrivals_per_day: float
    mean_size: float
    size_sd: float
    daily_mean: float
    daily_sd: float
    split: bool = False


def fit_days(totals: Floats, sizes: Floats) -> Fit:
    """Match mean m = λθ and variance v = λ(θ² + s²) of daily `totals`, which the rows in `sizes` make up.

    λ is the rows per day, and s takes up the rest of the variance. Days steadier than even s = 0 allows
    (daily totals nearly always are) need more and smaller customers: λ = m²/v.
    """
    sizes = sizes[sizes > 0]
    if not len(sizes):
        return Fit(0.0, 0.0, 0.0, 0.0, 0.0)
    days, mean = len(totals), float(totals.mean())
    rate, size = len(sizes) / days, float(sizes.mean())
    variance = float(totals.var(ddof=1)) if days > 1 else float((sizes**2).sum())
    spare = 0.0 if math.isclose(variance / rate, size**2) else variance / rate - size**2
    # Counts of equal sales fall short of the Poisson variance half of the time, and should stay counts.
    counts = sizes.min() == sizes.max()
    if spare >= 0 or (counts and _steady_by_chance(variance / (rate * size**2), days)):
        return Fit(rate, size, math.sqrt(max(spare, 0.0)), mean, math.sqrt(variance))
    return _small_customers(mean, variance, max(rate, _MOST_ADDED_ARRIVALS))


def _small_customers(mean: float, variance: float, most: float) -> Fit:
    rate = mean**2 / variance if variance * most > mean**2 else most
    return Fit(rate, mean / rate, 0.0, mean, math.sqrt(variance), split=True)


def fit_spells(spells: Spells, kind: str) -> Fit:
    if not (mean := spells.daily_mean):
        return Fit(0.0, 0.0, 0.0, 0.0, 0.0)
    variance = spells.daily_variance
    if kind == "deliveries":
        days = float(np.mean(spells.end - spells.start)) if len(spells.used) > 1 else 0.0
        most = mean**2 * max(_MOST_DELIVERY_CV**2, _MOST_SPELL_CV**2 * days)
        variance = min(variance, most) if len(spells.used) > 1 else most
    return _small_customers(mean, variance, _MOST_ADDED_ARRIVALS)


def _steady_by_chance(variance_ratio: float, days: int) -> bool:
    """Within 5% of the deviation, or within two standard errors in a month's data or more."""
    return 1 - math.sqrt(variance_ratio) < (max(0.05, 2 / math.sqrt(2 * days)) if days >= 28 else 0.05)


def fit_log(log: SalesLog) -> list[Fit]:
    """A fit for each of the log's sites, over the days on which it was observed."""
    if log.days < 14:
        warn(f"the log covers only {counted(log.days, 'day')}, so the fitted demand is rough")
    if log.spells:
        return [fit_spells(spells, log.kind) for spells in log.spells]
    fits, partial, patchy = [], [], []
    trading = np.bincount(log.day, minlength=log.days) > 0
    for name, rows, observed in zip(log.names, log.rows_by_site(), log.observed, strict=True):
        totals = np.bincount(log.day[rows], log.quantity[rows], minlength=log.days).astype(np.float64)
        fits.append(fit_days(totals[observed], log.quantity[rows]))
        if _starts_late(totals[observed]):
            partial.append(quoted(name))
        elif _misses_days(totals, log.day[rows], observed & trading, len(log.weekdays)):
            patchy.append(quoted(name))
    _report_gaps(log)
    if partial:
        warn(
            f"sales at {listed(partial)} start late or stop early, and the other days count as zero; "
            "if a site was closed then, fit a log of its open days"
        )
    if patchy:
        warn(
            f"{listed(patchy)}: many single days have no row, and count as zero although other days sell "
            "steadily; add the missing rows, with 0 if nothing sold"
        )
    return fits


def _starts_late(totals: Floats) -> bool:
    sold = np.flatnonzero(totals)
    if len(sold) < 20:
        return False
    span = sold[-1] - sold[0]
    return bool(span < 0.75 * len(totals) or (len(sold) > 0.95 * span and len(totals) - span > 7))


def _misses_days(totals: Floats, days: Ints, expected: Flags, days_per_week: int) -> bool:
    """Whether a twentieth of the days have no row, where a day's sales are never near zero otherwise."""
    has_row = np.bincount(days, minlength=len(totals)) > 0
    weekday = np.arange(len(totals)) % days_per_week
    absent = (expected & ~has_row & np.isin(weekday, weekday[has_row])).sum()
    sold = totals[has_row]
    # Equal totals are a slow site's single sales.
    steady = len(sold) >= 20 and 0 < 3 * sold.std() < sold.mean()
    return bool(steady and max(4, len(sold) / 20) < absent < len(sold) / 2)


def _report_gaps(log: SalesLog) -> None:
    gaps = []
    for name, observed in zip(log.names, log.observed, strict=True):
        if len(spans := runs(~observed)):
            start, end = max(spans.tolist(), key=lambda span: span[1] - span[0])
            first, last = (date.fromordinal(log.dates[day]) for day in (start, end - 1))
            what = "starts late" if start == 0 else "stops early" if end == log.days else "has a gap"
            more = f" and in {counted(len(spans) - 1, 'more gap')}" * (len(spans) > 1)
            gaps.append(f"{quoted(name)} {what}, with no row from {first} to {last}{more}")
    if gaps:
        warn(f"{listed(gaps, 3)}; those days are left out of the fit, so if nothing sold then, add rows of 0")


def spread_over_days(day: Ints, quantity: Floats, fit: Fit) -> tuple[Floats, Floats]:
    """Times in days, and sizes, for rows with no time of day: evenly spaced, and split as the fit splits."""
    order = np.argsort(day, kind="stable")
    day, quantity = day[order], quantity[order]
    if fit.split:
        parts = np.clip(np.rint(quantity / fit.mean_size), 1, _MOST_PARTS).astype(np.int64)
        day, quantity = np.repeat(day, parts), np.repeat(quantity / parts, parts)
    rank = np.arange(len(day)) - np.searchsorted(day, day)
    return day + (rank + 0.5) / np.bincount(day)[day], quantity


def replay_log(log: SalesLog, fits: list[Fit], hours_per_day: float) -> Replay:
    """The log on the simulator's clock, which runs only in working hours."""
    clock = log.hour[~np.isnan(log.hour)]
    if timed := len(clock) > len(log.hour) / 2:
        opens = 0.0 if hours_per_day >= 24 else clock.min()
        share = (np.nan_to_num(log.hour, nan=clock.mean()) - opens) / max(clock.max() - opens, hours_per_day)
    hours, sizes = [], []
    for rows, fit in zip(log.rows_by_site(), fits, strict=True):
        rows = rows[log.quantity[rows] > 0]
        if timed:
            days, quantity = log.day[rows] + share[rows], log.quantity[rows]
        else:
            days, quantity = spread_over_days(log.day[rows], log.quantity[rows], fit)
        order = np.argsort(days, kind="stable")
        hours.append(days[order] * hours_per_day)
        sizes.append(quantity[order])
    return Replay(tuple(hours), tuple(sizes), log.days * hours_per_day)
