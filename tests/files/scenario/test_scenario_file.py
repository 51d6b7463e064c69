"""What a scenario file means, and how a faulty one is refused."""

import math
from pathlib import Path

import numpy as np
import pytest

from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.demand import Demand, RateChange
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Fleet, Retailer, Settings

FORMAT_1 = Path(__file__).parents[2] / "released/format_1/scenario.toml"
MATRIX = ",B,Depot,Elsewhere,A\nA,30,60,1,0\nDepot,90,,1,120\nB,0,150,1,180\n"


def test_format_1_keeps_its_meaning():
    scenario = read_scenario(FORMAT_1)
    problem = scenario.problem
    assert (scenario.name, scenario.weeks, scenario.stream, problem.hours_per_week) == ("Format 1", 4, 9, 100)
    assert problem.retailers == (
        Retailer("North", Demand(2.5, 1), 0.05, 100, 100, 60),
        Retailer("East", Demand(0.5, 4, 3), 0.1, 30, math.inf, None),
    )
    assert problem.fleet == Fleet(400, 100, 2, 50, 0.25, 0.5, 0.1)
    assert problem.network.hours.tolist() == [[0, 2.5, 1.5], [2.5, 0, 2], [1.5, 2, 0]]
    assert problem.settings == {
        "RDE": Settings((10, 20), (80, 90), 2),
        "FTRI": Settings(None, (70, 70), None, True),
    }
    assert scenario.rate_changes == (RateChange(60, 1, 1.0),)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_by_notepad_opens(write, encoding):
    text = FORMAT_1.read_text().replace("\n", "\r\n").replace("weeks =", "weeks\xa0=")
    assert read_scenario(write("s.toml", text.encode(encoding))).weeks == 4


def test_without_format_or_time_a_file_is_format_1_round_the_clock(scenario_with):
    scenario = scenario_with()
    assert (scenario.name, scenario.weeks, scenario.problem.hours_per_week) == ("s", 30, 168)
    assert scenario.problem.retailers[0].demand == Demand(1, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnovelty = 1", r"format: 2 is newer than format 1.*upgrade"),
        (
            "cost_per_hour",
            "cost_per_huor",
            r"\[fleet\]: unknown key 'cost_per_huor'; did you mean 'cost_per_hour'",
        ),
        ("[defaults]", '[defaults]\njoin = "a.csv"', r"unknown key 'join'; move it above the first"),
        ("capacity = 400\n", "", r"\[fleet\]: capacity is missing"),
        ("capacity = 400", 'capacity = "400"', r"\[fleet\], capacity: '400' is not a number"),
        ("capacity = 400", "capacity = 4,5", r"not TOML at 'capacity = 4,5'.*line 13.*decimal point"),
        ("capacity = 400", "capacity = 1" + "0" * 400, r"capacity: the number is past the limit"),
        ("trucks = 2", "trucks = 2.5", r"trucks: 2.5 cannot be used; give a whole number"),
        ("trucks = 2", "trucks = true", r"trucks: 'True' is not a number"),
        ("weeks = 4", "weeks = 1000000", r"weeks.*limit of 10,000"),
        ("speed = 2", "speed = 0", r"speed: 0 is too small"),
        (
            "size_sd = 3",
            "size_sd = nan",
            r"\[\[retailers\]\] 2 \(East\), size_sd: nan is not a finite number",
        ),
        (
            "initial = 60",
            "initial = 160",
            r"\(North\), initial: 'North' starts with 160, above its capacity of 100",
        ),
        ('name = "East"', 'name = "North"', r"\[\[retailers\]\] 2 \(North\), name: duplicate name"),
        ("x = 6\n", "", r"'East' has no x"),
        ("arrivals_per_day = 10\n", "", r"'East' has no arrivals_per_day; give it for the site or under"),
        ("[depot]\nx = 2\ny = 2", "", r"no depot"),
        ("[10, 20]", "[10]", r"RDE, reorder: has 1 numbers; give 2"),
        ("[10, 20]", "[10, 95]", r"95 for 'East' is above order_up_to"),
        ("strategies.RDE", "strategies.MUN", r"MUN: has no settings of its own"),
        ('retailer = "East"', 'retailer = "Eats"', r"no retailer is named 'Eats'; did you mean 'East'"),
        ("factor = 2", "", r"\[\[rate_changes\]\] 1: give either"),
        ("weeks = 4", 'join = "nowhere.csv"', r"\[\[join\]\] 1, file: there is no"),
    ],
)
def test_a_fault_is_named_with_its_place_and_mend(write, old, new, message):
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        read_scenario(write("s.toml", FORMAT_1.read_text().replace(old, new, 1)))


def test_no_value_of_the_wrong_kind_crashes_the_reader(write, recwarn):
    lines, refused = FORMAT_1.read_text().splitlines(), 0
    for number, line in enumerate(lines):
        for value in ('"x"', "[]", "[[1]]", "{a = 1}", "-1", "2024-01-01") if " = " in line else ():
            changed = [*lines[:number], f"{line.partition(' = ')[0]} = {value}", *lines[number + 1 :]]
            try:
                read_scenario(write("s.toml", "\n".join(changed)))
            except InputError as error:
                refused += 1
                assert "s.toml" in str(error)
    assert refused > 200


