"""A table of a TOML file, whose getters refuse a wrong value by naming its place."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

from oirp_simpy.files.faults import located
from oirp_simpy.model.calendar import zone_named
from oirp_simpy.model.demand import PATTERNS
from oirp_simpy.model.errors import InputError, refuse
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.messages import number_fault, quoted, suggestion
from oirp_simpy.tables.source import DATE_ORDERS, LOG_KINDS, Source
from oirp_simpy.tables.text import clean_name, read_document

TABLE_KEYS = ("sheet", "encoding", "decimal", "columns", "where", "ignore")
SOURCE_KEYS = ("file", *TABLE_KEYS)
_HOURS_EXAMPLE = '"Mo-Fr 07:00-17:00; Sa 07:00-12:00"'
_DATED_EXAMPLE = "[[2026-01-05T07:00:00, 2026-01-05T17:00:00]]"
# Keys that are easily sought in the wrong section.
_HOMES = {
    **dict.fromkeys(("start", "holidays", "timezone"), "[time]"),
    **dict.fromkeys(("wage_per_hour", "rest_hours"), "[[drivers]]"),
    "fit_until": "[sales]",
}


class Section:
    def __init__(self, path: Path, values: dict[str, Any], label: str = "", root: Section | None = None):
        self.path, self.values, self.label = path, values, label
        self._root = root or self
        self.known_keys: Sequence[str] = ()
        #: Whether a key was refused as unknown, so that another may seem to be missing.
        self.misspelt = False

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def place(self, key: str | None = None) -> str:
        return ", ".join(part for part in (str(self.path), self.label, key) if part)

    def fault(self, key: str | None, message: str) -> InputError:
        return InputError(f"{self.place(key)}: {message}")

    def allow(self, known: Sequence[str]) -> Section:
        self.known_keys = known
        for key in self.values:
            if key not in known:
                mend = f"give it under {_HOMES[key]}" if key in _HOMES else suggestion(key, known)
                if key in self._root.known_keys:
                    mend = "move it above the first [section]"
                refuse(self.fault(None, f"unknown key {quoted(key)}; {mend}"))
                self.misspelt = True
        return self

    def require(self, key: str) -> Any:
        if key not in self.values:
            raise self.fault(None, f"{key} is missing; add a line `{key} = ...`")
        return self.values[key]

    def number(
        self, key: str, default: float | None = None, *, positive: bool = False, within: float | None = None
    ) -> float:
        """Required unless it has a default."""
        if key not in self.values and default is not None:
            return float(default)
        return self._number(key, self.require(key), positive, within)

    def whole(self, key: str, default: int, *, most: int, positive: bool = True) -> int:
        value = self.number(key, default, positive=positive)
        if not value.is_integer() or value > most:
            raise self.fault(
                key, f"{value:g} cannot be used; give a whole number up to the limit of {most:,}"
            )
        return int(value)

    def numbers(
        self, key: str, values: Any, count: int | None = None, of: str = "", *, gaps: bool = False
    ) -> list[float]:
        """A list of amounts found under `key`: `count` of them, one for each `of`. `gaps` are nan."""
        if not isinstance(values, list):
            raise self.fault(key, f"{quoted(values)} is not a list; write numbers as [1, 2, 3]")
        if count is not None and len(values) != count:
            raise self.fault(key, f"has {len(values)} numbers; give {count}, one for {of}")
        return [
            value
            if gaps and isinstance(value, float) and math.isnan(value)
            else self._number(f"{key}, number {n}", value, False, None)
            for n, value in enumerate(values, 1)
        ]

    def rows(self, key: str, count: int, of: str) -> list[Any]:
        rows = self.require(key)
        if not isinstance(rows, list) or len(rows) != count:
            raise self.fault(key, f"give a list of {count} rows, one for {of}")
        return rows

    def _number(self, key: str, value: Any, positive: bool, within: float | None) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.fault(key, f"{quoted(value)} is not a number; write one, without quotation marks")
        if fault := number_fault(value, positive=positive, within=within):
            raise self.fault(key, fault)
        return float(value)

    def text(self, key: str, default: str | None = None) -> str:
        """Required unless it has a default. A number will do, as for a site named 7."""
        value = self.require(key) if default is None else self.values.get(key, default)
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise self.fault(key, f"{quoted(value)} is not text; put it in quotation marks")
        return str(value)

    def names(self, key: str) -> list[str]:
        """One name or a list of them."""
        value = self.values.get(key, [])
        items = value if isinstance(value, list) else [value]
        return [clean_name(Section(self.path, {key: item}, self.label).text(key)) for item in items]

    def choice(self, key: str, options: Sequence[str]) -> str | None:
        if key not in self.values:
            return None
        if (value := self.text(key).lower()) not in options:
            raise self.fault(key, f"{quoted(value)} cannot be used; give {' or '.join(map(quoted, options))}")
        return value

    def flag(self, key: str) -> bool:
        if not isinstance(value := self.values.get(key, False), bool):
            raise self.fault(key, f"{quoted(value)} cannot be used; write true or false, without quotes")
        return value

    def timezone(self) -> str | None:
        """The one that the file names under [time], for all its tables."""
        if "timezone" not in (time := self._root.section("time", None)):
            return None
        with located(time.place("timezone")):
            return zone_named(time.text("timezone")).key

    def moment(self, key: str, *, zoned: bool = False) -> datetime:
        """A local date and time, which may have an offset if it is `zoned`. A date alone is its midnight."""
        return self._moment(key, self.require(key), zoned)

    def days(self, key: str) -> list[date]:
        """One date or a list of them."""
        value = self.values.get(key, [])
        return [self._moment(key, item).date() for item in (value if isinstance(value, list) else [value])]

    def _moment(self, key: str, value: Any, zoned: bool = False) -> datetime:
        try:
            moment = datetime.fromisoformat(value.strip() if isinstance(value, str) else value.isoformat())
        except (ValueError, AttributeError):
            mend = "write it like 2026-01-05, or 2026-01-05T07:00:00"
            raise self.fault(key, f"{quoted(value)} is not a date; {mend}") from None
        if moment.tzinfo and not zoned:
            raise self.fault(key, f"{quoted(value)} has a time zone; give local time, without one")
        if not 1900 <= moment.year <= 2999:
            raise self.fault(key, f"{quoted(value)} is not between 1900 and 2999; correct the year")
        return moment

    def hours(self, key: str) -> Hours:
        """Weekly hours, as one text or a list of them, or a list of dated [start, end]."""
        value = self.require(key)
        items = value if isinstance(value, list) else [value]
        if items and all(isinstance(item, str) for item in items):
            with located(self.place(key)):
                return Hours.parse("; ".join(items))
        if not all(isinstance(item, list) and len(item) == 2 for item in items):
            mend = f"write them like {_HOURS_EXAMPLE}, or as dated windows like {_DATED_EXAMPLE}"
            raise self.fault(key, f"cannot read the hours {quoted(value)}; {mend}")
        windows = tuple((self._moment(key, start), self._moment(key, end)) for start, end in items)
        with located(self.place(key)):
            return Hours(dated=windows)

    def section(self, key: str, known: Sequence[str] | None) -> Section:
        """`[key]`, empty if absent. Where a section may name a file, the file's name alone will do."""
        label = f"{self.label}, {key}" if self.label else f"[{key}]"
        return self._child(self.values.get(key, {}), label, known)

    def sections(self, key: str, known: Sequence[str]) -> list[Section]:
        """Each `[[key]]`."""
        value = self.values.get(key, [])
        items = value if isinstance(value, list) else [value]
        return [self._child(item, f"[[{key}]] {n}", known) for n, item in enumerate(items, 1)]

    def _child(self, values: Any, label: str, known: Sequence[str] | None) -> Section:
        if isinstance(values, str) and known and "file" in known:
            values = {"file": values}
        if not isinstance(values, dict):
            raise self.fault(label, f"{quoted(values)} is not a section; write it as lines of `key = value`")
        if values.get("name") and isinstance(values["name"], str) and label.startswith("[["):
            label += f" ({clean_name(values['name'])})"
        child = Section(self.path, values, label, self._root)
        return child if known is None else child.allow(known)

    def conditions(self, *keys: str) -> dict[str, list[str]]:
        """The values that `where` keeps in any of the tables under these keys, by the column's title."""
        kept: dict[str, list[str]] = {}
        for key in keys:
            value = self.values.get(key, [])
            for table in value if isinstance(value, list) else [value]:
                if isinstance(table, dict):
                    for title, values in _where(self._child(table, f"[{key}]", None)).items():
                        kept[title] = list(dict.fromkeys([*kept.get(title, []), *values]))
        return kept

    def source(self, keys: Sequence[str]) -> Source:
        """The table that this section names, whose columns may be any of `keys`."""
        options = self.table_options(keys)
        path = self.path.parent / self.text("file").replace("\\", "/")
        if not self.text("file").isprintable() or not path.exists():
            raise self.fault("file", f"there is no {quoted(path)}; give a path from the scenario's folder")
        return Source(path, given_by="scenario", timezone=self.timezone(), **options)

    def table_options(self, keys: Sequence[str]) -> dict[str, Any]:
        """The table keys that are given, as the fields of a `Source`."""
        columns = self.section("columns", [*keys, "unit"])
        options = {
            "sheet": self.text("sheet", ""),
            "encoding": self.text("encoding", ""),
            "decimal": self.choice("decimal", (".", ",")),
            "dates": self.choice("dates", DATE_ORDERS),
            "kind": self.choice("kind", LOG_KINDS),
            "columns": {
                part: title
                for key in columns.values
                if key in columns.known_keys
                for part, title in _titles(columns, key).items()
            },
            "where": _where(self),
            "ignore": self.names("ignore"),
        }
        return {key: value for key, value in options.items() if value}


