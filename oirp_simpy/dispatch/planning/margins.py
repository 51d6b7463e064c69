"""What a plan keeps in hand: room at the top of a tank, and stock against a delivery that fails."""

import numpy as np

from oirp_simpy.dispatch.planning.reach import DeliveryChances
from oirp_simpy.dispatch.situation.situation import Situation
from oirp_simpy.dispatch.situation.stops import with_stops
from oirp_simpy.inventory.sales import ExpectedSales
from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.hours import DAY

# In standard deviations of a tank's stock so many hours from now.
_HEADROOM, _HOURS_TO_A_STOP = 0.35, 6.0
# A firm starts with so many good deliveries to its name, so that one failure is no rule.
_CREDIT = 15.0
# Beyond this share of failures, more stock in hand only leaves less room.
_WORST = 0.08
# A failure's cost lies far out in the tail, which a normal distribution of the same variance would miss.
_TAIL = 1.6
_LONGEST_WAIT = 3.0 * DAY


def headroom(now: Situation, sales: ExpectedSales) -> Floats:
    """A sheet's quantity is fixed, so it has to fit though the tank sells less than expected meanwhile."""
    variances = [
        tank.variance + sales.between(i, 0.0, _HOURS_TO_A_STOP)[1] for i, tank in enumerate(now.stock)
    ]
    return frozen(_HEADROOM * np.sqrt(variances))


def mishap(now: Situation, levels: Floats, sales: ExpectedSales, reach: DeliveryChances) -> Floats:
    """By tank, the sales until a delivery that fails is made up for, as a variance.

    How often one does fail is learnt from the firm's own record, so a firm where none does pays nothing.
    """
    problem, record = now.scenario.problem, with_stops(now.record, now.stops)
    share, week = min(record.failed / (record.stops + _CREDIT), _WORST), problem.hours_per_week
    variances = np.zeros(len(levels))
    for i, site in enumerate(problem.retailers) if share else ():
        runs_low = sales.hour_when_sold(i, 0.0, max(levels[i] - site.minimum, 0.0))
        # That is the next day, unless a weekend comes between.
        hours = [max(runs_low - back, 0.0) for back in (0.0, DAY / 2, DAY)] if runs_low < week else []
        waits = [chance.hour - hour for hour in hours if (chance := reach.first(i, hour))]
        wait = min(max([DAY / 2, *waits]) + DAY / 2, _LONGEST_WAIT)
        variances[i] = share * (_TAIL * sales.between(i, 0.0, week)[0] * wait / week) ** 2
    return frozen(variances)
