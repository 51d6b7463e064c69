"""A table of where the trucks are, and what they have on board."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import cast

from oirp_simpy.files.daily.sections import daily_source, to_scenario_unit
from oirp_simpy.files.daily.times import coming_times
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import BOUNDS
from oirp_simpy.files.roles import POSITION, SiteRole
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import COMPARTMENT, NOT_THE_STOCK, TANK_ROLES
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError, refuse, unless_refused
from oirp_simpy.model.fleet import Truck
from oirp_simpy.model.messages import quoted, suggestion, warn
from oirp_simpy.model.network import DEPOT, Network, Point
from oirp_simpy.model.problem import Problem, Scenario, initial_load
from oirp_simpy.model.products import Cargo
from oirp_simpy.model.state import TruckState
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.unused import is_ignored, unused_columns

_NOT_A_LOAD = frozenset(["delivered", "sold", "ordered", "fuel", "hours", "range", "time"])
_TRUCK_ROLES = {
    "truck": SiteRole(("truck", "vehicle", "truck id"), never=frozenset()),
    "load": SiteRole(
        ("load", "on board"),
        ("quantity", "qty", "volume", "litres", "liters", "gallons", "stock", "remaining"),
        never=NOT_THE_STOCK | _NOT_A_LOAD,
        amount=True,
    ),
    "at": SiteRole(("at", "location", "position", "site"), exact=True),
    "free_at": SiteRole(("free at", "free from", "available at", "available from", "back at"), exact=True),
} | POSITION
_LISTED_TRUCK = SiteRole(
    ("truck name", "truck", "vehicle", "truck id"), ("name",), never=frozenset(["driver"])
)
_CARGO_ROLES = {"product": TANK_ROLES["product"], "compartment": COMPARTMENT}


@dataclass(frozen=True)
class TruckReport:
    """When a truck is `ready`, and perhaps that it is `placed` or `loaded` as in this `state`."""

    state: TruckState
    placed: bool = True
    loaded: bool = True


def read_truck_table(source: Source, listed: bool, products: bool) -> Table:
    """For a scenario whose trucks are `listed` or not, with `products` or without."""
    roles = _TRUCK_ROLES | ({"truck": _LISTED_TRUCK} if listed else {}) | (_CARGO_ROLES if products else {})
    table = read_table(source, roles, ["truck"] if listed else [])
    # Alone, a column such as Stock is more likely one of another table.
    if not table.cells or (
        table.cells.keys() == {"load"} and not re.search("(?i)load|board", table.titles["load"])
    ):
        raise InputError(
            f"{source.path}: no known column; title them truck, load, and at, x and y, or lat and lon"
        )
    if "load" not in table.cells and any(not is_ignored(table, column) for column in unused_columns(table)):
        usual = "empty" if products else "full"
        warn(
            f"{source.path}: has no column `load`, so a truck is taken to be {usual}, "
            "or to have its initial_load"
        )
    return table


def read_trucks(
    path: str | os.PathLike[str], scenario: Scenario, by_name: bool = False
) -> tuple[TruckReport, ...]:
    """A row per truck: its `load`, `at` or coordinates, and `free_at`, as hours from the calendar's start.

    With products it has a row for each `product` or `compartment` that is loaded. Trucks that the scenario
    lists are matched by name, and come in its order. Others count from 0, unless they are to go `by_name`
    too.
    """
    problem = scenario.problem
    source = daily_source(path, "truck_states", scenario.daily_tables, problem.calendar)
    by_name = by_name or bool(problem.fleet.listed)
    table = read_truck_table(source, by_name, bool(problem.products))
    if len(table.rows) > limits.TRUCKS:
        raise InputError(
            f"{path}: {len(table.rows):,} trucks are past the limit of {limits.TRUCKS:,}; list fewer"
        )
    numbers = _truck_numbers(table, problem.trucks if by_name else ())
    # Like trucks may be more in the file than in the scenario.
    kinds = [number or 0 for number in numbers] if by_name else [0] * len(numbers)
    amounts = table.amounts("load", [problem.trucks[kind].capacity for kind in kinds])
    factor = to_scenario_unit(table, "load", scenario.daily_tables)
    loads = [
        load if percent else load and load * factor
        for load, percent in zip(amounts, table.percentages("load"), strict=True)
    ]
    index, points, names = TankIndex.of(scenario), _points(table, problem.network), table.names("at")
    trucks: dict[int, TruckState] = {}
    free_at, placed, filled = coming_times(table, "free_at", problem.calendar), set[int](), set[int]()

    def loaded(row: int, truck: TruckState) -> TruckState:
        load, vehicle = loads[row], problem.trucks[kinds[row]]
        if load is None or math.isnan(load) or (problem.products and not load):
            return truck
        cargo = _with_cargo(table, row, load, truck.cargo, vehicle, scenario) if problem.products else ()
        load += truck.load if problem.products else 0.0
        _require_room(table, row, "load", load, vehicle.capacity)
        return replace(truck, load=load, cargo=cargo)

    for row, (number, kind) in enumerate(zip(numbers, kinds, strict=True)):
        if number is None:
            continue
        truck = trucks.get(number) or TruckState(number, initial_load(problem, kind), problem.garage_of(kind))
        truck = unless_refused(loaded, row, truck) or truck
        if names[row] and points[row]:
            refuse(f"{table.place(row, 'at')}: the truck also has coordinates; give one or the other")
        if names[row]:
            truck = unless_refused(_placed, truck, table, row, names[row], problem, index) or truck
        if (free := free_at[row]) is not None:
            hour = problem.calendar.hour_at(free) if problem.calendar and isinstance(free, date) else free
            truck = replace(truck, ready=max(cast(float, hour), 0.0))
        trucks[number] = replace(truck, place=point) if (point := points[row]) else truck
        placed |= {number} if names[row] or point else set()
        filled |= {number} if loads[row] is not None else set()
    return tuple(TruckReport(trucks[k], k in placed, k in filled) for k in sorted(trucks))


def _with_cargo(
    table: Table, row: int, load: float, cargo: Sequence[Cargo], truck: Truck, scenario: Scenario
) -> tuple[Cargo, ...]:
    """A load without a `compartment`, which counts from 1, fills the first ones that are free."""
    named = table.names("product")[row]
    spellings = ProductNames(scenario.merged_products)
    known = [
        spellings.usual(each) for each in scenario.problem.products if each in (truck.products or [each])
    ]
    if (product := spellings.usual(named) if named else known[0] if len(known) == 1 else "") not in known:
        mend = suggestion(named, known) if named else "name it in a column `product`, with a row for each"
        raise InputError(f"{table.place(row, 'load')}: which product is this? {mend[0].upper()}{mend[1:]}")
    if not truck.compartments:
        total = load + sum(each.quantity for each in cargo if each.product == product)
        return (*(each for each in cargo if each.product != product), Cargo(product, total))
    held = list(cargo) or [Cargo(None, 0.0)] * len(truck.compartments)
    free = [c for c, each in enumerate(held) if each.product is None]
    if (number := table.checked("compartment")[row]) is not None:
        if number - 1 not in free:
            raise InputError(
                f"{table.place(row, 'compartment')}: give each compartment once, from 1 to {len(held)}"
            )
        free = [int(number) - 1]
    _require_room(table, row, "load", load, sum(truck.compartments[c] for c in free))
    for c in free:
        if (part := min(load, truck.compartments[c])) > 0:
            held[c], load = Cargo(product, part), load - part
    return tuple(held)


def _truck_numbers(table: Table, trucks: Sequence[Truck]) -> list[int | None]:
    """None for a row that is refused."""
    labels, index = table.names("truck"), SiteIndex([truck.name for truck in trucks])
    numbers: list[int | None] = []
    for row, label in enumerate(labels):
        fault, number = None, index.find(label) if index.names else len(set(numbers) - {None})
        if index.names and not label:
            fault = "the cell is blank; name the truck in every row"
        elif number is None:
            fault = f"no truck is named {quoted(label)}; {suggestion(label, index.names)}"
        else:
            number = numbers[labels.index(label)] if label and label in labels[:row] else number
            if number in numbers and "product" not in table.cells:
                fault = f"{quoted(label)} is listed twice; keep one row"
        if fault:
            refuse(f"{table.place(row, 'truck')}: {fault}")
        numbers.append(None if fault else number)
    return numbers


def _placed(
    truck: TruckState, table: Table, row: int, name: str, problem: Problem, index: TankIndex
) -> TruckState:
    """The truck comes at its garage. A name that is both a retailer's and that garage's means the garage."""
    garage = SiteIndex(problem.garages.names if problem.garages else ()).find(name)
    if garage is not None and (truck.place == -2 - garage or index.find(name) is None):
        return replace(truck, place=-2 - garage)
    if index.find(name) is None and name.casefold() in (
        "depot",
        "garage",
        problem.depot_at[DEPOT].name.casefold(),
    ):
        return truck if name.casefold() == "garage" else replace(truck, place=DEPOT)
    return replace(truck, place=_retailer(table, row, "at", name, index), delivering=True)


def _points(table: Table, network: Network) -> list[Point | None]:
    first, second = ("lon", "lat") if network.geographic else ("x", "y")
    columns = {key: table.checked(key, **BOUNDS[key]) for key in POSITION}
    points: list[Point | None] = []
    for row in range(len(table.rows)):
        given = {key: value for key, values in columns.items() if (value := values[row]) is not None}
        if given and not (network.can_divert and {first, second} <= given.keys()):
            mend = f"give both {first} and {second}, as the scenario does"
            if not network.can_divert:
                mend = "with a travel-time matrix, name a retailer or the depot in a column `at`"
            refuse(f"{table.place(row, next(iter(given)))}: cannot place the truck; {mend}")
            given = {}
        points.append((given[first], given[second]) if given else None)
    return points


def _retailer(table: Table, row: int, key: str, name: str, index: TankIndex) -> int:
    if (retailer := index.find(name)) is None:
        raise InputError(f"{table.place(row, key)}: {index.why_not_one(name)}")
    return retailer


def _require_room(table: Table, row: int, key: str, value: float, capacity: float) -> None:
    if value > capacity and not math.isclose(value, capacity):
        raise InputError(
            f"{table.place(row, key)}: {value:g} is above the capacity of {capacity:g}; lower it"
        )
