"""The tables and the figure of LOOKAHEAD's comparison."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.measuring import machine
from oirp_simpy.model.intervals import Estimate
from oirp_simpy.model.results import RunResult
from oirp_simpy.plots.canvas import new_figure
from oirp_simpy.plots.style import INK, colour_of
from oirp_simpy.report.markdown import table
from oirp_simpy.storage.atomic import replacing, write_text


def percent_above(run: RunResult, base: RunResult) -> Estimate:
    """The weekly differences, paired, in percent of the base's mean."""
    return Estimate.of(100 * np.subtract(run.total, base.total) / np.mean(base.total))


@dataclass(frozen=True)
class Contest:
    group: str
    scenario: str
    runs: dict[str, RunResult]

    @property
    def ours(self) -> RunResult:
        return self.runs["LOOKAHEAD"]

    @property
    def rivals(self) -> list[RunResult]:
        """Cheapest first."""
        others = (run for name, run in self.runs.items() if name != "LOOKAHEAD")
        return sorted(others, key=lambda run: sum(run.total))

    @property
    def change(self) -> Estimate:
        return percent_above(self.ours, self.rivals[0])


@dataclass(frozen=True)
class Ablation:
    """By scenario, the variant's run and LOOKAHEAD's own."""

    change: str
    runs: dict[str, tuple[RunResult, RunResult]]


def write_report(
    folder: Path,
    contests: list[Contest],
    ablations: list[Ablation],
    seed: int,
    first_use: tuple[float, float],
) -> str:
    """Returns the summary."""
    study = [contest for contest in contests if contest.group == "study"]
    others = [contest for contest in contests if contest.group != "study"]
    summary = _summary(contests, study, first_use)
    ablation_rows = [
        [ablation.change, *(_shown(percent_above(*pair)) for pair in ablation.runs.values())]
        for ablation in ablations
    ]
    parts = [
        "# LOOKAHEAD against the dissertation's strategies",
        f"Written by `make lookahead`: {study[0].ours.weeks} weeks a run, seed {seed}, on {machine()}.\n"
        "Costs are $ a week. A change is LOOKAHEAD's total against the other's on the same customers, with\n"
        "the 95% interval of the weekly differences. [The method](../../docs/background/lookahead.md).",
        summary,
        "![The saving in each scenario](comparison.png)",
        "## Disrupted runs",
        _table(others),
        "## What each ingredient contributes",
        "The variant's total against LOOKAHEAD's own.",
        table(["variant", *ablations[0].runs], ablation_rows),
        f"## The {len(study)} scenarios",
        "Against the cheapest of RDE+div, RDE+FT_S and FTSR, with published levels. Every run is in\n"
        "[comparison.csv](comparison.csv).",
        _table(study),
    ]
    write_text(folder / "README.md", "\n\n".join(parts) + "\n")
    write_text(folder / "comparison.csv", _csv(contests, seed))
    _draw(folder / "comparison.png", study, others)
    return summary


def _shown(change: Estimate) -> str:
    return f"{change.mean:+.1f}% ± {change.ci95:.1f}"


def _mean_change(contests: list[Contest]) -> str:
    # Scenarios meet independent customers, so their errors add in squares.
    changes = [contest.change for contest in contests]
    spread = np.linalg.norm([change.ci95 for change in changes]) / len(changes)
    return _shown(Estimate(float(np.mean([change.mean for change in changes])), None, float(spread)))


