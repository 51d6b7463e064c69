"""The trucks that `oirp plan` starts from."""

from dataclasses import replace

import pytest
from operations import under_rules, with_tanks

from oirp_simpy import Cargo, Fleet, Garages, InputError, Truck, TruckState
from oirp_simpy.files.daily import truck_states


def read_trucks(path, scenario):
    return tuple(report.state for report in truck_states.read_trucks(path, scenario))


@pytest.fixture
def scenario(scenario_with):
    return scenario_with(sites="name,x,y,capacity\nNorth,3,4,100\n2,0,1,\n")


def test_trucks_are_full_at_the_depot_unless_the_row_says_otherwise(write, scenario):
    table = "truck,load,at,x,y\nA,,,,\nB,0,Depot,,\nC,50,north,,\nD,20,,1.5,-2\n"
    assert read_trucks(write("fleet.csv", table), scenario) == (
        TruckState(0, 400),
        TruckState(1, 0),
        TruckState(2, 50, place=0, delivering=True),
        TruckState(3, 20, place=(1.5, -2)),
    )


def test_a_truck_on_the_globe_is_placed_longitude_first(write, scenario_with):
    scenario = scenario_with(sites="name,lat,lon\nA,1,0\n", depot="lat = 0\nlon = 0", fleet="speed = 50")
    assert read_trucks(write("fleet.csv", "lat,lon\n0.5,0.25\n"), scenario)[0].place == (0.25, 0.5)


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
@pytest.mark.usefixtures("unused_columns")
def test_faulty_trucks_are_refused(write, scenario, table, message):
    with pytest.raises(InputError, match=message):
        read_trucks(write("fleet.csv", table), scenario)


def test_listed_trucks_are_matched_by_name_and_stand_at_their_garage(write, scenario):
    trucks = [
        Truck("Rigid", 100, 1, garage="Yard"),
        Truck("Artic", 300, 1),
        Truck("Van", 9, 1, initial_load=2),
    ]
    garages = Garages.at(scenario.problem.network, {"Yard": (5, 5)})
    scenario = replace(scenario, problem=replace(scenario.problem, fleet=Fleet.of(trucks), garages=garages))
    states = read_trucks(write("fleet.csv", "name,load,at\nartic,250,Yard\nRigid,50%,\n"), scenario)
    assert states == (TruckState(0, 50, place=-2), TruckState(1, 250, place=-2))
    for rows, message in (("Rigid,250", "above the capacity of 100"), ("Artik,1", "did you mean 'Artic'")):
        with pytest.raises(InputError, match=message):
            read_trucks(write("fleet.csv", f"truck,load\n{rows}\n"), scenario)


@pytest.fixture
def fuel():
    trucks = [Truck("Artic", 600, 1, compartments=(300, 200, 100)), Truck("Van", 100, 1)]
    return with_tanks(under_rules(Fleet.of(trucks), [(1, 0)]), [["diesel", "petrol"]])


def test_with_products_a_truck_has_a_row_for_each_that_is_loaded(write, fuel):
    rows = "Artic,Petrol,2,150,site 0\nVan,diesel,,30,\nArtic,diesel,,350,\nVan,petrol,,20,\n"
    artic, van = read_trucks(write("fleet.csv", f"truck,product,compartment,load,at\n{rows}"), fuel)
    assert artic.cargo == (Cargo("diesel", 300), Cargo("petrol", 150), Cargo("diesel", 50))
    assert (artic.load, artic.place) == (500, 0)
    assert van == TruckState(1, 50, cargo=(Cargo("diesel", 30), Cargo("petrol", 20)))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Artic,,,10", "which product is this"),
        ("Artic,disel,,10", "Did you mean 'diesel'"),
        ("Artic,diesel,3,150", "150 is above the capacity of 100"),
        ("Artic,diesel,1,5\nArtic,petrol,1,5", "each compartment once, from 1 to 3"),
        ("Van,diesel,,60\nVan,petrol,,60", "120 is above the capacity of 100"),
    ],
)
def test_a_cargo_that_the_truck_cannot_hold_is_refused(write, fuel, rows, message):
    with pytest.raises(InputError, match=message):
        read_trucks(write("fleet.csv", f"truck,product,compartment,load\n{rows}\n"), fuel)
