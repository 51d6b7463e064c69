import numpy as np
import pytest

from oirp_simpy.policies.lookahead.rates import RateLearner
from oirp_simpy.study.scenarios import dissertation_scenario


def estimates(set_, multiples):
    """Hour by hour, for true rates given as a row of multiples for each hour."""
    problem = dissertation_scenario(0, set_).problem
    demand, rng, learner = problem.retailers[0].demand, np.random.default_rng(100), RateLearner(problem)
    demanded = rng.poisson(rng.poisson(demand.arrivals_per_hour * multiples) * demand.mean_size).cumsum(
        axis=0
    )
    return np.array([learner.rates(hour + 1.0, units.astype(float)) for hour, units in enumerate(demanded)])


@pytest.mark.parametrize("set_", [1, 6])
def test_a_right_belief_is_hardly_ever_disturbed(set_):
    assert (estimates(set_, np.ones((3000, 7))) == 1).mean() > 0.99


def test_a_doubled_rate_is_noticed_within_two_days_and_only_where_it_is():
    multiples = np.ones((500, 7))
    multiples[:, 3] = 2
    found = estimates(1, multiples)
    assert found[40, 3] > 1.5
    assert found[-1] == pytest.approx(multiples[-1], rel=0.07)


def test_a_late_fall_and_its_recovery_are_both_followed():
    multiples = np.ones((3000, 7))
    multiples[2000:2500, 0] = 0.3
    found = estimates(1, multiples)[:, 0]
    assert found[2499] == pytest.approx(0.3, rel=0.2)
    assert found[-1] == 1


def test_a_flood_of_demand_keeps_the_estimate_finite():
    learner = RateLearner(dissertation_scenario(0, 1).problem)
    assert learner.rates(1.0, np.full(7, 1e12)) == pytest.approx(16)
