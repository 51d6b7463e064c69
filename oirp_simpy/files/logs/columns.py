"""Which columns of a log hold the site, the date and the quantity, and what the quantity's title says."""

import re
from collections.abc import Sequence

from oirp_simpy.files.roles import SITE, SiteRole
from oirp_simpy.files.tank_roles import NOT_THE_STOCK, TANK_ROLES, is_ullage
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.tables.cells import Cell
from oirp_simpy.tables.columns import (
    Match,
    columns_titled,
    match_columns,
    says_percent,
    words_of,
)
from oirp_simpy.tables.dates import date_in
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.numerals import is_number, to_number
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.times import find_times
from oirp_simpy.tables.units import is_height, unit_in


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_QUANTITIES = ("quantity", "qty", "units", "litres", "liters", "gallons", "kg", "volume", "demand")
# Often money, so taken only if nothing else fits.
_AMOUNTS = ("sold", "total amount", "amount", "sales")
_USES = ("withdrawals", "withdrawn", "withdrawal", "dispensed", "consumption", "usage", "used")
_NOT_A_QUANTITY = _words("price cost revenue tax id date person rep channel")
_OTHER_FIGURES = _words(
    "prev previous prior last lag lagged shifted yesterday next tomorrow ly py forecast forecasted fcst "
    "predicted prediction pred expected planned target budget avg average mean rolling ma capacity ullage "
    "returned returns refund refunded deposit deposits deposited lost"
)
# As in sales_t-1, or amount_7d.
_SHIFTED = re.compile(r"(?<![a-z])[td] ?[-+_] ?\d|\d ?d(ays?)?(?![a-z])|\bago\b", re.IGNORECASE)
_SAYS_KIND = {
    "meter": _words("cumulative cum cumul totalizer totaliser meter counter running ytd mtd"),
    "levels": _words("level stock inventory balance hand remaining gauge dip opening closing"),
    "deliveries": _words(
        "delivered delivery deliveries received refill refilled replenished replenishment loaded restocked"
    ),
}
_SAYS_SALES = _words("sold sales demand") | frozenset(_USES)
_CALENDAR = _words("year month week day weekday hour time quarter holiday")
_NO_MEASURE = _NOT_A_QUANTITY | _CALENDAR | _words("no nr num number code receipt lat lon latitude longitude")
_FIGURE_WORDS = _NO_MEASURE.union(_QUANTITIES, _AMOUNTS, _USES, ["cash", "unit"], *_SAYS_KIND.values()) - {
    "no",
    "nr",
}
_OF_ANOTHER_DATE = _words("due expiry birth next duration open opens opening close closes closing")
_PERIODS = ("week", "month", "period")

LOG_ROLES = {
    "date": SiteRole(
        ("date", "datetime", "timestamp"), ("sold at", "created at", "day", "time"), anywhere=True
    ),
    "site": SITE,
    "quantity": SiteRole(_QUANTITIES, _AMOUNTS, anywhere=True, never=_NOT_A_QUANTITY, amount=True),
    "time": SiteRole(("time", "time of day", "hour", "hour of day"), exact=True, any_will_do=True),
    "delivered": SiteRole((), exact=True),
} | TANK_ROLES
_USED = SiteRole(_USES, anywhere=True, never=_NO_MEASURE - _CALENDAR | {"count"})
DATE_PARTS = ("year", "month", "week", "day")


def kind_titled(title: str) -> str | None:
    """The kind of log that a quantity of this title is, if the title says."""
    if is_ullage(title):
        # The room in a tank grows by what is used, as a meter does.
        return "meter"
    words = words_of(title)
    words -= {"meter"} if "cubic" in words else {"hand"} if "on" not in words else set()
    kinds = [kind for kind, its in _SAYS_KIND.items() if words & its]
    if words & _SAYS_SALES and not words & (_SAYS_KIND["meter"] - {"meter", "counter"}):
        return "sales"
    return kinds[0] if kinds else None


def figure_share(title: str) -> float:
    """The share of its words that are those of figures, and so not of sites' names."""
    words = words_of(title)
    return len(words & _FIGURE_WORDS) / max(len(words), 1)


def settle_date(source: Source, header: Header) -> None:
    """By titles if they will do, and else by content."""
    _date_by_parts(source, header)
    if "year" not in header.match.found:
        find_times(header, source.columns.keys(), "date", _OF_ANOTHER_DATE)


def _date_by_parts(source: Source, header: Header) -> None:
    """Where no title says date: a year with its month or week, a period, or dates under no title."""
    found = header.match.found

    def dated(column: int) -> bool:
        return any(date_in(cell) for cell in header.cells(column))

    if (
        "date" in source.columns
        or "date" in header.match.rivals
        or ("date" in found and dated(found["date"]))
    ):
        return
    parts = {part: columns[0] for part in DATE_PARTS if (columns := columns_titled(header.titles, part))}
    periods = [
        column
        for period in _PERIODS
        for column, title in enumerate(header.titles)
        if period in words_of(title) and column != found.get("quantity") and dated(column)
    ]
    if "year" in parts and parts.keys() & {"month", "week"} and not periods:
        if (other := found.get("date")) is not None and other not in parts.values():
            found.setdefault("time", other)
        found |= parts | {"date": parts["year"]}
    elif "date" not in found and (periods or (not header.titles[0] and dated(0))):
        found["date"] = periods[0] if periods else 0


