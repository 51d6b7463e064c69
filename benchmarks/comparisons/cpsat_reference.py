"""The coming days as a CP-SAT model, for checking the search on a few retailers and shifts.

It takes known, steady demand with the minimum as a hard floor, one product and no holding cost. Time is in
whole minutes and stock in whole units. A shift calls at each retailer at most once, and loads at most three
times.
"""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations
from typing import Any

from oirp_simpy.planning.cpsat import repeatable_solver
from oirp_simpy.planning.horizon.kernel.instance import DISTANCE, HOURS, MEAN, Instance

_LOADS_IN_A_SHIFT = 3


@dataclass(frozen=True)
class Optimum:
    """`objective` is the search's: `transport`, less the worth of the closing stock."""

    objective: float
    transport: float
    proved: bool


@dataclass(frozen=True)
class _Stop:
    """If `made`, service begins at minute `start`, and moves `quantity`, which leaves `load` on board."""

    place: int
    made: Any
    start: Any
    quantity: Any
    load: Any


@dataclass(frozen=True)
class _Shift:
    """`leaving` and `back` are stops at the garage."""

    given: Any
    leaving: _Stop
    back: _Stop
    visits: list[_Stop]
    cost: Any


def solve_exactly(inst: Instance, deterministic_seconds: float = 10.0) -> Optimum | None:
    """None if no plan was found that keeps every retailer above its minimum."""
    # Late, because it imports pandas.
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    shifts = [_add_shift(model, inst, given) for given in inst.shifts]
    for truck, load in enumerate(inst.loads[:, 0]):
        _carry_load(model, [shift for shift in shifts if shift.given["truck"] == truck], round(load))
    for later in shifts:
        for earlier, rest in inst.rivals[later.given["first_rival"] : later.given["first_later"]].tolist():
            both, ended = [shifts[earlier].leaving.made, later.leaving.made], shifts[earlier].back.start
            model.add(later.leaving.start >= ended + _minutes(rest)).only_enforce_if(both)
    transport, worth = sum(shift.cost for shift in shifts), 0.0
    for i, site in enumerate(inst.sites):
        worth += site["worth"] * _add_tank(model, inst, i, [shift.visits[i] for shift in shifts])
    model.minimize(transport - worth)
    solver = repeatable_solver(deterministic_seconds)
    solver.parameters.linearization_level = 2
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return Optimum(solver.objective_value, solver.float_value(transport), status == cp_model.OPTIMAL)


def _minutes(hours: float) -> int:
    return round(60 * hours)


def _add_shift(model: Any, inst: Instance, given: Any) -> _Shift:
    """A circuit from the garage through the stops that are made."""
    opens, closes, capacity = _minutes(given["opens"]), _minutes(given["closes"]), round(given["capacity"])
    count, depot = len(inst.sites), len(inst.service) - 1

    def new_stop(place: int, made: Any) -> _Stop:
        amounts = (model.new_int_var(0, capacity, "") for _ in range(2))
        return _Stop(place, made, model.new_int_var(opens, closes, ""), *amounts)

    worked = model.new_bool_var("")
    leaving, back = new_stop(given["origin"], worked), new_stop(given["garage"], worked)
    stops = [
        new_stop(place, model.new_bool_var("")) for place in [*range(count), *[depot] * _LOADS_IN_A_SHIFT]
    ]
    for stop in stops:
        model.add_implication(stop.made, worked)
        model.add(stop.quantity == 0).only_enforce_if(~stop.made)
        _keep_opening_hours(model, inst, stop, opens, closes)
        if stop.place != depot and not inst.admits[stop.place, given["truck"]]:
            model.add(stop.made == 0)
    for first, second in pairwise(stops[count:]):
        model.add_implication(second.made, first.made)
        model.add(first.start <= second.start).only_enforce_if(second.made)
    model.add(back.load == leaving.load).only_enforce_if(~worked)
    model.add(back.start >= leaving.start)
    # Implied, but it tightens the bound.
    loaded = capacity * sum(stop.made for stop in stops[count:])
    model.add(sum(stop.quantity for stop in stops[:count]) + back.load <= leaving.load + loaded)

    arcs = [(node, node, ~stop.made) for node, stop in enumerate([leaving, *stops])]
    driven = cost = 0
    for (a, origin), (b, destination) in permutations(enumerate([leaving, *stops]), 2):
        destination = destination if b else back
        arcs.append((a, b, taken := model.new_bool_var("")))
        hours, distance = inst.legs[origin.place, destination.place, [HOURS, DISTANCE]]
        service = inst.service[origin.place] if a else 0.0
        model.add(destination.start >= origin.start + _minutes(service + hours)).only_enforce_if(taken)
        left = origin.load if not b else capacity if b > count else origin.load - destination.quantity
        model.add(destination.load == left).only_enforce_if(taken)
        driven += _minutes(hours) * taken
        cost += (given["per_hour"] * hours + given["per_distance"] * distance) * taken
    model.add_circuit(arcs)
    model.add(driven <= _minutes(min(given["max_driving_hours"], given["closes"] - given["opens"])))
    handling = sum(_minutes(inst.service[stop.place]) * stop.made for stop in stops)
    model.add(back.start - leaving.start >= driven + handling)
    cost += given["wage"] / 60 * (back.start - leaving.start)
    cost += inst.stop_cost * (worked + sum(stop.made for stop in stops[:count]))
    return _Shift(given, leaving, back, stops[:count], cost)


def _keep_opening_hours(model: Any, inst: Instance, stop: _Stop, opens: int, closes: int) -> None:
    from ortools.util.python.sorted_interval_list import Domain

    windows = [(max(60 * first, opens), min(60 * last, closes)) for first, last in inst.windows[stop.place]]
    starts = Domain.from_intervals([[round(a), round(b)] for a, b in windows if a <= b + 1e-6])
    model.add_linear_expression_in_domain(stop.start, starts).only_enforce_if(stop.made)


def _carry_load(model: Any, shifts: list[_Shift], load: Any) -> None:
    """From each of one truck's shifts into the next."""
    for shift in shifts:
        model.add(shift.leaving.load == load)
        load = shift.back.load


def _add_tank(model: Any, inst: Instance, i: int, visits: list[_Stop]) -> Any:
    """Never below the floor before a visit or at the end, nor above the top after one. Returns the rest."""
    site, per_minute = inst.sites[i], round(inst.demand[i, 1, MEAN] / inst.step / 60)
    stock, top = round(site["stock"]), round(site["top"])
    earlier: list[list[Any]] = [[] for _ in visits]
    for (a, first), (b, second) in combinations(enumerate(visits), 2):
        in_order = model.new_bool_var("")
        model.add(first.start <= second.start).only_enforce_if(in_order)
        model.add(first.start > second.start).only_enforce_if(~in_order)
        for later, other, precedes in ((b, first, in_order), (a, second, ~in_order)):
            earlier[later].append(brought := model.new_int_var(0, top, ""))
            model.add(brought == other.quantity).only_enforce_if(precedes)
            model.add(brought == 0).only_enforce_if(~precedes)
    for visit, deliveries in zip(visits, earlier, strict=True):
        found = stock + sum(deliveries) - per_minute * (visit.start - _minutes(inst.now))
        model.add(found >= 0).only_enforce_if(visit.made)
        model.add(found + visit.quantity <= top).only_enforce_if(visit.made)
        model.add(visit.quantity <= top * visit.made)
    delivered, used = sum(visit.quantity for visit in visits), 60 * per_minute * (inst.end - inst.now)
    model.add(stock + delivered >= math.ceil(used - 1e-6))
    return stock + delivered - used
