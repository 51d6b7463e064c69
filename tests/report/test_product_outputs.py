"""Products in the files, the terminal and the page agree with the events."""

import csv
import json

import pytest
from browser import PHONE
from operations import DAYS, under_rules, with_tanks

from oirp_simpy import Fleet, compare
from oirp_simpy.cli.tables import comparison_table
from oirp_simpy.experiments.cache import ResultCache
from oirp_simpy.experiments.replications import averaged
from oirp_simpy.plots import plot_map
from oirp_simpy.report.outputs import write_outputs

PRODUCTS = ("<b>diesel</b>", "=petrol")


@pytest.fixture(scope="module")
def fuel():
    fleet = Fleet(600, 60, shifts=DAYS, compartments=(300, 200, 100), unload_hours=0.5)
    scenario = with_tanks(under_rules(fleet), [PRODUCTS, PRODUCTS, PRODUCTS[:1], PRODUCTS])
    return scenario, compare(scenario, ["BENCH1", "MUN"], weeks=2, jobs=1, trace=True)


@pytest.fixture(scope="module")
def out(fuel, tmp_path_factory):
    write_outputs(folder := tmp_path_factory.mktemp("fuel"), *fuel)
    return folder


def rows_of(path, **wanted):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def total(rows, column):
    return sum(float(row[column]) for row in rows)


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_fill_rate_of_a_product_is_the_same_everywhere(fuel, out, product):
    wanted = {"policy": "MUN", "product": product.replace("=", "'=")}
    lost = total(rows_of(out / "events.csv", event="lost_sale", **wanted), "quantity")
    fill_rate = 1 - lost / total(tanks := rows_of(out / "service.csv", **wanted), "demanded")
    summary = json.loads((out / "results.json").read_text())["policies"]["MUN"]
    assert 0 < fill_rate < 1 and summary["products"][product]["fill_rate"] == pytest.approx(fill_rate)
    assert total(rows_of(out / "service_by_product.csv", **wanted), "fill_rate") == pytest.approx(fill_rate)
    assert summary["tanks"][tanks[0]["name"]]["location"] == tanks[0]["location"] == "site 0"
    lines = comparison_table(fuel[1]).splitlines()
    assert next(line for line in lines if line.startswith(product)).endswith(f"{fill_rate:.2%}")


def test_events_end_with_the_product_and_compartment(out):
    refills = rows_of(out / "events.csv", event="refill")
    assert list(refills[0])[-2:] == ["product", "compartment"]
    assert {(row["compartment"], float(row["quantity"])) for row in refills} == {
        ("0", 300),
        ("1", 200),
        ("2", 100),
    }


def test_tanks_keep_their_product_through_replications_and_the_cache(fuel, tmp_path):
    runs, cache = list(fuel[1].runs.values()), ResultCache(tmp_path)
    cache.store("key", runs[0])
    for run in (cache.load("key"), averaged([runs[0], runs[0]])):
        assert (run.service[1].location, run.service[1].product) == ("site 0", "=petrol")


def test_the_plotted_map_names_a_location_once(fuel):
    names = [text.get_text() for text in plot_map(fuel[0]).axes[0].texts]
    assert names == ["site 0 (2 tanks)", "site 1 (2 tanks)", "site 2 <b>diesel</b>", "site 3 (2 tanks)"]


def test_the_page_shows_loads_and_lets_each_tank_be_chosen(fuel, out, visit):
    tab = visit(out / "report.html")
    tab.page.select_option("#strategy", label="BENCH1")
    assert tab.texts("#products tbody th") == list(PRODUCTS)
    loadings, *loads = (float(cell) for cell in tab.texts("#loads td")[:3])
    assert 2 * loadings == len(rows_of(out / "events.csv", policy="BENCH1", event="refill", compartment="0"))
    assert sum(loads) == pytest.approx(600, abs=1)
    tab.page.locator("#scrub").fill("100")
    assert any(" loads " in text and "300" in text for text in tab.texts("#happenings li"))
    for tank in (1, 0):
        x, y = tab.page.evaluate(f"siteOnScreen({tank})")
        tab.page.locator("#map").click(position={"x": x, "y": y})
        assert tab.page.input_value("#retailer") == str(tank)
    assert tab.sideways_scroll(PHONE) == 0
