"""`[forecast]`: what each site will be asked for, by the day or by the hour."""

from contextlib import suppress
from datetime import timedelta

import numpy as np

from oirp_simpy.demand.sales import are_stamps
from oirp_simpy.files.clock import NEEDS_A_CALENDAR, Clock
from oirp_simpy.files.logs.layouts import FIGURES, read_log_table
from oirp_simpy.files.records import Column
from oirp_simpy.files.roles import SITE
from oirp_simpy.files.scenario.forecast_hours import ForecastRows, is_written
from oirp_simpy.files.scenario.joins import joined_tanks
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.calendar import NAME_THE_ZONE, Calendar, hour_of_day, real_hours
from oirp_simpy.model.errors import InputError, faults_together
from oirp_simpy.model.hours import DAY, WEEK
from oirp_simpy.model.messages import gathering_warnings, quoted, warn
from oirp_simpy.tables.cells import Cell, is_blank
from oirp_simpy.tables.columns import Role
from oirp_simpy.tables.dates import NO_DATE
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.numerals import to_number
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import name_key
from oirp_simpy.tables.times import is_date, read_times, with_second_passes
from oirp_simpy.tables.unused import report_unused

_ROLES = {
    "site": SITE,
    "date": Role(("date", "datetime", "timestamp"), ("day",)),
    "hour": Role(("hour", "hour of day", "time", "time of day"), exact=True),
    "quantity": Role(
        ("quantity", "forecast", "mean", "demand"),
        ("qty", "units", "litres", "liters", "gallons", "kg", "volume", "sales", "amount"),
        never=frozenset(["date", "id", "actual", "sd"]),
        amount=True,
    ),
}
_OF_AN_EDITION = frozenset(["created", "issued", "made", "run", "updated"])
_FIRST_SERIAL = 20_000


def read_forecast_rows(root: Section, index: TankIndex, retailers: int, clock: Clock) -> ForecastRows | None:
    """The table that `[forecast]` names. Rows of those in the `index` after the retailers are left out."""
    if "forecast" not in root or is_written(root):
        return None
    section = root.section("forecast", (*SOURCE_KEYS, "dates", "exact"))
    if (calendar := clock.calendar) is None:
        raise section.fault(None, NEEDS_A_CALENDAR)
    table = _table(section.source([*_ROLES, "product"]), index)
    site, series = _tanks(table, index, retailers)
    with faults_together():
        quantity = np.array(table.checked("quantity"), dtype=np.float64)
        used = (site < retailers) & ~np.isnan(quantity)
        hour, daily, offset = _times(table, calendar, series, used)
    _refuse_overlaps(table, series, hour, daily, offset, used)
    _warn_of_totals(table, series[used & daily], hour[used & daily])
    used &= hour >= 0
    if not used.any():
        warn(f"{table.source.path}: has no quantity from {calendar.start.date()} on, so it is not used")
        return None
    start = (hour - (offset - _first_offset(calendar) if calendar.timezone else 0))[used]
    end, daily, into_day = start + 1, daily[used], hour_of_day(calendar)
    for edges, later in ((start, 0), (end, DAY)):
        edges[daily] = np.round(real_hours(calendar, hour[used][daily] + later - into_day) + into_day, 6)
    first, after = (np.floor(edges).astype(np.int64) for edges in (start, end))
    column = Column.of(table, "quantity")
    return ForecastRows(site[used], first, after, quantity[used], column, section.flag("exact"), calendar)


def _tanks(table: Table, index: TankIndex, retailers: int) -> tuple[Ints, Ints]:
    """Each row's retailer, and its series. Those of products that count as one add up."""
    meant = [tuple(tank for tank in tanks if tank < retailers) for tanks in joined_tanks(table, index)]
    products = table.names("product")
    for row in (row for row, tanks in enumerate(meant) if len(tanks) > 1):
        raise InputError(
            f"{table.place(row, 'site')}: {index.why_not_one(index.sites[meant[row][0]], products[row])}"
        )
    site = np.array([tanks[0] if tanks else retailers for tanks in meant], dtype=np.int64)
    distinct, product = np.unique([name_key(each) for each in products], return_inverse=True)
    return site, site * len(distinct) + product


def _table(source: Source, sites: TankIndex) -> Table:
    """With a row for each site and time, even if the file has a column for each site or each date."""

    def find_dates(header: Header) -> None:
        if not {"date", "hour"} & {*header.match.found, *header.match.rivals, *source.columns}:
            header.claim("date", header.lone(is_date, _OF_AN_EDITION), guessed=True)

    try:
        by_product = {"product": TANK_ROLES["product"]} if any(sites.products) else {}
        with faults_together():
            return read_table(
                source, _ROLES | by_product, ["site", "quantity"], find_dates, most_rows=limits.LOG_ROWS
            )
    except InputError:
        with suppress(InputError):
            with gathering_warnings():
                table = read_log_table(source, sites)
            if table.titles.get("quantity") == FIGURES and not table.overlong:
                if not any(sites.products) and "product" not in source.columns:
                    table.release("product")
                if "time" in table.cells:
                    table.cells["hour"], table.titles["hour"] = table.cells["time"], table.titles["time"]
                report_unused(table, [])
                return table
        raise


