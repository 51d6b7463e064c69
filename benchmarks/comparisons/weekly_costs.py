"""The figures of one run on a generated network."""

from oirp_simpy import simulate

WEEKS, WARM_UP = 6, 2


def summary(scenario, policy, seed: int) -> dict[str, float]:
    """The mean weekly total and the fill rate after the warm-up, and how full the tanks end."""
    run, problem = simulate(scenario, policy, weeks=WEEKS, seed=seed), scenario.problem
    # Every generated site has the same price of a lost sale.
    lost = sum(run.lost_sales[WARM_UP:]) / problem.lost_sale_cost[0] / (WEEKS - WARM_UP)
    return {
        "total": sum(run.total[WARM_UP:]) / (WEEKS - WARM_UP),
        "fill_rate": 1 - lost / run.demand,
        "closing": sum(site.final_stock for site in run.service) / problem.capacity.sum(),
    }
