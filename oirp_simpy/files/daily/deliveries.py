"""A table of what was really delivered, such as a plan's stops.csv with its column `delivered` filled in."""

import os
import re
from dataclasses import replace
from datetime import datetime, time, timedelta

from oirp_simpy.files.daily.sections import daily_source, to_scenario_unit
from oirp_simpy.files.daily.times import read_moments
from oirp_simpy.files.roles import NAME, SiteRole
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.messages import quoted
from oirp_simpy.model.readings import DailyTables, DeliveryReport
from oirp_simpy.tables.header import Header
from oirp_simpy.tables.reading import read_table, titles_of
from oirp_simpy.tables.source import OTHERS
from oirp_simpy.tables.times import find_times

_PLANNED = frozenset(["planned", "plan", "ordered", "order", "scheduled", "expected", "due", "eta", "loaded"])
_NOT_DELIVERED = _PLANNED | {"before", "after", "stock", "date", "time", "at", "by"}
_ROLES = {
    "name": NAME,
    "quantity": SiteRole(
        (
            "delivered",
            "quantity delivered",
            "delivered quantity",
            "actual",
            "quantity",
            "qty",
            "amount",
            "volume",
        ),
        ("litres", "liters", "gallons"),
        never=_NOT_DELIVERED,
        amount=True,
    ),
    "time": SiteRole(
        ("time", "delivered at", "delivery time", "timestamp", "when", "arrived"), never=_PLANNED
    ),
    "date": SiteRole(("date", "delivery date"), never=_PLANNED, exact=True),
    "product": TANK_ROLES["product"],
    "truck": SiteRole(("truck", "truck name", "vehicle", "truck id"), never=frozenset(), exact=True),
    "full": SiteRole(("full", "filled", "tank full"), exact=True),
}
_OF_STOPS = {"name": "name", "quantity": "delivered", "time": "arrive_at", "truck": "truck_name"}
_YES, _NO = re.compile(r"y(es)?|true|1|x|full", re.I), re.compile(r"no?|false|0|-|", re.I)


def read_deliveries(
    path: str | os.PathLike[str], calendar: Calendar, daily: DailyTables
) -> list[DeliveryReport]:
    """The calendar starts at about the time of the last. A row with no quantity reports nothing yet."""
    source = daily_source(path, "deliveries", daily, calendar)
    if set(_OF_STOPS.values()) <= {title.casefold() for title in titles_of(source, _ROLES)}:
        source = replace(source, columns=_OF_STOPS, where={}, ignore=(OTHERS,))
    required = ["name", "quantity", "time"]

    def by_content(header: Header) -> None:
        find_times(header, source.columns.keys(), "date", _PLANNED, required=False)
        if "date" in header.match.found:
            required.remove("time")

    table = read_table(source, _ROLES, required, by_content, may_be_empty=True)
    table.keep([row for row, text in enumerate(table.names("quantity")) if text])
    if not table.rows:
        return []
    names, flags, moments = (
        table.names("name"),
        table.names("full"),
        read_moments(table, "date", calendar.start),
    )
    blank = "the cell is blank; fill it in, or delete the row"
    table.refuse_cells("name", ((row, blank) for row, name in enumerate(names) if not name))
    when = "date" if "date" in table.cells else "time"
    table.refuse_cells(when, ((row, blank) for row, text in enumerate(table.names(when)) if not text))
    unclear = (
        (row, flag) for row, flag in enumerate(flags) if not (_YES.fullmatch(flag) or _NO.fullmatch(flag))
    )
    table.refuse_cells(
        "full", ((row, f"{quoted(flag)} is neither yes nor no; write one") for row, flag in unclear)
    )
    factor, reports = to_scenario_unit(table, "quantity", daily), []
    rows = zip(
        names, table.checked("quantity"), moments, table.names("product"), table.names("truck"), strict=True
    )
    for (name, quantity, moment, product, truck), flag in zip(rows, flags, strict=True):
        if isinstance(moment, time):
            today = datetime.combine(calendar.start, moment)
            moment = today - timedelta(days=calendar.hour_at(today) > 0)
        if name and moment and quantity is not None and quantity >= 0:
            moment = calendar.local(moment) if isinstance(moment, datetime) else moment
            more = {"product": product or None, "truck": truck or None}
            reports.append(
                DeliveryReport(name, quantity * factor, moment, **more, full=bool(_YES.fullmatch(flag)))
            )
    return reports
