"""The files of `--out` agree with the run and with each other."""

import base64
import csv
import html
import json
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from oirp_simpy.agents.simulation import simulate
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.network import Network
from oirp_simpy.model.results import Comparison
from oirp_simpy.plots.geometry import Chart, legs_by_truck
from oirp_simpy.report import data
from oirp_simpy.report.outputs import write_outputs
from oirp_simpy.report.page import report_page
from oirp_simpy.study.scenarios import dissertation_scenario

NAMES = ["<b>", "=SUM(1)", "$5 $6", "</script><!--", "Café", 'a,"b"', "$title"]


@pytest.fixture(scope="module")
def scenario():
    plain = dissertation_scenario(0, 7, disrupted=True)
    retailers = [replace(each, name=name) for each, name in zip(plain.problem.retailers, NAMES, strict=True)]
    return replace(plain, name="<i>Mine</i>", problem=replace(plain.problem, retailers=retailers))


@pytest.fixture(scope="module")
def comparison(scenario):
    runs = {policy: simulate(scenario, policy, weeks=3, trace=True) for policy in ("RDE+div", "MUN")}
    return Comparison(scenario.name, 3, 1, runs)


@pytest.fixture(scope="module")
def folder(scenario, comparison, tmp_path_factory):
    write_outputs(folder := tmp_path_factory.mktemp("out") / "new", scenario, comparison)
    return folder


def rows_of(path, **wanted):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def data_in(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def test_weekly_costs_average_to_the_json(folder):
    totals = [float(row["total"]) for row in rows_of(folder / "weekly.csv", policy="MUN")]
    summary = json.loads((folder / "results.json").read_text())["policies"]["MUN"]
    assert len(totals) == 3 and np.mean(totals) == pytest.approx(summary["total"])


def test_events_add_up_to_the_service_table(folder):
    for site in rows_of(folder / "service.csv", policy="MUN"):
        for event, column in (("deliver", "delivered"), ("lost_sale", "lost")):
            events = rows_of(folder / "events.csv", policy="MUN", site=site["name"], event=event)
            assert sum(float(row["quantity"]) for row in events) == pytest.approx(float(site[column]))


def test_names_stay_text_in_the_tables_and_the_page(folder):
    names = [row["name"] for row in rows_of(folder / "service.csv", policy="MUN")]
    assert names == [name.replace("=", "'=") for name in NAMES]
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert data_in(page)["names"] == NAMES
    assert page.count("</script>") == 2 and "<!--" not in page and "<i>Mine" not in page


def test_the_page_needs_no_other_file(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"https?:|\bsrc=|\bhref=|url\(|@import", page)


def test_legs_account_for_the_driving_and_the_diversions(scenario, comparison):
    run, network = comparison.runs["RDE+div"], scenario.problem.network
    (legs,) = legs_by_truck(run.trace, network, 1)
    chart = Chart(network)
    assert sum(leg.diverted for leg in legs) == run.diversions > 0
    assert 100 * sum(min(leg.end, 300) - leg.start for leg in legs) == pytest.approx(sum(run.transport))
    for leg in legs:
        assert np.linalg.norm(chart.at(leg.reached) - chart.at(leg.origin)) == pytest.approx(
            leg.end - leg.start
        )


def test_the_packed_stock_is_the_traces_to_within_a_percent(scenario, comparison):
    packed, run = data.page_data(scenario, comparison), comparison.runs["MUN"]
    values = np.frombuffer(base64.b64decode(packed["runs"][1]["stock"]), np.uint8).reshape(-1, 7)
    assert np.abs((values & 127) / 127 - run.trace.stock / packed["top"]).max() < 0.01
    assert (values > 127).any(axis=0).tolist() == [site.lost > 0 for site in run.service]


@pytest.mark.parametrize(("budget", "size"), [("MOST_LEGS", 100), ("MOST_STOCK_VALUES", 2 * 7 * 30)])
def test_a_replay_that_would_be_too_large_is_cut_and_the_page_says_so(
    scenario, comparison, monkeypatch, budget, size
):
    assert "only the first" not in report_page(scenario, comparison)
    monkeypatch.setattr(data, budget, size)
    page = report_page(scenario, comparison)
    assert "only the first week." in page and data_in(page)["until"] == 100


def test_a_network_without_coordinates_is_sketched_from_its_times():
    hours = Network.plane((0, 0), [(3, 4), (-1, 2), (5, 0)]).hours
    points = Chart(Network.matrix(hours)).points
    assert np.linalg.norm(points[:, None] - points, axis=-1) == pytest.approx(hours)


def test_a_map_across_the_date_line_keeps_its_distances():
    network = Network.globe((-17, 179.9), [(-17.1, -179.9)], speed=1)
    assert np.linalg.norm(Chart(network).points[0]) == pytest.approx(network.hours[0, 1], rel=1e-3)


def test_runs_without_traces_are_refused(scenario, comparison, tmp_path):
    bare = replace(comparison, runs={"MUN": replace(comparison.runs["MUN"], trace=None)})
    with pytest.raises(InputError, match="trace=True"):
        write_outputs(tmp_path, scenario, bare)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_in_a_browser_scrubbing_moves_the_clock_and_lists_deliveries(folder, comparison, tmp_path):
    scrub = "<script>byId('scrub').value = 130; byId('scrub').oninput()</script></body>"
    page = tmp_path / "page.html"
    page.write_text((folder / "report.html").read_text("utf-8").replace("</body>", scrub), "utf-8")
    command = [
        "chromium",
        "--headless",
        "--no-sandbox",
        f"--user-data-dir={tmp_path}",
        "--dump-dom",
        page.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    events = comparison.runs[comparison.cheapest].trace.events
    latest = [event for event in events if event.kind == "deliver" and event.hour <= 130][-1]
    assert '<output id="clock">Week 2, day 2, hour 10.0<' in dom
    assert html.unescape(re.search(r"Truck 0 delivers \S+ to (.*?)</li>", dom)[1]) == NAMES[latest.facility]
    assert all(f">{html.escape(name, quote=False)}</button>" in dom for name in NAMES)
