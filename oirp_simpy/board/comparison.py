"""A new plan beside the present one: what changes for each driver, and what it costs."""

import math
from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from oirp_simpy.dispatch.planning.present import Present
from oirp_simpy.dispatch.sheets.costs import cost_of
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.model.problem import Problem
from oirp_simpy.report.plan.alerts import alerts
from oirp_simpy.report.plan.routes import Route, routes_of
from oirp_simpy.report.plan.wording import Clock
from oirp_simpy.report.templates import render


def comparison(problem: Problem, present: Present, new: DeliveryPlan) -> Markup:
    """Both count from the same hour 0. Totals are of the shifts to come on the days that both have."""
    old, clock = present.plan, Clock(new)
    sides = [[route for route in routes_of(plan) if route.shift.end > 0] for plan in (old, new)]
    until = min(old.until, new.until) if sides[0] else math.inf
    shared = [[route for route in side if route.shift.start < until] for side in sides]
    names = [*(change.driver for change in new.changes), *(r.whose for side in sides for r in side)]
    return render(
        "board/templates/comparison.html",
        clock=clock,
        plan=new,
        first=not present.issued,
        until=until if shared != sides else None,
        totals=[_totals(problem, plan, routes) for plan, routes in zip((old, new), shared, strict=True)],
        drivers={name: [[r for r in side if r.whose == name] for side in sides] for name in names},
        cost=lambda route: cost_of(problem, route.shift),
        alerts=alerts(replace(new, changes=(), doubts=()), clock, shown=3, prefix="new-"),
    )


def _totals(problem: Problem, plan: DeliveryPlan, routes: Sequence[Route]) -> dict[str, float]:
    prices = {site.name: site.lost_sale_cost for site in problem.retailers}
    return {
        "Shifts": len(routes),
        "Stops": sum(len(route.visits) for route in routes),
        "To deliver" + f", {plan.unit}" * bool(plan.unit): sum(route.quantity for route in routes),
        "Hours of driving": round(sum(t.driving_hours for route in routes for t in route.shift.trips), 1),
        "Cost of the shifts": sum(cost_of(problem, route.shift) for route in routes),
        "Cost of lost sales": sum(risk.short * prices[risk.name] for risk in plan.at_risk),
        "Tanks at risk": len(plan.at_risk),
        "Orders not met": sum(not order.met for order in plan.orders),
    }
