"""plan.html: one page that needs no other file, and can be read without its script."""

from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.report.plan.alerts import alerts
from oirp_simpy.report.plan.route_map import route_maps
from oirp_simpy.report.plan.routes import by_day, current_day, routes_of
from oirp_simpy.report.plan.sheets import route_sheets
from oirp_simpy.report.plan.stock import stock_cards
from oirp_simpy.report.plan.timeline import timeline
from oirp_simpy.report.plan.wording import Clock
from oirp_simpy.report.templates import render


def plan_page(plan: DeliveryPlan) -> str:
    clock, routes = Clock(plan), routes_of(plan)
    parts = {"alerts": alerts(plan, clock), "stock": stock_cards(plan, clock)}
    if routes:
        parts["timeline"], parts["maps"] = timeline(plan, routes, clock), route_maps(plan, clock)
        parts["sheets"] = route_sheets(plan, routes, clock)
    today = current_day(by_day(routes, clock)) if routes else None
    return render("report/plan/plan.html", plan=plan, clock=clock, routes=routes, parts=parts, today=today)