def _times(table: Table, calendar: Calendar, site: Ints, used: Flags) -> tuple[Floats, Flags, Floats]:
    """Each row's hours on the wall clock from the midnight of hour 0, and whether it is for a whole day.

    Last comes its offset from UTC, or where it has none, that of hour 0.
    """
    if "date" in table.cells:
        key = "date"
    elif "hour" not in table.cells:
        mend = table.source.mend("columns.date", "TITLE", otherwise="")
        raise InputError(f"{table.source.path}: has no date or hour column; add one, or {mend}")
    elif _counts_hours(table):
        hours = np.array(table.checked("hour", within=limits.WEEKS * WEEK), dtype=np.float64)
        _refuse(table, "hour", used & np.isnan(hours), "is no hour; count hours from 0, the start")
        return (
            hours + calendar.start.hour,
            np.zeros(len(hours), dtype=np.bool_),
            np.full(len(hours), _first_offset(calendar)),
        )
    else:
        key = "hour"
    times = with_second_passes(table, read_times(table, key, "hour"), site)
    dates, clock = times.day, times.hour
    _refuse(
        table, key, used & (dates == NO_DATE), "is no date; write it like 2026-01-05, or 2026-01-05 07:00"
    )
    if key == "date" and "hour" in table.cells:
        given = np.array([not is_blank(cell) for cell in table.cells["hour"]])
        wrong = used & given & ~((clock >= 0) & (clock < DAY))
        _refuse(
            table, "hour", wrong, "is no hour of the day; give the one that the row starts at, from 0 to 23"
        )
        clock = np.where(given, clock, np.nan)
    elif key == "date" and are_stamps(site[used], dates[used], clock[used], totals=True):
        if np.nansum(clock[used]):
            warn(
                f"{table.source.path}: no site has two rows on one day, so each is read as a whole day's; "
                "if it is one hour's, put that in a column `hour`"
            )
        clock = np.full(len(clock), np.nan)
    # To the minute, since a serial date's 00:59:59.9 means 01:00.
    hours = np.round(60 * np.nan_to_num(clock)) / 60 + DAY * (dates - calendar.start.toordinal())
    return hours, np.isnan(clock), np.nan_to_num(times.offset, nan=_first_offset(calendar))


def _first_offset(calendar: Calendar) -> float:
    return (calendar.time_at(0).utcoffset() or timedelta()) / timedelta(hours=1)


def _counts_hours(table: Table) -> bool:
    """Larger numbers are a spreadsheet's serial dates, or Unix times."""
    return all(is_blank(cell) or _plain_number(cell) < _FIRST_SERIAL for cell in table.cells["hour"][:20])


def _plain_number(cell: Cell) -> float:
    return to_number(cell.replace(",", ".") if isinstance(cell, str) else cell, ".")


def _refuse(table: Table, key: str, faulty: Flags, message: str) -> None:
    cells = table.cells[key]
    table.refuse_cells(key, ((n, f"{quoted(cells[n])} {message}") for n in np.flatnonzero(faulty).tolist()))


def _refuse_overlaps(
    table: Table, site: Ints, hour: Floats, daily: Flags, offset: Floats, used: Flags
) -> None:
    """Rows within one hour add up, but two for the same time may be two products or two editions."""
    order = np.flatnonzero(used)[np.lexsort((offset[used], ~daily[used], hour[used], site[used]))]
    before, after = order[:-1], order[1:]
    apart = hour[after] - hour[before]
    same_time = np.where(daily[before], apart < DAY, (apart < 1e-9) & (offset[before] == offset[after]))
    for pair in np.flatnonzero((site[before] == site[after]) & same_time).tolist():
        first, second = sorted((int(before[pair]), int(after[pair])))
        at_night = not (daily[first] or table.source.timezone) and 1 <= hour[first] % DAY < 4
        raise InputError(
            f"{table.place(second, 'site')}: row {table.rows[first]} already gives this site's quantity "
            "for that time; keep one row, or choose rows with `where`"
            + f". If the clocks went back then, {NAME_THE_ZONE}"
            * bool(at_night)
        )


def _warn_of_totals(table: Table, site: Ints, hour: Floats) -> None:
    order = np.lexsort((hour, site))
    steps = np.diff(hour[order])[np.diff(site[order]) == 0]
    if len(steps) >= 2 and steps.min() >= WEEK:
        warn(
            f"{table.source.path}: a site's rows are a week or more apart, and each is read as one day's; "
            "if they are weekly or monthly totals, give a row for each day"
        )
