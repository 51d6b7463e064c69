"""The page: what can be read without a script is written here, and the rest is data for its scripts."""

import json
from html import escape
from importlib.metadata import version
from importlib.resources import files
from string import Template
from typing import Any

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.messages import counted
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import Comparison, Estimate
from oirp_simpy.report.data import page_data

_PARTS = {"holding": "Holding", "lost_sales": "Lost sales", "transport": "Transport", "fleet_cost": "Trucks"}
_SCRIPTS = ("shared.js", "map.js", "stock.js", "service.js", "controls.js")


def report_page(scenario: Scenario, comparison: Comparison) -> str:
    data = page_data(scenario, comparison)
    warnings = check_run(scenario, comparison.weeks)
    return Template(_asset("page.html")).substitute(
        title=escape(comparison.scenario),
        style=_asset("page.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        # With no "<" in it, no name can end the script element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        verdict=_verdict(comparison),
        warnings="".join(f'<p class="warning">Warning: {escape(warning)}.</p>' for warning in warnings),
        costs=_cost_table(comparison),
        replay_note=_replay_note(scenario, comparison, data),
        assumptions="".join(
            f"<dt>{term}</dt><dd>{escape(text)}</dd>"
            for term, text in _assumptions(scenario, comparison).items()
        ),
        version=version("oirp_simpy"),
    )


def _asset(name: str) -> str:
    return files("oirp_simpy.files.report").joinpath(name).read_text(encoding="utf-8")


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _verdict(comparison: Comparison) -> str:
    cheapest = comparison.cheapest
    best = comparison.runs[cheapest]
    others = {label: run.minus(best) for label, run in comparison.runs.items() if label != cheapest}
    text = (
        f"<strong>{escape(cheapest)}</strong> {'costs least,' if others else 'costs'} "
        f"<strong>{_figure(Estimate.of(best.total).mean)}</strong> a week, and meets "
        f"{_percent(best.fill_rate)} of demand."
    )
    if others and comparison.weeks == 1:
        return f"{text} One week is too short to tell the strategies apart."
    if close := [escape(label) for label, gap in others.items() if gap.mean <= (gap.ci95 or 0)]:
        return f"{text} Over {comparison.weeks} weeks its lead on {', '.join(close)} may be chance."
    return text + " Its lead on every other strategy is beyond the 95% interval." * bool(others)


def _percent(share: float) -> str:
    """Only no loss at all shows as 100%."""
    return "100%" if share >= 1 else f"{min(share, 0.9999):.2%}"


def _cost_table(comparison: Comparison) -> str:
    runs = dict(sorted(comparison.runs.items(), key=lambda item: sum(item[1].total)))
    best = comparison.runs[comparison.cheapest]
    parts = [part for part in _PARTS if part != "fleet_cost" or any(sum(r.fleet_cost) for r in runs.values())]
    totals = {label: Estimate.of(run.total) for label, run in runs.items()}
    widest = max(total.mean + (total.ci95 or 0) for total in totals.values()) or 1.0
    head = "".join(f'<th><i class="key {part}"></i>{_PARTS[part]}</th>' for part in parts)
    rows = []
    for label, run in runs.items():
        means = {part: Estimate.of(getattr(run, part)).mean for part in parts}
        total = totals[label]
        bar = "".join(f'<i class="{part}" style="width:{means[part] / widest:.2%}"></i>' for part in parts)
        if total.ci95:
            low, high = max(total.mean - total.ci95, 0), total.mean + total.ci95
            bar += f'<b style="left:{low / widest:.2%};width:{(high - low) / widest:.2%}"></b>'
        cells = [
            _with_interval(total),
            "" if run is best else "+" + _with_interval(run.minus(best)),
            *map(_figure, means.values()),
            _percent(run.fill_rate),
            f"{run.utilisation:.0%}",
        ]
        figures = "".join(f"<td>{cell}</td>" for cell in cells)
        rows.append(f'<tr><th>{escape(label)}</th><td class="bar"><div>{bar}</div></td>{figures}</tr>')
    return (
        f"<thead><tr><th>Strategy</th><th></th><th>Total</th><th>Above cheapest</th>{head}"
        f"<th>Fill rate</th><th>Trucks busy</th></tr></thead><tbody>{''.join(rows)}</tbody>"
    )


def _with_interval(estimate: Estimate) -> str:
    interval = "" if estimate.ci95 is None else f" <small>± {_figure(estimate.ci95)}</small>"
    return _figure(estimate.mean) + interval


def _replay_note(scenario: Scenario, comparison: Comparison, data: dict[str, Any]) -> str:
    problem, notes = scenario.problem, []
    weeks = data["until"] / problem.hours_per_week
    if weeks < comparison.weeks - 1e-9:
        shown = f"{data['until']:.0f} hours" if weeks < 1 else f"{weeks:.0f} weeks" if weeks > 1 else "week"
        notes.append(
            f"To keep this page small, the map and the stock show only the first {shown}. "
            "Costs, service and events.csv cover the whole run."
        )
    if problem.network.points is None:
        notes.append("The sites have no coordinates, so the map is a sketch from the travel times.")
    return " ".join(notes)


def _spread(values: Floats) -> str:
    low, high = _figure(values.min()), _figure(values.max())
    return low if low == high else f"{low} to {high}"


def _assumptions(scenario: Scenario, comparison: Comparison) -> dict[str, str]:
    problem, fleet = scenario.problem, scenario.problem.fleet
    sizes = " or ".join(map(str, sorted({run.trucks for run in comparison.runs.values()})))
    extras = {
        "{} a week to own": fleet.cost_per_week,
        "{} h to unload": fleet.unload_hours,
        "{} h to reload": fleet.reload_hours,
        "driving times with a coefficient of variation of {}": fleet.travel_cv,
    }
    trucks = [
        f"{sizes} of capacity {_figure(fleet.capacity)}",
        f"{_figure(fleet.cost_per_hour)} an hour driven",
    ]
    trucks += [text.format(_figure(value)) for text, value in extras.items() if value]
    demand = "recorded sales, replayed" if scenario.replay else f"random, from seed {comparison.seed}"
    demand += ", with changes of rate that no strategy is told of" * bool(scenario.rate_changes)
    speed, unit = problem.network.speed, " km/h" * problem.network.geographic
    return {
        "Run": f"{counted(comparison.weeks, 'week')} of {problem.days_per_week:g} days, each of "
        f"{problem.hours_per_day:g} working hours",
        "Demand": f"{counted(len(problem.retailers), 'retailer')}; {demand}; the same for every strategy",
        "Trucks": ", ".join(trucks),
        "Roads": f"straight lines at a speed of {_figure(speed)}{unit}" if speed else "given travel times",
        "Holding": f"{_spread(problem.holding_cost * problem.hours_per_day)} per unit per day",
        "Lost sales": f"{_spread(problem.lost_sale_cost)} per unit",
    }
