"""`results.csv`: a row for each run, starting with the columns of Appendix D's table."""

import csv
import io

from oirp_simpy.study.agreement import differences
from oirp_simpy.study.cells import COSTS, Study, appendix_d

_FORMAT = 1
_MEASURES = ("fill_rate", "utilisation", "visits_per_tour", "tour_hours")
_COUNTS = ("replans", "fallbacks", "diversions")


def results_csv(study: Study) -> str:
    """Costs are per week. Nothing here depends on the machine's speed, so equal studies give equal files."""
    z = {difference.cell: difference.z for difference in differences(study)}
    rows = []
    for cell, run in study.runs.items():
        costs = {cost: study.cost(cell, cost) for cost in COSTS}
        rows.append(
            {"set": cell.set_, "case": cell.case, "disrupted": int(cell.disrupted), "strategy": cell.strategy}
            | {cost: _rounded(found.mean, 2) for cost, found in costs.items()}
            | {f"{cost}_sd": _rounded(found.sd, 2) for cost, found in costs.items()}
            | {"total_ci95": _rounded(costs["total"].ci95, 2)}
            | {"published_total": _rounded(appendix_d().get(cell, {}).get("total"), 0)}
            | {"z": _rounded(z.get(cell), 2)}
            | {measure: _rounded(getattr(run, measure), 4) for measure in _MEASURES}
            | {"proved_optimal": _rounded(run.proved_optimal if run.planner else None, 4)}
            | {count: getattr(run, count) for count in _COUNTS}
            | {"weeks": run.weeks, "seed": study.options.seed, "levels": study.options.levels}
            | {"format": _FORMAT}
        )
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _rounded(value: float | None, digits: int) -> str:
    return "" if value is None else f"{value:.{digits}f}"
