"""Depots, drivers' hours, outages and limits on deliveries, in a scenario and in its tables."""

from datetime import date, datetime

import pytest
from operations import strict_operation

from oirp_simpy import DEPOT, Depot, InputError, Outage, read_scenario, simulate
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.model.messages import InputWarning

SITES = "name,product,x,y,capacity\nAsh,Diesel,3,4,900\nAsh,Petrol,3,4,800\nBirch,Diesel,0,1,700\n"
REST = """
[time]
start = 2026-01-05
[fleet]
capacity = 400
cost_per_hour = 100
speed = 5
{fleet}
[defaults]
holding_cost = 1
lost_sale_cost = 100
arrivals_per_day = 24
{more}
"""
DEPOTS = """
[[depots]]
name = "North"
x = 0
y = 0
[[depots]]
name = "Port"
x = 3
y = 0
open = "Mo-Sa 04:00-22:00"
reload_hours = 0.75
products = ["diesel"]
price = { DIESEL = 0.012 }
"""
PORT = Depot(
    "Port", open="Mo-Sa 04:00-22:00", reload_hours=0.75, products=["Diesel"], price={"Diesel": 0.012}
)


@pytest.fixture
def read(write):
    def read(top="", more=DEPOTS, fleet="", sites=SITES, **tables):
        for name, text in {"sites": sites, **tables}.items():
            write(f"{name}.csv", text)
            top += f'\n{name.replace("sites", "retailers")} = "{name}.csv"'
        return read_scenario(write("s.toml", top + REST.format(fleet=fleet, more=more))).problem

    return read


def test_a_depot_has_its_own_place_hours_products_and_price(read):
    problem = read(fleet='garage = "port"')
    assert problem.depots == (Depot("North"), PORT)
    assert problem.garage_of(0) == -2 and problem.roads.hours[[DEPOT, -2], 0].tolist() == [1, 0.8]


def test_a_table_of_depots_means_the_same(read):
    table = "Terminal;X;Y;Opening hours;Reload minutes;Products;Premium\nNorth;0;0;;;;\n"
    problem = read(more="", depots=table + "Port;3;0;Mo-Sa 04:00-22:00;45;Diesel;0,012\n")
    assert problem.depots[1] == Depot(
        "Port", open=PORT.open, reload_hours=0.75, products="Diesel", price=0.012
    )


def test_a_depot_may_be_a_row_of_the_site_table(read):
    listed = '[[depots]]\nname = "North"\nx = 0\ny = 0\n[[depots]]\nname = "Birch"'
    problem = read(more=listed)
    assert len(problem.retailers) == 2 and problem.roads.points[-2].tolist() == [0, 1]


def test_a_driver_takes_from_the_truck_and_the_truck_from_the_fleet(read):
    trucks = "name,max shift hours\nArtic,11\nRigid,\n"
    drivers = 'name,trucks,break minutes,repeat shifts\nAnn,Artic,30,yes\nBo,"Rigid, Artic",,\n'
    fleet = "break_hours = 0.75\nbreak_after_driving = 4.5\nmax_shift_hours = 13"
    problem = read(fleet=fleet, trucks=trucks, drivers=drivers)
    terms = [(r.max_shift_hours, r.break_hours, r.repeat_shifts) for r in problem.work_rules]
    assert terms == [(11, 0.5, True), (13, 0.75, False)] and problem.trucks_of(1) == [1, 0]


def test_outages_in_a_table_and_in_sections_are_the_same(read):
    table = "Who,From,Until,Grade\nport,06/01/2026,13/01/2026,diesel\nASH,2026-01-07 09:30,,\n"
    sections = """
[[outages]]
name = "Port"
from = 2026-01-06
to = 2026-01-13
product = "Diesel"
[[outages]]
name = "Ash"
from = 2026-01-07T09:30:00
"""
    expected = (
        Outage("Port", date(2026, 1, 6), date(2026, 1, 13), "Diesel"),
        Outage("Ash", datetime(2026, 1, 7, 9, 30)),
    )
    assert (problem := read(outages=table)).outages == read(more=DEPOTS + sections).outages == expected
    assert problem.open_windows(-2, 0, 240, "Diesel") == [(4, 22), (220, 238)]
    assert problem.open_windows(1, 0, 999)[-1][1] == 57.5


def test_limits_on_deliveries_are_columns_or_defaults(read):
    sites = "name,x,y,capacity,Minimum drop,Case size\nAsh,3,4,900,100,24\nBirch,0,1,700,,\n"
    ash, birch = read(more="step = 1\nvisits_per_day = 2\n[depot]\nx = 0\ny = 0", sites=sites).retailers
    assert [(s.min_delivery, s.step, s.visits_per_day) for s in (ash, birch)] == [(100, 24, 2), (0, 1, 2)]


def test_a_truck_that_has_lost_its_driver_is_warned_of(read):
    with pytest.warns(InputWarning, match="no driver is listed for 'Artic'"):
        read(trucks="name\nArtic\nRigid\n", drivers="name,truck\nJean,Rigid\n")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"more": DEPOTS + "[depot]\nx = 1\ny = 1"}, r"in place of \[depot\]"),
        ({"more": DEPOTS.replace("North", "Port")}, "Port"),
        ({"more": DEPOTS.replace('"diesel"', '"derv"')}, "no tank holds"),
        ({"more": DEPOTS.replace("0.012", "-1")}, "price"),
        ({"more": "min_delivery = 750" + DEPOTS}, "Birch.* never fits"),
        ({"more": "min_delivery = 450" + DEPOTS}, "no truck .* carries its least delivery"),
        ({"more": "visits_per_day = 1.5" + DEPOTS}, "whole number"),
        ({"fleet": "break_after_driving = 4.5"}, "Give break_hours"),
        ({"fleet": "break_hours = 1\nbreak_after_working = 0.5"}, "a stop at 'Port' takes"),
        ({"outages": "name,from,to\nAsj,2026-01-06,\n"}, "did you mean 'Ash'"),
        ({"outages": "name,from,to\nAsh,2026-01-06,2026-01-04\n"}, "row 2.*no later than it starts"),
        ({"outages": "name,from,to,product\nBirch,2026-01-06,,Petrol\n"}, "does not hold"),
        ({"outages": "name,from,to\n,2026-01-06,\n"}, "row 2.*is blank"),
    ],
)
def test_a_fault_is_named(read, given, message):
    with pytest.raises(InputError, match=message):
        read(**given)


@pytest.mark.parametrize("seed", range(10))
def test_a_written_copy_gives_the_same_costs(write, seed, recwarn):
    scenario = strict_operation(seed, products=seed % 2)
    copy = read_scenario(write("copy.toml", scenario_text(scenario)))
    assert copy.problem.work_rules == scenario.problem.work_rules
    assert copy.problem.outages == scenario.problem.outages
    assert simulate(copy, "MUN", weeks=1).total == pytest.approx(simulate(scenario, "MUN", weeks=1).total)
