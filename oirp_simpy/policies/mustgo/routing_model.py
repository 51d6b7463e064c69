"""One round's orders as a prize-collecting routing problem for PyVRP."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyvrp
from numpy.typing import NDArray

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.depots import supply_prices
from oirp_simpy.model.network import DEPOT, distances_of
from oirp_simpy.model.problem import Problem
from oirp_simpy.policies.mustgo.selection import Orders
from oirp_simpy.policies.mustgo.sites import Sites
from oirp_simpy.policies.mustgo.slots import Slot
from oirp_simpy.policies.mustgo.tiers import HALF_WAY
from oirp_simpy.rules.breaks import pauses_for
from oirp_simpy.rules.reach import Reach

# PyVRP counts in whole numbers: so many for the largest load, and for the cost of a tick's driving.
_LOAD_UNITS, _COST_UNITS = 10_000, 100
_MOST_PRIZE = 10**9
# An order may be cut to this share, at this multiple of what the rest usually costs to deliver.
_LEAST_SHARE, _CUT_PRICE = 0.6, 1.1
_LENIENT_DELAY_PRICE = 10 * _COST_UNITS


@dataclass(frozen=True, eq=False)
class Vehicle:
    """A slot and the `load` on board, by product. One that loads first has done so by the hour `loaded`,
    at this `depot`.
    """

    slot: Slot
    load: Floats
    loaded: float | None
    depot: int = DEPOT


class RoutingModel:
    """Times are rounded so that what fits here fits on the clock, and time is reserved for breaks.

    Loads have two dimensions. One holds whole orders, and an excess costs what bringing it later would.
    The other holds the least that makes a stop worth while, and an excess costs far more. If a truck sets
    out with what it has, each product has a dimension too. Compartments are filled after routing, but a truck
    that is bundled cannot drive between `bundles` of products without loading.

    Under `costs` no prize pays for breaking a limit of time, and under `lenient` many do. `required` counts
    the clients and groups, the first ones, of the orders that must go.
    """

    def __init__(
        self, problem: Problem, reach: Reach, sites: Sites, vehicles: Sequence[Vehicle], orders: Orders
    ) -> None:
        self._problem, self._reach, self._sites, self._orders = problem, reach, sites, orders
        self._start, self._end = min(v.slot.start for v in vehicles), max(v.slot.end for v in vehicles)
        self.ticks_per_hour = 3600 * 2.0 ** -round(math.log2((self._end - self._start) / 16))
        self._rules = {problem.work_rules[vehicle.slot.driver] for vehicle in vehicles}
        self._never = int(self._up(self._end - self._start)) + 1
        self._per_money = _COST_UNITS * self.ticks_per_hour / sites.mean_hourly_cost
        trucks = [vehicle.slot.truck for vehicle in vehicles]
        capacities = np.array([problem.trucks[truck].capacity for truck in trucks])
        self._per_unit = _LOAD_UNITS / min(capacities.max(), orders.quantity.sum())
        smallest = np.where(reach.admits[trucks][:, orders.site], capacities[:, None], np.inf).min(axis=0)
        self._least = np.minimum(_LEAST_SHARE * orders.quantity, smallest)
        self._least = np.maximum(self._least, np.minimum(sites.least[orders.site], orders.quantity))
        self._by_product = self._least_by_product(vehicles)

        # The sites come first, so that a place and its location count alike from the end.
        self._stops, self._location = np.unique(orders.site, return_inverse=True)
        self._places = np.append(self._stops, np.arange(len(problem.retailers) - len(problem.roads.hours), 0))
        self._depots: list[pyvrp.Depot] = []
        self.place_of: list[int] = []
        self._reloads = [
            self._depot(
                place, tw_early=early, tw_late=late, service_duration=int(self._up(depot.reload_hours or 0.0))
            )
            for place, depot in problem.depot_at.items()
            for first, last in reach.loading_starts(place, self._start, self._end)
            if (early := int(self._up(first - self._start)))
            <= (late := int(self._down(self._in_time(first, last))))
        ]
        self.bundles = {
            v: self._bundles(truck) for v, truck in enumerate(trucks) if sites.groups.bundled[truck]
        }
        self._profiles: dict[tuple, tuple[int, Any, Any]] = {}
        types = [self._vehicle_type(vehicle, self.bundles.get(v)) for v, vehicle in enumerate(vehicles)]
        self.order_of: list[int] = []
        self.required = (0, 0)
        clients, groups = self._clients()
        _, distances, durations = zip(*self._profiles.values(), strict=True)
        locations = [pyvrp.Location(0, 0)] * len(self._places)
        self.data = pyvrp.ProblemData(locations, clients, self._depots, types, distances, durations, groups)

        most = max((client.prize for client in clients), default=1)
        cut = _CUT_PRICE * orders.unit_value * self._per_money / self._per_unit
        # A usual order too many costs the highest prize. With more, none would start a second trip.
        overload = most / (self._least.mean() * self._per_unit)
        others = 1 + self._by_product.shape[1]
        self.costs = pyvrp.CostEvaluator([cut] + [overload] * others, 2.0 * most, 2.0 * most)
        self.lenient = pyvrp.CostEvaluator([cut] * (1 + others), _LENIENT_DELAY_PRICE, _LENIENT_DELAY_PRICE)

    def _least_by_product(self, vehicles: Sequence[Vehicle]) -> Floats:
        """By order, or no columns if every truck chooses its cargo."""
        orders, groups, count = self._orders, self._sites.groups, len(self._problem.products)
        if not count or all(vehicle.loaded is not None for vehicle in vehicles):
            return np.empty((len(orders.site), 0))
        amounts, (order, tank) = np.zeros((len(orders.site), count)), groups.expand(orders.site)
        np.add.at(amounts, (order, groups.product[tank]), orders.tiers[HALF_WAY, tank])
        return amounts * (self._least / np.maximum(amounts.sum(axis=1), self._least))[:, None]

    def _bundles(self, truck: int) -> NDArray[np.int64]:
        """By order, or -1 where it is barred. The products that are needed most travel together."""
        orders, admitted = self._orders, self._reach.admits[truck, self._orders.site]
        product = self._sites.groups.product[orders.site]
        rank = np.argsort(np.argsort(-np.bincount(product, orders.prize * admitted), kind="stable"))
        at_once = len(self._problem.trucks[truck].compartments) or len(rank)
        # So do those that come from the same depot, the one with most products.
        stocked = np.isfinite(supply_prices(self._problem))
        source = (stocked * stocked.sum(axis=1, keepdims=True)).argmax(axis=0)
        return np.where(admitted, rank[product] // at_once + len(rank) * source[product], -1)

    def _in_time(self, first: Any, last: Any) -> Any:
        """Hours from the round's start to a window's `last` moment, less the breaks that may come first."""
        spell = last - self._start
        for rules in self._rules:
            if rules.break_hours:
                due = min(rules.break_after_driving, rules.break_after_working)
                worked = np.clip(last - self._start, 0.0, rules.max_shift_hours)
                # A window that closes with the round has had them reserved already.
                early = (
                    last
                    < self._end - rules.break_hours * (worked // due + 1) - self._sites.unload_hours.max()
                )
                spell = np.minimum(spell, last - self._start - rules.break_hours * (worked // due) * early)
        return np.where(first <= last, np.maximum(spell, first - self._start), last - self._start)

    def _up(self, hours: Floats | float) -> Any:
        return np.ceil(np.multiply(hours, self.ticks_per_hour) - 1e-6)

    def _down(self, hours: Floats | float) -> Any:
        return np.floor(np.multiply(hours, self.ticks_per_hour) + 1e-6)

    def _depot(self, place: int, **times: Any) -> int:
        self._depots.append(pyvrp.Depot(len(self._places) + place, **times))
        self.place_of.append(place)
        return len(self._depots) - 1

    def _vehicle_type(self, vehicle: Vehicle, bundles: NDArray[np.int64] | None) -> pyvrp.VehicleType:
        problem, slot = self._problem, vehicle.slot
        driver, truck = problem.drivers[slot.driver], problem.trucks[slot.truck]
        garage, hourly = self._reach.garages[slot.truck], self._sites.hourly_cost[slot.truck]
        origin, leaves = (garage, slot.start) if vehicle.loaded is None else (vehicle.depot, vehicle.loaded)
        driven = problem.roads.hours[garage, origin]
        may_drive, rules = driver.max_driving_hours - driven, problem.work_rules[slot.driver]
        longest = min(slot.end - slot.start, rules.max_shift_hours)
        breaks = pauses_for(rules, min(longest, rules.max_driving_hours), longest - rules.break_hours)
        on_duty = (
            rules.max_shift_hours - breaks - driven - self._sites.reload_hours * (vehicle.loaded is not None)
        )
        limited = may_drive < slot.end - leaves
        # PyVRP has one distance, to limit and to price. Hours are priced at the usual speed.
        by_distance = (
            0.0
            if limited or problem.roads.distances is None or not hourly
            else truck.cost_per_distance / hourly
        )
        capacity = round(min(truck.capacity * self._per_unit, 1e12))
        loads = [float(vehicle.load.sum())] * 2 + vehicle.load[: self._by_product.shape[1]].tolist()
        missing = [max(round(capacity * (1 - load / truck.capacity)), 0) for load in loads]
        per_tick, early = self._per_money / self.ticks_per_hour, int(self._up(leaves - self._start))
        return pyvrp.VehicleType(
            capacity=[capacity] * len(loads),
            initial_load=missing if vehicle.loaded is None else [0] * len(loads),
            start_depot=self._depot(origin),
            end_depot=self._depot(garage),
            reload_depots=self._reloads,
            tw_early=early,
            tw_late=max(int(self._down(slot.end - breaks - self._start)), early),
            shift_duration=max(int(self._down(on_duty)), 0) if on_duty < math.inf else 2**62,
            max_distance=max(int(self._down(may_drive)), 0) if limited else 2**62,
            fixed_cost=round(driven * (hourly + driver.wage_per_hour) * self._per_money),
            unit_distance_cost=round(hourly * per_tick),
            unit_duration_cost=round(driver.wage_per_hour * per_tick),
            profile=self._profile(
                slot.truck, bundles, by_distance and truck.cost_per_hour / hourly, by_distance
            ),
        )

    def _profile(
        self, truck: int, bundles: NDArray[np.int64] | None, by_hours: float, by_distance: float
    ) -> int:
        """A truck would never arrive where it is barred."""
        barred = np.flatnonzero(~self._reach.admits[truck, self._stops])
        bundle = np.zeros(len(self._stops), dtype=np.int64)
        bundle[self._location] = 0 if bundles is None else bundles
        key = (barred.tobytes(), bundle.tobytes(), by_hours, by_distance)
        if key not in self._profiles:
            roads, pairs, count = self._problem.roads, np.ix_(self._places, self._places), len(self._stops)
            lengths = hours = roads.hours[pairs]
            if by_distance and (distances := distances_of(roads)) is not None:
                lengths = by_hours * hours + by_distance * distances[pairs]
            lengths = np.minimum(self._up(lengths), 100 * self._never).astype(np.int64)
            # A margin for delays. The way out and back has none, so that no site is put out of reach.
            hours[:count, :count] *= 1 + self._problem.fleet.travel_cv
            # Where a location has several groups, its one unloading time is taken on leaving it.
            groups = self._sites.groups
            for row in np.flatnonzero(groups.split[self._stops]):
                hours[row] += self._sites.unload_hours[self._stops[row]]
                hours[row, :count][groups.location[self._stops] == groups.location[self._stops[row]]] = 0.0
            durations = np.minimum(self._up(hours), self._never).astype(np.int64)
            if bundles is not None:
                durations[:count, :count][bundle[:, None] != bundle] = self._never
            durations[:, barred] = self._never
            np.fill_diagonal(durations, 0)
            self._profiles[key] = (len(self._profiles), lengths, durations)
        return self._profiles[key][0]

    def _clients(self) -> tuple[list[pyvrp.Client], list[pyvrp.ClientGroup]]:
        """An order with several windows, or a bonus for coming early, is a group of which one is chosen."""
        orders, clients, groups = self._orders, list[pyvrp.Client](), list[pyvrp.ClientGroup]()
        first, last = (hours[orders.site] for hours in self._reach.unloading_starts(self._start, self._end))
        first, last = first - self._start, self._in_time(first, last)
        loads = np.column_stack([orders.quantity, self._least, self._by_product]) * self._per_unit
        unloading = np.where(self._sites.groups.split, 0.0, self._sites.unload_hours)
        prizes = np.column_stack([orders.prize, orders.prize + orders.bonus]) * self._per_money
        rows = zip(
            self._location.tolist(),
            loads.astype(np.int64).tolist(),
            self._up(unloading[orders.site]).astype(np.int64).tolist(),
            self._up(first).clip(0, self._never).astype(np.int64).tolist(),
            self._down(last).clip(-1, self._never).astype(np.int64).tolist(),
            self._down(orders.deadline - self._start).astype(np.int64).tolist(),
            _squeezed(prizes).astype(np.int64).tolist(),
            strict=True,
        )
        worth_hurrying = 0.1 * _COST_UNITS * self.ticks_per_hour * self._sites.hop.mean()
        for order, (location, load, service, opens, closes, deadline, (prize, in_time)) in enumerate(rows):
            options = [(a, b, prize) for a, b in zip(opens, closes, strict=True) if a <= b]
            if in_time - prize > worth_hurrying:
                early = [(a, min(b, deadline), in_time) for a, b, _ in options if a <= deadline]
                options = early + [option for option in options if option[1] > deadline]
            group = len(groups) if len(options) > 1 else None
            if group is not None:
                groups.append(
                    pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(options))), False)
                )
            clients += [
                pyvrp.Client(location, load, [], service, a, b, 0, p, False, group) for a, b, p in options
            ]
            self.order_of += [order] * len(options)
            if orders.must[order]:
                self.required = (len(clients), len(groups))
        return clients, groups


def _squeezed(prizes: Floats) -> Floats:
    """Huge prizes keep their order, but not their size, at which penalties would overflow."""
    return np.minimum(prizes, _MOST_PRIZE * (1 + np.log(np.maximum(prizes / _MOST_PRIZE, 1.0)) / 10))
