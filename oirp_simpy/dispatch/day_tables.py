"""The day's tables, from files or from Python values, in the scenario's own names and local times."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime, time
from numbers import Real
from typing import Any

from oirp_simpy.dispatch.clock import local_time, time_at
from oirp_simpy.dispatch.sheets.places import crew_names
from oirp_simpy.dispatch.sheets.result import OrderStatus
from oirp_simpy.files.clock import NEEDS_A_CALENDAR
from oirp_simpy.files.daily.deliveries import read_deliveries
from oirp_simpy.files.daily.orders import read_orders
from oirp_simpy.files.daily.sections import daily_source
from oirp_simpy.files.daily.stock import gauge_of, read_stock, tanks_read
from oirp_simpy.files.daily.truck_states import TruckReport, read_trucks
from oirp_simpy.files.faults import located
from oirp_simpy.files.outages import as_spelt_in, read_outages
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.model.errors import InputError, refuse
from oirp_simpy.model.messages import listed, number_fault, quoted, suggestion, warn
from oirp_simpy.model.outages import Outage
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.products import cargo_fault
from oirp_simpy.model.readings import DeliveryReport, Order, Reading
from oirp_simpy.model.state import TruckState

File = str | os.PathLike[str]
Stock = File | Mapping[str, float] | Iterable[Reading]
Names = str | Iterable[str]


def readings(
    scenario: Scenario, stock: Stock | None, at: datetime | None, near: datetime | None
) -> list[Reading]:
    """Doubtful dates are close to `at`, or else to `near`."""
    if isinstance(stock, str | os.PathLike):
        return read_stock(stock, scenario, at, near)
    if stock is not None and hasattr(stock, "items"):
        stock = [Reading(str(name), amount) for name, amount in stock.items() if amount is not None]
    given = _values("stock", stock, Reading, "a file, amounts by name, or a list of Reading")
    if (calendar := scenario.problem.calendar) is None and any(reading.time for reading in given):
        raise InputError(f"a reading's time {NEEDS_A_CALENDAR}")
    return [
        Reading(
            scenario.problem.retailers[i].name,
            each.stock,
            local_time("a reading's time", each.time, calendar) if each.time and calendar else None,
            tank=gauge_of(scenario.problem.retailers[i], each.tank, each.product),
        )
        for each, i in _with_tanks(scenario, "the stock", given, "entry {0}")
        # NaN is how a data frame says that there is no reading.
        if each.stock == each.stock
    ]


def deliveries(scenario: Scenario, table: File | Iterable[DeliveryReport] | None) -> list[DeliveryReport]:
    """A truck that the scenario does not have, such as a haulier's, keeps the name that it is given."""
    problem, source = scenario.problem, "the deliveries"
    if table is None or (calendar := problem.calendar) is None:
        return []
    if isinstance(table, str | os.PathLike):
        source, table = str(table), read_deliveries(table, calendar, scenario.daily_tables)
    given = _values("deliveries", table, DeliveryReport, "a file or a list of DeliveryReport")
    trucks = SiteIndex([truck.name for truck in problem.trucks])
    return [
        DeliveryReport(
            problem.retailers[i].name,
            each.quantity,
            each.time if type(each.time) is date else local_time("a delivery's time", each.time, calendar),
            truck=each.truck and (_named(trucks, each.truck) or each.truck),
            full=each.full,
        )
        for each, i in _with_tanks(scenario, source, given, "report {1}")
    ]


def trucks(
    scenario: Scenario, fleet: File | Iterable[TruckState | TruckReport] | None, journal: bool, kept: bool
) -> dict[int, TruckReport]:
    """Where trucks are not listed there are as many as are placed; but a `journal` has a fixed fleet."""
    problem, source = scenario.problem, "the fleet"
    if isinstance(fleet, str | os.PathLike):
        source, fleet = str(fleet), read_trucks(fleet, scenario, by_name=journal)
    given = _values("fleet", fleet, TruckState | TruckReport, "a file or a list of TruckState")
    reports = [each if isinstance(each, TruckReport) else TruckReport(each) for each in given]
    fixed = journal or bool(problem.fleet.listed)
    count, placed = len(problem.trucks if fixed else reports), {each.state.index: each for each in reports}
    if len(placed) < len(reports) or not placed.keys() <= set(range(count)):
        raise InputError(f"the fleet needs each truck at most once, with an index from 0 to {count - 1}")
    for k, report in placed.items():
        _check_cargo(problem, report.state, k if fixed else 0)
    absent = [quoted(truck.name) for k, truck in enumerate(problem.trucks) if fixed and k not in placed]
    if absent and fleet is not None and not (journal or kept):
        warn(f"{source}: has no row for {listed(absent)}, taken to be at home and loaded as at the start")
    return placed


