"""Runs side by side: as the JSON, as tidy rows, and as a notebook's table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

from oirp_simpy.model.messages import figure
from oirp_simpy.model.results import (
    COSTS,
    STATISTICS,
    RunResult,
    Service,
    further_costs,
    own_estimate,
    own_names,
    weekly_values,
)


@dataclass(frozen=True)
class Comparison:
    """Runs that met the same customers, by label: the policy, and the fleet size where sizes differ.

    `agents` names the classes that took the place of the usual processes. `published` has, by label,
    the dissertation's total for the same scenario, where it gives one.
    """

    scenario: str
    weeks: int
    seed: int
    runs: dict[str, RunResult]
    agents: tuple[str, ...] = ()
    published: dict[str, float] = field(default_factory=dict)

    @property
    def warm_up(self) -> int:
        return next(iter(self.runs.values())).warm_up

    @property
    def replications(self) -> int:
        return len(next(iter(self.runs.values())).replications) or 1

    @property
    def cheapest(self) -> str:
        return min(self.runs, key=lambda label: sum(self.runs[label].total))

    def to_dict(self) -> dict[str, object]:
        """The object that `--json` prints. Costs are per week."""
        best, (charges, counts) = self.runs[self.cheapest], own_names(self.runs.values())
        policies = {label: _run_summary(run, best) for label, run in self.runs.items()}
        for label, run in self.runs.items():
            for kind, names in (("charges", charges), ("counts", counts)):
                policies[label][kind] = {name: own_estimate(run, name).mean for name in names}
            if label in self.published:
                policies[label]["published_total"] = self.published[label]
        return {
            "format": 1,
            "scenario": self.scenario,
            "weeks": self.weeks,
            "seed": self.seed,
            "warm_up": self.warm_up,
            "replications": self.replications,
            "agents": list(self.agents),
            "cheapest": self.cheapest,
            "policies": policies,
        }

    def rows(self) -> list[dict[str, Any]]:
        """A row for each policy and replication, with its weekly costs and counts, as pandas takes them."""
        return tidy_rows([({"policy": label}, run) for label, run in self.runs.items()])

    def _repr_html_(self) -> str:
        return html_table([({"policy": label}, run) for label, run in self.runs.items()])


def tidy_rows(runs: Sequence[tuple[dict[str, Any], RunResult]]) -> list[dict[str, Any]]:
    """For each replication of each run: the columns that come with the run, and then its figures."""
    charges, counts = own_names([run for _, run in runs])
    return [
        columns
        | {"replication": number, "seed": each.seed}
        | {name: float(weekly_values(each, name).mean()) for name in (*COSTS, "supply", *charges, *counts)}
        | {name: getattr(each, name) for name in STATISTICS}
        for columns, run in runs
        for number, each in enumerate(run.replications or [run], 1)
    ]


def html_table(runs: Sequence[tuple[dict[str, Any], RunResult]]) -> str:
    """Weekly costs and counts with their 95% intervals, for a notebook."""
    results = [run for _, run in runs]
    names = (*COSTS[:-1], *further_costs(results), "total", *own_names(results)[1])
    rows = [[*runs[0][0], *names, "fill_rate"]]
    for columns, run in runs:
        estimates = [own_estimate(run, name) for name in names]
        cells = (figure(e.mean) + (f" ± {figure(e.ci95)}" if e.ci95 else "") for e in estimates)
        rows.append([*map(str, columns.values()), *cells, f"{run.fill_rate:.2%}"])
    head, *body = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return f"<table><tr>{head.replace('td>', 'th>')}</tr><tr>{'</tr><tr>'.join(body)}</tr></table>"


def _run_summary(run: RunResult, cheapest: RunResult) -> dict[str, object]:
    summary: dict[str, object] = {}
    for part in ("holding", "lost_sales", "transport", "total", "supply"):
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
