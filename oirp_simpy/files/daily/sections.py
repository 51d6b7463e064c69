"""`[readings]`, `[orders]` and the like: how to read the tables that are given each day."""

import os
from pathlib import Path

from oirp_simpy.files.records import Column
from oirp_simpy.files.roles import POSITION
from oirp_simpy.files.section import TABLE_KEYS, Section
from oirp_simpy.files.units import conversion, scenario_unit
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.model.readings import DailyTables
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.units import unit_named

#: The keys of each table's `columns`.
DAILY_SECTIONS = {
    "readings": ("name", "stock", "ullage", "capacity", "tank", "product", "date", "time"),
    "orders": ("name", "quantity", "by", "time", "product", "status", "from", "most", "truck"),
    "deliveries": ("name", "quantity", "date", "time", "product", "truck", "full"),
    "outages": ("name", "from", "to", "product"),
    "truck_states": ("truck", "load", "at", *POSITION, "product", "compartment", "free_at"),
}


def read_daily_tables(root: Section) -> DailyTables:
    keys = {
        name: root.section(name, (*TABLE_KEYS, "dates")).table_options(columns)
        for name, columns in DAILY_SECTIONS.items()
        if name in root and not (name == "outages" and _has_own_outages(root))
    }
    if (unit := unit_named(root.text("unit", ""))) is None and "unit" in root:
        mend = 'give one such as "litres", "m3", "US gallons" or "kg", or leave it out'
        raise root.fault("unit", f"{quoted(root.text('unit'))} is no unit of volume or mass; {mend}")
    return DailyTables(keys, unit.name if unit else None)


def _has_own_outages(root: Section) -> bool:
    """Whether `outages` gives the scenario's own, and does not describe the day's table."""
    return not isinstance(given := root.values["outages"], dict) or "file" in given


def daily_source(
    path: str | os.PathLike[str], name: str, daily: DailyTables, calendar: Calendar | None
) -> Source:
    """The day's file, with the keys of the section of this `name`."""
    timezone = calendar.timezone if calendar else None
    return Source(Path(path), given_by=f"[{name}]", timezone=timezone, **daily.keys.get(name, {}))


def to_scenario_unit(table: Table, key: str, daily: DailyTables) -> float:
    """What the amounts of this key are multiplied by."""
    if key not in table.cells or not (column := Column.of(table, key)).unit:
        return 1.0
    if daily.unit is None and column.unit.size() >= 100:
        warn(
            f"{column}: is in {column.unit.name}, and the scenario names no unit, so it is taken to count "
            'in those too; to confirm that or to convert, add a line like `unit = "litres"` at its top'
        )
    return conversion(column, scenario_unit(daily.unit))
