"""The day's facts in, a plan for the drivers out."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from oirp_simpy.dispatch.day_tables import File, Stock
from oirp_simpy.dispatch.desk import draft_plan, plan_and_issue
from oirp_simpy.dispatch.journal.issued import Keep
from oirp_simpy.dispatch.request import Given, read_request
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.outages import Outage
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.readings import DeliveryReport, Order
from oirp_simpy.model.state import TruckState
from oirp_simpy.planning.options import PlannerOptions
from oirp_simpy.policies.base import Policy


def plan_deliveries(
    scenario: Scenario | File,
    stock: Stock = (),
    *,
    at: datetime | str | None = None,
    days: int | None = None,
    orders: File | Iterable[Order] | None = None,
    keep: Keep | None = None,
    without: str | Iterable[str] = (),
    fleet: File | Iterable[TruckState] | None = None,
    policy: str | type[Policy] | None = None,
    planner: PlannerOptions = PlannerOptions(),
    journal: File | None = None,
    deliveries: File | Iterable[DeliveryReport] | None = None,
    outages: File | Iterable[Outage] | None = None,
    lock: str | Iterable[str] = (),
    dry_run: bool = False,
) -> DeliveryPlan:
    """What the trucks should do from the moment `at`, with times and quantities for demand at its mean.

        plan = plan_deliveries("firm.toml", "gauges.csv", journal="firm.db", days=3)

    With a `journal`, `days`, `orders` or a plan to `keep`, LOOKAHEAD plans the coming days. Otherwise this is
    what the `policy` would do next: by default the scenario's first, or else RDE. Whatever was doubtful in
    the input is in the plan's `warnings`, and what the facts contradict in its `doubts`.

    Args:
        stock: A table of readings, amounts by retailer, or a list of `Reading`.
        at: By default the time of the newest reading, report or plan.
        days: How many days' shifts to hand out.
        orders: What has been promised.
        keep: An earlier plan or its JSON, to go on from where there is no journal.
        without: Trucks and drivers that are out of service.
        fleet: Where trucks are, what they hold, and when they are free.
        journal: The file to which these facts and the plan are added. It is made if there is none.
        deliveries: What drivers really delivered.
        outages: Who or what is out, and when.
        lock: Drivers whose next sheet has been handed out.
        dry_run: Whether to leave the journal as it is.
    """
    scenario = scenario if isinstance(scenario, Scenario) else read_scenario(Path(scenario))
    given = Given(
        stock=stock,
        at=at,
        days=days,
        orders=orders,
        keep=keep,
        without=without,
        fleet=fleet,
        policy=policy,
        planner=planner,
        journal=journal,
        deliveries=deliveries,
        outages=outages,
        lock=lock,
    )
    request = read_request(scenario, given)
    return draft_plan(request).plan if dry_run else plan_and_issue(request)
