"""The recent level of each site's sales, and how far forecasts from it have missed.

Arrays are indexed [site, day]. `factors` are the patterns' product, and 0 on days that were not recorded.
"""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.demand.forecast_patterns import ratio
from oirp_simpy.model.arrays import Floats, Ints

LEADS = 7
_FURTHER = 21
_HALF_LIVES = (np.inf, 56.0, 21.0, 7.0, 2.0)
# Each candidate is the mean of two smoothed levels. An unlike pair suits swings about a slower level.
_CANDIDATES = ((0, 0), (1, 1), (2, 2), (3, 3), (4, 4), (0, 3), (0, 4), (1, 4), (2, 4))
_ERROR_HALF_LIFE = 90.0
# What the other sites count for, beside a site's own record.
_PRIOR_DAYS, _PRIOR_WEEKS = 3.0, 8.0


@dataclass(frozen=True, eq=False)
class Level:
    """By site: units a day, and the variance of the error for each unit forecast.

    `day_dispersion` is for one of the next seven days, and `week_dispersion` for their total. Further
    ahead the first rises by `growth` a day, and in the second week the `mean` gives way to the one
    that has been the better guide to later weeks.
    """

    mean: Floats
    lasting: Floats
    day_dispersion: Floats
    week_dispersion: Floats
    growth: Floats

    def ahead(self, leads: Ints) -> tuple[Floats, Floats]:
        """The level and the dispersion so many days on."""
        beyond = np.maximum(leads - (LEADS + 1) / 2, 0.0)
        faded = np.clip(leads / LEADS - 1, 0.0, 1.0)
        mean = self.mean[:, None] + (self.lasting - self.mean)[:, None] * faded
        return mean, self.day_dispersion[:, None] + self.growth[:, None] * beyond


def fit_level(sales: Floats, factors: Floats, held_out: Floats, lead: int) -> Level:
    """From every day, forecast the week that starts `lead` days on, with `held_out` factors, and learn."""
    # A day or so of ordinary trade must come first: a level from a closed day alone would be wild.
    started = np.cumsum(held_out, axis=1) >= 0.5
    age = np.arange(sales.shape[1])[::-1]
    recency = started * 0.5 ** (age / _ERROR_HALF_LIFE)
    week = _Targets(sales, held_out, recency, lead)
    levels = [_smoothed(sales, held_out, half_life) for half_life in _HALF_LIVES]
    latest = np.array([_smoothed(sales, factors, half_life)[:, -1] for half_life in _HALF_LIVES])
    mix = _mix(levels, week)
    past, mean = np.einsum("ks,ksd->sd", mix, levels), (mix * latest).sum(axis=0)
    day = _day_dispersion(week.dispersion(past), mean, np.count_nonzero(factors, axis=1) - 1.0)
    far = _Targets(sales, held_out, recency, lead + _FURTHER)
    trust = far.days / (far.days + LEADS)
    # Far errors overlap, so it takes a longer record to tell the candidates apart.
    whole = _Targets(sales, held_out, started.astype(float), lead + _FURTHER)
    far_mix = mix + (_mix(levels, whole, 1 / LEADS) - mix) * whole.days / (whole.days + _ERROR_HALF_LIFE)
    growth = np.maximum(far.dispersion(np.einsum("ks,ksd->sd", far_mix, levels)) - day, 0.0) / _FURTHER
    return Level(mean, (far_mix * latest).sum(axis=0), day, day * _week_over_day(week, past), growth * trust)


def _mix(levels: list[Floats], targets: "_Targets", independent: float = 1.0) -> Floats:
    """The weight of each half-life at each site."""
    losses = np.array([targets.squared_error((levels[a] + levels[b]) / 2) for a, b in _CANDIDATES])
    mix = np.zeros((len(_HALF_LIVES), losses.shape[1]))
    for (a, b), weight in zip(_CANDIDATES, _weights(losses, targets.days * independent), strict=True):
        mix[a] += weight / 2
        mix[b] += weight / 2
    return mix


class _Targets:
    """The seven days from `lead` days after each origin, summed so that any level is quickly scored."""

    def __init__(self, sales: Floats, factors: Floats, recency: Floats, lead: int) -> None:
        self._recency = recency
        self._sales, self._factors = _ahead(sales, lead), _ahead(factors, lead)
        self._squares = _ahead(sales**2, lead), _ahead(sales * factors, lead), _ahead(factors**2, lead)
        self._recorded = _ahead((factors > 0).astype(float), lead)
        self.days = self._total(self._recorded) / LEADS

    def squared_error(self, level: Floats) -> Floats:
        sales, both, factors = self._squares
        return np.maximum(self._total(sales - 2 * level * both + level**2 * factors), 0.0)

    def squared_error_of_total(self, level: Floats) -> Floats:
        return self._total((self._sales - level * self._factors) ** 2)

    def dispersion(self, level: Floats) -> Floats:
        # Sales keep the divisor sound where a site woke from a level near zero.
        return ratio(self.squared_error(level), self._total(level * self._factors + self._sales) / 2)

    def _total(self, values: Floats) -> Floats:
        return (self._recency * values).sum(axis=1)


def _ahead(values: Floats, lead: int) -> Floats:
    padded, days = np.pad(values, ((0, 0), (0, lead + LEADS))), values.shape[1]
    return sum((padded[:, step : step + days] for step in range(lead, lead + LEADS)), np.zeros(values.shape))


def _smoothed(sales: Floats, factors: Floats, half_life: float) -> Floats:
    """The level as known at the end of each day. Weights grow rather than fade; only their ratios matter."""
    weights = 2.0 ** (np.arange(sales.shape[1]) / half_life)
    return ratio(np.cumsum(sales * weights, axis=1), np.cumsum(factors * weights, axis=1))


def _weights(losses: Floats, days: Floats) -> Floats:
    """Each candidate's weight at each site: its normal likelihood, times its share over all the sites."""
    likelihood = ratio(losses.min(axis=0), losses, 1.0) ** (days / 2)
    shares = np.ones((len(losses), 1))
    for _ in range(10):
        weights = shares * likelihood / (shares * likelihood).sum(axis=0)
        shares = 1 + weights.sum(axis=1, keepdims=True)
    return weights


def _day_dispersion(own: Floats, mean: Floats, errors: Floats) -> Floats:
    """A site with hardly a record borrows the others' relative error; with no others, its sd is its mean."""
    known = (errors >= _PRIOR_DAYS) & (mean > 0)
    borrowed = mean * (np.median(own[known] / mean[known]) if known.any() else 1.0)
    trust = np.clip(errors / _PRIOR_DAYS, 0.0, 1.0)
    return trust * own + (1 - trust) * borrowed


def _week_over_day(week: _Targets, past: Floats) -> Floats:
    """How much errors on neighbouring days add up to more than independent ones would."""
    daily = week.squared_error(past)
    own, weeks = ratio(week.squared_error_of_total(past), daily, 1.0), (daily > 0) * week.days / LEADS
    shared = (weeks @ own + _PRIOR_WEEKS) / (weeks.sum() + _PRIOR_WEEKS)
    return np.clip((weeks * own + _PRIOR_WEEKS * shared) / (weeks + _PRIOR_WEEKS), 1.0, LEADS)
