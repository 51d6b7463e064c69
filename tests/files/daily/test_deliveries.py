"""Drivers' reports, and what the journal has added to the tables of orders, trucks and outages."""

from dataclasses import replace
from datetime import date, datetime

import pytest
from three_sites import TUESDAY, three_sites

from oirp_simpy import Calendar, DeliveryReport, InputError, Order, Outage, read_scenario
from oirp_simpy.dispatch.request import Given, read_request
from oirp_simpy.files.daily.deliveries import read_deliveries
from oirp_simpy.files.daily.orders import read_orders
from oirp_simpy.files.daily.truck_states import read_trucks
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.model.readings import DailyTables

CALENDAR, LITRES = Calendar(TUESDAY), DailyTables(unit="litres")
MONDAY_NOON = datetime(2026, 1, 5, 12, 30)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,quantity,time\nMill,0,2026-01-05 12:30\nQuay,,\n", DeliveryReport("Mill", 0, MONDAY_NOON)),
        (
            "Site;Delivered (m3);Date;Time\nMill;1,5;05/01/2026;12:30\n",
            DeliveryReport("Mill", 1500, MONDAY_NOON),
        ),
        ("Site,Litres,Delivery date\nMill,70,2026-01-05\n", DeliveryReport("Mill", 70, date(2026, 1, 5))),
        (
            "Site,Grade,Qty,Time,Vehicle,Full\nMill,Diesel,70,12:30,Rigid,Y\n",
            DeliveryReport("Mill", 70, MONDAY_NOON, product="Diesel", truck="Rigid", full=True),
        ),
    ],
)
def test_reports_are_read_as_they_are_written(write, text, expected, recwarn):
    assert read_deliveries(write("d.csv", text), CALENDAR, LITRES) == [expected]


def test_what_was_planned_is_not_taken_for_what_was_delivered(write, unused_columns):
    text = "Site,Planned quantity,Actual,Planned time,Arrived\nMill,90,70,2026-01-05 09:00,2026-01-05 12:30\n"
    assert read_deliveries(write("d.csv", text), CALENDAR, LITRES) == [
        DeliveryReport("Mill", 70, MONDAY_NOON)
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [("Mill,-5,12:30,", "row 2"), ("Mill,5,,", "is blank"), ("Mill,5,12:30,perhaps", "neither yes nor no")],
)
def test_a_report_that_cannot_be_right_is_refused(write, row, message):
    with pytest.raises(InputError, match=message):
        read_deliveries(write("d.csv", f"name,quantity,time,full\n{row}\n"), CALENDAR, LITRES)


def test_an_order_may_have_hours_a_most_a_truck_and_no_quantity(write):
    text = "name,quantity,from,by,most,truck\nMill,,08:00,2026-01-07 11:00,50,Rigid\n"
    start, by = datetime(2026, 1, 7, 8), datetime(2026, 1, 7, 11)
    expected = Order("Mill", None, by, from_=start, most=50, truck="Rigid")
    assert read_orders(write("o.csv", text), CALENDAR, LITRES) == [expected]
    with pytest.raises(InputError, match="less than the quantity"):
        read_orders(write("o.csv", text.replace("Mill,", "Mill,60")), CALENDAR, LITRES)


def test_a_truck_may_be_said_only_to_be_late(write):
    scenario = three_sites()
    scenario = replace(scenario, problem=replace(scenario.problem, calendar=CALENDAR))
    (report,) = read_trucks(write("t.csv", "truck,free_at\nartic,14:30\n"), scenario)
    assert (report.state.index, report.state.ready, report.placed, report.loaded) == (1, 9.5, False, False)


def test_the_scenario_describes_the_days_deliveries_and_outages(write):
    keys = '[deliveries]\ncolumns.quantity = "Meter"\nignore = "others"\n[outages]\ncolumns.to = "Back"\n'
    scenario = read_scenario(write("s.toml", scenario_text(three_sites()) + keys))
    deliveries = write("d.csv", "name,Meter,Quantity,time\nSITE 1,70,90,2026-01-05 12:30\n")
    outages = write("o.csv", "name,from,Back\nrigid,2026-01-06,2026-01-08\n")
    request = read_request(scenario, Given(deliveries=deliveries, outages=outages))
    assert request.deliveries == [DeliveryReport("site 1", 70, MONDAY_NOON)] and not request.warnings
    assert request.outages == [Outage("Rigid", date(2026, 1, 6), date(2026, 1, 8))]
    with pytest.raises(InputError, match="o.csv: an outage names 'Rigit'"):
        read_request(scenario, Given(outages=write("o.csv", "name,from,Back\nRigit,2026-01-06,\n")))
