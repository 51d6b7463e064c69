"""A scenario's sites, gathered from the file itself, from a site table and from tables joined to it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from oirp_simpy.files.roles import ID, NAME, POSITION, SITE, SiteRole
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted, listed, quoted, suggestion, warn
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, read_whole_table
from oirp_simpy.tables.text import clean_name

VALUE_ROLES = POSITION | {
    "capacity": SiteRole(("capacity", "tank size", "max stock", "maximum stock")),
    "initial": SiteRole(("initial", "initial stock", "starting stock", "opening stock")),
    "arrivals_per_day": SiteRole(("arrivals per day", "customers per day")),
    "mean_size": SiteRole(("mean size",)),
    "size_sd": SiteRole(("size sd",)),
    "holding_cost": SiteRole(("holding cost", "holding cost per day")),
    "lost_sale_cost": SiteRole(("lost sale cost", "lost sales cost", "stockout cost")),
}
SITE_ROLES = {"name": NAME, "id": ID} | VALUE_ROLES
JOIN_ROLES = {"site": SITE} | VALUE_ROLES
BOUNDS: dict[str, dict[str, Any]] = {
    "x": {"within": limits.NUMBER},
    "y": {"within": limits.NUMBER},
    "lat": {"within": 90},
    "lon": {"within": 180},
    "capacity": {"positive": True},
}
# Written by `oirp fit`, so that a scenario can notice rates made for another calendar.
_CALENDAR = {"days_per_week": SiteRole(("days per week",), exact=True)}
_ADDING_UP = ("capacity", "initial")


@dataclass
class Site:
    """`place` is where the site is listed, and `places` where each of its values was given."""

    name: str
    place: str
    id: str = ""
    values: dict[str, float] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    def set(self, key: str, value: float, place: str) -> None:
        self.values[key], self.places[key] = value, place

    def fill_from(self, other: Site) -> None:
        self.values, self.places = other.values | self.values, other.places | self.places


def index_of(sites: list[Site]) -> SiteIndex:
    return SiteIndex([site.name for site in sites], [site.id for site in sites])


def site_in(section: Section, name: str) -> Site:
    site = Site(name, section.place(), clean_name(section.text("id", "")))
    for key in VALUE_ROLES:
        if key in section:
            site.set(key, section.number(key, **BOUNDS.get(key, {})), section.place(key))
    return site


def read_sites(root: Section, days_per_week: float) -> list[Site]:
    """The sites under `retailers`, with the values of every `join`. The depot may be among them."""
    if not root.values.get("retailers"):
        raise root.fault(None, 'no retailers; add `retailers = "sites.csv"` at the top, or [[retailers]]')
    if isinstance(root.values["retailers"], list):
        sections = root.sections("retailers", list(SITE_ROLES))
        _require_within_limit(root.place(), len(sections))
        sites = [site_in(section, clean_name(section.text("name"))) for section in sections]
        _require_names(sites, [section.place("name") for section in sections])
    else:
        source = root.section("retailers", SOURCE_KEYS).source(list(SITE_ROLES))
        sites, table = read_site_table(source)
        _check_calendar(table, days_per_week)
    for section in root.sections("join", SOURCE_KEYS):
        _check_calendar(join_table(sites, section.source(list(JOIN_ROLES))), days_per_week)
    return sites


def read_site_table(source: Source) -> tuple[list[Site], Table]:
    table = read_whole_table(source, SITE_ROLES | _CALENDAR, ["name"])
    _require_within_limit(str(source.path), len(table.rows))
    names = table.names("name")
    ids = table.names("id") if "id" in table.cells else [""] * len(names)
    sites = [
        Site(name, f"{source.path}, row {row}", id_)
        for name, row, id_ in zip(names, table.rows, ids, strict=True)
    ]
    for key in VALUE_ROLES:
        for index, value in enumerate(table.checked(key, **BOUNDS.get(key, {}))):
            if value is not None:
                sites[index].set(key, value, table.place(index, key))
    _require_names(sites, [table.place(index, "name") for index in range(len(sites))])
    return sites, table


def join_table(sites: list[Site], source: Source) -> Table:
    """A joined value replaces the site's own. Rows of one site, such as its tanks, add up their stock."""
    table = read_whole_table(source, JOIN_ROLES | _CALENDAR, ["site"])
    keys = [key for key in VALUE_ROLES if key in table.cells]
    if not keys:
        raise InputError(f"{source.path}: no column to join; title one {listed(list(VALUE_ROLES), 20)}")
    labels = table.names("site")
    found = index_of(sites).find_all(labels)
    unknown = [index for index, label in enumerate(labels) if found[label] is None]
    if len(unknown) == len(labels):
        mend = suggestion(labels[0], [site.name for site in sites])
        raise InputError(
            f"{table.place(0, 'site')}: {quoted(labels[0])} is no site, nor is any other; {mend}"
        )
    if unknown:
        rows = listed([f"{quoted(labels[index])} in row {table.rows[index]}" for index in unknown])
        warn(f"{source.path}: left out {counted(len(unknown), 'row')} of unknown sites: {rows}")
    for key in keys:
        joined: set[int] = set()
        for index, value in enumerate(table.checked(key, **BOUNDS.get(key, {}))):
            if value is not None and (position := found[labels[index]]) is not None:
                _join_value(sites[position], key, value, table.place(index, key), again=position in joined)
                joined.add(position)
    present = set(found.values())
    absent = [site.name for n, site in enumerate(sites) if n not in present]
    if names := [quoted(name) for name in absent if name.casefold() != "depot"]:
        warn(f"{source.path}: has no row for {listed(names)}")
    return table


def _join_value(site: Site, key: str, value: float, place: str, *, again: bool) -> None:
    if again and key in _ADDING_UP:
        value += site.values[key]
    elif again and value != site.values[key]:
        raise InputError(
            f"{place}: {quoted(site.name)} already has {key} {site.values[key]:g}; keep one row for each site"
        )
    site.set(key, value, place)


def _require_within_limit(place: str, count: int) -> None:
    if count > limits.SITES:
        raise InputError(
            f"{place}: {count:,} sites are past the limit of {limits.SITES:,}; split the network"
        )


def _require_names(sites: list[Site], places: list[str]) -> None:
    seen: dict[str, Site] = {}
    for site, place in zip(sites, places, strict=True):
        if not site.name:
            raise InputError(f"{place}: the name is blank; give the site one")
        if (first := seen.setdefault(site.name, site)) is not site:
            raise InputError(
                f"{place}: duplicate name {quoted(site.name)}, first used in {first.place}; "
                "give each site its own"
            )


def _check_calendar(table: Table, days_per_week: float) -> None:
    if "arrivals_per_day" in table.cells:
        for other in sorted({days for days in table.checked("days_per_week") if days} - {days_per_week}):
            warn(
                f"{table.source.path}: its rates are for {other:g} days a week and the scenario has "
                f"{days_per_week:g}, so a week's demand differs from the log's; fit again with "
                f"--days-per-week {days_per_week:g}, or change [time]"
            )
