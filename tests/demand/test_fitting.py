"""Fitted demand has the log's daily mean and variance, and a replay has its very sales."""

import csv
import io
from datetime import date, timedelta
from itertools import takewhile

import numpy as np
import pytest

from oirp_simpy.agents.customers import customers
from oirp_simpy.demand.fitting import fit_days
from oirp_simpy.model.demand import Demand
from oirp_simpy.model.messages import InputWarning

START = date(2011, 1, 1)


def cash_log(totals):
    """Daily totals, day-first in two spellings, with days of no sales absent."""
    rows = ["ATM Name,Transaction Date,No Of Withdrawals,Total amount Withdrawn,Amount withdrawn Own Card"]
    for offset, total in enumerate(totals):
        day = START + timedelta(offset)
        text = f"{day.day}/{day.month}/{day.year}" if day.day <= 12 else f"{day:%d-%m-%Y}"
        rows += [f"A,{text},9,{total:.0f},1"] * bool(total)
    return "\n".join(rows)


def test_a_worked_example_of_single_sales():
    # Three sales in four days; totals 6, 0, 0, 6 have mean 3 and variance 12 = 0.75 * (4**2 + 0).
    fit = fit_days(np.array([6.0, 0, 0, 6]), np.array([2.0, 4, 6]))
    assert (fit.arrivals_per_day, fit.mean_size, fit.size_sd) == (0.75, 4, 0)


def test_any_daily_totals_are_matched_in_mean_and_variance():
    rng = np.random.default_rng(1)
    for _ in range(200):
        shape = 10 ** rng.uniform(-1, 2)
        totals = rng.gamma(shape, 10 ** rng.uniform(-2, 7), 90) * (rng.random(90) < rng.uniform(0.6, 1.3))
        fit = fit_days(totals, totals)
        demand = Demand(fit.arrivals_per_day, fit.mean_size, fit.size_sd)
        assert (demand.mean, demand.variance) == pytest.approx((totals.mean(), totals.var(ddof=1)))


def test_single_sales_give_back_the_process_that_made_them():
    rng = np.random.default_rng(2)
    day = np.repeat(np.arange(3000), rng.poisson(8, 3000))
    sizes = rng.gamma(1, 50, len(day))
    fit = fit_days(np.bincount(day, sizes), sizes)
    assert (fit.arrivals_per_day, fit.mean_size, fit.size_sd) == pytest.approx((8, 50, 50), rel=0.06)


def test_counted_sales_stay_whole_when_chance_makes_them_steady():
    totals = np.tile([2.0, 6], 50)
    fit = fit_days(totals * 0.9 + 0.4, np.ones(400))
    assert fit.daily_sd**2 < fit.daily_mean and (fit.arrivals_per_day, fit.mean_size) == (4, 1)


def test_constant_demand_gets_a_finite_rate_and_no_sales_get_none():
    steady = fit_days(np.full(30, 800.0), np.full(30, 800.0))
    assert (steady.arrivals_per_day, steady.mean_size) == (400, 2)
    assert fit_days(np.zeros(30), np.zeros(0)).arrivals_per_day == 0


def test_customers_simulated_from_a_joined_fit_have_the_logs_daily_mean_and_deviation(
    write, oirp, scenario_with
):
    rng = np.random.default_rng(3)
    totals = np.rint(rng.gamma(6, 80_000, 400)) * (np.arange(400) % 50 != 25)
    status, _, messages = oirp("fit", write("log.csv", cash_log(totals)), "--out", "demand.csv")
    assert status == 0 and "from 2011-01-01 to 2012-02-04" in messages
    scenario = scenario_with('join = "demand.csv"', sites="name,x,y\nA,1,1\n")
    hours, sizes = np.array(list(takewhile(lambda sale: sale[0] < 24 * 8000, customers(scenario, 1, 0)))).T
    simulated = np.bincount((hours // 24).astype(int), sizes)
    assert (simulated.mean(), simulated.std()) == pytest.approx((totals.mean(), totals.std()), rel=0.03)


def test_fit_prints_a_table_in_which_days_without_sales_count_and_names_stay_text(write, oirp):
    log = "site,date,fuel\n=SUM(1),2024-01-01,D\n=SUM(1),2024-01-01,D\nB,2024-01-20,D\nB,2024-01-20,G\n"
    _, table, _ = oirp("fit", write("log.csv", log), "--where", "fuel=d", "--quantity", "")
    rates = {row["name"]: float(row["arrivals_per_day"]) for row in csv.DictReader(io.StringIO(table))}
    assert rates == {"'=SUM(1)": 2 / 20, "B": 1 / 20}


def test_fit_never_writes_over_its_log(write, oirp):
    path = write("log.csv", "site,date\nA,2024-01-01\n")
    assert oirp("fit", path, "--out", "log.csv")[0] == 2
    assert path.read_text() == "site,date\nA,2024-01-01\n"


def test_a_table_fitted_for_another_calendar_is_pointed_out(write, oirp, scenario_with):
    oirp("fit", write("log.csv", cash_log([5] * 28)), "--out", "demand.csv")
    with pytest.warns(InputWarning, match="rates are for 7 days a week and the scenario has 5"):
        scenario_with('join = "demand.csv"\ntime.days_per_week = 5', sites="name,x,y\nA,1,1\n")


@pytest.mark.usefixtures("unused_columns")
def test_a_replay_of_daily_totals_keeps_each_days_total_and_spreads_it(write, scenario_with):
    totals = 100.0 + 10 * (np.arange(21) % 4)
    write("log.csv", cash_log(totals))
    top = 'time.hours_per_day = 10\n[sales]\nfile = "log.csv"\nreplay = true'
    with pytest.warns(InputWarning, match="'Total amount Withdrawn' as quantity"):
        scenario = scenario_with(top)
    hours, sizes = scenario.replay.hours[0], scenario.replay.sizes[0]
    assert np.bincount((hours // 10).astype(int), sizes) == pytest.approx(totals)
    assert sizes.max() < 10 and scenario.weeks == 3 and len(scenario.replay.hours[1]) == 0


@pytest.mark.parametrize(
    ("working_hours", "expected"), [(24, [8, 18, 324.5]), (12, [0, 10, 160.5]), (5, [0, 5, 67.25])]
)
def test_a_replay_keeps_times_of_day_within_the_working_hours(write, scenario_with, working_hours, expected):
    write("log.csv", "site,date,time,qty\nA,2024-01-14,12:30,3\nA,2024-01-01,18:00,2\nA,2024-01-01,8:00,1\n")
    replay = scenario_with(
        f'time.hours_per_day = {working_hours}\nsales = {{file = "log.csv", replay = true}}'
    ).replay
    assert replay.hours[0] == pytest.approx(expected) and replay.sizes[0].tolist() == [1, 2, 3]


def test_a_single_sale_has_no_spread_in_size():
    assert fit_days(np.array([5952.0] + [0] * 90), np.array([5952.0])).size_sd == 0
