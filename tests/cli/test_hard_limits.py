"""Input and machines at their limits end in one message, and output loses no letter."""

import io
import sys

import pytest

from oirp_simpy.cli.main import main
from oirp_simpy.experiments import pool


@pytest.fixture
def plan(oirp, write):
    write("stock.csv", "name,stock\n1,50\n")
    return lambda *flags: oirp("plan", "case2", "set7", "--stock", "stock.csv", *flags)


@pytest.mark.parametrize("count", [1001, 10**9])
def test_a_plan_refuses_too_many_trucks_as_a_run_does(plan, count):
    status, _, told = plan("--trucks", count)
    assert status == 2 and "give from 1 to the limit of 1,000" in told


def test_a_name_too_long_for_a_folder_is_one_message(plan):
    status, _, told = plan("--out", "y" * 5000)
    assert status == 2 and "cannot be written" in told


@pytest.mark.parametrize(
    "text", ["weeks" + ".b" * 2500 + " = 1", "skip = " + "[" * 2500 + "]" * 2500], ids=len
)
def test_deep_nesting_is_one_message(oirp, write, text):
    status, _, told = oirp("run", write("deep.toml", text))
    assert status == 2 and "nested too deeply" in told


def test_running_out_of_memory_is_one_message(plan, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("oirp_simpy.dispatch.request.read_request", exhausted)
    assert plan() == (2, "", "error: out of memory; give a smaller table or network\n")


def test_redirected_output_is_utf8_whatever_the_code_page(write, monkeypatch, recwarn):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    rows = "".join(f"Łódź,2026-01-{day:02},{day % 3}\n" for day in range(1, 21))
    assert main(["fit", str(write("Żary.csv", f"site,date,qty\n{rows}Łódź,x,1\n"))]) == 0
    assert "Łódź" in sys.stdout.buffer.getvalue().decode() and "Żary" in sys.stderr.buffer.getvalue().decode()


def test_no_more_workers_start_on_windows_than_it_can_wait_for(monkeypatch):
    class Queue(list):
        take = list.pop

    class Worker:
        idle, pipe = False, None

        def __init__(self, index):
            pass

        def stop(self):
            pass

    def wait(handles):
        raise ValueError(len(handles))

    monkeypatch.setattr(pool, "_Worker", Worker)
    monkeypatch.setattr(pool, "wait", wait)
    monkeypatch.setattr(pool, "sys", type("Windows", (), {"platform": "win32"}))
    with pytest.raises(ValueError, match="^61$"):
        next(pool.run_in_pool([], Queue(range(200)), 128, print))
