"""From the search's routes to what the trucks are told."""

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Shift, Trip
from oirp_simpy.planning.horizon.fleet import PlannedStop
from oirp_simpy.planning.horizon.instance import Instance, Records
from oirp_simpy.planning.horizon.routes import VISIT


def shifts_of(inst: Instance, nodes: Records, known: bool) -> list[Trip]:
    """Work for every truck. If demand is `known`, each stop has its exact quantity and hour."""
    visits = nodes["kind"] == VISIT
    stops = np.column_stack(
        [
            np.where(visits & known, nodes["quantity"], np.inf),
            np.where(visits & (not known), _levels(inst, nodes), np.inf),
            nodes["start"] if known else np.zeros(len(nodes)),
            nodes["quantity"],
        ]
    )
    following, places = nodes["next"].tolist(), np.where(visits, nodes["place"], DEPOT).tolist()
    shifts: list[Trip] = []
    for route, (truck, driver, under_way) in enumerate(
        inst.shifts[["truck", "driver", "under_way"]].tolist()
    ):
        first, made = len(inst.sites) + 2 * route, []
        row = following[first]
        while row != first + 1:
            made.append(PlannedStop(places[row], *stops[row].tolist()))
            row = following[row]
        if made or under_way:
            shifts.append(Shift(truck, made, 0.0 if under_way else float(nodes["start"][first]), driver))
    working = {shift.truck for shift in shifts}
    return shifts + [Trip(truck, ()) for truck in range(len(inst.loads)) if truck not in working]


def _levels(inst: Instance, nodes: Records) -> Floats:
    """Filling to a level makes up for what chance sells meanwhile. A trip's last visit may have the rest."""
    visits = np.flatnonzero(nodes["kind"] == VISIT)
    trips, last_route = nodes["trip"][visits], np.zeros(len(nodes), np.int64)
    np.maximum.at(last_route, trips, nodes["route"][visits])
    last = (nodes["kind"][nodes["next"][visits]] != VISIT) & (nodes["route"][visits] == last_route[trips])
    levels = nodes["level"].copy()
    levels[visits] += last * nodes["want"][visits] + inst.sites["minimum"][nodes["place"][visits]]
    return np.maximum(levels, 0.0)
