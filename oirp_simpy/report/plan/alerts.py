"""What needs the dispatcher's attention: doubts, tanks at risk, orders, changes and warnings."""

from markupsafe import Markup

from oirp_simpy.dispatch.planning.orders import orders_for_later
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, only_below_minimum
from oirp_simpy.model.messages import listed, quoted
from oirp_simpy.report.plan.wording import Clock
from oirp_simpy.report.templates import render


def alerts(plan: DeliveryPlan, clock: Clock, shown: int = 8, prefix: str = "") -> Markup:
    """So many of each kind are `shown` at first. A `prefix` to the ids lets a page have two plans' alerts."""
    return render(
        "report/plan/alerts.html",
        plan=plan,
        clock=clock,
        shown=shown,
        prefix=prefix,
        numbers={tank.name: number for number, tank in enumerate(plan.tanks)},
        low=only_below_minimum(plan),
        notes=[*plan.warnings, *_planners_notes(plan)],
    )


def _planners_notes(plan: DeliveryPlan) -> list[str]:
    limit = "minimum" if plan.planner == "horizon" else "reorder level"
    notes = [f"not every {limit} can be met, or a limit was hit: this is the best plan found"]
    notes *= plan.fallback
    if later := [quoted(order.name) for order in orders_for_later(plan)]:
        notes.append(f"what is promised to {listed(later)} counts on shifts after those shown")
    if (hour := plan.replanned_until) is not None:
        notes.append(f"to save time, the plan was revised only for the first {hour:.1f} hours")
    return notes
