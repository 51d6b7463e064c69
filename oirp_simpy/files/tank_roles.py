"""The titles of the columns that tell a site's tanks apart, and of those that say what is in them."""

import re

from oirp_simpy.files.roles import SiteRole
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted
from oirp_simpy.tables.columns import plain_title
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name, name_key

_HOLDERS = ("tank", "silo", "compartment", "cassette", "pump", "nozzle")
_NUMBERED = [f"{noun} {ending}" for noun in (*_HOLDERS, "meter") for ending in ("id", "no", "number", "name")]
_GOODS = ("product", "product name", "product code", "grade", "fuel", "fuel type", "tank type", "item", "sku")
TANK_ROLES = {
    "tank": SiteRole((*_HOLDERS, *_NUMBERED), exact=True, any_will_do=True),
    "product": SiteRole(_GOODS, exact=True, never=frozenset(), any_will_do=True),
}
NOT_THE_STOCK = frozenset(
    [
        *("capacity", "max", "maximum", "min", "minimum", "reorder", "safety", "target", "ullage", "free"),
        *("empty", "water", "battery", "service", "value", "id", "date", "days"),
    ]
)


def tanks_in(table: Table, rows: int) -> list[tuple[str, ...]]:
    """What tells the tank in each of the first rows from others at its site."""
    columns = [table.cells[key][:rows] for key in TANK_ROLES if key in table.cells]
    keys = {cell: name_key(clean_name(cell)) for cell in set().union(*columns)}
    return [tuple(keys[cell] for cell in row) for row in zip(*columns, strict=True)] or [()] * rows


def refuse_heights(table: Table, key: str) -> None:
    if re.search(r"\b(mm|cm|inch(es)?|height|depth)\b", plain_title(table.titles[key])):
        raise InputError(
            f"{table.source.path}: column {quoted(table.titles[key])} is a height; give the amounts, in the "
            "unit of the sales"
        )
