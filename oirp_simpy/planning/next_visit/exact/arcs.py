"""The dissertation's arc formulation (equations 4.9-4.41) put straight into CP-SAT.

It is the readable reference for the column planner, and far slower. CP-SAT wants whole numbers, so time is
in ticks, stock in parts of a truckload, and each cost curve is replaced by its lower convex hull.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from oirp_simpy.model.arrays import Floats, Ints
from oirp_simpy.planning.cpsat import repeatable_solver
from oirp_simpy.planning.next_visit.constraints import LAST_MINUTE, Constraints, PossibleTrip
from oirp_simpy.planning.next_visit.instance import (
    NOBODY,
    Instance,
    PlannedTrip,
    Solution,
    lay_out,
    steps_held,
    whole_steps,
)

# About ten seconds on the clock.
_DETERMINISTIC_SECONDS = 2.5
_TICKS_PER_STEP = 20
_PARTS_PER_LOAD = 4000
# Slopes are rounded to whole numbers after multiplying by this.
_FINE = 10_000
_COST_UNITS_PER_TRIP = 10_000


@dataclass
class _Trip:
    """One possible trip. `arcs[a, b]` is true if it drives from a to b; the depot is the last node."""

    start: cp_model.LinearExprT
    end: cp_model.LinearExprT
    visits: list[cp_model.IntVar]
    arcs: dict[tuple[int, int], cp_model.IntVar]
    carried: list[cp_model.IntVar]
    used: cp_model.IntVar


class _ArcModel:
    def __init__(self, inst: Instance, constraints: Constraints | None) -> None:
        self.inst, self.model, self.depot = inst, cp_model.CpModel(), len(inst.rate)
        self.tick, self.part = inst.step / _TICKS_PER_STEP, inst.capacity / _PARTS_PER_LOAD
        self.horizon = (inst.curve.shape[1] - 1) * _TICKS_PER_STEP
        typical = inst.cost_per_hour * inst.hours.max() + (inst.worth * inst.most).max(initial=0.0)
        self.money = max(typical, 1e-12) / _COST_UNITS_PER_TRIP
        self.costs: list[cp_model.LinearExprT] = []
        retailers = range(self.depot)
        self.arrival = [self.model.new_int_var(0, self.horizon, f"t{i}") for i in retailers]
        self.quantity = [self.model.new_int_var(0, _PARTS_PER_LOAD, f"q{i}") for i in retailers]
        for i in retailers:
            self._add_retailer(i)
        self.trips: list[_Trip] = []
        for _ in range(self.depot + int(inst.away[0])):
            self.trips.append(self._add_trip(self.trips[-1] if self.trips else None))
        for i in retailers:
            self.model.add_exactly_one(trip.visits[i] for trip in self.trips)
            self.model.add(self.quantity[i] == sum(trip.carried[i] for trip in self.trips))
        if constraints:
            shown = [self._shown(trip, constraints) for trip in self.trips]
            constraints.add_to(self.model, shown, int(inst.away[0]))
        self.model.minimize(sum(self.costs))

    def _shown(self, trip: _Trip, constraints: Constraints) -> PossibleTrip:
        """With its times in minutes, from the legs themselves, since ticks are rounded."""
        inst, model, depot = self.inst, self.model, self.depot
        under_way = trip is self.trips[0] and bool(inst.away[0])
        used = model.new_constant(1) if under_way else trip.used
        leaves, start, end = (model.new_int_var(0, LAST_MINUTE, "") for _ in range(3))
        if under_way:
            model.add(leaves == constraints.start_minute(None))
        else:
            steps = range(3 * inst.curve.shape[1] + 1)
            model.add(trip.start == _TICKS_PER_STEP * (step := model.new_int_var(0, steps[-1], "")))
            model.add_element(step, [constraints.start_minute(k * inst.step) for k in steps], leaves)
        hours = (inst.ready[0] + constraints.now - constraints.left) * under_way
        lasts: Any = math.floor(60 * _FINE * hours)
        for (a, b), arc in trip.arcs.items():
            hours = (inst.origin[0, b] if under_way and a == depot else inst.hours[a, b]) + inst.unload * (
                b != depot
            )
            lasts += math.floor(60 * _FINE * hours) * arc
        model.add(start == leaves).only_enforce_if(used)
        model.add_linear_constraint(_FINE * (end - start) - lasts, 0, _FINE - 1).only_enforce_if(used)
        model.add(start + end == 0).only_enforce_if(~used)
        return PossibleTrip(used, trip.visits, start, end)

    def _ticks(self, hours: float) -> int:
        return round(hours / self.tick)

    def _add_retailer(self, i: int) -> None:
        """Its quantity's bounds, and the cost of its arrival time and of a short delivery."""
        inst, model, arrival = self.inst, self.model, self.arrival[i]
        sold = round(_FINE * inst.rate[i] * self.tick / self.part) * arrival
        most, least = (round(_FINE * bound[i] / self.part) for bound in (inst.most, inst.least))
        model.add(_FINE * self.quantity[i] <= most + sold)
        model.add(_FINE * (self.quantity[i] + 1) >= least + sold)
        model.add(self.quantity[i] >= math.floor(inst.smallest[i] / self.part) - 1)
        # With the quantity's worth taken out, what is left of the curve is p·n(t, x) + F.
        hours = inst.step * np.arange(inst.curve.shape[1])
        curve = (inst.curve[i] + inst.worth[i] * (inst.most[i] + inst.rate[i] * hours)) / self.money
        risk = model.new_int_var(0, math.ceil(curve.max()) + _COST_UNITS_PER_TRIP, f"risk{i}")
        for left, right in _hull_chords(curve):
            slope = round(_FINE * (curve[right] - curve[left]) / ((right - left) * _TICKS_PER_STEP))
            model.add(_FINE * risk >= round(_FINE * curve[left]) + slope * (arrival - left * _TICKS_PER_STEP))
        self.costs += [risk, -inst.worth[i] * self.part / self.money * self.quantity[i]]

    def _add_trip(self, previous: _Trip | None) -> _Trip:
        inst, model, depot = self.inst, self.model, self.depot
        under_way = previous is None and bool(inst.away[0])
        visits = [model.new_bool_var("") for _ in range(depot)]
        used, end = model.new_bool_var(""), model.new_int_var(0, 3 * self.horizon, "")
        start: cp_model.LinearExprT = self._ticks(inst.ready[0])
        if not under_way:
            earliest = whole_steps(inst.ready[0], inst.step)
            start = _TICKS_PER_STEP * model.new_int_var(earliest, 3 * inst.curve.shape[1], "")
        if previous is not None:
            model.add(start >= previous.end + self._ticks(inst.reload))
            if len(self.trips) > inst.away[0]:
                model.add_implication(used, previous.used)

        arcs = {(a, b): model.new_bool_var("") for a in range(depot + 1) for b in range(depot + 1) if a != b}
        arcs[depot, depot] = ~used  # type: ignore[assignment]
        model.add_circuit(
            [(a, b, arc) for (a, b), arc in arcs.items()] + [(i, i, ~v) for i, v in enumerate(visits)]
        )
        for (a, b), arc in arcs.items():
            hours = inst.origin[0, b] if under_way and a == depot else inst.hours[a, b]
            left = start if a == depot else self.arrival[a] + self._ticks(inst.unload)
            reached = end if b == depot else self.arrival[b]
            model.add(reached == left + self._ticks(hours)).only_enforce_if(arc)
            self.costs.append(inst.cost_per_hour * hours / self.money * arc)

        carried = [model.new_int_var(0, _PARTS_PER_LOAD, "") for _ in visits]
        for i, visit in enumerate(visits):
            model.add_implication(visit, used)
            model.add(carried[i] <= _PARTS_PER_LOAD * visit)
            if under_way and i == inst.pinned[0]:
                model.add(arcs[depot, i] == 1)
            elif under_way and inst.barred[0, i]:
                model.add(visit == 0)
        model.add(sum(carried) <= math.ceil((inst.load[0] if under_way else inst.capacity) / self.part))
        return _Trip(start, end, visits, arcs, carried, used)

    def read(self, solver: cp_model.CpSolver) -> list[PlannedTrip]:
        planned = []
        for number, trip in enumerate(self.trips):
            onward = {a: b for (a, b), arc in trip.arcs.items() if solver.boolean_value(arc)}
            stops, here = [], onward[self.depot]
            while here != self.depot:
                stops.append(here)
                here = onward[here]
            if number == 0 and self.inst.away[0]:
                planned.append(PlannedTrip(0, None, stops))
            elif stops:
                planned.append(PlannedTrip(0, solver.value(trip.start) // _TICKS_PER_STEP, stops))
        return planned


class ArcPlanner:
    def __init__(self) -> None:
        self.solver = repeatable_solver(_DETERMINISTIC_SECONDS)
        # Without the circuits in the linear relaxation, four retailers can already be too many.
        self.solver.parameters.linearization_level = 2

    def solve(self, inst: Instance, retailers: Ints, constraints: Constraints | None = None) -> Solution:
        arcs = _ArcModel(inst, constraints)
        status = self.solver.solve(arcs.model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            if constraints:
                raise constraints.impossible(proved=status != cp_model.UNKNOWN)
            return Solution(_direct_trips(inst), cut_short=True)
        return Solution(arcs.read(self.solver), status == cp_model.OPTIMAL, status != cp_model.OPTIMAL)


def _hull_chords(curve: Floats) -> list[tuple[int, int]]:
    """The lower convex hull, without corners that matter by less than a unit."""
    corners = [0]
    for k in range(1, len(curve)):
        while len(corners) > 1:
            a, b = corners[-2:]
            if curve[b] < curve[a] + (curve[k] - curve[a]) * (b - a) / (k - a) - 0.5:
                break
            corners.pop()
        corners.append(k)
    return list(zip(corners, corners[1:], strict=False))


def _direct_trips(inst: Instance) -> list[PlannedTrip]:
    """When CP-SAT finds no plan: one retailer at a time, the most urgent first, back to back."""
    pinned, offsets = [int(inst.pinned[0])] if inst.pinned[0] != NOBODY else [], np.zeros(1)
    trips, start = [], whole_steps(inst.ready[0], inst.step)
    if inst.away[0]:
        trips.append(PlannedTrip(0, None, pinned))
        driven = lay_out(inst, np.array(pinned, dtype=np.int64), offsets, 0, len(pinned), 0)
        start = steps_held(inst, inst.ready[0], driven, len(pinned))
    for i in inst.curve.argmin(axis=1).argsort(kind="stable").tolist():
        if i not in pinned:
            trips.append(PlannedTrip(0, start, [i]))
            start += steps_held(inst, 0.0, lay_out(inst, np.array([i]), offsets, 0, 1, NOBODY), 1)
    return trips
