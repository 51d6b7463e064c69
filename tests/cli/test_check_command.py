"""`oirp check`: every column's role, and every mistake in one run."""

import re
import subprocess
import sys

import pytest

from oirp_simpy.storage.locations import scenarios_folder

NETWORK = """retailers = "sites.csv"
trucks = "trucks.csv"
time = {start = 2026-02-02, timezone = "Europe/Rome"}
fleet = {cost_per_hour = 50}
depot = {x = 0, y = 0}
defaults = {holding_cost = 0.01, lost_sale_cost = 1, arrivals_per_day = 5}
"""
TABLES = {
    "sites.csv": "name,x,y,Capacity (litres),open,Phone\n"
    + "".join(f"S{n},{n % 15 / 20},{n // 15 / 20},{900 + n},7am-3pm,555-{n}\n" for n in range(200)),
    "trucks.csv": "name,capacity\nVan,4000\nRigid,9000\n",
    "stock.csv": "site,seen,stock\n" + "".join(f"S{n},2026-02-02T05:00Z,{300 + n}\n" for n in range(200)),
    "orders.csv": "site,quantity,by\nS1,50,2026-02-03\nS2,60,2026-02-04\n",
    "fleet.csv": "truck,load\nVan,100\nRigid,200\n",
}
COMMAND = ["check", "net.toml", "--stock", "stock.csv", "--orders", "orders.csv", "--fleet", "fleet.csv"]


@pytest.fixture
def check(oirp, write):
    def with_mistakes(*mistakes):
        files = TABLES | {"net.toml": NETWORK}
        for name, right, wrong in mistakes:
            assert right in files[name]
            files[name] = files[name].replace(right, wrong, 1)
        for name, content in files.items():
            write(name, content)
        status, printed, _ = oirp(*COMMAND)
        return status, printed, re.findall("(?m)^error: (.*)", printed)

    return with_mistakes


def test_every_column_is_shown_as_it_was_understood(check):
    status, printed, errors = check()
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert (status, errors) == (0, [])
    for line in (
        "sites.csv: 200 rows",
        "Capacity (litres) capacity (a guess) litres 900 | 901 | 902",
        "open open Mo-Su 07:00-15:00 |",
        "Phone not used 555-0 | 555-1 | 555-2",
        "seen time Europe/Rome Mon 2 Feb 2026 06:00 |",
        "by by Tue 3 Feb 2026 | Wed 4 Feb 2026",
        "warning: sites.csv: column 'Phone' is not used",
    ):
        assert any(each.startswith(line) for each in lines), line


def test_mistakes_in_all_the_tables_are_listed_in_one_run_and_nothing_that_only_follows_from_them(check):
    status, _, errors = check(
        ("trucks.csv", "4000", "-4000"),
        ("sites.csv", "S3,0.15", "S3,east"),
        ("sites.csv", ",905,", ",9o5,"),
        ("sites.csv", "907,7am-3pm", "907,early"),
        ("sites.csv", "S199,", "S198,"),
        ("stock.csv", "S8,2026-02-02T05:00Z", "S8,2026-02-30"),
        ("fleet.csv", "Rigid,200", "Rigid,9500"),
        ("orders.csv", "60,", "-60,"),
    )
    assert status == 2 and [error.partition(":")[0] for error in errors] == [
        "trucks.csv, row 2, column 'capacity'",
        "sites.csv, row 5, column 'x'",
        "sites.csv, row 7, column 'Capacity (litres)'",
        "sites.csv, row 9, column 'open'",
        "sites.csv, row 201, column 'name'",
        "stock.csv, row 10, column 'seen'",
        "fleet.csv, row 3, column 'load'",
        "orders.csv, row 3, column 'quantity'",
    ]


def test_a_table_that_cannot_be_read_at_all_does_not_hide_the_others(check):
    status, _, errors = check(
        ("trucks.csv", "name,", "Kennzeichen,"),
        ("sites.csv", "name,", "Standort,"),
        ("stock.csv", ",stock", ",Level (cm)"),
        ("orders.csv", "50,", "fifty,"),
    )
    assert status == 2 and [error[:5] for error in errors] == ["truck", "sites", "stock", "order"]


def test_a_misspelt_key_is_one_error_and_the_tables_are_still_checked(check):
    status, _, errors = check(("net.toml", "holding_cost", "holdingcost"), ("orders.csv", "50,", "fifty,"))
    assert status == 2 and len(errors) == 2 and "did you mean 'holding_cost'" in errors[0]


def test_no_slow_library_is_loaded(check):
    check()
    slow = ("numba", "scipy.signal", "scipy.stats", "matplotlib", "pandas")
    script = "import sys; from oirp_simpy.cli.main import main; "
    script += f"sys.exit(main({COMMAND}) or any(map(sys.modules.get, {slow})))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize("path", sorted(scenarios_folder().glob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_scenarios_use_every_column(oirp, path):
    status, printed, _ = oirp("check", path)
    assert status == 0 and "not used" not in printed


@pytest.mark.parametrize("flags", [[], ["--calendar", "--timezone", "Europe/Rome"]])
def test_init_names_unused_columns_once_and_its_scenario_ignores_them(oirp, write, flags):
    write(
        "sites.csv",
        "name,x,y,Town,Opens,Closes,Phone,\nA,1,2,Lodi,07:00,15:00,5,new\nB,3,1,Pavia,08:00,12:00,6,\n",
    )
    write("tanks.csv", "site,tank,capacity,UoM,Maker\nA,1,9,m3,X\nB,1,8000,L,Y\n")
    rows = [f"{site},2026-01-{day:02},{90 + day * 7 % 11},{day % 2}" for day in range(1, 21) for site in "AB"]
    write("log.csv", "\n".join(["site,date,litres,Till", *rows]))
    _, _, told = oirp(
        "init", "net.toml", "--sites", "sites.csv", "--join", "tanks.csv", "--sales", "log.csv", *flags
    )
    assert all(title in told for title in ("'Phone'", "number 8", "'Maker'", "'Till'"))
    status, printed, _ = oirp("check", "net.toml")
    assert status == 0 and "not used" not in printed and "a guess" not in printed
    assert ("times in Europe/Rome" in printed) == bool(flags)
