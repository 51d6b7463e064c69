"""In what order a site's tanks get what is brought, when there is not enough to fill them all.

Tiers are rows of growing amounts, with a column for each tank. The first row is what the tanks need until the
next shift. The next ones make them last equally long, since the first to run low brings the truck back. The
last fills them.
"""

import numpy as np

from oirp_simpy.inventory.levels import rates
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.mustgo.groups import TankGroups

# Shares of the time by which a full delivery puts off the next one.
_STEPS = np.array([0.0, 0.3, 0.6, 0.8, 1.0])
HALF_WAY = 2
# A tank lasts until it is down to this many standard deviations of the demand until then.
_DEVIATIONS = 1.5


def delivery_tiers(problem: Problem, groups: TankGroups, spare: Floats, need: Floats, room: Floats) -> Floats:
    """For tanks that will have so much `spare` above their minimum when the truck comes."""
    rate, margin, selling = rates(problem), _DEVIATIONS * problem.demand_sd, problem.demand_mean > 0

    def hours_until_low(stock: Floats) -> Floats:
        root = (np.sqrt(margin**2 + 4 * rate * np.maximum(stock, 0.0)) - margin) / (2 * rate)
        return groups.least(np.where(selling, root**2, 1e12))

    soonest, latest = hours_until_low(spare), hours_until_low(spare + room)
    hours = soonest + _STEPS[:, None] * (latest - soonest)
    lasting = problem.demand_mean * hours + margin * np.sqrt(hours) - spare
    lasting[0] = 0.0
    return np.vstack([np.clip(lasting, need, room), room])


def share_out(tiers: Floats, supply: float) -> Floats:
    """Whole tiers as far as the `supply` goes, and the same part of each tank's step to the next."""
    totals = tiers.sum(axis=1)
    if supply >= totals[-1]:
        return tiers[-1]
    short = int(np.searchsorted(totals, supply, side="right"))
    below = tiers[short - 1] if short else np.zeros(tiers.shape[1])
    return below + (tiers[short] - below) * (supply - below.sum()) / (totals[short] - below.sum())
