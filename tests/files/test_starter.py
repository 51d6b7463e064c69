"""`oirp init`, alone and around raw tables."""

import re

import pytest

from oirp_simpy.experiments.checks import check_run
from oirp_simpy.files.scenario_file import read_scenario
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
