"""From recorded sales to demand: a model with the same daily mean and variance, or the sales themselves."""

import math
from dataclasses import dataclass

import numpy as np

from oirp_simpy.demand.sales import SalesLog
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.demand import Replay
from oirp_simpy.model.messages import counted, listed, quoted, warn

# Constant demand would need endless customers. This many leave a daily deviation of 5% of the mean.
_MOST_ADDED_ARRIVALS = 400.0
_MOST_PARTS = 24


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
    most = max(rate, _MOST_ADDED_ARRIVALS)
    rate = mean**2 / variance if variance * most > mean**2 else most
    return Fit(rate, mean / rate, 0.0, mean, math.sqrt(variance), split=True)


def _steady_by_chance(variance_ratio: float, days: int) -> bool:
    """Within 5% of the deviation, or within two standard errors in a month's data or more."""
    return 1 - math.sqrt(variance_ratio) < (max(0.05, 2 / math.sqrt(2 * days)) if days >= 28 else 0.05)


def fit_log(log: SalesLog) -> list[Fit]:
    """A fit for each of the log's sites, over all of its days."""
    if log.days < 14:
        warn(f"the log covers only {counted(log.days, 'day')}, so the fitted demand is rough")
    fits, partial = [], []
    for name, rows in zip(log.names, log.rows_by_site(), strict=True):
        totals = np.bincount(log.day[rows], log.quantity[rows], minlength=log.days).astype(np.float64)
        fits.append(fit_days(totals, log.quantity[rows]))
        sold = np.flatnonzero(totals)
        if len(sold) >= 20 and sold[-1] - sold[0] < 0.75 * log.days:
            partial.append(quoted(name))
    if partial:
        warn(
            f"sales at {listed(partial)} start late or stop early, and the other days count as zero; "
            "if a site was closed then, fit a log of its open days"
        )
    return fits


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
    # Exports often stamp every row with midnight.
    timed = len(clock) > len(log.hour) / 2 and np.ptp(clock) > 1
    if timed:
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
