"""The yearly season: a factor for the middle of each month, kept only if the years agree on it."""

from collections.abc import Callable

import numpy as np
from scipy.special import fdtrc

from oirp_simpy.demand.forecast_patterns import around, ratio
from oirp_simpy.demand.shares import LEAST_FACTOR, Periods, fit_shares, with_share
from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.model.demand import as_dates, yearly_factors

MONTHS = 12
# So many changes from one month to the next have to be seen a second time, a year apart.
_FEWEST_REPEATS = 5
# The chance of finding a season where there is none: in all the sites together, and in any one.
_FALSE_FOR_ALL, _FALSE_FOR_ONE = 0.01, 0.0005
_ROUNDS = 8


def fit_season(
    spread: Callable[[Floats], Floats], factors: Floats, dates: Ints, periods: Periods, in_detail: bool
) -> Floats:
    """By site and month. `factors` are those known already, and 0 on days with no record.

    `spread` gives each day's use, if figures that cover many days are shared out by some factors. Each site
    takes its share of the season of all, and if the log is `in_detail`, a season of its own besides.
    """
    months = as_dates(dates).astype("datetime64[M]").astype(np.int64)
    firsts = np.flatnonzero(np.diff(months, prepend=months[0] - 1))
    season = np.ones((len(factors), MONTHS))
    if len(firsts) <= MONTHS + _FEWEST_REPEATS:
        return season
    of_the_year = months[firsts, None] % MONTHS == np.arange(MONTHS)
    covered = np.add.reduceat(factors > 0, firsts, axis=1, dtype=np.int64) >= 10

    def by_month(season: Floats, together: bool) -> tuple[Floats, Floats]:
        """What was used, and what the year around that month would have led one to expect."""
        daily = factors * yearly_factors(season, dates)
        used, due = (np.add.reduceat(each, firsts, axis=1) * covered for each in (spread(daily), daily))
        expected = due * ratio(around(used, MONTHS), around(due, MONTHS))
        weight = ratio(due.sum(axis=1), used.sum(axis=1))[None]
        return (weight @ used, weight @ expected) if together else (used, expected)

    def fitted(start: Floats, together: bool) -> Floats:
        chance = _FALSE_FOR_ALL if together else _FALSE_FOR_ONE
        trust = _borne_out(ratio(*by_month(start, together), np.nan), of_the_year, chance)
        shape = np.ones((len(trust), MONTHS))
        for _ in range(_ROUNDS * bool(trust.any())):
            used, expected = (each @ of_the_year for each in by_month(start * shape, together))
            shape = _normalised(shape * _smoothed(ratio(used, expected, 1.0)))
        return _normalised(shape ** trust[:, None])

    if np.ptp(shared := fitted(season, together=True)):
        curve = yearly_factors(shared, dates)
        shares = fit_shares(periods, spread(factors * curve), factors, curve)[0]
        # Where little tells the sites apart, their shares are as uncertain as the season itself.
        season = _normalised(
            with_share(shares / (np.median(shares[shares > 0]) if shares.any() else 1), shared)
        )
    return _normalised(season * fitted(season, together=False)) if in_detail and len(season) > 1 else season


def _borne_out(shown: Floats, of_the_year: Floats, chance: float) -> Floats:
    """The share of each row's season to keep. Changes are compared, so a wandering level shows none."""
    changes = np.diff(shown, axis=1)
    known, changes, month = ~np.isnan(changes) * 1.0, np.nan_to_num(changes), of_the_year[1:]
    agreed = ratio((changes @ month) ** 2, known @ month).sum(axis=1)
    kinds = np.count_nonzero(known @ month, axis=1)
    repeats = known.sum(axis=1) - kinds
    disputed = np.maximum((changes**2).sum(axis=1) - agreed, 0.0) + 1e-6
    f = ratio(agreed * repeats, disputed * kinds)
    clear = (repeats >= _FEWEST_REPEATS) & (fdtrc(np.maximum(kinds, 1), np.maximum(repeats, 1), f) < chance)
    return clear * (1 - 1 / np.maximum(f, 1.0))


def _smoothed(by_month: Floats) -> Floats:
    return by_month / 2 + (np.roll(by_month, 1, axis=1) + np.roll(by_month, -1, axis=1)) / 4


def _normalised(season: Floats) -> Floats:
    season = np.maximum(season, LEAST_FACTOR)
    return season / season.mean(axis=1, keepdims=True)
