"""What needs the dispatcher's attention: tanks at risk, orders and warnings."""

from oirp_simpy.dispatch.planning.orders import orders_for_later
from oirp_simpy.dispatch.sheets.result import DeliveryPlan, OrderStatus, Risk
from oirp_simpy.model.messages import counted, listed, quoted
from oirp_simpy.report.markup import Markup, joined, tag
from oirp_simpy.report.plan.parts import folded
from oirp_simpy.report.plan.wording import Clock
from oirp_simpy.report.summary import figure

_SHOWN = 8


def alerts(plan: DeliveryPlan, clock: Clock) -> Markup:
    links = {tank.name: f"#tank-{number}" for number, tank in enumerate(plan.tanks)}
    risks = [_risk(risk, links, clock) for risk in sorted(plan.at_risk, key=lambda risk: risk.empty)]
    unmet = [_order(order, links, clock) for order in plan.orders if not order.met]
    notes = [tag("li", _sentence(_capitalised(note))) for note in (*plan.warnings, *_planners_notes(plan))]
    orders = counted(len(plan.orders), "order")
    good = ["No tank is expected to run out during this plan."] * (not risks)
    good += [f"{len(plan.orders):,} of {orders} met in time."] * bool(plan.orders and not unmet)
    return joined(
        _box("at-risk", "danger", f"{counted(len(risks), 'tank')} at risk", risks),
        tag("p.alert.fine", " ".join(good)) if good else None,
        _box("unmet", "danger", f"{len(unmet):,} of {orders} not met", unmet),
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
    facts = ["Empty now." if risk.empty <= 0 else f"Empty {clock.soon(risk.empty)}.", served]
    facts.append(_sentence(_capitalised(risk.why)))
    return tag(
        "li", tag("a", risk.name, href=links.get(risk.name)), [(" ", tag("span", fact)) for fact in facts]
    )


def _order(order: OrderStatus, links: dict[str, str], clock: Clock) -> Markup:
    coming = order.delivered + order.planned
    return tag(
        "li",
        tag("a", order.name, href=links.get(order.name)),
        f" gets {figure(coming) if coming else 'none'} of the {figure(order.quantity)} ",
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


def _capitalised(text: str) -> str:
    """Unless it begins with the name of a file or a flag."""
    return text[0].upper() + text[1:] if text.partition(" ")[0].isalpha() else text


def _sentence(text: str) -> str:
    return text + "." * (text[-1:] not in ".?!")
