import io
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from oirp_simpy.model.demand import Demand
from oirp_simpy.model.network import Network
from oirp_simpy.model.problem import Fleet, Problem, Retailer
from oirp_simpy.policies.lookahead.learned import store
from oirp_simpy.policies.lookahead.learned.mdp import build_mdp
from oirp_simpy.policies.lookahead.learned.training import train
from oirp_simpy.policies.lookahead.options import LookaheadOptions
from oirp_simpy.policies.progress import with_progress

BRIEF = LookaheadOptions(rounds=5)
ALONE = Problem(
    (Retailer("a", Demand(1.0, 1.0, 0.0), holding_cost=0.5, lost_sale_cost=100),),
    Network.plane((0, 0), [(1, 0)]),
    Fleet(capacity=400, cost_per_hour=50),
)


def world_of(problem):
    count = len(problem.retailers)
    return build_mdp(problem, list(range(count)), np.ones(count))


def cost_of_reordering(reorder, level):
    """ALONE's cost per hour by renewal-reward: leave when the stock falls to `reorder`, arrive in an hour."""
    sold = np.arange(40)
    # The unit that goes to the k-th customer is held until that customer comes, or the hour ends.
    held_in_transit = sum(poisson.sf(sold[:k], 1.0).sum() for k in range(1, reorder + 1))
    lost = poisson.pmf(sold, 1.0) @ np.maximum(sold - reorder, 0)
    held = sum(range(reorder + 1, level + 1)) + held_in_transit
    return (100 + 0.5 * held + 100 * lost) / (level - reorder + 1)


def test_with_one_retailer_training_finds_the_cost_of_the_best_reorder_policy():
    optimum = min(cost_of_reordering(reorder, level) for reorder in range(8) for level in range(12, 40))
    mdp = world_of(ALONE)
    # A little above, since training looks at the stock only between waits.
    assert 0.995 * optimum < train(mdp, LookaheadOptions(rounds=500)).gain * mdp.money < 1.05 * optimum


def test_training_does_not_depend_on_the_number_of_threads():
    script = (
        "import numpy as np; from oirp_simpy.policies.lookahead import options;"
        "from oirp_simpy.policies.lookahead.learned import mdp, training;"
        "from oirp_simpy.study.scenarios import dissertation_scenario as scenario;"
        "made = mdp.build_mdp(scenario(2, 6).problem, list(range(7)), np.ones(7));"
        "print(training.train(made, options.LookaheadOptions(rounds=25)).weights.second.tobytes().hex())"
    )
    printed = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"OPENBLAS_NUM_THREADS": n})
        for n in ("1", "4")
    }
    assert len(printed) == 1


@pytest.fixture
def trainings(tmp_path, monkeypatch):
    monkeypatch.setenv("OIRP_CACHE", str(tmp_path))
    calls = []
    monkeypatch.setattr(store, "train", lambda *arguments: calls.append(1) or train(*arguments))
    return calls


def same(one, other):
    return one.gain == other.gain and all(map(np.array_equal, one.weights, other.weights))


def test_a_problem_is_tuned_once_and_a_changed_one_again(trainings):
    first, second = (store.tuned_values(world_of(ALONE), BRIEF) for _ in range(2))
    assert same(first, second) and len(trainings) == 1
    store.tuned_values(world_of(replace(ALONE, fleet=Fleet(400, 51))), BRIEF)
    assert len(trainings) == 2


@pytest.mark.parametrize("kept", [0, 3, 5000])
def test_a_damaged_file_is_made_again(trainings, tmp_path, kept):
    first = store.tuned_values(world_of(ALONE), BRIEF)
    (file,) = tmp_path.rglob("*.npz")
    file.write_bytes(file.read_bytes()[:kept])
    assert all(same(first, store.tuned_values(world_of(ALONE), BRIEF)) for _ in range(2))
    assert len(trainings) == 2


def test_a_cache_that_cannot_be_written_only_costs_time(trainings, tmp_path):
    (tmp_path / "lookahead").write_text("a file in the folder's place")
    assert same(*(store.tuned_values(world_of(ALONE), BRIEF) for _ in range(2)))
    assert len(trainings) == 2


@pytest.mark.parametrize("terminal", [True, False])
def test_a_progress_bar_shows_only_on_a_terminal(monkeypatch, terminal):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    train(world_of(ALONE), BRIEF)
    assert ("tuning LOOKAHEAD" in stream.getvalue()) == terminal


def test_ctrl_c_takes_effect_between_rounds():
    finished = []
    with pytest.raises(KeyboardInterrupt):
        for done in with_progress(5, "LOOKAHEAD"):
            if done == 2:
                signal.raise_signal(signal.SIGINT)
            finished.append(done)
    assert finished == [0, 1, 2]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
