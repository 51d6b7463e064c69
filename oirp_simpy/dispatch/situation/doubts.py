"""What the dispatcher should check: deliveries that are late or were missed, and gauges that are not believed."""

from collections.abc import Iterator, Sequence

from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.sheets.result import Doubt
from oirp_simpy.dispatch.situation.stops import Stops, Tracked
from oirp_simpy.dispatch.situation.tanks import Tank
from oirp_simpy.inventory.estimator import Belief
from oirp_simpy.model.messages import figure
from oirp_simpy.model.problem import Problem
from oirp_simpy.rules.timetable import TOLERANCE

# A delivery is short with less than this share of what was planned, unless the tank was full.
_WHOLE = 0.8
# What was found out within so many hours is still news, though a plan has said it already.
_NEWS_HOURS = 18.0


def doubts_of(
    problem: Problem, tanks: Sequence[Tank], stops: Stops, previous_plan: float
) -> tuple[Doubt, ...]:
    """Late trucks come first, since they are out now."""
    since, found = min(previous_plan, -_NEWS_HOURS) + TOLERANCE, []
    for stop in stops.all():
        name = problem.retailers[stop.tank].name
        found += [Doubt(name, *each) for each in _of_stop(problem, stop, since)]
    for site, tank in zip(problem.retailers, tanks, strict=True):
        if (doubted := tank.set_aside or tank.estimator.belief).doubt and doubted.read is not None:
            if (belief := tank.estimator.belief).doubt:
                found.append(Doubt(site.name, belief.doubt, _of_gauge(problem, belief)))
            elif doubted.read > max(since, previous_plan + TOLERANCE):
                text = f"{_what_it_read(problem, doubted)}; its later readings are believed"
                found.append(Doubt(site.name, doubted.doubt or "", text))
    return tuple(sorted(found, key=lambda doubt: doubt.kind != "late"))


def _of_stop(problem: Problem, stop: Tracked, since: float) -> Iterator[tuple[str, str]]:
    due, planned, got = stop.due, stop.planned, stop.verdict
    if planned is None or not planned.likely:
        return
    whose = f"{planned.truck}'s" if planned.truck else "the"
    what = f"{whose} delivery of {figure(planned.quantity)}"
    if stop.is_late and due.judged is not None:
        shown = f"shows only {figure(due.seen)} of" if due.seen else "does not show"
        outcome = "it is still expected" if due.hour >= 0 else "it is taken to have come since"
        yield "late", f"the reading of {hour_text(problem, due.judged)} {shown} {what}; {outcome}"
    if got is None or got >= _WHOLE * planned.quantity:
        return
    what += f" on {hour_text(problem, planned.hour)}"
    if stop.report and not stop.report.entry.details.get("full") and max(due.hour, due.latest) > since:
        yield "missed", f"{what} was reported as " + (f"only {figure(got)}" if got else "not made")
    elif not stop.report and due.judged is not None and due.judged > since:
        shown = f"shows only about {figure(got)} of" if got else "does not show"
        yield (
            "missed",
            f"the gauge {shown} {what}; the truck is taken to have kept the {'rest' if got else 'load'}",
        )


def _what_it_read(problem: Problem, belief: Belief) -> str:
    assert belief.reading is not None and belief.read is not None
    reads, when = figure(belief.reading), hour_text(problem, belief.read)
    if belief.doubt == "stuck":
        return (
            f"the gauge still read {reads} on {when}, when the tank should have held {figure(belief.stock)}"
        )
    return f"the gauge read {reads} on {when}, when {figure(belief.stock)} was expected"


def _of_gauge(problem: Problem, belief: Belief) -> str:
    outcome = "the plan allows for either figure"
    if belief.ignored and belief.doubted is not None:
        lately = belief.doubted == belief.read
        failing = (
            "it shows no delivery" if lately else f"it has failed since {hour_text(problem, belief.doubted)}"
        )
        outcome = f"{failing}, so the tank is run on its forecast"
    return f"{_what_it_read(problem, belief)}; {outcome}. Have the tank dipped"
