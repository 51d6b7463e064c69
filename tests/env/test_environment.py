import re
from dataclasses import replace
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from operations import with_tanks
from worlds import RING, one_way_streets, small_scenario

from oirp_simpy import Fleet, InputError, Truck, generate_scenario, simulate
from oirp_simpy.env import as_policy

LISTED = (Truck("big", 200, 60), Truck("small", 50, 40, initial_load=0))
WORLDS = {
    "one truck": small_scenario(),
    "unlimited tanks": small_scenario(capacity=np.inf),
    "a fleet": small_scenario(
        fleet=Fleet(100, 60, trucks=3, unload_hours=0.2, reload_hours=0.5, cost_per_week=70, travel_cv=0.2)
    ),
    "trucks that arrive together": small_scenario([(1, 0), (0, 1), (-1, 0)], fleet=Fleet(100, 60, trucks=3)),
    "one-way streets": small_scenario(network=one_way_streets(4, seed=1)),
    "sites at the depot": small_scenario([(0, 0), (0, 0), (1, 0)]),
    "rules": small_scenario(
        RING, fleet=Fleet.of(LISTED), changes={0: {"allowed_trucks": "small"}, 1: {"unload_hours": 1.0}}
    ),
}


def make(scenario, **options):
    return gymnasium.make("oirp_simpy.env:InventoryRouting-v0", scenario=scenario, **options)


def erratic(quantities=None):
    """Its every action depends on all that it has been shown, and some are masked."""
    seen = [0]

    def agent(observation, mask):
        seen[0] = hash((seen[0], *observation.tolist(), *mask.tolist())) % 2**32
        target = seen[0] % (len(mask) - (quantities or 0))
        return (target, seen[0] // 64 % quantities) if quantities else target

    return agent


def play(env, agent, seed):
    observation, info = env.reset(seed=seed)
    rewards, hours, over = [], [], False
    while not over:
        assert (np.hstack(info["action_mask"]) == env.action_masks()).all()
        observation, reward, terminated, over, info = env.step(
            agent(observation, np.hstack(info["action_mask"]))
        )
        assert observation in env.observation_space and not terminated
        rewards.append(reward)
        hours.append(info["hours"])
    return rewards, hours, info["result"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("quantities", [None, 3])
@pytest.mark.parametrize("world", ["one truck", "a fleet"])
def test_it_passes_gymnasiums_checks(world, quantities):
    check_env(make(WORLDS[world], quantities=quantities).unwrapped)


@pytest.mark.parametrize("quantities", [None, 3])
@pytest.mark.parametrize("world", WORLDS)
def test_rewards_add_up_to_the_cost_of_the_same_agent_as_a_policy(world, quantities):
    scenario = WORLDS[world]
    rewards, hours, result = play(make(scenario, quantities=quantities), erratic(quantities), seed=7)
    run = simulate(scenario, as_policy(erratic(quantities), quantities=quantities), seed=7)
    assert result == run and run.delivered > 0
    assert sum(rewards) == pytest.approx(-sum(run.total), rel=1e-12) and max(rewards) <= 1e-9
    assert sum(hours) == pytest.approx(200)


def test_a_trip_is_shown_and_priced_as_worked_by_hand():
    scenario = small_scenario([(3, 4), (0, 4)], holding_cost=0.0, initial=80.0, changes={0: {"initial": 0.0}})
    sites = [replace(site, lost_sale_cost=0.0) for site in scenario.problem.retailers]
    env = make(
        replace(scenario, problem=replace(scenario.problem, retailers=sites)), quantities=4, wait_hours=2
    )
    env.reset(seed=1)
    seen, reward, _, _, info = env.step((0, 2))
    assert (reward, info["hours"]) == (-5 * 60, 5) and info["action_mask"][0].tolist() == [False, True, True]
    assert seen[2:].tolist() == pytest.approx([0, 3 / 5, 0, 0, (200 - 60) / 200, 1, 0, 1])
    assert [env.step((2, 0))[4]["hours"] for _ in range(2)] == [5, 2]


def test_the_mask_keeps_a_truck_from_sites_that_bar_it_and_an_empty_one_from_all():
    env = make(WORLDS["rules"], quantities=1)
    assert np.hstack(env.reset(seed=1)[1]["action_mask"]).tolist() == [False, True, True, True, True, True]
    env = make(small_scenario(fleet=Fleet(10, 60), initial=0.0))
    env.reset(seed=1)
    mask = np.hstack(env.step(0)[4]["action_mask"])
    assert mask.tolist() == [0, 0, 0, 0, 1] and env.action_space.sample(mask) == 4


def test_unseeded_episodes_differ_and_name_their_seed():
    env = make(small_scenario(), weeks=1)
    env.reset(seed=1)
    first, second = (play(env, erratic(), None)[2] for _ in range(2))
    assert first.demand != second.demand
    env.reset(seed=1)
    assert play(env, erratic(), env.reset()[1]["seed"])[2] == first


@pytest.mark.parametrize("action", [5, -1, 1.0, "0", None, (0, 0)])
def test_an_action_outside_the_space_is_refused(action):
    env = make(small_scenario())
    env.reset()
    with pytest.raises(InputError, match="give a whole number from 0 to 4"):
        env.step(action)


@pytest.mark.parametrize(("tanks", "fault"), [(["diesel"], "products"), ([None, None], "locations")])
def test_products_and_shared_stops_are_refused(tanks, fault):
    with pytest.raises(InputError, match=f"without {fault}"):
        make(with_tanks(small_scenario(), [tanks] * 4))


def test_a_calendar_and_a_step_past_the_end_are_refused():
    with pytest.raises(InputError, match="without a calendar"):
        make(generate_scenario(3, calendar=True))
    play(env := make(small_scenario(), weeks=1), erratic(), 1)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


def test_the_agent_of_the_manual_beats_a_random_one():
    page = (Path(__file__).parents[2] / "docs" / "how-to/reinforcement-learning.md").read_text(
        encoding="utf-8"
    )
    exec("\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", page)), names := {})
    gap = names["runs"]["Random"].minus(names["runs"]["Trained"])
    assert gap.mean > gap.ci95


@pytest.mark.parametrize("quantities", [None, 3])
def test_the_mask_in_info_is_as_gymnasium_samples_with_it(quantities):
    env = make(small_scenario(), quantities=quantities)
    info = env.reset(seed=1)[1]
    for _ in range(30):
        action = env.action_space.sample(mask=info["action_mask"])
        assert env.action_masks()[np.ravel(action)[0]]
        info = env.step(action)[4]
