import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from oirp_simpy.experiments import cluster
from oirp_simpy.experiments.executors import execute, outcomes
from oirp_simpy.experiments.run import run_one
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.errors import InputError, PolicyError, RunError
from oirp_simpy.study.scenarios import dissertation_scenario

POLICIES = Path(__file__).with_name("troublesome.py")
SCRIPT = """
import sys
from oirp_simpy.experiments.executors import execute
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.study.scenarios import dissertation_scenario

if {guard}:
    specs = [RunSpec(dissertation_scenario(0, 12), policy, 1) for policy in sys.argv[2:]]
    try:
        execute(specs, jobs=2, cache=sys.argv[1])
    except KeyboardInterrupt:
        sys.exit(130)
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def spec(policy, weeks=1):
    return RunSpec(dissertation_scenario(0, 12), f"{POLICIES}:{policy}", weeks)


@pytest.fixture(autouse=True)
def visits(tmp_path, monkeypatch):
    """Gives the process ids of a policy's runs so far."""
    folder = tmp_path / "visits"
    folder.mkdir()
    monkeypatch.setenv("VISITS", str(folder))
    return lambda policy: [int(path.name.split("-")[1]) for path in folder.glob(f"{policy}-*")]


def start_script(tmp_path, specs, guard='__name__ == "__main__"'):
    (tmp_path / "script.py").write_text(SCRIPT.format(guard=guard))
    command = [sys.executable, tmp_path / "script.py", tmp_path / "cache", *(one.policy for one in specs)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_workers_give_the_same_results_in_the_order_asked(visits):
    specs = [spec("Wander", 1), spec("Wander", 3), replace(spec("Wander", 2), seed=2)]
    results = execute(specs, jobs=2)
    assert len(set(visits("Wander")) - {os.getpid()}) == 2
    assert not multiprocessing.active_children()
    assert results == [run_one(one) for one in specs]


def test_the_longest_run_starts_first(monkeypatch):
    started = []
    monkeypatch.setattr("oirp_simpy.experiments.run.run_one", lambda one, _: started.append(one.weeks))
    execute([spec("Wander", weeks) for weeks in (1, 3, 2)], jobs=1)
    assert started == [3, 2, 1]


def test_only_missing_and_damaged_runs_are_made_again(tmp_path, visits):
    specs, cache = [spec("Wander", weeks) for weeks in (1, 2, 3)], tmp_path / "cache"
    first = execute(specs, jobs=1, cache=cache)
    assert execute(specs, jobs=1, cache=cache) == first
    assert visits("Wander") == [os.getpid()] * 3
    next(cache.iterdir()).write_text("{")
    assert execute(specs, jobs=1, cache=cache) == execute(specs, jobs=1, cache=cache) == first
    assert len(visits("Wander")) == 4


def test_a_traced_run_keeps_its_trace_despite_a_cache(tmp_path):
    for _ in range(2):
        assert execute([replace(spec("Wander"), trace=True)], cache=tmp_path)[0].trace.events


def test_a_failing_run_is_named_and_the_others_are_kept(tmp_path, visits):
    with pytest.raises(PolicyError, match=r"^case0 set12 .*Broken.*unknown retailer 99.*\n.*too: .*Exits"):
        execute([spec("Exits", 3), spec("Broken", 2), spec("Wander")], jobs=2, cache=tmp_path / "cache")
    execute([spec("Wander")], cache=tmp_path / "cache")
    assert len(visits("Wander")) == 1


def test_without_a_cache_the_first_fault_stops_the_rest():
    with pytest.raises(PolicyError, match="unknown retailer"):
        execute([spec("HangsOnce"), spec("Broken")], jobs=2)
    assert not multiprocessing.active_children()


def test_a_fault_that_is_not_the_inputs_keeps_its_traceback():
    with pytest.raises(RunError, match="SystemExit: 3") as raised:
        execute([spec("Exits")])
    assert "in misbehave" in raised.value.__notes__[0]


@posix_only
def test_a_killed_worker_costs_one_more_try_and_no_other_run(visits):
    once, always, fine = outcomes([spec("DiesOnce"), spec("AlwaysDies"), spec("Wander")], jobs=2)
    assert [len(visits(policy)) for policy in ("DiesOnce", "AlwaysDies", "Wander")] == [2, 2, 1]
    assert once.total == fine.total
    assert "AlwaysDies: its worker died 2 times, the last of signal 9" in str(always)


def test_workers_use_one_blas_thread_and_their_prints_and_warnings_arrive(capfd, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with pytest.warns(UserWarning, match="mind the gap") as given:
        execute([spec("Chatty"), spec("Chatty")], jobs=2)
    assert len(given) == 1
    assert capfd.readouterr().out.count("BLAS threads: 1") == 2
    assert os.environ["OPENBLAS_NUM_THREADS"] == "8"


@posix_only
@pytest.mark.parametrize("how", ["ctrl-c", "kill -9"])
def test_an_interrupted_call_leaves_no_worker_and_the_next_resumes(tmp_path, visits, how):
    specs = [spec("HangsOnce"), spec("Wander")]
    with start_script(tmp_path, specs) as script:
        wait_until(lambda: visits("HangsOnce") and list(tmp_path.glob("cache/[!.]*.json")))
        if how == "ctrl-c":
            os.killpg(script.pid, signal.SIGINT)
        else:
            script.kill()
        assert script.communicate(timeout=60)[1] == ""
    assert script.returncode == (130 if how == "ctrl-c" else -9)
    wait_until(lambda: has_ended(visits("HangsOnce")[0]))
    resumed = execute(specs, jobs=1, cache=tmp_path / "cache")
    assert len(visits("Wander")) == 1
    assert resumed == execute(specs, jobs=1)


def test_ctrl_c_that_surfaces_as_another_error_still_stops_everything(visits):
    with pytest.raises(KeyboardInterrupt):
        outcomes([spec("InterruptedInAKernel", 2), spec("Wander")], jobs=1)
    assert not visits("Wander")


def test_a_script_without_a_main_guard_is_told_so(tmp_path):
    with start_script(tmp_path, [spec("Wander")] * 2, guard="True") as script:
        assert (
            "could not start. Each imports your script" in script.communicate(timeout=60)[1].splitlines()[-1]
        )


def test_no_runs_are_fine_and_no_jobs_are_not():
    assert execute([]) == []
    with pytest.raises(InputError, match="give 1 or more"):
        execute([spec("Wander")], jobs=0)


def test_an_empty_address_is_refused_before_dask_is_asked(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="address is empty"):
        execute([spec("Wander")], scheduler=" ")


def local_cluster(folder, visits):
    """On loopback, with one worker, which is another process."""
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(folder),
        env={"VISITS": str(visits)},
    )


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """Its worker is in another folder."""
    elsewhere = tmp_path_factory.mktemp("worker")
    with local_cluster(elsewhere, elsewhere) as local:
        with local.get_client() as client:
            client.run(os.chdir, elsewhere)
        yield local.scheduler_address


def test_a_cluster_gives_the_same_results_and_is_sent_the_policy_file(scheduler, monkeypatch, visits):
    monkeypatch.chdir(POLICIES.parent)
    policies = ("troublesome.py:Wander", "FTSR", "troublesome.py:Broken")
    specs = [replace(spec(""), policy=policy) for policy in policies]
    *results, broken = outcomes(specs, scheduler=scheduler)
    assert not visits("Wander")
    assert results == execute(specs[:2], jobs=1)
    assert (broken.run, broken.kind) == ("case0 set12 troublesome.py:Broken", PolicyError)


def test_a_policy_that_needs_its_neighbours_is_told_why_it_fails_on_a_cluster(scheduler, tmp_path):
    (tmp_path / "neighbour_of_mine.py").touch()
    (tmp_path / "mine.py").write_text("import neighbour_of_mine")
    with pytest.raises(PolicyError, match="install what it imports on every worker") as raised:
        execute([replace(spec(""), policy=f"{tmp_path / 'mine.py'}:Mine")], scheduler=scheduler)
    assert f"({tmp_path / 'mine.py'}, line 1)" in str(raised.value)


@posix_only
def test_losing_the_last_worker_is_told_and_another_finishes_the_run(tmp_path, visits, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_BETWEEN_LOOKS", 0.05)
    told = []
    with local_cluster(tmp_path, os.environ["VISITS"]) as local, warnings.catch_warnings():
        # The worker dies in its first run, and its nanny starts another, which takes a moment.
        warnings.filterwarnings("always", "the cluster")
        warnings.showwarning = lambda message, *_: told.append(str(message))
        (result,) = execute([spec("DiesOnce")], scheduler=local.scheduler_address)
    assert sum("has lost its last worker, with 1 run to go" in message for message in told) == 1
    assert len(visits("DiesOnce")) == 2 and result.weeks == 1


def test_a_cluster_with_other_code_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "code_digest", lambda lookahead: "edited here")
    with pytest.raises(InputError, match="install the same on every machine"):
        execute([spec("Wander")], scheduler=scheduler)


def test_a_scheduler_that_does_not_answer_gets_one_message(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            execute([spec("Wander")], scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_scheduler_without_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"):
        execute([spec("Wander")], scheduler="inproc://unused")
