"""How each column of a table was read, in words."""

import math
from datetime import date, datetime, time
from itertools import islice

from oirp_simpy.tables.columns import says_percent
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name
from oirp_simpy.tables.unused import filtering_columns, is_ignored

TITLES = ("column", "role", "unit", "first values")
_VALUES, _WIDEST_VALUE = 3, 48


def columns_read(table: Table) -> list[tuple[str, str, str, str]]:
    """A row for each, under the `TITLES`."""
    return [_column(table, k) for k, title in enumerate(table.header) if title or table.distinct[k]]


def _column(table: Table, column: int) -> tuple[str, str, str, str]:
    title = table.header[column] or f"(number {column + 1})"
    if not (keys := [key for key, its in table.columns.items() if its == column]):
        role = "ignored" if is_ignored(table, column) else "not used"
        role = "where" if column in filtering_columns(table) else role
        return title, role, "", " | ".join(map(_value, islice(table.distinct[column], _VALUES)))
    key = keys[0]
    values = table.understood.get(key, table.cells[key][:_VALUES])
    return (
        title,
        ", ".join(keys) + " (a guess)" * (key in table.loose),
        _unit(table, key),
        " | ".join(map(_value, values)),
    )


def _unit(table: Table, key: str) -> str:
    if any(isinstance(value, datetime) for value in table.understood.get(key, ())):
        return table.source.timezone or ""
    if says_percent(table.titles[key]):
        return "%"
    return "hours" if key.endswith("_hours") else table.units[key].name if key in table.units else ""


def _value(value: object) -> str:
    if isinstance(value, float):
        return "?" if math.isnan(value) else f"{value:.10g}"
    if isinstance(value, date):
        return f"{value:%a} {value.day} {value:%b %Y}" + (
            f" {value:%H:%M}" if isinstance(value, datetime) else ""
        )
    if isinstance(value, time):
        return f"{value:%H:%M}"
    if isinstance(value, tuple | list):
        return "; ".join(map(_value, value))[:_WIDEST_VALUE]
    text = "" if value is None else clean_name(str(value))
    return (text if len(text) <= _WIDEST_VALUE else f"{text[: _WIDEST_VALUE - 3]}...") or "(blank)"
