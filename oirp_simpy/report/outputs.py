"""The folder that `--out` fills."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from oirp_simpy.files.saving import write_csv
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import Comparison
from oirp_simpy.report.page import report_page
from oirp_simpy.storage.atomic import write_text

Rows = Iterator[tuple[object, ...]]


def write_outputs(
    folder: str | os.PathLike[str],
    scenario: Scenario,
    comparison: Comparison,
    summary: dict[str, object] | None = None,
) -> None:
    """Write weekly.csv, service.csv, events.csv, report.html, and the `summary` as results.json."""
    if any(run.trace is None for run in comparison.runs.values()):
        raise InputError("the outputs need a trace of every run; compare with trace=True")
    folder = Path(folder)
    names = [*comparison.runs, *(retailer.name for retailer in scenario.problem.retailers)]
    write_text(folder / "results.json", json.dumps(summary or comparison.to_dict(), indent=2) + "\n")
    write_csv(folder / "weekly.csv", _weekly(comparison), comparison.runs)
    write_csv(folder / "service.csv", _service(comparison), names)
    write_csv(folder / "events.csv", _events(scenario, comparison), names)
    write_text(folder / "report.html", report_page(scenario, comparison))


def _weekly(comparison: Comparison) -> Rows:
    costs = ("holding", "lost_sales", "transport", "fleet_cost", "total")
    yield ("policy", "week", *costs)
    for label, run in comparison.runs.items():
        for week, values in enumerate(zip(*(getattr(run, cost) for cost in costs), strict=True), 1):
            yield (label, week, *values)


def _service(comparison: Comparison) -> Rows:
    keys = (
        "demanded",
        "lost",
        "fill_rate",
        "delivered",
        "visits",
        "mean_stock",
        "initial_stock",
        "final_stock",
    )
    yield ("policy", "name", *keys)
    for label, run in comparison.runs.items():
        for site in run.service:
            yield (label, site.name, *(getattr(site, key) for key in keys))


def _events(scenario: Scenario, comparison: Comparison) -> Rows:
    problem = scenario.problem
    position = ("lon", "lat") if problem.network.geographic else ("x", "y")
    yield ("policy", "hour", "event", "truck", "site", "quantity", "stock", "load", *position)
    for label, run in comparison.runs.items():
        for e in run.trace.events if run.trace else ():
            site = "depot" if e.facility == DEPOT else problem.retailers[e.facility].name
            yield (label, e.hour, e.kind, e.truck, site, e.quantity, e.stock, e.load, e.x, e.y)
