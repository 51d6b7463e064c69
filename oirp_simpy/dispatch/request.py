"""What a plan is asked for, from files or from Python values, checked and with its names resolved."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from oirp_simpy.dispatch import day_tables
from oirp_simpy.dispatch.clock import clock_text, local_time, starting_at
from oirp_simpy.dispatch.day_tables import File, Names, Stock
from oirp_simpy.dispatch.journal.issued import Keep, read_kept
from oirp_simpy.dispatch.journal.store import open_journal
from oirp_simpy.dispatch.sheets.result import OrderStatus
from oirp_simpy.files.clock import NEEDS_A_CALENDAR
from oirp_simpy.files.daily.truck_states import TruckReport
from oirp_simpy.model import limits
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.errors import InputError, faults_together, require_whole, unless_refused
from oirp_simpy.model.messages import gathering_warnings, warn
from oirp_simpy.model.outages import Outage
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.readings import DeliveryReport, Order, Reading
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.registry import policy_name


@dataclass(frozen=True, kw_only=True)
class Given:
    """The arguments of `plan_deliveries`, as they came. The `fleet` may also hold partial reports."""

    stock: Stock | None = None
    at: datetime | str | None = None
    days: int | None = None
    orders: File | Iterable[Order] | None = None
    keep: Keep | None = None
    without: Names = ()
    fleet: File | Iterable[TruckState | TruckReport] | None = None
    policy: str | type[Policy] | None = None
    planner: PlannerOptions = PlannerOptions()
    journal: File | None = None
    deliveries: File | Iterable[DeliveryReport] | None = None
    outages: File | Iterable[Outage] | None = None
    lock: Names = ()


@dataclass(frozen=True)
class Request:
    """Hour 0 of the `scenario` is the moment planned from. `original` is the scenario before its clock was
    set.

    With `days_ahead` the horizon planner plans once. `keep` is a plan's JSON, and `fleet` is by truck.
    `without` has the names of trucks and of drivers, and `locks` those of drivers.
    """

    scenario: Scenario
    original: Scenario
    journal: File | None
    keep: Mapping[str, Any] | None
    readings: Sequence[Reading]
    deliveries: Sequence[DeliveryReport]
    orders: Sequence[OrderStatus] | None
    cancelled: Sequence[OrderStatus]
    outages: Sequence[Outage]
    fleet: Mapping[int, TruckReport]
    without: Sequence[str]
    locks: Sequence[str]
    days: int | None
    policy: str | type[Policy]
    planner: PlannerOptions
    days_ahead: bool
    warnings: Sequence[str] = ()


def read_request(scenario: Scenario, given: Given) -> Request:
    """The faults of all the tables are raised together."""
    with gathering_warnings() as noted, faults_together():
        request = request_so_far(scenario, given)
    return replace(request, warnings=noted)


def request_so_far(scenario: Scenario, given: Given) -> Request:
    """While faults are being gathered, a table that cannot be read counts as empty."""
    days_ahead = any(each is not None for each in (given.days, given.orders, given.keep, given.journal))
    policy, calendar = _policy(scenario, given.policy, days_ahead), scenario.problem.calendar
    _check_options(given, calendar)
    keep = None if given.keep is None else read_kept(given.keep, scenario.problem)
    at = local_time("--at", given.at, calendar) if calendar and given.at is not None else None
    planned = _last_planned(given, keep, calendar)
    readings = unless_refused(day_tables.readings, scenario, given.stock, at, planned) or []
    read = [reading.time for reading in readings if reading.time]
    near = at or max([*read, *filter(None, [planned])], default=None)
    deliveries = unless_refused(day_tables.deliveries, _from(scenario, near), given.deliveries) or []
    if calendar and at is None:
        made = [each.time for each in deliveries if isinstance(each.time, datetime) and each.quantity]
        at = max([*made, *filter(None, [near])], default=calendar.local(calendar.start))
        if planned and not read and (readings or not made):
            lacking = "the readings have no time" if readings else "there is no new reading"
            warn(
                f"{lacking}, so this is {'again ' * (at == planned)}planned from {clock_text(at)}; give --at"
            )
    remembers = given.journal is not None, given.keep is not None
    fleet = unless_refused(day_tables.trucks, _from(scenario, at), given.fleet, *remembers) or {}
    if fleet and not (scenario.problem.fleet.listed or given.journal):
        scenario = scenario.with_fleet(trucks=len(fleet))
    original, scenario = scenario, _from(scenario, at)
    orders, cancelled = unless_refused(day_tables.orders, scenario, given.orders) or ([], [])
    return Request(
        scenario=scenario,
        original=original,
        journal=given.journal,
        keep=keep,
        readings=readings,
        deliveries=deliveries,
        orders=None if given.orders is None else orders,
        cancelled=cancelled,
        outages=unless_refused(day_tables.outages, scenario, given.outages) or [],
        fleet=fleet,
        without=day_tables.crew(scenario.problem, "--without", given.without),
        locks=day_tables.crew(scenario.problem, "--lock", given.lock),
        days=None if given.days is None else int(given.days),
        policy=policy,
        planner=given.planner,
        days_ahead=days_ahead,
    )


def _from(scenario: Scenario, at: datetime | None) -> Scenario:
    return replace(scenario, problem=starting_at(scenario.problem, at))


def _policy(scenario: Scenario, named: str | type[Policy] | None, days_ahead: bool) -> str | type[Policy]:
    if named is None:
        return "LOOKAHEAD" if days_ahead else scenario.policies[0] if scenario.policies else "RDE"
    if (name := policy_name(named)) != "LOOKAHEAD" and days_ahead:
        raise InputError(
            f"--journal, --days, --orders and --keep need LOOKAHEAD; leave out --policy {name}, or them"
        )
    return named


def _check_options(given: Given, calendar: Calendar | None) -> None:
    if given.days is not None:
        require_whole("the number of days", given.days, least=1)
        if given.days > limits.PLAN_DAYS:
            raise InputError(f"a plan covers at most {limits.PLAN_DAYS} days; give fewer than {given.days}")
    for key in ("at", "journal", "deliveries", "outages"):
        if calendar is None and getattr(given, key) is not None:
            raise InputError(f"--{key} {NEEDS_A_CALENDAR}")
    if given.lock and given.journal is None and given.keep is None:
        raise InputError("--lock is for a sheet of the last plan; give --journal or --keep too")


def _last_planned(given: Given, keep: Mapping[str, Any] | None, calendar: Calendar | None) -> datetime | None:
    """The moment that the last plan was made for, or at which a fact has been added since."""
    if calendar is None:
        return None
    if keep is not None:
        return keep["at"] and calendar.local(datetime.fromisoformat(keep["at"]))
    if given.journal is None:
        return None
    with open_journal(given.journal) as journal:
        moments = [calendar.local(plan.moment) for plan in journal.of_kind("plan")]
        for last in journal.listing(journal.last_id - 1, 1):
            if last.kind not in ("plan", "retraction"):
                moments.append(calendar.local(last.moment + timedelta(seconds=last.given - last.time)))
        return max(moments, default=None)
