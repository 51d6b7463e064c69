"""A run's figures under the keys that the JSON gives them."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oirp_simpy.model.results import RunResult, Service


def run_summary(run: RunResult, cheapest: RunResult) -> dict[str, object]:
    summary: dict[str, object] = {}
    for part in ("holding", "lost_sales", "transport", "total"):
        cost = run.estimate(part)
        summary |= {part: cost.mean, f"{part}_sd": cost.sd, f"{part}_ci95": cost.ci95}
    gap = run.minus(cheapest)
    summary |= {"fleet_cost": run.fleet_cost[0], "above_cheapest": gap.mean, "above_cheapest_ci95": gap.ci95}
    as_they_are = (
        "demand fill_rate utilisation visits_per_tour tour_hours diversions trucks planner "
        "replans replan_ms proved_optimal fallbacks delivered cost_per_unit run_outs hours_below_minimum "
        "shift_hours dropped_stops skipped_stops overruns cycle_weeks"
    )
    summary |= {key: getattr(run, key) for key in as_they_are.split()}
    if products := run.by_product:
        summary["products"] = {name: _service_summary(total, run.weeks) for name, total in products.items()}
        summary["tanks"] = {
            tank.name: {"location": tank.location, "product": tank.product}
            | _service_summary(tank, run.weeks)
            for tank in run.service
        }
    return summary


def _service_summary(service: Service, weeks: int) -> dict[str, object]:
    flows = {"demand": service.demanded / weeks, "delivered": service.delivered / weeks}
    return {**flows, "fill_rate": service.fill_rate, "run_outs": service.run_outs}
