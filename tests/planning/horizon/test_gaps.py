import numpy as np
import pytest

from oirp_simpy import Demand
from oirp_simpy.planning.horizon.kernel.gaps import gap_cost
from oirp_simpy.planning.horizon.kernel.records import SITE
from oirp_simpy.planning.horizon.posing.prices import _third_over_second_moment


def site_with(**values):
    site = np.zeros(1, SITE)
    for key, value in {"holding": 1.0, "lost_sale": 1.0, **values}.items():
        site[key] = value
    return site[0]


@pytest.mark.parametrize(("level", "held", "lost", "left"), [(50.0, 300, 0, 10), (20.0, 50, 20, 0)])
def test_known_demand_gives_the_triangle(level, held, lost, left):
    assert gap_cost(site_with(), level, 10.0, 40.0, 0.0, 200.0, 1e-9) == pytest.approx((held, lost, left))


@pytest.mark.parametrize("demand", [Demand(0.5, 4.0), Demand(0.4, 10.0, 8.0), Demand(0.8, 1.0, 0.0)])
@pytest.mark.parametrize("deviations", [0, 1, 2])
def test_a_gap_costs_what_compound_poisson_demand_does(demand, deviations):
    mean, sd = 48 * demand.mean, (48 * demand.variance) ** 0.5
    level = float(round(mean + deviations * sd))
    rng, draws, steps = np.random.default_rng(1), 100_000, 12
    counts = rng.poisson(4 * demand.arrivals_per_hour, draws * steps)
    sales = np.bincount(
        np.arange(len(counts)).repeat(counts), demand.draw_sizes(rng, counts.sum()), len(counts)
    )
    sold = sales.reshape(draws, steps).cumsum(axis=1)
    stock = np.append(level, np.maximum(level - sold, 0).mean(axis=0))
    site = site_with(skew=_third_over_second_moment(demand))
    held, lost, left = gap_cost(site, level, 48.0, mean, sd, mean * 24, 1e-9)
    assert (held, left) == pytest.approx((np.trapezoid(stock, dx=4), stock[-1]), rel=0.03)
    assert lost == pytest.approx(np.maximum(sold[:, -1] - level, 0).mean(), rel=0.1)


@pytest.mark.parametrize(("customers", "level"), [(0.1, 30), (0.3, 40), (0.3, 55), (1, 70), (3, 150)])
def test_the_tail_of_a_few_large_customers_is_priced(customers, level):
    demand, rng = Demand(customers, 20.0, 8.0), np.random.default_rng(2)
    counts = rng.poisson(customers, 400_000)
    sold = np.bincount(
        np.arange(len(counts)).repeat(counts), demand.draw_sizes(rng, counts.sum()), len(counts)
    )
    site = site_with(skew=_third_over_second_moment(demand))
    _, lost, _ = gap_cost(site, float(level), 1.0, demand.mean, demand.variance**0.5, demand.mean / 2, 1e-9)
    assert lost == pytest.approx(np.maximum(sold - level, 0).mean(), rel=0.5)


def test_below_a_minimum_more_stock_costs_less():
    site = site_with(minimum=200.0, lot=100.0, holding=0.0)
    costs = [
        gap_cost(site, level, 10.0, 80.0, 0.0, 400.0, 1e-9)[1] for level in (-200.0, -160.0, -120.0, 40.0)
    ]
    assert costs == pytest.approx([80 + 80 * 2 / 3, 80 + 40 * 2 / 3, 80, 40])
