"""Noticing that learned values do not fit the MDP, before that costs much."""

from oirp_simpy.model.arrays import Floats
from oirp_simpy.policies.lookahead.learned.greedy import GreedyPolicy

_ALLOWANCE, _CYCLES_TO_FAIL = 1.5, 3


class LossMonitor:
    """Adds up the sales lost at empty retailers beyond an allowance well above the whole expected cost."""

    def __init__(self) -> None:
        self._hour = self._excess = 0.0

    def has_failed(self, greedy: GreedyPolicy, now: float, stock: Floats) -> bool:
        mdp, hours, self._hour = greedy.mdp, now - self._hour, now
        # The gain is no yardstick if training itself went wrong.
        usual = min(greedy.values.gain, 2 * mdp.cost_alone)
        # A run may start with empty shelves, through no fault of the values.
        if now > mdp.cycle:
            losing = mdp.loss_when_empty[stock <= 0].sum()
            self._excess = max(self._excess + (losing - _ALLOWANCE * usual) * hours, 0.0)
        return self._excess > _CYCLES_TO_FAIL * usual * mdp.cycle
