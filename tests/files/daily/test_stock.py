"""The readings and the orders that `oirp plan` starts from."""

from collections import Counter
from dataclasses import replace
from datetime import date, datetime

import pytest
from operations import under_rules, with_tanks

from oirp_simpy import Calendar, Fleet, InputError, Order
from oirp_simpy.files.daily.orders import read_orders
from oirp_simpy.files.daily.stock import read_stock
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.model.readings import DailyTables

WEDNESDAY = datetime(2026, 1, 7, 5, 30)


def totals(readings):
    stock = Counter()
    for reading in readings:
        stock[reading.name] += reading.stock
    return dict(stock)


@pytest.fixture
def scenario(scenario_with):
    return scenario_with(sites="name,x,y,capacity\nNorth,3,4,100\n2,0,1,\n")


@pytest.fixture
def tanks(scenario_with):
    return scenario_with(sites="name,x,y,capacity\nNorth,3,4,2000\nSouth,0,1,4000\n")


@pytest.fixture
def dated():
    return under_rules(Fleet(200, 60), [(1, 0)])


def test_readings_come_under_the_scenarios_names(write, scenario):
    readings = read_stock(write("stock.csv", "Stock;Name\n7,5;2.0\n60;north\n"), scenario)
    assert totals(readings) == {"North": 60, "2": 7.5}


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
@pytest.mark.usefixtures("unused_columns")
def test_stock_by_id_tank_product_or_percentage(write, tanks, table):
    tanks = replace(tanks, site_ids=("71", "72"), where={"Product": ["diesel"]})
    assert totals(read_stock(write("stock.csv", table), tanks)) == {"North": 1500, "South": 1000}


def test_products_are_matched_by_site_and_product_and_merged_ones_add_up(write, dated):
    fuel = replace(with_tanks(dated, [["G", "D"]]), merged_products={"G": ["U", "P"]})
    table = "Site,Grade,Litres\nsite 0,U,10\nsite 0,d,5\nsite 0,P,20\nsite 0,LPG,9\n"
    with pytest.warns(InputWarning, match=r"'site 0' in row 5 \(no single tank for 'LPG'\)"):
        assert totals(read_stock(write("stock.csv", table), fuel)) == {"site 0 G": 30, "site 0 D": 5}


@pytest.mark.parametrize(
    ("rows", "message", "stock"),
    [
        ("North,1500\nWest,1\nSouth,1000", "left out 1 row of other sites: 'West' in row 3$", [1500, 1000]),
        ("Nort,1500\nSouth,1000", r"'Nort' in row 2 \(did you mean 'North'\?\)", [1000]),
        ("North,\nSouth,1000", "1 row without a number: blank in row 2", [1000]),
        ("North,1500\nSouth,offline", "1 row without a number: 'offline' in row 3", [1500]),
        ("North,0.75\nSouth,0.25", "all but empty; if these are shares or another unit", [0.75, 0.25]),
    ],
)
def test_suspicious_rows_are_pointed_out(write, tanks, rows, message, stock):
    with pytest.warns(InputWarning, match=message):
        assert [each.stock for each in read_stock(write("stock.csv", f"Site,Stock\n{rows}"), tanks)] == stock


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,stock\nNort,1", "row 2: no retailer is named 'Nort'; did you mean 'North'"),
        ("name,stock\nNorth,1\n2,1\n2,3", "row 4, column 'name': '2' is listed twice"),
        ("name,stock\nNorth,low\n2,high", "the column has no number in it"),
        (
            "name,stock\nNorth,50%\n2,50%",
            "row 3.*is a percentage; give an amount, or give the site a capacity",
        ),
        ("name,tank,stock\nNorth,1,50%\nNorth,2,50%\n2,1,1", "percentages of several tanks"),
        ("name,tank,stock\nNorth,1,6\nNorth,1,5\n2,1,1", "listed twice"),
        ("name,stock (%)\nNorth,0.5\n2,0.4", "may be a percentage or a share of 1"),
        ("name,level (cm)\nNorth,5\n2,4", "is a height"),
    ],
)
def test_stock_that_cannot_be_understood_is_refused(write, scenario, table, message):
    with pytest.raises(InputError, match=message):
        read_stock(write("stock.csv", table), scenario)


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("time", "2026-01-06T23:15"),
        ("Reading Time", "06/01/2026 23:15"),
        ("Timestamp", "1/6/2026 11:15 PM"),
        ("Date,Time", "06.01.2026,23:15:00"),
        ("Date", "6 Jan 2026 23:15"),
        ("Time", "23:15"),
    ],
)
def test_times_as_gauges_write_them(write, dated, titles, cells):
    (reading,) = read_stock(
        write("stock.csv", f"Site,Litres,{titles}\nsite 0,50,{cells}\n"), dated, WEDNESDAY
    )
    assert reading.time == datetime(2026, 1, 6, 23, 15)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("23:15", "of which day"),
        ("last night", "is no time"),
        ("06/07/2026 23:15", "day-first or month-first"),
    ],
)
def test_a_time_that_cannot_be_placed_is_refused(write, dated, cell, message):
    with pytest.raises(InputError, match=message):
        read_stock(write("stock.csv", f"Site,Litres,Time\nsite 0,50,{cell}\n"), dated)


def test_a_tanks_history_may_be_in_percent_and_repeat_a_row(write, dated):
    rows = "site 0,50%,2026-01-05 06:00\nsite 0,10%,2026-01-06 06:00\nsite 0,10%,2026-01-06 06:00\n"
    assert [each.stock for each in read_stock(write("stock.csv", f"name,stock,time\n{rows}"), dated)] == [
        150,
        30,
    ]


@pytest.mark.usefixtures("unused_columns")
def test_without_a_calendar_a_time_column_is_passed_over(write, scenario):
    assert read_stock(write("stock.csv", "name,stock,time\nNorth,5,whenever\n"), scenario)[0].time is None


def test_orders_are_due_at_a_time_on_a_date_or_without_a_calendar_after_so_many_hours(write):
    table = "Site;Grade;Litres;Due\nA;diesel;1.500,5;08/01/2026 12:00\nB;;20;09/01/2026\nC;;5;14:00\n"
    assert read_orders(write("orders.csv", table), Calendar(WEDNESDAY), DailyTables()) == [
        Order("A", 1500.5, datetime(2026, 1, 8, 12), product="diesel"),
        Order("B", 20, date(2026, 1, 9)),
        Order("C", 5, datetime(2026, 1, 7, 14)),
    ]
    assert read_orders(write("orders.csv", "name,quantity,by\nA,5,7.5\n"), None, DailyTables()) == [
        Order("A", 5, 7.5)
    ]
    assert read_orders(write("orders.csv", "name,quantity,by\n"), Calendar(WEDNESDAY), DailyTables()) == []


@pytest.mark.parametrize(
    ("row", "at", "message"),
    [
        ("A,5,", WEDNESDAY, "row 2, column 'by': the cell is blank"),
        ("A,-5,2026-01-08", WEDNESDAY, "-5 is too small"),
        ("A,5,soon", WEDNESDAY, "'soon' is no time"),
        ("A,5,2026-01-08", None, "no calendar, so give `by` in hours from now"),
    ],
)
def test_an_order_is_never_left_out(write, row, at, message):
    with pytest.raises(InputError, match=message):
        read_orders(write("orders.csv", f"name,quantity,by\n{row}\n"), at and Calendar(at), DailyTables())
