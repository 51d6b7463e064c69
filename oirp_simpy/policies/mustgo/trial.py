"""A small, quick model of a run, in which to try thresholds on demand drawn from the believed model."""

import heapq
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import gammaincc

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.network import distances_of, is_base
from oirp_simpy.model.plan import Stop
from oirp_simpy.model.problem import Problem, demand_profile
from oirp_simpy.policies.mustgo.dispatch import Dispatch, Operation
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.policies.mustgo.shifts import TimedShift
from oirp_simpy.rules.loading import deliverable, load_by_product

_STEPS_A_DAY, _MOST_STEPS = 24, 4000


@dataclass(frozen=True)
class Costs:
    """Per week. `lost` is the expected cost of lost sales, and `running` that of transport and holding."""

    running: float
    lost: float


class SampledDemand:
    """Gamma demand with the believed mean and variance in each step, used up evenly within it."""

    def __init__(self, problem: Problem, hours: float, rng: np.random.Generator) -> None:
        steps = min(math.ceil(_STEPS_A_DAY * hours / problem.hours_per_day), _MOST_STEPS)
        self.hours, self._step = hours, hours / steps
        totals = demand_profile(problem).until(0.0, np.linspace(0.0, hours, steps + 1))
        mean, variance = (np.maximum(np.diff(total), 0.0) for total in totals)
        shape, scale = _gamma(mean, variance)
        drawn = np.where(variance > 0, rng.gamma(shape, scale), mean)
        self._totals = np.stack([np.cumsum(np.pad(drawn, ((0, 0), (1, 0))), axis=1), *totals], axis=-1)

    def until(self, hour: float, sites: int | slice) -> Floats:
        """From hour 0: what was drawn, its mean and its variance, along the last axis."""
        cell, part = divmod(min(hour, self.hours * (1 - 1e-12)) / self._step, 1)
        return self._totals[sites, int(cell)] * (1 - part) + self._totals[sites, int(cell) + 1] * part


def _gamma(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The shape and the scale."""
    scale = np.maximum(variance / np.maximum(mean, 1e-100), 1e-6 * mean + 1e-100)
    return np.maximum(mean / scale, 1e-100), scale


class Trial:
    """Trucks keep to their timetables. Each site's stock is brought up to date only when it matters."""

    def __init__(self, operation: Operation, demand: SampledDemand, stock: Floats) -> None:
        self._operation, self._problem, self._demand = operation, operation.problem, demand
        self._stock, self._hour = stock.copy(), np.zeros(len(stock))
        self._totals, self._visited = np.zeros((len(stock), 3)), np.zeros(len(stock))
        self._gauge_hours = {i: s.gauge_hours for i, s in enumerate(self._problem.retailers) if s.gauge_hours}
        self._loads = [load_by_product(self._problem, (), truck.capacity) for truck in self._problem.trucks]
        self._product = operation.sites.groups.product.tolist()
        self._distances = distances_of(self._problem.roads)
        self._stops: list[tuple[float, int, int, Stop]] = []
        self._count = 0
        self._held = np.zeros(len(stock))
        self._spells: list[Floats] = []
        self._transport = 0.0
        self._delivered = 0.0

    def run(self, thresholds: Thresholds, effort: float) -> Costs:
        problem, end = self._problem, self._demand.hours
        dispatch, now = Dispatch(self._operation, thresholds, effort), 0.0
        back, rested = [0.0] * len(problem.trucks), [0.0] * len(problem.drivers)
        while now < end:
            slots = dispatch.next_round(
                {truck: now for truck, hour in enumerate(back) if hour <= now}, rested, self._stock
            )
            returns = min((hour for hour in back if hour > now), default=math.inf)
            if not slots or slots[0].start > now:
                now = min(slots[0].start if slots else now + problem.hours_per_week, returns)
                continue
            self._advance(now)
            pending = [stop for *_, stop in self._stops]
            stock, stock_sd = self._estimates(now)
            for timed in dispatch.plan(now, stock, slots, self._loads, pending, stock_sd):
                shift = timed.shift
                back[shift.truck] = timed.back
                rested[shift.driver] = timed.back + problem.drivers[shift.driver].rest_hours
                self._drive(timed)
        self._advance(max(end, *back))
        return self._costs()

    def _estimates(self, now: float) -> tuple[Floats, Floats]:
        """Since a tank was last read, it is taken to have sold what was expected."""
        stock, stock_sd = self._stock.copy(), np.zeros(len(self._stock))
        for i, between in self._gauge_hours.items():
            read = max(self._visited[i], now - now % between)
            drawn, mean, variance = self._totals[i] - self._demand.until(read, i)
            stock[i], stock_sd[i] = max(stock[i] + drawn - mean, 0.0), math.sqrt(max(variance, 0.0))
        return stock, stock_sd

    def _drive(self, timed: TimedShift) -> None:
        problem, shift = self._problem, timed.shift
        truck, garage = problem.trucks[shift.truck], self._operation.reach.garages[shift.truck]
        self._transport += truck.cost_per_hour * timed.driven
        self._transport += problem.drivers[shift.driver].wage_per_hour * (timed.back - shift.depart)
        if truck.cost_per_distance and self._distances is not None:
            legs = pairwise([garage, *(stop.retailer for stop in shift.stops), garage])
            self._transport += truck.cost_per_distance * sum(self._distances[leg] for leg in legs)
        for start, stop in zip(timed.starts, shift.stops, strict=True):
            self._count += 1
            heapq.heappush(self._stops, (start, self._count, shift.truck, stop))

    def _advance(self, hour: float) -> None:
        while self._stops and self._stops[0][0] <= hour:
            start, _, truck, stop = heapq.heappop(self._stops)
            if is_base(site := stop.retailer):
                self._loads[truck] = load_by_product(
                    self._problem, stop.cargo, self._problem.trucks[truck].capacity
                )
                continue
            self._sell(start, slice(site, site + 1))
            load, product = self._loads[truck], self._product[site]
            most = min(stop.quantity, stop.fill_to - self._stock[site], load[product])
            quantity = deliverable(self._problem.retailers[site], most)
            self._stock[site], self._visited[site] = self._stock[site] + quantity, start
            load[product] -= quantity
            self._delivered += quantity
        self._sell(hour, slice(None))

    def _sell(self, hour: float, sites: slice) -> None:
        totals, before = self._demand.until(hour, sites), self._stock[sites]
        asked = totals - self._totals[sites]
        after = np.maximum(before - asked[:, 0], 0.0)
        self._spells.append(np.column_stack([self._problem.lost_sale_cost[sites], before, asked[:, 1:]]))
        self._held[sites] += (before + after) / 2 * (hour - self._hour[sites])
        self._stock[sites], self._hour[sites], self._totals[sites] = after, hour, totals

    def _costs(self) -> Costs:
        """Lost sales are rare, so those expected in each spell are a steadier measure than those drawn."""
        problem = self._problem
        price, stock, mean, variance = np.maximum(np.concatenate(self._spells), 0.0).T
        shape, scale = _gamma(mean, variance)
        lost = np.maximum(
            mean * gammaincc(shape + 1, stock / scale) - stock * gammaincc(shape, stock / scale), 0
        )
        # Stock run down or built up over the trial is charged at the cost of delivering it.
        sold = max(self._totals[:, 0].sum() - lost.sum(), 0.0)
        transport = self._transport * min(sold / self._delivered, 2.0) if self._delivered else self._transport
        weeks = self._demand.hours / problem.hours_per_week
        return Costs(
            float(transport + self._held @ problem.holding_cost) / weeks, float(price @ lost) / weeks
        )
