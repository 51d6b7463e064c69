"""The stock and the trucks that `oirp plan` starts from."""

import pytest

from oirp_simpy.files.stock import read_stock, read_trucks
from oirp_simpy.model.errors import InputError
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
