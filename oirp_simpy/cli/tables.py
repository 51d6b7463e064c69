"""Results as text for a terminal."""

import math
import textwrap
from collections.abc import Mapping, Sequence

from oirp_simpy.experiments.sweeps import Sweep
from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.intervals import Estimate
from oirp_simpy.model.results import COSTS, RunResult, further_costs, own_estimate, own_names, weekly_values
from oirp_simpy.report.products import FillRates, fill_rates_by_product, fill_rates_by_tank
from oirp_simpy.report.summary import (
    headline,
    length_text,
    method_notes,
    operations,
    operations_notes,
    paired_by,
    percent,
    saving_text,
)

_MOST_TANKS = 12


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip()
        for first, *others in rows
    )
    return "\n".join(lines)


def decimals_for(typical: float) -> int:
    """Enough to show about four digits of a typical figure."""
    return min(max(3 - math.floor(math.log10(typical)), 0), 6) if typical > 0 else 0


def _estimates(
    values: Sequence[Estimate | None], decimals: int, sign: str = "", blank: str = "cheapest"
) -> list[str]:
    """A column in which the ± signs line up."""
    margins = ["" if v is None or v.ci95 is None else f"{v.ci95:,.{decimals}f}" for v in values]
    width = max(map(len, margins))
    return [
        blank if v is None else f"{v.mean:{sign},.{decimals}f}" + f" ± {margin:>{width}}" * bool(margin)
        for v, margin in zip(values, margins, strict=True)
    ]


def comparison_table(comparison: Comparison, calendar: Calendar | None = None) -> str:
    """Under a calendar it also has the dates, the saving on MUSTGO and a table of operations."""
    runs, best = list(comparison.runs.values()), comparison.runs[comparison.cheapest]
    decimals = decimals_for(best.estimate().mean)
    columns = {"strategy": list(comparison.runs)}
    published, charges, counts = comparison.published, further_costs(runs), own_names(runs)[1]
    for part in ("holding", "lost_sales", "transport", "fleet_cost", *charges, "total"):
        if part != "fleet_cost":
            title = part if part in charges else part.replace("_", " ")
            columns[title] = _estimates([own_estimate(run, part) for run in runs], decimals)
        elif any(run.fleet_cost[0] for run in runs):
            columns["trucks"] = [f"{run.fleet_cost[0]:,.{decimals}f}" for run in runs]
    if calendar and (baseline := headline(comparison).baseline):
        usual = comparison.runs[baseline]
        savings = [None if run is usual else usual.minus(run) for run in runs]
        columns[f"saving on {baseline}"] = _estimates(savings, decimals, "+", blank="-")
    elif len(runs) > 1:
        gaps = [None if run is best else run.minus(best) for run in runs]
        columns["above cheapest"] = _estimates(gaps, decimals, "+")
    if published:
        columns["published"] = [f"{published[n]:,.0f}" if n in published else "-" for n in comparison.runs]
    columns["fill rate"] = [f"{run.fill_rate:.2%}" for run in runs]

    notes = ["Costs are per week" + "; ± is a 95% interval" * (best.estimate().ci95 is not None) + "."]
    if len(runs) > 1:
        notes[0] += f" All met the same customers, so differences are paired by {paired_by(comparison)}."
    notes += method_notes(comparison)
    if published:
        notes.append("Published totals are from Giesen (2007), Appendix D, with other random customers.")
    for planner in sorted({run.planner for run in runs if run.planner}):
        planned = [each for run in runs for each in run.replications or [run] if each.planner == planner]
        replans = max(sum(run.replans for run in planned), 1)
        note = f"Planner {planner}: {replans:,} replans, "
        note += f"{sum(run.replan_ms * run.replans for run in planned) / replans:.1f} ms each"
        if proved := sum(run.proved_optimal * run.replans for run in planned):
            note += f", {math.floor(1000 * proved / replans + 1e-6) / 10}% proved optimal"
        if fallbacks := sum(run.fallbacks for run in planned):
            note += f", {fallbacks:,} that broke a bound or hit a limit"
        notes.append(note + ".")
    blocks = [_table(columns)]
    if counts:
        blocks.append(_table({"counts a week": columns["strategy"]} | {n: _counts(runs, n) for n in counts}))
    if calendar:
        more = {title: list(column.values()) for title, column in operations(comparison).items()}
        blocks += [
            _table({"strategy": columns["strategy"], **more}),
            textwrap.fill(saving_text(comparison), 100),
        ]
        notes[1:1] = operations_notes(comparison)
    if products := fill_rates_by_product(comparison):
        tanks = fill_rates_by_tank(comparison)
        worst = dict(list(tanks.items())[:_MOST_TANKS])
        blocks += [_fill_rates("product", products, comparison), _fill_rates("tank", worst, comparison)]
        if len(worst) < len(tanks):
            blocks[-1] += f"\nThese are the worst served of {len(tanks):,} tanks; --json and --out give all."
    title = f"{comparison.scenario}: {length_text(comparison, calendar)}, seed {comparison.seed}"
    return "\n\n".join([title, *blocks, "\n".join(notes)])


def sweep_table(sweep: Sweep) -> str:
    runs = [cell.run for cell in sweep.cells]
    decimals = decimals_for(min(abs(run.estimate().mean) for run in runs))
    charges, counts = further_costs(runs), own_names(runs)[1]
    columns = {"strategy": [cell.policy for cell in sweep.cells]}
    columns |= {key: [str(cell.values[key]) for cell in sweep.cells] for key in sweep.vary}
    for part in (*COSTS[:-1], *charges):
        if any(means := [weekly_values(run, part).mean() for run in runs]):
            columns[part.replace("_", " ")] = [f"{mean:,.{decimals}f}" for mean in means]
    columns["total"] = _estimates([run.estimate() for run in runs], decimals)
    columns |= {name: _counts(runs, name) for name in counts}
    columns["fill rate"] = [f"{run.fill_rate:.2%}" for run in runs]
    length = length_text(Comparison(sweep.scenario, sweep.weeks, sweep.seed, {"": runs[0]}))
    note = "Costs are per week; ± is a 95% interval. All runs drew the same random numbers."
    return "\n\n".join([f"{sweep.scenario}: {length}, seed {sweep.seed}", _table(columns), note])


def _counts(runs: Sequence[RunResult], name: str) -> list[str]:
    estimates = [own_estimate(run, name) for run in runs]
    return _estimates(estimates, max(decimals_for(max(abs(each.mean) for each in estimates)) - 1, 0))


def _fill_rates(what: str, rates: FillRates, comparison: Comparison) -> str:
    rows = ([name, *map(percent, each)] for name, each in rates.items())
    return aligned([[f"fill rate by {what}", *comparison.runs], *rows])


def _table(columns: Mapping[str, Sequence[str]]) -> str:
    return aligned([list(columns), *zip(*columns.values(), strict=True)])
