"""Which columns of a gauge's export hold the stock, or the room that is left, and the time of reading."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from oirp_simpy.files.roles import NAME, SiteRole
from oirp_simpy.files.tank_roles import NOT_THE_STOCK, TANK_ROLES, is_ullage
from oirp_simpy.tables.cells import Cell
from oirp_simpy.tables.columns import columns_titled, match_columns, plain_title, says_percent
from oirp_simpy.tables.dates import date_in
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.numerals import is_number, to_share
from oirp_simpy.tables.reading import read_table, titles_of
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.times import find_times, is_clock, is_date
from oirp_simpy.tables.units import is_height, unit_in

_OF_MOVEMENTS = frozenset(
    [
        *("sold", "sales", "delivered", "delivery", "order", "ordered"),
        *("used", "usage", "consumed", "consumption", "dispensed", "daily", "average", "avg"),
    ]
)
_NOT_OF_A_READING = frozenset(
    [
        *("delivery", "delivered", "order", "lead", "empty", "due", "next", "installed", "install", "fill"),
        *("refill", "filled", "runout", "out", "expiry", "expires", "inspection", "calibration", "service"),
    ]
)


def _is_figure(cell: Cell) -> bool:
    return is_number(cell) or not (is_date(cell) or is_clock(cell))


def _stock(*titles: str, anywhere: bool = False) -> SiteRole:
    never = NAME.never - {"product"} | NOT_THE_STOCK | _OF_MOVEMENTS
    return SiteRole(titles, never=never, anywhere=anywhere, holds=_is_figure, amount=True)


_STOCKS = ("stock", "stock level", "inventory", "on hand")
_VOLUMES = ("volume", "litres", "liters", "gallons")
_OTHERS = ("level", "quantity", "qty", "balance", "remaining", "contents", "full", "fill", "reading")
_ANY = _stock(*_STOCKS, *_OTHERS, *_VOLUMES)
_ROLES = {
    "name": NAME,
    "stock": _ANY,
    "ullage": SiteRole(("ullage",), amount=True),
    "capacity": SiteRole(
        ("capacity", "tank size"),
        never=frozenset(["available", "remaining", "free"]),
        any_will_do=True,
        reported=False,
        amount=True,
    ),
} | TANK_ROLES
_TIME_ROLES = {
    key: SiteRole(
        titles,
        never=_NOT_OF_A_READING,
        any_will_do=True,
        holds=lambda cell: bool(date_in(cell)) or is_clock(cell),
        reported=False,
    )
    for key, titles in (
        (
            "time",
            (
                "time",
                "timestamp",
                "date time",
                "read at",
                "as of",
                "as at",
                "last updated",
                "updated",
                "when",
            ),
        ),
        ("date", ("date",)),
    )
}


def read_stock_table(source: Source, dated: bool, where: Mapping[str, Sequence[str]]) -> Table:
    """Times are sought only if the scenario is `dated`. Its `where` counts for the columns that are here."""
    roles, given = _ROLES | (_TIME_ROLES if dated else {}), source.columns
    titles = titles_of(source, roles) if where else []
    shared = {title: values for title, values in where.items() if columns_titled(titles, title)}
    required = ["name", "stock"]

    def by_content(header: Header) -> None:
        for key in {"stock", "ullage"} - given.keys():
            header.release(key)
        if not (given.get("stock") or given.get("ullage")):
            _find_stock(header, given)
        if "ullage" in header.match.found and "stock" not in header.match.found:
            required.remove("stock")
        if "capacity" not in given and not _may_be_relative(header):
            header.release("capacity")
        if dated:
            find_times(header, given.keys(), "date", _NOT_OF_A_READING, required=False)

    return read_table(replace(source, where=shared | {**source.where}), roles, required, by_content)


def _find_stock(header: Header, given: Mapping[str, str]) -> None:
    """An amount is better than a bare level, which may be a height, and both are better than a percentage.

    Then comes the room that is left, and last a height, which is claimed only to be refused as one.
    """

    def is_amount(title: str) -> bool:
        return not (is_height(title) or says_percent(title) or is_ullage(title))

    def claimed(role: SiteRole, fits: Callable[[str], object]) -> bool:
        free = header.free()
        titles = [free[c] if c in free and fits(free[c]) else "" for c in range(len(header.titles))]
        match = match_columns(titles, {"stock": role}, {}, header.holds)
        header.claim("stock", match.found.get("stock"), guessed=bool(match.loose))
        header.match.rivals |= match.rivals
        return bool(match.found or match.rivals)

    if "stock" not in given and (
        claimed(_stock(*_STOCKS), is_amount)
        or claimed(_stock("level"), lambda title: is_amount(title) and unit_in(title))
        or claimed(_stock(*_VOLUMES), is_amount)
        or claimed(_stock(*_OTHERS), is_amount)
        or claimed(_stock(*_VOLUMES, anywhere=True), is_amount)
        or claimed(_ANY, lambda title: says_percent(title) and not is_ullage(title))
    ):
        return
    rooms = [column for column, title in header.free().items() if is_ullage(title)]
    rooms = [column for column in rooms if any(map(_is_room, header.cells(column) or [0]))]
    if rooms and "ullage" not in given:
        best = min(
            rooms, key=lambda c: (is_height(title := header.titles[c]), says_percent(title), len(title))
        )
        header.claim("ullage", best, guessed=plain_title(header.titles[best]) != "ullage")
    elif "stock" not in given:
        claimed(_stock(*_STOCKS, *_OTHERS, "height", "depth", "dip", anywhere=True), is_height)


def _may_be_relative(header: Header) -> bool:
    """Whether a tank's capacity could be needed to work out its stock."""
    found = header.match.found
    if "stock" not in found:
        return True
    cells = [cell for key in ("stock", "unit") if key in found for cell in header.cells(found[key])]
    return any(
        says_percent(text) or text.endswith("%") for text in (header.titles[found["stock"]], *map(str, cells))
    )


def _is_room(cell: Cell) -> bool:
    return is_number(cell) or to_share(cell, False) is not None
