"""A scenario's sites, gathered from the file itself, from a site table and from tables joined to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.positions import add_positions, with_position_column
from oirp_simpy.files.records import Record, Share, record_in, records_in, require_names
from oirp_simpy.files.roles import ID, NAME, POSITION, SITE, SiteRole
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model import limits
from oirp_simpy.model.demand import PATTERNS
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted, listed, quoted, suggestion, warn
from oirp_simpy.tables.columns import Role, columns_titled
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, read_whole_table
from oirp_simpy.tables.text import clean_name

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
SITE_KEYS = (*_PLAIN_ROLES, *_CALENDAR_ROLES)
SITE_COLUMNS = ("name", "id", "position", *SITE_KEYS)
JOIN_COLUMNS = ("site", "position", *SITE_KEYS)
# Written by `oirp fit`, so that a scenario can notice rates made for another working week.
_WORKING_WEEK = {"days_per_week": SiteRole(("days per week",), exact=True)}
_ADDING_UP = ("capacity", "initial", "minimum")


def index_of(sites: list[Site]) -> SiteIndex:
    return SiteIndex([site.name for site in sites], [site.id for site in sites])


def positions_named(section: Section, key: str, index: SiteIndex) -> list[int]:
    positions = []
    for name in section.names(key):
        if (position := index.find(name)) is None:
            raise section.fault(key, f"no retailer is named {quoted(name)}; {suggestion(name, index.names)}")
        positions.append(position)
    return positions


def are_inline(root: Section) -> bool:
    return isinstance(root.values["retailers"], list)


def read_sites(root: Section, clock: Clock) -> list[Site]:
    """The sites under `retailers`, with the values of every `join`. The depot may be among them."""
    if not root.values.get("retailers"):
        raise root.fault(None, 'no retailers; add `retailers = "sites.csv"` at the top, or [[retailers]]')
    calendar = clock.calendar is not None
    if are_inline(root):
        sections = root.sections("retailers", ("name", "id", *SITE_KEYS))
        _require_within_limit(root.place(), len(sections))
        sites = [record_in(section, clean_name(section.text("name")), SITE_KEYS) for section in sections]
        require_names(sites, [section.place("name") for section in sections], "site")
    else:
        source = _source(root, root.section("retailers", SOURCE_KEYS), SITE_COLUMNS)
        sites, table = read_site_table(source, calendar)
        _check_working_week(table, clock.days_per_week)
    for section in root.sections("join", SOURCE_KEYS):
        table = join_table(sites, _source(root, section, JOIN_COLUMNS), calendar)
        _check_working_week(table, clock.days_per_week)
        _check_conditions(table, root)
    return sites


def _source(root: Section, section: Section, keys: Sequence[str]) -> Source:
    """Beside travel times no coordinates are needed, so a column is not taken for them by its looks."""
    source = section.source(keys)
    return replace(source, columns={"position": "", **source.columns}) if "travel" in root else source


def adds_up(table: Table) -> bool:
    """Whether a joined table has several tanks of one site."""
    return bool(table.cells.keys() & _ADDING_UP) and len(set(table.names("site"))) < len(table.rows)


def _check_conditions(table: Table, root: Section) -> None:
    for title in root.conditions("sales") if adds_up(table) else ():
        if columns_titled(table.header, title) and not table.source.where:
            warn(
                f"{table.source.path}: all of a site's rows add up, though [sales] keeps only some by "
                f"{quoted(title)}; give this table a `where` too"
            )


def read_site_table(source: Source, calendar: bool = False) -> tuple[list[Site], Table]:
    sites, table = _read_rows(source, {"name": NAME, "id": ID}, calendar)
    _require_within_limit(str(source.path), len(sites))
    for site, id_ in zip(sites, table.names("id") if "id" in table.cells else (), strict=False):
        site.id = id_
    require_names(sites, [table.place(index, "name") for index in range(len(sites))], "site")
    return sites, table


def _read_rows(source: Source, labels: Mapping[str, Role], calendar: bool) -> tuple[list[Site], Table]:
    """The first of the `labels` names each row."""
    label = next(iter(labels))
    roles = {**labels, **_PLAIN_ROLES, **(_CALENDAR_ROLES if calendar else {}), **_WORKING_WEEK}
    table = read_whole_table(with_position_column(source, roles), roles, [label])
    sites = records_in(table, label, SITE_KEYS)
    add_positions(sites, table)
    return sites, table


def join_table(sites: list[Site], source: Source, calendar: bool = False) -> Table:
    """A joined value replaces the site's own. Rows of one site, such as its tanks, add up their stock."""
    rows, table = _read_rows(source, {"site": SITE}, calendar)
    if not table.cells.keys() - {"site", *_WORKING_WEEK}:
        keys = list(SITE_KEYS if calendar else _PLAIN_ROLES)
        raise InputError(f"{source.path}: no column to join; title one {listed(keys, 20)}")
    positions = joined_positions(table, index_of(sites))
    joined: set[tuple[int, str]] = set()
    for row, position in zip(rows, positions, strict=True):
        if position is not None:
            if "capacity" in row.values:
                row.settle_shares()
            for key in row.values:
                _join_value(sites[position], row, key, again=(position, key) in joined)
                joined.add((position, key))
    present = set(positions)
    absent = [site.name for n, site in enumerate(sites) if n not in present]
    if names := [quoted(name) for name in absent if name.casefold() != "depot"]:
        warn(f"{source.path}: has no row for {listed(names)}")
    return table


def joined_positions(table: Table, index: SiteIndex) -> list[int | None]:
    """The site of each row. Those of unknown sites are reported."""
    labels = table.names("site")
    found = index.find_all(labels)
    unknown = [row for row, label in enumerate(labels) if found[label] is None]
    if len(unknown) == len(labels):
        mend = suggestion(labels[0], index.names)
        raise InputError(
            f"{table.place(0, 'site')}: {quoted(labels[0])} is no site, nor is any other; {mend}"
        )
    if unknown:
        rows = listed([f"{quoted(labels[row])} in row {table.rows[row]}" for row in unknown])
        warn(f"{table.source.path}: left out {counted(len(unknown), 'row')} of unknown sites: {rows}")
    return [found[label] for label in labels]


def _join_value(site: Site, row: Site, key: str, *, again: bool) -> None:
    before: Any = site.values.get(key)
    if again and (isinstance(before, Share) or isinstance(row.values[key], Share)):
        raise row.fault(key, "percentages of a site's several tanks cannot add up; give each row a capacity")
    if again and key in _ADDING_UP:
        row.values[key] += before
    elif again and row.values[key] != before:
        shown = f"{before:g}" if isinstance(before, float) else quoted(before)
        raise row.fault(key, f"{quoted(site.name)} already has {key} {shown}; keep one row for each site")
    site.take(key, row)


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
