"""The site or tank that each row of a log is about."""

import numpy as np

from oirp_simpy.files.logs.skipped_rows import Sieve
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tanks import tank_name
from oirp_simpy.model import limits
from oirp_simpy.model.arrays import Ints
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import name_key


def _pairs(table: Table, by_product: bool) -> tuple[list[tuple[str, str]], Ints]:
    """The different pairs of site and product, and which of them each row has."""
    sites, site = table.distinct_names("site")
    if not by_product:
        return [(name, "") for name in sites], site
    products, product = table.distinct_names("product")
    codes, pair = np.unique(site * len(products) + product, return_inverse=True)
    return [(sites[code // len(products)], products[code % len(products)]) for code in codes.tolist()], pair


def tanks_sold(sieve: Sieve, products: ProductNames) -> TankIndex:
    """The sites of the kept rows, in the order met; or their tanks, if the column of products is named."""
    table = sieve.table
    if by_product := bool(table.source.columns.get("product")):
        sieve.drop_blanks("product")
    pairs, pair = _pairs(table, by_product)
    spellings: dict[str, str] = {}
    held: dict[str, dict[str, None]] = {}
    for site, product in (pairs[each] for each in dict.fromkeys(pair[sieve.kept].tolist())):
        held.setdefault(spellings.setdefault(name_key(site), site), {})[products.usual(product)] = None
    tanks = [(site, product) for site, its in held.items() for product in its]
    if len(tanks) > limits.SITES:
        raise InputError(
            f"{table.source.path}, column {quoted(table.titles['site'])}: {len(tanks):,} "
            f"{'tanks' if by_product else 'sites'} are past the limit of {limits.SITES:,}; check that "
            "this is the column of sites"
        )
    if not by_product:
        return TankIndex(list(held))
    names, sites, grades = [tank_name(*t) for t in tanks], [t[0] for t in tanks], [t[1] for t in tanks]
    return TankIndex(names, (), sites, grades, products.merged)


def tank_of_rows(sieve: Sieve, index: TankIndex) -> Ints:
    """Each kept row's position in the index. Those that fit no tank of their site are left out."""
    table = sieve.table
    by_product = any(index.products) and "product" in table.cells
    pairs, pair = _pairs(table, by_product)
    labels, products = [site for site, _ in pairs], [product for _, product in pairs]
    meant = index.tanks_in_rows(labels, products)
    counts = np.array([len(tanks) for tanks in meant], dtype=np.int64)[pair]
    if by_product:
        unsaid = np.array([not product for product in products], dtype=np.bool_)[pair]
        sieve.drop(unsaid & (counts > 1), "nothing", "product")
        found = index.find_all(labels)
        strays: dict[str, dict[str, None]] = {}
        for each in np.unique(pair[sieve.kept & (counts == 0)]).tolist():
            if (tank := found[labels[each]]) is not None:
                strays.setdefault(products[each], {})[quoted(index.sites[tank])] = None
        shown = "; ".join(f"{quoted(name)} at {listed([*at], 3)}" for name, at in list(strays.items())[:8])
        mend = "add the tanks, or merge names under [products]"
        sieve.drop(counts == 0, "a product that has no tank there", "product", note=f": {shown}; {mend}")
    for row in np.flatnonzero(sieve.kept & (counts > 1)).tolist():
        site, product = index.sites[meant[pair[row]][0]], products[pair[row]]
        mend = table.source.mend("columns.product", "TITLE", otherwise="title it so")
        other = "" if by_product or not any(index.products) else f". For a column of another title, {mend}"
        raise InputError(f"{table.place(row, 'site')}: {index.why_not_one(site, product)}{other}")
    return np.array([tanks[0] if tanks else -1 for tanks in meant], dtype=np.int64)[pair]
