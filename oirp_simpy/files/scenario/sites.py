"""A scenario's sites, gathered from the file itself, from a site table and from tables joined to it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Record, record_in, records_in, require_names
from oirp_simpy.files.roads.positions import add_positions
from oirp_simpy.files.roles import ID, NAME, POSITION, SITE
from oirp_simpy.files.scenario.addresses import add_addresses
from oirp_simpy.files.scenario.joins import ADDING_UP, join_rows
from oirp_simpy.files.scenario.site_columns import CALENDAR_ROLES, PLAIN_ROLES, read_site_columns
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.files.tanks import TANK_KEYS, have_products, index_of, split_by_product
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError, refuse, unless_refused
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.columns import Role, columns_titled
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name, name_key

Site = Record

SITE_KEYS = (*PLAIN_ROLES, *CALENDAR_ROLES)
_OWN_KEYS = (*SITE_KEYS, *TANK_KEYS, "address")
SITE_COLUMNS = ("name", "id", "position", *_OWN_KEYS, "close", "tank")
JOIN_COLUMNS = ("site", "position", *SITE_KEYS, "product", "address", "close", "tank")


def positions_named(section: Section, key: str, index: TankIndex) -> list[int]:
    """A location stands for all its tanks."""
    positions: list[int] = []
    for name in section.names(key):
        if not (tanks := index.tanks_named(name)):
            refuse(section.fault(key, index.why_not_one(name)))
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
        try:
            table = join_table(sites, _source(root, section, JOIN_COLUMNS), calendar, products)
        except InputError as fault:
            refuse(fault)
            for site in sites:
                site.faulty = True
        else:
            _check_working_week(table, clock.days_per_week)
            _check_conditions(table, root)
    return sites


def read_joins_alone(root: Section, clock: Clock) -> None:
    """Find the faults in their cells, though there are no sites to join them to."""
    for section in root.sections("join", SOURCE_KEYS):
        source = _source(root, section, JOIN_COLUMNS)
        unless_refused(_read_rows, source, {"site": SITE}, clock.calendar is not None)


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
    rows, table = _read_rows(source, {"name": NAME, "id": ID}, calendar)
    add_addresses(rows, table)
    for row, id_ in zip(rows, table.names("id"), strict=True):
        row.id = id_
    sites, places = rows, [table.place(index, "name") for index in range(len(rows))]
    by_site = "product" in table.cells and table.titles.get("location") in (None, table.titles["name"])
    if by_site and len(set(map(name_key, table.names("name")))) < len(rows):
        sites = _sites_of(rows, table, products or ProductNames())
    else:
        require_names(sites, places, "site", _name_by_ids(sites, table))
    _require_within_limit(str(source.path), len(sites))
    return sites, table


def _name_by_ids(sites: list[Site], table: Table) -> str:
    """Maps give many sites one brand's name, or none. A few such rows are more likely a slip.

    Returns how the user can name all by their ids, if those tell them apart.
    """
    counts = Counter(site.name for site in sites)
    alike = [site for site in sites if counts[site.name] > 1 or not site.name]
    places = {(site.name, *site.given(POSITION).values()) for site in alike}
    if not alike or not len(places) == len({site.id for site in alike} - {""}) == len(alike):
        return ""
    title = table.titles["id"]
    mend = f"to name all by column {quoted(title)}, {table.source.mend('columns.name', title, otherwise='')}"
    if len(alike) >= max(3, len(sites) / 5):
        for site in alike:
            site.name = f"{site.name} ({site.id})" if site.name else site.id
        shown = listed([quoted(site.name) for site in alike], 3)
        warn(f"{table.source.path}: sites with the same name or none are told apart as {shown}; {mend}")
    return f", or {mend}"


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
    table = read_site_columns(source, labels, calendar)
    sites = records_in(table, next(iter(labels)), _OWN_KEYS)
    add_positions(sites, table)
    for site in sites if "safe_fill" in table.cells else ():
        if "capacity" in site.values and "safe_fill" not in site.values:
            # So that it counts when a site's tanks add up.
            site.set("safe_fill", site.values["capacity"], site.places["capacity"], site.columns["capacity"])
    return sites, table


def join_table(
    sites: list[Site], source: Source, calendar: bool = False, products: ProductNames | None = None
) -> Table:
    """A column of products makes a tank of each. Once there are tanks, only one beside capacities does."""
    products, have_tanks = products or ProductNames(), have_products(sites)
    labels = {"site": SITE} | ({"product": TANK_ROLES["product"]} if have_tanks else {})
    rows, table = _read_rows(source, labels, calendar)
    if not table.cells.keys() - {"site"}:
        keys = list(SITE_KEYS if calendar else PLAIN_ROLES)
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
            refuse(f"{table.place(index, 'product')}: is blank; say what this tank holds")


def _require_within_limit(place: str, count: int) -> None:
    if count > limits.SITES:
        raise InputError(
            f"{place}: {count:,} sites are past the limit of {limits.SITES:,}; split the network"
        )


def _check_working_week(table: Table, days_per_week: float) -> None:
    if "arrivals_per_day" in table.cells:
        for other in sorted(
            {days for days in table.checked("days_per_week") if days and days > 0} - {days_per_week}
        ):
            warn(
                f"{table.source.path}: its rates are for {other:g} days a week and the scenario has "
                f"{days_per_week:g}, so a week's demand differs from the log's; fit again with "
                f"--days-per-week {days_per_week:g}, or change [time]"
            )
