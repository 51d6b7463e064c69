"""The folder of a plan: its table, its GeoJSON, and what a failure leaves."""

import csv
import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from plans import ODD, written_plan

from oirp_simpy import InputError
from oirp_simpy.report.plan import folder as folder_module
from oirp_simpy.report.plan.folder import write_plan
from oirp_simpy.report.plan.geojson import routes_geojson
from oirp_simpy.tables.text import clean_name

DEPOT, YARD, NEAR, FAR = [-1.0, 52.0], [-1.1, 51.8], [-1.2, 52.1], [-0.7, 52.3]


def stops_of(plan, folder):
    write_plan(plan, folder)
    with (folder / "stops.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def without_coordinates(plan):
    tanks, trucks = ([replace(each, point=None) for each in own] for own in (plan.tanks, plan.trucks))
    return replace(plan, depot=None, tanks=tuple(tanks), trucks=tuple(trucks), geographic=False)


def test_the_table_has_a_row_for_each_tank_served(tmp_path):
    rows = stops_of(plan := written_plan(), tmp_path / "new" / "deeper")
    keys = ("sheet", "trip", "stop", "arrive_at", "name", "quantity", "compartments", "lon")
    assert [[row[key] for key in keys] for row in rows] == [
        ["1", "1", "1", "2026-01-07 08:15:00", "Ashford Diesel", "15000", "1 + 2", "-1.2"],
        ["1", "1", "1", "2026-01-07 08:15:00", "Ashford Petrol", "6000", "3", "-1.2"],
        ["1", "2", "2", "2026-01-07 11:00:00", "Brook End Diesel", "8000", "1", "-0.7"],
        ["2", "1", "1", "2026-01-09 00:45:00", "Brook End Diesel", "7000", "2", "-0.7"],
    ]
    assert json.loads((tmp_path / "new/deeper/plan.json").read_text()) == plan.to_dict()


def test_no_name_is_a_formula_and_a_spreadsheet_can_read_accents(tmp_path):
    rows = stops_of(written_plan(ODD), tmp_path)
    texts = [
        row[key] for row in rows for key in ("truck_name", "driver", "location", "name", "product", "address")
    ]
    assert [text for text in texts if text.startswith(tuple("=+-@"))] == []
    assert clean_name(rows[2]["location"]) == "=1+1" and rows[0]["address"] == "'" + ODD["address"]
    assert (tmp_path / "stops.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_trips_are_lines_from_the_garage_through_the_depot():
    collection = routes_geojson(written_plan())
    assert set(collection) == {"type", "features"}
    found = [(f["properties"]["kind"], f["geometry"]["coordinates"]) for f in collection["features"]]
    assert found == [
        ("depot", DEPOT),
        ("garage", YARD),
        *[("trip", [YARD, DEPOT, NEAR, DEPOT]), ("stop", NEAR)],
        *[("trip", [DEPOT, FAR, YARD]), ("stop", FAR)],
        *[("trip", [YARD, DEPOT, FAR, YARD]), ("stop", FAR)],
    ]
    stop = collection["features"][3]["properties"]
    assert (stop["name"], stop["quantity"], stop["arrive_at"]) == ("Ashford", 21000, "2026-01-07T08:15:00")


@pytest.mark.parametrize("geographic", [True, False])
def test_only_longitudes_are_cut_at_the_date_line(geographic):
    plan = written_plan(geographic=geographic)
    tanks = tuple(replace(tank, point=(-177.0, -14.0)) for tank in plan.tanks)
    trucks = tuple(replace(truck, point=(179.0, -18.0)) for truck in plan.trucks)
    collection = routes_geojson(replace(plan, tanks=tanks, trucks=trucks, depot=(179.0, -18.0)))
    assert ("coordinate_system" in collection) != geographic
    home, away = [179, -18], [-177, -14]
    cut = [[home, [180, -17]], [[-180, -17], away, [-180, -17]], [[180, -17], home]]
    assert collection["features"][2]["geometry"]["coordinates"] == (cut if geographic else [home, away, home])


def test_a_new_plan_takes_a_stale_map_away_and_leaves_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write_plan(written_plan(), tmp_path)
    assert set(contents(tmp_path)) == {"notes.txt", "plan.html", "plan.json", "stops.csv", "routes.geojson"}
    write_plan(without_coordinates(written_plan()), str(tmp_path))
    assert set(contents(tmp_path)) == {"notes.txt", "plan.html", "plan.json", "stops.csv"}
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("locked", ["stops.csv", "plan.html", "plan.json"])
def test_a_file_that_cannot_be_replaced_leaves_the_folder_as_it_was(tmp_path, monkeypatch, locked):
    write_plan(written_plan(), tmp_path)
    before, move = contents(tmp_path), Path.replace

    def refuse(source, target):
        if tmp_path / locked in (source, target):
            raise PermissionError(13, "Permission denied")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match=f"{locked}: cannot be written .* close it if it is open"):
        write_plan(without_coordinates(written_plan(at=datetime(2026, 2, 2))), tmp_path)
    assert contents(tmp_path) == before


def test_an_interruption_leaves_the_earlier_plan_whole(tmp_path, monkeypatch):
    write_plan(written_plan(), tmp_path)
    before = contents(tmp_path)

    def interrupted(plan):
        raise KeyboardInterrupt

    monkeypatch.setattr(folder_module, "routes_geojson", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_plan(written_plan(ODD), tmp_path)
    assert contents(tmp_path) == before


def test_a_place_that_is_taken_by_something_else_is_named(tmp_path):
    (tmp_path / "plan.html").mkdir()
    (tmp_path / "file").touch()
    for folder, taken in ((tmp_path, "plan.html"), (tmp_path / "file", "file")):
        with pytest.raises(InputError, match=f"{taken}: cannot be written"):
            write_plan(written_plan(), folder)
    assert contents(tmp_path) == {"plan.html": False, "file": b""}


def test_writing_a_plan_needs_no_plotting_library():
    code = "import sys, oirp_simpy.report.plan.folder; print({'matplotlib', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
