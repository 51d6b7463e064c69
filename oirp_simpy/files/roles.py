"""The titles of the columns that say which site a row is about, and where it is."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from oirp_simpy.tables.cells import Cell
from oirp_simpy.tables.columns import Role

_NOT_OF_A_SITE = frozenset(["truck", "vehicle", "depot", "product", "item", "manager", "contact", "driver"])
_PLACES = ("site", "retailer", "store", "station", "shop", "outlet", "branch", "atm", "machine", "location")
_WORKS = ("plant", "terminal", "kiosk")
_NUMBERED = ("id", "code", "number", "no", "nr")


@dataclass(frozen=True)
class SiteRole(Role):
    """A column about a site, so not one whose title speaks of a truck or a person."""

    never: frozenset[str] = _NOT_OF_A_SITE


def _is_label(cell: Cell) -> bool:
    return not re.search(r"\d:\d\d|\d{4}-\d\d-\d\d|^24/7$", str(cell))


@dataclass(frozen=True)
class LabelRole(SiteRole):
    """A column that only tells rows apart, so the first that fits will do, unless it holds times."""

    any_will_do: bool = True
    reported: bool = False
    label: bool = True
    holds: Callable[[Cell], bool] | None = _is_label


def _titles(nouns: Sequence[str], endings: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{noun} {ending}".strip() for ending in endings for noun in nouns)


_PLACE_NAMES = _titles(_PLACES, ["name"])
_PLACE_NUMBERS = _titles(_PLACES, _NUMBERED)
_CUSTOMERS = _titles(["customer", "client"], ["name", "", *_NUMBERED])

NAME = SiteRole(("name", *_PLACE_NAMES, *_PLACES, *_CUSTOMERS, *_PLACE_NUMBERS), (*_WORKS, "id"))
ID = LabelRole((*_PLACE_NUMBERS, *_NUMBERED, *_PLACES))
# In a table of sales or tanks, a bare "name" or "id" may well be the row's own.
SITE = SiteRole((*_PLACE_NAMES, *_PLACES, *_PLACE_NUMBERS), ("name", *_CUSTOMERS, *_WORKS, "id"))
POSITION = {
    "x": SiteRole(("x", "x coordinate", "x coord", "easting"), exact=True),
    "y": SiteRole(("y", "y coordinate", "y coord", "northing"), exact=True),
    "lat": SiteRole(("lat", "latitude", "breitengrad", "latitud", "latitudine", "breedtegraad")),
    "lon": SiteRole(
        ("lon", "longitude", "lng", "long", "längengrad", "longitud", "longitudine", "lengtegraad")
    ),
}
