"""Locations, products and compartments in a scenario file: their meaning, their faults, and writing them."""

import numpy as np
import pytest

from oirp_simpy.files.daily.truck_states import read_trucks
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.model.network import DEPOT

START = "time.start = 2026-01-05\n"
TANKS = """
retailers = [
  {name = "A1", location = "Ash", product = "Diesel", id = 7, unload_hours = 0.5},
  {name = "B1", location = "Birch", product = "U", x = 0, y = 1},
  {name = "A2", location = "ash", product = "p", x = 3, y = 4, open = "Mo-Fr 08:00-12:00"},
]
products = {"Petrol 95" = ["U", "P"]}
"""
ROWS = "name,location,product,x,y\nA1,Ash,D,3,4\nA2,Ash,G,,\nB1,Birch,D,0,1\n"


@pytest.fixture
def trucks_of(write):
    def read(fleet, top=""):
        text = f"{START}{TANKS}{top}\ndepot = {{x = 0, y = 0}}\n[fleet]\ncost_per_hour = 1\n{fleet}\n"
        text += "[defaults]\nholding_cost = 1\nlost_sale_cost = 9\narrivals_per_day = 1"
        return read_scenario(write("s.toml", text))

    return read


def room(scenario):
    return [(truck.capacity, truck.compartments) for truck in scenario.problem.trucks]


def test_a_location_is_described_once(scenario_with):
    problem = scenario_with(START + TANKS).problem
    assert [(r.location, r.product) for r in problem.retailers] == [
        ("Ash", "Diesel"),
        ("Birch", "Petrol 95"),
        ("Ash", "Petrol 95"),
    ]
    assert problem.network.hours[DEPOT, :3].tolist() == [5, 1, 5]
    assert problem.unload_hours.tolist() == [0.5, 0, 0.5]
    assert problem.retailers[0].open == Hours.parse("Mo-Fr 08:00-12:00")


def test_a_product_of_a_truck_that_no_tank_holds_is_pointed_out(trucks_of):
    with pytest.warns(InputWarning, match=r"name 'Deisel' \(did you mean 'Diesel'\?\), which no tank"):
        trucks_of('capacity = 5\nproducts = ["Deisel", "u"]')


def test_a_row_of_the_fleet_without_its_truck_is_refused(trucks_of, write):
    scenario = trucks_of('[[trucks]]\nname = "T"\ncompartments = [5, 5]')
    with pytest.raises(InputError, match="row 3, column 'truck': the cell is blank"):
        read_trucks(write("f.csv", "truck,product,load\nT,Diesel,4\n,U,3\n"), scenario)


def test_a_truck_overrides_capacity_with_compartments_and_compartments_with_capacity(trucks_of):
    own = ["", "capacity = 10", "capacity = 7", "compartments = [1, 2]", "compartments = []"]
    listed = "".join(f'[[trucks]]\nname = "T{n}"\n{line}\n' for n, line in enumerate(own))
    expected = [(10, (6, 4)), (10, (6, 4)), (7, ()), (3, (1, 2)), (10, ())]
    assert room(trucks_of(f"compartments = [6, 4]\n{listed}")) == expected
    assert room(trucks_of("capacity = 50\n[[trucks]]\ncompartments = [1, 2]")) == [(3, (1, 2))]


@pytest.mark.parametrize(
    "cell",
    [
        *("9000;9000;6000", "9000, 9000, 6000", "9000,9000,6000", "[9000, 9000, 6000]", "9000 9000 6000"),
        *("9,000; 9,000; 6,000", "9 000 / 9 000 / 6 000", "2 x 9000 + 6000", "9000.0|9000.0|6000.0;"),
    ],
)
def test_a_cell_lists_compartments(trucks_of, write, cell):
    write("t.csv", f'Truck,Compartments,Products\nT,"{cell}",diesel; u\nV,,all\n')
    scenario = trucks_of('capacity = 5\nproducts = "Diesel"', 'trucks = "t.csv"')
    assert room(scenario) == [(24000, (9000, 9000, 6000)), (5, ())]
    assert [truck.products for truck in scenario.problem.trucks] == [("Diesel", "Petrol 95"), None]


@pytest.mark.parametrize(
    ("fleet", "cell", "message"),
    [
        ("capacity = 9\ncompartments = [6, 4]", "", r"\[fleet\], compartments: add up to 10, but .* is 9"),
        ("compartments = 5", "", "list the size of each"),
        ("compartments = [5, 0]", "", "one holds nothing"),
        ("", "100,60;30", "row 2, column 'compartments': add up to 90, but the capacity is 100"),
        ("capacity = 9", ",5", "5 looks like their number"),
        ("", ',"9,500"', "may be one number or two"),
        ("", ",60;big", "cannot read '60;big'"),
    ],
)
def test_faulty_compartments_are_refused(trucks_of, write, fleet, cell, message):
    write("t.csv", f"name,capacity,compartments\nT,{cell}\n")
    with pytest.raises(InputError, match=message):
        trucks_of(fleet, 'trucks = "t.csv"' * bool(cell))