def _where(table: Section) -> dict[str, list[str]]:
    where = table.section("where", None)
    return {title: where.names(title) for title in where.values}


def factor_keys(pattern: str) -> list[str]:
    """The keys of a pattern's columns, where each factor has its own."""
    return [f"{pattern} {n}" for n in range(1, len(PATTERNS[pattern]) + 1)]


def _titles(columns: Section, key: str) -> dict[str, str]:
    if key not in PATTERNS or not isinstance(columns.values[key], list):
        return {key: clean_name(columns.text(key))}
    titles, keys = columns.names(key), factor_keys(key)
    if len(titles) != len(keys) or not all(titles):
        raise columns.fault(key, f"give {len(keys)} titles, one for each factor, or one for a column of all")
    return {key: ""} | dict(zip(keys, titles, strict=True))


def read_toml(path: Path) -> tuple[Section, str]:
    """The file's top table, and its text."""
    text = read_document(path)
    try:
        # Messages quote values, which fails on those that are nested too deeply.
        repr(values := tomllib.loads(text))
        return Section(path, values), text
    except RecursionError:
        raise InputError(f"{path}: its keys or lists are nested too deeply; write plain keys") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
        raise InputError(f"{path}: not TOML at {quoted(line.strip())}: {error}; {_mend(line)}") from None


def _mend(line: str) -> str:
    if "\\" in line:
        return "write paths with / in place of \\"
    if re.match(r"\s*(open|shifts)\s*=", line):
        return f"write hours in quotation marks, like {_HOURS_EXAMPLE}, or as {_DATED_EXAMPLE}"
    if re.match(r"\s*(start|holidays|fit_until)\s*=", line):
        return "write dates like 2026-01-05, or with a time and its seconds like 2026-01-05T07:00:00"
    if re.search(r"=\s*-?\d+[, ]\d", line):
        return "write numbers with a decimal point and no thousands separators"
    if "=" not in line and not line.lstrip().startswith("["):
        return "a scenario is lines of `key = value`, and `oirp init` writes one around your tables"
    return 'give each key once, with a number or with text in "straight quotation marks"'
