"""Units, percentages and coordinates, as site tables really have them."""

import json
import warnings

import pytest

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning

GLOBE = {"fleet": "speed = 50", "depot": "lat = -33\nlon = 18"}


@pytest.fixture
def tank_beside(write, scenario_with):
    """The retailer of one site with these columns, and a log of about 100 a day under this title."""

    def read(title, columns, cells):
        days = "".join(f"A,2024-01-{day:02},{90 + 20 * (day % 2)}\n" for day in range(1, 21))
        write("log.csv", f"site,date,{title}\n{days}")
        top = f'[sales]\nfile = "log.csv"\ncolumns.quantity = "{title}"'
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*to confirm or change that")
            return scenario_with(top, f"name,x,y,{columns}\nA,1,1,{cells}\n").problem.retailers[0]

    return read


@pytest.mark.parametrize(
    ("sales", "title", "given", "capacity"),
    [
        ("Litres", "Capacity (m3)", 3, 3000),
        ("Sold [L]", "Capacity [m³]", 3, 3000),
        ("qty_liters", "Capacity (hL)", 30, 3000),
        ("Volume (m3)", "Tank capacity (l)", 900_000, 900),
        ("Litres", "Capacity ('000 l)", 3, 3000),
        ("Litres", "Capacity (US gal)", 1000, 3785.411784),
        ("US gallons", "Capacity (bbl)", 10, 420),
        ("kg", "Capacity (t)", 2, 2000),
        ("Sales (lb)", "Capacity (kg)", 453.59237, 1000),
        ("Cash (thousands)", "Capacity (millions)", 2, 2000),
    ],
)
def test_a_capacity_is_converted_to_the_unit_of_the_sales(tank_beside, sales, title, given, capacity):
    with pytest.warns(InputWarning, match="so it is converted"):
        assert tank_beside(sales, title, given).capacity == pytest.approx(capacity)


@pytest.mark.parametrize(
    ("sales", "title"),
    [
        ("Gallons", "Capacity (US gal)"),
        ("Qty", "Capacity (m3)"),
        ("Litres", "Capacity"),
        ("Litres", "Capacity (95% safe fill)"),
        ("demand_t", "Capacity (kg)"),
    ],
)
def test_titles_that_do_not_disagree_change_nothing(tank_beside, sales, title):
    assert tank_beside(sales, title, 500).capacity == 500


def test_costs_per_unit_and_percentages_follow_the_conversion(tank_beside, recwarn):
    tank = tank_beside("Litres", "Capacity (m3),Initial (%),Lost sale cost (per m3)", "3,50,200")
    assert (tank.capacity, tank.initial, tank.lost_sale_cost) == pytest.approx((3000, 1500, 0.2))


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        (
            "Capacity (kg)",
            "900",
            r"'Capacity \(kg\)': is in kilograms, but .*log.csv, column 'Litres' is in litres",
        ),
        ("Capacity (gal)", "900", "write US gallons or imperial gallons in the title"),
        ("Capacity", "90%", "row 2, column 'Capacity': '90%' is a percentage"),
        ("Initial", "90%", "row 2, column 'Initial': is a percentage; give 'A' a capacity"),
        ("Holding cost (%)", "20", "is a percentage"),
        ("Holding cost (per year)", "2", "says 'year', but holding_cost is per day"),
    ],
)
def test_what_cannot_be_converted_is_refused(tank_beside, columns, cells, message):
    with pytest.raises(InputError, match=message):
        tank_beside("Litres", columns, cells)


@pytest.mark.parametrize(("capacity", "span"), [(3, "0.03 of a day's"), (3_000_000, "30,000 days'")])
def test_without_units_a_capacity_out_of_scale_is_warned_of(tank_beside, capacity, span):
    with pytest.warns(InputWarning, match=f"'Capacity': the usual site holds {span} demand"):
        tank_beside("Qty", "Capacity", capacity)


