"""Random demand and travel against closed forms, and what a seed promises."""

from dataclasses import replace
from itertools import islice, takewhile

import numpy as np
import pytest
from scipy.stats import poisson
from worlds import small_scenario

from oirp_simpy import (
    Demand,
    Estimate,
    Fleet,
    RateChange,
    Replay,
    compare,
    dissertation_scenario,
    fixed_tour,
    simulate,
)
from oirp_simpy.agents.customers import customers


def sales_until(scenario, end):
    return np.array(list(takewhile(lambda sale: sale[0] < end, customers(scenario, 1, 0)))).reshape(-1, 2).T


@pytest.mark.parametrize("demand", [Demand(2.5, 1), Demand(0.5, 11.5), Demand(1, 40, 60), Demand(1, 3, 0)])
def test_demand_has_the_mean_and_variance_that_policies_are_told(demand):
    hours, sizes = sales_until(small_scenario(demand=demand), 40_000)
    hourly = np.bincount(hours.astype(int), sizes, 40_000)
    assert hourly.mean() == pytest.approx(demand.mean, rel=0.03)
    assert hourly.var() == pytest.approx(demand.variance, rel=0.08)


def test_rates_change_at_their_hours_and_may_stop():
    changes = (
        RateChange(2000, 0, 0.0),
        RateChange(1000, 0, 3.0),
        RateChange(3000, 0, 2.0),
        RateChange(4000, 0, 0),
    )
    hours, _ = sales_until(replace(small_scenario(), rate_changes=changes), np.inf)
    assert np.bincount((hours // 1000).astype(int)) == pytest.approx([1000, 3000, 0, 2000], rel=0.1)


def test_a_replay_repeats_its_sales():
    replay = Replay((np.array([1.0, 7.0]),), (np.array([3.0, 4.0]),), period=10)
    scenario = replace(small_scenario([(1, 0)]), replay=replay)
    assert list(islice(customers(scenario, 1, 0), 3)) == [(1, 3), (7, 4), (11, 3)]
    assert simulate(scenario, "FTRI").demand == 70


@pytest.mark.parametrize("set_", [1, 5])
def test_long_ftri_runs_agree_with_the_exact_compound_poisson_cost(set_):
    scenario = dissertation_scenario(0, set_)
    tour, site = fixed_tour(scenario.problem), scenario.problem.retailers[0]
    level, units, arrivals = tour.order_up_to[0], np.arange(600), np.arange(200)

    def stock_left(hours):
        """Given k customers, demand is Poisson with mean kθ."""
        given = poisson.pmf(units, arrivals[:, None] * site.demand.mean_size)
        chances = poisson.pmf(arrivals, site.demand.arrivals_per_hour * hours) @ given
        return chances @ np.maximum(level - units, 0)

    nodes, weights = np.polynomial.legendre.leggauss(12)
    mean_stock = weights @ [stock_left(tour.interval * (node + 1) / 2) for node in nodes] / 2
    lost = site.demand.mean * tour.interval - (level - stock_left(tour.interval))
    exact = {
        "holding": 7 * 100 * site.holding_cost * mean_stock,
        "lost_sales": 7 * 100 * site.lost_sale_cost * lost / tour.interval,
        "transport": 100 * 100 * tour.hours / tour.interval,
    }
    run = simulate(scenario, "FTRI", weeks=400)
    for part, cost in exact.items():
        estimate = Estimate.of(getattr(run, part)[1:])
        assert estimate.mean == pytest.approx(cost, abs=1.7 * estimate.ci95)
        assert estimate.ci95 < (0.15 if part == "lost_sales" else 0.005) * cost


def test_random_travel_keeps_its_mean_and_leaves_demand_alone():
    steady = small_scenario([(1, 0)], fleet=Fleet(200, 60))
    runs = [simulate(s, "FTRI", weeks=300, trace=True) for s in (steady, steady.with_fleet(travel_cv=0.3))]
    moves = [event.hour for event in runs[1].trace.events if event.kind in ("depart", "arrive")]
    legs = np.diff(moves)[::2]
    assert (legs.mean(), legs.std()) == pytest.approx((1.0, 0.3), abs=0.03)
    assert runs[0].demand == runs[1].demand


def test_a_longer_run_begins_like_a_shorter_one_and_tracing_changes_nothing():
    short = simulate(small_scenario(), "RDE+div", weeks=1, trace=True)
    assert simulate(small_scenario(), "RDE+div", weeks=2).total[:1] == short.total
    assert simulate(small_scenario(), "RDE+div", weeks=1, seed=2).total != short.total


def test_costs_do_not_depend_on_jobs_or_on_the_other_policies():
    scenario = dissertation_scenario(2, 7)
    alone = compare(scenario, weeks=1, jobs=1, trucks=[1, 2])
    assert compare(scenario, weeks=1, jobs=2, trucks=[1, 2]).runs == alone.runs
    assert compare(scenario, ["rde"], weeks=1).runs["RDE"] == alone.runs["RDE x1"]
    assert len({run.demand for run in alone.runs.values()}) == 1
