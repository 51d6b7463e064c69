"""`[depot]`, or the `depots` that are listed in the scenario or in a table."""

from collections.abc import Sequence

from oirp_simpy.files.clock import Clock
from oirp_simpy.files.faults import located
from oirp_simpy.files.hours_columns import END_KEYS, find_hours
from oirp_simpy.files.list_cells import names_listed
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.records import Record, record_in, records_in, require_names
from oirp_simpy.files.roads.positions import add_positions, find_position
from oirp_simpy.files.roles import POSITION
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.model import limits
from oirp_simpy.model.depots import Depot
from oirp_simpy.tables.columns import Role
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.text import clean_name

_ROLES = {
    **POSITION,
    "open": Role(("open", "opening hours", "opening times", "loading hours"), exact=True),
    "reload_hours": Role(("reload hours", "reload minutes", "loading minutes"), exact=True),
    "products": Role(("products", "product", "grades")),
    "price": Role(("price", "premium", "surcharge")),
}
_NAME = Role(("name", "depot", "terminal", "source"), ("id",))


def read_depots(root: Section, clock: Clock) -> list[Record]:
    """At least one. Each may yet be completed by the site table's row of its name."""
    if "depots" not in root:
        section = root.section("depot", ["name", *_ROLES])
        return [record_in(section, clean_name(section.text("name", "depot")), _ROLES)]
    if "depot" in root:
        raise root.fault("depots", "stands in place of [depot]; list that one among them, or remove them")
    if isinstance(given := root.values["depots"], dict) and "file" not in given:
        raise root.fault("[depots]", "names no `file`; start each depot with a line [[depots]]")
    if isinstance(given, list):
        sections = root.sections("depots", ["name", *_ROLES])
        depots = [record_in(section, clean_name(section.text("name")), _ROLES) for section in sections]
    else:
        depots = _rows(root, clock)
    require_names(depots, [depot.place for depot in depots], "depot")
    if not 1 <= len(depots) <= limits.TRUCKS:
        raise root.fault("depots", f"lists {len(depots):,}; give from 1 to the limit of {limits.TRUCKS:,}")
    return depots


def _rows(root: Section, clock: Clock) -> list[Record]:
    source = root.section("depots", SOURCE_KEYS).source(["name", "position", *_ROLES, END_KEYS["open"]])

    def by_content(header: Header) -> None:
        if "position" not in source.columns and "travel" not in root:
            find_position(header)
        if clock.calendar:
            find_hours(header, source.columns, "open")

    table = read_table(source, {"name": _NAME, **_ROLES}, ["name"], by_content)
    add_positions(depots := records_in(table, "name", _ROLES), table)
    return depots


def depots_from(records: Sequence[Record], held: Sequence[str], products: ProductNames) -> tuple[Depot, ...]:
    """With the products spelt as they are `held`. One depot with nothing of its own needs no `Depot`."""
    known, depots = SiteIndex([*{*held, *(name for names in products.merged.values() for name in names)}]), []
    for number, record in enumerate(records):
        values = record.given(["reload_hours", "price", *["open"] * bool(number)])
        if isinstance(price := values.get("price"), dict):
            values["price"] = {products.usual(product): each for product, each in price.items()}
        if (names := names_listed(record.values.get("products", ["all"]), known)) is not None:
            values["products"] = tuple(dict.fromkeys(map(products.usual, names)))
        with located(record.place):
            depots.append(Depot(record.name, **values))
    return () if depots == [Depot("depot")] else tuple(depots)
