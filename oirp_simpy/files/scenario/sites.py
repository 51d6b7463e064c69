"""A scenario's sites, gathered from the file itself, from a site table and from tables joined to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Record, record_in, records_in, require_names
from oirp_simpy.files.roads.positions import add_positions, with_position_column
from oirp_simpy.files.roles import ID, NAME, POSITION, SITE, SiteRole
from oirp_simpy.files.scenario.addresses import add_addresses
from oirp_simpy.files.scenario.joins import ADDING_UP, join_rows
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.files.tanks import TANK_KEYS, have_products, index_of, split_by_product
from oirp_simpy.model import limits
from oirp_simpy.model.demand import PATTERNS
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings, listed, quoted, warn
from oirp_simpy.tables.columns import Role, columns_titled
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, read_table, read_whole_table
from oirp_simpy.tables.text import clean_name, name_key

Site = Record

_PLAIN_ROLES = POSITION | {
    "capacity": SiteRole(("capacity", "tank size", "max stock", "maximum stock")),
    "initial": SiteRole(("initial", "initial stock", "starting stock", "opening stock")),
    "arrivals_per_day": SiteRole(("arrivals per day", "customers per day")),
    "mean_size": SiteRole(("mean size",)),
    "size_sd": SiteRole(("size sd",)),
    "holding_cost": SiteRole(("holding cost", "holding cost per day")),
    "lost_sale_cost": SiteRole(("lost sale cost", "lost sales cost", "stockout cost")),
}
# Sought only under a calendar, so that a table with such a column for another purpose keeps its meaning.
_CALENDAR_ROLES = {
    "open": Role(("open", "delivery hours", "delivery window", "opening hours", "opening times"), exact=True),
    "unload_hours": Role(
        ("unload hours", "unloading hours", "unload minutes", "unloading minutes"), exact=True
    ),
    "allowed_trucks": Role(("allowed trucks", "allowed vehicles", "trucks allowed"), exact=True),
    "minimum": Role(("minimum", "minimum stock", "min stock", "safety stock", "safety level"), exact=True),
    **{key: Role((key.replace("_", " "),), exact=True) for key in PATTERNS},
}
# Sought only under a calendar too, and then only where the rows have different products.
_TANK_ROLES = {key: Role((key,), exact=True) for key in TANK_KEYS}
SITE_KEYS = (*_PLAIN_ROLES, *_CALENDAR_ROLES)
_OWN_KEYS = (*SITE_KEYS, *TANK_KEYS, "address")
SITE_COLUMNS = ("name", "id", "position", *_OWN_KEYS)
JOIN_COLUMNS = ("site", "position", *SITE_KEYS, "product", "address")
# Written by `oirp fit`, so that a scenario can notice rates made for another working week.
_WORKING_WEEK = {"days_per_week": SiteRole(("days per week",), exact=True)}


def positions_named(section: Section, key: str, index: TankIndex) -> list[int]:
    """A location stands for all its tanks."""
    positions: list[int] = []
    for name in section.names(key):
        if not (tanks := index.tanks_named(name)):
            raise section.fault(key, index.why_not_one(name))
        positions += tanks
    return positions


def are_inline(root: Section) -> bool:
    return isinstance(root.values["retailers"], list)


def read_sites(root: Section, clock: Clock, products: ProductNames) -> list[Site]:
    """The sites under `retailers`, with the values of every `join`. The depot may be among them."""
    if not root.values.get("retailers"):
        raise root.fault(None, 'no retailers; add `retailers = "sites.csv"` at the top, or [[retailers]]')
    calendar = clock.calendar is not None
    if are_inline(root):
        sections = root.sections("retailers", ("name", "id", *_OWN_KEYS))
        _require_within_limit(root.place(), len(sections))
        sites = [record_in(section, clean_name(section.text("name")), _OWN_KEYS) for section in sections]
        require_names(sites, [section.place("name") for section in sections], "site")
    else:
        source = _source(root, root.section("retailers", SOURCE_KEYS), SITE_COLUMNS)
        sites, table = read_site_table(source, calendar, products)
        _check_working_week(table, clock.days_per_week)
    for section in root.sections("join", SOURCE_KEYS):
        table = join_table(sites, _source(root, section, JOIN_COLUMNS), calendar, products)
        _check_working_week(table, clock.days_per_week)
        _check_conditions(table, root)
    return sites


def _source(root: Section, section: Section, keys: Sequence[str]) -> Source:
    """Beside travel times no coordinates are needed, so a column is not taken for them by its looks."""
    source = section.source(keys)
    return replace(source, columns={"position": "", **source.columns}) if "travel" in root else source


def adds_up(table: Table) -> bool:
    """Whether a joined table has several tanks of one site, with no regard to what they hold."""
    has_amounts = bool(table.cells.keys() & ADDING_UP) and "product" not in table.cells
    return has_amounts and len(set(table.names("site"))) < len(table.rows)


def _check_conditions(table: Table, root: Section) -> None:
    for title in root.conditions("sales") if adds_up(table) else ():
        if columns_titled(table.header, title) and not table.source.where:
            warn(
                f"{table.source.path}: all of a site's rows add up, though [sales] keeps only some by "
                f"{quoted(title)}; give this table a `where` too"
            )


def read_site_table(
    source: Source, calendar: bool = False, products: ProductNames | None = None
) -> tuple[list[Site], Table]:
    """With a column of products, a name that comes again is that of a site with several tanks."""
    labels: dict[str, Role] = {"name": NAME, "id": ID}
    if calendar and shows_products(source):
        labels |= _TANK_ROLES
    rows, table = _read_rows(source, labels, calendar)
    add_addresses(rows, table)
    for row, id_ in zip(rows, table.names("id") if "id" in table.cells else (), strict=False):
        row.id = id_
    sites, places = rows, [table.place(index, "name") for index in range(len(rows))]
    by_site = "product" in table.cells and table.titles.get("location") in (None, table.titles["name"])
    if by_site and len(set(map(name_key, table.names("name")))) < len(rows):
        sites = _sites_of(rows, table, products or ProductNames())
    else:
        require_names(sites, places, "site")
    _require_within_limit(str(source.path), len(sites))
    return sites, table


def shows_products(source: Source) -> bool:
    """Whether a site table under a calendar has a column of products, named or plainly titled."""
    roles = {"name": NAME, "id": ID, "product": _TANK_ROLES["product"], **_PLAIN_ROLES, **_CALENDAR_ROLES}
    with gathering_warnings():
        table = read_table(source, roles, ["name"])
    if "product" not in table.cells:
        return False
    return "product" in source.columns or len(set(map(name_key, table.names("product"))) - {""}) > 1


def _sites_of(rows: list[Site], table: Table, products: ProductNames) -> list[Site]:
    _refuse_blank_products(rows, table)
    first: dict[str, Site] = {}
    for row in rows:
        row.values.pop("location", None)
        site = first.setdefault(name_key(row.name), Site(row.name, row.place, row.id))
        # An id that differs from row to row is the tank's, and several of those may become one retailer.
        site.id = site.id if row.id in ("", site.id) else ""
    sites = list(first.values())
    require_names(sites, [site.place for site in sites], "site")
    split_by_product(sites, rows, products)
    join_rows(sites, rows, table, index_of(sites, products), "name")
    return sites


def _read_rows(source: Source, labels: Mapping[str, Role], calendar: bool) -> tuple[list[Site], Table]:
    """The first of the `labels` names each row."""
    label = next(iter(labels))
    roles = {**labels, **_PLAIN_ROLES, **(_CALENDAR_ROLES if calendar else {}), **_WORKING_WEEK}
    table = read_whole_table(with_position_column(source, roles), roles, [label])
    sites = records_in(table, label, _OWN_KEYS)
    add_positions(sites, table)
    return sites, table


def join_table(
    sites: list[Site], source: Source, calendar: bool = False, products: ProductNames | None = None
) -> Table:
    """A column of products makes a tank of each. Once there are tanks, only one beside capacities does."""
    products, have_tanks = products or ProductNames(), have_products(sites)
    labels = {"site": SITE} | ({"product": TANK_ROLES["product"]} if have_tanks else {})
    rows, table = _read_rows(source, labels, calendar)
    if not table.cells.keys() - {"site", *_WORKING_WEEK}:
        keys = list(SITE_KEYS if calendar else _PLAIN_ROLES)
        raise InputError(f"{source.path}: no column to join; title one {listed(keys, 20)}")
    if "product" in table.cells and (not have_tanks or "capacity" in table.cells):
        _refuse_blank_products(rows, table)
        split_by_product(sites, rows, products)
        _require_within_limit(str(source.path), len(sites))
    join_rows(sites, rows, table, index_of(sites, products), "site")
    return table


def _refuse_blank_products(rows: list[Site], table: Table) -> None:
    for index, row in enumerate(rows):
        if "capacity" in row.values and "product" not in row.values and row.name.casefold() != "depot":
            raise InputError(f"{table.place(index, 'product')}: is blank; say what this tank holds")


def _require_within_limit(place: str, count: int) -> None:
    if count > limits.SITES:
        raise InputError(
            f"{place}: {count:,} sites are past the limit of {limits.SITES:,}; split the network"
        )


def _check_working_week(table: Table, days_per_week: float) -> None:
    if "arrivals_per_day" in table.cells:
        for other in sorted({days for days in table.checked("days_per_week") if days} - {days_per_week}):
            warn(
                f"{table.source.path}: its rates are for {other:g} days a week and the scenario has "
                f"{days_per_week:g}, so a week's demand differs from the log's; fit again with "
                f"--days-per-week {days_per_week:g}, or change [time]"
            )
