"""Products from tables of tanks, logs and forecasts, and the commands that set them up."""

import csv
import io
from datetime import date, timedelta

import numpy as np
import pytest

from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning

SITES = "id,name,x,y\n1,Ash,3,4\n2,Birch,0,1\n"
TANKS = "site,Tank Type,capacity\n1,U,500\n1,D,900\n1,P,200\n2,d,600\n1,U,100\n"
JOIN = 'join = {file = "tanks.csv", columns.product = "Tank Type"}\n'
MERGE = 'products.G = ["U", "P"]\n'
START = "time.start = 2024-01-29\n"
USE = {(1, "U"): 30, (1, "P"): 10, (1, "D"): 70, (2, "D"): 20}
DAILY = [40, 70, 20]
FIGURES = {
    "sales": lambda day, use: use,
    "levels": lambda day, use: use * (8 - day % 7),
    "meter": lambda day, use: 1000 + use * day,
    "deliveries": lambda day, use: None if day % 3 else 3 * use,
}


def log(kind="sales", use=USE):
    return "date,site,Fuel,qty\n" + "".join(
        f"{date(2024, 1, 1) + timedelta(day)},{site},{product},{figure}\n"
        for day in range(28)
        for (site, product), daily in use.items()
        if (figure := FIGURES[kind](day, daily))
    )


@pytest.fixture
def read(write, scenario_with):
    write("tanks.csv", TANKS)
    write("log.csv", log())
    return lambda top, sites=SITES, defaults="": scenario_with(top, sites, defaults=defaults)


def tanks(scenario):
    return [(r.name, r.location, r.product, r.capacity) for r in scenario.problem.retailers]


def daily(scenario):
    return pytest.approx(24 * scenario.problem.demand_mean, rel=0.01)


EXPECTED = [("Ash G", "Ash", "G", 800), ("Ash D", "Ash", "D", 900), ("Birch D", "Birch", "D", 600)]


@pytest.mark.parametrize("time", ["", START])
@pytest.mark.parametrize("kind", FIGURES)
def test_each_kind_of_log_gives_each_tank_its_own_demand(read, write, kind, time):
    write("log.csv", log(kind))
    scenario = read(f'{time}{JOIN}{MERGE}sales = {{file = "log.csv", kind = "{kind}"}}')
    assert (tanks(scenario), daily(scenario), scenario.site_ids) == (EXPECTED, DAILY, ("1", "1", "2"))


def test_a_log_may_have_a_column_for_each_product(read, write):
    rows = [f"2024-01-{day:02},1,30,10,70,,110\n2024-01-{day:02},2,,,20,5,25\n" for day in range(1, 29)]
    write("log.csv", "date,site,U,P,D,Kerosene,Total\n" + "".join(rows))
    with pytest.warns(InputWarning, match="(?s)56 with a total.*'Kerosene' at 'Birch'"):
        assert daily(read(f'{JOIN}{MERGE}sales = "log.csv"')) == DAILY


@pytest.mark.usefixtures("unused_columns")
def test_without_the_column_named_a_sites_products_add_up(read):
    scenario = read(f'{START}join = "tanks.csv"\nsales = "log.csv"')
    assert tanks(scenario) == [("Ash", None, None, 1700), ("Birch", None, None, 600)]
    assert daily(scenario) == [110, 20]


@pytest.mark.parametrize("location", ["", ', columns.location = "name", columns.name = "name"'])
def test_the_site_table_may_be_the_table_of_tanks(read, location):
    sites = "name,grade,capacity,x,y\ndepot,,,0,0\nAsh,U,600,3,4\nAsh,D,900,,\nash,P,200,,\nBirch,D,600,0,1\n"
    top = f'{MERGE}retailers = {{file = "sites.csv", columns.product = "grade"{location}}}'
    assert tanks(read(top, sites, "arrivals_per_day = 1")) == EXPECTED


def test_the_log_alone_may_show_the_products(read):
    top = f'{MERGE}sales = {{file = "log.csv", columns.product = "Fuel"}}'
    scenario = read(top, defaults="capacity = 5")
    assert (tanks(scenario), daily(scenario)) == ([(*tank[:3], 5) for tank in EXPECTED], DAILY)
    with pytest.raises(
        InputError, match="column 'capacity': is for all of 'Ash', which has several products"
    ):
        read(top, "id,name,x,y,capacity\n1,Ash,3,4,9\n2,Birch,0,1,9\n")


def test_a_later_table_gives_costs_by_site_but_amounts_only_by_product(read, write):
    top = f'{MERGE}sales = "log.csv"\njoin = [{JOIN.partition("= ")[2].strip()}, "more.csv"]'
    write("more.csv", "site,holding cost\nAsh,48\nBirch,72\n")
    assert read(top).problem.holding_cost.tolist() == [2, 2, 3]
    write("more.csv", "site,grade,initial\nAsh,U,5\nAsh,P,6\nAsh,D,50%\nBirch,,7\n")
    assert [r.initial for r in read(top).problem.retailers] == [11, 450, 7]
    write("more.csv", "site,initial\nAsh,5\nBirch,7\n")
    with pytest.raises(InputError, match="'Ash' has the tanks 'Ash G', 'Ash D'; give its product"):
        read(top)


