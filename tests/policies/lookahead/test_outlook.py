import numpy as np
import pytest

from oirp_simpy.model.demand import Demand
from oirp_simpy.model.problem import Retailer
from oirp_simpy.policies.lookahead.outlook import outlook
from oirp_simpy.policies.lookahead.renewal import best_cycle


def test_one_unit_and_unit_customers_follow_the_exponential_law():
    hours = np.linspace(0, 3, 301)
    ahead = outlook(Demand(2.0, 1.0, 0.0), hours, np.array([0.0, 1.0]))
    assert ahead.left[:, 1] == pytest.approx(np.exp(-2 * hours), abs=1e-9)
    assert ahead.held[:, 1] == pytest.approx((1 - np.exp(-2 * hours)) / 2, abs=1e-4)
    assert ahead.lost[:, 0] == pytest.approx(2 * hours)


@pytest.mark.parametrize(
    "demand",
    [
        Demand(0.12, 20.8),
        Demand(2.5, 1.0),
        Demand(0.5, 5e6, 8e6),
        Demand(90.0, 0.3, 0.0),
        Demand(1e6, 2.0, 1.0),
    ],
    ids=["lumpy", "smooth", "gamma in millions", "many", "a crowd"],
)
def test_lost_sales_agree_with_sampled_customers(demand):
    rng, draws = np.random.default_rng(100), 200_000
    wanted = rng.poisson(demand.arrivals_per_hour * 10, draws) * demand.mean_size
    if demand.size_sd is None:
        wanted = rng.poisson(wanted)
    elif demand.size_sd:
        scale = demand.size_sd**2 / demand.mean_size
        wanted = rng.gamma(wanted / scale, scale)
    stock = 10 * demand.mean + np.sqrt(10 * demand.variance) * np.array([-0.5, 0.1, 1.5])
    lost = np.maximum(wanted[:, None] - stock, 0)
    found = outlook(demand, np.linspace(0, 10, 11), stock).lost[-1]
    assert (np.abs(found - lost.mean(axis=0)) < 4 * lost.std(axis=0) / draws**0.5 + 0.02 * found).all()


def test_nearly_steady_demand_gives_the_economic_order_quantity():
    retailer = Retailer("a", Demand(1e4, 1e-3, 0.0), holding_cost=0.5, lost_sale_cost=100)
    cycle = best_cycle(retailer, visit_cost=250, shortest=1, truckload=1000)
    assert cycle.level == pytest.approx(100, rel=0.15)
    assert cycle.cost_per_hour == pytest.approx(50, rel=0.02)


def test_without_holding_cost_a_cycle_takes_about_one_truckload():
    retailer = Retailer("a", Demand(10.0), holding_cost=0, lost_sale_cost=100)
    assert best_cycle(retailer, visit_cost=250, shortest=1, truckload=400).hours == pytest.approx(
        40, rel=0.05
    )
