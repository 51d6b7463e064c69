"""What a plan is asked for, from files or from Python values, checked and with its names resolved."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from numbers import Real

from oirp_simpy.dispatch.clock import clock_text, local_time, starting_at, time_at
from oirp_simpy.dispatch.journal.issued import Keep, KeptPlan, read_kept
from oirp_simpy.dispatch.sheets.result import OrderStatus
from oirp_simpy.files.clock import NEEDS_A_CALENDAR
from oirp_simpy.files.daily.orders import read_orders
from oirp_simpy.files.daily.stock import gauge_of, read_stock, tanks_read
from oirp_simpy.files.daily.truck_states import read_trucks
from oirp_simpy.files.site_index import SiteIndex
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.model.errors import InputError, faults_together, require_whole, unless_refused
from oirp_simpy.model.messages import (
    gathering_warnings,
    listed,
    number_fault,
    quoted,
    suggestion,
    warn,
)
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.readings import Order, Reading
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.registry import policy_name

File = str | os.PathLike[str]
Stock = File | Mapping[str, float] | Iterable[Reading]

#: No plan looks further ahead.
MOST_DAYS = 31


@dataclass(frozen=True)
class Request:
    """Hour 0 of the `scenario` is the moment planned from. `fleet` has the trucks that were placed.

    With `days_ahead` the horizon planner plans once. `original` is the scenario before its clock was set.
    """

    scenario: Scenario
    original: Scenario
    readings: Sequence[Reading]
    days: int | None
    orders: Sequence[OrderStatus] | None
    kept: KeptPlan | None
    in_service: Sequence[int]
    fleet: Mapping[int, TruckState]
    policy: str | type[Policy]
    planner: PlannerOptions
    days_ahead: bool
    warnings: Sequence[str] = ()


def read_request(
    scenario: Scenario,
    stock: Stock,
    at: datetime | str | None,
    days: int | None,
    orders: File | Iterable[Order] | None,
    keep: Keep | None,
    without: str | Iterable[str],
    fleet: File | Iterable[TruckState] | None,
    policy: str | type[Policy] | None,
    planner: PlannerOptions,
) -> Request:
    """`plan_deliveries` explains the arguments. The faults of all the tables are raised together."""
    with gathering_warnings() as noted, faults_together():
        request = request_so_far(scenario, stock, at, days, orders, keep, without, fleet, policy, planner)
    return replace(request, warnings=noted)


def request_so_far(
    scenario: Scenario,
    stock: Stock = (),
    at: datetime | str | None = None,
    days: int | None = None,
    orders: File | Iterable[Order] | None = None,
    keep: Keep | None = None,
    without: str | Iterable[str] = (),
    fleet: File | Iterable[TruckState] | None = None,
    policy: str | type[Policy] | None = None,
    planner: PlannerOptions = PlannerOptions(),
) -> Request:
    """While faults are being gathered, a table that cannot be read counts as empty."""
    days_ahead = any(given is not None for given in (days, orders, keep))
    policy = _policy(scenario, policy, days_ahead)
    if days is not None:
        require_whole("the number of days", days, least=1)
        if days > MOST_DAYS:
            raise InputError(f"a plan covers at most {MOST_DAYS} days; give fewer than {days}")
    if (calendar := scenario.problem.calendar) is None and at is not None:
        raise InputError(f"--at {NEEDS_A_CALENDAR}")
    moment = local_time("--at", at, calendar) if calendar and at is not None else None
    kept = None if keep is None else read_kept(keep)
    if kept and kept.at and calendar:
        kept = replace(kept, at=calendar.local(kept.at))
    if kept and kept.scenario != scenario.name:
        warn(f"the plan to keep was made for {quoted(kept.scenario)}, not {quoted(scenario.name)}")
    readings = unless_refused(_readings, scenario, stock, moment, kept.at if kept else None) or []
    moment = _moment(scenario, moment, readings, kept)
    original, placed = unless_refused(_with_trucks, scenario, fleet, kept is not None) or (scenario, {})
    scenario = replace(original, problem=starting_at(original.problem, moment))
    promised = None if orders is None else unless_refused(_orders, scenario, orders) or []
    days = kept.days if kept and days is None else days
    return Request(
        scenario=scenario,
        original=original,
        readings=readings,
        days=None if days is None else int(days),
        orders=promised,
        kept=kept.seen_from(moment) if kept else None,
        in_service=_in_service(scenario, without),
        fleet=placed,
        policy=policy,
        planner=planner,
        days_ahead=days_ahead,
    )


def _policy(scenario: Scenario, named: str | type[Policy] | None, days_ahead: bool) -> str | type[Policy]:
    if named is None:
        return "LOOKAHEAD" if days_ahead else scenario.policies[0] if scenario.policies else "RDE"
    if (name := policy_name(named)) != "LOOKAHEAD" and days_ahead:
        raise InputError(f"--days, --orders and --keep need LOOKAHEAD; leave out --policy {name}, or them")
    return named


def _readings(scenario: Scenario, stock: Stock, at: datetime | None, near: datetime | None) -> list[Reading]:
    if isinstance(stock, str | os.PathLike):
        return read_stock(stock, scenario, at, near)
    given = (
        [Reading(str(n), x) for n, x in stock.items() if x is not None]
        if hasattr(stock, "items")
        else list(stock)
    )
    _require_all("stock", given, Reading, "a file, amounts by name, or a list of Reading")
    if (calendar := scenario.problem.calendar) is None and any(reading.time for reading in given):
        raise InputError(f"a reading's time {NEEDS_A_CALENDAR}")
    names, products = [str(each.name) for each in given], [each.product or "" for each in given]
    found = tanks_read(scenario, "the stock", names, products, [f"entry {n}" for n in range(len(given))])
    return [
        Reading(
            scenario.problem.retailers[i].name,
            each.stock,
            local_time("a reading's time", each.time, calendar) if each.time and calendar else None,
            tank=gauge_of(scenario.problem.retailers[i], each.tank, each.product),
        )
        for each, i in zip(given, found, strict=True)
        # NaN is how a data frame says that there is no reading.
        if i is not None and each.stock == each.stock
    ]


def _moment(
    scenario: Scenario, at: datetime | None, readings: Sequence[Reading], kept: KeptPlan | None
) -> datetime | None:
    """Unless it is given, that of the newest reading or of the kept plan, whichever is later."""
    calendar, made = scenario.problem.calendar, kept.at if kept else None
    if kept and (calendar is None) != (made is None):
        raise InputError("the plan to keep was made with another scenario: only one of them has a calendar")
    if calendar is None:
        return None
    times = [reading.time for reading in readings if reading.time]
    if at is None and made and not times:
        warn(f"the readings have no time, so this is again planned from {clock_text(made)}; give --at")
    if at and made and at < made:
        warn(f"the plan to keep was made for a later time, {clock_text(made)}; check --at")
    return at or max([*times, *filter(None, [made])], default=calendar.local(calendar.start))


def _with_trucks(
    scenario: Scenario, fleet: File | Iterable[TruckState] | None, kept: bool
) -> tuple[Scenario, dict[int, TruckState]]:
    """Where trucks are not listed, there are as many as are placed."""
    if fleet is None:
        return scenario, {}
    states = read_trucks(fleet, scenario) if isinstance(fleet, str | os.PathLike) else list(fleet)
    _require_all("fleet", states, TruckState, "a file or a list of TruckState")
    if states and not scenario.problem.fleet.listed:
        scenario = scenario.with_fleet(trucks=len(states))
    trucks, placed = scenario.problem.trucks, {state.index: state for state in states}
    if len(placed) < len(states) or not placed.keys() <= set(range(len(trucks))):
        raise InputError(
            f"the fleet needs each truck at most once, with an index from 0 to {len(trucks) - 1}"
        )
    if not kept and (absent := [quoted(truck.name) for k, truck in enumerate(trucks) if k not in placed]):
        source = fleet if isinstance(fleet, str | os.PathLike) else "the fleet"
        warn(f"{source}: has no row for {listed(absent)}, taken to be at home and loaded as at the start")
    return scenario, placed


def _orders(scenario: Scenario, orders: File | Iterable[Order]) -> list[OrderStatus]:
    problem, index, calendar = scenario.problem, TankIndex.of(scenario), scenario.problem.calendar
    given = (
        read_orders(orders, calendar, scenario.daily_tables)
        if isinstance(orders, str | os.PathLike)
        else list(orders)
    )
    _require_all("orders", given, Order, "a file or a list of Order")
    names, products = [str(order.name) for order in given], [order.product or "" for order in given]
    resolved = []
    for order, name, product, tanks in zip(
        given, names, products, index.tanks_in_rows(names, products), strict=True
    ):
        what = f"the time of the order for {quoted(name)}"
        if not isinstance(order.by, date | str):
            if not isinstance(order.by, Real) or number_fault(float(order.by)):
                raise InputError(f"{what} is {order.by!r}; give a time, a date or hours from now")
            by = float(order.by)
        elif calendar is None:
            raise InputError(f"{what} {NEEDS_A_CALENDAR}, or give hours from now")
        else:
            whole_day = type(order.by) is date or (isinstance(order.by, str) and len(order.by.strip()) <= 10)
            due = local_time(what, order.by, calendar)
            by = calendar.hour_at(datetime.combine(due, time(23, 59)) if whole_day else due)
        tank = index.names[tanks[0]] if len(tanks) == 1 else f"{name} {product}".strip()
        why = None if len(tanks) == 1 else index.why_not_one(name, product)
        resolved.append(
            OrderStatus(tank, float(order.quantity), by, time_at(problem, by), 0.0, 0.0, False, why)
        )
    return resolved


def _in_service(scenario: Scenario, without: str | Iterable[str]) -> list[int]:
    index, out = SiteIndex([truck.name for truck in scenario.problem.trucks]), set()
    for name in [without] if isinstance(without, str) else map(str, without):
        number = index.find(name)
        if (number := index.find(f"Truck {name}") if number is None else number) is None:
            raise InputError(f"--without: no truck is named {quoted(name)}; {suggestion(name, index.names)}")
        out.add(number)
    return [k for k in range(len(index.names)) if k not in out]


def _require_all(what: str, given: Sequence[object], kind: type, mend: str) -> None:
    for each in given:
        if not isinstance(each, kind):
            raise InputError(f"the {what} holds {quoted(each)}; give {mend}")
