"""Reading a log: its dates, its columns, and the account of rows left out."""

from datetime import date

import pytest

from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning, gathering_warnings
from oirp_simpy.tables.source import Source


@pytest.fixture
def dated(write):
    def read(*dates, **options):
        path = write("log.csv", "site;date\n" + "".join(f"A;{text}\n" for text in dates))
        return read_log(Source(path, given_by="flags", **options))

    return read


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2024-01-31",
            "2024/1/31",
            "20240131",
            "31/01/2024",
            "1/31/2024",
            "31.01.2024",
            "31-Jan-24",
            "45322",
        ),
        *("January 31st, 2024", "Wed, 31 Jan 2024", "2024年1月31日"),
    ],
)
def test_dates_in_the_usual_spellings(dated, text):
    assert dated(text).first == date(2024, 1, 31)


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31T18:30:00Z",
        "2024-01-31 18:30:00.25+05:30",
        "1/31/2024 6:30 PM",
        "45322.7708333",
        "1706725800",
        *("2024-01-31 18:30:00 CET", "2024-01-31 18:30 Europe/Oslo", "Wed Jan 31 18:30:00 PST 2024"),
        *("Wed Jan 31 2024 18:30:00 GMT+0100 (Central European Time)", "18:30 31/01/2024"),
        *("31-JAN-24 06.30.00.000000 PM +01:00", "31.01.2024 18.30", "31/01/2024 18h30"),
        *("20240131183000", "202401311830", "20240131T183000Z", "31JAN2024:18:30:00"),
    ],
)
def test_times_of_day_are_kept_as_written(dated, text):
    with gathering_warnings() as doubts:
        log = dated(text)
    assert ("pass --timezone NAME" in str(doubts)) == (text.endswith("Z") or text == "1706725800")
    assert (log.first, log.hour[0]) == (date(2024, 1, 31), pytest.approx(18.5, abs=1e-4))


def test_one_date_decides_the_order_for_the_whole_column(dated):
    assert dated("2/1/2011", "12/1/2011", "13-01-2011").day.tolist() == [0, 10, 11]
    assert dated("1/2/2011", "1/12/2011", "01-13-2011").day.tolist() == [0, 10, 11]


@pytest.mark.parametrize(
    ("dates", "message", "order", "last"),
    [
        (
            ("01/02/2024", "02/02/2024"),
            "row 2, column 'date'.*--dates day-first or --dates month-first",
            "day-first",
            date(2024, 2, 2),
        ),
        (
            ("24-01-13", "24-01-14"),
            "start or end with its year; pass --dates year-first",
            "year-first",
            date(2024, 1, 14),
        ),
    ],
)
def test_an_order_that_cannot_be_decided_names_the_option(dated, dates, message, order, last):
    with pytest.raises(InputError, match=message):
        dated(*dates)
    assert dated(*dates, dates=order).last == last


def test_mixed_orders_are_refused(dated):
    with pytest.raises(InputError, match="'13/1/2024' is day-first but '1/14/2024' in row 3 is month-first"):
        dated("13/1/2024", "1/14/2024")


def test_a_mistyped_year_is_pointed_out(dated):
    with pytest.warns(
        InputWarning, match="row 3, column 'date': no site sells between 2024-01-03 and 2042-01-02"
    ):
        dated("2024-01-01", "2042-01-02", "2024-01-02", "2024-01-03")
    with pytest.raises(InputError, match="row 2, column 'date': the log spans over 100 years"):
        dated("0224-01-01", "2024-01-02", "2024-01-03")


def test_every_row_left_out_is_accounted_for(write):
    rows = ["A,2024-01-01,5", ",2024-01-01,5", "Z,2024-01-01,", "A,,5", "A,30 Feb 2024,5", "A,2024-01-02,"]
    rows += ["A,2024-01-02,n/a", "A,2024-01-02,-4", "A,2024-01-02,1,200", "a ,2024-01-03,0"]
    with pytest.warns(InputWarning) as caught:
        log = read_log(Source(write("log.csv", "\n".join(["site,date,qty", *rows]))), sites=TankIndex(["A"]))
    assert log.quantity.tolist() == [5, 0]
    assert str(caught[0].message).partition("log.csv: ")[2].splitlines() == [
        "left out 8 of 10 rows:",
        "  1 with more cells than the header has titles (row 10)",
        "  1 with nothing in column 'site' (row 3)",
        "  1 with an unknown site in column 'site', namely 'Z' (row 4)",
        "  1 with nothing in column 'date' (row 5)",
        "  1 with no readable date in column 'date', namely '30 Feb 2024' (row 6)",
        "  1 with nothing in column 'qty' (row 7)",
        "  1 with no usable number in column 'qty', namely 'n/a' (row 8)",
        "  1 with a negative number in column 'qty', namely '-4' (row 9)",
    ]


def test_a_log_with_no_usable_row_is_refused_with_the_reasons(write):
    with pytest.raises(InputError, match="(?s)no row can be used.*1 with no readable date"):
        read_log(Source(write("log.csv", "site,date\nA,soon\n")))


@pytest.mark.parametrize(
    ("header", "site", "day", "quantity"),
    [
        ("ID,Day,Sale Date,Gas Station,Amount,Litres sold", "Gas Station", "Sale Date", "Litres sold"),
        ("Name,Store No,Timestamp,Unit Price,Qty,Note", "Store No", "Timestamp", "Qty"),
        (
            "ATM Name,Txn Date,Count,Total amount out,Amount by card,Working Day",
            "ATM Name",
            "Txn Date",
            "Total amount out",
        ),
    ],
)
@pytest.mark.usefixtures("unused_columns")
def test_obvious_columns_are_found_among_lookalikes(write, header, site, day, quantity):
    row = ",".join("2024-01-01" if title == day else "1" for title in header.split(","))
    log = read_log(Source(write("log.csv", f"{header}\n{row}\n")))
    assert log.titles == {"site": site, "date": day, "quantity": quantity}


@pytest.mark.usefixtures("unused_columns")
def test_two_likely_quantities_are_not_guessed_between(write):
    path = write("log.csv", "site,date,Diesel litres,Petrol litres\nA,2024-01-01,1,2\n")
    with pytest.raises(InputError, match="could each be the quantity; pass --quantity"):
        read_log(Source(path, given_by="flags"))
    assert read_log(Source(path, columns={"quantity": "petrol_litres"})).quantity.tolist() == [2]


@pytest.mark.usefixtures("unused_columns")
def test_without_a_quantity_a_row_is_one_unit_and_spare_columns_are_mentioned(write):
    with pytest.warns(InputWarning, match="each row counts as one unit; if 'Menge' is a quantity"):
        log = read_log(Source(write("log.csv", "site,date,Menge\nA,2024-01-01,7\n")))
    assert log.quantity.tolist() == [1]


def test_a_shorter_week_keeps_every_sale_and_moves_it_to_the_next_working_day(write):
    # 1 January 2024 was a Monday.
    rows = [f"A,2024-01-{day:02},{1 if day in (6, 7) else 10}\n" for day in range(1, 13)]
    log = read_log(Source(write("log.csv", "site,date,qty\n" + "".join(rows))), days_per_week=5)
    assert (log.days, log.day.tolist()) == (10, [0, 1, 2, 3, 4, 5, 5, 5, 6, 7, 8, 9])


def test_weekdays_without_sales_are_pointed_out(dated):
    with pytest.warns(InputWarning, match="nothing sells on a Sunday.*--days-per-week 6"):
        assert dated(*(f"2024-01-{day:02}" for day in range(1, 32) if day % 7)).days == 31
