"""The present stock and the trucks' positions, for `oirp plan`."""

import os
from pathlib import Path

import numpy as np

from oirp_simpy.files.roles import NAME, POSITION, SiteRole
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.sites import BOUNDS
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, suggestion
from oirp_simpy.model.network import DEPOT, Network, Point
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.state import TruckState
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, read_whole_table

_STOCK_ROLES = {"name": NAME, "stock": SiteRole(("stock", "stock level", "inventory", "on hand", "level"))}
_TRUCK_ROLES = {
    "truck": SiteRole(("truck", "vehicle", "truck id"), never=frozenset()),
    "load": SiteRole(("load", "on board"), never=frozenset()),
    "at": SiteRole(("at", "location", "position", "site"), exact=True),
} | POSITION


def read_stock(path: str | os.PathLike[str], problem: Problem) -> Floats:
    """A table with the columns `name` and `stock`, and a row for every retailer in any order."""
    table = read_whole_table(Source(Path(path)), _STOCK_ROLES, ["name", "stock"])
    index = SiteIndex([retailer.name for retailer in problem.retailers])
    stock = np.full(len(index.names), np.nan)
    for row, (name, value) in enumerate(zip(table.names("name"), table.checked("stock"), strict=True)):
        retailer = _retailer(table, row, "name", name, index)
        if not np.isnan(stock[retailer]):
            raise InputError(f"{table.place(row, 'name')}: {quoted(name)} is listed twice; keep one row")
        if value is None:
            raise InputError(f"{table.place(row, 'stock')}: the stock is blank; give a number of 0 or more")
        _require_room(table, row, "stock", value, problem.capacity[retailer])
        stock[retailer] = value
    if missing := [quoted(index.names[retailer]) for retailer in np.flatnonzero(np.isnan(stock))]:
        raise InputError(f"{path}: no stock for {listed(missing)}; add a row for every retailer")
    return frozen(stock)


def read_trucks(path: str | os.PathLike[str], problem: Problem) -> tuple[TruckState, ...]:
    """A row per truck, numbered from 0 in the order listed: its `load`, and `at` or coordinates."""
    table = read_whole_table(Source(Path(path)), _TRUCK_ROLES, [])
    if not table.cells:
        raise InputError(f"{path}: no known column; title them truck, load, and at, x and y, or lat and lon")
    if len(table.rows) > limits.TRUCKS:
        raise InputError(
            f"{path}: {len(table.rows):,} trucks are past the limit of {limits.TRUCKS:,}; list fewer"
        )
    if "truck" in table.cells:
        labels = table.names("truck")
        for row, label in enumerate(labels):
            if label and label in labels[:row]:
                raise InputError(
                    f"{table.place(row, 'truck')}: {quoted(label)} is listed twice; keep one row"
                )
    index = SiteIndex([retailer.name for retailer in problem.retailers])
    names = table.names("at") if "at" in table.cells else [""] * len(table.rows)
    trucks = []
    for row, (load, name, point) in enumerate(
        zip(table.checked("load"), names, _points(table, problem.network), strict=True)
    ):
        load = problem.fleet.capacity if load is None else load
        _require_room(table, row, "load", load, problem.fleet.capacity)
        if name and point:
            raise InputError(
                f"{table.place(row, 'at')}: the truck also has coordinates; give one or the other"
            )
        if name and (name.casefold() != "depot" or index.find(name) is not None):
            trucks.append(TruckState(row, load, _retailer(table, row, "at", name, index), delivering=True))
        else:
            trucks.append(TruckState(row, load, point or DEPOT))
    return tuple(trucks)


def _retailer(table: Table, row: int, key: str, name: str, index: SiteIndex) -> int:
    if (retailer := index.find(name)) is None:
        mend = suggestion(name, index.names)
        raise InputError(f"{table.place(row, key)}: no retailer is named {quoted(name)}; {mend}")
    return retailer


def _require_room(table: Table, row: int, key: str, value: float, capacity: float) -> None:
    if value > capacity:
        raise InputError(
            f"{table.place(row, key)}: {value:g} is above the capacity of {capacity:g}; lower it"
        )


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