def settle_quantity(source: Source, header: Header) -> None:
    """Sales come before readings and deliveries, unless the user asks for those. A forecast never does."""
    if "quantity" in source.columns:
        return
    match = header.match
    header.release("quantity")
    free = header.free()
    choice = _by_title(source.kind, header, free)
    match.found |= choice.found
    match.rivals |= choice.rivals
    match.loose += choice.loose
    if "quantity" in choice.found:
        _check_choice(source, header, free, choice.found["quantity"])
    elif not choice.rivals and "date" in match.found and ("site" in match.found or "site" in source.columns):
        _by_content(source, header, free)


def settle_delivered(source: Source, header: Header) -> None:
    """Beside a tank's levels, its deliveries show the use that a rise or a small fall hides."""
    found = header.match.found
    kind = source.kind or ("quantity" in found and kind_titled(header.titles[found["quantity"]]))
    if kind == "levels" and "delivered" not in source.columns:
        columns = _of_kind("deliveries", header, header.free())
        header.claim("delivered", columns[0] if len(columns) == 1 else None)


def _by_title(kind: str | None, header: Header, free: dict[int, str]) -> Match:
    actual = {
        c: title
        for c, title in free.items()
        if not (words_of(title) & _OTHER_FIGURES or _SHIFTED.search(title) or is_ullage(title))
    }
    for wanted in (kind,) if kind else ("sales", "levels", "meter", "deliveries"):
        if wanted != "sales" and (columns := _of_kind(wanted, header, actual)):
            return Match(rivals={"quantity": columns}) if columns[1:] else Match({"quantity": columns[0]})
        if wanted == "sales" or kind:
            titles = [actual.get(column, "") for column in range(max(free, default=0) + 1)]
            fitting = (None, "sales") if wanted == "sales" else (None,)
            titles = [title if kind_titled(title) in fitting else "" for title in titles]
            if (
                match := match_columns(titles, {"quantity": LOG_ROLES["quantity"]}, {})
            ).found or match.rivals:
                return match
            titles = [title if header.holds(c, is_number) else "" for c, title in enumerate(titles)]
            if (match := match_columns(titles, {"quantity": _USED}, {})).found or match.rivals:
                return match
    return Match()


def _of_kind(kind: str, header: Header, titles: dict[int, str]) -> list[int]:
    never = _NO_MEASURE - _CALENDAR | NOT_THE_STOCK
    columns = [
        column
        for column, title in titles.items()
        if kind_titled(title) == kind and not words_of(title) & never and header.holds(column, is_number)
    ]
    amounts = [
        column for column in columns if not (says_percent(titles[column]) or is_height(titles[column]))
    ]
    return [column for column in amounts if unit_in(titles[column])] or amounts or columns


def _check_choice(source: Source, header: Header, free: dict[int, str], chosen: int) -> None:
    """`Amount` beside `Delivered Litres`, or `Sales` beside `Bought Litres`, may be money or the quantity."""
    words, title = words_of(free[chosen]), quoted(free[chosen])
    if kind_titled(free[chosen]) or words <= {*_QUANTITIES, "l", "total"}:
        return
    mend = source.mend("columns.quantity", "TITLE", otherwise="remove one")
    for column, other in free.items():
        if column == chosen or not header.holds(column, is_number):
            continue
        its = words_of(other)
        if not words & {*_QUANTITIES} and its & {*_QUANTITIES} and not its & _NOT_A_QUANTITY:
            raise InputError(
                f"{source.path}: columns {title}, {quoted(other)} could each be the quantity; {mend}"
            )
        if its & _SAYS_SALES and its <= _SAYS_SALES | {"total"}:
            warn(f"{source.path}: read {title} as quantity, not {quoted(other)}; to confirm that, {mend}")


def _by_content(source: Source, header: Header, free: dict[int, str]) -> None:
    """No title says quantity. Rows are counted as sales of one unit only if no column looks like one."""
    found = header.match.found
    mend = source.mend("columns.quantity", "TITLE", otherwise="title it quantity")
    figures = {
        column: header.cells(column)
        for column, title in free.items()
        if not words_of(title) & _NO_MEASURE - {"day"} and words_of(title) != {"day"}
        if header.holds(column, is_number)
    }
    keys = [found[key] for key in ("site", "date", *DATE_PARTS, *TANK_ROLES) if key in found]
    days = {
        tuple(date_in(row[c]) or row[c] if c == found["date"] else row[c] for c in keys if c < len(row))
        for row in header.sample
    }
    # With a row for each site and day, counting rows would give every site a demand of one.
    totals = len(days) == len(header.sample) > 2 or source.kind not in (None, "sales")
    if totals and len(figures) == 1:
        found["quantity"] = next(iter(figures))
        title = quoted(free[found["quantity"]])
        warn(f"{source.path}: read {title}, the only figure, as quantity; to confirm or change that, {mend}")
    elif varied := [c for c, cells in figures.items() if totals or _looks_measured(cells)]:
        raise InputError(
            f"{source.path}: {listed([quoted(free[c]) for c in varied])} could be the quantity; {mend}, "
            "with an empty title if each row is one unit"
        )
    elif source.kind not in (None, "sales"):
        raise InputError(f"{source.path}: no column of {source.kind}; add one, or {mend}")
    elif free:
        unused = listed([quoted(title) for title in free.values()])
        warn(f"{source.path}: each row counts as one unit; if {unused} is a quantity, {mend}")


def _looks_measured(cells: Sequence[Cell]) -> bool:
    """Not one constant, and not a row's serial number."""
    numbers = [to_number(cell, ".") for cell in cells]
    serial = all(n.is_integer() for n in numbers) and numbers == sorted(set(numbers))
    return len(set(cells)) > 1 and not serial
