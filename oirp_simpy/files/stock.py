"""The present stock and the trucks' positions, for `oirp plan`."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from oirp_simpy.files.records import BOUNDS
from oirp_simpy.files.roles import NAME, POSITION, SiteRole
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tank_roles import NOT_THE_STOCK, TANK_ROLES, refuse_heights, tanks_in
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats, Ints, frozen
from oirp_simpy.model.errors import InputError, nearest
from oirp_simpy.model.messages import counted, listed, quoted, suggestion, warn
from oirp_simpy.model.network import DEPOT, Network, Point
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import TruckState
from oirp_simpy.tables.cells import Merged
from oirp_simpy.tables.columns import columns_titled, match_columns, says_percent
from oirp_simpy.tables.header import find_header
from oirp_simpy.tables.sheets import open_sheets
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, read_whole_table, require_every_row, table_under

_STOCK_ROLES = {
    "name": NAME,
    "stock": SiteRole(
        ("stock", "stock level", "inventory", "on hand", "level"),
        ("volume", "quantity", "qty", "balance", "litres", "liters", "gallons", "full", "fill"),
        never=NAME.never | NOT_THE_STOCK | {"sold", "sales", "delivered", "delivery", "order", "ordered"},
    ),
    "capacity": SiteRole(("capacity", "tank size"), any_will_do=True),
} | TANK_ROLES
_TRUCK_ROLES = {
    "truck": SiteRole(("truck", "vehicle", "truck id"), never=frozenset()),
    "load": SiteRole(("load", "on board"), never=frozenset()),
    "at": SiteRole(("at", "location", "position", "site"), exact=True),
} | POSITION
_LISTED_TRUCK = SiteRole(
    ("truck name", "truck", "vehicle", "truck id"), ("name",), never=frozenset(["driver"])
)
# Tonnes read as kilograms, or cubic metres as litres, fill a thousandth of a tank.
_ALL_BUT_EMPTY = 0.0011


def read_stock(
    path: str | os.PathLike[str],
    problem: Problem,
    ids: Sequence[str] = (),
    where: Mapping[str, Sequence[str]] | None = None,
) -> Floats:
    """A row for each retailer, or for each of its tanks, that names it or gives its entry in `ids`.

    `where` keeps rows by those of its columns that the table has.
    """
    table = _stock_table(Source(Path(path)), where or {})
    index = SiteIndex([retailer.name for retailer in problem.retailers], ids)
    _keep_retailers(table, index)
    labels = table.names("name")
    found = index.find_all(labels)
    sites = np.array([found[label] for label in labels], dtype=np.int64)
    seen = set()
    for row, tank in enumerate(zip(sites.tolist(), tanks_in(table, len(sites)), strict=True)):
        if tank in seen:
            raise InputError(
                f"{table.place(row, 'name')}: {quoted(labels[row])} is listed twice; keep one row, or one "
                "for each tank with a column `tank` that tells them apart"
            )
        seen.add(tank)
    stock = np.zeros(len(index.names))
    for row, value in enumerate(table.amounts("stock", _room(table, sites, problem.capacity))):
        if value is None:
            raise InputError(f"{table.place(row, 'stock')}: the stock is blank; give a number of 0 or more")
        # One cell merged over a site's tanks is the stock of them all.
        again = isinstance(table.cells["stock"][row], Merged) and row and sites[row - 1] == sites[row]
        stock[sites[row]] += 0.0 if again else value
        _require_room(table, row, "stock", stock[sites[row]], problem.capacity[sites[row]])
    full = stock / problem.capacity
    like_shares = stock.max() <= 1 and stock.min() < 1 and full.max() <= 0.01
    if full.all() and (like_shares or full.max() <= _ALL_BUT_EMPTY):
        warn(f"{path}: every tank is all but empty; if these are shares or another unit, give the amounts")
    return frozen(np.minimum(stock, problem.capacity))


def _stock_table(source: Source, where: Mapping[str, Sequence[str]]) -> Table:
    with open_sheets(source) as sheets:
        header = find_header(source, sheets, _STOCK_ROLES)
        # Amounts are better than percentages, where a gauge gives both.
        amounts = match_columns(["" if says_percent(t) else t for t in header.titles], _STOCK_ROLES, {})
        if "stock" in amounts.found:
            header.match = amounts
        header.match.loose = [key for key in header.match.loose if key != "capacity"]
        where = {title: values for title, values in where.items() if columns_titled(header.titles, title)}
        table = table_under(replace(source, where=where), header, ["name", "stock"])
    refuse_heights(table, "stock")
    return require_every_row(table)


def _keep_retailers(table: Table, index: SiteIndex) -> None:
    """Rows of other sites are left out, unless one may be a misspelling of a retailer that has no row."""
    labels = table.names("name")
    found = index.find_all(labels)
    others = [row for row, label in enumerate(labels) if found[label] is None]
    if missing := [index.names[n] for n in sorted(set(range(len(index.names))) - set(found.values()))]:
        for row in others[:20]:
            if len(others) == len(labels) or nearest(labels[row], missing):
                _retailer(table, row, "name", labels[row], SiteIndex(missing))
        shown = listed([quoted(name) for name in missing])
        raise InputError(f"{table.source.path}: no stock for {shown}; add a row for every retailer")
    if others:
        rows = listed([f"{quoted(labels[row])} in row {table.rows[row]}" for row in others])
        warn(f"{table.source.path}: left out {counted(len(others), 'row')} of other sites: {rows}")
        table.keep([row for row, label in enumerate(labels) if found[label] is not None])


def _room(table: Table, sites: Ints, capacity: Floats) -> list[float]:
    """What each row's percentage is of: the site's capacity, or the tank's where a site has several."""
    room, several = capacity[sites], np.bincount(sites)[sites] > 1
    if own := np.flatnonzero((several | np.isinf(room)) & table.percentages("stock")).tolist():
        given = table.checked("capacity", positive=True)
        for row in own:
            if given[row] is None and several[row]:
                raise InputError(
                    f"{table.place(row, 'stock')}: percentages of several tanks cannot be added up; give "
                    "amounts, or each tank's `capacity`"
                )
            room[row] = given[row] or np.inf
    return list(room)


