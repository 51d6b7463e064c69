"""The journal's file: what is added to it, and that nothing is lost."""

import csv
import io
import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from threading import Thread

import pytest
from three_sites import FULL, LIGHT, TUESDAY, hours, plan, stock_now, three_sites

from oirp_simpy import InputError, Order, Reading, TruckState
from oirp_simpy.dispatch import desk
from oirp_simpy.dispatch.journal import store
from oirp_simpy.dispatch.request import Given, read_request
from oirp_simpy.files.scenario.writer import scenario_text

LOW = FULL | {"site 0": 10.0}
# Adds so many batches of 3,000 readings, and prints the number of each once it is in.
WRITER = """
import sys
from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.dispatch.journal.store import open_journal
path, name, count = sys.argv[1:]
for batch in range(int(count)):
    with open_journal(path, writing=True) as journal:
        journal.stage(Entry("reading", name, name, 3000.0 * batch + n, {"stock": batch}) for n in range(3000))
    print(batch, flush=True)
"""


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "firm.db"


def entries(journal, kind=None):
    return [entry for entry, _ in desk.entries_in(journal) if kind in (None, entry.kind)]


def request(journal, **given):
    return read_request(
        three_sites(), Given(journal=journal, planner=LIGHT, days=2, **{"at": TUESDAY} | given)
    )


