"""The keys of real operations: what they mean, that they survive writing, and how faults are refused."""

import math
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import Driver, Truck
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.model.network import DEPOT, distances_of

START = "time.start = 2026-01-05\n"
EVERY_KEY = """
policies = ["lookahead", "BENCH1"]
objective = "ratio"
[time]
start = 2026-01-05T06:00:00
holidays = [2026-04-03]
[depot]
x = 0
y = 0
open = "Mo-Sa 05:00-22:00"
[fleet]
capacity = 360
cost_per_hour = 60
speed = 2
shifts = "Mo-Fr 07:00-17:00"
max_driving_hours = 9
[[trucks]]
name = "Rigid"
capacity = 180
garage = "yard"
initial_load = 0
[[trucks]]
name = "Artic"
cost_per_distance = 0.5
garage = "North"
[[drivers]]
name = "Early"
truck = "rigid"
rest_hours = 11
wage_per_hour = 20
[[drivers]]
truck = "Rigid"
max_driving_hours = inf
shifts = [[2026-01-05T18:00:00, 2026-01-06T02:00:00]]
[[garages]]
name = "Yard"
x = -6
y = -8
[defaults]
holding_cost = 1
lost_sale_cost = 100
arrivals_per_day = 24
weekday_pattern = [2, 2, 2, 2, 2, 4, 0]
[[retailers]]
name = "North"
x = 3
y = 4
capacity = 90
open = "Mo-Fr 08:00-12:20,13:00-17:00"
unload_hours = 0.75
allowed_trucks = ["Rigid"]
minimum = 20
[[retailers]]
name = "East"
x = 6
y = 0
[forecast]
exact = true
first_hour = 2
hourly = [[1, nan], [0, 3]]
"""


def contents(scenario):
    problem = scenario.problem
    arrays = problem.roads.hours, distances_of(problem.roads), problem.network.hours, problem.forecast.hourly
    plain = problem.retailers, problem.fleet, problem.calendar, problem.depot_open, problem.objective
    return plain, scenario.policies, problem.garages.names, problem.forecast.start, repr(arrays)


def test_every_key_means_what_it_says(write):
    scenario = read_scenario(write("s.toml", EVERY_KEY))
    problem, days = scenario.problem, Hours.parse("Mo-Fr 07:00-17:00")
    assert (scenario.policies, problem.objective) == (("LOOKAHEAD", "BENCH1"), "ratio")
    assert problem.calendar == Calendar(datetime(2026, 1, 5, 6), (date(2026, 4, 3),))
    assert problem.trucks == (
        Truck("Rigid", 180, 60, shifts=days, max_driving_hours=9, garage="Yard", initial_load=0),
        Truck("Artic", 360, 60, shifts=days, max_driving_hours=9, garage="North", cost_per_distance=0.5),
    )
    assert problem.drivers[0] == Driver(
        "Early", "Rigid", days, max_driving_hours=9, rest_hours=11, wage_per_hour=20
    )
    assert problem.shift_windows(1, 0, 999) == [(12, 20)] and problem.drivers[1].max_driving_hours == math.inf
    assert problem.open_windows(DEPOT, 0, 10) == [(-1, 16)] and problem.open_windows(0, 7, 9) == [(7, 11)]
    assert problem.roads.hours[problem.garage_of(0)].tolist()[::4] == [7.5, 5]
    assert problem.roads.hours[problem.garage_of(1), 0] == 0
    assert (problem.minimum.tolist(), problem.unload_hours.tolist()) == ([20, 0], [0.75, 0])
    assert [problem.admits(0, 0), problem.admits(0, 1), problem.admits(1, 1)] == [True, False, True]
    assert problem.demand_between(2, 4)[0].tolist() == [2, 3]
    assert problem.demand_between(114, 162)[0].tolist() == [48, 48]


@pytest.mark.parametrize("matrix", [False, True])
def test_every_key_survives_writing(write, matrix):
    text = EVERY_KEY
    if matrix:
        times = np.arange(1, 17).reshape(4, 4) * (1 - np.eye(4)) / 8
        travel = f"[travel]\ntimes = {times.tolist()}\ndistances = {(40 * times).tolist()}\n"
        text = text.replace("speed = 2\n", "") + travel
    scenario = read_scenario(write("s.toml", text))
    assert contents(read_scenario(write("copy.toml", scenario_text(scenario)))) == contents(scenario)


