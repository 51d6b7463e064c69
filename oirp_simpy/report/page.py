"""The page: what can be read without a script is written here, and the rest is data for its scripts."""

import json
from html import escape
from string import Template
from typing import Any

from oirp_simpy import __version__
from oirp_simpy.experiments.checks import check_run
from oirp_simpy.experiments.run_length import length_warnings
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.intervals import Estimate
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import further_costs, own_estimate, own_names
from oirp_simpy.report.assumptions import assumptions
from oirp_simpy.report.data import page_data
from oirp_simpy.report.markup import asset
from oirp_simpy.report.summary import (
    dates_text,
    figure,
    headline,
    length_text,
    method_notes,
    operations,
    operations_notes,
    paired_by,
    percent,
    saving_text,
)

_PARTS = {"holding": "Holding", "lost_sales": "Lost sales", "transport": "Transport", "fleet_cost": "Trucks"}
_FURTHER_PARTS = {"supply": "Supply"}
_TILES = {
    "run-outs": "Run-outs in all",
    "cost per unit": "Transport cost per unit delivered",
    "hours on shift": "Hours on shift a week",
}
_SCRIPTS = ("shared.js", "calendar.js", "map.js", "stock.js", "service.js", "products.js", "controls.js")


def report_page(scenario: Scenario, comparison: Comparison) -> str:
    data = page_data(scenario, comparison)
    warnings = check_run(scenario, comparison.warm_up + comparison.weeks) + length_warnings(
        scenario, comparison
    )
    dated = scenario.problem.calendar is not None
    return Template(asset("page.html")).substitute(
        title=escape(comparison.scenario),
        style=asset("base.css") + asset("page.css"),
        script="\n".join(map(asset, _SCRIPTS)),
        # With no "<" in it, no name can end the script element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        lead=_operators_lead(scenario, comparison)
        if dated
        else f'<p class="verdict">{_verdict(comparison)}</p>',
        operations=_counts_table(comparison) + (_operations_table(comparison) if dated else ""),
        body_class="dated" if dated else "undated",
        warnings="".join(f'<p class="warning">Warning: {escape(warning)}.</p>' for warning in warnings),
        costs=_cost_table(comparison, dated),
        paired_by=paired_by(comparison),
        method=escape(" ".join(method_notes(comparison))),
        replay_note=_replay_note(scenario, comparison, data),
        assumptions="".join(
            f"<dt>{term}</dt><dd>{'<br>'.join(map(escape, lines))}</dd>"
            for term, lines in assumptions(scenario, comparison).items()
        ),
        version=__version__,
    )


def _verdict(comparison: Comparison) -> str:
    cheapest = comparison.cheapest
    best = comparison.runs[cheapest]
    others = {label: run.minus(best) for label, run in comparison.runs.items() if label != cheapest}
    text = (
        f"<strong>{escape(cheapest)}</strong> {'costs least,' if others else 'costs'} "
        f"<strong>{figure(best.estimate().mean)}</strong> a week, and meets "
        f"{percent(best.fill_rate)} of demand."
    )
    if others and best.estimate().ci95 is None:
        return f"{text} One week is too short to tell the strategies apart."
    if close := [escape(label) for label, gap in others.items() if gap.mean <= (gap.ci95 or 0)]:
        return f"{text} Over {length_text(comparison)} its lead on {', '.join(close)} may be chance."
    return text + " Its lead on every other strategy is beyond the 95% interval." * bool(others)


def _operators_lead(scenario: Scenario, comparison: Comparison) -> str:
    """The dates, the saving in words, and four figures of the leading strategy beside MUSTGO's."""
    calendar, lead, columns = scenario.problem.calendar, headline(comparison), operations(comparison)
    assert calendar is not None
    words = escape(saving_text(comparison))
    if lead.saving is None:
        words = f"{_verdict(comparison)} {words}"
        tiles = [_tile("Cost a week", _with_interval(comparison.runs[lead.label].estimate()))]
    else:
        says = {"win": "beyond chance", "tie": "may be chance", "loss": "dearer, beyond chance"}[lead.outcome]
        tiles = [_tile(f"Saving a week on {lead.baseline}", _with_interval(lead.saving), says, lead.outcome)]
    for column, title in _TILES.items():
        beside = f"{lead.baseline}: {columns[column][lead.baseline]}" if lead.baseline else ""
        tiles.append(_tile(title, columns[column][lead.label], beside))
    period = dates_text(comparison, calendar)
    return (
        f'<p class="note">{period}{", on the recorded sales" * bool(scenario.replay)}</p>'
        f'<p class="verdict">{words}</p>'
        f'<h2>Under {escape(lead.label)}</h2><div class="tiles">{"".join(tiles)}</div>'
    )


