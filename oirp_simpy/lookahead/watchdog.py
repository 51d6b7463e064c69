"""Noticing that learned values do not fit the world, before that costs much."""

from oirp_simpy.lookahead.driver import Driver
from oirp_simpy.model.arrays import Floats

_ALLOWANCE, _CYCLES_TO_FAIL = 1.5, 3


class Watchdog:
    """Adds up the sales lost at empty retailers beyond an allowance well above the whole expected cost."""

    def __init__(self) -> None:
        self._hour = self._excess = 0.0

    def barks(self, driver: Driver, now: float, stock: Floats) -> bool:
        world, hours, self._hour = driver.world, now - self._hour, now
        # The gain is no yardstick if training itself went wrong.
        usual = min(driver.values.gain, 2 * world.cost_alone)
        # A run may start with empty shelves, through no fault of the values.
        if now > world.cycle:
            losing = world.loss_when_empty[stock <= 0].sum()
            self._excess = max(self._excess + (losing - _ALLOWANCE * usual) * hours, 0.0)
        return self._excess > _CYCLES_TO_FAIL * usual * world.cycle
