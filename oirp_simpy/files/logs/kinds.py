"""What a log's quantities are, and the use that they show if they are not a day's sales."""

import calendar
import re
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from oirp_simpy.demand.levels import false_readings, from_levels, net_of_deliveries
from oirp_simpy.demand.spells import Spells, added, from_deliveries, from_meter, from_totals
from oirp_simpy.files.logs.columns import kind_titled
from oirp_simpy.files.tank_roles import TANK_ROLES, tanks_in
from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.columns import plain_title
from oirp_simpy.tables.table import Table

# The usual days from one row to the next.
_PERIODS = {"weekly totals": 7, "fortnightly totals": 14, "four-weekly totals": 28}
_MONTHS = {"monthly totals": 1, "quarterly totals": 3}
_TAKEN = {
    "levels": "tank levels, so the falls between readings are taken for sales",
    "meter": "a running meter, so the rises between readings are taken for sales",
    "deliveries": "deliveries, so each is spread over the days since the one before",
}
_WEEKLY_TEETH = "sales or levels"
_ROWS_JUDGED, _STEPS_NEEDED = 20_000, 10


class Rows(NamedTuple):
    """A log's usable rows: their places in its table, and their dates as ordinals."""

    index_in_table: Ints
    site: Ints
    date: Ints
    hour: Floats
    quantity: Floats

    def only(self, kept: Ints | Flags | slice) -> "Rows":
        return Rows(*(column[kept] for column in self))  # type: ignore[arg-type]

    def moments(self) -> Floats:
        """A reading with no time of day is the day's last."""
        return (self.date + np.nan_to_num(self.hour, nan=24.0) / 24).astype(np.float64)


def kind_of(table: Table, rows: Rows, days_per_week: int, *, are_sales: bool) -> str:
    """As the user says, or else as the title or the figures show, with a warning."""
    source, title = table.source, table.titles.get("quantity")
    if title is None:
        return "sales"
    kind = "sales" if are_sales else source.kind or _kind_shown(table, rows, title)
    if kind != "sales" or days_per_week == 1 or not (period := _period(table, rows)):
        return kind
    if not source.kind and not re.search("week|month|quarter", " ".join(table.titles.values()).casefold()):
        mend = source.mend("kind", "sales", otherwise="put the period in the column's title")
        warn(f"{source.path}: by their dates the rows are {period}, and are read so; to confirm that, {mend}")
    return period


def _kind_shown(table: Table, rows: Rows, title: str) -> str:
    source, titled = table.source, kind_titled(title)
    shaped = _kind_by_shape(table, rows.only(slice(_ROWS_JUDGED)))
    kind = titled or shaped or "sales"
    # Sales may fall all week and jump on Monday, so only a meter is told by its figures against its title.
    if shaped == "meter" or (shaped == "sales" and titled == "meter"):
        kind = shaped
    if kind == _WEEKLY_TEETH:
        mend = source.mend("kind", "levels", "sales", otherwise="give the kind of the log")
        warn(f"{source.path}: {quoted(title)} is read as sales, but falls all week as a level does; {mend}")
        return "sales"
    if kind != "sales":
        mend = source.mend("kind", kind, "sales", otherwise="give the kind of the log")
        warn(f"{source.path}: {quoted(title)} looks like {_TAKEN[kind]}; to confirm or change that, {mend}")
    return kind


def series_of(table: Table, rows: Rows) -> Ints:
    """A number for each row that is the same for those of one tank."""
    if not TANK_ROLES.keys() & table.cells.keys():
        return rows.site
    tanks, codes = tanks_in(table, int(rows.index_in_table[-1]) + 1), dict[tuple[str, ...], int]()
    tank = np.array([codes.setdefault(tanks[row], len(codes)) for row in rows.index_in_table.tolist()])
    return rows.site * len(codes) + tank


def _series(table: Table, rows: Rows) -> list[Rows]:
    """Each tank's rows, in order of time."""
    series = series_of(table, rows)
    order = np.lexsort((rows.moments(), series))
    return [rows.only(part) for part in np.split(order, np.flatnonzero(np.diff(series[order])) + 1)]


