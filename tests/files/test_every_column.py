"""Whatever is done to a table's columns, the result is the clean file's or a message names the column."""

import random
from pathlib import Path

import pytest

from oirp_simpy.dispatch.request import Given, request_so_far
from oirp_simpy.files.scenario.reader import read_scenario
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.model.errors import gathering_faults
from oirp_simpy.model.messages import gathering_warnings

SCENARIO = """
retailers = "sites.csv"
join = "tanks.csv"
trucks = "trucks.csv"
drivers = "drivers.csv"
sales = "sales.csv"
forecast = "forecast.csv"
travel = {file = "legs.csv", unit = "minutes"}
unit = "litres"
time.start = 2026-02-16
defaults = {holding_cost = 0.01, lost_sale_cost = 1}
"""
ROUNDS = 30
PLACES = ("depot", "Ash", "Oak")
CLEAN = {
    "sites.csv": [
        "name,lat,lon,open",
        "depot,50.1,8.1,24/7",
        "Ash,50.2,8.3,08:00-16:00",
        "Oak,50.4,8,09:00-12:00",
    ],
    "tanks.csv": ["site,capacity,minimum", "Ash,9000,500", "Oak,7000,300"],
    "trucks.csv": ["name,capacity,cost_per_hour", "Van,4000,40", "Rigid,9000,60"],
    "drivers.csv": ["name,truck,shifts", "Kim,Van,Mo-Fr 06:00-14:00", "Lee,Rigid,Mo-Sa 07:00-17:00"],
    "sales.csv": [
        "site,date,litres",
        *(f"{site},2026-02-{day:02},{400 + day * 37 % 90}" for day in range(1, 16) for site in PLACES[1:]),
    ],
    "forecast.csv": ["site,date,quantity", "Ash,2026-02-16,510", "Ash,2026-02-17,530", "Oak,2026-02-16,300"],
    "legs.csv": ["from,to,minutes", "depot,Ash,20", "depot,Oak,35", "Ash,Oak,25"],
    "stock.csv": ["site,time,stock", "Ash,2026-02-16 05:00,4200", "Oak,2026-02-15 22:00,1300"],
    "orders.csv": ["site,quantity,by", "Ash,800,2026-02-17 12:00", "Oak,600,2026-02-18 10:00"],
    "fleet.csv": ["truck,at,load", "Van,Ash,1500", "Rigid,depot,200"],
}
# Titles that mean nothing here, and many that mean something in one table or another.
TITLES = [
    *("Remarks", "Zeit", "x7", "Ref", "Level", "Level (mm)", "Volume", "Ullage", "Amount", "Qty", "Litres"),
    *(
        "Gallons",
        "Unit",
        "Status",
        "Type",
        "Date",
        "Time",
        "Hour",
        "Last Seen",
        "Due",
        "Open",
        "Close",
        "Hours",
    ),
    *("Monday", "Safe Fill", "Max", "PAR", "Tank Capacity (m3)", "Name", "ID", "Location", "Site", "Product"),
    *("Tank", "Compartment", "Load", "Stock", "Truck", "Address", "Distance", "Service Time"),
]
# A table is not given the documented titles of its own optional keys, which would rightly be obeyed.
OWN_TITLES = {
    "sites.csv": {"ID", "Location", "Site", "Address", "Product", "Monday", "Safe Fill", "PAR"},
    "tanks.csv": {"Tank", "Compartment", "Safe Fill", "Open", "Monday"},
    "trucks.csv": {"Product", "Monday"},
    "drivers.csv": {"Monday"},
    "sales.csv": {"Qty", "Time", "Hour"},
    "forecast.csv": {"Time", "Hour"},
    "stock.csv": {"Name", "Tank", "Compartment", "Product", "Ullage"},
    "orders.csv": {"Name", "Product"},
}
CONTENTS = [
    lambda rng: rng.randint(1, 5000),
    lambda rng: round(rng.uniform(0, 90), 2),
    lambda rng: rng.choice(["red", "green"]),
    lambda rng: rng.choice(["L", "m3"]),
    lambda rng: f"{rng.randint(10, 99)}%",
    lambda rng: f"2026-02-{rng.randint(1, 15):02}",
    lambda rng: f"2026-02-15 {rng.randint(0, 23):02}:30",
    lambda rng: f"{rng.randint(0, 23):02}:15",
    lambda rng: "07:00-15:00",
    lambda rng: "",
]


def read():
    """All that the tables come to, and every message."""
    result = None
    with gathering_warnings() as doubts, gathering_faults() as faults:
        scenario = read_scenario("net.toml")
        request = request_so_far(scenario, Given(stock="stock.csv", orders="orders.csv", fleet="fleet.csv"))
        result = scenario_text(scenario), request.readings, request.orders, request.fleet
    return None if faults else result, "\n".join([*doubts, *faults])


def changed(name, rng):
    """With its columns shuffled, and perhaps one added or retitled; and the titles that should be named."""
    lines, own = CLEAN[name], {"Unit", *OWN_TITLES.get(name, ())}
    columns = [list(column) for column in zip(*(line.split(",") for line in lines), strict=True)]
    titles = [title for title in TITLES if title.lower() not in lines[0].split(",") and title not in own]
    named, change = [], rng.choice(["add", "add", "retitle", "retitle", "respell"])
    if change == "add":
        content = rng.choice(CONTENTS)
        columns.append([rng.choice(titles), *(str(content(rng)) for _ in lines[1:])])
        named = [columns[-1][0]]
    elif change == "retitle":
        column = rng.choice(columns)
        named, column[0] = [column[0]], rng.choice(titles)
        named.append(column[0])
    else:
        for column in columns:
            column[0] = rng.choice([str.upper, str.title])(column[0]).replace("_", " ")
    rng.shuffle(columns)
    return "\n".join(",".join(row) for row in zip(*columns, strict=True)), named


@pytest.mark.parametrize("name", CLEAN)
def test_the_result_is_the_clean_files_or_a_message_names_the_column(write, name):
    write("net.toml", SCENARIO)
    for each, lines in CLEAN.items():
        write(each, "\n".join(lines))
    clean, messages = read()
    assert clean and not messages
    rng, silent = random.Random(name), []
    for _ in range(ROUNDS):
        text, named = changed(name, rng)
        Path(name).write_text(text)
        result, messages = read()
        if result != clean and not any(f"'{title}'".lower() in messages.lower() for title in named):
            silent.append((text.split("\n")[:2], messages))
    assert not silent, "\n".join(map(str, silent))
