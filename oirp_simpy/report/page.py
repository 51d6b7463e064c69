"""The page: what can be read without a script is written here, and the rest is data for its scripts."""

import json
from typing import Any, NamedTuple

from markupsafe import Markup

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.experiments.run_length import length_warnings
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import further_costs, own_estimate, own_names
from oirp_simpy.report.assumptions import assumptions
from oirp_simpy.report.data import page_data
from oirp_simpy.report.summary import (
    dates_text,
    headline,
    length_text,
    method_notes,
    operations,
    operations_notes,
    paired_by,
    percent,
    saving_text,
)
from oirp_simpy.report.templates import render

_PARTS = {"holding": "Holding", "lost_sales": "Lost sales", "transport": "Transport", "fleet_cost": "Trucks"}
_FURTHER_PARTS = {"supply": "Supply"}


class _Cost(NamedTuple):
    """A part of the total, with its class in page.css and its mean under each strategy."""

    title: str
    kind: str
    means: dict[str, float]


def report_page(scenario: Scenario, comparison: Comparison) -> str:
    data, costs, runs = page_data(scenario, comparison), _costs(comparison), comparison.runs
    warnings = check_run(scenario, comparison.warm_up + comparison.weeks)
    totals = [run.estimate() for run in runs.values()]
    # An income has no bar, so the bars can pass the total.
    ends = [sum(max(cost.means[label], 0.0) for cost in costs) for label in runs]
    widest = max(*ends, *(total.mean + (total.ci95 or 0) for total in totals)) or 1.0
    return render(
        "report/page.html",
        comparison=comparison,
        runs=dict(sorted(runs.items(), key=lambda item: sum(item[1].total))),
        best=runs[comparison.cheapest],
        certainty=_certainty(comparison),
        warnings=warnings + length_warnings(scenario, comparison),
        costs=costs,
        along=lambda amount: f"{max(amount, 0) / widest:.2%}",
        counts={
            name: {label: own_estimate(run, name) for label, run in runs.items()}
            for name in own_names(runs.values())[1]
        },
        percent=percent,
        paired_by=paired_by(comparison),
        method=" ".join(method_notes(comparison)),
        replay_note=_replay_note(scenario, comparison, data),
        assumptions=assumptions(scenario, comparison),
        # With no "<" in it, no name can end the script element.
        data=Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")),
        **_for_an_operator(scenario, comparison),
    )


def _certainty(comparison: Comparison) -> str:
    cheapest = comparison.cheapest
    best = comparison.runs[cheapest]
    others = {label: run.minus(best) for label, run in comparison.runs.items() if label != cheapest}
    if others and best.estimate().ci95 is None:
        return " One week is too short to tell the strategies apart."
    if close := [label for label, gap in others.items() if gap.mean <= (gap.ci95 or 0)]:
        return f" Over {length_text(comparison)} its lead on {', '.join(close)} may be chance."
    return " Its lead on every other strategy is beyond the 95% interval." * bool(others)


def _for_an_operator(scenario: Scenario, comparison: Comparison) -> dict[str, object]:
    """With a calendar the page leads with the dates, the saving, and figures beside MUSTGO's."""
    if (calendar := scenario.problem.calendar) is None:
        return {"lead": None}
    return {
        "lead": headline(comparison),
        "period": dates_text(comparison, calendar) + ", on the recorded sales" * bool(scenario.replay),
        "saving": saving_text(comparison),
        "operations": {title.capitalize(): column for title, column in operations(comparison).items()},
        "operations_notes": operations_notes(comparison),
    }


def _costs(comparison: Comparison) -> list[_Cost]:
    runs = comparison.runs
    parts = [part for part in _PARTS if part != "fleet_cost" or any(sum(r.fleet_cost) for r in runs.values())]
    return [
        _Cost(
            (_PARTS | _FURTHER_PARTS).get(part, part),
            part if part in parts else "charge",
            {label: own_estimate(run, part).mean for label, run in runs.items()},
        )
        for part in parts + further_costs(runs.values())
    ]


def _replay_note(scenario: Scenario, comparison: Comparison, data: dict[str, Any]) -> str:
    problem, notes = scenario.problem, []
    weeks = data["until"] / problem.hours_per_week
    if comparison.replications > 1:
        notes.append("The map and the stock show the first replication.")
    if comparison.warm_up:
        notes.append("The map and the stock begin with the warm-up, which no figure counts.")
    if weeks < comparison.warm_up + comparison.weeks - 1e-9:
        shown = f"{data['until']:.0f} hours" if weeks < 1 else f"{weeks:.0f} weeks" if weeks > 1 else "week"
        notes.append(
            f"To keep this page small, the map and the stock show only the first {shown}. "
            "Costs, service and events.csv cover the whole run."
        )
    if problem.network.points is None:
        notes.append("The sites have no coordinates, so the map is a sketch from the travel times.")
    return " ".join(notes)