def _check_cargo(problem: Problem, state: TruckState, kind: int) -> None:
    name = quoted(problem.trucks[kind].name)
    if state.cargo and (fault := cargo_fault(problem, kind, state.cargo)):
        raise InputError(f"in the cargo with which {name} starts, {fault}")
    if problem.products and state.load and not state.cargo:
        raise InputError(f"{name} starts with {state.load:g} on board, but of which product? Give its cargo")


def orders(
    scenario: Scenario, table: File | Iterable[Order] | None
) -> tuple[list[OrderStatus], list[OrderStatus]]:
    """Those that are open, and those that are cancelled."""
    problem, found = scenario.problem, (list[OrderStatus](), list[OrderStatus]())
    if isinstance(table, str | os.PathLike):
        table = read_orders(table, problem.calendar, scenario.daily_tables)
    if not (given := _values("orders", table, Order, "a file or a list of Order")):
        return found
    names, products = [str(order.name) for order in given], [order.product or "" for order in given]
    index, fleet = TankIndex.of(scenario), SiteIndex([truck.name for truck in problem.trucks])
    for order, name, product, tanks in zip(
        given, names, products, index.tanks_in_rows(names, products), strict=True
    ):
        what = f"the order for {quoted(name)}"
        by = _hour_of(problem, f"the time of {what}", order.by, time(23, 59))
        start = (
            None if order.from_ is None else _hour_of(problem, f"the start of {what}", order.from_, time())
        )
        truck = order.truck and _named(fleet, order.truck)
        if start is not None and start > by:
            refuse(f"{what} is due before its `from`; correct one of the two")
        if order.truck and not truck:
            refuse(
                f"{what} names the unknown truck {quoted(order.truck)}; "
                f"{suggestion(order.truck, fleet.names)}"
            )
        status = OrderStatus(
            name=index.names[tanks[0]] if len(tanks) == 1 else f"{name} {product}".strip(),
            quantity=float(order.quantity or 0.0),
            by=by,
            by_at=time_at(problem, by),
            delivered=0.0,
            planned=0.0,
            met=False,
            why=None if len(tanks) == 1 else index.why_not_one(name, product),
            from_=start,
            most=order.most and float(order.most),
            truck=truck,
        )
        found[bool(order.cancelled)].append(status)
    return found


def _hour_of(problem: Problem, what: str, when: date | str | float, of_a_date: time) -> float:
    if not isinstance(when, date | str):
        if not isinstance(when, Real) or number_fault(float(when)):
            raise InputError(f"{what} is {when!r}; give a time, a date or hours from now")
        return float(when)
    if (calendar := problem.calendar) is None:
        raise InputError(f"{what} {NEEDS_A_CALENDAR}, or give hours from now")
    whole_day = type(when) is date or (isinstance(when, str) and len(when.strip()) <= 10)
    moment = local_time(what, when, calendar)
    return calendar.hour_at(datetime.combine(moment, of_a_date) if whole_day else moment)


def outages(scenario: Scenario, table: File | Iterable[Outage] | None) -> list[Outage]:
    problem, source = scenario.problem, "the outages"
    if isinstance(table, str | os.PathLike):
        source, calendar = str(table), problem.calendar
        table = read_outages(daily_source(table, "outages", scenario.daily_tables, calendar), calendar)
    if given := _values("outages", table, Outage, "a file or a list of Outage"):
        with located(source):
            return list(replace(problem, outages=as_spelt_in(scenario, given)).outages)
    return []


def crew(problem: Problem, flag: str, names: Names) -> list[str]:
    """These trucks and drivers, as the scenario spells them."""
    index = SiteIndex(crew_names(problem))
    found = []
    for name in [names] if isinstance(names, str) else map(str, names):
        if (own := _named(index, name)) is None:
            kinds = "truck" + " or driver" * bool(problem.fleet.drivers)
            raise InputError(f"{flag}: no {kinds} is named {quoted(name)}; {suggestion(name, index.names)}")
        found.append(own)
    return list(dict.fromkeys(found))


def _named(index: SiteIndex, name: str) -> str | None:
    """One of so many like trucks may go by its number alone."""
    number = index.find(str(name))
    number = index.find(f"Truck {name}") if number is None else number
    return None if number is None else index.names[number]


def _with_tanks(scenario: Scenario, source: str, rows: list[Any], place: str) -> list[tuple[Any, int]]:
    """Those that are of one of the scenario's retailers, each with its number.

    A warning says where another is by `place`, which is given its position from 0 and from 1.
    """
    names, products = [str(each.name) for each in rows], [each.product or "" for each in rows]
    found = tanks_read(scenario, source, names, products, [place.format(n, n + 1) for n in range(len(rows))])
    return [(each, i) for each, i in zip(rows, found, strict=True) if i is not None]


def _values(what: str, given: Iterable[object] | None, kind: Any, mend: str) -> list[Any]:
    values = [] if given is None else list(given)
    for each in values:
        if not isinstance(each, kind):
            raise InputError(f"the {what} holds {quoted(each)}; give {mend}")
    return values
