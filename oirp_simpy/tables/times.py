"""The times in a table, from one column or two, on the wall clock of the user's time zone."""

import math
import re
from array import array
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

import numpy as np

from oirp_simpy.model.arrays import Flags, Floats, Ints
from oirp_simpy.model.calendar import NAME_THE_ZONE, offsets_from_utc, zone_named
from oirp_simpy.model.hours import DAY
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.tables.cells import Cell, DateCell, is_blank
from oirp_simpy.tables.columns import words_of
from oirp_simpy.tables.dates import NO_DATE, UTC_NAMES, Written, date_in, hour_at_second, ordinals, split
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.numerals import is_number, to_number
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name

Moment = datetime | date | time | None
_DAYS_TO_1904 = 1462


@dataclass(frozen=True)
class Times:
    """Each row's `day` as an ordinal or NO_DATE, its `hour` on the wall clock, and its `offset` from UTC.

    The last two are NaN where they are not known.
    """

    day: Ints
    hour: Floats
    offset: Floats

    def moments(self) -> Iterator[Moment]:
        """Whatever each row gives of a date, a time of day and an offset."""
        for day, hour, offset in zip(self.day, self.hour, self.offset, strict=True):
            if math.isnan(hour):
                yield date.fromordinal(day) if day else None
                continue
            zone = None if math.isnan(offset) else timezone(timedelta(hours=offset))
            moment = datetime.fromordinal(day or 1).replace(tzinfo=zone) + timedelta(
                seconds=round(3600 * hour)
            )
            yield moment if day else moment.timetz()


def is_date(cell: Cell) -> bool:
    """Spreadsheets' serial numbers do not count, since they are too like quantities."""
    return bool(date_in(cell)) and (not is_number(cell) or bool(re.match(r"\d{8}", str(cell))))


def is_clock(cell: Cell) -> bool:
    """Whether it is a time of day alone, such as 05:30 or 9am."""
    if not isinstance(cell, str) or is_number(cell) or re.match(r"\s*\d\d?:\d\d ?-", cell):
        return False
    day, hour, _ = _clock(cell)
    return not day and hour >= 0


def _has_time(cell: Cell) -> bool:
    return split(cell)[1] >= 0


def find_times(header: Header, given: Set[str], key: str, never: Set[str], *, required: bool = True) -> None:
    """Complete the columns `key` and `time` with the table's one column of dates, or of times of day.

    Keys that the user has `given`, and titles with a word in `never`, are left alone. Unless the
    `key` is `required`, a column of dates with times becomes `time`.
    """
    found = header.match.found
    if header.match.rivals.keys() & {key, "time"}:
        return
    dated = [k for k in (key, "time") if k in found and any(map(date_in, header.cells(found[k])))]
    free = [k for k in (key, "time") if k not in found and k not in given]
    refused = any(k in given and k not in found for k in (key, "time"))
    if free and not dated and not refused and (column := header.lone(is_date, never)) is not None:
        plainly = header.holds(column, lambda cell: _has_time(cell) and not is_number(cell))
        dated = [free.pop(-1 if plainly and not required else 0)]
        header.claim(dated[0], column, guessed=not plainly)
    if "time" in free and dated and not any(map(_has_time, header.cells(found[dated[0]]))):
        header.claim("time", header.lone(is_clock, never), guessed=True)


