"""The page shows the run's own numbers, and names as they are."""

import base64
import json
import re

import numpy as np
import pytest

from oirp_simpy.model.network import Network
from oirp_simpy.plots.geometry import Chart, legs_by_truck
from oirp_simpy.report import data
from oirp_simpy.report.page import report_page


def data_in(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def names_of(scenario):
    return [retailer.name for retailer in scenario.problem.retailers]


def test_names_stay_text(scenario, folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert data_in(page)["names"] == names_of(scenario)
    assert page.count("</script>") == 2 and "<!--" not in page and "<i>Mine" not in page


def test_the_page_needs_no_other_file(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"https?:|\bsrc=|\bhref=|url\(|@import", page)


def test_legs_account_for_the_driving_and_the_diversions(scenario, comparison):
    run, network = comparison.runs["RDE+div"], scenario.problem.network
    (legs,) = legs_by_truck(run.trace, scenario.problem)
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


def test_under_a_calendar_the_page_leads_with_the_operators_figures(dated):
    page, run = report_page(*dated), dated[1].runs["<em>Mine</em>"]
    lead = page[page.index("<h1>") : page.index("<h2>Cost per week")]
    tiles = [float(text.replace(",", "")) for text in re.findall(r"<strong>([\d,.]+)", lead)]
    assert tiles == pytest.approx([1000, run.run_outs, run.cost_per_unit, run.shift_hours], rel=0.005)
    assert "Wed 7 Jan 2026 09:30 to Wed 21 Jan 2026 09:30" in lead
    assert "Hours below minimum</th>" in page and "Overruns" not in page
    assert not re.search("<(u|s|q|em)>", page) and "&lt;q&gt;Ann&lt;/q&gt;: drives &lt;u&gt;Rigid" in page


def test_nights_closed_hours_and_shifts_are_on_the_calendars_clock(dated):
    calendar = data.page_data(*dated)["calendar"]
    assert calendar["nights"] == {"spells": [[12.5, 20.5]], "period": 24}
    assert calendar["shifts"]["spells"][:3] == [[0, 7.5], [21.5, 31.5], [117.5, 127.5]]
    noon, always = (calendar["closures"][calendar["closureOf"][site]]["spells"] for site in (0, 1))
    assert noon[:3] == [[2.5, 22.5], [26.5, 46.5], [50.5, 118.5]] and always == []


def test_a_truck_sets_out_from_its_garage(dated):
    scenario, comparison = dated
    rigid, artic = legs_by_truck(comparison.runs["MUSTGO"].trace, scenario.problem)
    chart = Chart(scenario.problem.roads)
    assert [chart.at(legs[0].origin).tolist() for legs in (rigid, artic)] == [[0.4, -0.3], [0, 0]]
