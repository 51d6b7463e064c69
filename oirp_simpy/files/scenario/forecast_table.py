"""`[forecast]`: what each site will be asked for, by the day or by the hour."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from oirp_simpy.demand.sales import are_stamps
from oirp_simpy.files.clock import NEEDS_A_CALENDAR, Clock
from oirp_simpy.files.logs.layouts import FIGURES, read_log_table
from oirp_simpy.files.records import Column
from oirp_simpy.files.roles import SITE
from oirp_simpy.files.scenario.joins import joined_tanks
from oirp_simpy.files.scenario.sites import Site
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.files.units import conversion
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.demand import Forecast
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import DAY, WEEK
from oirp_simpy.model.messages import gathering_warnings, quoted, warn
from oirp_simpy.tables.cells import Cell, is_blank
from oirp_simpy.tables.columns import Role
from oirp_simpy.tables.dates import NO_DATE, hour_of, read_dates
from oirp_simpy.tables.numerals import to_number
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, read_whole_table
from oirp_simpy.tables.text import name_key

_ROLES = {
    "site": SITE,
    "date": Role(("date", "datetime", "timestamp"), ("day",)),
    "hour": Role(("hour", "hour of day", "time", "time of day"), exact=True),
    "quantity": Role(
        ("quantity", "forecast", "mean", "demand"),
        ("qty", "units", "litres", "liters", "gallons", "kg", "volume", "sales", "amount"),
        never=frozenset(["date", "id", "actual", "sd"]),
    ),
}
_MOST_CELLS = 50_000_000
_FIRST_SERIAL = 20_000


@dataclass(frozen=True)
class ForecastRows:
    """Each row's `site`, its first clock `hour`, counted from the midnight of hour 0, and its `quantity`."""

    site: Ints
    hour: Ints
    daily: Flags
    quantity: Floats
    column: Column
    exact: bool
    midnight: float

    def forecast(self, sites: list[Site], unit: Column | None) -> Forecast:
        """In that column's unit. A day is spread by the site's hourly pattern, or evenly if it is exact."""
        first, end = int(self.hour.min()), int((self.hour + np.where(self.daily, DAY, 1)).max())
        if len(sites) * (end - first) > _MOST_CELLS:
            raise InputError(
                f"{self.column.path}: {(end - first) // DAY:,} days of {len(sites):,} sites are past the "
                f"limit of {_MOST_CELLS:,} site-hours; check the dates, or forecast fewer days"
            )
        hourly, starts = np.full((len(sites), end - first), np.nan), self.hour - first
        patterns = [None if self.exact else site.values.get("hourly_pattern") for site in sites]
        shares = np.array([pattern or (1.0,) * DAY for pattern in patterns]) / DAY
        site, hours = self.site[self.daily], starts[self.daily, None] + np.arange(DAY)
        cells = self.site[~self.daily], starts[~self.daily]
        hourly[site[:, None], hours] = hourly[cells] = 0.0
        np.add.at(hourly, (site[:, None], hours), self.quantity[self.daily, None] * shares[site])
        np.add.at(hourly, cells, self.quantity[~self.daily])
        return Forecast(hourly * conversion(self.column, unit), self.midnight + first, self.exact)


def _is_written(root: Section) -> bool:
    return isinstance(values := root.values.get("forecast"), dict) and "hourly" in values


