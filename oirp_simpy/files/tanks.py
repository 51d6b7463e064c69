"""Sites with several products: a retailer for each, and what those of one location have in common."""

from collections import defaultdict
from collections.abc import Sequence

from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Record, Share, require_names
from oirp_simpy.files.roles import POSITION
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted
from oirp_simpy.tables.text import name_key

TANK_KEYS = ("location", "product")
_OF_ONE_TANK = ("capacity", "safe_fill", "initial", "minimum", "arrivals_per_day")
_OF_A_LOCATION = (*POSITION, "open", "unload_hours", "allows_layover")


def index_of(sites: Sequence[Record], products: ProductNames | None = None) -> TankIndex:
    return TankIndex(
        [site.name for site in sites],
        [site.id for site in sites],
        [site.values.get("location") for site in sites],
        [site.values.get("product") for site in sites],
        products.merged if products else None,
    )


def have_products(sites: Sequence[Record]) -> bool:
    return any("product" in site.values for site in sites)


def site_name(site: Record) -> str:
    return str(site.values.get("location", site.name))


def tank_name(site: str, product: str) -> str:
    return f"{site} {product}".strip()


def is_of_one_tank(record: Record, key: str) -> bool:
    """Whether the value is an amount, which cannot hold for each of a site's tanks as a cost can."""
    return key in _OF_ONE_TANK and not isinstance(record.values[key], Share)


def split_by_product(sites: list[Record], rows: Sequence[Record], products: ProductNames) -> None:
    """Each site that has no product gives way to a tank for each that the rows of its name have."""
    found = index_of(sites).find_all(row.name for row in rows)
    rows_at: dict[int | None, dict[str, Record]] = defaultdict(dict)
    for row in rows:
        if "product" in row.values:
            rows_at[found[row.name]].setdefault(products.usual(row.values["product"]), row)
    tanks = []
    for position, site in enumerate(sites):
        own = {} if "product" in site.values else rows_at[position]
        tanks += [_tank(site, product, row, alone=len(own) == 1) for product, row in own.items()] or [site]
    require_names(tanks, [tank.place for tank in tanks], "tank")
    sites[:] = tanks


def _tank(site: Record, product: str, row: Record, *, alone: bool) -> Record:
    tank = Record(tank_name(site.name, product), site.place, site.id, faulty=site.faulty)
    for key in site.values:
        if alone or not is_of_one_tank(site, key):
            tank.take(key, site)
        elif key not in row.values:
            raise site.fault(
                key,
                f"is for all of {quoted(site.name)}, which has several products; give each its {key} in a "
                "joined table of tanks instead",
            )
    tank.set("product", product, row.places["product"])
    tank.set("location", site_name(site), site.place)
    return tank


def settle_tanks(sites: Sequence[Record], products: ProductNames) -> None:
    """One spelling for each product and location, whose place and hours need be given only once."""
    locations: dict[str, list[Record]] = defaultdict(list)
    for site in sites:
        if "product" in site.values:
            site.values["product"] = products.usual(site.values["product"])
        if "location" in site.values:
            locations[name_key(site.values["location"])].append(site)
    for tanks in locations.values():
        for tank in tanks:
            tank.values["location"] = tanks[0].values["location"]
        for key in _OF_A_LOCATION:
            _share(key, tanks)
        addressed = next((tank for tank in tanks if "address" in tank.values), tanks[0])
        for tank in tanks:
            tank.fill_from(addressed, ["address"])


def _share(key: str, tanks: list[Record]) -> None:
    if (first := next((tank for tank in tanks if key in tank.values), None)) is None:
        return
    for tank in tanks:
        tank.fill_from(first, [key])
        if tank.values[key] != first.values[key]:
            column = tank.columns["location"]
            other = '. If that column means something else, set columns.location = ""'
            tank.refuse(
                key,
                f"differs from that of {quoted(first.name)}, though both have the location "
                f"{quoted(site_name(tank))}; give it once{other * bool(column and not column.named)}",
            )


def require_products(retailers: Sequence[Record]) -> None:
    """All have one, or none."""
    if have_products(retailers) and (bare := [site for site in retailers if "product" not in site.values]):
        raise InputError(
            f"{bare[0].place}: no product is given for {listed([quoted(site.name) for site in bare])}; give "
            "each a `product`, or a row in the table of tanks, or `skip` it"
        )