def test_hours_that_text_cannot_hold_are_not_written_wrongly(write):
    scenario = read_scenario(write("s.toml", EVERY_KEY))
    with pytest.raises(InputError, match="cannot write the hours"):
        scenario_text(replace(scenario, problem=replace(scenario.problem, depot_open=Hours(((0, 100),)))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Mo-Sa 05:00-22:00"', '"dawn to dusk"', r"\[depot\], open: cannot read the hours.*like \"Mo-Fr 08"),
        ('"Mo-Sa 05:00-22:00"', "05:00-22:00", r"not TOML.*in quotation marks, like \"Mo-Fr"),
        ('"Mo-Fr 07:00-17:00"', "8", r"\[fleet\], shifts: cannot read the hours '8'; write them like \"Mo"),
        ("06T02:00:00", "05T02:00:00", r"\[\[drivers\]\] 2, shifts: .* is no window"),
        ("T06:00:00", "T06:00:00Z", r"\[time\], start: .* has a time zone"),
        ("2026-01-05T06:00:00", '"5/1/2026"', r"start: '5/1/2026' is not a date; write it like 2026-01-05"),
        ("[time]", "[time]\nhours_per_day = 10", r"hours_per_day: with `start`.*`shifts` under \[fleet\]"),
        ("start = 2026-01-05T06:00:00", "", r"holidays: needs a calendar"),
        ("start = 2026-01-05T06:00:00\nholidays = [2026-04-03]", "", r"\[fleet\], shifts: needs a calendar"),
        ('"lookahead"', '"lookahed"', r"policies: unknown policy 'lookahed'; did you mean LOOKAHEAD"),
        ('"lookahead"', '"mine.py:Mine"', r"policies: a scenario runs no code.*--policy mine.py:Mine"),
        ('"ratio"', '"profit"', r"objective: 'profit' cannot be used"),
        (
            '["Rigid"]',
            '["Rigd"]',
            r"\(North\), allowed_trucks: no truck is named 'Rigd'; did you mean 'Rigid'",
        ),
        ('truck = "rigid"', 'truck = "Van"', r"\(Early\), truck: no truck is named 'Van'"),
        ('truck = "rigid"', "", r"'Early' has no truck; give one of 'Rigid', 'Artic'"),
        ('name = "Artic"', 'name = "Rigid"', r"\[\[trucks\]\] 2 \(Rigid\), name: duplicate name"),
        ("capacity = 360", "", r"'Artic' has no capacity; give it for the truck or under \[fleet\]"),
        ("speed = 2", "trucks = 3", r"\[fleet\], trucks: is 3, but 2 are listed"),
        ("speed = 2", "wage_per_hour = 3", r"\[fleet\]: unknown key.*under \[\[drivers\]\]"),
        ("initial_load = 0", "initial_load = 200", r"\(Rigid\), initial_load: 200 is above"),
        ('garage = "yard"', 'garage = "Yart"', r"\(Rigid\), garage: no place is named 'Yart'.*mean 'Yard'"),
        ("x = -6\n", "", r"\[\[garages\]\] 1 \(Yard\): 'Yard' has no x"),
        ("minimum = 20", "minimum = 90", r"\(North\), minimum: 90 fills 'North'"),
        ("2, 4, 0]", "2, 4]", r"\[defaults\], weekday_pattern: .*6 factors; give 7"),
        ("[0, 3]]", "[0]]", r"\[forecast\], hourly, row 2: has 1 numbers; give 2"),
        ("first_hour = 2", "first_hour = 2.5", r"must start on a clock hour"),
    ],
)
def test_a_fault_is_named_with_its_place_and_mend(write, old, new, message):
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        read_scenario(write("s.toml", EVERY_KEY.replace(old, new, 1)))


def test_no_value_of_the_wrong_kind_crashes_the_reader(write, recwarn):
    lines, refused = EVERY_KEY.splitlines(), 0
    for number, line in enumerate(lines):
        for value in ('"x"', "[]", "[[1, 2]]", "{a = 1}", "-1", "nan", "07:00:00") if " = " in line else ():
            changed = [*lines[:number], f"{line.partition(' = ')[0]} = {value}", *lines[number + 1 :]]
            try:
                read_scenario(write("s.toml", "\n".join(changed)))
            except InputError as error:
                refused += 1
                assert "s.toml" in str(error)
    assert refused > 300


SITES = """name;x;y;Open;Unload hours;Allowed trucks;Minimum;Weekday pattern
A;3;4;"Mo 08:00-12:00; Tu off";0,5;truck 0, Truck 2;7;1 1 1 1 0,5 1,5 1
B;0;1;;;all;;
"""


def test_columns_give_the_new_keys_under_a_calendar(scenario_with):
    first, second = scenario_with(START, SITES, fleet="trucks = 3").problem.retailers
    assert (str(first.open), first.unload_hours, first.minimum) == ("Mo 08:00-12:00", 0.5, 7)
    assert first.allowed_trucks == ("Truck 0", "Truck 2")
    assert first.demand.weekday_pattern == (1, 1, 1, 1, 0.5, 1.5, 1)
    assert (second.open, second.allowed_trucks, second.demand.weekday_pattern) == (None, None, None)


@pytest.mark.usefixtures("unused_columns")
def test_without_a_calendar_only_named_columns_do(scenario_with):
    assert scenario_with(sites=SITES).problem.retailers == scenario_with().problem.retailers
    named = '[retailers]\nfile = "sites.csv"\ncolumns.'
    assert scenario_with(named + 'minimum = "Minimum"', SITES).problem.minimum.tolist() == [7, 0]
    with pytest.raises(InputError, match="row 2, column 'Open': needs a calendar"):
        scenario_with(named + 'open = "Open"', SITES)


