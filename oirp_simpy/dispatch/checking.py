"""Reading a scenario and the day's tables only to say how they were read, and all that is wrong with them."""

from dataclasses import dataclass
from pathlib import Path

from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.journal.recall import recall
from oirp_simpy.dispatch.journal.recording import record
from oirp_simpy.dispatch.journal.store import open_journal
from oirp_simpy.dispatch.request import Given, request_so_far
from oirp_simpy.dispatch.situation.situation import assess
from oirp_simpy.experiments.checks import check_run
from oirp_simpy.files.clock import read_clock
from oirp_simpy.files.daily.deliveries import read_deliveries
from oirp_simpy.files.daily.orders import read_orders
from oirp_simpy.files.daily.sections import daily_source, read_daily_tables
from oirp_simpy.files.daily.stock_columns import read_stock_table
from oirp_simpy.files.daily.truck_states import read_truck_table
from oirp_simpy.files.outages import read_outages
from oirp_simpy.files.scenario.reader import open_scenario, scenario_in
from oirp_simpy.files.section import Section
from oirp_simpy.model.errors import any_faults, gathering_faults, unless_refused
from oirp_simpy.model.messages import gathering_warnings, quoted, warn
from oirp_simpy.model.problem import Scenario
from oirp_simpy.tables.reading import recording_tables
from oirp_simpy.tables.table import Table


@dataclass(frozen=True)
class Findings:
    """`scenario` is None if there are `errors`. The `doubts` are what `run` and `plan` would warn of."""

    scenario: Scenario | None
    tables: list[Table]
    errors: list[str]
    doubts: list[str]


def check_inputs(scenario: Scenario | Path, day: Given) -> Findings:
    read = None
    with recording_tables() as tables, gathering_warnings() as doubts, gathering_faults() as errors:
        if isinstance(scenario, Scenario):
            read = scenario
        elif (read := unless_refused(scenario_in, root := open_scenario(scenario))) is None:
            _check_tables_alone(root, day)
        if read:
            _check_day(read, day)
    return Findings(None if errors else read, list(tables.values()), list(errors), doubts)


def _check_day(scenario: Scenario, day: Given) -> None:
    for doubt in [] if any_faults() else unless_refused(check_run, scenario, scenario.weeks) or []:
        warn(doubt)
    request = request_so_far(scenario, day)
    problem = request.scenario.problem
    if request.readings:
        with open_journal(None) as journal:
            record(journal, request)
            assess(request, recall(journal, request))
    for order in request.orders or ():
        if why := order.why or "it was due before the time planned from" * (order.by < 0):
            due = hour_text(problem, order.by)
            warn(f"{day.orders}: the order for {quoted(order.name)} by {due} cannot be met: {why}")


def _check_tables_alone(root: Section, day: Given) -> None:
    """With no sites to compare them with, they still show their columns."""
    calendar, daily = read_clock(root).calendar, read_daily_tables(root)
    if isinstance(day.stock, Path):
        unless_refused(
            read_stock_table, daily_source(day.stock, "readings", daily, calendar), bool(calendar), {}
        )
    if isinstance(day.orders, Path):
        unless_refused(read_orders, day.orders, calendar, daily)
    if isinstance(day.deliveries, Path) and calendar:
        unless_refused(read_deliveries, day.deliveries, calendar, daily)
    if isinstance(day.outages, Path):
        unless_refused(read_outages, daily_source(day.outages, "outages", daily, calendar), calendar)
    if isinstance(day.fleet, Path):
        source = daily_source(day.fleet, "truck_states", daily, calendar)
        read_truck_table(source, "trucks" in root, products=True)