def read_times(
    table: Table, key: str, clock_key: str = "time", *, near: date | None = None, dates_alone: bool = False
) -> Times:
    """From the column `key`, the column `clock_key` or both. The time of day in the second counts.

    A spreadsheet cannot tell a date from its midnight. Among cells with times it is taken for the midnight,
    unless the table may have `dates_alone`. For `near`, see `ordinals`.
    """
    size, zones = len(table.rows), {"": 0}
    day, hour, zone = np.zeros(size, np.int64), np.full(size, np.nan), np.zeros(size, np.int64)
    keys = [each for each in dict.fromkeys((key, clock_key)) if each in table.cells]
    for each in keys:
        own_day, own_hour, own_zone = _column(table, each, zones, near, hours=each != key)
        if not dates_alone and (own_hour > 0).any():
            vague = np.flatnonzero(np.isnan(own_hour) & (own_day != NO_DATE)).tolist()
            cells = table.cells[each]
            own_hour[[n for n in vague if isinstance(cells[n], DateCell) or is_number(cells[n])]] = 0.0
        timed = ~np.isnan(own_hour)
        for row in np.flatnonzero((np.abs(own_day - day) > 1) & (own_day * day > 0))[:1].tolist():
            warn(
                f"{table.place(row, each)}: its date is not that in {quoted(table.titles[key])}; "
                "`ignore` the wrong one"
            )
        # A log's date may be a trading day that runs past midnight, but an instant has its own.
        day = np.where((own_day != NO_DATE) & ((day == NO_DATE) | (own_zone > 0) | dates_alone), own_day, day)
        hour, zone = np.where(timed, own_hour, hour), np.where(own_zone > 0, own_zone, zone)
    # Exports write the first or the last day there is for "no date", and zones need the days around.
    day[day != NO_DATE] = np.clip(day[day != NO_DATE], 4, date.max.toordinal() - 4)
    in_utc = any(words_of(table.titles[each]) & {"utc", "gmt"} for each in keys)
    offsets = np.array([0.0 if in_utc and not name else _offset(name) for name in zones])
    times = Times(day, hour, np.where(np.isnan(hour), np.nan, offsets[zone]))
    if keys:
        times = _in_users_zone(table, keys[-1], times, [name for name in zones if math.isnan(_offset(name))])
        table.understand(keys[0], times.moments())
    return times


def _column(
    table: Table, key: str, zones: dict[str, int], near: date | None, *, hours: bool
) -> tuple[Ints, Floats, Ints]:
    """Each row's day, its hour, and the number of its zone in `zones`. With `hours`, numbers are hours."""
    cells = table.cells[key]
    if table.sheet and table.sheet.from_1904:
        cells = [c if isinstance(c, str) or not 100 < c < 80_000 else c + _DAYS_TO_1904 for c in cells]
    spellings: dict[str, int] = {}
    codes, clocks, own_zones = [], array("d"), []
    for day, hour, zone in map(lru_cache(1024)(_hour_or_clock if hours else _clock), cells):
        codes.append(spellings.setdefault(day, len(spellings)))
        clocks.append(hour)
        own_zones.append(zones.setdefault(zone, len(zones)) if zone else 0)
    days = ordinals(table, key, list(spellings), np.array(codes, dtype=np.int64), near)
    return days, np.array(clocks), np.array(own_zones, dtype=np.int64)


def _clock(cell: Cell) -> Written:
    """A number below 1 is a spreadsheet's share of a day."""
    if not isinstance(cell, str):
        return ("", 24.0 * cell, "") if 0 <= cell < 1 else split(clean_name(cell))
    read = split(cell)
    if math.isnan(read[1]) and (half := re.fullmatch(r"(?i)\s*(\d\d?)(?:\.(\d\d))? ?([ap])\.?m\.?\s*", cell)):
        return split(f"{half[1]}:{half[2] or '00'} {half[3]}m")
    return read


def _hour_or_clock(cell: Cell) -> Written:
    """A column of times may also have 7 for 07:00, and 07.30 or 730 for 07:30."""
    if len(str(cell)) > len("07:30 pm"):
        return _clock(cell)
    if parts := re.fullmatch(r"([012]\d|[1-9])\.?([0-5]\d)", clean_name(cell)):
        return split(f"{parts[1]}:{parts[2]}")
    if not 0 <= (number := to_number(str(cell).replace(",", "."), ".")) <= DAY:
        return _clock(cell)
    return "", number * DAY if number < 1 else number, ""


def _offset(zone: str) -> float:
    if parts := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        offset = int(parts[2]) + int(parts[3] or 0) / 60
        return math.nan if offset > 14 else -offset if parts[1] == "-" else offset
    return 0.0 if zone in UTC_NAMES else math.nan


