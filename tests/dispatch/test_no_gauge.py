"""A tank with no gauge is dispatched from its fills, however long ago they were."""

import math
from datetime import datetime, timedelta

import pytest
from operations import DAYS, under_rules

from oirp_simpy import DeliveryReport, Demand, Fleet, PlannerOptions, plan_deliveries

NOW, LIGHT = datetime(2026, 1, 5, 6), PlannerOptions(budget=200)
HOUSE = {"capacity": 2000.0, "initial": None, "gauge_hours": math.inf, "demand": Demand(10 / 24, 1.0, 0.0)}
FIRM = under_rules(Fleet(5000, 60, shifts=DAYS), [(1, 0)], sites={0: HOUSE | {"holding_cost": 1e-5}})


def fills(*days_ago, quantity=700):
    return [DeliveryReport("site 0", quantity, NOW - timedelta(days), full=True) for days in days_ago]


def believed(journal, day=0, **given):
    plan = plan_deliveries(FIRM, at=NOW + timedelta(day), days=1, journal=journal, planner=LIGHT, **given)
    assert any("low guess" in text for text in plan.warnings) == (not day and not given)
    return plan.basis.stock[0]


def test_its_stock_is_what_the_forecast_leaves_of_the_last_fill(tmp_path):
    believed(tmp_path / "firm.db", deliveries=fills(230, 160, 90))
    for day in (1, 2, 30):
        tank = believed(tmp_path / "firm.db", day)
        assert (tank.stock, tank.variance) == pytest.approx((2000 - 10 * (90 + day), 10 * (90 + day)))


def test_fills_that_are_entered_later_replace_the_first_guess(tmp_path):
    assert believed(tmp_path / "firm.db").stock == 500
    assert believed(tmp_path / "firm.db", 0.01, deliveries=fills(20)).stock == pytest.approx(1799.9)


def test_its_rate_is_learnt_from_what_the_fills_took(tmp_path):
    tank = believed(tmp_path / "firm.db", deliveries=fills(300, 230, 160, 90, 20, quantity=1400))
    assert tank.stock == pytest.approx(2000 - 20 * 20, abs=40)
