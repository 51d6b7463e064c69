"""The deliveries that are still to come from trips that have left."""

from dataclasses import replace

import numpy as np

from oirp_simpy.dispatch.estimates import deliveries_by_tank
from oirp_simpy.dispatch.sales import ExpectedSales
from oirp_simpy.dispatch.shifts import Delivery, DriverShift
from oirp_simpy.dispatch.situation import Situation
from oirp_simpy.model.arrays import Floats, frozen
from oirp_simpy.model.messages import listed, quoted, warn
from oirp_simpy.model.problem import Problem

# A delivery fits if there is room for this share of it.
_FITS = 0.95


def standing_shifts(problem: Problem, now: Situation, sales: ExpectedSales) -> list[DriverShift]:
    """As they were printed, but with the stock that today's readings lead to."""
    numbers, pending = (
        {site.name: i for i, site in enumerate(problem.retailers)},
        deliveries_by_tank(now.handover.pending),
    )

    def updated(stop: Delivery) -> Delivery:
        if stop.arrive < 0 or (i := numbers.get(stop.name)) is None:
            return stop
        before = sales.run_forward(i, now.stock[i].stock, 0.0, stop.arrive, pending[stop.name])
        after = min(before + stop.quantity, float(problem.capacity[i]))
        if after - before < _FITS * stop.quantity:
            overfull.append(quoted(stop.name))
        return replace(stop, stock_before=before, stock_after=after)

    overfull: list[str] = []
    shifts = [
        replace(
            shift, trips=tuple(replace(trip, stops=tuple(map(updated, trip.stops))) for trip in shift.trips)
        )
        for shift in now.handover.standing
    ]
    if overfull:
        warn(f"a truck that has left brings more than there is now room for at {listed(overfull)}")
    return shifts


def stock_with_pending(now: Situation, sales: ExpectedSales) -> Floats:
    """The stock that would come to the same as the deliveries of the trips that have left."""
    levels, pending = [tank.stock for tank in now.stock], deliveries_by_tank(now.handover.pending)
    for i, tank in enumerate(now.stock):
        if own := pending.get(tank.name):
            last = np.nextafter(own[-1][0], np.inf)
            levels[i] = sales.run_forward(i, tank.stock, 0.0, last, own) + float(
                sales.between(i, 0.0, last)[0]
            )
    return frozen(levels)
