"""A site, truck or driver as a file gives it: the same keys, from a TOML section or from a table's row."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from oirp_simpy.files.clock import NEEDS_A_CALENDAR, Clock
from oirp_simpy.files.faults import located
from oirp_simpy.files.hours_columns import hours_keys, hours_texts
from oirp_simpy.files.list_cells import factors_in, sizes_in
from oirp_simpy.files.section import Section, factor_keys
from oirp_simpy.model import limits
from oirp_simpy.model.demand import PATTERNS, Demand
from oirp_simpy.model.errors import InputError, refuse, unless_refused
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.messages import gathering_warnings, quoted, warn
from oirp_simpy.model.work_rules import LIMITS
from oirp_simpy.tables.columns import plain_title
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name
from oirp_simpy.tables.units import Unit, unit_in

BOUNDS: dict[str, dict[str, Any]] = {
    "x": {"within": limits.NUMBER},
    "y": {"within": limits.NUMBER},
    "lat": {"within": 90},
    "lon": {"within": 180},
    "capacity": {"positive": True},
    **{key: {"positive": True} for key in ("max_driving_hours", "visits_per_day", *LIMITS)},
}
# Every other key but a pattern and the compartments holds a number.
_HOURS = ("open", "shifts")
_NAMES = ("garage", "truck", "location", "product", "address")
_LISTS_OF_NAMES = ("allowed_trucks", "products", "trucks")
_FLAGS = ("repeat_shifts", "allows_layover")
_YES_OR_NO = {
    **dict.fromkeys(("true", "yes", "y", "1", "x"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_NO_GAUGE = ("inf", "infinity", "∞", "never", "none", "no gauge")
_SHARES_OF_CAPACITY = ("initial", "minimum", "initial_load", "safe_fill")
_PER_DAY = ("holding_cost", "arrivals_per_day")
_OTHER_PERIOD = re.compile(r"\b((hour|week|month|year)(ly)?|annual|annum|yr|wk|p a)\b")
_PER_HOUR = {"min": 60, "mins": 60, "minutes": 60, "sec": 3600, "secs": 3600, "seconds": 3600}
_Made = TypeVar("_Made")


class Share(float):
    """A percentage of a capacity that is not known yet, as a number from 0 to 1."""


@dataclass(frozen=True)
class Column:
    """Where a value stood in a table. It is `named` if the user said that the column holds that key."""

    path: Path | str
    title: str
    named: bool
    unit: Unit | None

    @classmethod
    def of(cls, table: Table, key: str) -> Column:
        title = table.titles[key]
        return cls(
            table.source.path, title, key in table.source.columns, table.units.get(key) or unit_in(title)
        )

    def __str__(self) -> str:
        return f"{self.path}, column {quoted(self.title)}" if self.title else str(self.path)


@dataclass
class Record:
    """`place` is where it is listed, and `places` and `columns` where each of its values was given.

    One that is `faulty` lacks a value that was refused, so what follows from that is no fault of its own.
    """

    name: str
    place: str
    id: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    columns: dict[str, Column | None] = field(default_factory=dict)
    faulty: bool = False

    def set(self, key: str, value: Any, place: str, column: Column | None = None) -> None:
        self.values[key], self.places[key], self.columns[key] = value, place, column

    def take(self, key: str, other: Record) -> None:
        self.set(key, other.values[key], other.places[key], other.columns[key])

    def fill_from(self, other: Record, keys: Iterable[str] | None = None) -> None:
        for key in other.values if keys is None else keys:
            if key in other.values and key not in self.values:
                self.take(key, other)
        self.faulty |= other.faulty

    def given(self, keys: Iterable[str]) -> dict[str, Any]:
        return {key: self.values[key] for key in keys if key in self.values}

    def fault(self, key: str, message: str) -> InputError:
        return InputError(f"{self.places[key]}: {message}")

    def refuse(self, key: str, message: str) -> None:
        refuse(self.fault(key, message))
        self.faulty = True

    def checked(self, make: Callable[..., _Made], *others: Any) -> _Made | None:
        """What `make` gives for this record and the other arguments, or None after a fault."""
        try:
            return make(self, *others)
        except InputError as fault:
            if not self.faulty:
                refuse(fault)
            self.faulty = True
            return None

    def settle_shares(self) -> None:
        """Turn percentages into amounts, in the unit of the capacity."""
        for key, value in self.given(_SHARES_OF_CAPACITY).items():
            if isinstance(value, Share):
                if "capacity" not in self.values:
                    raise self.fault(
                        key, f"is a percentage; give {quoted(self.name)} a capacity, or an amount"
                    )
                self.set(key, value * self.values["capacity"], self.places[key], self.columns["capacity"])

    def check_calendar(self, clock: Clock) -> None:
        """Hours and patterns mean nothing without one."""
        for key, value in self.values.items() if clock.calendar is None else ():
            if key in PATTERNS or (key in _HOURS and not value.always):
                raise self.fault(key, NEEDS_A_CALENDAR)


def record_in(section: Section, name: str, keys: Iterable[str]) -> Record:
    record = Record(name, section.place(), clean_name(section.text("id", "")), faulty=section.misspelt)
    for key in keys:
        if key in section and not (key in ("location", "product", "address") and not _value_in(section, key)):
            if (value := unless_refused(_value_in, section, key)) is None:
                record.faulty = True
            else:
                record.set(key, value, section.place(key))
    return record


def _value_in(section: Section, key: str) -> Any:
    if key in _HOURS:
        return section.hours(key)
    if key in _NAMES:
        return clean_name(section.text(key))
    if key in _LISTS_OF_NAMES:
        return section.names(key)
    if key == "compartments":
        return _sizes(section, key)
    if key in PATTERNS:
        return _pattern(key, section.numbers(key, section.values[key]), section.place(key))
    if key in _FLAGS:
        return section.flag(key)
    if key == "price" and isinstance(section.values[key], dict):
        prices = section.section(key, None)
        return {clean_name(product): prices.number(product) for product in prices.values}
    if key in ("max_driving_hours", "gauge_hours", *LIMITS) and section.values[key] == math.inf:
        return math.inf
    return section.number(key, **BOUNDS.get(key, {}))


def _sizes(section: Section, key: str) -> tuple[float, ...]:
    if not isinstance(section.values[key], list):
        raise section.fault(key, "list the size of each, as [9000, 9000, 6000]")
    if 0 in (sizes := tuple(section.numbers(key, section.values[key]))):
        raise section.fault(key, "one holds nothing; leave it out")
    return sizes


def records_in(table: Table, label: str, keys: Iterable[str]) -> list[Record]:
    """One for each row, named by its `label` column. A blank cell is no value."""
    path = table.source.path
    records = [
        Record(name, f"{path}, row {row}") for name, row in zip(table.names(label), table.rows, strict=True)
    ]
    for key in keys:
        if shown := (hours_keys(table, key) if key in _HOURS else [key] * (key in table.cells)):
            column, values = Column.of(table, shown[0]), _column_values(table, key, shown[0])
            for index, value in enumerate(values):
                if isinstance(value, float) and math.isnan(value):
                    records[index].faulty = True
                elif value is not None:
                    records[index].set(key, value, table.place(index, shown[0]), column)
        elif key in PATTERNS and factor_keys(key)[0] in table.cells:
            _add_factor_columns(records, table, key)
    return records


def _column_values(table: Table, key: str, shown: str) -> Sequence[Any]:
    """None for a blank cell, and NaN for one that is refused, at the column of the key `shown`."""
    if key not in (*_HOURS, *_NAMES, *PATTERNS, *_LISTS_OF_NAMES, *_FLAGS, "compartments"):
        return _numbers(table, key)
    texts = hours_texts(table, key) if key in _HOURS else table.names(key)
    values, faults = dict[str, Any]({"": None}), {}
    with gathering_warnings() as doubts:
        for index, text in enumerate(texts):
            try:
                values[text] = values[text] if text in values else _cell_value(table, index, key, text)
            except InputError as fault:
                values[text] = math.nan
                faults[text] = str(fault).removeprefix(f"{table.place(index, shown)}: ")
    for doubt in doubts:
        warn(f"{Column.of(table, shown)}: {doubt}")
    table.refuse_cells(shown, ((index, faults[text]) for index, text in enumerate(texts) if text in faults))
    table.understand(shown, map(values.get, texts))
    return [values[text] for text in texts]


def _numbers(table: Table, key: str) -> Sequence[float | None]:
    title = plain_title(table.titles[key])
    if key in _SHARES_OF_CAPACITY:
        cells = zip(table.amounts(key, [1.0] * len(table.rows)), table.percentages(key), strict=True)
        return [Share(value) if percent and value is not None else value for value, percent in cells]
    if (
        key in _PER_DAY
        and not re.search(r"\b(day|daily)\b", title)
        and (period := _OTHER_PERIOD.search(title))
    ):
        raise InputError(
            f"{table.source.path}, column {quoted(table.titles[key])}: says {quoted(period[0])}, but {key} "
            "is per day; convert the column and title it so"
        )
    never = [key == "gauge_hours" and clean_name(cell).casefold() in _NO_GAUGE for cell in table.cells[key]]
    if any(never):
        table.cells[key] = ["" if none else cell for none, cell in zip(never, table.cells[key], strict=True)]
    values = table.checked(key, **BOUNDS.get(key, {}))
    values = [math.inf if none else value for none, value in zip(never, values, strict=True)]
    # A first word "min" is short for minimum.
    words = title.removeprefix("min ").split() if key.endswith("_hours") or key in LIMITS else []
    if per_hour := next((_PER_HOUR[word] for word in words if word in _PER_HOUR), None):
        values = [None if value is None else value / per_hour for value in values]
        table.understand(key, values)
    return values


def _cell_value(table: Table, index: int, key: str, text: str) -> Any:
    if key in PATTERNS:
        return _pattern(key, factors_in(text, table.place(index, key)), table.place(index, key))
    if key == "compartments":
        return sizes_in(table, index, key, text)
    if key in _FLAGS:
        if text.casefold() not in _YES_OR_NO:
            raise InputError(f"{quoted(text)} cannot be used; write yes or no")
        return _YES_OR_NO[text.casefold()]
    if key not in _HOURS:
        return [text] if key in _LISTS_OF_NAMES else text
    try:
        return Hours.parse(text)
    except InputError as error:
        mend = table.source.mend(f"columns.{key}", "", otherwise="rename it")
        other = "" if re.search(r"\d:\d", text) else f". If the column holds something else, {mend}"
        raise InputError(f"{error}{other}") from None


def _add_factor_columns(records: list[Record], table: Table, key: str) -> None:
    parts = factor_keys(key)
    for index, factors in enumerate(zip(*map(table.checked, parts), strict=True)):
        if any(factor != factor for factor in factors):
            records[index].faulty = True
        elif None not in factors:
            place = table.place(index, parts[0])
            records[index].set(key, _pattern(key, factors, place), place)
        elif any(factor is not None for factor in factors):
            place = table.place(index, parts[factors.index(None)])
            refuse(f"{place}: is blank; give every factor of the {key}, or none")


def _pattern(key: str, factors: Sequence[float], place: str) -> tuple[float, ...]:
    pattern: dict[str, Any] = {key: tuple(factors)}
    with located(place):
        return getattr(Demand(1.0, **pattern), key)


def require_names(records: list[Record], places: Sequence[str], noun: str, other_mend: str = "") -> None:
    """Those that are refused leave the list."""
    seen: dict[str, Record] = {}
    for record, place in zip(records, places, strict=True):
        if not record.name:
            refuse(f"{place}: the name is blank; give the {noun} one{other_mend}")
        elif (first := seen.setdefault(record.name, record)) is not record:
            refuse(
                f"{place}: duplicate name {quoted(record.name)}, first used in {first.place}; "
                f"give each {noun} its own{other_mend}"
            )
    records[:] = seen.values()
