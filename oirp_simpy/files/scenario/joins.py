"""Giving the rows of another table to the sites or tanks that they name."""

from collections.abc import Sequence
from typing import Any

from oirp_simpy.files.records import Record, Share
from oirp_simpy.files.tank_index import TankIndex, Tanks
from oirp_simpy.files.tanks import is_of_one_tank
from oirp_simpy.model.errors import InputError, unless_refused
from oirp_simpy.model.messages import counted, listed, quoted, suggestion, warn
from oirp_simpy.tables.table import Table

ADDING_UP = ("capacity", "safe_fill", "initial", "minimum")


def joined_tanks(table: Table, index: TankIndex, label: str = "site") -> list[Tanks]:
    """The tanks of each row. Rows of unknown sites, or of a product with no tank there, are reported."""
    labels, path = table.names(label), table.source.path
    products = table.names("product")
    found, tanks = index.find_all(labels), index.tanks_in_rows(labels, products)
    unknown = [row for row, name in enumerate(labels) if found[name] is None]
    if len(unknown) == len(labels):
        mend = suggestion(labels[0], list(dict.fromkeys(index.sites)))
        raise InputError(f"{table.place(0, label)}: {quoted(labels[0])} is no site, nor is any other; {mend}")
    if unknown:
        rows = listed([f"{quoted(labels[row])} in row {table.rows[row]}" for row in unknown])
        warn(f"{path}: left out {counted(len(unknown), 'row')} of unknown sites: {rows}")
    strays = [
        (found[name], product) for name, product, its in zip(labels, products, tanks, strict=True) if not its
    ]
    if pairs := [
        f"{quoted(product)} at {quoted(index.sites[at])}" for at, product in strays if at is not None
    ]:
        warn(
            f"{path}: left out {counted(len(pairs), 'row')} of a product with no tank: "
            f"{listed(list(dict.fromkeys(pairs)))}; add the tanks, or merge names under [products]"
        )
    return tanks


def join_rows(
    sites: Sequence[Record], rows: Sequence[Record], table: Table, index: TankIndex, label: str
) -> None:
    """A joined value replaces the site's own. Rows of one retailer, such as its tanks, add up their stock."""
    meant = joined_tanks(table, index, label)
    joined: set[tuple[int, str]] = set()
    for row, tanks in zip(rows, meant, strict=True):
        if tanks and "capacity" in row.values:
            row.settle_shares()
        product = row.values.pop("product", "")
        for key in row.values:
            if len(tanks) > 1 and is_of_one_tank(row, key):
                raise row.fault(key, index.why_not_one(sites[tanks[0]].values["location"], product))
            for tank in tanks:
                unless_refused(_join_value, sites[tank], row, key, again=(tank, key) in joined)
                joined.add((tank, key))
        for tank in tanks:
            sites[tank].faulty |= row.faulty
    present = {tank for tanks in meant for tank in tanks}
    absent = [site.name for n, site in enumerate(sites) if n not in present]
    if names := [quoted(name) for name in absent if name.casefold() != "depot"]:
        warn(f"{table.source.path}: has no row for {listed(names)}")


def _join_value(site: Record, row: Record, key: str, *, again: bool) -> None:
    before: Any = site.values.get(key)
    if again and (isinstance(before, Share) or isinstance(row.values[key], Share)):
        raise row.fault(key, "percentages of a site's several tanks cannot add up; give each row a capacity")
    if again and key in ADDING_UP:
        row.values[key] += before
    elif again and row.values[key] != before:
        shown = f"{before:g}" if isinstance(before, float) else quoted(before)
        each = "each site and product" if "product" in site.values else "each site"
        raise row.fault(key, f"{quoted(site.name)} already has {key} {shown}; keep one row for {each}")
    site.take(key, row)