def read_trucks(
    path: str | os.PathLike[str], problem: Problem, ids: Sequence[str] = ()
) -> tuple[TruckState, ...]:
    """A row per truck: its `load`, and `at` or coordinates. By default it is as a run starts it.

    Trucks that the scenario lists are matched by name, and come in its order. Others count from 0.
    """
    roles = _TRUCK_ROLES | ({"truck": _LISTED_TRUCK} if problem.fleet.listed else {})
    table = read_whole_table(Source(Path(path)), roles, ["truck"] if problem.fleet.listed else [])
    if not table.cells:
        raise InputError(f"{path}: no known column; title them truck, load, and at, x and y, or lat and lon")
    if len(table.rows) > limits.TRUCKS:
        raise InputError(
            f"{path}: {len(table.rows):,} trucks are past the limit of {limits.TRUCKS:,}; list fewer"
        )
    numbers = _truck_numbers(table, problem)
    # Like trucks may be more in the file than in the scenario.
    kinds = numbers if problem.fleet.listed else [0] * len(numbers)
    capacity = [problem.trucks[kind].capacity for kind in kinds]
    index = SiteIndex([retailer.name for retailer in problem.retailers], ids)
    names = table.names("at") if "at" in table.cells else [""] * len(table.rows)
    trucks = {}
    for row, (load, name, point) in enumerate(
        zip(table.amounts("load", capacity), names, _points(table, problem.network), strict=True)
    ):
        truck = replace(_at_home(problem, kinds[row]), index=numbers[row])
        truck = truck if load is None else replace(truck, load=load)
        _require_room(table, row, "load", truck.load, capacity[row])
        if name and point:
            raise InputError(
                f"{table.place(row, 'at')}: the truck also has coordinates; give one or the other"
            )
        if name:
            truck = _placed(truck, table, row, name, problem, index)
        trucks[truck.index] = replace(truck, place=point) if point else truck
    if absent := [n for n in range(len(problem.fleet.listed)) if n not in trucks]:
        shown = listed([quoted(problem.trucks[n].name) for n in absent])
        warn(f"{path}: has no row for {shown}, taken to be at home and loaded as at the start")
        trucks |= {n: _at_home(problem, n) for n in absent}
    return tuple(trucks[number] for number in sorted(trucks))


def _at_home(problem: Problem, number: int) -> TruckState:
    truck = problem.trucks[number]
    load = truck.capacity if truck.initial_load is None else truck.initial_load
    return TruckState(number, load, problem.garage_of(number))


def _truck_numbers(table: Table, problem: Problem) -> list[int]:
    labels = table.names("truck") if "truck" in table.cells else [""] * len(table.rows)
    index = SiteIndex([truck.name for truck in problem.fleet.listed])
    numbers: list[int] = []
    for row, label in enumerate(labels):
        if (number := index.find(label) if index.names else row) is None:
            mend = suggestion(label, index.names)
            raise InputError(f"{table.place(row, 'truck')}: no truck is named {quoted(label)}; {mend}")
        if number in numbers or (label and label in labels[:row]):
            raise InputError(f"{table.place(row, 'truck')}: {quoted(label)} is listed twice; keep one row")
        numbers.append(number)
    return numbers


def _placed(
    truck: TruckState, table: Table, row: int, name: str, problem: Problem, index: SiteIndex
) -> TruckState:
    """The truck comes at its garage. A name that is both a retailer's and that garage's means the garage."""
    garage = SiteIndex(problem.garages.names if problem.garages else ()).find(name)
    if garage is not None and (truck.place == -2 - garage or index.find(name) is None):
        return replace(truck, place=-2 - garage)
    if index.find(name) is None and name.casefold() in ("depot", "garage"):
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
            raise InputError(f"{table.place(row, next(iter(given)))}: cannot place the truck; {mend}")
        points.append((given[first], given[second]) if given else None)
    return points


def _retailer(table: Table, row: int, key: str, name: str, index: SiteIndex) -> int:
    if (retailer := index.find(name)) is None:
        mend = suggestion(name, index.names)
        raise InputError(f"{table.place(row, key)}: no retailer is named {quoted(name)}; {mend}")
    return retailer


def _require_room(table: Table, row: int, key: str, value: float, capacity: float) -> None:
    if value > capacity and not math.isclose(value, capacity):
        raise InputError(
            f"{table.place(row, key)}: {value:g} is above the capacity of {capacity:g}; lower it"
        )
