"""A table of promised deliveries."""

import os
import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from oirp_simpy.files.daily.sections import daily_source, to_scenario_unit
from oirp_simpy.files.daily.times import read_moments
from oirp_simpy.files.roles import NAME, SiteRole
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model import limits
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.errors import InputError, faults_together
from oirp_simpy.model.messages import counted, listed, quoted, warn
from oirp_simpy.model.readings import DailyTables, Order
from oirp_simpy.tables.columns import words_of
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.times import find_times
from oirp_simpy.tables.unused import filtering_columns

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
    """The calendar starts at the time planned from. Without one, `by` is hours from now."""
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
    table = read_table(
        source, roles, ["name", "quantity", "by"], by_content, most_rows=limits.ORDERS, may_be_empty=True
    )
    _leave_out_closed(table)
    if not table.rows:
        return []
    for key in ("name", "quantity", "by"):
        blank = (row for row, text in enumerate(table.names(key)) if not text)
        table.refuse_cells(
            key, ((row, "the cell is blank; fill it in, or delete the order") for row in blank)
        )
    factor, quantities = to_scenario_unit(table, "quantity", daily), table.checked("quantity", positive=True)
    rows = zip(
        table.names("name"), quantities, _deadlines(table, calendar), table.names("product"), strict=True
    )
    return [
        Order(name, quantity * factor, by, product=product or None)
        for name, quantity, by, product in rows
        if name and quantity and quantity > 0 and by is not None
    ]


def _leave_out_closed(table: Table) -> None:
    """Unless the user chooses the rows by their status."""
    if "status" not in table.cells or table.columns["status"] in filtering_columns(table):
        return
    states = table.names("status")
    if closed := [
        f"{quoted(state)} in row {row}"
        for state, row in zip(states, table.rows, strict=True)
        if _CLOSED.match(state)
    ]:
        warn(f"{table.source.path}: left out {counted(len(closed), 'order')} by status: {listed(closed)}")
        table.keep([row for row, state in enumerate(states) if not _CLOSED.match(state)])
    if doubtful := [
        quoted(state)
        for state in dict.fromkeys(table.names("status"))
        if state and not _OPEN.fullmatch(state)
    ]:
        mend = table.source.mend("where", f"{table.titles['status']}=VALUE", otherwise="")
        warn(
            f"{table.source.path}: orders with the status {listed(doubtful)} are planned; "
            f"to choose which are, {mend}"
        )


def _deadlines(table: Table, calendar: Calendar | None) -> Sequence[datetime | date | float | None]:
    if calendar is None:
        try:
            with faults_together():
                return table.checked("by")
        except InputError as error:
            raise InputError(
                f"{table.source.path}: the scenario has no calendar, so give `by` in hours from now; or give "
                "the scenario a `start` under [time]"
            ) from error
    deadlines: list[datetime | date | None] = []
    for by in read_moments(table, "by", calendar.start):
        if isinstance(by, time):
            today = datetime.combine(calendar.start, by)
            by = today + timedelta(days=calendar.hour_at(today) < 0)
        # The table has warned of an offset that no timezone converts.
        deadlines.append(calendar.local(by) if isinstance(by, datetime) else by)
    if all(isinstance(by, datetime) and by.time() == time() for by in deadlines):
        warn(
            f"{table.source.path}: every order is due at 00:00, as its day begins; for the end of the day, "
            "give the date alone"
        )
    return deadlines
