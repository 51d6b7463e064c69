"""Logs as tills, ledgers and sensors export them."""

from datetime import date, timedelta

import pytest

from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.tables.source import Source

DAYS = [date(2025, 9, 1) + timedelta(n) for n in range(20)]
SOLD = [70 + n * 13 % 23 for n in range(20)]


@pytest.fixture
def read(write):
    """Returns the log of these rows, and its warnings as one text."""

    def log_of(titles, rows, **options):
        path = write("kiosk.csv", "\n".join([titles, *(",".join(map(str, row)) for row in rows)]))
        with gathering_warnings() as doubts:
            return read_log(Source(path, given_by="flags", **options)), "\n".join(doubts)

    return log_of


def sales(*more, sign=1):
    return [("A", day, sign * sold) for day, sold in zip(DAYS, SOLD, strict=True)] + list(more)


@pytest.mark.parametrize(
    ("more", "change"),
    [
        ([("A", DAYS[3], 9000), ("A", DAYS[3], -9000)], {}),
        ([("A", DAYS[3], 9000), ("A", DAYS[9], "(9000)")], {}),
        ([("A", DAYS[5], -12)], {5: -12}),
        ([("A", DAYS[5], -999)], {}),
        ([("A", DAYS[3], 9000), ("B", DAYS[3], -9000), *(("B", day, 1) for day in DAYS)], {3: 9000}),
    ],
)
def test_a_negative_row_cancels_its_sale_or_comes_off_its_day(read, more, change):
    log, doubts = read("Site,Date,Qty", sales(*more))
    assert log.daily_totals()[0].tolist() == [sold + change.get(n, 0) for n, sold in enumerate(SOLD)]
    assert "they reverse" in doubts or "a negative number" in doubts


def test_use_may_be_written_with_a_minus_beside_receipts_and_reversals(read):
    more = [("A", DAYS[2], 30), ("A", DAYS[8], 2000), ("A", DAYS[4], -555), ("A", DAYS[5], 555)]
    log, doubts = read("Plant,Date,Qty", sales(*more, sign=-1))
    assert log.daily_totals()[0].tolist() == SOLD and "2 with a receipt" in doubts


def test_a_column_of_units_is_converted_or_refused(read):
    units = [(1, "kg"), (1000, "t"), (1, "KG"), (0.45359237, "lbs")] * 5
    rows = [("A", day, sold / size, unit) for day, sold, (size, unit) in zip(DAYS, SOLD, units, strict=True)]
    log, doubts = read("Site,Date,Qty,UOM", rows)
    assert log.daily_totals()[0] * 0.45359237 == pytest.approx(SOLD) and (log.unit, doubts) == ("pounds", "")
    with pytest.raises(InputError, match="'EA' cannot be converted.* --where UOM=VALUE"):
        read("Site,Date,Qty,UOM", [*rows, ("A", DAYS[0], 3, "EA")])


def test_types_are_shown_even_as_codes_and_two_rows_a_day_are_no_meter(read):
    rows = [(*row[:2], kind, row[2] // kind) for row in sales() for kind in (1, 4)]
    log, doubts = read("Site,Date,TypeID,Amount", rows)
    assert log.kind == "sales" and "'TypeID' (1, 4) is not used" in doubts
    assert "--where TypeID=VALUE" in doubts and "--product TypeID" in doubts
    for options in ({"ignore": ["typeid"]}, {"ignore": ["others"]}, {"where": {"TypeID": ["1"]}}):
        assert read("Site,Date,TypeID,Amount", rows, **options)[1] == ""


@pytest.mark.parametrize(("title", "form"), [("HOUR", "{}"), ("Hour of day", "{:02}"), ("Stunde", "{}:00")])
def test_the_hour_may_have_a_column_of_its_own(read, title, form):
    rows = [("A", day, form.format(hour), hour + n % 3) for n, day in enumerate(DAYS) for hour in (0, 1, 17)]
    assert read(f"Site,Date,{title},Qty", rows, kind="sales")[0].hour[:4].tolist() == [0, 1, 17, 0]


def test_a_log_may_be_of_one_site(read, write, scenario_with):
    rows = [(day, "rain", sold, 2 * sold) for _, day, sold in sales()]
    with pytest.raises(InputError, match="If the log is of one site, pass --site ''"):
        read("Date,Weather,Tea,Coffee", rows, columns={"quantity": "Tea"})
    log, _ = read("Date,Weather,Tea,Coffee", rows, columns={"quantity": "Tea", "site": ""})
    assert (log.names, log.quantity.tolist()) == (["kiosk"], SOLD)
    top = '[sales]\nfile = "kiosk.csv"\ncolumns = {site = "", quantity = "Tea"}\nignore = "others"'
    (site,) = scenario_with(top, "name,x,y\nPier,1,1\n", defaults="").problem.retailers
    assert 24 * site.demand.mean == pytest.approx(sum(SOLD) / 20)
    with pytest.raises(InputError, match="no site column"):
        scenario_with(top)


def test_tanks_that_fill_are_told_from_tanks_that_empty(read):
    rows = [("A", day, 40 + 75 * (n % 6)) for n, day in enumerate(DAYS)]
    with pytest.raises(InputError, match="not collection.* --kind meter"):
        read("Site,Date,Fill Level", rows)
    for titles, options in (("Site,Date,Fill Level", {"kind": "meter"}), ("Site,Date,Ullage", {})):
        assert read(titles, rows, **options)[0].spells[0].daily_mean == pytest.approx(75)
