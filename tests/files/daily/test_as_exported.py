"""The day's tables as gauges and order systems export them."""

import io
from datetime import date, datetime

import openpyxl
import pytest
import xlwt

from oirp_simpy import InputError, read_scenario
from oirp_simpy.dispatch.request import Given, request_so_far
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.model.messages import gathering_warnings

AT = datetime(2026, 6, 6, 6)
SITES = "name,x,y,capacity\nA,3,4,8000\nB,0,1,5000\n"


@pytest.fixture
def day(write, scenario_with):
    """Reads one of the day's tables, and returns the request and its warnings as one text."""

    def read(top='unit = "litres"', sites=SITES, **tables):
        paths = {name: write(f"{name}.csv", content) for name, content in tables.items()}
        scenario = scenario_with(f"{top}\n[time]\nstart = 2026-06-01", sites)
        with gathering_warnings() as doubts:
            return request_so_far(scenario, Given(at=AT, **paths)), "\n".join(doubts)

    return read


def stocks(request):
    return [reading.stock for reading in request.readings]


@pytest.mark.parametrize(
    ("titles", "first", "second", "unused"),
    [
        ("fuelLevel,fuelVolume", "410,2000", "1890,4500", "fuelLevel"),
        ("Product Height,Net Litres,Water Volume", "41,2000,3", "189,4500,0", "Product Height"),
        ("Dip (in),Ullage", "16,6000", "74,500", "Dip (in)"),
        ("Level (L),Daily Volume", "2000,310", "4500,170", "Daily Volume"),
        ("Volume,Tank Capacity", "2000,8000", "4500,5000", "Tank Capacity"),
        ("Room left (m3)", "6", "0.5", None),
        ("Available Capacity", "6000", "500", None),
        ("Ullage %", "75", "10", None),
        ("90% Ullage", "5200", "0", None),
        ("Contents (hl)", "20", "45", None),
        ("Reading,UoM", "2,m³", "90,%", None),
    ],
)
def test_the_stock_is_an_amount_and_never_a_height_or_the_room_left(day, titles, first, second, unused):
    request, doubts = day(stock=f"Site,{titles}\nA,{first}\nB,{second}\n")
    assert stocks(request) == pytest.approx([2000, 4500])
    assert (f"'{unused}'" in doubts) if unused else ("not used" not in doubts)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Site,Level (ft)\nA,3\n", "'Level .ft.' is a height"),
        ("Site,Ullage (mm)\nA,300\n", "'Ullage .mm.' is a height"),
        ("Site,Level,Unit\nA,300,cm\n", "'cm' is a height"),
        ("Site,Stock (kg)\nA,300\n", "is in kilograms, but the scenario is in litres"),
        ("Site,Tank,Ullage\nA,1,300\nA,2,200\n", "is the room that is left.* each tank's `capacity`"),
    ],
)
def test_what_does_not_show_the_stock_is_refused(day, table, message):
    with pytest.raises(InputError, match=message):
        day(stock=table)


def test_gauges_refer_to_the_whole_tank_and_plans_to_its_safe_fill(day):
    sites = "name,x,y,capacity,Max Fill\nA,3,4,8000,7600\nB,0,1,5000,90\n"
    request, _ = day(sites=sites, stock="Site,Level %\nA,50\nB,50\n")
    assert request.scenario.problem.capacity.tolist() == [7600, 4500] and stocks(request) == [4000, 2500]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("lastContact", "2026-06-04 21:15"),
        ("Last Reading", "04/06/2026 9:15 PM"),
        ("Last Delivery,Seen", "2026-05-20 10:00,2026-06-04 21:15"),
        ("Datum,Uhrzeit", "04.06.2026,21:15"),
        ("Date,Time", "2026-06-04,2115"),
    ],
)
def test_the_one_column_of_times_is_the_time_of_reading(day, titles, cells):
    request, _ = day(stock=f"Site,{titles},Stock\nA,{cells},100\n")
    assert request.readings[0].time == datetime(2026, 6, 4, 21, 15)


def test_two_columns_of_times_are_named_and_the_scenario_settles_it_once(day, write):
    table = "Kunde;gesendet;gemessen;Inhalt;Art\nA;2026-06-06 05:00;2026-06-05 22:00;1,5;ok\nA;;;9;alt\n"
    keys = '[readings]\ncolumns = {name = "Kunde", stock = "Inhalt"}\nwhere.Art = "ok"\n'
    assert "columns 'gesendet', 'gemessen' are not used" in day(keys, stock=table)[1]
    keys = keys.replace("}", ', time = "gemessen"}') + 'ignore = ["gesendet"]'
    request, doubts = day(keys, stock=table)
    assert (stocks(request), request.readings[0].time) == ([1.5], datetime(2026, 6, 5, 22))
    assert "not used" not in doubts
    again = read_scenario(write("again.toml", scenario_text(request.original)))
    assert again.daily_tables == request.original.daily_tables