def read_forecast_rows(root: Section, index: TankIndex, retailers: int, clock: Clock) -> ForecastRows | None:
    """The table that `[forecast]` names. Rows of those in the `index` after the retailers are left out."""
    if "forecast" not in root or _is_written(root):
        return None
    section = root.section("forecast", (*SOURCE_KEYS, "dates", "exact"))
    if (calendar := clock.calendar) is None:
        raise section.fault(None, NEEDS_A_CALENDAR)
    table = _table(section.source([*_ROLES, "product"]), index)
    site, series = _tanks(table, index, retailers)
    quantity = np.array(table.checked("quantity"), dtype=np.float64)
    used = (site < retailers) & ~np.isnan(quantity)
    midnight = calendar.hour_at(calendar.start.date())
    hour, daily = _times(table, calendar, series, used)
    _refuse_overlaps(table, series, hour, daily, used)
    _warn_of_totals(table, series[used & daily], hour[used & daily])
    used &= hour >= 0
    if not used.any():
        warn(f"{table.source.path}: has no quantity from {calendar.start.date()} on, so it is not used")
        return None
    column = Column(table.source.path, table.titles["quantity"], "quantity" in table.source.columns)
    hours = np.floor(hour[used]).astype(np.int64)
    return ForecastRows(
        site[used], hours, daily[used], quantity[used], column, section.flag("exact"), midnight
    )


def _tanks(table: Table, index: TankIndex, retailers: int) -> tuple[Ints, Ints]:
    """Each row's retailer, and its series. Those of products that count as one add up."""
    meant = [tuple(tank for tank in tanks if tank < retailers) for tanks in joined_tanks(table, index)]
    products = table.names("product") if "product" in table.cells else [""] * len(meant)
    for row in (row for row, tanks in enumerate(meant) if len(tanks) > 1):
        raise InputError(
            f"{table.place(row, 'site')}: {index.why_not_one(index.sites[meant[row][0]], products[row])}"
        )
    site = np.array([tanks[0] if tanks else retailers for tanks in meant], dtype=np.int64)
    distinct, product = np.unique([name_key(each) for each in products], return_inverse=True)
    return site, site * len(distinct) + product


def _table(source: Source, sites: TankIndex) -> Table:
    """With a row for each site and time, even if the file has a column for each site or each date."""
    try:
        by_product = {"product": TANK_ROLES["product"]} if any(sites.products) else {}
        return read_whole_table(source, _ROLES | by_product, ["site", "quantity"])
    except InputError:
        with suppress(InputError):
            with gathering_warnings():
                table = read_log_table(source, sites)
            if table.titles.get("quantity") == FIGURES and not table.overlong:
                if not any(sites.products) and "product" not in source.columns:
                    table.cells.pop("product", None)
                if "time" in table.cells:
                    table.cells["hour"], table.titles["hour"] = table.cells["time"], table.titles["time"]
                return table
        raise


def _times(table: Table, calendar: Calendar, site: Ints, used: Flags) -> tuple[Floats, Flags]:
    """Each row's hours from the midnight of hour 0, and whether it is for a whole day."""
    if "date" in table.cells:
        key = "date"
    elif "hour" not in table.cells:
        mend = table.source.mend("columns.date", "TITLE", otherwise="")
        raise InputError(f"{table.source.path}: has no date or hour column; add one, or {mend}")
    elif _counts_hours(table):
        hours = np.array(table.checked("hour", within=limits.WEEKS * WEEK), dtype=np.float64)
        _refuse(table, "hour", used & np.isnan(hours), "is no hour; count hours from 0, the start")
        return hours + calendar.start.hour, np.zeros(len(hours), dtype=np.bool_)
    else:
        key = "hour"
    dates, clock = read_dates(table, key)
    _refuse(
        table, key, used & (dates == NO_DATE), "is no date; write it like 2026-01-05, or 2026-01-05 07:00"
    )
    if not np.isnan(clock).all():
        # Among serial dates with times, a whole number is a midnight.
        serial = np.array([not math.isnan(_plain_number(cell)) for cell in table.cells[key]])
        clock = np.where(serial, np.nan_to_num(clock), clock)
    if key == "date" and "hour" in table.cells:
        clock = np.array([_hour_of_day(cell) for cell in table.cells["hour"]])
        given = np.array([not is_blank(cell) for cell in table.cells["hour"]])
        wrong = used & given & ~((clock >= 0) & (clock < DAY))
        _refuse(
            table, "hour", wrong, "is no hour of the day; give the one that the row starts at, from 0 to 23"
        )
    elif key == "date" and are_stamps(site[used], dates[used], clock[used], totals=True):
        if np.nansum(clock[used]):
            warn(
                f"{table.source.path}: no site has two rows on one day, so each is read as a whole day's; "
                "if it is one hour's, put that in a column `hour`"
            )
        clock = np.full(len(clock), np.nan)
    # To the minute, since a serial date's 00:59:59.9 means 01:00.
    return np.round(60 * np.nan_to_num(clock)) / 60 + DAY * (dates - calendar.start.toordinal()), np.isnan(
        clock
    )


