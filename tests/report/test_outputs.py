"""The files of `--out` agree with the run and with each other."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from oirp_simpy.model.errors import InputError
from oirp_simpy.report.outputs import write_outputs


def rows_of(path, **wanted):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def test_weekly_costs_average_to_the_json(folder):
    totals = [float(row["total"]) for row in rows_of(folder / "weekly.csv", policy="MUN")]
    summary = json.loads((folder / "results.json").read_text())["policies"]["MUN"]
    assert len(totals) == 3 and np.mean(totals) == pytest.approx(summary["total"])


def test_events_add_up_to_the_service_table(folder):
    for site in rows_of(folder / "service.csv", policy="MUN"):
        for event, column in (("deliver", "delivered"), ("lost_sale", "lost")):
            events = rows_of(folder / "events.csv", policy="MUN", site=site["name"], event=event)
            assert sum(float(row["quantity"]) for row in events) == pytest.approx(float(site[column]))


def test_names_stay_text_in_the_tables(scenario, folder):
    names = [row["name"] for row in rows_of(folder / "service.csv", policy="MUN")]
    assert names == [retailer.name.replace("=", "'=") for retailer in scenario.problem.retailers]


def test_runs_without_traces_are_refused(scenario, comparison, tmp_path):
    bare = replace(comparison, runs={"MUN": replace(comparison.runs["MUN"], trace=None)})
    with pytest.raises(InputError, match="trace=True"):
        write_outputs(tmp_path, scenario, bare)
