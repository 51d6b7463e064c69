"""The files of real plans agree with each other, whatever the policy and the rules."""

import csv
import json
import re
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import PHONE, squeezed
from operations import random_operation, under_rules

from oirp_simpy import (
    STRATEGIES,
    Fleet,
    Network,
    dissertation_scenario,
    generate_scenario,
    plan_deliveries,
    write_plan,
)

ODD_SITES = """\
name,x,y,address
<b>&,1,0,</script><u>1 High Street
=1+1,0,1,=2+2
</script>,-1,1,
"""
ODD_SCENARIO = """\
retailers = "sites.csv"
[[join]]
file = "tanks.csv"
columns.product = "grade"
[time]
start = 2026-01-05T00:00:00
[depot]
x = 0
y = 0
[fleet]
cost_per_hour = 10
[[trucks]]
name = "<u>Artic"
compartments = [300, 200, 200]
[[drivers]]
name = "@<u>Days"
truck = "<u>Artic"
shifts = "Mo-Fr 07:00-17:00"
[defaults]
holding_cost = 0.01
lost_sale_cost = 100
arrivals_per_day = 40
"""


def plan_from_low_stock(scenario, policy, seed=100):
    shares = np.random.default_rng(seed).uniform(0, 0.4, len(scenario.problem.retailers))
    stock = {
        site.name: share * site.capacity
        for site, share in zip(scenario.problem.retailers, shares, strict=True)
    }
    return plan_deliveries(scenario, stock, policy=policy)


def hold_against_the_json(plan, folder):
    write_plan(plan, folder)
    trips = json.loads((folder / "plan.json").read_text())["trips"]
    stops = sorted(
        (trip["shift"] + 1, s["arrive"], s["name"], s["quantity"]) for trip in trips for s in trip["stops"]
    )
    assert stops
    with (folder / "stops.csv").open(newline="") as file:
        rows = sorted(
            (int(r["sheet"]), float(r["arrive"]), r["name"], float(r["quantity"]))
            for r in csv.DictReader(file)
        )
    assert rows == [pytest.approx(stop) for stop in stops]

    page = (folder / "plan.html").read_text("utf-8")
    assert not re.search(r"\b(nan|inf|None)\b", unescape(page[page.index("<body") : page.index("<script>")]))
    sheets = [ElementTree.fromstring(sheet) for sheet in re.findall("<article.*?</article>", page, re.S)]
    assert len(sheets) == len(plan.shifts)
    for sheet, shift in zip(sheets, plan.shifts, strict=True):
        printed = [float(cell.text.replace(",", "")) for cell in sheet.iterfind(".//td[@class='quantity']/b")]
        assert printed == pytest.approx([stop.quantity for stop in shift.stops], rel=0.005)
        loadings = sum(len(trip.loadings) for trip in shift.trips)
        assert "".join(sheet.itertext()).lower().count("load at the depot") == loadings

    if plan.depot is not None:
        features = json.loads((folder / "routes.geojson").read_text())["features"]
        for kind in ("trip", "stop"):
            total = sum(f["properties"]["quantity"] for f in features if f["properties"]["kind"] == kind)
            assert total == pytest.approx(sum(stop[-1] for stop in stops))


@pytest.mark.parametrize("policy", STRATEGIES)
def test_the_nine_without_a_calendar(policy, tmp_path):
    hold_against_the_json(plan_from_low_stock(dissertation_scenario(2, 7), policy), tmp_path)


@pytest.mark.parametrize("seed", range(100, 110))
def test_shifts_garages_and_networks_without_coordinates(seed, tmp_path):
    hold_against_the_json(plan_from_low_stock(random_operation(seed), "MUN", seed), tmp_path)
    assert '<svg class="route-map"' in (tmp_path / "plan.html").read_text("utf-8")


def test_products_and_compartments(tmp_path):
    scenario = generate_scenario(6, 2, 100, calendar=True, products=3)
    hold_against_the_json(plan_from_low_stock(scenario, "FTRI"), tmp_path)


def test_sites_that_all_lie_at_the_depot(tmp_path):
    scenario = under_rules(
        Fleet(400, 60, unload_hours=0.1), [(0, 0)], network=Network.plane((0, 0), [(0, 0)])
    )
    hold_against_the_json(plan_from_low_stock(scenario, "MUN"), tmp_path)


def test_a_truck_on_the_road_sets_out_from_where_it_is(tmp_path):
    scenario = dissertation_scenario(2, 7)
    stock = {site.name: 5 for site in scenario.problem.retailers}
    (fleet := tmp_path / "fleet.csv").write_text("x,y,load\n0.25,0.5,200\n")
    hold_against_the_json(plan_deliveries(scenario, stock, fleet=fleet, policy="MUN"), tmp_path)
    trip = json.loads((tmp_path / "routes.geojson").read_text())["features"][1]
    assert trip["geometry"]["coordinates"][0] == [0.25, 0.5]
    assert "Carry on with 200 on board" in (tmp_path / "plan.html").read_text("utf-8")


def test_odd_names_in_the_tables_reach_both_pages_as_text(write, oirp, visit, tmp_path):
    sites, grades = ("<b>&", "=1+1", "</script>"), ("<u>Red", "+Blue")
    tanks = [f"{site},{grade}" for site in sites for grade in grades]
    write("sites.csv", ODD_SITES)
    write("tanks.csv", "name,grade,capacity\n" + "".join(f"{tank},100\n" for tank in tanks))
    write("stock.csv", "name,product,stock\n" + "".join(f"{tank},20\n" for tank in tanks))
    status, _, messages = oirp(
        "plan", write("odd.toml", ODD_SCENARIO), "--stock", "stock.csv", "--policy", "FTRI", "--out", "out"
    )
    assert status == 0, messages
    tab = visit(tmp_path / "out" / "plan.html", width=PHONE)
    assert tab.sideways_scroll(PHONE) == 0 and tab.page.locator("u").count() == 0
    sheets = "".join(text for text in tab.printed() if "Delivered" in text)
    names = (*sites, *grades, "<u>Artic", "@<u>Days", "</script><u>1 High Street", "=2+2")
    assert [name for name in names if squeezed(name) not in sheets] == []

    assert oirp("run", "odd.toml", "--policy", "FTRI", "--weeks", 1, "--jobs", 1, "--out", "out")[0] == 0
    tab = visit(tmp_path / "out" / "report.html", width=PHONE)
    tab.page.locator("#scrub").fill("100")
    assert tab.texts("#products tbody th") == list(grades) and tab.page.locator("u").count() == 0
    assert "@<u>Days" in "".join(tab.texts("#happenings li")) and tab.sideways_scroll(PHONE) == 0
