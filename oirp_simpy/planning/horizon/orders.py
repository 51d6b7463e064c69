"""From the search's routes to what the trucks are told."""

from collections.abc import Iterator

import numpy as np

from oirp_simpy.model.network import DEPOT
from oirp_simpy.model.plan import Shift, Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.planning.horizon.fleet import PlannedStop
from oirp_simpy.planning.horizon.instance import NOBODY, Instance, Records
from oirp_simpy.planning.horizon.routes import VISIT
from oirp_simpy.planning.horizon.tanks import Tanks


class _Reader:
    """The nodes as lists, which Python reads faster."""

    def __init__(self, inst: Instance, nodes: Records) -> None:
        self._first, self._next, self._sibling = (
            len(inst.sites),
            nodes["next"].tolist(),
            nodes["sibling"].tolist(),
        )
        self.is_visit, self.place = (nodes["kind"] == VISIT).tolist(), nodes["place"].tolist()
        self.quantity, self.hold = nodes["quantity"].tolist(), nodes["hold"].tolist()

    def stops(self, route: int) -> Iterator[int]:
        start = self._first + 2 * route
        row = self._next[start]
        while row != start + 1:
            yield row
            row = self._next[row]

    def parts(self, row: int) -> Iterator[int]:
        """A visit's drops, or a load's holds."""
        while row != NOBODY:
            yield row
            row = self._sibling[row]


def shifts_of(problem: Problem, tanks: Tanks, inst: Instance, nodes: Records, known: bool) -> list[Trip]:
    """Work for every truck. If demand is `known`, each stop has its exact quantity and hour.

    Otherwise it fills to a level, which makes up for what chance sells meanwhile. The last drop from a hold
    may have the rest.
    """
    read = _Reader(inst, nodes)
    stops = [list(read.stops(route)) for route in range(len(inst.shifts))]
    drops = {
        row: [drop for drop in read.parts(row) if read.quantity[drop] > 0]
        for own in stops
        for row in own
        if read.is_visit[row]
    }
    by_product, last = np.zeros((len(nodes), inst.loads.shape[1])), {}
    for drop in (drop for own in drops.values() for drop in own):
        last[read.hold[drop]] = drop
        if problem.products:
            by_product[nodes["head"][read.hold[drop]], tanks.product[read.place[drop]]] += read.quantity[drop]
    levels = nodes["level"] + inst.sites["minimum"].take(nodes["place"], mode="clip")
    levels[list(last.values())] += nodes["want"][list(last.values())]
    fill_to = np.full(len(nodes), np.inf).tolist() if known else np.maximum(levels, 0.0).tolist()
    hours = (nodes["start"] if known else np.zeros(len(nodes))).tolist()

    shifts: list[Trip] = []
    for route, (truck, driver, under_way) in enumerate(
        inst.shifts[["truck", "driver", "under_way"]].tolist()
    ):
        made = []
        for row in stops[route]:
            if row not in drops:
                bits = nodes["compartments"][list(read.parts(row))].tolist()
                cargo = tanks.cargo(problem.trucks[truck], by_product[row].tolist(), bits)
                made.append(PlannedStop(DEPOT, np.inf, np.inf, hours[row], read.quantity[row], cargo=cargo))
            for drop in drops.get(row, ()):
                quantity = read.quantity[drop]
                made.append(
                    PlannedStop(
                        read.place[drop], quantity if known else np.inf, fill_to[drop], hours[row], quantity
                    )
                )
        if made or under_way:
            depart = 0.0 if under_way else float(nodes["start"][len(inst.sites) + 2 * route])
            shifts.append(Shift(truck, made, depart, driver))
    working = {shift.truck for shift in shifts}
    return shifts + [Trip(truck, ()) for truck in range(len(inst.loads)) if truck not in working]
