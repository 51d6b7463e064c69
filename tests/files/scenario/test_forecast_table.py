"""`[forecast]`, and `[sales]` under a calendar."""

from datetime import date, timedelta

import numpy as np
import pytest

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning

MORNINGS = f"hourly_pattern = {[1] * 12 + [0] * 12}"
USUAL = f"arrivals_per_day = 24\n{MORNINGS}"


@pytest.fixture
def forecast(write, scenario_with):
    def read(table, more="", start="2026-01-05", defaults=USUAL):
        write("f.csv", table)
        top = f'time.start = {start}\n[forecast]\nfile = "f.csv"\n{more}'
        return scenario_with(top, defaults=defaults).problem

    return read


def means(problem, *hours):
    return [problem.demand_between(a, b)[0][0] for a, b in zip(hours, hours[1:], strict=False)]


@pytest.mark.usefixtures("unused_columns")
def test_a_day_follows_the_hourly_pattern_unless_it_is_exact(forecast):
    table = "name,date,mean,sd\nA,2026-01-04,999,1\nA,2026-01-06,120,9\nB,2026-01-07,,\n"
    problem = forecast(table)
    assert means(problem, 0, 24, 36, 48, 72) == pytest.approx([24, 120, 0, 24])
    assert (
        problem.demand_between(0, 72)[0][1] == pytest.approx(72) and problem.demand_between(24, 48)[1][0] > 0
    )
    exact = forecast(table, "exact = true")
    assert means(exact, 24, 36, 48) == pytest.approx([60, 60]) and exact.demand_between(24, 48)[1][0] == 0


@pytest.mark.parametrize(
    "table",
    [
        "site,date,quantity\nA,2026-01-05 07:00,10\nA,2026-01-05 08:00,30\n",
        "site,hour,quantity\nA,2026-01-05T07:00,10\nA,2026-01-05T08:00,30\n",
        "site,date,hour,quantity\nA,2026-01-05,7,10\nA,2026-01-05,8,30\n",
        "site,date,time,quantity\nA,2026-01-05,07:00,10\nA,2026-01-05,08:00,12\nA,2026-01-05,08:30,18\n",
        "site,time,quantity\nA,46027.291666,10\nA,46027.333333,30\n",
        "date,A,B\n2026-01-05 07:00,10,1\n2026-01-05 08:00,30,1\n",
        "site,hour,quantity\nA,2,30\nA,1,10\n",
    ],
)
def test_hours_are_read_in_each_form_on_a_calendar_that_starts_in_the_day(forecast, table):
    problem = forecast(table, start="2026-01-05T06:00:00")
    assert means(problem, 0, 1, 2, 3, 4) == pytest.approx([2, 10, 30, 2])


def test_a_site_with_no_other_demand_goes_on_at_the_mean_of_its_forecast(forecast):
    problem = forecast(
        "site,date,qty\nA,2026-01-05,40\nA,2026-01-06,80\nB,2026-01-05,0\n", defaults="mean_size = 4"
    )
    assert means(problem, 0, 24, 48, 72) == pytest.approx([40, 80, 60])


@pytest.mark.parametrize(
    "table", ["Date,B,A\n2026-01-05,1,48\n2026-01-06,2,72\n", "Site,2026-01-05,2026-01-06\nB,1,2\nA,48,72\n"]
)
def test_a_wide_table_is_read_either_way_round(forecast, table):
    assert means(forecast(table), 0, 24, 48) == pytest.approx([48, 72])


def test_a_stamp_on_a_daily_total_is_no_hour(forecast):
    table = "site,date,qty\nA,2026-01-05 00:00,48\nA,2026-01-06 00:00,72\n"
    assert means(forecast(table), 0, 24, 48) == pytest.approx([48, 72])
    with pytest.warns(InputWarning, match="each is read as a whole day's"):
        assert means(forecast(table.replace("00:00", "23:59")), 0, 24, 48) == pytest.approx([48, 72])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,2026-01-05,1\nC,2026-01-05,1", "left out 1 row of unknown sites: 'C' in row 3"),
        ("A,2025-01-05,1", "no quantity from 2026-01-05 on"),
        ("A,2026-01-05,1\nA,2026-01-12,1\nA,2026-01-19,1", "a week or more apart"),
    ],
)
def test_what_is_doubtful_is_warned_of(forecast, rows, message):
    with pytest.warns(InputWarning, match=message):
        forecast(f"site,date,qty\n{rows}\n")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("site,date,qty\nA,2026-01-05,1\nA,2026-01-05,2", "row 3, column 'site': row 2 already gives"),
        (
            "site,date,hour,qty\nA,2026-01-05,9,1\nA,2026-01-05,,2",
            "row 3, column 'site': row 2 already gives",
        ),
        ("site,date,hour,qty\nA,2026-01-05,24,1", "row 2, column 'hour': '24' is no hour of the day"),
        ("site,date,qty\nA,2026-01-05,1\nA,soon,1", "row 3, column 'date': 'soon' is no date"),
        ("site,date,qty\nA,2026-01-05,-1", "row 2, column 'qty': -1 is too small"),
        ("site,qty\nA,1", "has no date or hour column"),
        ("site,date,qty\nA,2026-01-05,1\nA,9026-01-05,1", "past the limit"),
    ],
)
def test_a_fault_is_named_with_its_place(forecast, table, message):
    with pytest.raises(InputError, match=f"f.csv.*{message}"):
        forecast(table + "\n")


def log_with(later):
    """Eight weeks to 2026-01-04, in which A sells thrice as much on Saturdays, and then two of `later`."""
    days = [date(2025, 11, 10) + timedelta(n) for n in range(70)]
    rng = np.random.default_rng(1)
    sold = [
        later if day > date(2026, 1, 4) else rng.poisson(300 if day.weekday() == 5 else 100) for day in days
    ]
    return "site,date,qty\n" + "".join(f"A,{day},{n}\n" for day, n in zip(days, sold, strict=True))


BACKTEST = 'time.start = 2026-01-05\n[sales]\nfile = "log.csv"\nreplay = true\nfit_until = 2026-01-04'


def test_a_backtest_believes_the_past_and_meets_what_came_after(write, scenario_with):
    beliefs = []
    for later in (50, 500):
        write("log.csv", log_with(later))
        scenario = scenario_with(BACKTEST, "name,x,y\nA,1,1\n", defaults=MORNINGS)
        beliefs.append(scenario.problem.retailers)
        assert scenario.weeks == 2 and scenario.replay.sizes[0].sum() == pytest.approx(14 * later)
        assert (scenario.replay.hours[0] % 24 <= 12).all()
    assert beliefs[0] == beliefs[1]
    assert means(scenario.problem, 96, 120, 144) == pytest.approx([100, 300], rel=0.15)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("time.start = 2026-01-05", "", r"\[sales\], fit_until: needs a calendar"),
        ("start = 2026-01-05", "start = 2026-01-01", r"\[sales\]: .*set start = 2026-01-05"),
        ("until = 2026-01-04", "until = 2020-01-04", r"\[sales\]: the log starts on 2025-11-10"),
    ],
)
def test_a_backtest_that_cannot_be_fair_is_refused(write, scenario_with, old, new, message):
    write("log.csv", log_with(50))
    with pytest.raises(InputError, match=f"s.toml, {message}"):
        scenario_with(BACKTEST.replace(old, new), "name,x,y\nA,1,1\n")
