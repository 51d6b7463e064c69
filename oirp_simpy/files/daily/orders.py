"""A table of promised deliveries."""

import os
import re
from datetime import date, datetime, time, timedelta

from oirp_simpy.files.daily.sections import daily_source, to_scenario_unit
from oirp_simpy.files.daily.times import coming_times
from oirp_simpy.files.roles import NAME, SiteRole
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model import limits
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.errors import refuse
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.model.readings import DailyTables, Order
from oirp_simpy.tables.columns import words_of
from oirp_simpy.tables.dates import date_in
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.times import find_times, is_clock
from oirp_simpy.tables.unused import filtering_columns, is_ignored, unused_columns

_ROLES = {
    "name": NAME,
    "quantity": SiteRole(
        ("quantity", "qty", "amount", "volume"), ("litres", "liters", "gallons", "ordered"), amount=True
    ),
    "by": SiteRole(
        ("by", "deliver by", "due", "due date", "due by", "deadline", "delivery date", "needed by", "latest"),
        ("date", "time"),
        exact=True,
    ),
    "product": TANK_ROLES["product"],
    "from": SiteRole(("from", "not before", "earliest", "deliver from", "earliest delivery"), exact=True),
    "most": SiteRole(("most", "at most", "max quantity", "maximum quantity"), exact=True, amount=True),
    "truck": SiteRole(("truck", "vehicle"), never=frozenset(), exact=True),
}
_TIME = SiteRole(("due time", "by time", "delivery time", "latest time"), exact=True, any_will_do=True)
_NOT_A_DEADLINE = frozenset(
    [
        *("order", "ordered", "placed", "created", "received", "updated", "last"),
        *("earliest", "from", "start", "after"),
    ]
)
_OPEN = re.compile(r"open|new|pending|confirmed|accepted|approved|booked|planned|scheduled|active", re.I)
_CLOSED = re.compile(
    r"cancell?ed|void(ed)?|deleted|rejected|delivered|completed?|done|closed|fulfilled", re.I
)


def read_orders(path: str | os.PathLike[str], calendar: Calendar | None, daily: DailyTables) -> list[Order]:
    """The calendar starts at the time planned from. Without one, `by` is hours from now.

    Those whose status is closed come back as `cancelled`.
    """
    source = daily_source(path, "orders", daily, calendar)

    def by_content(header: Header) -> None:
        if calendar:
            find_times(header, source.columns.keys(), "by", _NOT_A_DEADLINE)
        if "status" not in source.columns:
            columns = [
                c for c in header.free() if any(_CLOSED.fullmatch(str(cell)) for cell in header.cells(c))
            ]
            titled = [c for c, title in header.free().items() if "status" in words_of(title)]
            header.claim("status", (titled or columns)[0] if len(titled or columns) == 1 else None)

    roles = _ROLES | ({"time": _TIME} if calendar else {})
    # A morning without orders is no fault.
    table = read_table(source, roles, ["name", "by"], by_content, most_rows=limits.ORDERS, may_be_empty=True)
    if "quantity" not in table.cells and any(not is_ignored(table, each) for each in unused_columns(table)):
        refuse(
            f"{path}: no column is the quantity; title it `quantity`, "
            "and leave it blank to ask only for a call"
        )
    closed = _closed(table)
    # What is closed need not be complete.
    whole = [all(cells) for cells in zip(table.names("name"), table.names("by"), strict=True)]
    table.keep(rows := [row for row, is_closed in enumerate(closed) if whole[row] or not is_closed])
    if not rows:
        return []
    for key in ("name", "by"):
        blank = (row for row, text in enumerate(table.names(key)) if not text)
        table.refuse_cells(
            key, ((row, "the cell is blank; fill it in, or delete the order") for row in blank)
        )
    closed, amounts = [closed[row] for row in rows], {}
    for key in ("quantity", "most"):
        factor = to_scenario_unit(table, key if key in table.units else "quantity", daily)
        if key in table.cells:
            table.cells[key] = [
                "" if c and x in (0, "0") else x for c, x in zip(closed, table.cells[key], strict=True)
            ]
        amounts[key] = [x * factor if x and x > 0 else None for x in table.checked(key, positive=True)]
    pairs = list(zip(*amounts.values(), strict=True))
    too_low = [row for row, (quantity, most) in enumerate(pairs) if most and most < (quantity or 0)]
    table.refuse_cells("most", ((row, "is less than the quantity; raise it") for row in too_low))
    deadlines, starts = coming_times(table, "by", calendar, "time"), coming_times(table, "from", calendar)
    if calendar and all(isinstance(by, datetime) and by.time() == time() for by in deadlines):
        warn(
            f"{table.source.path}: every order is due at 00:00, as its day begins; for the end of the day, "
            "give the date alone"
        )
    names, products, trucks, written = (table.names(key) for key in ("name", "product", "truck", "from"))
    orders = []
    for row, (by, start, (quantity, most)) in enumerate(zip(deadlines, starts, pairs, strict=True)):
        if (
            isinstance(start, datetime)
            and isinstance(by, date)
            and is_clock(written[row])
            and not date_in(written[row])
        ):
            start = _on_the_day(start.time(), by)
        if names[row] and by is not None and row not in too_low:
            product, truck = products[row] or None, trucks[row] or None
            orders.append(
                Order(
                    names[row],
                    quantity,
                    by,
                    product=product,
                    from_=start,
                    most=most,
                    truck=truck,
                    cancelled=closed[row],
                )
            )
    return orders


def _on_the_day(start: time, by: date) -> datetime:
    """The last passing of this time of day before the deadline."""
    return datetime.combine(by, start) - timedelta(days=isinstance(by, datetime) and start > by.time())


def _closed(table: Table) -> list[bool]:
    """By row. None is, if the user chooses the rows by their status."""
    if "status" not in table.cells or table.columns["status"] in filtering_columns(table):
        return [False] * len(table.rows)
    states = table.names("status")
    closed = [bool(_CLOSED.match(state)) for state in states]
    if shown := [
        f"{quoted(s)} in row {row}" for s, row, c in zip(states, table.rows, closed, strict=True) if c
    ]:
        warn(f"{table.source.path}: left out {counted(len(shown), 'order')} by status: {listed(shown)}")
    if doubtful := [
        quoted(state)
        for state in dict.fromkeys(states)
        if state and not (_OPEN.fullmatch(state) or _CLOSED.match(state))
    ]:
        mend = table.source.mend("where", f"{table.titles['status']}=VALUE", otherwise="")
        warn(
            f"{table.source.path}: orders with the status {listed(doubtful)} are planned; "
            f"to choose which are, {mend}"
        )
    return closed
