"""The parts of the page that show how the plan stands. Most are those of plan.html."""

from markupsafe import Markup

from oirp_simpy.dispatch.journal.recall import next_sheet
from oirp_simpy.dispatch.planning.present import Present
from oirp_simpy.dispatch.sheets.places import crew_names
from oirp_simpy.model.problem import Problem
from oirp_simpy.report.plan.alerts import alerts
from oirp_simpy.report.plan.route_map import route_maps
from oirp_simpy.report.plan.routes import by_day, current_day, routes_of
from oirp_simpy.report.plan.sheets import route_sheets
from oirp_simpy.report.plan.stock import stock_cards
from oirp_simpy.report.plan.timeline import timeline
from oirp_simpy.report.plan.wording import Clock
from oirp_simpy.report.templates import render

# Of each kind, so that the day's stops are in sight even on a bad day.
_ALERTS = 3


def plan_parts(problem: Problem, present: Present) -> dict[str, Markup]:
    """An empty journal would put every tank at risk, on a mere guess of its stock."""
    plan = present.plan
    clock, routes = Clock(plan), routes_of(plan)
    days, nothing = by_day(routes, clock), Markup()
    shown = {"present": present, "clock": clock}
    return {
        "alerts": alerts(plan, clock, _ALERTS) if present.after else render("board/templates/welcome.html"),
        "runs": render(
            "board/templates/runs.html",
            **shown,
            days=days,
            today=current_day(days) if days else None,
            next_sheet=next_sheet,
        ),
        "crew": render("board/templates/crew.html", **shown, crew=crew_names(problem)),
        "timeline": timeline(plan, routes, clock) if routes else nothing,
        "maps": route_maps(plan, clock) if routes else nothing,
        "stock": stock_cards(plan, clock, linked=True),
        "sheets": route_sheets(plan, routes, clock, present.made) if routes else nothing,
    }