def _in_users_zone(table: Table, key: str, times: Times, named_zones: list[str]) -> Times:
    given, source = ~np.isnan(times.offset), table.source
    if source.timezone is None:
        offsets = np.unique(times.offset[given])
        if len(offsets) > 1 or 0 in offsets:
            mend = "pass --timezone NAME" if source.given_by == "flags" else NAME_THE_ZONE
            warn(
                f"{source.path}, column {quoted(table.titles[key])}: the times "
                f"{'have different offsets from' if len(offsets) > 1 else 'are in'} UTC, but are taken for "
                f"local times as written; to convert them, {mend}"
            )
        return times
    zone, dated = zone_named(source.timezone), times.day != NO_DATE
    own = {str(datetime(2026, month, 1, tzinfo=zone).tzname()).lower() for month in (1, 7)}
    for name in (name for name in named_zones if name not in ("", "h", zone.key.lower(), *own)):
        warn(
            f"{source.path}: times in {quoted(name.upper())} are taken for those of {zone.key}; write offsets"
        )
    written, offset = np.nan_to_num(times.hour) + float(DAY) * times.day, times.offset.copy()
    given, local = given & dated, ~given & dated & ~np.isnan(times.hour)
    offset[local] = offsets_from_utc(zone, written[local], wall=True)
    offset[given] = offsets_from_utc(zone, written[given] - times.offset[given])
    day, hour = times.day.copy(), times.hour.copy()
    days, seconds = np.divmod(np.rint(3600 * (hour + offset - times.offset)[given]).astype(np.int64), 86_400)
    day[given] += days
    hour[given] = hour_at_second(seconds)
    if len(days) > 1 and days.all() and not (times.hour[given].any() or times.offset[given].any()):
        warn(
            f"{source.path}, column {quoted(table.titles[key])}: every time is midnight in UTC, which is the "
            f"day before in {zone.key}; if dates alone are meant, write them without a time"
        )
    return Times(day, hour, offset)


def repeated_hours(table: Table, times: Times) -> Flags:
    """The rows in the hour that comes twice when the clocks go back."""
    return np.greater(*_offsets_of_both_passes(table, times))


def with_second_passes(table: Table, times: Times, series: Ints) -> Times:
    """Where a series has one local time twice as the clocks go back, the later row is an hour later."""
    first, second = _offsets_of_both_passes(table, times)
    offset, wall, seen = times.offset.copy(), DAY * times.day + times.hour, set()
    rows = np.flatnonzero((first > second) & (times.offset == first)).tolist()
    newest_first = np.nansum(np.sign(np.diff(wall[np.argsort(series, kind="stable")]))) < 0
    for row in reversed(rows) if newest_first else rows:
        if (series[row], wall[row]) in seen:
            offset[row] = second[row]
        seen.add((series[row], wall[row]))
    return replace(times, offset=offset)


def _offsets_of_both_passes(table: Table, times: Times) -> tuple[Floats, Floats]:
    if table.source.timezone is None:
        return np.zeros(len(times.day)), np.zeros(len(times.day))
    zone = zone_named(table.source.timezone)
    wall = np.nan_to_num(times.hour, nan=12.0) + float(DAY) * times.day
    return offsets_from_utc(zone, wall, wall=True), offsets_from_utc(zone, wall, wall=True, fold=1)


def unreadable(table: Table, key: str, times: Times) -> Iterator[tuple[str, int]]:
    """The key and the index of each filled cell that gave neither a date nor a time of day."""
    keys = [each for each in (key, "time") if each in table.cells]
    # With two columns, a date from one hides a fault in the other.
    rows = np.flatnonzero((times.day == NO_DATE) | (len(keys) > 1)).tolist()
    for each in keys:
        for row in rows:
            cell = table.cells[each][row]
            day, hour, _ = (_clock if each == key else _hour_or_clock)(cell)
            timed = not day and hour >= 0 and (is_clock(cell) or is_number(cell))
            if not (is_blank(cell) or timed or (times.day[row] != NO_DATE and date_in(cell))):
                yield each, row
