"""Planning on the board, beside other tabs and the command line."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import psutil
import vale
from serving import wait_until
from vale import BOURNE, JEAN, NOW, standing

from oirp_simpy.dispatch.journal.store import open_journal


def last_plan(journal):
    with open_journal(journal) as opened:
        return opened.plan_of(opened.of_kind("plan")[-1])


def test_the_same_facts_give_the_plan_that_the_command_gives(firm, serve, tab, oirp, write):
    other = shutil.copy(firm.with_suffix(".db"), firm.with_name("other.db"))
    first, dispatcher = last_plan(other), tab(serve())
    sheets = dispatcher.text("#part-runs")
    dispatcher.open(".run button:has-text('Ashby')")
    dispatcher.press("Delivered", quantity0=3000, time="2026-06-01T07:10")
    for name, button, fields in [
        ("Artic", "Mark as late", {"minutes": 45}),
        ("Corby", "Add the dip", {"stock": 8700}),
        (BOURNE, "Add the order", {"quantity": 1000, "by": "2026-06-02T12:00"}),
        ("Dave", "Mark as out", {"from": "2026-06-02T00:00", "until": "2026-06-03T00:00"}),
    ]:
        dispatcher.find(name)
        dispatcher.press(button, **fields)
    dispatcher.press("Lock")
    dispatcher.plan()
    assert "discarded" in dispatcher.press("Discard") and len(standing(firm, "plan")) == 1
    dispatcher.plan()
    compared = dispatcher.text("#proposal")
    dispatcher.press("Issue this plan")

    bourne = BOURNE.replace('"', '""')
    tables = {
        "deliveries": "name,quantity,time,truck\nAshby,3000,2026-06-01 07:10,Artic",
        "fleet": "truck,free_at\nArtic,09:15",
        "stock": "name,stock\nCorby,8700",
        "orders": f'name,quantity,by\n"{bourne}",1000,2026-06-02 12:00',
        "outages": "name,from,to\nDave,2026-06-02,2026-06-02",
    }
    flags = [word for flag, rows in tables.items() for word in (f"--{flag}", write(f"{flag}.csv", rows))]
    options = ("--at", NOW, "--search-budget", vale.BUDGET, "--lock", JEAN)
    assert oirp("plan", firm, "--journal", other, *options, *flags)[0] == 0
    ours, theirs = (last_plan(journal) | {"warnings": []} for journal in (firm.with_suffix(".db"), other))
    assert ours == theirs and ours["trips"] != first["trips"]
    assert ours["changes"] and all(change["text"] in compared for change in ours["changes"])

    for _ in range(7):
        dispatcher.undo()
    assert last_plan(firm.with_suffix(".db")) == first and dispatcher.text("#part-runs") == sheets


def test_two_tabs_and_a_command_lose_no_entry_and_issue_no_stale_plan(firm, serve, tab):
    served = serve()
    one, other = tab(served), tab(served)

    def order(number):
        return served.do("order", tank0="Corby", quantity=100 + number, by=f"2026-06-09T10:{number:02}")

    with ThreadPoolExecutor(4) as pool:
        commands = [pool.submit(vale.plan, firm, {name: 8000}) for name in ("Corby", BOURNE)]
        orders = pool.map(order, range(20))
        for dispatcher, quantity in ((one, 1), (other, 2)):
            dispatcher.find("Ashby")
            dispatcher.press("Add the order", quantity=quantity, by=f"2026-06-0{quantity + 2}T12:00")
        assert [answer.get("fault") for answer in orders] == [None] * 20
        assert all(each.result() for each in commands)
    quantities = sorted(entry.details["quantity"] for entry in standing(firm, "order"))
    assert quantities == [1, 2, *range(100, 120), 4000, 10000] and len(standing(firm, "reading")) == 5
    with open_journal(firm.with_suffix(".db")) as journal:
        for issued in journal.of_kind("plan")[1:]:
            earlier = [entry for entry in journal.of_kind("order") if entry.id < issued.id]
            assert len(journal.plan_of(issued)["orders"]) == len(earlier)

    for add in (lambda: order(30), lambda: vale.plan(firm, {"Corby": 7900})):
        one.plan()
        name = one.page.get_attribute("#proposal", "data-name")
        add()
        plans = standing(firm, "plan")
        assert "has been added to" in served.do("issue", name=name)["fault"]
        for dispatcher in (one, other):
            dispatcher.sees("#proposal", "cannot be issued")
        assert standing(firm, "plan") == plans and one.text("#issue") == ""
    other.sees("#journal", "Corby held 7,900")

    # A stop that one tab has open is reported in the other, and then its plan is replaced.
    for dispatcher in (one, other):
        dispatcher.open(f".run [data-open*='plan={plans[-1].id}&']:has-text('Ashby') >> nth=0")
    other.press("Delivered", time="2026-06-01T07:20")
    assert "reported on meanwhile" in one.press("Delivered")
    other.plan()
    name = other.page.get_attribute("#proposal", "data-name")
    assert "was issued" in other.press("Issue this plan")
    assert "Another plan has been issued" in one.press("Skipped")
    served.do("issue", name=name)
    assert len(standing(firm, "delivery")) == 1 and len(standing(firm, "plan")) == len(plans) + 1


def test_the_first_compilation_is_shown_and_can_be_cancelled(firm, serve, tab, tmp_path):
    served = serve(env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")})
    dispatcher = tab(served)
    dispatcher.press("Plan again")
    dispatcher.sees("#part-progress", "Compiling the planner")
    dispatcher.find("Corby")
    assert "held 8,000" in dispatcher.press("Add the dip", stock=8000)
    assert "cancelled" in dispatcher.press("Cancel planning")
    assert served.workers() == [] and dispatcher.text("#part-progress, #proposal") == ""


def test_the_board_goes_on_when_a_worker_dies_or_the_scenario_is_spoilt(firm, serve, tab):
    served = serve()
    dispatcher = tab(served)
    dispatcher.press("Plan again")
    wait_until(served.workers)[0].kill()
    dispatcher.sees("#proposal", "stopped unexpectedly")
    dispatcher.press("Dismiss")
    firm.write_text(vale.FIRM.replace("speed", "sped"))
    dispatcher.plan()
    assert "sped" in dispatcher.text("#proposal .fault")
    dispatcher.press("Dismiss")
    firm.write_text(vale.FIRM.replace("Corby", "Corby Road"))
    dispatcher.plan()
    assert "was issued" in dispatcher.press("Issue this plan")
    assert "Corby Road" in served.part("stock")

    (worker,) = served.workers()
    served.process.terminate()
    assert served.process.wait() == 0 and not psutil.pid_exists(worker.pid)
