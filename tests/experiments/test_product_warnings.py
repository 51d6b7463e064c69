"""Before a run, products that cannot be delivered are named, and a location is named once."""

import pytest
from operations import DAYS, GRADES, under_rules, with_tanks

from oirp_simpy import Demand, Fleet, Truck
from oirp_simpy.experiments.checks import check_run

LINE = [(1.0, 0.0), (2.0, 0.0), (3.0, 0.0)]
DARK = Truck("Dark", 2000, 60, shifts=DAYS, products=("diesel", "petrol"))
ANY = Truck("Any", 2000, 60, shifts=DAYS)


def warnings(trucks=(ANY,), site=(), points=LINE, tanks=(GRADES,) * 3):
    return check_run(with_tanks(under_rules(Fleet.of(trucks), points, sites={2: dict(site)}), tanks), 2)


def test_a_product_that_no_truck_carries_is_named_once():
    assert warnings([DARK, ANY]) == []
    assert warnings([DARK]) == [
        "no truck can carry 'super', so nothing is delivered to 'site 0 super', 'site 1 super', "
        "'site 2 super'; add it to a truck's `products`"
    ]


def test_so_is_one_whose_tanks_allow_no_truck_that_carries_it():
    [warning] = warnings([DARK, ANY], {"allowed_trucks": "Dark"}, tanks=[GRADES[:2], GRADES[:2], GRADES])
    assert "can carry 'super'" in warning and "add 'Any' to their `allowed_trucks`" in warning
    [warning] = warnings([DARK, ANY], {"allowed_trucks": "Dark"})
    assert "no truck that 'site 2 super' allows can carry 'super'" in warning


def test_a_misspelt_product_of_a_truck_is_named():
    [warning] = warnings([ANY, Truck("Van", 99, 9, products="deisel")])
    assert "no tank holds 'deisel'" in warning and "'Van'; did you mean 'diesel'?" in warning


@pytest.mark.parametrize("site", [{"open": "Su 08:00-12:00"}, {"allowed_trucks": ()}])
def test_a_location_out_of_reach_is_named_once(site):
    [warning] = warnings(site=site)
    assert "'site 2' " in warning


def test_a_far_location_is_named_once():
    found = warnings(points=[*LINE, (900.0, 0.0)], tanks=[GRADES] * 4)
    assert [warning[:15] for warning in found if "far from" in warning] == ["'site 3' is far"]


def test_small_tanks_are_explained_once_for_their_location():
    first, others = warnings(site={"capacity": 60, "initial": 0})
    assert "'site 2 diesel' is too small" in first and "'site 2 petrol', 'site 2 super'" in others


def test_a_stop_counts_once_in_the_fleets_work():
    # Each tank takes a visit every 6.25 hours, of which three hours are 48%, and nine would be too many.
    busy = {0: {"demand": Demand(24, 2), "unload_hours": 3}}
    assert check_run(with_tanks(under_rules(Fleet(9000, 60), LINE[:1], sites=busy), [GRADES]), 2) == []
