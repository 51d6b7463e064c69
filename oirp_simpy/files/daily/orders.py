"""A table of promised deliveries."""

import os
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path

from oirp_simpy.files.daily.times import read_moments
from oirp_simpy.files.roles import NAME, SiteRole
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.readings import Order
from oirp_simpy.tables.cells import is_filler
from oirp_simpy.tables.header import find_header, require_columns
from oirp_simpy.tables.sheets import open_sheets
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table, require_every_row, table_under

_ROLES = {
    "name": NAME,
    "quantity": SiteRole(("quantity", "qty", "amount", "volume"), ("litres", "liters", "gallons", "ordered")),
    "by": SiteRole(
        ("by", "deliver by", "due", "due date", "due by", "deadline", "delivery date", "needed by"),
        ("date", "time"),
        exact=True,
    ),
    "product": TANK_ROLES["product"],
}
_REQUIRED = ("name", "quantity", "by")


def read_orders(path: str | os.PathLike[str], at: datetime | None) -> list[Order]:
    """`by` is a date or a time; without a calendar, and so without `at`, it is hours from now."""
    source = Source(Path(path))
    with open_sheets(source) as sheets:
        header = find_header(source, sheets, _ROLES)
        require_columns(source, header, _REQUIRED)
        # A morning without orders is no fault.
        if not (rows := [(number, row) for number, row in header.rows_below() if not is_filler(row)]):
            return []
        table = require_every_row(table_under(source, header, _REQUIRED, iter(rows)))
    products = table.names("product") if "product" in table.cells else [""] * len(table.rows)
    columns = (table.names("name"), table.checked("quantity", positive=True), _deadlines(table, at), products)
    orders = []
    for row, (name, quantity, by, product) in enumerate(zip(*columns, strict=True)):
        if not name or quantity is None or by is None:
            key = "name" if not name else "quantity" if quantity is None else "by"
            raise InputError(f"{table.place(row, key)}: the cell is blank; fill it in, or delete the order")
        orders.append(Order(name, quantity, by, product=product or None))
    return orders


def _deadlines(table: Table, at: datetime | None) -> Sequence[datetime | date | float | None]:
    if at is None:
        try:
            return table.checked("by")
        except InputError as error:
            raise InputError(
                f"{table.source.path}: the scenario has no calendar, so give `by` in hours from now; or give "
                "the scenario a `start` under [time]"
            ) from error
    return [
        datetime.combine(at, by) + timedelta(days=by < at.time()) if isinstance(by, time) else by
        for by in read_moments(table, "by", at)
    ]
