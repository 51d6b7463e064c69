"""One invented history, written down in every way that firms do, gives back the same demand."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from oirp_simpy.demand.fitting import fit_log, replay_log
from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.tables.source import Source

NAMES = ["Ash", "Oak Station", "Price Street"]
# Two years from a Monday.
DATES = [date(2024, 1, 1) + timedelta(day) for day in range(728)]
SOLD = np.random.default_rng(1).gamma(16, [[20], [50], [90]], (3, len(DATES))).round()
SHORT = SOLD[:, :42]


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_day(figures, row=lambda name, day, figure: [name, day, figure], dates=DATES):
    return lines(
        *(
            row(name, day, figure)
            for day, each in zip(dates, figures.T, strict=False)
            for name, figure in zip(NAMES, each, strict=True)
        )
    )


def levels(sold, every=9):
    """At the end of each period, of tanks that are filled at the start of every ninth."""
    used = np.cumsum(sold, axis=1)
    filled = np.arange(sold.shape[1]) // every * every
    return 30_000 - used + (used - sold)[:, filled]


@pytest.fixture
def read(write):
    def read(content, days_per_week=7, sites=None, **options):
        return read_log(Source(write("log.csv", content), given_by="flags", **options), days_per_week, sites)

    return read


def assert_demand(log, sold, mean=1e-9, sd=1e-9):
    fits = fit_log(log)
    assert log.names == NAMES
    assert [fit.daily_mean for fit in fits] == pytest.approx(sold.mean(axis=1), rel=mean)
    assert [fit.daily_sd for fit in fits] == pytest.approx(sold.std(axis=1, ddof=1), rel=sd)


PLAIN = {
    "a column for each site": lines(
        ["Day", *NAMES, "Week"], *([d, *s, 1] for d, s in zip(DATES, SHORT.T, strict=False))
    ),
    "dates under no title": lines(["", *NAMES], *([d, *s] for d, s in zip(DATES, SHORT.T, strict=False))),
    "a column for each date": lines(
        ["Sales by date"],
        ["Region", "Shop", *(f"{day:%d/%m/%Y}" for day in DATES[:42]), "Total"],
        *(["West", name, *sold, sold.sum()] for name, sold in zip(NAMES, SHORT, strict=True)),
    ),
    "year, month and day": "Site,Day,Month,Year,Qty\n"
    + by_day(SHORT, lambda n, d, q: [n, d.day, f"{d:%b}", d.year, q]),
    "a lag": "Site,Date,Qty (lag 7),Sold\n" + by_day(SHORT, lambda n, d, q: [n, d, 5, q]),
    "a shift": "Site,Date,amount_t-1,Withdrawn\n" + by_day(SHORT, lambda n, d, q: [n, d, 5, q]),
    "a prediction": "Site,Date,Predicted Units,Consumption\n" + by_day(SHORT, lambda n, d, q: [n, d, 5, q]),
    "a stock book": "Site,Date,Opening Litres,Litres Received,Sales\n"
    + by_day(SHORT, lambda n, d, q: [n, d, 9, 5, q]),
    "sales by a meter": "Site,Date,Meter Litres\n" + by_day(SHORT),
}


@pytest.mark.parametrize("form", PLAIN)
@pytest.mark.usefixtures("unused_columns")
def test_daily_totals_in_any_layout(read, form):
    assert_demand(read(PLAIN[form]), SHORT)


def test_a_wide_table_is_matched_to_the_sites_by_id(read):
    table = lines(["Date", 9, 7, 8], *([d, *s[[2, 0, 1]]] for d, s in zip(DATES, SHORT.T, strict=False)))
    assert_demand(read(table, sites=TankIndex(NAMES, ["7", "8", "9"])), SHORT)


@pytest.mark.usefixtures("unused_columns")
def test_the_only_figure_of_daily_totals_is_the_quantity(read):
    with pytest.warns(InputWarning, match="read 'Menge', the only figure, as quantity"):
        assert_demand(read("Site,Date,Menge,Price\n" + by_day(SHORT, lambda n, d, q: [n, d, q, 2])), SHORT)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "Site,Date,Ein,Aus\n" + by_day(SHORT, lambda n, d, q: [n, d, 1, q]),
            "'Ein', 'Aus' could be the quantity",
        ),
        ("Site,Date,Menge\nA,2024-01-01,7.5\nA,2024-01-01,3\n", "'Menge' could be the quantity"),
        ("Site,Date,Amount,Delivered Litres\nA,2024-01-01,7,3\n", "'Amount', 'Delivered Litres' could each"),
        ("Date,Litres,Unit Price\n2024-01-01,7,3\n2024-01-02,8,3\n", "no site column"),
        ("Site,Date,Level %\nA,2024-01-01,70\n", "'Level %' holds percentages"),
    ],
    ids=range(5),
)
def test_a_doubtful_quantity_is_refused_by_name(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("label", ["TOTAL", "Daily total", "Total West", "All sites"])
def test_subtotals_are_left_out_aloud(read, label):
    days = (
        by_day(sold[:, None], dates=[day]) + lines([label, day, sold.sum()])
        for day, sold in zip(DATES, SHORT.T, strict=False)
    )
    with pytest.warns(InputWarning, match=f"42 with a total in column 'Site', namely '{label}'"):
        assert_demand(read("Site,Date,Qty\n" + "".join(days)), SHORT)


@pytest.mark.usefixtures("unused_columns")
def test_totals_of_products_are_left_out_but_a_station_of_the_brand_stays(read):
    rows = [("Diesel", 3), ("Petrol", 4), ("Total", 7)]
    content = lines(*([site, DATES[0], *row] for site in ("Total Ash", "Oak") for row in rows))
    with pytest.warns(InputWarning, match="2 with a total in column 'Product'"):
        log = read("Site,Date,Product,Qty\n" + content)
    assert log.names == ["Total Ash", "Oak"] and log.daily_totals().tolist() == [[7], [7]]


@pytest.mark.parametrize(
    ("title", "dates"),
    [("Week", DATES[::7]), ("Week ending", DATES[6::7]), ("Week", [f"{day:%G-W%V}" for day in DATES[::7]])],
)
def test_weekly_totals(read, title, dates):
    log = read(f"Site,{title},Qty\n" + by_day(SOLD.reshape(3, -1, 7).sum(axis=2), dates=dates))
    assert (log.first, log.last) == (DATES[0], DATES[-1])
    assert_demand(log, SOLD, sd=0.2)


@pytest.mark.parametrize("spelling", ["%Y-%m", "%b-%y", "%Y-%m-01", "%Y-%m-%d"])
def test_monthly_totals(read, spelling):
    ends = [day for day in range(700) if DATES[day + 1].day == 1]
    totals = np.diff(SOLD.cumsum(axis=1)[:, ends], prepend=0)
    content = by_day(totals, dates=[DATES[day].strftime(spelling) for day in ends])
    with pytest.warns(InputWarning, match="the rows are monthly totals"):
        log = read("Site,Date,Qty\n" + content)
    assert_demand(log, SOLD[:, : ends[-1] + 1], sd=0.45)


def test_a_shorter_week_keeps_a_weeks_total(read):
    log = read("Site,Week,Qty\n" + by_day(SHORT.reshape(3, -1, 7).sum(axis=2), dates=DATES[::7]), 5)
    assert [5 * fit.daily_mean for fit in fit_log(log)] == pytest.approx(7 * SHORT.mean(axis=1))


@pytest.mark.parametrize("title", ["Closing Stock", "Litres"])
def test_levels_are_told_by_title_or_by_shape(read, title):
    with pytest.warns(InputWarning, match="looks like tank levels.*--kind levels"):
        log = read(f"Site,Date,{title}\n" + by_day(levels(SOLD)))
    assert_demand(log, SOLD[:, np.arange(728) % 9 > 0])
    assert (log.observed == (np.arange(728) % 9 > 0)).all()


def test_wavering_gauges_of_several_tanks_add_up(read):
    rng, rows = np.random.default_rng(2), []
    moments = [datetime(2024, 1, 1) + timedelta(hours=4 * n + 4) for n in range(6 * 42)]
    for tank, share in (("T1", 0.3), ("T2", 0.7)):
        gauge = levels(np.repeat(SHORT * share / 6, 6, axis=1), 50 + int(10 * share))
        gauge += rng.normal(0, 4, gauge.shape)
        rows += [by_day(gauge, lambda n, d, q, tank=tank: [n, tank, d, q], moments)]
    assert_demand(read("Site,Tank,Time,Volume\n" + "".join(rows), kind="levels"), SHORT, 0.02, 0.15)
    with pytest.raises(InputError, match="another reading at this moment"):
        read("Site,Note,Time,Volume\n" + "".join(rows), kind="levels")


def test_a_meter_survives_a_reset_and_a_misreading(read):
    counts = 5e6 + SOLD.cumsum(axis=1)
    counts[:, 300:] -= counts[:, [300]]
    counts[:, 100] = 0
    with pytest.warns(InputWarning, match="looks like a running meter"):
        assert_demand(read("Site,Date,Total Sales\n" + by_day(counts)), SOLD, 0.005, 0.02)


def test_sales_that_fall_all_week_stay_sales(read):
    sold = np.tile(np.arange(14.0, 7, -1), (3, 6))
    assert_demand(read("Site,Date,Sold\n" + by_day(sold)), sold)
    assert_demand(read("Site,Date,Qty\n" + by_day(sold), kind="sales"), sold)
    with pytest.warns(InputWarning, match="is read as sales, but falls all week.*--kind levels"):
        assert_demand(read("Site,Date,Qty\n" + by_day(sold)), sold)


def test_deliveries_show_the_use_that_they_replace(read):
    days = np.cumsum(np.random.default_rng(3).integers(2, 9, 130))
    loads = np.diff(SOLD.cumsum(axis=1)[:, days], prepend=0)
    log = read("Site,Date,Litres\n" + by_day(loads, dates=[DATES[day] for day in days]), kind="deliveries")
    assert_demand(log, SOLD[:, days[0] + 1 : days[-1] + 1], sd=0.2)
    replay = replay_log(log, fit_log(log), 24)
    assert replay.sizes[0].max() < SOLD[0].mean() / 4
    assert replay.sizes[0].sum() == pytest.approx(log.days * fit_log(log)[0].daily_mean)


@pytest.mark.parametrize(
    ("absent", "message"),
    [
        (range(5), "starts late, with no row from 2024-01-01 to 2024-01-05"),
        (range(20, 24), "has a gap, with no row from 2024-01-21 to 2024-01-24"),
        (range(36, 42), "stops early"),
    ],
)
def test_a_sites_missing_days_are_reported_and_not_counted(read, absent, message):
    rows = by_day(SHORT, lambda n, d, q: [] if n == "Ash" and DATES.index(d) in absent else [n, d, q])
    log = read("Site,Date,Qty\n" + rows, sites=TankIndex(NAMES))
    with pytest.warns(InputWarning, match=f"'Ash' {message}"):
        assert fit_log(log)[0].daily_mean == pytest.approx(np.delete(SHORT[0], absent).mean())
    assert np.flatnonzero(np.isnan(log.daily_totals())).tolist() == list(absent)


def test_holidays_closed_weekdays_and_slow_sales_are_no_gaps(read):
    rng = np.random.default_rng(4)
    rows = [["Ash", day, 9] for n, day in enumerate(DATES[:200]) if day.weekday() < 4 and not 70 <= n < 73]
    rows += [[site, day, 1] for site in range(30) for day in DATES[:200] if rng.random() < site / 40]
    assert read(
        lines(["Site", "Date", "Qty"], *(row for row in rows if row[1] not in DATES[70:73]))
    ).observed.all()


def test_a_cut_log_is_the_log_that_ended_then(read):
    content = "Site,Date,Qty\n" + by_day(SOLD.cumsum(axis=1)[:, :42])
    whole, shorter = (read("".join(content.splitlines(True)[:rows]), kind="meter") for rows in (None, 91))
    assert whole.until(DATES[29]).daily_totals() == pytest.approx(shorter.daily_totals(), nan_ok=True)


def test_a_stamp_on_a_daily_total_is_no_time_of_sale(read):
    stamped = by_day(SHORT, lambda n, d, q: [n, f"{d} {18 + NAMES.index(n)}:{q % 60:02.0f}", q])
    logs = [read("Site,Date,Qty\n" + rows) for rows in (stamped, by_day(SHORT))]
    first, second = (replay_log(log, fit_log(log), 24) for log in logs)
    assert all(map(np.array_equal, first.hours + first.sizes, second.hours + second.sizes))


@pytest.mark.parametrize("days", [50, 366])
@pytest.mark.parametrize("swapped", [True, False])
def test_dates_that_a_spreadsheet_half_swapped_are_put_back(read, recwarn, days, swapped):
    converted = "%Y-%d-%m" if swapped else "%Y-%m-%d"
    dates = [day.strftime(converted if day.day <= 12 else "%m/%d/%Y") for day in DATES[:days]]
    assert (
        read("Site,Date,Qty\n" + by_day(SOLD, dates=dates)).daily_totals().tolist() == SOLD[:, :days].tolist()
    )
    assert ["swapped day and month" in str(each.message) for each in recwarn] == [True] * swapped
