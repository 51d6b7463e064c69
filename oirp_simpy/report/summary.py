"""What an operator asks of a comparison, in plain text for the page and the terminal."""

from dataclasses import dataclass

from oirp_simpy.model.calendar import Calendar
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.hours import WEEK
from oirp_simpy.model.intervals import Estimate
from oirp_simpy.model.messages import counted, figure
from oirp_simpy.model.results import RunResult
from oirp_simpy.plots.timeline import period_text

BASELINE = "MUSTGO"
_TROUBLES = {
    "dropped_stops": ("dropped stops", "taken out of a plan because they broke a rule"),
    "skipped_stops": ("skipped stops", "given up on the road, as when a site had closed"),
    "overruns": ("overruns", "shifts that ended late or drove too long"),
    "hours_below_minimum": ("hours below minimum", "added up over the sites"),
}
# A difference in closing stock of this share of all deliveries is worth a word.
_NOTABLE_STOCK = 0.03


@dataclass(frozen=True)
class Headline:
    """The cheapest run besides MUSTGO's, if there is one, and what it saves a week on the best of those."""

    label: str
    baseline: str | None = None
    saving: Estimate | None = None

    @property
    def outcome(self) -> str:
        """One of win, loss and tie. Without a saving, or an interval, nothing is shown either way."""
        if self.saving is None or self.saving.ci95 is None or abs(self.saving.mean) <= self.saving.ci95:
            return "tie"
        return "win" if self.saving.mean > 0 else "loss"


def percent(share: float) -> str:
    """Only no loss at all shows as 100%."""
    return "100%" if share >= 1 else f"{min(share, 0.9999):.2%}"


def length_text(comparison: Comparison, calendar: Calendar | None = None) -> str:
    """As in "5 replications of 30 weeks after a warm-up of 4"."""
    text = counted(comparison.weeks, "week")
    if comparison.replications > 1:
        text = f"{comparison.replications:,} replications of {text}"
    if comparison.warm_up:
        text += f" after a warm-up of {comparison.warm_up:,}"
    return f"{text}, {dates_text(comparison, calendar)}" if calendar else text


def dates_text(comparison: Comparison, calendar: Calendar) -> str:
    """Of the weeks that count."""
    return period_text(calendar, comparison.warm_up * WEEK, (comparison.warm_up + comparison.weeks) * WEEK)


def paired_by(comparison: Comparison) -> str:
    return "replication" if comparison.replications > 1 else "week"


def method_notes(comparison: Comparison) -> list[str]:
    """How the intervals were made, unless as in the dissertation, and which agents were replaced."""
    notes = []
    if comparison.replications > 1:
        notes.append("Every figure is a mean over the replications, and intervals come from their spread.")
    elif comparison.weeks > 1 and not comparison.runs[comparison.cheapest].independent_weeks:
        notes.append("Intervals allow for the correlation between weeks.")
    return notes + [f"Replaced agents: {', '.join(comparison.agents)}."] * bool(comparison.agents)


def headline(comparison: Comparison) -> Headline:
    runs = comparison.runs
    ranked = sorted(runs, key=lambda label: sum(runs[label].total))
    baseline = next((label for label in ranked if runs[label].policy == BASELINE), None)
    other = next((label for label in ranked if runs[label].policy != BASELINE), None)
    if baseline is None or other is None:
        return Headline(ranked[0])
    return Headline(other, baseline, runs[baseline].minus(runs[other]))


def saving_text(comparison: Comparison) -> str:
    """The saving on MUSTGO and how sure it is, or why there is none to give."""
    lead = headline(comparison)
    label, baseline, saving = lead.label, lead.baseline, lead.saving
    if baseline is None or saving is None:
        if comparison.runs[label].policy == BASELINE:
            return f"Run another strategy beside {BASELINE}, such as LOOKAHEAD, to see what it saves."
        return f"To see the saving on the usual way of dispatching, run {BASELINE} too."
    run, usual = comparison.runs[label], comparison.runs[baseline]
    cost, size = usual.estimate().mean, abs(saving.mean)
    amount = f"{figure(size)} a week" + (f" ({size / cost:.1%})" if cost else "")
    gap = f"{amount} {'less' if saving.mean > 0 else 'more'}" if size else "the same"
    if saving.ci95 is None:
        return f"{label} cost {gap} {'than' if size else 'as'} {baseline}, but one week is too short to tell."
    interval = f"the 95% interval is {figure(size - saving.ci95)} to {figure(size + saving.ci95)}"
    texts = {
        "win": f"{label} saves {amount} on {baseline}; {interval}.",
        "loss": f"Nothing saves on {baseline}: {label} costs {gap}; {interval}.",
        "tie": f"Over {length_text(comparison)} {label} and {baseline} cannot be told apart: "
        f"{label} costs {gap}" + (f", but chance allows ± {figure(saving.ci95)}." if size else "."),
    }
    return texts[lead.outcome] + _closing_stock_text(label, run, usual)


def _closing_stock_text(label: str, run: RunResult, usual: RunResult) -> str:
    """Deliveries put off past the end of a run cost nothing in it."""
    ours, theirs = (sum(site.final_stock for site in each.service) for each in (run, usual))
    delivered = max(run.delivered, usual.delivered) * run.weeks
    if not delivered or abs(ours - theirs) <= _NOTABLE_STOCK * delivered:
        return ""
    more, effect = ("more", "counts against it") if ours > theirs else ("less", "flatters it")
    return (
        f" {label} ends with {more} stock, by {abs(ours - theirs) / delivered:.0%} of all deliveries, which "
        f"{effect}; in a longer run that matters less."
    )


def operations(comparison: Comparison) -> dict[str, dict[str, str]]:
    """Columns by title, each with a figure for every run. A kind of trouble has one only if it occurs."""
    runs = comparison.runs.items()
    columns = {
        "run-outs": {label: figure(run.run_outs) for label, run in runs},
        "cost per unit": {
            label: "-" if run.cost_per_unit is None else figure(run.cost_per_unit) for label, run in runs
        },
        "hours on shift": {label: figure(run.shift_hours) for label, run in runs},
    }
    for key in _troubles_in(comparison):
        columns[_TROUBLES[key][0]] = {label: figure(getattr(run, key)) for label, run in runs}
    return columns


def operations_notes(comparison: Comparison) -> list[str]:
    return [
        "A run-out is a spell in which an empty site loses sales. Counts are for the whole run.",
        "Cost per unit is transport per unit delivered. Hours on shift are a week's, for all drivers.",
        *("{}: {}.".format(*_TROUBLES[key]).capitalize() for key in _troubles_in(comparison)),
    ]


def _troubles_in(comparison: Comparison) -> list[str]:
    return [key for key in _TROUBLES if any(getattr(run, key) for run in comparison.runs.values())]