def _summary(contests: list[Contest], study: list[Contest], first_use: tuple[float, float]) -> str:
    changes = [contest.change for contest in study]
    ranked = sorted(study, key=lambda contest: contest.change.mean)
    decisions = [contest.ours.replan_ms for contest in study]
    disrupted = [f"{contest.ours.replan_ms:.2f}" for contest in contests if contest.group == "disrupted"]
    rows = [
        [f"Mean change over the {len(study)} scenarios", _mean_change(study)],
        ["Scenarios with a lower total", sum(change.mean < 0 for change in changes)],
        ["Significantly lower", sum(change.mean + change.ci95 < 0 for change in changes)],
        ["Significantly higher", sum(change.mean - change.ci95 > 0 for change in changes)],
        [f"Best: {ranked[0].scenario}", _shown(ranked[0].change)],
        [f"Worst: {ranked[-1].scenario}", _shown(ranked[-1].change)],
        ["First use with seven retailers: compiling and tuning", f"{first_use[0]:.0f} s"],
        ["Tuning alone, with start-up", f"{first_use[1]:.0f} s"],
        [
            "A decision: mean, and the slowest scenario's",
            f"{np.mean(decisions):.2f}, {max(decisions):.2f} ms",
        ],
        ["A decision in the disrupted runs, retraining included", ", ".join(disrupted) + " ms"],
    ]
    return table(["measure", "result"], rows)


def _table(contests: list[Contest]) -> str:
    rows = [
        [
            contest.scenario,
            contest.rivals[0].policy,
            *(f"{np.mean(run.total):,.0f}" for run in (contest.rivals[0], contest.ours)),
            _shown(contest.change),
        ]
        for contest in contests
    ]
    return table(["scenario", "against", "its total", "LOOKAHEAD", "change"], rows)


def _csv(contests: list[Contest], seed: int) -> str:
    costs = ("holding", "lost_sales", "transport", "total")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["format", "scenario", "strategy", "weeks", "seed", *costs, "change", "change_ci95"])
    for contest in contests:
        for run in (contest.ours, *contest.rivals):
            change = percent_above(contest.ours, run)
            numbers = [*(np.mean(getattr(run, cost)) for cost in costs), change.mean, change.ci95]
            writer.writerow(
                [1, contest.scenario, run.policy, run.weeks, seed, *(f"{n:.2f}" for n in numbers)]
            )
    return text.getvalue()


def _draw(path: Path, study: list[Contest], others: list[Contest]) -> None:
    from matplotlib.patches import Patch

    sets = list(dict.fromkeys(contest.scenario.split()[1] for contest in study))
    cases = len(study) // len(sets)
    with new_figure(11, 4.2) as figure:
        left, right = figure.subplots(1, 2, sharey=True, width_ratios=[5, 1])
        places = np.arange(len(study)) + np.arange(len(study)) // cases
        for axes, shown, at in ((left, study, places), (right, others, np.arange(len(others)))):
            axes.bar(
                at,
                [-contest.change.mean for contest in shown],
                yerr=[contest.change.ci95 for contest in shown],
                color=[colour_of(contest.rivals[0].policy) for contest in shown],
                error_kw={"linewidth": 0.8, "ecolor": INK},
            )
            axes.axhline(0, color=INK, linewidth=0.8)
        mean = -np.mean([contest.change.mean for contest in study])
        line = left.axhline(mean, color=colour_of("LOOKAHEAD"), linestyle="--", label=f"mean, {mean:.1f}%")
        left.set_xticks(
            places.reshape(-1, cases).mean(axis=1), [name.replace("set", "set ") for name in sets]
        )
        left.set(title="The dissertation's scenarios, cases 0 to 3", ylabel="Saving on the weekly total (%)")
        right.set_xticks(range(len(others)), [c.scenario.split()[1].replace("set", "set ") for c in others])
        right.set_title("Case 0, disrupted")
        beaten = dict.fromkeys(contest.rivals[0].policy for contest in (*study, *others))
        keys = [Patch(color=colour_of(name), label=f"against {name}") for name in beaten]
        figure.legend(handles=[*keys, line], loc="outside lower center", ncols=len(keys) + 1)
        figure.suptitle("What LOOKAHEAD saves on the cheapest other strategy, with 95% paired intervals")
        with replacing(path) as scratch:
            figure.savefig(scratch)
