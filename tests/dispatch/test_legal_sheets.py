"""Printed plans keep every rule of depots, hours and loads, also when they are made again in mid-shift."""

import json
from datetime import timedelta

import numpy as np
import pytest
from operations import strict_operation
from sheet_audit import breaches

from oirp_simpy import Order, PlannerOptions, plan_deliveries

LIGHT = PlannerOptions(budget=200)


def printed(plan):
    return json.loads(json.dumps(plan.to_dict()))


def plans_through_a_day(seed, journal):
    """A first plan, and then two from the middle of a trip, each with a new order and perhaps a lock."""
    scenario, rng = strict_operation(seed, products=seed % 2), np.random.default_rng([seed, 3])
    problem, names = scenario.problem, [site.name for site in scenario.problem.retailers]
    at = problem.calendar.start + timedelta(minutes=int(rng.integers(0, 3000)))
    stock = {name: rng.uniform(0, 130) for name in names}
    plan = plan_deliveries(scenario, stock, at=at, days=4, journal=journal, planner=LIGHT)
    yield problem, plan
    for _ in range(2):
        trips = [trip for trip in plan.trips if trip.depart > 0]
        trip = trips[rng.integers(min(len(trips), 3))] if trips else None
        at += timedelta(minutes=int(60 * (rng.uniform(trip.depart, trip.back + 1) if trip else 5)))
        order = Order(str(rng.choice(names)), 48, at + timedelta(hours=int(rng.integers(4, 40))))
        lock = [shift.driver for shift in plan.shifts[-1:] if rng.random() < 0.3]
        plan = plan_deliveries(scenario, at=at, orders=[order], lock=lock, journal=journal, planner=LIGHT)
        yield problem, plan


@pytest.mark.parametrize("seed", range(200, 230))
def test_sheets_under_mixed_rules_breach_none(seed, tmp_path):
    for problem, plan in plans_through_a_day(seed, tmp_path / "firm.db"):
        assert breaches(problem, printed(plan)) == []