def test_percentages_are_of_each_tank_and_minutes_become_hours(write, scenario_with):
    write(
        "tanks.csv",
        "site,capacity,initial,Minimum %,Unload minutes\nA,100,90%,10,45\nA,300,20,20,\nB,50,,,\n",
    )
    first, _ = scenario_with('join = "tanks.csv"\ntime.start = 2026-01-05').problem.retailers
    assert (first.capacity, first.initial, first.minimum, first.unload_hours) == (400, 110, 70, 0.75)
    write("tanks.csv", "site,initial\nA,90%\nA,50%\nB,10%\n")
    with pytest.raises(InputError, match="row 3, column 'initial': percentages of a site's several tanks"):
        scenario_with('join = "tanks.csv"', "name,x,y,capacity\nA,1,1,10\nB,2,2,10\n")


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Coordinates", "-33.9, 18.5"),
        ("Location", "(-33.9,18.5)"),
        ("GPS", "-33,9; 18,5"),
        ("lat, lon", "-33.9 18.5"),
        ("Lng/Lat", "[18.5, -33.9]"),
        ("Where", "33.9° S, 18.5° E"),
        ("Where", "18.5E 33.9S"),
        ("WKT", "POINT (18.5 -33.9)"),
    ],
)
def test_one_column_may_hold_both_coordinates(scenario_with, title, cell):
    network = scenario_with(sites=f'Name,"{title}"\nA,"{cell}"\n', **GLOBE).problem.network
    assert network.geographic and network.points[0].tolist() == [18.5, -33.9]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("151.2, -33.9", "is not on the globe"),
        ("[18.5, -33.9]", "may be in either order"),
        ("n/a", "cannot read"),
    ],
)
def test_a_doubtful_pair_is_refused(scenario_with, cell, message):
    with pytest.raises(InputError, match=f"row 4, column 'At':.* {message}"):
        scenario_with(sites=f'Name,At\nA,1.5 2.5\nB,1.5 2.6\nC,"{cell}"\n', **GLOBE)


@pytest.mark.usefixtures("unused_columns")
def test_beside_travel_times_a_column_of_pairs_is_left_alone(scenario_with):
    scenario = scenario_with("travel.times = [[0, 1], [1, 0]]", 'Name,Grid\nA,"120.5, 300.5"\n')
    assert scenario.problem.network.points is None


@pytest.mark.usefixtures("unused_columns")
def test_a_number_with_a_decimal_comma_is_no_pair(scenario_with):
    with pytest.raises(InputError, match="'A' has no lat"):
        scenario_with(sites="Name;Price\nA;52,40\n", **GLOBE)


def test_geojson_points_are_sites(scenario_with):
    point = {"type": "Point", "coordinates": [18.5, -33.9]}
    features = [{"type": "Feature", "properties": {"name": "A", "capacity": 70}, "geometry": point}]
    problem = scenario_with(
        sites=json.dumps({"type": "FeatureCollection", "features": features}), **GLOBE
    ).problem
    assert (problem.network.points[0].tolist(), problem.capacity[0]) == ([18.5, -33.9], 70)


@pytest.mark.parametrize("rows", ["A,18.41,-33.92\nB,18.9,-33.5", "A,-122.4,37.8\nB,-74.1,40.7"])
def test_degrees_titled_x_and_y_are_warned_of_until_the_columns_are_named(scenario_with, rows):
    sites = f"Name,X,Y\n{rows}\nDepot{rows[1:].splitlines()[0]}\n"
    with pytest.warns(InputWarning, match='look like degrees.*columns.lon = "X" and columns.lat = "Y"'):
        scenario_with(sites=sites, depot="")
    for first, second in (("lon", "lat"), ("x", "y")):
        top = f'retailers = {{file = "sites.csv", columns = {{{first} = "X", {second} = "Y"}}}}'
        network = scenario_with(top, sites, "speed = 50", depot="").problem.network
        assert network.geographic == (first == "lon")


@pytest.mark.parametrize("rows", ["A,2,3.2\nB,1.5,0.7", "A,40,61\nB,44,58", "A,595.5,6641.2\nB,596.1,6643.9"])
def test_a_plane_is_not_taken_for_degrees(scenario_with, rows):
    sites = f"Name,X,Y\n{rows}\nDepot{rows[1:].splitlines()[0]}\n"
    assert not scenario_with(sites=sites, depot="").problem.network.geographic