def _kind_by_shape(table: Table, rows: Rows) -> str | None:
    """A meter hardly ever falls. A level falls a little most of the time, and now and then jumps."""
    series = [each for each in _series(table, rows) if len(each.quantity) > 4 and each.quantity.any()]
    steps = [(np.diff(each.quantity) / each.quantity.mean())[np.diff(each.moments()) > 0] for each in series]
    changes = np.concatenate([[], *steps])
    # A tank has one reading at a time, so several rows of one moment are parts of its sales.
    if (
        sum(np.count_nonzero((np.diff(e.moments()) == 0) & (np.diff(e.quantity) != 0)) for e in series)
        > len(changes) / 3
    ):
        return None
    rises, falls = changes[changes > 0], -changes[changes < 0]
    if len(rises) + len(falls) < max(_STEPS_NEEDED, 0.4 * len(changes)):
        return None
    if len(falls) <= 0.03 * len(rises):
        return "meter"
    # Where a tank stands still, its gauge wavers both ways.
    jumps = rises[rises > np.median(falls)]
    tooth = len(falls) >= 3 * len(jumps) and len(falls) >= 1.5 * len(rises) and np.median(falls) < 0.35
    if tooth and (np.median(jumps) > 2.5 * np.median(falls) if len(jumps) else True):
        return _WEEKLY_TEETH if 2 * sum(map(_jumps_weekly, series)) > len(series) else "levels"
    return "sales" if len(falls) > len(rises) / 3 else None


def _jumps_weekly(rows: Rows) -> bool:
    """Whether there is a row a day, and the largest rises come on one weekday."""
    rises = np.diff(rows.quantity)
    weekdays = rows.date[1:][rises > max(rises.max() / 2, 0)] % 7
    return bool(
        np.diff(rows.date).all() and len(weekdays) > 1 and np.bincount(weekdays).max() > 0.75 * len(weekdays)
    )


def _period(table: Table, rows: Rows) -> str | None:
    """The period that nearly all of a site's dates lie apart, if it is a week or more."""
    width = int(rows.date.max()) + 1
    days, first, day = np.unique(rows.site * width + rows.date, return_index=True, return_inverse=True)
    site, dates = np.divmod(days, width)
    same = np.diff(site) == 0
    steps = np.diff(dates)[same]
    # Sales at several times of a day are those of a weekly market.
    if len(steps) < 1 or (np.abs(rows.hour - rows.hour[first][day]) > 0.25).mean() > 0.25:
        return None
    if len(np.unique(dates)) < 3 and (len(steps) < 3 or np.ptp(steps)):
        return None
    for name, length in _PERIODS.items():
        if (steps == length).mean() > 0.6 and (steps % length == 0).mean() >= 0.9:
            return name
    for name, months in _MONTHS.items():
        if (np.abs(steps - 30.4 * months) < 3).mean() > 0.6 and steps.min() > 27 * months - 2:
            return name
    _mention_weekly_sites(table, rows.only(first), steps, site[1:][same])
    return None


def _mention_weekly_sites(table: Table, days: Rows, steps: Ints, site: Ints) -> None:
    count, regular = np.bincount(site), np.bincount(site, (steps == 7) | (np.abs(steps - 30) <= 2))
    if len(weekly := np.flatnonzero((count >= 5) & (regular == count))):
        rows = days.index_in_table[np.searchsorted(days.site, weekly)]
        names = listed([quoted(table.cells["site"][row]) for row in rows])
        warn(
            f"{table.source.path}: the rows of {names} are a week or a month apart, unlike the others, and "
            "each counts as one day's sales; if they are totals, fit them in a log of their own"
        )


def spells_of(
    table: Table, rows: Rows, kind: str, names: list[str], delivered: Floats | None
) -> tuple[int, int, tuple[Spells, ...]]:
    """The log's first and last day, and each site's spells in days from the first.

    Beside levels, each row of the table may say what was `delivered`.
    """
    first, last, false_rows = int(rows.date.min()), int(rows.date.max()), list[int]()
    tanks: list[list[Spells]] = [[] for _ in names]
    if kind in _PERIODS | _MONTHS:
        start, end = _bounds(table, rows.date, kind)
        first, last = int(start.min()), int(end.max()) - 1
        for site in np.unique(rows.site).tolist():
            own = rows.site == site
            tanks[site].append(from_totals(start[own] - first, end[own] - first, rows.quantity[own]))
    else:
        if kind == "levels":
            _refuse_collection(table, rows.only(slice(_ROWS_JUDGED)))
        for each in _series(table, rows):
            if kind == "deliveries":
                spells = from_deliveries(each.date - first, each.quantity, last - first + 1)
            elif kind == "meter":
                spells = from_meter(_moments(table, each) - first, each.quantity)
            else:
                levels = each.quantity
                if delivered is not None:
                    levels = net_of_deliveries(levels, delivered[each.index_in_table])
                false, moments = false_readings(levels), _moments(table, each) - first
                false_rows += [table.rows[row] for row in each.index_in_table[false]]
                spells = from_levels(moments[~false], levels[~false], each.quantity[~false].max())
            tanks[each.site[0]].append(spells)
    if false_rows:
        where = f"row{'s' * (len(false_rows) > 1)} {listed(sorted(false_rows))}"
        warn(
            f"{table.source.path}: the level in {where} is far from those before and after it, so it is "
            "taken for false and left out; check the gauge"
        )
    nothing = Spells(np.zeros(0), np.zeros(0), np.zeros(0))
    by_site = tuple(added(each) if each else nothing for each in tanks)
    if kind in ("levels", "meter"):
        _check_readings(table, rows, kind, names, by_site)
    return first, last, by_site


