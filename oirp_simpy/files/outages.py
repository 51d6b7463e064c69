"""A table of outages: who or what is out, and from when to when."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time

from oirp_simpy.files.clock import NEEDS_A_CALENDAR
from oirp_simpy.files.daily.times import read_moments
from oirp_simpy.files.faults import located
from oirp_simpy.files.product_names import ProductNames
from oirp_simpy.files.section import SOURCE_KEYS, Section
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.files.tank_roles import TANK_ROLES
from oirp_simpy.model import limits
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.outages import Outage, spell_of, subjects_by_name
from oirp_simpy.model.problem import Scenario
from oirp_simpy.tables.columns import Role
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.table import Table
from oirp_simpy.tables.text import clean_name

_ROLES = {
    "name": Role(
        ("name", "who", "what", "resource"), ("driver", "truck", "vehicle", "site", "tank", "depot", "id")
    ),
    "from": Role(
        ("from", "start", "start date", "start time", "from date", "since", "first day"),
        ("date",),
        exact=True,
    ),
    "to": Role(("to", "end", "end date", "end time", "to date", "until", "last day"), exact=True),
    "product": TANK_ROLES["product"],
}
OUTAGE_COLUMNS = tuple(_ROLES)


def read_outages(source: Source, calendar: Calendar | None) -> list[Outage]:
    """With the names as written. A time of day alone is on the calendar's first day, or on its start's."""
    if calendar is None:
        raise InputError(f"{source.path}: a table of outages {NEEDS_A_CALENDAR}")
    table = read_table(source, _ROLES, ["name", "from", "to"], most_rows=limits.ORDERS, may_be_empty=True)
    if not table.rows:
        return []
    names, outages = table.names("name"), []
    table.refuse_cells(
        "name", ((row, "is blank; say who or what is out") for row, x in enumerate(names) if not x)
    )
    starts = _moments(table, "from", calendar, [None] * len(names))
    rows = zip(names, starts, _moments(table, "to", calendar, starts), table.names("product"), strict=True)
    for row, (name, start, end, product) in enumerate(rows):
        outages += [Outage(name, start, end, product or None)] * bool(name)
        with located(table.place(row, "to")):
            spell_of(Outage(name, start, end), calendar)
    return outages


def _moments(table: Table, key: str, calendar: Calendar, days: Sequence[date | None]) -> list[date | None]:
    moments = zip(read_moments(table, key, calendar.start), days, strict=True)
    dated = (datetime.combine(day or calendar.start, x) if isinstance(x, time) else x for x, day in moments)
    return [calendar.local(x) if isinstance(x, datetime) else x for x in dated]


def outages_in(root: Section, calendar: Calendar | None) -> list[Outage]:
    """A scenario's own: each `[[outages]]`, or the rows of the table that it names."""
    if isinstance(given := root.values.get("outages", []), list):
        sections = root.sections("outages", OUTAGE_COLUMNS)
        if sections and calendar is None:
            raise root.fault("outages", NEEDS_A_CALENDAR)
        return [
            Outage(
                clean_name(s.text("name")),
                _moment(s, "from"),
                _moment(s, "to"),
                s.text("product", "") or None,
            )
            for s in sections
        ]
    if isinstance(given, dict) and "file" not in given:
        return []
    return read_outages(root.section("outages", (*SOURCE_KEYS, "dates")).source(OUTAGE_COLUMNS), calendar)


def _moment(section: Section, key: str) -> date | None:
    if key not in section:
        return None
    moment = section.moment(key, zoned=True)
    return moment.date() if len(str(section.values[key]).strip()) <= len("2026-01-05") else moment


def as_spelt_in(scenario: Scenario, outages: Sequence[Outage]) -> tuple[Outage, ...]:
    """With the scenario's own spelling of each name and product. A site may have been named by its id."""
    problem, tanks, spelt = scenario.problem, TankIndex.of(scenario), []
    names, products = SiteIndex(list(subjects_by_name(problem))), ProductNames(scenario.merged_products)
    for product in problem.products:
        products.usual(product)
    for outage in outages:
        name = outage.name if (found := names.find(outage.name)) is None else names.names[found]
        if found is None and (own := tanks.tanks_named(name)):
            name = tanks.sites[own[0]] if len(own) > 1 else tanks.names[own[0]]
        spelt.append(replace(outage, name=name, product=outage.product and products.usual(outage.product)))
    return tuple(spelt)
