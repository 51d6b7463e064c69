"""What the dispatcher should check: late or missed deliveries, and gauges that are not believed."""

from collections.abc import Iterator, Sequence

from oirp_simpy.dispatch.clock import hour_text
from oirp_simpy.dispatch.sheets.basis import Drop
from oirp_simpy.dispatch.sheets.result import Doubt
from oirp_simpy.dispatch.situation.stops import Stops, Tracked
from oirp_simpy.dispatch.situation.tanks import Tank
from oirp_simpy.inventory.estimator import Belief
from oirp_simpy.model.messages import figure
from oirp_simpy.model.problem import Problem
from oirp_simpy.rules.timetable import TOLERANCE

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
    for i, (site, tank) in enumerate(zip(problem.retailers, tanks, strict=True)):
        if (doubted := tank.set_aside or tank.estimator.belief).doubt and doubted.read is not None:
            if (belief := tank.estimator.belief).doubt:
                found.append(Doubt(site.name, belief.doubt, _of_gauge(problem, belief)))
                hidden = _hidden_by_a_zero(problem, stops.of_tank[i], belief, previous_plan)
                found += [Doubt(site.name, "missed", text) for text in hidden]
            elif doubted.read > max(since, previous_plan + TOLERANCE):
                text = f"{_what_it_read(problem, doubted)}; its later readings are believed"
                found.append(Doubt(site.name, doubted.doubt or "", text))
    return tuple(sorted(found, key=lambda doubt: doubt.kind != "late"))


def _of_stop(problem: Problem, stop: Tracked, since: float) -> Iterator[tuple[str, str]]:
    due, planned, got = stop.due, stop.planned, stop.verdict
    if planned is None or not planned.likely:
        return
    what = _delivery_text(planned)
    if stop.is_late and due.judged is not None:
        shown = f"shows only {figure(due.seen)} of" if due.seen else "does not show"
        outcome = "it is still expected" if due.hour >= 0 else "it is taken to have come since"
        yield "late", f"the reading of {hour_text(problem, due.judged)} {shown} {what}; {outcome}"
    if not stop.failed:
        return
    what += f" on {hour_text(problem, planned.hour)}"
    if stop.report and max(due.hour, due.latest) > since:
        yield "missed", f"{what} was reported as " + (f"only {figure(got)}" if got else "not made")
    elif not stop.report and due.judged is not None and due.judged > since:
        shown = f"shows only about {figure(got)} of" if got else "does not show"
        yield (
            "missed",
            f"the gauge {shown} {what}; the truck is taken to have kept the {'rest' if got else 'load'}",
        )


def _hidden_by_a_zero(
    problem: Problem, stops: Sequence[Tracked], belief: Belief, since: float
) -> Iterator[str]:
    """A gauge that has just fallen to zero may be right, if the last delivery was not made."""
    if belief.reading is None or belief.reading > 0 or belief.doubted is None or belief.doubted <= since:
        return
    for stop in stops:
        if (
            stop.planned
            and stop.verdict is None
            and stop.amount
            and since - _NEWS_HOURS < stop.due.hour < belief.doubted
        ):
            when = hour_text(problem, stop.planned.hour)
            what = _delivery_text(stop.planned)
            yield f"if the gauge is right, {what} on {when} was not made. Ask the driver"


def _delivery_text(planned: Drop) -> str:
    whose = f"{planned.truck}'s" if planned.truck else "the"
    return f"{whose} delivery of {figure(planned.quantity)}"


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
    return f"{_what_it_read(problem, belief)}; {outcome}. Check it with another reading or a dip"