def test_a_table_given_as_the_scenario_points_to_init(write):
    for content in ("name,x,y\nA,1,2\n", b"PK\x03\x04\xff"):
        with pytest.raises(InputError, match="oirp init"):
            read_scenario(write("sites", content))


def test_latitudes_need_a_speed_and_give_great_circles(scenario_with):
    place = {"sites": "name,lat,lon\nA,1,0\n", "depot": "lat = 0\nlon = 0"}
    with pytest.raises(InputError, match="speed is missing"):
        scenario_with(**place)
    # A degree of latitude is 111.2 km.
    assert scenario_with(fleet="speed = 50", **place).problem.network.hours[0, DEPOT] == pytest.approx(
        2.224, 1e-3
    )


@pytest.mark.parametrize(("row", "depot"), [("Depot", ""), ("Yard", 'name = "yard"')])
def test_the_depot_may_be_a_row_of_the_site_table(scenario_with, row, depot):
    problem = scenario_with(sites=f"name,x,y\n{row},1,1\nA,4,5\n", depot=depot).problem
    assert [retailer.name for retailer in problem.retailers] == ["A"] and problem.network.hours[0, DEPOT] == 5


@pytest.mark.parametrize(
    "travel",
    ['file = "times.csv"', "times = [[0, 120, 90], [60, 0, 30], [150, 180, 0]]"],
    ids=["file", "inline"],
)
def test_an_asymmetric_matrix_runs_from_row_to_column(write, scenario_with, travel):
    write("times.csv", MATRIX)
    network = scenario_with(f'[travel]\nunit = "minutes"\n{travel}').problem.network
    assert network.hours.tolist() == [[0, 0.5, 1], [3, 0, 2.5], [2, 1.5, 0]]
    assert not network.can_divert and network.points[0].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("150,1,180", "150,1,180,5", r"row 4: more times than the header has places"),
        ("A,30", "A,-30", r"row 2, column 'B': -30 is too small"),
        ("B,0", "B,7", r"row 4, column 'B': is from a place to itself"),
        ("Depot,90", "Deep,90", r"no row is labelled 'depot'"),
        ("Elsewhere", "B", r"'B' labels more than one column"),
    ],
)
def test_a_faulty_matrix_is_refused(write, scenario_with, old, new, message):
    write("times.csv", MATRIX.replace(old, new))
    with pytest.raises(InputError, match=f"times.csv.*{message}"):
        scenario_with('travel = "times.csv"')


def test_a_ragged_inline_matrix_is_refused(scenario_with):
    with pytest.raises(InputError, match="times, row 2: has 2 numbers; give 3"):
        scenario_with("travel.times = [[0, 1, 1], [1, 0], [1, 1, 0]]")


def test_tanks_joined_by_number_add_up_and_can_be_filtered(write, scenario_with):
    write("tanks.csv", "site,fuel,capacity\n01,U,40\n1,P,5\n1,D,70\n2.0,U,30\n")
    top = '[[join]]\nfile = "tanks.csv"\nwhere.fuel = ["U", "P"]'
    assert scenario_with(top, sites="id,name,x,y\n2,A,1,1\n1,B,2,2\n").problem.capacity.tolist() == [30, 45]


def test_a_join_reports_what_it_cannot_match_and_refuses_rival_values(write, scenario_with):
    write("more.csv", "name,mean_size\nA,2\nC,3\n")
    with pytest.warns(InputWarning) as caught:
        assert scenario_with('join = "more.csv"').problem.demand_mean.tolist() == [2, 1]
    assert "'C' in row 3" in str(caught[0].message) and "has no row for 'B'" in str(caught[1].message)
    write("more.csv", "name,mean_size\nA,2\nB,1\nA,3\n")
    with pytest.raises(InputError, match="row 4, column 'mean_size': 'A' already has mean_size 2"):
        scenario_with('join = "more.csv"')


def test_a_skipped_site_needs_no_position_and_its_sales_are_no_fault(write, scenario_with):
    write("log.csv", "site,date,qty\nA,2024-01-01,5\nB,2024-01-02,60\nA,2024-01-20,5\n")
    problem = scenario_with('skip = "A"\nsales = "log.csv"', sites="name,x,y\nA,,\nB,1,1\n").problem
    assert 24 * problem.demand_mean == pytest.approx([60 / 20])


def test_rate_changes_apply_to_all_by_default_and_factors_do_not_compound(scenario_with):
    top = 'rate_changes = [{day = 2, factor = 3, retailer = "B"}, {day = 1, factor = 2}]'
    assert scenario_with(top).rate_changes == (
        RateChange(24, 0, 2),
        RateChange(24, 1, 2),
        RateChange(48, 1, 3),
    )


def test_odd_networks_are_valid(scenario_with):
    sites = "name,x,y,arrivals_per_day,holding_cost\nA,1,1,0,\nB,1,1,,0\nAt depot,0,0,,\n"
    problem = scenario_with(sites=sites).problem
    assert problem.network.hours[0, 1] == problem.network.hours[2, DEPOT] == 0
    assert np.array_equal(problem.demand_mean, [0, 1, 1]) and problem.holding_cost[1] == 0
