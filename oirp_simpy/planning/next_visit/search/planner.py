"""The planner for fleets and large networks: a compiled search that starts from its last plan."""

import numpy as np

from oirp_simpy.model.arrays import Ints
from oirp_simpy.planning.next_visit.instance import NOBODY, Instance, PlannedTrip, Solution
from oirp_simpy.planning.next_visit.search.moves import improve
from oirp_simpy.planning.next_visit.search.routes import Routes, new_routes, new_scratch

DEFAULT_BUDGET = 400
_SHORTLISTED = 4
# With no plan to start from, the first search gets this many budgets.
_FIRST_PLAN_BUDGETS = 10
# Annealing pays only with many moves per retailer; with fewer it is scaled down toward plain descent.
_TEMPERATURE, _MOVES_PER_RETAILER_AT_FULL_TEMPERATURE = 0.5, 100


class SearchPlanner:
    """Tries `budget` moves in each replan. The same calls always give the same plans."""

    def __init__(self, budget: int | None = None) -> None:
        self.budget = budget or DEFAULT_BUDGET
        self._calls = 0
        # The last plan, with retailers numbered as in the problem, and what each could take then.
        self._trips: dict[int, list[list[int]]] = {}
        self._room: dict[int, float] = {}

    def solve(self, inst: Instance, retailers: Ints) -> Solution:
        count, trucks, numbers = len(retailers), len(inst.away), retailers.tolist()
        self._calls += 1
        work = new_scratch(inst, _SHORTLISTED, self._calls)
        routes, accepted, best = (new_routes(trucks, count) for _ in range(3))
        routes.when[:] = work.ideal
        loose = sorted(self._restore(inst, numbers, routes), key=lambda i: (work.ideal[i], i))
        work.loose[: len(loose)] = loose
        budget = self.budget * (_FIRST_PLAN_BUDGETS if self._calls == 1 else 1) if count else 0
        visit_cost = float(np.mean(inst.worth * (inst.most + inst.rate * work.ideal))) if count else 0.0
        temperature = _TEMPERATURE * visit_cost / max(count, 1) ** 0.5
        temperature *= min(budget / (_MOVES_PER_RETAILER_AT_FULL_TEMPERATURE * max(count, 1)), 1.0)
        improve(inst, routes, accepted, best, work, len(loose), budget, temperature)

        trips = [trip for truck in range(trucks) for trip in _trips_of(inst, best, truck)]
        self._trips = {}
        for trip in trips:
            self._trips.setdefault(trip.truck, []).append([numbers[i] for i in trip.stops])
        self._room = dict(zip(numbers, inst.most.tolist(), strict=True))
        return Solution(trips)

    def _restore(self, inst: Instance, numbers: list[int], routes: Routes) -> set[int]:
        """Lay out what still stands of the last plan, and return the retailers that it leaves unplaced."""
        pinned = inst.pinned.tolist()
        loose = set(range(len(numbers))) - set(pinned)
        # A retailer with less room than before has been served, and now needs a new visit.
        room = inst.most.tolist()
        waiting = {numbers[i]: i for i in loose if room[i] >= 0.8 * self._room.get(numbers[i], np.inf)}
        for truck, pin in enumerate(pinned):
            trips = [[waiting[n] for n in trip if n in waiting] for trip in self._trips.get(truck, [[]])]
            if inst.away[truck]:
                trips[0] = [pin] * (pin != NOBODY) + [i for i in trips[0] if not inst.barred[truck, i]]
            kept = [trip for k, trip in enumerate(trips) if trip or (k == 0 and inst.away[truck])]
            row = [stop for trip in kept for stop in (*trip, NOBODY)]
            routes.stops[truck, : len(row)], routes.size[truck] = row, len(row)
            loose.difference_update(row)
        return loose


def _trips_of(inst: Instance, routes: Routes, truck: int) -> list[PlannedTrip]:
    trips: list[PlannedTrip] = []
    stops: list[int] = []
    for stop in routes.stops[truck, : routes.size[truck]].tolist():
        if stop != NOBODY:
            stops.append(stop)
            continue
        under_way = inst.away[truck] and not trips
        start = None if under_way else round((routes.when[stops[0]] - inst.hours[-1, stops[0]]) / inst.step)
        trips.append(PlannedTrip(truck, start, stops))
        stops = []
    return trips
