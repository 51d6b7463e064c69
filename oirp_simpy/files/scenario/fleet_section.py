"""`[fleet]`, and the trucks and drivers that are listed in the scenario or in tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.faults import located
from oirp_simpy.files.records import Record, record_in, records_in, require_names
from oirp_simpy.files.scenario.compartments import settle_capacity
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import Driver, Fleet, Truck, trucks_of
from oirp_simpy.model.messages import listed, quoted, suggestion, warn
from oirp_simpy.tables.columns import Role
from oirp_simpy.tables.table import read_whole_table
from oirp_simpy.tables.text import clean_name

_NOT_A_NAME = frozenset(["driver", "garage", "depot"])
_TRUCK_NAMES = ("truck", "vehicle", "trailer", "tanker", "van")
_SHIFT_ROLES = {
    "shifts": Role(("shifts", "shift", "working hours")),
    "max_driving_hours": Role(("max driving hours", "maximum driving hours", "driving hours")),
}
_TRUCK_ROLES = {
    "capacity": Role(("capacity", "payload")),
    "cost_per_hour": Role(("cost per hour", "hourly cost")),
    "cost_per_distance": Role(("cost per distance", "cost per km")),
    "cost_per_week": Role(("cost per week", "weekly cost")),
    **_SHIFT_ROLES,
    "garage": Role(("garage", "base")),
    "initial_load": Role(("initial load", "starting load")),
    "compartments": Role(
        ("compartments", "compartment sizes", "compartment capacities"),
        never=frozenset(["number", "no", "of"]),
    ),
    "products": Role(("products", "product", "allowed products", "grades")),
}
_DRIVER_ROLES = {
    "truck": Role((*_TRUCK_NAMES, *(f"{noun} name" for noun in _TRUCK_NAMES))),
    **_SHIFT_ROLES,
    "rest_hours": Role(("rest hours", "rest")),
    "wage_per_hour": Role(("wage per hour", "hourly wage", "wage")),
}
_NAME_ROLES = {
    "truck": Role(("name", *_TRUCK_NAMES), ("registration", "plate", "id"), never=_NOT_A_NAME),
    "driver": Role(("name", "driver"), ("id",), never=frozenset(_TRUCK_NAMES)),
}
TRUCK_KEYS, DRIVER_KEYS = tuple(_TRUCK_ROLES), tuple(_DRIVER_ROLES)
HANDLING_KEYS = ("unload_hours", "reload_hours", "travel_cv")


@dataclass(frozen=True)
class FleetRecords:
    """The fleet as it is written, before its garages are found. `usual` has the defaults for a truck."""

    section: Section
    usual: Record
    trucks: list[Record]
    drivers: list[Record]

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
    trucks, drivers = _listed(root, "truck", _TRUCK_ROLES), _listed(root, "driver", _DRIVER_ROLES)
    for record in (usual, *trucks, *drivers):
        record.check_calendar(clock)
    for truck in trucks:
        truck.fill_from(usual)
    return FleetRecords(section, usual, trucks, drivers)


def _listed(root: Section, noun: str, roles: Mapping[str, Role]) -> list[Record]:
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
        source = root.section(key, SOURCE_KEYS).source(["name", *roles])
        required = ["name"] if noun == "truck" else []
        table = read_whole_table(source, {"name": _NAME_ROLES[noun], **roles}, required)
        records = records_in(table, "name", roles)
        places, named = [record.place for record in records], ["name" in table.cells] * len(records)
        # Any column of this table may matter, and its defaults would hide one that was missed.
        unused = [quoted(title) for title in table.header if title and title not in table.titles.values()]
        if unused and not source.columns:
            warn(
                f"{source.path}: {listed(unused)} not used; the keys are {', '.join(roles)}. To end this "
                "warning, name any column under `columns`"
            )
    if len(records) > limits.TRUCKS:
        raise root.fault(key, f"{len(records):,} are past the limit of {limits.TRUCKS:,}; list fewer")
    for index, record in enumerate(records):
        record.name = record.name if named[index] else f"{noun.title()} {index}"
    require_names(records, places, noun)
    return records


def fleet_from(records: FleetRecords) -> Fleet:
    section = records.section
    handling: dict[str, Any] = {key: section.number(key, 0) for key in HANDLING_KEYS}
    count = section.whole("trucks", len(records.trucks) or 1, most=limits.TRUCKS)
    if not any("cost_per_hour" in record.values for record in records.each_kind):
        for record in records.each_kind:
            if "cost_per_distance" in record.values:
                record.set("cost_per_hour", 0.0, record.place)
    for record in (records.usual, *records.trucks):
        settle_capacity(record, records.usual)
    kinds = [_truck(record, section) for record in records.each_kind]
    if not records.trucks:
        alike = {key: getattr(kinds[0], key) for key in TRUCK_KEYS}
        trucks = trucks_of(Fleet(trucks=count, **alike))
        return Fleet(trucks=count, drivers=_drivers(records.drivers, trucks), **alike, **handling)
    if count != len(kinds):
        raise section.fault("trucks", f"is {count}, but {len(kinds)} are listed; remove this line")
    return Fleet.of(kinds, drivers=_drivers(records.drivers, kinds), **handling)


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


def _drivers(records: list[Record], trucks: Sequence[Truck]) -> tuple[Driver, ...]:
    """A driver has the truck's shifts and driving hours unless given others."""
    index, drivers = SiteIndex([truck.name for truck in trucks]), []
    for record in records:
        if "truck" not in record.values and len(trucks) > 1:
            names = listed([quoted(name) for name in index.names])
            raise InputError(f"{record.place}: {quoted(record.name)} has no truck; give one of {names}")
        truck = trucks[find_truck(record, "truck", record.values.get("truck", trucks[0].name), index)]
        values = {key: getattr(truck, key) for key in _SHIFT_ROLES} | record.given(DRIVER_KEYS)
        values["truck"] = truck.name
        drivers.append(Driver(record.name, **values))
    return tuple(drivers)


def find_truck(record: Record, key: str, name: str, trucks: SiteIndex) -> int:
    if (position := trucks.find(name)) is None:
        raise record.fault(key, f"no truck is named {quoted(name)}; {suggestion(name, trucks.names)}")
    return position
