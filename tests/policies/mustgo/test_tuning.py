"""Tuning MUSTGO's thresholds."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from operations import DAYS, under_rules

from oirp_simpy import Fleet, generate_scenario, simulate
from oirp_simpy.inventory.start import initial_stock
from oirp_simpy.policies.mustgo import tuning
from oirp_simpy.policies.mustgo.dispatch import Operation
from oirp_simpy.policies.mustgo.policy import MustGo
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.policies.mustgo.trial import Costs, SampledDemand, Trial


def pair(**site):
    return under_rules(Fleet(400, 60, shifts=DAYS), [(1.0, 0.0), (1.0, 0.5)], sites={0: site, 1: site})


def test_the_lowest_point_of_a_known_surface_is_found():
    points = np.array(list(product(np.linspace(-1, 1, 4), repeat=2)))
    # 20 = 40 exp(-2x) at x = 0.35.
    costs = [Costs(100 + 20 * x + 9 * (y + 0.5) ** 2, 20 * np.exp(-2 * x)) for x, y in points]
    assert tuning.lowest_point(points, costs) == pytest.approx([0.35, -0.5], abs=0.05)


def test_dearer_lost_sales_buy_more_safety_stock(monkeypatch):
    monkeypatch.setattr(tuning, "_ROUNDS", 40)
    cheap, dear = (tuning.tune(Operation.of(pair(lost_sale_cost=cost).problem)) for cost in (15.0, 5000.0))
    assert dear.safety > cheap.safety + 1


def test_a_problem_is_tuned_once_whatever_its_stock_and_seed(tmp_path, monkeypatch):
    monkeypatch.setenv("OIRP_CACHE", str(tmp_path))
    monkeypatch.setattr(tuning, "_ROUNDS", 1)
    tunings, tune = [], tuning.tune
    monkeypatch.setattr(tuning, "tune", lambda operation: tunings.append(tune(operation)) or tunings[-1])
    cold = simulate(pair(), "MUSTGO")
    assert simulate(pair(), "MUSTGO") == cold
    simulate(pair(initial=20.0), "MUSTGO", seed=2)
    assert len(tunings) == 1
    (saved,) = tmp_path.glob("mustgo/*")
    saved.write_bytes(saved.read_bytes()[:100])
    simulate(replace(pair(), stream=3), "MUSTGO", seed=5)
    assert tunings[1] == tunings[0]
    simulate(pair(minimum=50.0), "MUSTGO")
    assert len(tunings) == 3


@pytest.mark.parametrize("products", [1, 3])
def test_a_trial_costs_what_the_simulator_does(products):
    class Fixed(MustGo):
        thresholds = Thresholds(1.5, 0.3)

    scenario, weeks = generate_scenario(12, 2, seed=100, calendar=True, products=products), 10
    problem = scenario.problem
    demand = SampledDemand(problem, 168 * weeks, np.random.default_rng(0))
    trial = Trial(Operation.of(problem), demand, initial_stock(problem)).run(Fixed.thresholds, effort=5)
    assert trial.running + trial.lost == pytest.approx(
        np.mean(simulate(scenario, Fixed, weeks=weeks).total), rel=0.06
    )