def test_a_day_that_equals_its_month_does_not_hide_the_order_of_the_others(day):
    request, _ = day(stock="name,time,stock\nA,05/06/2026 22:00,10\nB,06/06/2026 05:00,2000\n")
    assert request.readings[0].time == datetime(2026, 6, 5, 22)


def test_slots_add_up_and_par_is_their_capacity(day, write):
    write("slots.csv", "Machine,Coil,Par\nA,1,8\nA,2,6\nB,1,9\n")
    request, _ = day(
        'join = "slots.csv"', "name,x,y\nA,3,4\nB,0,1\n", stock="Machine,Coil,Qty\nA,1,3\nA,2,4\n"
    )
    assert request.scenario.problem.capacity.tolist() == [14, 9] and stocks(request) == [3, 4]


@pytest.mark.parametrize(
    ("table", "due"),
    [
        ("Delivery Date,Delivery Time\n2026-06-08,9:30 AM", datetime(2026, 6, 8, 9, 30)),
        ("Due,spätestens\n2026-06-08,09:30", datetime(2026, 6, 8, 9, 30)),
        ("Order Date,Wanted\n2026-06-01,2026-06-08", datetime(2026, 6, 8, 23, 59)),
        ("Due,Order Time\n2026-06-08,09:30", datetime(2026, 6, 8, 23, 59)),
    ],
)
def test_an_order_keeps_its_time_of_day(day, table, due):
    titles, cells = table.split("\n")
    request, _ = day(orders=f"Site,Qty (US gal),{titles}\nA,100,{cells}\n")
    assert [(order.by_at, order.quantity) for order in request.orders] == [(due, pytest.approx(378.5412))]


def test_closed_orders_are_cancelled_and_a_doubtful_status_is_named(day):
    rows = [f"A,{n + 1},2026-06-08,2026-06-07,{state}" for n, state in enumerate(["Open", "VOID", "On hold"])]
    request, doubts = day(orders="\n".join(["Site,Qty,Due,Not before,Order status", *rows]))
    assert [order.quantity for order in request.orders] == [1, 3]
    assert all(part in doubts for part in ("'VOID' in row 3", "'On hold' are planned"))
    assert [order.quantity for order in request.cancelled] == [2] and request.orders[0].from_ is not None


def workbook(kind, moment, number_format):
    if kind == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("orders")
        for column, (title, cell) in enumerate([("name", "A"), ("quantity", 5), ("by", moment)]):
            sheet.write(0, column, title)
            sheet.write(
                1, column, cell, xlwt.easyxf(num_format_str=number_format if column == 2 else "General")
            )
    else:
        sheet = (book := openpyxl.Workbook()).active
        sheet.append(["name", "quantity", "by"])
        sheet.append(["A", 5, moment])
        sheet["C2"].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_workbooks_date_alone_is_the_end_of_that_day(day, kind):
    (alone,) = day(orders=workbook(kind, date(2026, 6, 8), "[$-en-PH]d mmm yyyy"))[0].orders
    request, doubts = day(orders=workbook(kind, datetime(2026, 6, 8), "d/m/yyyy h:mm"))
    assert (alone.by_at, request.orders[0].by_at) == (datetime(2026, 6, 8, 23, 59), datetime(2026, 6, 8))
    assert "every order is due at 00:00" in doubts


def test_a_trucks_load_is_read_under_other_titles_and_units_or_its_absence_is_told(day):
    for title, cell in (("Litres", 120), ("Remaining (hl)", 1.2), ("On board (m3)", "30%")):
        assert day(fleet=f"truck,{title}\n1,{cell}\n")[0].fleet[0].state.load == pytest.approx(120)
    _, doubts = day(fleet="truck,Ladung\n1,120\n")
    assert "'Ladung' is not used" in doubts and "taken to be full" in doubts


def test_a_large_unit_is_not_passed_over_where_the_scenario_names_none(day):
    request, doubts = day("", orders="name,Quantity (m3),by\nA,3,2026-06-08\n")
    assert request.orders[0].quantity == 3 and "the scenario names no unit" in doubts
