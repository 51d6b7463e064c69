"""Steps a second in the Gymnasium environment, beside the same agent run as a policy."""

import time

import gymnasium
import numpy as np

from oirp_simpy import Scenario, dissertation_scenario, simulate
from oirp_simpy.env import as_policy
from oirp_simpy.report.markdown import table

SCENARIOS = ((0, 1), (2, 7), (1, 4), (3, 12))
WEEKS = 30


def _agent():
    draws = iter(np.random.default_rng(1).random(1_000_000).tolist())

    def at_random(observation, mask):
        allowed = mask.nonzero()[0]
        return allowed[int(next(draws) * len(allowed))]

    return at_random


def _row(scenario: Scenario) -> list[str]:
    env = gymnasium.make("oirp_simpy.env:InventoryRouting-v0", scenario=scenario, weeks=WEEKS)
    agent, same_agent = _agent(), _agent()
    began = time.process_time()
    (observation, info), steps, over = env.reset(seed=1), 0, False
    while not over:
        observation, _, _, over, info = env.step(agent(observation, info["action_mask"]))
        steps += 1
    stepped = time.process_time()
    run = simulate(scenario, as_policy(same_agent), weeks=WEEKS)
    seconds, as_a_policy = stepped - began, time.process_time() - stepped
    customers = sum(site.demand.arrivals_per_hour for site in scenario.problem.retailers)
    return [
        scenario.name,
        f"{customers * WEEKS * scenario.problem.hours_per_week / steps:.0f}",
        f"{steps / seconds:,.0f}",
        f"{seconds / as_a_policy:.2f}",
        "yes" if run == info["result"] else "NO",
    ]


def measure() -> str:
    head = ["scenario", "customers a step", "steps a second", "time against the policy", "same costs"]
    rows = [_row(dissertation_scenario(*numbers)) for numbers in SCENARIOS]
    return (
        f"A random agent among seven retailers for {WEEKS} weeks, in processor time.\n\n{table(head, rows)}"
    )
