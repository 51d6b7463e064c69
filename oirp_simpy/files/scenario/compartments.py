"""A truck's compartments and the products that it may carry, as files give them."""

import math
from collections import defaultdict
from collections.abc import Sequence

from oirp_simpy.files.list_cells import names_listed
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Record
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model import limits
from oirp_simpy.model.errors import nearest, refuse
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import name_key


def trucks_of_rows(rows: Sequence[Record], table: Table) -> list[Record]:
    """From a row for each compartment, whose capacity is that compartment's. Other values may stand once."""
    by_name: dict[str, list[tuple[str, Record]]] = defaultdict(list)
    for label, row in zip(table.names("compartment"), rows, strict=True):
        by_name[name_key(row.name)].append((label, row))
    return [_truck_of(own) for own in by_name.values()]


def _truck_of(rows: list[tuple[str, Record]]) -> Record:
    first = rows[0][1]
    truck, sizes = Record(first.name, first.place), {}
    for label, row in sorted(rows, key=lambda each: (len(each[0]), each[0])):
        if label in sizes or "capacity" not in row.values:
            if not row.faulty:
                refuse(f"{row.place}: give each compartment of {quoted(row.name)} one row, with its capacity")
            truck.faulty = True
            continue
        truck.fill_from(row)
        sizes[label] = row.values["capacity"]
        for key in sorted(row.values.keys() - {"capacity"}):
            if row.values[key] != truck.values[key]:
                row.refuse(key, f"differs from another row of {quoted(row.name)}; give one value for a truck")
    if sizes:
        truck.set("compartments", tuple(sizes.values()), truck.places["capacity"], truck.columns["capacity"])
        truck.values["capacity"] = sum(sizes.values())
    return truck


def settle_capacity(truck: Record, usual: Record) -> None:
    """The capacity is the compartments' sum. Whichever a truck has of its own overrides the other."""
    if not (sizes := truck.values.get("compartments")):
        if "capacity" not in truck.values and usual.values.get("compartments"):
            truck.set("capacity", sum(usual.values["compartments"]), usual.places["compartments"])
        return
    total, capacity = sum(sizes), truck.values.get("capacity")
    if capacity is not None and math.isclose(total, capacity):
        return
    own = {
        key for key in truck.given(["capacity", "compartments"]) if truck.places[key] != usual.places.get(key)
    }
    if len(sizes) == 1 and total <= limits.COMPARTMENTS and truck.columns["compartments"]:
        raise truck.fault(
            "compartments",
            f"{total:g} looks like their number; list the sizes, as 9000;9000;6000, or ignore the "
            'column with columns.compartments = ""',
        )
    if own == {"capacity"}:
        del truck.values["compartments"]
    elif capacity is None or own == {"compartments"}:
        truck.set("capacity", total, truck.places["compartments"])
    else:
        raise truck.fault(
            "compartments",
            f"add up to {total:g}, but the capacity is {capacity:g}; correct them, or leave the capacity out",
        )


def settle_carried(trucks: Sequence[Record], retailers: Sequence[Record], products: ProductNames) -> None:
    """Each truck's `products` as the retailers spell them. A cell may list several, or say `all`."""
    held = [retailer.values["product"] for retailer in retailers if "product" in retailer.values]
    known = SiteIndex([*{*held, *(name for names in products.merged.values() for name in names)}])
    for truck in trucks:
        texts = truck.values.pop("products", None)
        if texts is not None and (names := names_listed(texts, known)) is not None:
            truck.values["products"] = tuple(dict.fromkeys(map(products.usual, names)))
    carried = dict.fromkeys(name for truck in trucks for name in truck.values.get("products", ()))
    if held and (unheld := [name for name in carried if name not in held]):
        shown = [
            quoted(name) + (f" (did you mean {quoted(close)}?)" if (close := nearest(name, held)) else "")
            for name in unheld
        ]
        warn(f"the trucks' `products` name {listed(shown)}, which no tank holds")
