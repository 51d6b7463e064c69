"""plan.html: one page that needs no other file, and can be read without its script."""

from string import Template

from oirp_simpy import __version__
from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.model.messages import counted
from oirp_simpy.report.markup import Content, Markup, asset, joined, tag
from oirp_simpy.report.plan.alerts import alerts
from oirp_simpy.report.plan.parts import by_day, current_day
from oirp_simpy.report.plan.route_map import route_maps
from oirp_simpy.report.plan.routes import Route, routes_of
from oirp_simpy.report.plan.sheets import route_sheets
from oirp_simpy.report.plan.stock import stock_cards
from oirp_simpy.report.plan.timeline import timeline
from oirp_simpy.report.plan.wording import Clock
from oirp_simpy.report.summary import figure


def plan_page(plan: DeliveryPlan) -> str:
    clock, routes = Clock(plan), routes_of(plan)
    parts: dict[str, Content] = {
        "title": plan.scenario,
        "style": [asset("base.css"), asset("plan/plan.css"), asset("plan/sheet.css")],
        "script": asset("plan/plan.js"),
        "body_class": "busy" if routes else "idle",
        "period": _period(plan, clock),
        "work": _work(plan, routes),
        "first_day": clock.day(current_day(by_day(routes, clock))) if routes else None,
        "alerts": alerts(plan, clock),
        "timeline": timeline(plan, routes, clock) if routes else None,
        "maps": route_maps(plan, clock) if routes else None,
        "stock": stock_cards(plan, clock),
        "sheets": route_sheets(plan, routes, clock),
        "policy": plan.policy,
        "version": __version__,
    }
    return Template(asset("plan/plan.html")).substitute({key: joined(part) for key, part in parts.items()})


def _period(plan: DeliveryPlan, clock: Clock) -> str:
    if clock.dated:
        return f"Plan from {clock.when(0, year=True)} to {clock.when(plan.until)}"
    return f"Plan for the next {figure(plan.until)} hours, in days of {figure(clock.day_hours)} hours"


def _work(plan: DeliveryPlan, routes: list[Route]) -> Markup:
    if not routes:
        return tag("b", "No trip is planned." if plan.at_risk else "No trip is needed yet.")
    driving = sum(trip.driving_hours for trip in plan.trips)
    facts = [
        counted(len(routes), "shift"),
        counted(sum(len(route.visits) for route in routes), "stop"),
        f"{figure(sum(route.quantity for route in routes))} {plan.unit + ' ' if plan.unit else ''}to deliver",
        f"{driving:,.1f} hours of driving",
    ]
    return joined(" · ".join(facts))
