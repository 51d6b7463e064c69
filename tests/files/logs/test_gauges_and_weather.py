"""Logs of a gauge that wavers or reads false, and tables of the weather."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from oirp_simpy import InputError
from oirp_simpy.demand.fitting import fit_log
from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.files.weather import read_weather
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.tables.source import Source

START = datetime(2025, 1, 1)


@pytest.fixture
def daily_use(write):
    def daily_use(levels, hours=24, **others):
        columns = zip(levels, *others.values(), strict=True)
        rows = [
            f"A,{START + timedelta(hours=hours * n)},{','.join(map(str, row))}"
            for n, row in enumerate(columns)
        ]
        path = write("log.csv", "\n".join([",".join(["site,time,level", *others]), *rows]))
        return fit_log(read_log(Source(path, kind="levels")))[0].daily_mean

    return daily_use


@pytest.mark.parametrize("hours", [1, 6, 24])
@pytest.mark.parametrize("step", [0.01, 25])
@pytest.mark.parametrize("seed", range(3))
def test_a_wavering_gauge_shows_the_true_use(daily_use, hours, step, seed):
    days = np.arange(0, 150, hours / 24)
    levels = 1900 - 10 * days % 600 + np.random.default_rng(seed).normal(0, 20, len(days))
    assert daily_use(step * np.round(levels / step), hours) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize(("rows", "value"), [([30], 0), ([30], 2000), ([30, 31, 32], 0), ([10, 50], 0)])
def test_false_readings_are_left_out_and_named(daily_use, rows, value):
    levels = 1500.0 - 10 * (np.arange(100) % 70)
    levels[rows] = value
    with pytest.warns(InputWarning, match=f"rows? {rows[0] + 2}.* taken for false"):
        assert daily_use(levels) == pytest.approx(10)


def test_a_tank_that_is_filled_after_each_large_sale_has_no_false_reading(daily_use):
    assert daily_use([900, 900, 900, 100] * 12 + [900]) == pytest.approx(800 / 3)


@pytest.mark.parametrize("opening", [False, True])
def test_a_column_of_deliveries_shows_the_use_that_they_hide(daily_use, opening):
    delivered = np.tile([0, 3000, 0, 0, 17000], 8)
    closing = 20000 + np.cumsum(delivered - 4000)
    assert daily_use(closing - opening * (delivered - 4000), Delivered=delivered) == pytest.approx(4000)


@pytest.mark.parametrize(("closed", "mean"), [(0, 100 * 56 / 57), (100, 95)])
def test_a_missing_day_is_no_zero_in_a_log_that_writes_its_zeros(write, recwarn, closed, mean):
    days = [day for day in range(60) if day not in (10, 24, 44)]
    rows = [f"A,{START.date() + timedelta(day)},{closed if day == 5 else 100}" for day in days]
    log = read_log(Source(write("log.csv", "\n".join(["site,date,quantity", *rows]))))
    assert fit_log(log)[0].daily_mean == pytest.approx(mean)


CELSIUS = (8 - 9 * np.cos(np.arange(400) / 58)).round(1)
DATES = [date(2025, 1, 1) + timedelta(day) for day in range(400)]


@pytest.fixture
def weather(write):
    log = read_log(Source(write("log.csv", "site,date,quantity\n" + "".join(f"A,{d},5\n" for d in DATES))))

    def weather(titles, *columns, dates=DATES):
        rows = (",".join(map(str, row)) for row in zip(dates, *columns, strict=False))
        return read_weather(Source(write("weather.csv", "\n".join([titles, *rows]))), log).celsius

    return weather


@pytest.mark.parametrize(
    ("titles", "columns"),
    [
        ("date,temperature", [CELSIUS]),
        ("Day,Mean Temp (°C)", [CELSIUS]),
        ("DATE,TAVG (°F)", [CELSIUS * 1.8 + 32]),
        ("time,temperature_2m_mean (K)", [CELSIUS + 273.15]),
        ("date,tmin,tmax", [CELSIUS - 4, CELSIUS + 4]),
        ("date,Min Temp F,Max Temp F", [CELSIUS * 1.8 + 30, CELSIUS * 1.8 + 34]),
        ("date,tavg,tmin,tmax", [CELSIUS, CELSIUS - 1, CELSIUS + 5]),
    ],
)
def test_temperatures_are_read_in_any_usual_form(weather, unused_columns, titles, columns):
    assert weather(titles, *columns) == pytest.approx(CELSIUS)


def test_hourly_rows_are_averaged(weather):
    hours = [f"{day}T{hour:02}:00" for day in DATES for hour in (3, 15)]
    assert weather("time,temp", np.add.outer(CELSIUS, [-3, 3]).ravel(), dates=hours) == pytest.approx(CELSIUS)


def test_fahrenheit_is_never_taken_for_celsius_in_silence(weather):
    with pytest.raises(InputError, match="cannot be Celsius"):
        weather("date,temperature", CELSIUS * 1.8 + 32)
    with pytest.warns(InputWarning, match="if these are Fahrenheit"):
        weather("date,temperature", CELSIUS / 2 + 35)
    with pytest.warns(InputWarning, match="if it is Celsius"):
        weather("date,temperature (F)", CELSIUS)


def test_gaps_are_named_and_only_short_ones_bridged(weather):
    cells = CELSIUS.astype(object)
    cells[20], cells[21], cells[100:110] = "", -9999, ""
    with pytest.warns(InputWarning) as warned:
        read = weather("date,temperature", cells)
    assert "12 days, at longest from 2025-04-11 to 2025-04-20" in str(warned[-1].message)
    assert read[:100] == pytest.approx(CELSIUS[:100], abs=0.1) and np.isnan(read[100:110]).all()


@pytest.mark.parametrize(("days", "doubt"), [(50, "covers little"), (300, "too short"), (380, "up to date")])
def test_a_short_table_is_warned_of(weather, days, doubt):
    with pytest.warns(InputWarning, match=doubt):
        weather("date,temperature", CELSIUS[:days])


def test_a_table_without_temperatures_is_refused(weather, recwarn):
    with pytest.raises(InputError, match="no column of temperatures"):
        weather("date,rain", CELSIUS)
