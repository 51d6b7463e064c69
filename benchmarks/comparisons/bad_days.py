"""The firm of `firm.py`, dispatched with a journal and without, on bad days and ordinary ones."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.comparisons import firm
from benchmarks.comparisons.dispatch import FOR_COST, JUDGING_SEEDS
from oirp_simpy import Estimate, generate_scenario
from oirp_simpy.report.markdown import table

# The thresholds of doubts were chosen on the bad days of seeds up to 15.
UNSEEN_BAD_DAYS = range(21, 26)
_RECORDS = {"reports": "a journal with drivers' reports", "gauges": "a journal with gauges alone"}
_NO_JOURNAL = "no journal, only the last plan"


def _runs(bad: bool, records: str, seeds: Sequence[int]) -> list[dict]:
    runs = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            scenario = generate_scenario(*FOR_COST, seed, calendar=True)
            runs.append(firm.Firm(scenario, seed, bad, records, Path(folder)).run())
    return runs


def _share(runs: Sequence[dict], key: str, worst) -> str:
    return f"{fmean(run[key] for run in runs):.2%} ({worst(run[key] for run in runs):.2%})"


def _count(part: int, whole: int) -> str:
    return f"{part} of {whole} ({part / whole:.1%})"


def _found(runs: Sequence[dict], *kinds: str) -> str:
    return _count(
        *(sum(run[key].get(kind, 0) for run in runs for kind in kinds) for key in ("found", "planted"))
    )


def _starts(runs: Sequence[dict]) -> str:
    worst = min(run["starts_kept"] / run["starts"] for run in runs)
    return f"{sum(run['starts_kept'] for run in runs) / sum(run['starts'] for run in runs):.0%} ({worst:.0%})"


def measure_bad_days(seeds: Sequence[int] = UNSEEN_BAD_DAYS) -> str:
    ours = {name: _runs(True, records, seeds) for records, name in _RECORDS.items()}
    runs = ours | {_NO_JOURNAL: _runs(True, "keep", seeds)}
    service = [
        [
            name,
            _share(own, "met", min),
            _share(own, "refused", max),
            f"{fmean(r['cost'] for r in own):,.0f}",
            _starts(own),
        ]
        for name, own in runs.items()
    ]
    kinds = (["gauge"], ["skipped"], ["short"], ["gauge", "skipped", "short"])
    doubts = [[name, *(_found(own, *each) for each in kinds)] for name, own in ours.items()]
    return (
        f"{FOR_COST[0]} sites and {FOR_COST[1]} trucks for {firm.DAYS} days, in a world that shares no code "
        "with the simulator. Every leg takes 10% longer than planned, and one shift in five is held up for "
        "25 minutes to two hours. One stop in twenty is skipped or short, and a truck that comes too late is "
        "turned away. One truck breaks down for a day and a half. Gauges are off by 0.5% of the tank, four "
        "stick and four read zero, for up to ten days. After a week one site's sales double.\n\n"
        "The dispatcher plans at 05:30, and again at 11:00 if a truck is late or broken, or a driver has "
        "reported a failed stop. The breakdown is entered as an outage, or where there is no journal, "
        "with `--without`. "
        f"Figures are means over seeds {seeds[0]} to {seeds[-1]}, with the worst seed in brackets.\n\n"
        + table(
            ["dispatched by", "demand met", "sent but did not fit", "cost a week", "starts kept"], service
        )
        + "\n\nFaults that are named in `doubts`, under the right kind, within two mornings:\n\n"
        + table(["dispatched by", "gauge faults", "skipped stops", "short stops", "all"], doubts)
    )


def measure_ordinary_days(seeds: Sequence[int] = JUDGING_SEEDS) -> str:
    before = _runs(False, "keep", seeds)
    usual = fmean(run["cost"] for run in before)
    rows = [
        [
            _NO_JOURNAL,
            f"{usual:,.0f}",
            "",
            _share(before, "met", min),
            _starts(before),
            "",
        ]
    ]
    for records, name in _RECORDS.items():
        own = _runs(False, records, seeds)
        gaps = [100 * (ours["cost"] / theirs["cost"] - 1) for ours, theirs in zip(own, before, strict=True)]
        gap, false = Estimate.of(gaps), (sum(run[key] for run in own) for key in ("doubts", "readings"))
        against = f"{gap.mean:+.1f}%" + (f" ± {gap.ci95:.1f}" if gap.ci95 else "") + f" ({max(gaps):+.1f}%)"
        cost = f"{fmean(run['cost'] for run in own):,.0f}"
        rows.append(
            [name, cost, against, _share(own, "met", min), _starts(own), "{:,} in {:,}".format(*false)]
        )
    return (
        "The same firm with nothing planted; gauges are still off by 0.5% of the tank. A start is kept if "
        "tomorrow's shift has the same driver the next morning, and begins within half an hour of what was "
        f"said. Figures are means over seeds {seeds[0]} to {seeds[-1]}, with the worst seed in brackets, and "
        "± is a 95% interval, paired by seed.\n\n"
        + table(
            ["dispatched by", "cost a week", "change", "demand met", "starts kept", "doubts in readings"],
            rows,
        )
    )
