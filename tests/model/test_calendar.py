import pickle
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from worlds import small_scenario

from oirp_simpy import DEPOT, Calendar, Demand, Driver, Fleet, Forecast, Garages, Hours, InputError, Truck
from oirp_simpy.model.problem import has_rules

MONDAY = datetime(2026, 1, 5)


def dated(start=MONDAY, holidays=(), **parts):
    problem = small_scenario().problem
    if demand := parts.pop("demand", None):
        parts["retailers"] = [replace(site, demand=demand) for site in problem.retailers]
    return replace(problem, calendar=Calendar(start, holidays), **parts)


@pytest.mark.parametrize(
    ("text", "weekly"),
    [
        ("Mo 08:00-12:00,13:00-17:30", [(8, 12), (13, 17.5)]),
        ("fri-SAT 22:00 – 6:00", [(118, 126), (142, 150)]),
        ("Su-Mo 00:00-24:00; Tu off;", [(0, 24), (144, 168)]),
        ("Mo,We 06:00-14:00, 14:00-22:00", [(6, 14), (14, 22), (54, 62), (62, 70)]),
        ("09:00-10:00", [(24 * day + 9, 24 * day + 10) for day in range(7)]),
        ("off", []),
        ("24/7", [(0, np.inf)]),
    ],
)
def test_hours_are_read_and_written_back(text, weekly):
    hours = Hours.parse(text)
    assert list(hours.weekly) == weekly
    assert Hours.parse(str(hours)) == hours


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Mo-Fr 08:00+", "no range of clock times"),
        ("Mo-Fx 08:00-17:00", "'Fx' is no weekday"),
        ("Mo 08:00-25:00", "24-hour clock"),
        ("Su 22:00-06:00; Mo 05:00-09:00", "Monday 05:00 overlaps"),
        ("Mo-Fr", "no times"),
        ("", "nothing in it"),
    ],
)
def test_badly_written_hours_get_the_cause_and_an_example(text, cause):
    with pytest.raises(InputError, match=f"{cause}.*Mo-Fr 08:00-12:00"):
        Hours.parse(text)


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    fleet = Fleet(200, 60, shifts="Su-We 22:00-06:00")
    problem = dated(datetime(2026, 1, 5, 1, 30), [date(2026, 1, 6)], fleet=fleet)
    assert problem.shift_windows(0, 0, 100) == [(-3.5, 4.5), (20.5, 28.5), (68.5, 76.5)]
    assert (problem.hours_per_week, problem.calendar.time_at(20.5)) == (168, datetime(2026, 1, 5, 22))


def test_holidays_stop_shifts_without_end_but_close_no_site():
    problem = dated(holidays=[date(2026, 1, 6), date(2026, 1, 7)])
    assert problem.shift_windows(0, 0, 168) == [(-np.inf, 24), (72, np.inf)]
    assert problem.open_windows(DEPOT, 0, 168) == [(-np.inf, np.inf)]


def test_demand_follows_the_patterns_and_keeps_its_mean():
    demand = Demand(1.0, 2.0, weekday_pattern=[2, 2, 2, 2, 2, 4, 0], hourly_pattern=[0] * 12 + [5] * 12)
    problem = dated(datetime(2026, 1, 9, 23, 30), demand=demand)
    assert problem.demand_between(0, 168)[0] == pytest.approx(2 * 168)
    # Half an hour of Friday evening, then Saturday until 12:15.
    mean, variance = problem.demand_between(0, 12.75)
    assert (mean[0], variance[0]) == pytest.approx((0.5 * 4 + 0.25 * 8, 3 * (0.5 * 4 + 0.25 * 8)))


def test_a_day_of_the_month_is_found_across_months():
    problem = dated(datetime(2026, 2, 27), demand=Demand(1.0, monthday_pattern=[1] + [0] * 30))
    assert [problem.demand_between(24 * d, 24 * d + 24)[0][0] > 0 for d in range(4)] == [0, 0, 1, 0]
    assert problem.demand_between(0, 1461 * 24)[0] == pytest.approx(1461 * 24)


def test_an_exact_forecast_overrides_the_rate_only_where_it_has_rows():
    hourly = np.full((4, 2), np.nan)
    hourly[0] = 10, 30
    problem = pickle.loads(pickle.dumps(dated(forecast=Forecast(hourly, 5, exact=True))))
    mean, variance = problem.demand_between(4, 8)
    assert (mean[:2].tolist(), variance[:2].tolist()) == ([44, 8], [12, 24])
    assert problem.demand_between(6.5, 7)[0][0] == 15
    assert problem.demand_between(0, 2)[0][0] == problem.demand_between(20, 22)[0][0] == 4


def test_listed_trucks_show_released_policies_the_smallest():
    trucks = [Truck("Artic", 300, 80, garage="Yard"), Truck("Rigid", 100, 40)]
    plain = small_scenario()
    garages = Garages.at(plain.problem.network, {"Shed": 1, "Yard": (0.0, 3.0)})
    fleet = Fleet.of(trucks, drivers=[Driver("Early", "Rigid"), Driver("Late", "Rigid")])
    problem = replace(plain.problem, fleet=fleet, garages=garages)
    assert (fleet.capacity, fleet.trucks, problem.drivers_of(0), problem.drivers_of(1)) == (
        100,
        2,
        [2],
        [0, 1],
    )
    assert (problem.roads.hours[problem.garage_of(0), DEPOT], problem.garage_of(1)) == (3, DEPOT)
    assert (has_rules(problem), has_rules(plain.problem)) == (True, False)
    scenario = replace(plain, problem=problem)
    assert [t.cost_per_week for t in scenario.with_fleet(cost_per_week=9).problem.trucks] == [9, 9]
    with pytest.raises(InputError, match="lists its trucks"):
        scenario.with_fleet(trucks=3)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"open": "Mo 08:00-09:00"}, "need a calendar"),
        ({"demand": Demand(1, weekday_pattern=[1] * 7)}, "needs a calendar"),
        ({"allowed_trucks": ["Truck 9"]}, "unknown truck 'Truck 9'"),
        ({"minimum": 80}, "less than its capacity"),
    ],
)
def test_rules_that_cannot_hold_are_refused(parts, message):
    with pytest.raises(InputError, match=message):
        small_scenario(**parts)
