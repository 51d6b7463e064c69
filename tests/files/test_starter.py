"""`oirp init`, alone and around raw tables."""

import re
import warnings
from datetime import datetime

import pytest

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.model.messages import InputWarning

LOCATIONS = """Gas Station Location,Gas Station Name,Address,Gas Station Latitude,Gas Station Longitude
1,Hill,"1 High St, Town",50.01,4.02
2,Dale,"2 Low St, Town",50.05,4.11
3,Mill,"3 Mill Rd, Town",49.97,4.07
4,Ford,"4 Ford Ln, Town",45.5,1.3
"""
TANKS = """Tank ID,Tank Location,Tank Number,Tank Capacity
T 1,1,1,400
T 2,1,2,300
T 3,2,1,500
T 4,3,1,200
T 5,4,1,250
"""
INVOICES = """Invoice Date,Invoice ID,Invoice Gas Station Location,Gross Purchase Cost,Amount Purchased
1/2/2017,1,1,99,60
1/2/2017,,2,,
1/5/2017,3,2,99,40
1/9/2017,4,41,,
1/13/2017,5,3,99,20
1/21/2017,6,4,99,10
"""


def test_the_example_opens_and_so_do_its_commented_fleet_and_rate_lines(write, oirp):
    text = oirp("init")[1]
    assert check_run(read_scenario(write("a.toml", text)), 12) == []
    keys = r"\[\[rate_changes|day =|retailer =|factor|cost_per_week|\w+_hours|travel_cv"
    assert len(read_scenario(write("b.toml", re.sub(rf"(?m)^# (?={keys})", "", text))).rate_changes) == 1


def test_an_existing_file_is_kept(write, oirp):
    path = write("mine.toml", "edits")
    status, _, messages = oirp("init", path)
    assert (status, path.read_text()) == (2, "edits") and "already exists" in messages


def test_three_raw_tables_become_a_scenario_that_reports_their_faults(write, oirp):
    tables = [write(f"data/{n}.csv", text) for n, text in enumerate([LOCATIONS, TANKS, INVOICES])]
    assert (
        oirp("init", "plans/fuel.toml", "--sites", tables[0], "--join", tables[1], "--sales", tables[2])[0]
        == 0
    )
    with pytest.warns(InputWarning) as caught:
        scenario = read_scenario("plans/fuel.toml")
    guessed, left_out = (str(warning.message) for warning in caught)
    assert (
        "still guessed: trucks, capacity, cost_per_hour, speed, lat, lon, holding_cost, lost_sale_cost"
        in guessed
    )
    assert (
        "unknown site" in left_out
        and "'41'" in left_out
        and "nothing in column 'Amount Purchased'" in left_out
    )
    assert scenario.problem.capacity.tolist() == [700, 500, 200, 250]
    assert 24 * scenario.problem.demand_mean == pytest.approx([3, 2, 1, 0.5])
    assert [warning[:13] for warning in check_run(scenario, 4)] == ["'Ford' is far"]


def test_what_the_table_gives_is_not_guessed(write, oirp):
    sites = "name,x,y,arrivals_per_day,holding_cost,lost_sale_cost\nDepot,0,0,,,\nA,3,4,5,1,9\n"
    oirp("init", "s.toml", "--sites", write("sites.csv", sites))
    with pytest.warns(InputWarning, match="still guessed: trucks, capacity, cost_per_hour, speed;"):
        assert read_scenario("s.toml").problem.network.points.tolist() == [[3, 4], [0, 0]]


SITES = "id,name,lat,lon\n1,Hill,50.01,4.02\n2,Dale,50.05,4.11\n"
LOG = "site,date,fuel,litres\n" + "".join(
    f"{site},2024-01-{day:02},{fuel},{100 + day % 2}\n"
    for day in range(1, 30)
    for site in (1, 2)
    for fuel in "DU"
)


@pytest.fixture
def init(write, oirp):
    """Runs `oirp init` on these sites, and returns its messages and the scenario, if it wrote one."""

    def run(flags, sites=SITES):
        write("log.csv", LOG)
        write("s.toml", "").unlink()
        status, _, messages = oirp("init", "s.toml", "--sites", write("sites.csv", sites), *flags.split())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*still guessed")
            return messages, None if status else read_scenario("s.toml")

    return run


