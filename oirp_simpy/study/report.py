"""The page that goes with the figures: findings, agreement with the dissertation, and the gallery."""

import math
from collections.abc import Sequence
from importlib.metadata import version
from statistics import fmean

from oirp_simpy.report.markdown import table
from oirp_simpy.study.agreement import (
    SHARE_WITHIN,
    STANDARD_ERRORS,
    TARGETS,
    Agreement,
    Difference,
    differences,
    level_gaps,
)
from oirp_simpy.study.cells import PARTS, PUBLISHED_WEEKS, STRATEGIES, Study, appendix_d
from oirp_simpy.study.figures import chapter_figures
from oirp_simpy.study.findings import FINDINGS, HEADLINE, Claim, Verdict
from oirp_simpy.study.wording import COST_NAMES, name_sets, signed, with_interval

HEADING = "# Chapter 6, simulated again"
_WORST_SHOWN = 15
_CLOSE_UNITS = 1.5


def report(study: Study, format_: str) -> str:
    """Markdown, for a study that has all its runs."""
    found = differences(study)
    blocks = [
        *_opening(study, found),
        *_findings(study),
        *_agreement(found),
        *_worst(study, found),
        *_levels(),
        *_gallery(format_),
    ]
    return "\n\n".join(blocks) + "\n"


def summary(study: Study) -> list[str]:
    """The headline and the agreement, in a sentence or two each."""
    found = differences(study)
    overall = Agreement.of(found)
    claims = "; ".join(
        f"{claim.strategy} against {claim.base} {with_interval(claim.measure(study).ours)}%"
        for claim in HEADLINE.claims
    )
    missed = [
        f"{name}'s {cost} ({agreement.absolute[cost]:.2f}%, target {TARGETS[cost]:g}%)"
        for name, agreement in _by_strategy(found).items()
        for cost in agreement.missed
    ]
    targets = "Every strategy's mean absolute differences are within their targets."
    if missed:
        targets = f"Mean absolute differences above their targets: {', '.join(missed)}."
        if study.options.weeks < PUBLISHED_WEEKS:
            targets += f" The targets are for {PUBLISHED_WEEKS} weeks; shorter runs are noisier."
    return [
        f'The headline, "{HEADLINE.statement}", {_as_predicate(HEADLINE.verdict(study))}: {claims}.',
        f"{overall.within} of Appendix D's {overall.rows} totals ({overall.within / overall.rows:.1%}) are "
        f"within {STANDARD_ERRORS} standard errors of ours; the target is {SHARE_WITHIN:.0%}.",
        targets,
    ]


def _as_predicate(verdict: str) -> str:
    return f"is {verdict}" if verdict == Verdict.UNCLEAR.value else verdict


def _opening(study: Study, found: Sequence[Difference]) -> list[str]:
    planned = [run for run in study.runs.values() if run.planner == "cpsat"]
    plans = sum(run.replans for run in planned)
    proved = sum(round(run.replans * run.proved_optimal) for run in planned)
    return [
        HEADING,
        "The study in Ricardo Giesen's *Online Inventory Replenishment and Fleet Routing Decisions under "
        "Real-Time Information* (University of Maryland, 2007), repeated with our own code and random "
        f"numbers: {len(study.runs)} runs ({study.options}), of which {len(found)} have a published "
        "counterpart. `oirp figures` writes this page, the figures and [results.csv](results.csv).",
        "\n".join(f"- {line}" for line in summary(study))
        + f"\n- The replanning strategies made {plans:,} plans with OR-Tools {version('ortools')}: "
        f"{proved:,} were proved optimal and {sum(run.fallbacks for run in planned):,} were fallbacks.",
        "The layouts of cases 1–3 and some of the strategies' rules are reconstructed, with Appendix D as a "
        "guide, so agreement with it is not a wholly independent test. In particular the transport costs of "
        "BENCH1, MUN and FTRI in those cases went into fitting the layouts.",
    ]


def _findings(study: Study) -> list[str]:
    blocks = [
        "## The findings of section 6.4",
        "Each row is one strategy's cost against another's in percent, averaged over scenarios, with a 95% "
        "interval paired week by week. *Published* is the same average of Appendix D's rows. A claim holds "
        "if our whole interval is in the range claimed, does not hold if none of it is, and is otherwise "
        'unclear. The ranges are our reading: "about" and "among the best" allow 3 points, "next to nothing" '
        "1. *Cheaper* and *dearer* count the scenarios whose own paired interval excludes zero.",
    ]
    head = ("comparison", "where", "claimed, %", "ours, %", "published, %", "cheaper", "dearer", "verdict")
    for number, finding in enumerate(FINDINGS, start=1):
        blocks.append(f"**{number}. {finding.statement}: {finding.verdict(study)}.**")
        blocks.append(table(head, (_claim_row(study, claim) for claim in finding.claims), "lllrrrrl"))
    return blocks


