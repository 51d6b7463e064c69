"""Hours, compartments and names as the tables of sites and trucks spread them over columns and rows."""

import pytest

from oirp_simpy import InputError
from oirp_simpy.model.messages import InputWarning

START = "[time]\nstart = 2026-01-05\n"
WEEK = "Mo-Su 06:30-14:00"


@pytest.mark.parametrize(
    ("titles", "cells", "hours"),
    [
        ("Receiving", "Mo-Sa 6:30am-2pm", "Mo-Sa 06:30-14:00"),
        ("Closing Time,Opening Time", "14:00:00,06:30:00", WEEK),
        ("tw_from,tw_to", "6:30 AM,2 PM", WEEK),
        ("Shop opens,Shop closes,Delivery from,Delivery until", "05:00,23:00,06:30,14:00", WEEK),
        ("Mon,Tue,Wed,Sun", "8-17,08:00-17:00,Closed,", "Mo-Tu 08:00-17:00"),
        ("Mon open,Mon close,Sat open,Sat close", "06:30,14:00,closed,", "Mo 06:30-14:00"),
        ("Lunch break", "12:00-13:00", "None"),
        ("Monday", "x", "None"),
        ("Staff", "1-5", "None"),
    ],
)
def test_hours_are_found_by_what_the_columns_hold(scenario_with, recwarn, titles, cells, hours):
    blank = "," * titles.count(",")
    first, second = scenario_with(
        START, f"name,x,y,{titles}\nA,1,1,{cells}\nB,2,2,{blank}\n"
    ).problem.retailers
    assert (str(first.open), second.open) == (hours, None)
    assert hours != "None" or f"'{titles}' is not used" in str(recwarn[0].message)


def test_shifts_may_be_a_pair_of_columns_and_a_service_time_needs_its_unit(scenario_with, write, recwarn):
    write("drivers.csv", "name,Shift start,Shift end\nKim,06:30,14:00\n")
    sites = "name,x,y,Service time (min),Unloading Time\nA,1,1,45,3\n"
    problem = scenario_with(f'drivers = "drivers.csv"\n{START}', sites).problem
    assert (str(problem.drivers[0].shifts), problem.unload_hours[0]) == (WEEK, 0.75)
    assert "'Unloading Time' is not used" in str(recwarn[-1].message)


def test_all_unreadable_hours_are_listed_in_one_message(scenario_with):
    rows = [
        f"S{n},1,{n},{text}"
        for n, text in enumerate(["sunrise-sunset", "24/7", "May-Sep 8-18", "sunrise-sunset"])
    ]
    with pytest.raises(InputError, match=r"(?s)2 things.*row 2.*sunrise.*also in row 5.*row 4.*May-Sep"):
        scenario_with(START, "\n".join(["name,x,y,open", *rows]))


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ('Truck,Compartments\nBig,"7,500 | 4,000"\nSmall,"2000,1000"\n', ""),
        ("Truck,Compartments\nBig,7.500;4.000\nSmall,2000;1000\n", ', decimal = ","'),
        ("Truck,Pot,Capacity,Cost per hour\nBig,2,4000,\nSmall,1,2000,9\nBig,1,7500,8\nSmall,2,1000,9\n", ""),
    ],
)
def test_compartments_in_a_cell_or_in_a_row_each(scenario_with, write, table, keys):
    write("trucks.csv", table)
    trucks = scenario_with(f'trucks = {{file = "trucks.csv"{keys}}}').problem.trucks
    assert [(truck.capacity, truck.compartments) for truck in trucks] == [
        (11500, (7500, 4000)),
        (3000, (2000, 1000)),
    ]


def test_compartments_that_may_be_thousands_are_not_taken_for_units(scenario_with, write):
    write("trucks.csv", "Truck,Compartments\nBig,7.500;4.000\n")
    with pytest.raises(InputError, match="'7.500' is for decimals or thousands"):
        scenario_with('trucks = "trucks.csv"')


def test_sites_of_one_brand_are_told_apart_by_their_ids(scenario_with):
    rows = "id,name,x,y\nn1,Esso,1,1\nn2,Esso,2,2\nn4,Aral,4,4\n"
    with pytest.raises(InputError, match='duplicate name .*columns.name = "id"'):
        scenario_with(sites=rows)
    with pytest.warns(InputWarning, match="are told apart"):
        retailers = scenario_with(sites=rows + "n3,,3,3\n").problem.retailers
    assert [site.name for site in retailers] == ["Esso (n1)", "Esso (n2)", "Aral", "n3"]


def test_the_safe_fills_of_a_sites_tanks_add_up(scenario_with, write):
    write("tanks.csv", "Site,Tank,Capacity,Safe Fill Level\nA,1,1000,950\nA,2,2000,90%\nA,3,500,\nB,1,700,\n")
    assert scenario_with('join = "tanks.csv"').problem.capacity.tolist() == [3250, 700]
    with pytest.raises(InputError, match="'Safe Fill': 1200 is not between half and all"):
        scenario_with(sites="name,x,y,capacity,Safe Fill\nA,1,1,1000,1200\n")
