"""From the search's routes to what the trucks are told."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from oirp_simpy.model.fleet import Truck
from oirp_simpy.model.plan import Shift, Stop, Trip
from oirp_simpy.model.problem import Problem
from oirp_simpy.model.products import Cargo
from oirp_simpy.planning.horizon.kernel.instance import NOBODY, Instance
from oirp_simpy.planning.horizon.kernel.records import NIGHT_SPENT, Records
from oirp_simpy.planning.horizon.kernel.routes import LOAD, VISIT
from oirp_simpy.planning.horizon.posing.fleet import PlannedStop
from oirp_simpy.planning.horizon.posing.tanks import Tanks
from oirp_simpy.rules.loading import AMPLE
from oirp_simpy.rules.timetable import TOLERANCE


def shifts_of(problem: Problem, tanks: Tanks, inst: Instance, nodes: Records, known: bool) -> list[Trip]:
    """Work for every truck. If demand is `known`, each stop has its exact quantity and hour."""
    writer = _StopWriter(tanks, inst, nodes, known)
    shifts: list[Trip] = []
    for route, shift in enumerate(inst.shifts[["truck", "driver", "under_way"]].tolist()):
        truck, driver, under_way = shift
        if (stops := writer.stops(route, problem.trucks[truck])) or under_way:
            # A shift that begins as its window closes would count as one of the next window.
            start = nodes[len(inst.sites) + 2 * route]
            depart = (
                0.0 if under_way else float(min(start["start"], inst.shifts["closes"][route] - 2 * TOLERANCE))
            )
            shifts.append(Shift(truck, stops, depart, driver, layover=bool(start["night"] == NIGHT_SPENT)))
    working = {shift.truck for shift in shifts}
    return shifts + [Trip(truck, ()) for truck in range(len(inst.loads)) if truck not in working]


class _StopWriter:
    """Where demand is not known, a stop fills to a level, which makes up for what chance sells meanwhile."""

    def __init__(self, tanks: Tanks, inst: Instance, nodes: Records, known: bool) -> None:
        self._tanks, self._nodes, self._places = tanks, nodes, len(inst.service)
        following, self._sibling = nodes["next"].tolist(), nodes["sibling"].tolist()
        self._place, self._expected = nodes["place"].tolist(), nodes["quantity"].tolist()
        starts = range(len(inst.sites), len(inst.sites) + 2 * len(inst.shifts), 2)
        self._rows = [list(_chain(following, following[start], start + 1)) for start in starts]
        is_visit = (nodes["kind"] == VISIT).tolist()
        self._drops = {
            row: [drop for drop in _chain(self._sibling, row, NOBODY) if self._expected[drop] > 0]
            for rows in self._rows
            for row in rows
            if is_visit[row]
        }
        drops = np.array([drop for own in self._drops.values() for drop in own], np.int64)
        holds, filled = nodes["hold"][drops], inst.sites[nodes["place"][drops]]
        self._by_product = np.zeros((len(nodes), inst.loads.shape[1]))
        np.add.at(self._by_product, (nodes["head"][holds], filled["product"]), nodes["quantity"][drops])
        limits = np.tile([np.inf, np.inf, 0.0], (len(nodes), 1))
        if known:
            limits[drops, 0], limits[:, 2] = nodes["quantity"][drops], nodes["start"][nodes["head"]]
        else:
            # The last drop from a hold may have the rest.
            last = list(dict(zip(holds.tolist(), drops.tolist(), strict=True)).values())
            limits[drops, 1] = np.maximum(nodes["level"][drops] + filled["minimum"], 0.0)
            limits[last, 1] += nodes["want"][last]
            # A truck that is on its way brings something, even if nothing is sold until it unloads.
            for rows in compress(self._rows, inst.shifts["under_way"]):
                for drop in self._drops.get(rows[0], ()) if rows else ():
                    site = inst.sites[self._place[drop]]
                    least = max(site["least"], site["min_delivery"])
                    limits[drop, 1] = max(limits[drop, 1], site["minimum"] + site["stock"] + least)
            # A tank that is out for a time, or an order's hours, may have to be waited for.
            waits = drops[filled["first_door"] < filled["last_door"]]
            limits[waits, 2] = nodes["start"][nodes["head"][waits]]
        if inst.sourced and inst.loads.shape[1] == 1:
            # Of a dear depot's goods, no more is taken than the trip may need.
            loads = np.flatnonzero(nodes["kind"] == LOAD)
            dear = loads[inst.supplies["price"][nodes["place"][loads] - len(inst.sites), 0] > 0]
            limits[dear, 1] = nodes["quantity"][dear] * (1.0 if known else AMPLE)
        self._limits = limits

    def stops(self, route: int, truck: Truck) -> list[Stop]:
        stops: list[Stop] = []
        for row in self._rows[route]:
            if row in self._drops:
                stops += [self._stop(self._place[drop], drop) for drop in self._drops[row]]
            else:
                bits = self._nodes["compartments"][list(_chain(self._sibling, row, NOBODY))].tolist()
                cargo = self._tanks.cargo(truck, self._by_product[row].tolist(), bits)
                stops.append(self._stop(self._place[row] - self._places, row, cargo))
        return stops

    def _stop(self, place: int, row: int, cargo: tuple[Cargo, ...] = ()) -> Stop:
        quantity, fill_to, not_before = self._limits[row].tolist()
        return PlannedStop(place, quantity, fill_to, not_before, self._expected[row], cargo=cargo)


def _chain(links: list[int], row: int, end: int) -> Iterator[int]:
    while row != end:
        yield row
        row = links[row]