def _claim_row(study: Study, claim: Claim) -> tuple[object, ...]:
    found, (least, most) = claim.measure(study), claim.between
    return (
        f"{claim.strategy} against {claim.base}" + f", {claim.part}" * (claim.part != "total"),
        name_sets(found.sets),
        f"below {signed(most, 0)}" if math.isinf(least) else f"{signed(least, 0)} to {signed(most, 0)}",
        with_interval(found.ours),
        "" if found.published is None else signed(found.published),
        f"{found.cheaper} of {found.scenarios}",
        found.dearer,
        claim.verdict(found.ours).value,
    )


def _by_strategy(found: Sequence[Difference]) -> dict[str, Agreement]:
    return {name: Agreement.of([one for one in found if one.cell.strategy == name]) for name in STRATEGIES}


def _agreement(found: Sequence[Difference]) -> list[str]:
    def row(name: str, agreement: Agreement) -> tuple[object, ...]:
        costs = []
        for cost in TARGETS:
            bold = "**" * (cost in agreement.missed)
            costs.append(f"{bold}{agreement.absolute[cost]:.1f}{bold} ({signed(agreement.signed[cost])})")
        return name, agreement.rows, f"{agreement.within / agreement.rows:.0%}", *costs

    rows = [row(name, agreement) for name, agreement in _by_strategy(found).items()]
    targets = ("target", "", f"{SHARE_WITHIN:.0%} of all", *(f"{most:.1f}" for most in TARGETS.values()))
    head = ("strategy", "rows", f"totals within {STANDARD_ERRORS} s.e.", *(f"{cost}, %" for cost in TARGETS))
    return [
        "## Agreement with Appendix D",
        "The mean absolute difference from the published cost, and in brackets the mean of ours less theirs. "
        "Bold is above the target. The standard error (s.e.) combines those of both means, the published one "
        f"being of {PUBLISHED_WEEKS} weeks. Lost sales are too rare to compare in percent.",
        table(head, [*rows, row("all", Agreement.of(found)), targets], "lrrrrr"),
    ]


def _worst(study: Study, found: Sequence[Difference]) -> list[str]:
    outside = sum(not difference.within for difference in found)
    worst = sorted(found, key=lambda difference: -abs(difference.z))[:_WORST_SHOWN]
    rows = (
        (
            difference.cell,
            f"{study.cost(difference.cell).mean:,.0f}",
            f"{appendix_d()[difference.cell]['total']:,.0f}",
            signed(difference.percent["total"]),
            signed(difference.z),
            *(signed(difference.dollars[part], 0) for part in PARTS),
        )
        for difference in worst
    )
    head = ("run", "ours", "published", "%", "s.e.", *(COST_NAMES[part] for part in PARTS))
    return [
        "## The runs that disagree most",
        f"{outside} totals are more than {STANDARD_ERRORS} standard errors from the published ones; column "
        f"`z` of results.csv has them all. These are the {len(worst)} furthest, in dollars a week. The last "
        "three columns split the difference into its parts.",
        table(head, rows, "lrrrrrrr"),
    ]


def _levels() -> list[str]:
    gaps, rows = level_gaps(), []
    for name, level in ((name, level) for name in STRATEGIES for level in "sS"):
        if found := [gap for gap in gaps if (gap.strategy, gap.level) == (name, level)]:
            worst = max(found, key=lambda gap: abs(gap.units))
            far = {gap.set_ for gap in found if abs(gap.units) > _CLOSE_UNITS}
            mean = fmean(abs(gap.units) for gap in found)
            largest = f"{signed(worst.units)} (case{worst.case} set{worst.set_})"
            rows.append((name, level, len(found), f"{mean:.2f}", largest, name_sets(far) if far else "none"))
    head = ("strategy", "level", "values", "mean absolute", "largest", f"off by more than {_CLOSE_UNITS}")
    return [
        "## Computed against published levels",
        "Our optimisers' reorder level s and order-up-to level S less Appendix C's, in units, over every "
        "retailer of every scenario. MUN and RDE+div use RDE's levels; FTUI and FTSR use FTRI's.",
        table(head, rows, "llrrll"),
    ]


def _gallery(format_: str) -> list[str]:
    blocks = ["## The figures"]
    for figure in chapter_figures():
        # Markdown viewers take text between dollar signs for a formula, and cannot show a PDF in place.
        title, name = figure.title.replace("$", r"\$"), figure.file_name(format_)
        link = f"[{name}]({name})" if format_ == "pdf" else f"![Figure 6-{figure.number}]({name})"
        blocks += [f"**Figure 6-{figure.number}.** {title}.", link]
    return blocks
