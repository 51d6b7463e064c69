"""Against series whose mean has a known variance."""

import numpy as np
import pytest
from scipy.signal import lfilter

from oirp_simpy.model.intervals import Estimate, across_correlated_weeks, across_replications

SERIES, WEEKS = 400, 600


def noise():
    return np.random.default_rng(1).normal(size=(SERIES, WEEKS))


def judged(series, estimate):
    """The share of intervals that cover a mean of 0, and their width against the right one."""
    found = [estimate(weekly) for weekly in series]
    covered = np.mean([abs(each.mean) <= each.ci95 for each in found])
    return covered, np.mean([each.ci95 for each in found]) / (1.96 * series.mean(axis=1).std())


@pytest.mark.parametrize("carried_over", [0.0, 0.7, -0.7])
def test_correlated_weeks_are_covered_at_about_the_right_width(carried_over):
    series = lfilter([1], [1, -carried_over], noise())
    covered, width = judged(series, lambda weekly: across_correlated_weeks(weekly, 1.0))
    assert 0.92 <= covered <= 0.98 and 0.9 < width < 1.2
    assert (0.9 < judged(series, Estimate.of)[1] < 1.2) == (carried_over == 0)


@pytest.mark.parametrize("cycle", [20, 60])
def test_a_dear_week_in_every_cycle_does_not_widen_the_interval(cycle):
    series = noise() + 30 * ((np.arange(WEEKS) % cycle == cycle // 2) - 1 / cycle)
    covered, width = judged(series, lambda weekly: across_correlated_weeks(weekly, cycle))
    assert covered >= 0.92 and width < 1.25 and judged(series, Estimate.of)[1] > 3


@pytest.mark.parametrize("weeks", [1, 2, 9])
def test_a_few_weeks_have_students_interval(weeks):
    weekly = noise()[0, :weeks]
    assert across_correlated_weeks(weekly, 0.5) == Estimate.of(weekly)


def test_replications_are_judged_by_their_means_alone():
    found = across_replications(np.array([[0.0, 2.0], [12.0, -8.0], [3.0, 3.0]]))
    assert (found.mean, found.ci95) == pytest.approx((2, 4.3027 / 3**0.5), rel=1e-4)
