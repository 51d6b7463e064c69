"""What needs the dispatcher's attention: doubts, tanks at risk, orders, changes and warnings."""

from oirp_simpy.dispatch.planning.orders import orders_for_later
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, OrderStatus, Risk, only_below_minimum
from oirp_simpy.model.messages import counted, listed, quoted
from oirp_simpy.report.markup import Markup, joined, tag
from oirp_simpy.report.plan.parts import folded
from oirp_simpy.report.plan.wording import Clock, capitalised
from oirp_simpy.report.summary import figure

_SHOWN = 8


def alerts(plan: DeliveryPlan, clock: Clock) -> Markup:
    links = {tank.name: f"#tank-{number}" for number, tank in enumerate(plan.tanks)}
    risks = [_risk(risk, links, clock) for risk in sorted(plan.at_risk, key=lambda risk: risk.empty)]
    low = [_low(risk, links, clock) for risk in only_below_minimum(plan)]
    doubts = [_item(d.name, links, f"{d.kind.capitalize()}: {d.text}") for d in plan.doubts]
    changes = [
        tag("li", tag("b", c.driver), f", {clock.when(c.start)}: {_sentence(c.text)}") for c in plan.changes
    ]
    unmet = [_order(order, links, clock) for order in plan.orders if not order.met]
    notes = [tag("li", _sentence(capitalised(note))) for note in (*plan.warnings, *_planners_notes(plan))]
    orders = counted(len(plan.orders), "order")
    good = ["No tank is expected to run out during this plan."] * (not risks)
    good += [f"{len(plan.orders):,} of {orders} met in time."] * bool(plan.orders and not unmet)
    return joined(
        _box("doubts", "warning", f"{counted(len(doubts), 'doubt')} to check", doubts),
        _box("at-risk", "danger", f"{counted(len(risks), 'tank')} at risk", risks),
        tag("p.alert.fine", " ".join(good)) if good else None,
        _box("below-minimum", "warning", f"{counted(len(low), 'tank')} below the minimum", low),
        _box("unmet", "danger", f"{len(unmet):,} of {orders} not met", unmet),
        _box("changes", "news", "Changes since the last plan", changes),
        _box("warnings", "warning", counted(len(notes), "warning"), notes),
    )


def _box(name: str, kind: str, title: str, items: list[Markup]) -> Markup | None:
    return (
        tag(f"section.alert.{kind}", tag("h2", title), folded("ul", items, _SHOWN), id=name)
        if items
        else None
    )


def _risk(risk: Risk, links: dict[str, str], clock: Clock) -> Markup:
    served = "No delivery planned."
    if risk.next_delivery is not None:
        served = f"Refilled {clock.soon(risk.next_delivery)}, after {figure(risk.short)} in lost sales."
    return _item(
        risk.name,
        links,
        "Empty now" if risk.empty <= 0 else f"Empty {clock.soon(risk.empty)}",
        served,
        risk.why,
    )


def _low(risk: Risk, links: dict[str, str], clock: Clock) -> Markup:
    served = (
        "No delivery planned" if risk.next_delivery is None else f"Refilled {clock.soon(risk.next_delivery)}"
    )
    return _item(
        risk.name,
        links,
        "Below now" if risk.empty <= 0 else f"Below from {clock.soon(risk.empty)}",
        served,
        risk.why,
    )


def _item(name: str, links: dict[str, str], *facts: str) -> Markup:
    sentences = [(" ", tag("span", _sentence(capitalised(fact)))) for fact in facts]
    return tag("li", tag("a", name, href=links.get(name)), sentences)


def _order(order: OrderStatus, links: dict[str, str], clock: Clock) -> Markup:
    coming = order.delivered + order.planned
    return tag(
        "li",
        tag("a", order.name, href=links.get(order.name)),
        f" gets {figure(coming) if coming else 'none'} of the {figure(order.quantity)} "
        if order.quantity
        else " does not get the call ",
        f"promised by {clock.when(order.by)}",
        _sentence(f": {order.why}") if order.why else ".",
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


def _sentence(text: str) -> str:
    return text + "." * (text[-1:] not in ".?!")
