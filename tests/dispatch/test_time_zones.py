"""The same instants give the same results however they are written, also while the clocks change."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow
import pyarrow.parquet
import pytest

from oirp_simpy import Calendar, Hours, InputError, Reading, plan_deliveries, read_scenario, write_plan
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.model.calendar import windows
from oirp_simpy.model.messages import InputWarning

HOUR = timedelta(hours=1)
# Each zone with the day on which its clocks change, and the hours by which they go forward.
CHANGES = [
    ("Europe/Berlin", "2026-03-29", 1),
    ("America/Chicago", "2026-11-01", -1),
    ("Australia/Sydney", "2026-10-04", 1),
    ("Pacific/Auckland", "2026-04-05", -1),
]
FORMS = {
    "local": lambda moment, zone: f"{moment.astimezone(zone):%Y-%m-%d %H:%M:%S}",
    "UTC": lambda moment, zone: f"{moment:%Y-%m-%dT%H:%M:%SZ}",
    "its offset": lambda moment, zone: moment.astimezone(zone).isoformat(),
    "another offset": lambda moment, zone: f"{moment.astimezone(ZoneInfo('Asia/Kolkata')):%d %b %Y %H:%M %z}",
    "Unix": lambda moment, zone: f"{moment.timestamp():.0f}",
    "Unix in ms": lambda moment, zone: f"{1000 * moment.timestamp():.0f}",
    "Parquet": None,
}
NETWORK = """{top}
[time]
start = {start}
timezone = "{zone}"
[fleet]
capacity = 900
cost_per_hour = 60
shifts = "Mo-Su 06:00-14:00"
[depot]
x = 0
y = 0
[defaults]
holding_cost = 0.01
lost_sale_cost = 20
capacity = 1000
{demand}
[[retailers]]
name = "Mill"
x = 1
y = 0
open = "09:00-11:00"
[[retailers]]
name = "Quay"
x = 0
y = 1
"""
changes = pytest.mark.parametrize(("zone", "day", "gain"), CHANGES)


def midnight(zone, day):
    return datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)


@pytest.fixture
def table(write):
    """Writes rows of a site, an instant and an amount, with the instants in one of the forms."""

    def written(name, titles, rows, form, zone):
        if FORMS[form] is None:
            columns = dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True))
            pyarrow.parquet.write_table(pyarrow.table(columns), path := write(name, ""))
            return path
        lines = [f"{site},{FORMS[form](moment, ZoneInfo(zone))},{amount}" for site, moment, amount in rows]
        return write(name, "\n".join([",".join(titles), *lines]))

    return written


@pytest.fixture
def network(write):
    def read(zone, start, top="", demand="arrivals_per_day = 480"):
        return read_scenario(
            write("net.toml", NETWORK.format(zone=zone, start=start, top=top, demand=demand))
        )

    return read


@changes
def test_every_form_gives_the_same_plan(table, network, zone, day, gain):
    start, scenario, plans = midnight(zone, day), network(zone, "2026-01-05"), []
    readings = [("Mill", start + n * HOUR, 400 - 20 * n) for n in range(-2, 5)] + [
        ("Quay", start - HOUR, 700)
    ]
    for form in FORMS:
        stock = table("stock", ["Site", "Timestamp", "Volume"], readings, form, zone)
        orders = table("orders", ["Site", "Due", "Qty"], [("Quay", start + 12 * HOUR, 50)], form, zone)
        plans.append(plan_deliveries(scenario, stock, days=1, orders=orders))
    assert all(plan.to_dict() == plans[0].to_dict() for plan in plans)
    plan = plans[0]
    assert (plan.at, plan.at.hour, plan.warnings, plan.orders[0].by) == (start + 4 * HOUR, 4 + gain, (), 8)
    # Five real hours have passed since Quay was read, whatever the clock says.
    assert [tank.expected[0] for tank in plan.tanks] == pytest.approx([320, 600])
    (mill,) = (stop for stop in plan.shifts[0].stops if stop.name == "Mill")
    assert 9 <= mill.arrive_at.hour <= 11 and mill.arrive_at - plan.at == pytest.approx(
        mill.arrive * HOUR, abs=HOUR / 3600
    )


@changes
@pytest.mark.parametrize("kind", ["sales", "meter"])
def test_every_form_gives_the_same_fit_and_forecast(oirp, table, zone, day, gain, kind):
    first = midnight(zone, day) - 8 * 24 * HOUR
    amounts = np.random.default_rng(3).integers(1, 30, 16 * 48)
    amounts = np.cumsum(amounts) if kind == "meter" else amounts
    rows = [("Mill", first + n * HOUR / 2, int(amount)) for n, amount in enumerate(amounts)]
    results = set()
    for form in FORMS:
        log = table("log", ["Site", "Timestamp", "Litres"], rows, form, zone)
        results.add(tuple(oirp(c, log, "--timezone", zone, "--kind", kind) for c in ("fit", "forecast")))
    (((status, printed, told), _),) = results
    assert status == 0 and "warning" not in told
    assert float(printed.splitlines()[1].split(",")[4]) == pytest.approx(15 * 48, rel=0.08)


@changes
def test_every_form_gives_the_same_forecast_and_replay(table, network, zone, day, gain):
    start = midnight(zone, day) - 24 * HOUR
    rows = [(site, start + n * HOUR, n + 1) for site in ("Mill", "Quay") for n in range(72)]
    replays = []
    for form in FORMS:
        table("rows", ["Site", "Timestamp", "Quantity"], rows, form, zone)
        problem = network(zone, start.isoformat(), 'forecast = "rows"').problem
        assert problem.forecast.hourly[0].tolist() == list(range(1, 73)), form
        with pytest.warns(InputWarning, match="covers only"):
            replay = network(
                zone, start.isoformat(), 'sales = {file = "rows", kind = "sales", replay = true}', ""
            ).replay
        replays.append(replay.hours[0].tolist())
    assert all(hours == replays[0] for hours in replays) and replays[0][30:] == list(range(30, 72))


@changes
def test_shifts_patterns_and_daily_totals_follow_the_wall_clock(write, network, zone, day, gain):
    pattern = f"arrivals_per_day = 10\nhourly_pattern = {[int(hour == 7) for hour in range(24)]}"
    problem = network(zone, day, demand=pattern).problem
    assert problem.shift_windows(0, 0, 48) == [(6 - gain, 14 - gain), (30 - gain, 38 - gain)]
    assert problem.demand_between(7 - gain, 8 - gain)[0].tolist() == pytest.approx([10, 10])
    night = windows(problem.calendar, Hours.parse("22:00-06:00"), 0, 1)
    assert night == [(-2, 6 - gain)]
    after = datetime.fromisoformat(day) + 24 * HOUR
    write("days.csv", f"site,date,quantity\nMill,{day},230\nMill,{after:%F},480\n")
    problem = network(zone, day, 'forecast = "days.csv"').problem
    totals = [problem.demand_between(*hours)[0][0] for hours in ((0, 24 - gain), (24 - gain, 48 - gain))]
    assert totals == pytest.approx([230, 480])


def test_a_plan_is_kept_and_printed_across_the_change(network, tmp_path):
    scenario = network("America/Chicago", "2026-01-05")
    first = plan_deliveries(scenario, {"Mill": 300, "Quay": 900}, at="2026-10-31T20:00", days=1)
    write_plan(first, tmp_path)
    (stop,) = (stop for stop in first.shifts[0].stops if stop.name == "Mill")
    shown = f"{stop.arrive_at + HOUR / 120:%H:%M}"
    assert "09:00" <= shown <= "11:00" and f">{shown}<" in (tmp_path / "plan.html").read_text(
        encoding="utf-8"
    )
    assert json.loads((tmp_path / "plan.json").read_text())["at"] == "2026-10-31T20:00:00-05:00"
    # The second half past one, 6.5 hours on.
    readings = [
        Reading(name, stock - 130, datetime(2026, 11, 1, 7, 30, tzinfo=UTC))
        for name, stock in (("Mill", 300), ("Quay", 900))
    ]
    second = plan_deliveries(scenario, readings, keep=tmp_path)
    assert second.at.isoformat() == "2026-11-01T01:30:00-06:00"
    assert second.shifts[0].start == pytest.approx(first.shifts[0].start - 6.5)


def test_without_a_zone_utc_is_named_and_offsets_still_order_the_readings(write, scenario_with):
    scenario = scenario_with("[time]\nstart = 2026-10-25")
    rows = "A,2026-10-25T02:45+02:00,50\nA,2026-10-25T02:15+01:00,40\nB,2026-10-25T02:15+01:00,70\n"
    plan = plan_deliveries(scenario, write("stock.csv", f"name,time,stock\n{rows}"), days=1)
    assert [tank.reading for tank in plan.tanks] == [40, 70] and plan.at == datetime(2026, 10, 25, 2, 15)
    assert "different offsets from UTC" in plan.warnings[0] and "`timezone = " in plan.warnings[0]
    plan = plan_deliveries(
        scenario, write("stock.csv", "name,Time (UTC),stock\nA,2026-10-25 05:00,50"), days=1
    )
    assert "the times are in UTC" in plan.warnings[0]
    write(
        "f.csv",
        "site,timestamp,quantity\n"
        + "".join(f"A,2026-10-25T0{t}:00,{n}\n" for t, n in (("1:00+02", 1), ("2:00+02", 2), ("2:00+01", 4))),
    )
    with pytest.warns(InputWarning, match="different offsets"):
        problem = scenario_with('forecast = "f.csv"\n[time]\nstart = 2026-10-25').problem
    assert problem.demand_between(1, 3)[0][0] == pytest.approx(7)


def test_a_zone_is_checked_and_survives_writing(write, network):
    with pytest.raises(InputError, match=r'\[time\], timezone: .* such as "Europe/Lisbon"'):
        network("lisbon", "2026-01-05")
    calendar = network("Europe/Lisbon", "2026-10-25T01:30:00Z").problem.calendar
    again = read_scenario(
        write("again.toml", scenario_text(network("Europe/Lisbon", "2026-10-25T01:30:00Z")))
    )
    assert (
        again.problem.calendar.time_at(0) == calendar.time_at(0) == datetime(2026, 10, 25, 1, 30, tzinfo=UTC)
    )


def test_a_time_that_the_clocks_skip_comes_when_they_jump():
    calendar = Calendar(datetime(2026, 3, 29), timezone="Europe/Berlin")
    assert windows(calendar, Hours.parse("01:00-02:30,03:00-04:00"), 0, 9) == [(1, 2), (2, 3)]
