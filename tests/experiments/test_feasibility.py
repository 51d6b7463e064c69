"""What cannot work is named before a run. The figures are worked by hand."""

from datetime import date

import pytest
from operations import DAYS, under_rules

from oirp_simpy import Demand, Driver, Fleet, Truck, generate_scenario
from oirp_simpy.experiments.checks import check_run

# Each site sells 48 a day from a tank of 300.
LINE = [(1.0, 0.0), (2.0, 0.0), (3.0, 0.0)]


def warnings(site=(), fleet=None, weeks=2, **rules):
    fleet = fleet or Fleet(1000, 60, shifts=DAYS)
    return check_run(under_rules(fleet, LINE, sites={2: dict(site)}, **rules), weeks)


@pytest.mark.parametrize(("sites", "trucks"), [(1, 1), (20, 1), (20, 2), (60, 2), (200, 5)])
@pytest.mark.parametrize("clustered", [False, True])
def test_generated_networks_raise_no_alarm(sites, trucks, clustered):
    for seed in range(100, 101 + 60 // sites):
        assert check_run(generate_scenario(sites, trucks, seed, clustered, calendar=True), 4) == []


@pytest.mark.parametrize(
    ("possible", "impossible"),
    [
        ({"site": {"open": "Mo-Fr 06:00-10:00"}}, {"site": {"open": "Mo-Fr 06:00-09:59"}}),
        ({"site": {"unload_hours": 4}}, {"site": {"unload_hours": 4.1}}),
        tuple({"fleet": Fleet(1000, 60, shifts=DAYS, max_driving_hours=hours)} for hours in (6, 5.9)),
        tuple(
            {"fleet": Fleet(1000, 60, shifts=DAYS, garage="Yard"), "garages": {"Yard": (x, 0.0)}}
            for x in (-2.0, -2.1)
        ),
        tuple(
            {
                "fleet": Fleet.of(
                    [Truck("Day", 999, 9, shifts=DAYS), Truck("Night", 999, 9, shifts="20:00-06:00")]
                ),
                "site": {"open": DAYS, "allowed_trucks": name},
            }
            for name in ("Day", "Night")
        ),
    ],
)
def test_a_site_just_out_of_reach_is_named(possible, impossible):
    assert warnings(**possible) == []
    (warning,) = warnings(**impossible)
    assert "no allowed truck can reach and leave 'site 2'" in warning


def test_so_is_one_that_leaves_no_time_to_load():
    (warning,) = warnings({"unload_hours": 4}, Fleet(1000, 60, reload_hours=0.5, shifts=DAYS))
    assert "no truck can load, and then reach and leave 'site 2'" in warning


def test_a_tank_must_last_from_the_last_delivery_on_friday_to_the_first_on_monday():
    # From 14:00 to 10:00 are 68 hours.
    assert warnings({"capacity": 136, "initial": 0}, weeks=1) == []
    (warning,) = warnings({"capacity": 150, "minimum": 15}, weeks=1)
    assert "'site 2' is too small to last from Friday 2026-01-09 14:00 to Monday 2026-01-12 10:00" in warning
    assert "holds 135 above its minimum and would sell about 136" in warning


def test_quiet_weekends_and_holidays_count():
    quiet = Demand(1.0, 2.0, weekday_pattern=(1, 1, 1, 1, 1, 0, 0))
    assert warnings({"capacity": 100, "initial": 0, "demand": quiet}) == []
    easter = {"site": {"capacity": 200}, "holidays": [date(2026, 4, 3), date(2026, 4, 6)]}
    assert warnings(**easter) == [] and "Thursday 2026-04-02" in warnings(**easter, weeks=20)[0]


def test_a_depot_that_is_shut_in_every_shift_is_the_only_complaint():
    (warning,) = warnings(depot_open="Mo-Su 18:00-06:00")
    assert warning.startswith("the trucks can never load")
    fleet = Fleet.of([Truck("Day", 999, 9, shifts=DAYS), Truck("Night", 999, 9, shifts="20:00-06:00")])
    (warning,) = warnings(fleet=fleet, depot_open="Mo-Su 18:00-06:00")
    assert warning.startswith("'Day' can never load")


def test_no_shift_at_all_is_said():
    assert "no driver has a shift" in warnings(fleet=Fleet(1000, 60, shifts="off"))[0]


def test_overload_counts_shifts_drivers_and_driving_limits():
    # A week's 336 units at each site, over round trips of 12 hours in all, are 63 hours for a truck of 64.
    assert warnings(fleet=Fleet(64, 60)) == []
    assert "126% of the working time of 1 truck" in warnings(fleet=Fleet(64, 60, shifts=DAYS))[0]
    assert "210%" in warnings(fleet=Fleet(64, 60, shifts=DAYS, max_driving_hours=6))[0]
    crew = [Driver("Ann", "Truck 0", DAYS), Driver("Bo", "Truck 0", "Mo-Fr 17:00-03:00")]
    assert warnings(fleet=Fleet(64, 60, drivers=crew)) == []


def test_overload_counts_unlike_trucks_and_those_that_are_barred():
    fleet = Fleet.of([Truck("Van", 32, 9, shifts=DAYS), Truck("Artic", 999, 9, shifts=DAYS)])
    assert warnings(fleet=fleet) == []
    (warning,) = warnings({"allowed_trucks": "Van"}, fleet)
    assert "'Van' cannot keep up with demand at 'site 2'" in warning and "126%" in warning
