"""The simulation behind Gymnasium's interface."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from oirp_simpy.env.decisions import Decisions, Observation
from oirp_simpy.env.episode import Episode
from oirp_simpy.model.arrays import Flags
from oirp_simpy.model.errors import InputError, require_whole
from oirp_simpy.model.problem import Scenario

# Far above any seed that a person would choose to judge an agent on.
_DRAWN_SEEDS = 2**48, 2**62


class InventoryRoutingEnv(gymnasium.Env[Observation, Any]):
    """Each step says where one free truck goes next; the reward is minus the cost until the next step.

    With n retailers, actions 0 to n - 1 deliver to one of them, and n goes to the depot or waits there for
    `wait_hours`. With `quantities`, an action is a pair, whose second part picks one of so many sizes.
    `reset(seed=s)` brings the customers of `simulate(..., seed=s)`. An episode is cut off after `weeks`.
    """

    def __init__(
        self,
        scenario: Scenario,
        weeks: int | None = None,
        *,
        quantities: int | None = None,
        wait_hours: float = 1.0,
        render_mode: None = None,
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(
                f"{scenario!r} is no Scenario; get one from read_scenario or dissertation_scenario"
            )
        self._scenario, self._weeks = scenario, scenario.weeks if weeks is None else weeks
        require_whole("weeks", self._weeks, least=1)
        self._decisions = Decisions(scenario.problem, quantities, wait_hours)
        self._episode: Episode | None = None
        count = len(scenario.problem.retailers)
        self.action_space = (
            spaces.MultiDiscrete([count + 1, quantities]) if quantities else spaces.Discrete(count + 1)
        )
        highest = np.ones(self._decisions.observation_size, dtype=np.float32)
        highest[:count] = np.finfo(np.float32).max
        self.observation_space = spaces.Box(np.zeros_like(highest), highest)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        seed = int(self.np_random.integers(*_DRAWN_SEEDS)) if seed is None else seed
        self._episode = Episode(self._scenario, seed, self._weeks, self._decisions)
        self._episode.advance()
        self._cost = 0.0
        return self._decisions.observation(), self._info(0.0) | {"seed": seed}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episode = self._episode
        if episode is None or episode.over:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset()")
        began, cost_before = episode.now, self._cost
        self._decisions.take(action)
        episode.advance()
        self._cost = episode.cost()
        info = self._info(episode.now - began)
        if episode.over:
            info["result"] = episode.result()
        return self._decisions.observation(), cost_before - self._cost, False, episode.over, info

    def action_masks(self) -> Flags:
        """Whether each action is allowed. With `quantities`, an entry for each size follows."""
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset()")
        return self._decisions.mask().astype(bool)

    def _info(self, hours: float) -> dict[str, Any]:
        mask: Any = self._decisions.mask()
        if isinstance(self.action_space, spaces.MultiDiscrete):
            mask = tuple(np.split(mask, self.action_space.nvec[:1]))
        return {"action_mask": mask, "hours": hours, "truck": self._decisions.truck}