def _refuse_collection(table: Table, rows: Rows) -> None:
    """The levels of tanks that fill are those of tanks that are drawn from, upside down."""
    steps = np.concatenate([np.diff(each.quantity) for each in _series(table, rows)])
    rises, falls = steps[steps > 0], -steps[steps < 0]
    slowly = len(rises) >= max(_STEPS_NEEDED, 3 * len(falls), 0.4 * len(steps))
    if slowly and (not len(falls) or falls.max() > 2.5 * np.median(rises)):
        mend = table.source.mend("kind", "meter", otherwise="read it as a meter")
        raise InputError(
            f"{table.source.path}: {quoted(table.titles['quantity'])} rises slowly and falls at once, as in "
            "tanks that fill and are emptied. Only deliveries are planned, not collection; for the rate at "
            f"which they fill, or if this is the room that is left, {mend}"
        )


def _moments(table: Table, rows: Rows) -> Floats:
    """Of one tank's readings."""
    moments = rows.moments()
    clashes = np.flatnonzero((np.diff(moments) == 0) & (np.diff(rows.quantity) != 0))
    if len(clashes) > len(moments) / 4:
        mend = table.source.mend("where", "TITLE=VALUE", otherwise="keep one tank's rows")
        raise InputError(
            f"{table.place(rows.index_in_table[clashes[0] + 1], 'quantity')}: the site has another reading "
            f"at this moment; tell them apart by a column `tank` or `time`, or {mend}"
        )
    return moments


def _check_readings(
    table: Table, rows: Rows, kind: str, names: list[str], spells: tuple[Spells, ...]
) -> None:
    moments, hidden = rows.moments(), []
    for site in np.unique(rows.site).tolist():
        known = (spells[site].end - spells[site].start).sum()
        if known <= 0.6 * np.ptp(moments[rows.site == site]):
            hidden.append(quoted(names[site]))
    why = "deliveries raise the level" if kind == "levels" else "the meter falls"
    if not any(len(each.used) for each in spells):
        mend = table.source.mend("kind", "sales", otherwise="give sales")
        raise InputError(f"{table.source.path}: no two readings in a row show any use; give more, or {mend}")
    if hidden:
        warn(
            f"{table.source.path}: at {listed(hidden)} the readings are few, or {why} between many of them, "
            "so the use found is rough and may be too low; give more frequent readings, or sales"
        )


def _bounds(table: Table, dates: Ints, period: str) -> tuple[Ints, Ints]:
    """Each row's first day and the day after its last. A date starts its period unless titled as its end."""
    ending = bool(re.search(r"\b(end(ing|ed)?|w per e|to)\b", plain_title(table.titles["date"])))
    if period in _PERIODS:
        start = dates + (1 - _PERIODS[period]) * ending
        return start, start + _PERIODS[period]
    distinct, row = np.unique(dates, return_inverse=True)
    days = [date.fromordinal(each) for each in distinct.tolist()]
    months = _MONTHS[period]
    # The last working day of a month stands for the month, as does the first.
    if all(day.day > 25 for day in days):
        starts = [_months_on(day.replace(day=1), 1 - months) for day in days]
    elif all(day.day < 6 for day in days) and not ending or len({day.day for day in days}) > 1:
        starts = [day.replace(day=1) for day in days]
    else:
        starts = [_months_on(day + timedelta(1), -months) if ending else day for day in days]
    bounds = np.array([(start.toordinal(), _months_on(start, months).toordinal()) for start in starts])
    return bounds[row, 0], bounds[row, 1]


def _months_on(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    if not date.min.year <= year <= date.max.year:
        return day
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