def test_a_changed_fleet_keeps_capacity_and_compartments_in_step(trucks_of):
    for listed in ("", "[[trucks]]"):
        scenario = trucks_of(f"compartments = [6, 4]\n{listed}")
        assert room(scenario.with_fleet(capacity=20)) == [(20, (12, 8))]
        assert room(scenario.with_fleet(compartments=[1, 2])) == [(3, (1, 2))]
        assert room(scenario.with_fleet(compartments=())) == [(10, ())]
        with pytest.raises(InputError, match="add up to 3, but its capacity is 9"):
            scenario.with_fleet(compartments=[1, 2], capacity=9)


@pytest.mark.parametrize(
    "fleet",
    [
        "compartments = [0.1, 0.2]\ntrucks = 2",
        'capacity = 3\n[[trucks]]\ncompartments = [1, 2]\nproducts = "U"\n[[trucks]]\ngarage = "Ash"',
        "compartments = [2, 1]\n[[trucks]]\n[[trucks]]\n[travel]\ntimes = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]",
    ],
)
def test_products_survive_writing(trucks_of, write, fleet):
    scenario = trucks_of(fleet)
    copy = read_scenario(write("copy.toml", scenario_text(scenario)))
    assert (copy.problem.retailers, copy.problem.fleet) == (
        scenario.problem.retailers,
        scenario.problem.fleet,
    )
    assert np.array_equal(copy.problem.roads.hours, scenario.problem.roads.hours)
    assert (copy.site_ids, copy.merged_products) == (("7", "", ""), {"Petrol 95": ("U", "P")})


@pytest.mark.parametrize(
    "matrix",
    [
        ",Birch,depot,Ash\nBirch,0,5,6\ndepot,2,0,1\nAsh,4,3,0\n",
        ",B1,depot,A1,A2\nB1,0,5,6,6\ndepot,2,0,1,1\nA1,4,3,0,0\nA2,4,3,0,0\n",
    ],
)
def test_a_matrix_names_locations_or_tanks(scenario_with, write, matrix):
    write("m.csv", matrix)
    problem = scenario_with(f'{START}{TANKS}travel = "m.csv"', fleet='garage = "Ash"').problem
    assert problem.network.hours.tolist() == [[0, 4, 0, 3], [6, 0, 6, 5], [0, 4, 0, 3], [1, 2, 1, 0]]
    assert problem.garages.names == ("Ash",)
    assert problem.roads.hours[problem.garage_of(0), DEPOT] == 3


def test_a_location_stands_for_its_tanks(scenario_with):
    assert [r.name for r in scenario_with(f'{START}{TANKS}skip = "Ash"').problem.retailers] == ["B1"]
    kept = scenario_with(f'{START}{TANKS}skip = "A2"').problem
    assert kept.network.hours[DEPOT, :2].tolist() == [5, 1]
    changed = scenario_with(f'{START}{TANKS}rate_changes = [{{day = 1, retailer = "7", factor = 2}}]')
    assert [change.retailer for change in changed.rate_changes] == [0, 2]


def test_rows_find_their_tanks(scenario_with):
    index = TankIndex.of(scenario_with(START + TANKS))
    sites, products = (
        ["ash", "Ash", "A2", "Birch", "Birch", "Ash", "Elm"],
        ["u", "DIESEL", "", "", "Diesel", "", "U"],
    )
    assert index.tanks_in_rows(sites, products) == [(2,), (0,), (2,), (1,), (), (0, 2), ()]
    assert index.tanks_in_rows(["007"] * 4, ["Ｐ", "petrol-95", "Petrol95.", "P+"]) == [(2,), (2,), (2,), ()]
    assert "'Birch' has no tank for 'Diesel', only for 'Petrol 95'" in index.why_not_one("Birch", "Diesel")
    assert "'Ash' has the tanks 'A1', 'A2'; give its product" in index.why_not_one("Ash")


@pytest.mark.parametrize(
    ("top", "sites", "expected"),
    [
        ("", ROWS.replace(",,", ",3,4"), [(None, None)] * 3),
        (START, ROWS.replace("G,,", "D,3,4"), [(None, None)] * 3),
        (START, ROWS.replace("product", "notes").replace(",,", ",3,4"), [(None, None)] * 3),
        (START, ROWS, [("Ash", "D"), ("Ash", "G"), ("Birch", "D")]),
        (
            'retailers = {file = "sites.csv", columns = {location = "location", product = "product"}}',
            ROWS,
            [("Ash", "D"), ("Ash", "G"), ("Birch", "D")],
        ),
    ],
)
@pytest.mark.usefixtures("unused_columns")
def test_columns_count_only_if_named_or_under_a_calendar_with_several_products(
    scenario_with, top, sites, expected
):
    assert [(r.location, r.product) for r in scenario_with(top, sites).problem.retailers] == expected


@pytest.mark.parametrize(
    ("top", "sites", "message"),
    [
        (START, ROWS.replace(",,", ",3,5"), "row 3, column 'y': differs from that of 'A1'.*columns.location"),
        (START, ROWS.replace("Birch,D", "Birch,"), "row 4: no product is given for 'B1'"),
        (START + 'products = {G = ["U"], H = ["u"]}', ROWS, "'u' stands for both 'G' and 'H'"),
        (START + 'products = ["D", "G"]', ROWS, "merges names"),
    ],
)
def test_faulty_tanks_are_refused(scenario_with, top, sites, message):
    with pytest.raises(InputError, match=message):
        scenario_with(top, sites)
