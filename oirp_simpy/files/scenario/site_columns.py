"""The columns of a table of sites or tanks, found by their titles and by what they hold."""

import re
from collections.abc import Mapping
from dataclasses import replace

from oirp_simpy.files.hours_columns import find_hours
from oirp_simpy.files.roads.positions import find_position
from oirp_simpy.files.roles import POSITION, SiteRole
from oirp_simpy.files.scenario.addresses import find_address
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.files.tanks import TANK_KEYS
from oirp_simpy.model.demand import PATTERNS
from oirp_simpy.tables.columns import Match, Role, match_columns, plain_title, says_percent
from oirp_simpy.tables.header import Header, match_roles
from oirp_simpy.tables.numerals import is_number
from oirp_simpy.tables.reading import read_table, table_under
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import name_key

_SAFE_FILL = (
    *(
        f"{limit} fill{noun}"
        for limit in ("safe", "max", "maximum")
        for noun in ("", " level", " volume", " capacity")
    ),
    *("fill limit", "safe working capacity", "swc", "working capacity", "usable capacity", "safe capacity"),
)
PLAIN_ROLES = POSITION | {
    "capacity": SiteRole(
        ("capacity", "tank size", "max stock", "maximum stock"), ("par", "par level"), amount=True
    ),
    "safe_fill": SiteRole(_SAFE_FILL, amount=True),
    "initial": SiteRole(("initial", "initial stock", "starting stock", "opening stock"), amount=True),
    "arrivals_per_day": SiteRole(("arrivals per day", "customers per day")),
    "mean_size": SiteRole(("mean size",), amount=True),
    "size_sd": SiteRole(("size sd",), amount=True),
    "holding_cost": SiteRole(("holding cost", "holding cost per day")),
    "lost_sale_cost": SiteRole(("lost sale cost", "lost sales cost", "stockout cost")),
    "min_delivery": Role(
        ("min delivery", "minimum delivery", "min drop", "minimum drop"), exact=True, amount=True
    ),
    "step": Role(("step", "delivery step", "case size", "pack size"), exact=True, amount=True),
    "gauge_hours": Role(("gauge hours",), exact=True),
    "visits_per_day": Role(("visits per day", "max visits per day"), exact=True),
}
# Sought only under a calendar, so that a table with such a column for another purpose keeps its meaning.
CALENDAR_ROLES = {
    "open": Role(("open", "delivery hours", "delivery window", "opening hours", "opening times"), exact=True),
    "unload_hours": Role(
        ("unload hours", "unloading hours", "unload minutes", "unloading minutes"), exact=True
    ),
    "allowed_trucks": Role(("allowed trucks", "allowed vehicles", "trucks allowed"), exact=True),
    "minimum": Role(
        ("minimum", "minimum stock", "min stock", "safety stock", "safety level"), exact=True, amount=True
    ),
    **{key: Role((key.replace("_", " "),), exact=True) for key in (*PATTERNS, "allows_layover")},
}
# Sought only under a calendar too, and then only where the rows have different products.
_TANK_ROLES = {key: Role((key,), exact=True) for key in TANK_KEYS}
# `oirp fit` writes these beside its rates. By the first, a scenario notices rates for another working week.
FITTED_KEYS = ("days_per_week", "daily_mean", "daily_sd", "days")
# Without a unit, a service time may be in minutes or in hours.
_UNLOADING = re.compile(
    r"(service|unload(ing)?|stop|dwell) (time |duration )?(in )?"
    r"(min(ute)?s?|sec(ond)?s|(?<=time )h(ou)?rs|(?<=duration )h(ou)?rs)"
)


def read_site_columns(source: Source, labels: Mapping[str, Role], calendar: bool) -> Table:
    """The first of the `labels` names each row: "name" in the table of sites, and "site" in a joined one."""
    label, given = next(iter(labels)), source.columns
    others = PLAIN_ROLES | (CALENDAR_ROLES if calendar else {})

    def by_content(header: Header) -> None:
        if calendar and label == "name" and _shows_products(source, header):
            header.roles = {**labels, **_TANK_ROLES, **others}
            match_roles(source, header)
        if "position" not in given:
            find_position(header)
        if calendar:
            find_hours(header, given, "open")
        if label == "name" and "address" not in given:
            find_address(header)
        _claim_by_title(header, given, calendar)

    return read_table(
        source,
        {**labels, **others},
        [label],
        by_content,
        product=TANK_ROLES["product"] if label == "site" else None,
    )


def _shows_products(source: Source, header: Header) -> bool:
    """Whether a column of products is named, or is plainly titled and has several."""
    if "product" in source.columns:
        return bool(source.columns["product"])
    columns = [column for column, title in header.free().items() if plain_title(title) == "product"]
    if not columns:
        return False
    products = table_under(source, replace(header, match=Match({"product": columns[0]})), []).names("product")
    return len(set(map(name_key, products)) - {""}) > 1


def _claim_by_title(header: Header, given: Mapping[str, str], calendar: bool) -> None:
    """The columns whose role depends on which others the table has."""
    found = header.match.found
    alone = "safe_fill" in found and "capacity" not in found and not {"capacity", "safe_fill"} & given.keys()
    if (
        alone
        and not says_percent(header.titles[safe := found["safe_fill"]])
        and header.holds(safe, is_number)
    ):
        header.release("safe_fill")
        header.claim("capacity", safe)
    for column, title in header.free().items():
        key = plain_title(title).replace(" ", "_")
        if key in FITTED_KEYS and "arrivals_per_day" in found:
            header.claim(key, column)
        elif calendar and "unload_hours" not in {*found, *given} and _UNLOADING.fullmatch(plain_title(title)):
            header.claim("unload_hours", column, guessed=True)
    # A site's rows add up, so this column only says why there are several.
    if "capacity" in found and ("site" in found or "product" in found) and "tank" not in given:
        titles = [header.free().get(column, "") for column in range(len(header.titles))]
        header.claim("tank", match_columns(titles, {"tank": TANK_ROLES["tank"]}, {}).found.get("tank"))