def _counts_hours(table: Table) -> bool:
    """Larger numbers are a spreadsheet's serial dates, or Unix times."""
    return all(is_blank(cell) or _plain_number(cell) < _FIRST_SERIAL for cell in table.cells["hour"][:20])


def _plain_number(cell: Cell) -> float:
    return to_number(cell.replace(",", ".") if isinstance(cell, str) else cell, ".")


def _hour_of_day(cell: Cell) -> float:
    return hour_of(cell) if math.isnan(number := _plain_number(cell)) else number


def _refuse(table: Table, key: str, faulty: Flags, message: str) -> None:
    for index in np.flatnonzero(faulty).tolist():
        raise InputError(f"{table.place(index, key)}: {quoted(table.cells[key][index])} {message}")


def _refuse_overlaps(table: Table, site: Ints, hour: Floats, daily: Flags, used: Flags) -> None:
    """Rows within one hour add up, but two for the same time may be two products or two editions."""
    order = np.flatnonzero(used)[np.lexsort((~daily[used], hour[used], site[used]))]
    before, after = order[:-1], order[1:]
    overlapping = (site[before] == site[after]) & (
        hour[after] - hour[before] < np.where(daily[before], DAY, 1e-9)
    )
    for pair in np.flatnonzero(overlapping).tolist():
        first, second = sorted((int(before[pair]), int(after[pair])))
        raise InputError(
            f"{table.place(second, 'site')}: row {table.rows[first]} already gives this site's quantity "
            "for that time; keep one row, or choose rows with `where`"
        )


def _warn_of_totals(table: Table, site: Ints, hour: Floats) -> None:
    order = np.lexsort((hour, site))
    steps = np.diff(hour[order])[np.diff(site[order]) == 0]
    if len(steps) >= 2 and steps.min() >= WEEK:
        warn(
            f"{table.source.path}: a site's rows are a week or more apart, and each is read as one day's; "
            "if they are weekly or monthly totals, give a row for each day"
        )


def read_written_forecast(root: Section, count: int) -> Forecast | None:
    if not _is_written(root):
        return None
    section = root.section("forecast", ("hourly", "first_hour", "exact"))
    rows = section.rows("hourly", count, "each retailer")
    length = len(rows[0]) if isinstance(rows[0], list) else None
    hourly = [
        section.numbers(f"hourly, row {n}", row, length, "each hour of the first row", gaps=True)
        for n, row in enumerate(rows, 1)
    ]
    start = section.number("first_hour", 0, within=limits.WEEKS * WEEK)
    return Forecast(np.array(hourly), start, section.flag("exact"))


def give_usual_rates(forecast: Forecast, sites: list[Site], place: str) -> None:
    """A site with no other demand goes on at its forecast's mean."""
    for site, hourly in zip(sites, forecast.hourly, strict=True):
        size = site.values.get("mean_size", 1.0)
        if np.isnan(hourly).all():
            continue
        if not size and np.nansum(hourly):
            # As fitted to a log without the site. Customers who want nothing could not ask for the forecast.
            size = site.values["mean_size"] = 1.0
            site.values.pop("arrivals_per_day", None)
        if "arrivals_per_day" not in site.values:
            site.set("arrivals_per_day", DAY * float(np.nanmean(hourly)) / (size or 1.0), place)