@pytest.mark.usefixtures("unused_columns")
def test_a_column_that_holds_no_hours_can_be_set_aside(scenario_with):
    sites = "name,x,y,open\nA,1,1,yes\n"
    with pytest.raises(InputError, match=r"row 2, column 'open': cannot read.*columns.open = \"\""):
        scenario_with(START, sites)
    top = START + 'retailers = {file = "sites.csv", columns.open = ""}'
    assert scenario_with(top, sites).problem.retailers[0].open is None


def test_a_pattern_may_have_a_column_for_each_factor(write, scenario_with):
    top = START + f'[[join]]\nfile = "days.csv"\ncolumns.weekday_pattern = {list("abcdefg")}'
    write("days.csv", "site,a,b,c,d,e,f,g\nA,10,10,10,10,10,20,0\nB,,,,,,,\n")
    assert scenario_with(top).problem.retailers[0].demand.weekday_pattern == (1, 1, 1, 1, 1, 2, 0)
    write("days.csv", "site,a,b,c,d,e,f,g\nA,10,10,10,10,10,20,\nB,,,,,,,\n")
    with pytest.raises(InputError, match="row 2, column 'g': is blank; give every factor"):
        scenario_with(top)


def test_trucks_and_drivers_may_be_tables(write, scenario_with):
    write("trucks.csv", "Vehicle,Capacity,Garage,Shifts\n007,90,Depot,Sa 06:00-10:00\nBig,,B,24/7\n")
    write("drivers.csv", "Driver,Vehicle,Hourly wage\nDays,7,21\n")
    top = START + 'trucks = "trucks.csv"\ndrivers = "drivers.csv"'
    problem = scenario_with(top).problem
    assert problem.trucks == (
        Truck("007", 90, 100, shifts="Sa 06:00-10:00"),
        Truck("Big", 400, 100, garage="B", shifts="24/7"),
    )
    assert problem.drivers[0] == Driver("Days", "007", "Sa 06:00-10:00", wage_per_hour=21)
    write("trucks.csv", "Vehicle,Size\n7,90\n")
    with pytest.warns(InputWarning, match="column 'Size' is not used"):
        scenario_with(top)


@pytest.mark.parametrize(
    ("top", "rate", "log", "retailers"),
    [
        ("", "", "", ["A"]),
        ("", "5", "", ["Yard", "A"]),
        ('sales = "log.csv"', "", "A", ["A"]),
        ('sales = "log.csv"', "", "Yard", ["Yard", "A"]),
        ('garages = [{name = "yard"}]', "5", "", ["A"]),
        ('skip = "Yard"', "5", "", ["A"]),
    ],
)
def test_a_garage_in_the_site_table_is_a_retailer_only_with_demand(
    write, scenario_with, top, rate, log, retailers
):
    write(
        "log.csv",
        "site,date,qty\n" + "".join(f"{log},2024-01-{day:02},{5 + day % 2}\n" for day in range(1, 21)),
    )
    sites = f"name,x,y,arrivals_per_day\nYard,0,5,{rate}\nA,3,1,9\n"
    problem = scenario_with(top, sites, fleet='garage = "Yard"', defaults="").problem
    assert [retailer.name for retailer in problem.retailers] == retailers
    assert problem.roads.hours[problem.garage_of(0), [len(retailers) - 1, DEPOT]].tolist() == [5, 5]


def test_a_garage_may_be_a_place_of_the_matrices_alone(write, scenario_with):
    write("times.csv", ",Yard,A,B,depot\nYard,0,1,2,3\nA,4,0,5,6\nB,7,8,0,9\ndepot,10,11,12,0\n")
    write("km.csv", ",A,B,depot,Yard\nA,0,50,60,40\nB,80,0,90,70\ndepot,110,120,0,100\nYard,10,20,30,0\n")
    top = '[travel]\nfile = "times.csv"\nunit = "minutes"\ndistances = "km.csv"'
    problem = scenario_with(top, fleet='garage = "Yard"\ncost_per_distance = 1').problem
    assert 60 * problem.roads.hours[problem.garage_of(0)] == pytest.approx([1, 2, 0, 3])
    assert problem.roads.distances == pytest.approx(600 * problem.roads.hours)
    assert problem.network.points.tolist() == [[3, 4], [0, 1], [0, 0]]


def test_distances_come_from_coordinates_unless_given_and_give_times_at_a_speed(scenario_with):
    matrix = "[[0, 2, 1], [2, 0, 2], [1, 2, 0]]"
    problem = scenario_with(f"travel.times = {matrix}", fleet="cost_per_distance = 1").problem
    assert problem.network.distances[DEPOT].tolist() == [5, 1, 0]
    with pytest.raises(InputError, match=r"\[fleet\], cost_per_distance: needs coordinates, or `distances`"):
        scenario_with(f"travel.times = {matrix}", "name\nA\nB\n", fleet="cost_per_distance = 1")
    network = scenario_with(f"travel.distances = {matrix}", fleet="speed = 4").problem.network
    assert network.hours[DEPOT].tolist() == [0.5, 0.25, 0]