def writer(journal, name, batches, **options):
    command = [sys.executable, "-c", WRITER, str(journal), name, str(batches)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def test_the_same_rows_count_once_and_a_dry_run_adds_nothing(journal):
    order = Order("site 1", 20, TUESDAY + hours(30))
    tried = plan(LOW, journal=journal, orders=[order], dry_run=True)
    assert not journal.exists()
    first = plan(LOW, journal=journal, orders=[order])
    saved = journal.read_bytes()
    assert [entry.kind for entry in entries(journal)] == ["reading"] * 3 + ["order", "plan"]
    assert plan(LOW, journal=journal, orders=[order]).shifts == first.shifts == tried.shifts
    assert plan({"site 1": 0}, journal=journal, dry_run=True).shifts != first.shifts
    assert len(entries(journal)) == 5 and journal.read_bytes()[100:] == saved[100:]


def test_a_retracted_entry_stays_retracted_and_so_can_a_plan_be(journal):
    plan(FULL, journal=journal)
    slip = [Reading("site 0", 28, TUESDAY + hours(1))]
    assert plan(slip, journal=journal, at=None).doubts
    *_, reading, issued = entries(journal)
    for entry in (reading, issued):
        desk.retract(journal, entry.id)
    again = plan(slip, journal=journal, at=None)
    assert stock_now(again)[0] == pytest.approx(278) and not (again.doubts or again.changes or again.shifts)
    with pytest.raises(InputError, match="has no entry 99"):
        desk.retract(journal, 99)


def test_a_journal_and_a_kept_plan_give_the_same_plans(journal):
    kept = None
    for passed, stock in (
        (0, LOW),
        (3.5, {"site 0": 3.0}),
        (24, {"site 0": 0.5, "site 1": 280.0}),
        (48, FULL),
    ):
        asked = {"at": TUESDAY + hours(passed), "days": 2}
        ours = plan(stock, journal=journal, **asked).to_dict()
        kept = json.loads(json.dumps(plan(stock, keep=kept, **asked).to_dict()))
        assert ours | {"basis": None} == kept | {"basis": None}
    assert kept["doubts"]


def test_a_site_with_an_id_keeps_its_history_under_a_new_name(journal):
    scenario = replace(three_sites(), site_ids=("A", "B", "C"))
    first = plan(LOW, scenario, journal=journal, orders=[Order("site 0", 50, TUESDAY + hours(9))])
    sites = [replace(site, name=site.name.replace("site 0", "Mill")) for site in scenario.problem.retailers]
    renamed = replace(scenario, problem=replace(scenario.problem, retailers=sites))
    second = plan([], renamed, journal=journal, at=TUESDAY + hours(10))
    assert stock_now(second)[0] == pytest.approx(first.trips[0].stops[0].stock_after - 2 * 7, abs=3)
    assert [(order.name, order.delivered) for order in second.orders] == [("Mill", 50)]


def test_a_draft_is_issued_as_it_is_unless_a_fact_has_been_added(journal):
    added = desk.add_facts(request(journal, stock=LOW))
    assert [entry.id for entry in added] == [1, 2, 3] and desk.add_facts(request(journal, stock=LOW)) == []
    stale = desk.draft_plan(request(journal))
    desk.add_facts(request(journal, without="Rigid"))
    with pytest.raises(desk.StalePlan):
        desk.issue_draft(request(journal), stale)
    draft = desk.draft_plan(request(journal))
    desk.issue_draft(request(journal), draft)
    assert len(entries(journal, "plan")) == 1 and {shift.truck_name for shift in draft.plan.shifts} == {
        "Artic"
    }
    assert plan([], journal=journal).shifts == draft.plan.shifts


@pytest.mark.parametrize("interruptions", [1, desk._ATTEMPTS])
def test_a_fact_can_be_added_while_a_command_plans_and_is_planned_for(journal, monkeypatch, interruptions):
    plan_from, quantities = desk.plan_from, list(range(1, interruptions + 1))
    monkeypatch.setattr(store, "_WAIT_SECONDS", 0)

    def interrupted(*arguments):
        if quantities:
            order = Order("site 1", quantities[0], TUESDAY + hours(30 + quantities.pop(0)))
            desk.add_facts(request(journal, orders=[order]))
        return plan_from(*arguments)

    monkeypatch.setattr(desk, "plan_from", interrupted)
    assert len(plan(LOW, journal=journal).orders) == interruptions and len(entries(journal, "plan")) == 1


def test_a_reader_holds_up_no_writer_and_does_not_see_what_it_adds(journal, monkeypatch):
    monkeypatch.setattr(store, "_WAIT_SECONDS", 0)
    desk.add_facts(request(journal, stock=LOW))
    with store.open_journal(journal) as reader:
        assert len(reader.of_kind("reading")) == 3
        desk.add_facts(request(journal, stock={"site 0": 1}))
        assert len(reader.of_kind("reading")) == 3 == len(entries(journal)) - 1


@pytest.mark.skipif(sys.platform == "win32", reason="a lock belongs to a handle there")
def test_a_writer_keeps_its_lock_while_its_process_opens_the_journal_again(journal):
    desk.add_facts(request(journal, stock=LOW))
    intruder = f"import sqlite3; sqlite3.connect({str(journal)!r}, 0).execute('BEGIN IMMEDIATE')"
    with store.open_journal(journal, writing=True):
        assert len(entries(journal)) == 3
        assert (
            "locked"
            in subprocess.run([sys.executable, "-c", intruder], capture_output=True, text=True).stderr
        )


def test_what_is_said_again_counts_though_it_was_corrected_or_retracted(journal):
    def dip(stock):
        added = desk.add_facts(request(journal, stock={"site 0": stock}), again=True)
        return len(added), desk.review(request(journal)).plan.tanks[0].reading

    assert [dip(stock) for stock in (50, 50, 60, 50)] == [(1, 50), (0, 50), (1, 60), (1, 50)]
    desk.retract(journal, 1, 3)
    assert desk.add_facts(request(journal, stock={"site 0": 60})) == [] and dip(60) == (1, 60)


def test_a_command_plans_from_the_time_of_a_fact_that_was_added_since_the_last_plan(journal, recwarn):
    plan(FULL, journal=journal)
    desk.add_facts(request(journal, at=TUESDAY + hours(3), stock={"site 0": 270}))
    assert plan([], journal=journal, at=None).at == TUESDAY + hours(3)


def test_a_truck_stays_where_it_was_reported_until_the_next_plan(journal):
    shift = plan(LOW, journal=journal).shifts[0]
    at = shift.start_at + hours(0.5)
    desk.add_facts(request(journal, at=at, fleet=[TruckState(shift.truck, 120.0, (0.25, 0.0))]))
    broken_off, onward, *_ = plan([], journal=journal, at=at + hours(0.1)).shifts[0].trips
    assert broken_off.broken_off and (onward.origin, onward.load[0].quantity) == ((0.25, 0.0), 120)


def test_a_journal_can_be_started_from_a_plan(journal):
    first = plan(LOW, orders=[Order("site 1", 20, TUESDAY + hours(30))])
    plan([], keep=first, journal=journal, at=TUESDAY + hours(1))
    second = plan([], journal=journal, at=TUESDAY + hours(1.5))
    assert stock_now(second) == pytest.approx([7, 277, 277]) and second.orders[0].met and not second.changes


def test_a_command_with_a_fault_adds_nothing(journal):
    plan(FULL, journal=journal)
    with pytest.raises(InputError, match="none of this scenario's sites"):
        other = three_sites(sites={i: {"name": f"other {i}"} for i in range(3)})
        plan({"other 0": 5}, other, journal=journal)
    assert len(entries(journal)) == 4


def sqlite_file(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        for statement in statements:
            connection.execute(statement)


@pytest.mark.parametrize("kind", ["text", "database", "newer", "cut"])
def test_what_is_no_journal_of_ours_is_refused_untouched(journal, kind):
    if kind == "text":
        journal.write_text("name,stock\n")
    elif kind == "database":
        sqlite_file(journal, "CREATE TABLE entries (id)")
    else:
        plan(FULL, journal=journal)
        sqlite_file(journal, "PRAGMA user_version = 2") if kind == "newer" else os.truncate(journal, 5000)
    before, message = (
        journal.read_bytes(),
        {"newer": "newer than", "cut": "damaged"}.get(kind, "is no journal"),
    )
    for command in (
        lambda: plan(journal=journal),
        lambda: entries(journal),
        lambda: desk.retract(journal, 1),
    ):
        with pytest.raises(InputError, match=message):
            command()
    assert journal.read_bytes() == before and list(journal.parent.iterdir()) == [journal]


def test_a_kill_at_any_moment_leaves_whole_commands_and_loses_none(journal):
    reported = {}
    for number in range(6):
        with writer(journal, f"tank {number}", 1000) as process:
            first = process.stdout.readline()
            # The last two are stopped while the file is being written.
            time.sleep(0.011 * number)
            while number > 3 and not journal.with_name("firm.db-journal").exists():
                pass
            process.kill()
            reported[f"tank {number}"] = len((first + process.stdout.read()).split())
    counts = dict.fromkeys(reported, 0)
    for entry in entries(journal):
        counts[entry.name] += 1
    assert all(counts[name] in (3000 * done, 3000 * done + 3000) for name, done in reported.items())
    assert plan(LOW, journal=journal).shifts


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of a file")
def test_a_full_disk_adds_nothing_and_loses_nothing(journal):
    import resource

    def with_little_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    plan(LOW, journal=journal)
    done, message = writer(journal, "tank", 9, preexec_fn=with_little_room).communicate()
    assert "cannot be written" in message and "nothing was added" in message
    assert 4 < len(entries(journal)) == 4 + 3000 * len(done.split())


def test_commands_at_once_each_add_all_of_their_entries(journal):
    others = [writer(journal, name, 3) for name in "ab"]
    orders = [Order(f"site {i}", 10, TUESDAY + hours(30)) for i in range(3)]
    asked = [{"journal": journal, "orders": [order]} for order in orders]
    threads = [Thread(target=plan, args=[LOW], kwargs=each) for each in asked]
    for step in (Thread.start, Thread.join):
        for thread in threads:
            step(thread)
    assert [process.communicate()[1] for process in others] == ["", ""]
    assert len(entries(journal, "reading")) == 3 + 2 * 9000
    assert len(plan([], journal=journal, dry_run=True).orders) == len(entries(journal, "plan")) == 3


def test_the_command_lists_the_entries_and_retracts_one(oirp, write):
    write("s.toml", scenario_text(three_sites(sites={1: {"name": "=1+1"}})))
    write("g.csv", "name,stock,time\nsite 0,10,2026-01-06 05:00\n=1+1,250,2026-01-06 05:00\n")
    command = f"plan s.toml --journal firm.db --search-budget {LIGHT.budget}".split()
    assert "there is no such file" in oirp("journal", "firm.db")[2]
    assert oirp(*command, "--stock", "g.csv", "--without", "rigid")[0] == 0
    status, printed, messages = oirp("journal", "firm.db", "--retract", 3)
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert status == 0 and "retracted entry 3, the outage of Rigid" in messages
    assert [(row["id"], row["kind"], row["retracted_by"]) for row in rows][2:] == [
        *(("3", "outage", "5"), ("4", "plan", ""), ("5", "retraction", ""))
    ]
    assert (rows[0]["time"], rows[0]["quantity"], rows[1]["name"]) == ("2026-01-06 05:00:00", "10", "'=1+1")
    assert json.loads(oirp(*command, "--json")[1])["without"] == []
    assert "calendar" in oirp("plan", "case2", "set7", "--journal", "other.db")[2]
