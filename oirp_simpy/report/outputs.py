"""The folder that `--out` fills."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from oirp_simpy.files.saving import write_csv
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.results import COSTS, RunResult, own_names, weekly_values
from oirp_simpy.report.page import report_page
from oirp_simpy.storage.atomic import replacing_together, write_text

Rows = Iterator[tuple[object, ...]]

_FILES = ("weekly.csv", "service.csv", "service_by_product.csv", "events.csv", "results.json", "report.html")
_SERVICE = (
    *("demanded", "lost", "fill_rate", "delivered", "visits"),
    *("mean_stock", "initial_stock", "final_stock", "run_outs", "hours_below_minimum"),
)


def write_outputs(
    folder: str | os.PathLike[str],
    scenario: Scenario,
    comparison: Comparison,
) -> None:
    """Write weekly.csv, service.csv, events.csv, report.html, and results.json.

    With products there is service_by_product.csv too. They replace earlier files all together or not at all.
    """
    if any(run.trace is None for run in comparison.runs.values()):
        raise InputError("the outputs need a trace of every run; compare with trace=True")
    problem = scenario.problem
    names = [
        *comparison.runs,
        *_places(problem),
        *(t.name for t in problem.trucks),
        *(d.name for d in problem.drivers),
        *problem.products,
        *(r.location for r in problem.retailers if r.location),
    ]
    charges, counts = own_names(comparison.runs.values())
    with replacing_together(Path(folder), _FILES) as scratch:
        write_text(scratch / "results.json", json.dumps(comparison.to_dict(), indent=2) + "\n")
        write_csv(scratch / "weekly.csv", _weekly(comparison), [*comparison.runs, *charges, *counts])
        write_csv(scratch / "service.csv", _service(comparison), names)
        if problem.products:
            write_csv(scratch / "service_by_product.csv", _service_by_product(comparison), names)
        write_csv(scratch / "events.csv", _events(scenario, comparison), names)
        write_text(scratch / "report.html", report_page(scenario, comparison))


def _each_run(comparison: Comparison) -> Iterator[tuple[str, int, RunResult]]:
    for label, run in comparison.runs.items():
        for replication, each in enumerate(run.replications or [run], 1):
            yield label, replication, each


def _weekly(comparison: Comparison) -> Rows:
    charges, counts = own_names(comparison.runs.values())
    yield ("policy", "week", *COSTS, "replication", "supply", *charges, *counts)
    for label, replication, run in _each_run(comparison):
        columns = [weekly_values(run, name)[0].tolist() for name in (*COSTS, "supply", *charges, *counts)]
        for week, values in enumerate(zip(*columns, strict=True), run.warm_up + 1):
            yield (label, week, *values[: len(COSTS)], replication, *values[len(COSTS) :])


def _service(comparison: Comparison) -> Rows:
    yield ("policy", "name", *_SERVICE, "replication", "location", "product")
    for label, replication, run in _each_run(comparison):
        for site in run.service:
            figures = (getattr(site, key) for key in _SERVICE)
            yield (label, site.name, *figures, replication, site.location, site.product)


def _service_by_product(comparison: Comparison) -> Rows:
    yield ("policy", "product", *_SERVICE, "replication")
    for label, replication, run in _each_run(comparison):
        for product, total in run.by_product.items():
            yield (label, product, *(getattr(total, key) for key in _SERVICE), replication)


def _events(scenario: Scenario, comparison: Comparison) -> Rows:
    problem = scenario.problem
    position = ("lon", "lat") if problem.network.geographic else ("x", "y")
    places, calendar = _places(problem), problem.calendar
    released = ("policy", "hour", "event", "truck", "site", "quantity", "stock", "load", *position)
    yield (*released, "time", "truck_name", "driver", "product", "compartment")
    for label, run in comparison.runs.items():
        # Compared fleets may be larger than the scenario's.
        fleet = scenario.with_fleet(trucks=run.trucks).problem
        for e in run.trace.events if run.trace else ():
            yield (
                *(label, e.hour, e.kind, e.truck, places[e.facility], e.quantity, e.stock, e.load, e.x, e.y),
                calendar.time_at(e.hour).isoformat() if calendar else None,
                None if e.truck is None else fleet.trucks[e.truck].name,
                None if e.driver is None else fleet.drivers[e.driver].name,
                *(e.product, e.compartment),
            )


def _places(problem: Problem) -> list[str]:
    """Names in the order of `problem.roads`."""
    garages = problem.garages.names if problem.garages else ()
    return [
        *(retailer.name for retailer in problem.retailers),
        *reversed(garages),
        problem.depot_at[DEPOT].name,
    ]
