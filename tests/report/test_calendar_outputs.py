"""The files of a run under a calendar."""

import csv
import json

from operations import DAYS, scripted, under_rules

from oirp_simpy import Comparison, Driver, Fleet, Shift, Stop, Truck, simulate
from oirp_simpy.experiments.cache import ResultCache
from oirp_simpy.report.outputs import write_outputs


def test_the_files_and_the_cache_hold_times_names_and_counts(tmp_path):
    fleet = Fleet.of([Truck("Rigid", 200, 60, garage="Yard")], drivers=[Driver("=Ann", "Rigid", DAYS)])
    sites = {0: {"initial": 0, "minimum": 1}}
    scenario = under_rules(fleet, [(1, 0), (9, 0)], garages={"Shed": (0, 1), "Yard": (-1, 0)}, sites=sites)
    run = simulate(scenario, scripted(Shift(0, [Stop(0, 30), Stop(1)], 7.5)), weeks=1, trace=True)
    write_outputs(tmp_path, scenario, Comparison("small", 1, 1, {"mine": run}))

    def rows(name):
        return list(csv.DictReader((tmp_path / name).read_text(encoding="utf-8").splitlines()))

    first = next(row for row in rows("events.csv") if row["truck"])
    shown = [first[key] for key in ("event", "site", "time", "truck_name", "driver")]
    assert shown == ["shift_start", "Yard", "2026-01-05T07:30:00", "Rigid", "'=Ann"]
    assert (
        rows("service.csv")[0]["run_outs"] == "2"
        and float(rows("service.csv")[0]["hours_below_minimum"]) > 9.5
    )
    summary = json.loads((tmp_path / "results.json").read_text())["policies"]["mine"]
    assert [summary[key] for key in ("delivered", "cost_per_unit", "shift_hours", "skipped_stops")] == [
        30,
        8,
        4,
        1,
    ]
    ResultCache(tmp_path).store("key", run)
    assert ResultCache(tmp_path).load("key") == run