def test_a_product_without_a_tank_and_a_tank_without_sales_are_named(read, write):
    write("log.csv", log(use={(1, "U"): 3, (2, "D"): 2, (2, "U"): 5}))
    with pytest.warns(InputWarning) as caught:
        assert daily(read(f'{JOIN}{MERGE}sales = "log.csv"')) == [3, 0, 2]
    messages = "".join(str(warning.message) for warning in caught)
    assert "28 with a product that has no tank there" in messages and "'U' at 'Birch'" in messages
    assert "no sales at 'Ash D'" in messages


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("log.csv", "date,site,qty\n2024-01-01,1,5\n", "'Ash' has the tanks .* set columns.product"),
        ("tanks.csv", TANKS + "2,,50\n", "row 7, column 'Tank Type': is blank"),
        ("tanks.csv", TANKS.replace("2,d", "1,d"), "no product is given for 'Birch'"),
    ],
)
def test_what_leaves_a_product_unknown_is_refused(read, write, recwarn, file, text, message):
    write(file, text)
    with pytest.raises(InputError, match=message):
        read(f'{JOIN}sales = "log.csv"')


def test_a_backtest_replays_each_tanks_own_sales_and_survives_writing(read, write):
    sales = 'sales = {file = "log.csv", replay = true, fit_until = 2024-01-21}'
    scenario = read(f"time.start = 2024-01-22\n{JOIN}{MERGE}{sales}")
    copy = read_scenario(write("copy.toml", scenario_text(scenario)))
    assert [sizes.sum() / 7 for sizes in copy.replay.sizes] == pytest.approx(DAILY)
    assert (tanks(copy), copy.site_ids) == (EXPECTED, scenario.site_ids)


@pytest.mark.parametrize("merge", [[], ["--merge", "G=U,P"]])
@pytest.mark.usefixtures("unused_columns")
def test_a_forecast_by_product_is_read_as_it_is_printed(read, oirp, merge):
    assert oirp("forecast", "log.csv", "--product", "Fuel", *merge, "--out", "f.csv")[0] == 0
    forecast = read(f'{START}{JOIN}{MERGE}forecast = "f.csv"').problem.forecast
    assert forecast.hourly.sum(axis=1) / 7 == pytest.approx(DAILY)


def test_a_fit_by_product_joins_as_it_is_printed(read, write, oirp):
    _, table, messages = oirp("fit", "log.csv", "--product", "Fuel", "--merge", "G=U,P")
    rows = [(row["name"], row["product"], row["daily_mean"]) for row in csv.DictReader(io.StringIO(table))]
    assert rows == [("1", "G", "40"), ("1", "D", "70"), ("2", "D", "20")] and "3 tanks at 2 sites" in messages
    write("fit.csv", table)
    assert daily(read(f'{MERGE}join = [{JOIN.partition("= ")[2].strip()}, "fit.csv"]')) == DAILY
    assert "--product Fuel (to keep products apart)" in oirp("fit", "log.csv")[2]
    assert "--product" not in oirp("fit", "log.csv", "--where", "fuel=D")[2]


@pytest.fixture
def init(read, write, oirp, recwarn):
    def run(*flags, sites=SITES):
        write("s.toml", "").unlink()
        tables = ["--sites", write("sites.csv", sites), "--join", "tanks.csv", "--sales", "log.csv"]
        status, _, messages = oirp("init", "s.toml", *tables, *flags)
        return messages, None if status else read_scenario("s.toml")

    return run


@pytest.mark.parametrize("title", ["Fuel", "tank type"])
def test_init_finds_the_products_of_both_tables_from_either_title(init, recwarn, title):
    _, scenario = init("--product", title, "--merge", "G=U,P", "--fit-until", "2024-01-21")
    assert [sizes.sum() / 7 for sizes in scenario.replay.sizes] == pytest.approx(DAILY)
    assert (tanks(scenario), daily(scenario)) == (EXPECTED, DAILY)
    assert len(scenario.problem.fleet.compartments) == 5
    assert "still guessed: trucks, compartments," in str(recwarn[-1].message)


def test_init_suggests_products_and_merging(init, write):
    assert "--product 'Tank Type' (to keep products apart)" in init()[0]
    assert "no table has a column 'Feul'; did you mean 'Fuel'" in init("--product", "Feul")[0]
    write("log.csv", log(use={(1, "G"): 40, (1, "D"): 70, (2, "D"): 20}))
    messages, _ = init("--product", "Fuel")
    assert (
        "only the log has 'G', and only the tanks have 'U', 'P'" in messages and "--merge G=U,P" in messages
    )


def test_init_takes_compartments_and_sites_to_skip(init):
    flags = ("--product", "Fuel", "--skip", "1", "--compartments")
    messages, scenario = init(*flags, "90,60")
    assert (tanks(scenario), scenario.problem.fleet.compartments) == (EXPECTED[2:], (90, 60))
    assert "left out" not in messages
    assert [len(init(*flags, count)[1].problem.fleet.compartments) for count in "03"] == [0, 3]
    assert "--skip Asj: no retailer is named 'Asj'; did you mean 'Ash'" in init("--skip", "Asj")[0]


@pytest.mark.usefixtures("unused_columns")
def test_an_address_is_gathered_from_its_columns_and_survives_writing(read, write):
    sites = (
        "id,name,x,y,Email address,Postcode,Site Address,Town\n"
        '1,Ash,3,4,a@b,LE1,1 High St,Leigh\n2,Birch,0,1,,,"2 Low St, Leigh",Leigh\n'
    )
    scenario = read(JOIN + MERGE, sites, "arrivals_per_day = 1")
    assert scenario.addresses == ("1 High St, Leigh, LE1",) * 2 + ("2 Low St, Leigh",)
    assert read_scenario(write("copy.toml", scenario_text(scenario))).addresses == scenario.addresses
    assert np.array_equal(scenario.problem.network.points, [[3, 4], [3, 4], [0, 1], [0, 0]])