def test_a_calendar_has_guessed_shifts_and_compares_with_mustgo(write, oirp, init):
    messages, plain = init("--sales log.csv")
    assert "--calendar" in messages and (plain.problem.calendar, plain.policies) == (None, ())
    _, scenario = init("--sales log.csv --calendar")
    assert scenario.policies == ("LOOKAHEAD", "MUSTGO") and scenario.replay is None
    assert scenario.problem.calendar.start == datetime(2024, 1, 30)
    with pytest.warns(InputWarning, match="still guessed: shifts, max_driving_hours"):
        example = read_scenario(
            write("a.toml", re.sub(r"(?m)^# (?=holi|open|mini|hourly)", "", oirp("init", "--calendar")[1]))
        )
    assert check_run(example, 12) == [] and example.problem.calendar.start.weekday() == 0


def test_the_trucks_that_sites_allow_are_listed(init):
    sites = "name,x,y,allowed trucks\nA,1,2,Van\nB,3,1,Van; Big\nC,0,4,\n"
    problem = init("--calendar", sites)[1].problem
    assert [truck.name for truck in problem.trucks] == ["Van", "Big"] and not problem.admits(0, 1)


def test_a_backtest_starts_after_the_known_days(init):
    _, scenario = init("--sales log.csv --fit-until 2024-01-15 --where fuel=D")
    assert (scenario.problem.calendar.start, scenario.weeks) == (datetime(2024, 1, 16), 2)
    assert scenario.replay.sizes[0].sum() == pytest.approx(14 * 100.5)
    assert "runs from 2024-01-01 to 2024-01-29" in init("--sales log.csv --fit-until 2024-01-29")[0]
    assert "--fit-until needs a log" in init("--fit-until 2024-01-15")[0]


def test_a_condition_reaches_every_table_with_its_column(write, init):
    write("tanks.csv", "site,Fuel,kind,capacity\n1,D,a,500\n1,U,b,900\n2,D,a,600\n")
    both = "--join tanks.csv --sales log.csv "
    _, scenario = init(both + "--where fuel=D")
    assert scenario.problem.capacity.tolist() == [500, 600]
    assert (scenario.site_ids, scenario.where) == (("1", "2"), {"fuel": ["D"]})
    assert init(both + "--where kind=a")[1].problem.capacity.tolist() == [500, 600]
    assert "no table has a column 'feul'; did you mean" in init(both + "--where feul=D")[0]


def test_tanks_that_a_condition_misses_are_warned_of(write, init):
    write("tanks.csv", "site,type,capacity\n1,D,500\n1,U,900\n2,D,600\n")
    assert "all of a site's rows add up" in init("--join tanks.csv --sales log.csv --where fuel=D")[0]
    write("tanks.csv", "site,fuel,capacity\n1,D,500\n1,U,900\n2,D,600\n")
    with pytest.warns(InputWarning) as caught:
        read_scenario("s.toml")
    assert "keeps only some by 'fuel'; give this table a `where` too" in str(caught[-1].message)


def test_a_column_of_sites_can_be_named_or_ignored(write, init):
    sites = "node_id,stop_id,label,capacity,lat,lon\n1,7,Hill,Large,50.1,4.1\n2,8,Dale,Small,50.2,4.2\n"
    assert "pass --site-column name=TITLE" in init("", sites)[0]
    assert "--site-column capacity= to use none" in init("--site-column name=label", sites)[0]
    write("more.csv", "who,holds\nHill,70\nDale,80\n")
    flags = "--site-column name=label --site-column capacity= --join more.csv --join-column site=who"
    assert init(f"{flags} --join-column capacity=holds", sites)[1].problem.capacity.tolist() == [70, 80]
    assert "unknown key 'nmae'; did you mean 'name'" in init("--site-column nmae=label", sites)[0]
    assert "no coordinates among 'name', 'Nord', 'Ost'" in init("", "name,Nord,Ost\nHill,50.1,4.1\n")[0]


def test_degrees_titled_x_and_y_are_warned_of_again_when_the_scenario_is_read(init):
    sites = SITES.replace("lat,lon", "Y,X")
    with pytest.warns(InputWarning, match="look like degrees"):
        assert "--site-column lon=X --site-column lat=Y" in init("", sites)[0]
    assert init("--site-column lon=X --site-column lat=Y", sites)[1].problem.network.geographic