def _tile(title: str, markup: str, beside: str = "", kind: str = "") -> str:
    return (
        f'<div class="{kind}">{escape(title)}<strong>{markup}</strong><small>{escape(beside)}</small></div>'
    )


def _operations_table(comparison: Comparison) -> str:
    columns = {title.capitalize(): column for title, column in operations(comparison).items()}
    notes = " ".join(operations_notes(comparison))
    return f'<h2>Operations</h2>{_by_strategy(comparison, "operations", columns)}<p class="note">{notes}</p>'


def _counts_table(comparison: Comparison) -> str:
    columns = {
        name: {label: _with_interval(own_estimate(run, name)) for label, run in comparison.runs.items()}
        for name in own_names(comparison.runs.values())[1]
    }
    return f"<h2>Counts per week</h2>{_by_strategy(comparison, 'counts', columns)}" if columns else ""


def _by_strategy(comparison: Comparison, name: str, columns: dict[str, dict[str, str]]) -> str:
    """A table of these columns of markup, the cheapest strategy first."""
    head, rows = "".join(f"<th>{escape(title)}</th>" for title in columns), ""
    for label in sorted(comparison.runs, key=lambda label: sum(comparison.runs[label].total)):
        figures = "".join(f"<td>{column[label]}</td>" for column in columns.values())
        rows += f"<tr><th>{escape(label)}</th>{figures}</tr>"
    return (
        f'<div class="scroll"><table id="{name}">'
        f"<thead><tr><th>Strategy</th>{head}</tr></thead><tbody>{rows}</tbody></table></div>"
    )


def _cost_table(comparison: Comparison, dated: bool) -> str:
    """A `dated` one has savings on MUSTGO, and no share of busy hours, most of which nobody could work."""
    baseline = headline(comparison).baseline if dated else None
    runs = dict(sorted(comparison.runs.items(), key=lambda item: sum(item[1].total)))
    best = comparison.runs[comparison.cheapest]
    parts = [part for part in _PARTS if part != "fleet_cost" or any(sum(r.fleet_cost) for r in runs.values())]
    charges = further_costs(runs.values())
    totals = {label: run.estimate() for label, run in runs.items()}
    shown = {
        label: {part: own_estimate(run, part).mean for part in parts + charges} for label, run in runs.items()
    }
    # An income has no bar, so the bars can pass the total.
    ends = [sum(max(mean, 0.0) for mean in means.values()) for means in shown.values()]
    widest = max(*ends, *(total.mean + (total.ci95 or 0) for total in totals.values())) or 1.0
    head = "".join(f'<th><i class="key {part}"></i>{_PARTS[part]}</th>' for part in parts)
    head += "".join(
        f'<th><i class="key charge"></i>{escape(_FURTHER_PARTS.get(name, name))}</th>' for name in charges
    )
    rows = []
    for label, run in runs.items():
        means, total = shown[label], totals[label]
        bar = "".join(
            f'<i class="{part if part in parts else "charge"}" style="width:{max(mean, 0) / widest:.2%}"></i>'
            for part, mean in means.items()
        )
        if total.ci95:
            low, high = max(total.mean - total.ci95, 0), max(total.mean + total.ci95, 0)
            bar += f'<b style="left:{low / widest:.2%};width:{(high - low) / widest:.2%}"></b>'
        if baseline:
            gap = "" if label == baseline else _with_interval(runs[baseline].minus(run))
        else:
            gap = "" if run is best else "+" + _with_interval(run.minus(best))
        cells = [
            _with_interval(total),
            gap,
            *map(figure, means.values()),
            percent(run.fill_rate),
            *[f"{run.utilisation:.0%}"] * (not dated),
        ]
        figures = "".join(f"<td>{cell}</td>" for cell in cells)
        rows.append(f'<tr><th>{escape(label)}</th><td class="bar"><div>{bar}</div></td>{figures}</tr>')
    gaps = f"Saving on {escape(baseline)}" if baseline else "Above cheapest"
    return (
        f'<thead><tr><th>Strategy</th><th class="bar"></th><th>Total</th><th>{gaps}</th>{head}'
        f"<th>Fill rate</th>{'<th>Trucks busy</th>' * (not dated)}</tr></thead>"
        f"<tbody>{''.join(rows)}</tbody>"
    )


def _with_interval(estimate: Estimate) -> str:
    interval = "" if estimate.ci95 is None else f" <small>± {figure(estimate.ci95)}</small>"
    return figure(estimate.mean) + interval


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
