import numpy as np
import pytest
from worlds import small_scenario

from oirp_simpy import Context, Fleet, PlannerOptions, generate_scenario
from oirp_simpy.experiments.compiling import RunQueue, planner_for
from oirp_simpy.experiments.executors import execute
from oirp_simpy.experiments.progress import Progress
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.policies.registry import load_policy

ONE, TWO = small_scenario(), small_scenario(fleet=Fleet(200, 60, trucks=2))


def test_each_planner_is_compiled_by_one_run_while_those_that_need_none_go_ahead():
    runs = [(ONE, "MUN"), (ONE, "RDE"), (ONE, "RTC"), (TWO, "RDE"), (ONE, "FTRI"), (TWO, "LOOKAHEAD")]
    queue = RunQueue([RunSpec(scenario, policy, 1) for scenario, policy in runs])
    assert queue.compiling == {"cpsat": 1, "search": 3}
    assert [queue.take() for _ in range(4)] == [1, 3, 0, 4]
    queue.release(3)
    assert [queue.take(), queue.take()] == [5, 2] and queue.is_held(2) and not queue
    queue.release(1)
    assert not queue.is_held(2)


@pytest.mark.parametrize("calendar", [False, True])
def test_lookahead_has_the_planner_compiled_that_it_will_use(calendar):
    scenario = generate_scenario(4, 2, seed=100, calendar=calendar)
    policy = load_policy("LOOKAHEAD")(Context(scenario.problem, np.random.default_rng(0)))
    assert planner_for("lookahead", scenario.problem, PlannerOptions()) == policy.planner_name is not None


def test_a_run_that_was_held_gets_its_turn():
    specs = [RunSpec(ONE, "RTC", 1, seed) for seed in range(3)]
    assert execute(specs, jobs=1) == execute(specs, jobs=2)


def test_a_wait_for_the_compiler_is_explained_and_not_counted_as_work(capsys):
    now = [0.0]
    progress = Progress(2, 0, 100.0, shown=True, clock=lambda: now[0])
    progress.compiling(True)
    now[0] = 30.0
    progress.under_way(1, 10.0)
    assert "00:30 so far: compiling the planner" in capsys.readouterr().err
    progress.compiling(False)
    now[0] = 70.0
    progress.under_way(0, 60.0)
    progress.close()
    assert capsys.readouterr().err == "0/2 runs done, about 00:20 left\n"
