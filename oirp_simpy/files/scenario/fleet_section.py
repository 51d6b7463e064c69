"""`[fleet]`, and the trucks and drivers that are listed in the scenario or in tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.faults import located
from oirp_simpy.files.hours_columns import END_KEYS, find_hours
from oirp_simpy.files.list_cells import names_listed
from oirp_simpy.files.records import Record, record_in, records_in, require_names
from oirp_simpy.files.scenario.compartments import settle_capacity, trucks_of_rows
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tank_roles import COMPARTMENT
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError, unless_refused
from oirp_simpy.model.fleet import HANDLING_KEYS, Driver, Fleet, Truck, drivers_of, trucks_of
from oirp_simpy.model.messages import listed, quoted, suggestion, warn
from oirp_simpy.model.work_rules import TERMS
from oirp_simpy.tables.columns import Role
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name, name_key

_NOT_A_NAME = frozenset(["driver", "garage", "depot"])
_TRUCK_NAMES = ("truck", "vehicle", "trailer", "tanker", "van")
_SHIFT_ROLES = {
    "shifts": Role(("shifts", "shift", "working hours")),
    "max_driving_hours": Role(("max driving hours", "maximum driving hours", "driving hours")),
}
_TERM_ROLES = {
    key: Role((key.replace("_", " "), key.replace("_", " ").replace("hours", "minutes")), exact=True)
    for key in TERMS
}
_TRUCK_ROLES = {
    "capacity": Role(("capacity", "payload"), amount=True),
    "cost_per_hour": Role(("cost per hour", "hourly cost")),
    "cost_per_distance": Role(("cost per distance", "cost per km")),
    "cost_per_week": Role(("cost per week", "weekly cost")),
    **_SHIFT_ROLES,
    "garage": Role(("garage", "base")),
    "initial_load": Role(("initial load", "starting load"), amount=True),
    "compartments": Role(
        ("compartments", "compartment sizes", "compartment capacities"),
        never=frozenset(["number", "no", "of"]),
    ),
    "products": Role(("products", "product", "allowed products", "grades")),
    **_TERM_ROLES,
}
_DRIVER_ROLES = {
    "truck": Role((*_TRUCK_NAMES, *(f"{noun} name" for noun in _TRUCK_NAMES))),
    **_SHIFT_ROLES,
    "rest_hours": Role(("rest hours", "rest")),
    "wage_per_hour": Role(("wage per hour", "hourly wage", "wage")),
    "trucks": Role(tuple(f"{noun}s" for noun in _TRUCK_NAMES), exact=True),
    **_TERM_ROLES,
}
_NAME_ROLES = {
    "truck": Role(("name", *_TRUCK_NAMES), ("registration", "plate", "id"), never=_NOT_A_NAME),
    "driver": Role(("name", "driver"), ("id",), never=frozenset(_TRUCK_NAMES)),
}
TRUCK_KEYS, DRIVER_KEYS = tuple(_TRUCK_ROLES), tuple(_DRIVER_ROLES)


@dataclass(frozen=True)
class FleetRecords:
    """The fleet as it is written, before its garages are found. `usual` has the defaults for a truck.

    It is not `whole` if the list of trucks could not be read.
    """

    section: Section
    usual: Record
    trucks: list[Record]
    drivers: list[Record]
    whole: bool

    @property
    def each_kind(self) -> list[Record]:
        """The listed trucks, or the one description of them all."""
        return self.trucks or [self.usual]


def read_fleet_records(root: Section, clock: Clock) -> FleetRecords:
    section = root.section("fleet", ("trucks", *TRUCK_KEYS, "speed", *HANDLING_KEYS))
    if isinstance(root.values.get("trucks"), int | float):
        raise root.fault("trucks", "lists the trucks or names their table; give their number under [fleet]")
    if isinstance(count := section.values.get("trucks"), str) and not count.strip().isdigit():
        raise section.fault("trucks", "is their number; name a table of them above the first [section]")
    usual = record_in(section, "", TRUCK_KEYS)
    trucks = unless_refused(_listed, root, "truck", _TRUCK_ROLES, clock)
    drivers = unless_refused(_listed, root, "driver", _DRIVER_ROLES, clock)
    for record in (usual, *(trucks or ()), *(drivers or ())):
        record.checked(Record.check_calendar, clock)
    for truck in trucks or ():
        truck.fill_from(usual)
    return FleetRecords(section, usual, trucks or [], drivers or [], trucks is not None)


def _listed(root: Section, noun: str, roles: Mapping[str, Role], clock: Clock) -> list[Record]:
    key = f"{noun}s"
    given = root.values.get(key, [])
    if isinstance(given, dict) and "file" not in given:
        raise root.fault(f"[{key}]", f"names no `file`; start each {noun} with a line [[{key}]]")
    if isinstance(given, list):
        sections = root.sections(key, ("name", *roles))
        records = [record_in(section, clean_name(section.text("name", "")), roles) for section in sections]
        places = [section.place("name") for section in sections]
        named = ["name" in section for section in sections]
    else:
        table = _table(root.section(key, SOURCE_KEYS), noun, roles, clock)
        records = records_in(table, "name", roles)
        if "compartment" in table.cells:
            records = trucks_of_rows(records, table)
        places, named = [record.place for record in records], ["name" in table.cells] * len(records)
    if len(records) > limits.TRUCKS:
        raise root.fault(key, f"{len(records):,} are past the limit of {limits.TRUCKS:,}; list fewer")
    for index, record in enumerate(records):
        record.name = record.name if named[index] else f"{noun.title()} {index}"
    require_names(records, places, noun)
    return records


def _table(section: Section, noun: str, roles: Mapping[str, Role], clock: Clock) -> Table:
    by_row = {"compartment": COMPARTMENT} if noun == "truck" else {}
    source = section.source(["name", *roles, *by_row, END_KEYS["shifts"]])

    def by_content(header: Header) -> None:
        if clock.calendar:
            find_hours(header, source.columns, "shifts")
        found = header.match.found
        names = (
            [name_key(clean_name(cell)) for cell in header.cells(found["name"])] if "name" in found else []
        )
        if "compartments" in found or "capacity" not in found or len(set(names)) == len(names):
            header.release("compartment")

    required = ["name"] if noun == "truck" else []
    return read_table(source, {"name": _NAME_ROLES[noun], **roles, **by_row}, required, by_content)


def fleet_from(records: FleetRecords) -> Fleet | None:
    """None if a truck or a driver has a fault."""
    section = records.section
    handling: dict[str, Any] = {key: section.number(key, 0) for key in HANDLING_KEYS}
    count = section.whole("trucks", len(records.trucks) or 1, most=limits.TRUCKS)
    if not any("cost_per_hour" in record.values for record in records.each_kind):
        for record in records.each_kind:
            if "cost_per_distance" in record.values:
                record.set("cost_per_hour", 0.0, record.place)
    for record in (records.usual, *records.trucks):
        record.checked(settle_capacity, records.usual)
    kinds = [truck for record in records.each_kind if (truck := record.checked(_truck, section))]
    index = SiteIndex(truck_names(records))
    crews = [record.checked(_trucks_driven, index) for record in records.drivers]
    if len(kinds) < len(records.each_kind) or None in crews:
        return None
    drivers = tuple(
        _driver(record, kinds[crew[0] if records.trucks else 0], [index.names[truck] for truck in crew])
        for record, crew in zip(records.drivers, cast(list[list[int]], crews), strict=True)
    )
    if not records.trucks:
        alike = {key: getattr(kinds[0], key) for key in TRUCK_KEYS}
        return Fleet(trucks=count, drivers=drivers, **alike, **handling)
    if count != len(kinds):
        raise section.fault("trucks", f"is {count}, but {len(kinds)} are listed; remove this line")
    return Fleet.of(kinds, drivers=drivers, **handling)


def truck_names(records: FleetRecords) -> list[str]:
    count = records.section.whole("trucks", 1, most=limits.TRUCKS)
    return [truck.name for truck in records.trucks] or [truck.name for truck in trucks_of(Fleet(1, 0, count))]


def _truck(record: Record, fleet: Section) -> Truck:
    record.settle_shares()
    values = record.given(TRUCK_KEYS)
    for key in ("capacity", "cost_per_hour"):
        if key not in values and not record.name:
            fleet.require(key)
        if key not in values:
            raise InputError(
                f"{record.place}: {quoted(record.name)} has no {key}; give it for the truck or under [fleet]"
            )
    if values.get("initial_load", 0) > values["capacity"]:
        which = quoted(record.name) if record.name else "a truck"
        raise record.fault(
            "initial_load",
            f"{values['initial_load']:g} is above {which}'s capacity of {values['capacity']:g}; lower it",
        )
    with located(record.place):
        return Truck(record.name, **values)


def _trucks_driven(record: Record, trucks: SiteIndex) -> list[int]:
    """Either key may list several."""
    if not (given := record.given(["truck", "trucks"])) and len(trucks.names) > 1:
        names = listed([quoted(name) for name in trucks.names])
        raise InputError(f"{record.place}: {quoted(record.name)} has no truck; give one of {names}")
    found = []
    for key, value in given.items():
        named = names_listed([value] if key == "truck" else value, trucks)
        found += [
            find_truck(record, key, name, trucks) for name in (trucks.names if named is None else named)
        ]
    if given and not found:
        raise record.fault("trucks", "is empty; name at least one, or remove the driver")
    return list(dict.fromkeys(found)) or [0]


def _driver(record: Record, kind: Truck, trucks: list[str]) -> Driver:
    """A driver has the first truck's shifts and driving hours unless given others."""
    values = {key: getattr(kind, key) for key in _SHIFT_ROLES} | record.given(DRIVER_KEYS)
    values |= {"truck": trucks[0], "trucks": trucks if len(trucks) > 1 else ()}
    return Driver(record.name, **values)


def warn_of_driverless(fleet: Fleet, path: Path) -> None:
    """Beside listed drivers, a truck with no driver and no shifts has likely lost its driver's row."""
    unlisted = drivers_of(fleet)[len(fleet.drivers) :] if fleet.drivers else ()
    if trucks := [quoted(driver.truck) for driver in unlisted if driver.shifts is None]:
        warn(
            f"{path}: no driver is listed for {listed(trucks)}, which therefore works at any hour, unpaid; "
            'give it a driver or `shifts` ("off" parks it), and a driver who is away an outage'
        )


def find_truck(record: Record, key: str, name: str, trucks: SiteIndex) -> int:
    if (position := trucks.find(name)) is None:
        raise record.fault(key, f"no truck is named {quoted(name)}; {suggestion(name, trucks.names)}")
    return position
