"""The stock and the trucks that `oirp plan` starts from."""

from dataclasses import replace

import pytest

from oirp_simpy.files.stock import read_stock, read_trucks
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import Fleet, Truck
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.model.network import Garages
from oirp_simpy.model.state import TruckState


@pytest.fixture
def problem(scenario_with):
    return scenario_with(sites="name,x,y,capacity\nNorth,3,4,100\n2,0,1,\n").problem


def test_stock_comes_in_the_scenarios_order(write, problem):
    assert read_stock(write("stock.csv", "Stock;Name\n7,5;2.0\n60;north\n"), problem).tolist() == [60, 7.5]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("North,1", "no stock for '2'"),
        ("Nort,1\n2,1", "row 2, column 'name': no retailer is named 'Nort'; did you mean 'North'"),
        ("North,1\n2,1\n2,3", "row 4, column 'name': '2' is listed twice"),
        ("North,101\n2,1", "row 2, column 'stock': 101 is above the capacity of 100"),
        ("North,\n2,1", "row 2, column 'stock': the stock is blank"),
        ("North,-1\n2,1", "row 2, column 'stock': -1 is too small"),
    ],
)
def test_faulty_stock_is_refused(write, problem, rows, message):
    with pytest.raises(InputError, match=message):
        read_stock(write("stock.csv", f"name,stock\n{rows}\n"), problem)


def test_trucks_are_full_at_the_depot_unless_the_row_says_otherwise(write, problem):
    table = "truck,load,at,x,y\nA,,,,\nB,0,Depot,,\nC,50,north,,\nD,20,,1.5,-2\n"
    assert read_trucks(write("fleet.csv", table), problem) == (
        TruckState(0, 400),
        TruckState(1, 0),
        TruckState(2, 50, place=0, delivering=True),
        TruckState(3, 20, place=(1.5, -2)),
    )


def test_a_truck_on_the_globe_is_placed_longitude_first(write, scenario_with):
    problem = scenario_with(
        sites="name,lat,lon\nA,1,0\n", depot="lat = 0\nlon = 0", fleet="speed = 50"
    ).problem
    assert read_trucks(write("fleet.csv", "lat,lon\n0.5,0.25\n"), problem)[0].place == (0.25, 0.5)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("load\n401", "401 is above the capacity of 400"),
        ("load,x\n1,2", "give both x and y"),
        ("lat,lon\n1,2", "give both x and y"),
        ("at,x,y\nNorth,1,2", "also has coordinates"),
        ("truck,load\nA,1\nA,2", "row 3, column 'truck': 'A' is listed twice"),
        ("name,stock\nA,1", "no known column"),
    ],
)
def test_faulty_trucks_are_refused(write, problem, table, message):
    with pytest.raises(InputError, match=message):
        read_trucks(write("fleet.csv", table), problem)


@pytest.fixture
def tanks(scenario_with):
    return scenario_with(sites="name,x,y,capacity\nNorth,3,4,2000\nSouth,0,1,4000\n").problem


@pytest.mark.parametrize(
    "table",
    [
        "Store No,On hand\n072,1000\n71,1500",
        "Site,Tank,Volume,Ullage Volume\nNorth,1,900,5\nSouth,1,1000,5\nNorth,2,600,5",
        "Site,Product,Stock\nNorth,diesel,1500\nNorth,petrol,400\nSouth,Diesel,1000",
        "Site,Stock\nNorth,75%\nSouth,1000",
        "Site,% full\nNorth,75\nSouth,25",
        "Site,Level (%),Litres\nNorth,70,1500\nSouth,20,1000",
        "Site,Tank,Capacity,Level %\nNorth,1,1000,100\nNorth,2,1000,50\nSouth,1,4000,25",
    ],
)
def test_stock_by_id_tank_product_or_percentage(write, tanks, table):
    stock = read_stock(write("stock.csv", table), tanks, ["71", "72"], {"Product": ["diesel"]})
    assert stock.tolist() == [1500, 1000]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Site,Stock\nNorth,1500\nWest,1\nSouth,1000", "left out 1 row of other sites: 'West' in row 3"),
        ("Site,Level\nNorth,0.75\nSouth,0.25", "all but empty; if these are shares or another unit"),
    ],
)
def test_suspicious_stock_is_pointed_out(write, tanks, table, message):
    with pytest.warns(InputWarning, match=message):
        read_stock(write("stock.csv", table), tanks)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "name,stock\nNorth,50%\n2,50%",
            "row 3.*is a percentage; give an amount, or give the site a capacity",
        ),
        ("name,tank,stock\nNorth,1,50%\nNorth,2,50%\n2,1,1", "percentages of several tanks"),
        ("name,tank,stock\nNorth,1,60\nNorth,2,50\n2,1,1", "110 is above the capacity of 100"),
        ("name,tank,stock\nNorth,1,6\nNorth,1,5\n2,1,1", "listed twice"),
        ("name,stock (%)\nNorth,0.5\n2,0.4", "may be a percentage or a share of 1"),
        ("name,level (cm)\nNorth,5\n2,4", "is a height"),
    ],
)
def test_stock_that_cannot_be_added_up_is_refused(write, problem, table, message):
    with pytest.raises(InputError, match=message):
        read_stock(write("stock.csv", table), problem)


def test_listed_trucks_are_matched_by_name_and_stand_at_their_garage(write, problem):
    trucks = [
        Truck("Rigid", 100, 1, garage="Yard"),
        Truck("Artic", 300, 1),
        Truck("Van", 9, 1, initial_load=2),
    ]
    problem = replace(problem, fleet=Fleet.of(trucks), garages=Garages.at(problem.network, {"Yard": (5, 5)}))
    with pytest.warns(InputWarning, match="no row for 'Van'"):
        states = read_trucks(write("fleet.csv", "name,load,at\nartic,250,Yard\nRigid,50%,\n"), problem)
    assert states == (TruckState(0, 50, place=-2), TruckState(1, 250, place=-2), TruckState(2, 2))
    for rows, message in (("Rigid,250", "above the capacity of 100"), ("Artik,1", "did you mean 'Artic'")):
        with pytest.raises(InputError, match=message):
            read_trucks(write("fleet.csv", f"truck,load\n{rows}\n"), problem)
