"""Shifts or opening hours in a table: in one column, in a pair of columns, or in those for each weekday."""

import re
from collections import defaultdict
from collections.abc import Collection

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.model.written_hours import WEEKDAYS, weekday_named
from oirp_simpy.tables.cells import Cell
from oirp_simpy.tables.columns import plain_title, words_of
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.times import is_clock

#: The key of the column of ends, where that of the hours has only their starts.
END_KEYS = {"open": "close", "shifts": "shift_end"}
_STARTS = frozenset(["open", "opens", "opening", "start", "starts", "begin", "from", "earliest", "ready"])
_ENDS = frozenset(["close", "closes", "closing", "end", "ends", "finish", "to", "until", "latest", "due"])
_OTHER_HOURS = frozenset(
    ["closed", "lunch", "break", "peak", "busy", "no", "not", "restricted", "curfew", "ban"]
)
_OF_DELIVERIES = frozenset(["delivery", "deliveries", "receiving", "window", "tw"])
_DAYS = ("", *(name[:2] for name in WEEKDAYS))
_SHUT = re.compile(r"closed|off|n/?a|[-–—]", re.IGNORECASE)


def find_hours(header: Header, given: Collection[str], key: str) -> None:
    """Claim the columns that hold the hours of this key, unless one with its title holds them whole."""
    found, end = header.match.found, END_KEYS[key]
    if key in header.match.rivals or (key in given and key not in found) or end in found:
        return
    if key in found and not header.holds(found[key], is_clock):
        return
    columns: dict[str, list[int]] = defaultdict(list, {key: [found[key]]} if key in found else {})
    weekdays = {}
    for column, title in header.free().items():
        words = words_of(title)
        days = {n for word in words if len(word) > 1 and (n := weekday_named(word)) is not None}
        day = _DAYS[days.pop() + 1] if len(days) == 1 else ""
        if words & _OTHER_HOURS or days:
            continue
        if words & (_STARTS | _ENDS) and header.holds(column, _is_edge):
            columns[f"{end if words & _ENDS else key} {day}".strip()].append(column)
        elif day and (len(words - {"hours"}) == 1 or header.holds(column, _is_day)):
            weekdays[column] = day
    # Columns of weekdays may as well hold ticks or factors. If one has hours, a fault in another is refused.
    if any(
        header.holds(c, _is_day) and any(re.search(r"\d", str(x)) for x in header.cells(c)) for c in weekdays
    ):
        for column, day in weekdays.items():
            columns[f"{key} {day}"].append(column)
    chosen = {
        part: its[0] for part, each in columns.items() if len(its := _for_deliveries(header, each)) == 1
    }
    for day in _DAYS:
        start, stop = (chosen.get(f"{part} {day}".strip()) for part in (key, end))
        if start is not None and (stop is not None or (day and not any(map(is_clock, header.cells(start))))):
            for part, edge in ((key, start), (end, stop)):
                guessed = edge is not None and not day and plain_title(header.titles[edge]) != part
                header.claim(f"{part} {day}".strip(), edge, guessed=guessed and part not in found)
    if not any(part.startswith(key) for part in found):
        header.claim(key, header.lone(_is_plainly_hours, _OTHER_HOURS), guessed=True)


def _for_deliveries(header: Header, columns: list[int]) -> list[int]:
    return [column for column in columns if words_of(header.titles[column]) & _OF_DELIVERIES] or columns


def _is_edge(cell: Cell) -> bool:
    return is_clock(cell) or bool(_SHUT.fullmatch(str(cell).strip()))


def _is_day(cell: Cell) -> bool:
    try:
        with gathering_warnings():
            return bool(_SHUT.fullmatch(str(cell).strip()) or Hours.parse(str(cell)))
    except InputError:
        return False


def _is_plainly_hours(cell: Cell) -> bool:
    """A range such as 1-5 may be of anything."""
    return bool(re.search(r"(?i)\d:\d|\d ?[ap]\.?m|24 ?[/h]", str(cell))) and _is_day(cell)


def hours_keys(table: Table, key: str) -> list[str]:
    """Those of the table's columns that hold the hours of this key, or their starts."""
    return [part for day in _DAYS if (part := f"{key} {day}".strip()) in table.cells]


def hours_texts(table: Table, key: str) -> list[str]:
    """Each row's hours as one text, which is blank if all its cells are. A blank weekday is not named."""
    rules = []
    for part in hours_keys(table, key):
        day = part.removeprefix(key)
        paired = (end := END_KEYS[key] + day) in table.cells
        times = [
            _range(start, stop) if paired else "off" if day and _SHUT.fullmatch(start) else start
            for start, stop in zip(table.names(part), table.names(end), strict=True)
        ]
        rules.append([f"{day} {text}".strip() if text else "" for text in times])
    return ["; ".join(filter(None, row)) for row in zip(*rules, strict=True)]


def _range(start: str, end: str) -> str:
    if _SHUT.fullmatch(start) or _SHUT.fullmatch(end):
        return "off"
    return f"{start or '00:00'}-{end or '24:00'}" if end or is_clock(start) else start
