"""The titles of the columns that tell a site's tanks apart, and of those that say what is in them."""

import re

from oirp_simpy.files.roles import LabelRole, SiteRole
from oirp_simpy.tables.columns import plain_title, words_of
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name, name_key

_HOLDERS = (
    "tank",
    "silo",
    "compartment",
    "cassette",
    "pump",
    "nozzle",
    "slot",
    "selection",
    "coil",
    "mdb code",
)
_NUMBERED = [f"{noun} {ending}" for noun in (*_HOLDERS, "meter") for ending in ("id", "no", "number", "name")]
_GOODS = ("product", "product name", "product code", "grade", "fuel", "fuel type", "tank type", "item", "sku")
TANK_ROLES = {
    "tank": LabelRole((*_HOLDERS, *_NUMBERED), exact=True),
    "product": LabelRole(_GOODS, exact=True, never=frozenset()),
}
COMPARTMENT = SiteRole(("compartment", "compartment no", "compartment number", "pot"), exact=True)
NOT_THE_STOCK = frozenset(
    [
        *("capacity", "max", "maximum", "min", "minimum", "reorder", "safety", "target", "ullage", "free"),
        *("empty", "water", "battery", "service", "value", "id", "date", "days"),
    ]
)
_ROOM = re.compile(
    r"\b(ullage|outage|(head ?)?room|space|free|missing|to (re)?(fill|full)"
    r"|(available|remaining) capacity|capacity (available|remaining|left))\b"
)


def tanks_in(table: Table, rows: int) -> list[tuple[str, ...]]:
    """What tells the tank in each of the first rows from others at its site."""
    columns = [table.cells[key][:rows] for key in TANK_ROLES if key in table.cells]
    keys = {cell: name_key(clean_name(cell)) for cell in set().union(*columns)}
    return [tuple(keys[cell] for cell in row) for row in zip(*columns, strict=True)] or [()] * rows


def is_ullage(title: str) -> bool:
    """Whether it speaks of the room that is left in a tank."""
    return bool(_ROOM.search(plain_title(title))) and not words_of(title) & {"water", "days", "temperature"}
