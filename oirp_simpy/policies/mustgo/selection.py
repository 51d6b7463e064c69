"""The rule: which sites must go in a round of shifts, which may, and what each delivery is worth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.inventory.levels import rates
from oirp_simpy.inventory.loss import expected_loss
from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Problem, demand_profile
from oirp_simpy.policies.mustgo.sites import Sites
from oirp_simpy.policies.mustgo.slots import Chances
from oirp_simpy.policies.mustgo.tiers import delivery_tiers
from oirp_simpy.rules.loading import ROUNDING

# A stop that fills a site when it is due saves this many hops, and an earlier one this power of its part.
_HOPS_SAVED, _EARLINESS = 1.8, 2.5
# So many stages of shifts ahead are checked for room.
_STAGES = 4
# The least share of a tank that is brought where it must go, and where it is only crowded out.
LEAST_SHARE, _LEAST_EARLY_SHARE = 0.03, 0.3
# Past these shares the fleet is overloaded, and a unit that is not delivered is a sale lost. Cutting an order
# is priced lower than that, or none would be added to a full truck and so start a new trip.
_STRAINED_WORK, _STRAINED_DRY, _CUT_SALES = (0.5, 0.65), (0.05, 0.2), 0.7
_STEPS = 192
_MOST_LOADS = 12


@dataclass(frozen=True)
class Thresholds:
    """`safety` stock in standard deviations of demand, and the `share` of a tank that is worth a stop."""

    safety: float
    share: float


@dataclass(frozen=True, eq=False)
class Orders:
    """Deliveries to route, each of at most a truckload, so that a large tank may have several.

    Each is for the group of tanks that its `site` leads. `prize` is what it is worth, and `bonus` what is
    gained besides if it is made by its `deadline`. `unit_value` is the worth of a unit more or less.
    By tank, `level` is the most to fill it to, and `tiers` says what it should get first.
    """

    site: NDArray[np.int64]
    quantity: Floats
    must: NDArray[np.bool_]
    prize: Floats
    deadline: Floats
    bonus: Floats
    unit_value: float
    level: Floats
    tiers: Floats


class _DemandAhead:
    """Believed demand from now to an hour that differs from site to site."""

    def __init__(self, problem: Problem, now: float, end: float) -> None:
        self._now, self._step = now, max((end - now) / _STEPS, 1e-9)
        self._mean, self._variance = demand_profile(problem).until(now, np.linspace(now, end, _STEPS + 1))
        self._rows = np.arange(len(problem.retailers))

    def between(self, first: Floats, last: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation until a delivery at any time from `first` to `last`."""
        place = np.clip((np.array([first, last]) - self._now) / self._step, 0, _STEPS - 1e-9)
        cell = place.astype(np.int64)
        mean, variance = (
            table[self._rows, cell] * (1 + cell - place) + table[self._rows, cell + 1] * (place - cell)
            for table in (self._mean, self._variance)
        )
        return mean.mean(axis=0), np.sqrt(variance.mean(axis=0) + (mean[1] - mean[0]) ** 2 / 12)

    def hour_below(self, stock: Floats, safety: float) -> Floats:
        """When so much stock is down to that many standard deviations."""
        lasts = self._mean + safety * np.sqrt(self._variance) <= stock[:, None]
        return self._now + self._step * (lasts.sum(axis=1) - 1)


class Selection:
    """One round, which can deliver at each site within `span`, and is followed by the `chances`.

    `pace` is the hours that shifts have taken over those that `sites` expects. Each tank may have so many
    `visits` today.
    """

    def __init__(
        self,
        problem: Problem,
        sites: Sites,
        thresholds: Thresholds,
        now: float,
        stock: Floats,
        stock_sd: Floats,
        span: tuple[Floats, Floats],
        chances: Chances,
        pace: float,
        visits: Floats,
    ) -> None:
        self._problem, self._sites, self._thresholds, self._stock = problem, sites, thresholds, stock
        reached, minimum, self._visits = np.isfinite(span[0]), problem.minimum, sites.groups.most(visits)
        self._first, self._last = np.where(reached, span, now)
        self._ahead = _DemandAhead(problem, now, float(max(chances.last.max(), self._last.max())))
        used, spread = self._ahead.between(chances.first, chances.last)
        spread = np.hypot(spread, stock_sd)
        self._until_next_chance = used[0], spread[0]
        safety = np.where(minimum > 0, max(thresholds.safety, 0.0), thresholds.safety) * spread
        # Row k is the stock that is lacking now, to wait for the next chance from stage k on.
        shortfall = minimum + np.maximum(used + safety, 0.0) - stock

        until_delivery, _ = self._ahead.between(self._first, self._last)
        on_arrival = np.maximum(stock - until_delivery, 0.0)
        enough = np.maximum(stock + shortfall[0] - until_delivery, minimum)
        reserve = minimum + np.maximum(safety[0], 0.0)
        # Where holding costs keep the level below the brim, a drop is still worth a stop, and spares the site
        # a second one soon after, as before a weekend.
        worth_a_stop = np.where(shortfall[0] > 0, on_arrival + sites.order / 2, 0.0)
        soon = used[:-1] - until_delivery < sites.order / 2
        lasting = np.where(soon, stock + shortfall[1:] - until_delivery, 0.0).max(axis=0, initial=0.0)
        level = np.maximum.reduce([reserve + sites.order, enough, worth_a_stop, lasting])
        self._level = np.minimum(level, problem.capacity)
        groups, tank, room = sites.groups, self._level - minimum, self._level - on_arrival
        self._full_load = np.minimum(tank, sites.truckload)
        least = np.maximum(LEAST_SHARE * self._full_load, sites.least * (1 - ROUNDING))
        can_take = reached & (room > least) & (visits > 0)
        must = can_take & (shortfall[0] > 0)
        if not groups.simple:
            # A slow product may not sell at all before the truck comes.
            can_take &= must | (self._level - stock > least)
        self._must, self._room = groups.most(must), room * can_take
        self._spare = on_arrival - minimum
        self._need = np.clip(enough - on_arrival, least, room) * must

        # The drop is what a site would take in the stage in which it falls due.
        short = groups.most(shortfall > 0)
        due = np.maximum(short.argmax(axis=0) - 1, 0)
        then = self._level - np.maximum(stock - used[due, np.arange(len(stock))], 0.0)
        usual = np.maximum(self._level - reserve, tank / 2)
        # The tank that runs low first sets the time between deliveries to its group.
        cycles = np.maximum(problem.demand_mean / usual, 1e-100)
        usual = usual * (cycles / groups.most(cycles))
        drop = np.maximum(np.where(short[-1], then, usual), np.maximum(room, 1e-3 * tank))
        self._drop = np.minimum(groups.total(drop), sites.truckload)
        lacking = np.maximum(shortfall, 0.0)
        calls = np.maximum(groups.most(lacking / drop), groups.total(lacking) / self._drop)
        shares = groups.most(self._room / self._full_load) * (groups.leads & ~self._must)
        work = pace * sites.work(self._drop) * groups.leads
        early = _crowded_out(calls, work, chances.hours, shares)
        week = (calls[-1] * reached) @ work
        dry = problem.demand_mean @ (reached & (on_arrival <= minimum)) / rates(problem).sum()
        self._scarcity = _scarcity(week, chances.hours, dry)
        loads = np.ceil(groups.total(self._need) / sites.truckload)
        self._loads_needed = np.where(self._must, np.maximum(loads, 1), early) * groups.leads

    def orders(self) -> Orders | None:
        """Those that must go come first. None if there are no such."""
        if not (self._loads_needed * np.minimum(self._visits, 1)).any():
            return None
        problem, sites, groups = self._problem, self._sites, self._sites.groups
        room = groups.total(self._room)
        loads = np.maximum(self._loads_needed, self._loads_offered(room))
        loads = np.minimum(loads, np.minimum(self._visits, _MOST_LOADS)).astype(np.int64)
        site = np.repeat(np.arange(len(loads)), loads)
        rank = np.arange(len(site)) - np.repeat(np.cumsum(loads) - loads, loads)
        in_order = np.argsort(rank >= self._loads_needed[site], kind="stable")
        site, rank = site[in_order], rank[in_order]
        before, required = rank * sites.truckload[site], rank < self._loads_needed[site]
        quantity = np.minimum(room[site] - before, sites.truckload[site])
        # For its worth, an order is taken to be shared among its tanks by their room.
        order, tank = groups.expand(site)
        portion = self._room[tank] / room[tank]
        spare = (self._stock - problem.minimum)[tank] + portion * before[order]
        brought = portion * quantity[order]

        def lost(units: Floats, mean: Floats, sd: Floats) -> Floats:
            by_tank = problem.lost_sale_cost[tank] * expected_loss(1.0, units, mean[tank], sd[tank])
            return np.bincount(order, by_tank).astype(float)

        cost, drop = sites.mean_hourly_cost, self._drop[site]
        driving = sites.driving(self._drop)[site]
        part, hop = quantity / drop, sites.hop[site]
        saved = cost * (_HOPS_SAVED * hop * part**_EARLINESS + (driving - hop) * part)
        averted = lost(spare, *self._until_next_chance) - lost(spare + brought, *self._until_next_chance)
        alone = cost * (sites.round_trip + sites.unload_hours + sites.reload_hours)[site]
        # Worth more than any trip; for one that is only crowded out of later shifts, its own.
        priority = np.where(self._must[site], 4 * alone.max() + 4 * cost * sites.garage_hours, alone)
        sales = np.bincount(order, problem.lost_sale_cost[tank] * brought)

        low = groups.least(self._ahead.hour_below(self._stock - problem.minimum, 1.0))
        deadline = np.maximum(low, self._first + (self._last - self._first) / 4)
        early, late = self._ahead.between(self._first, deadline), self._ahead.between(deadline, self._last)
        urgent = (self._must & (deadline < self._last))[site] & (rank == 0)
        return Orders(
            site,
            quantity,
            required,
            saved + averted + self._scarcity * sales + (1 - self._scarcity) * required * priority,
            deadline[site],
            np.where(urgent, np.maximum(lost(spare, *late) - lost(spare, *early), 0.0), 0.0),
            float(
                cost * driving.sum() / drop.sum() + _CUT_SALES * self._scarcity * sales.sum() / quantity.sum()
            ),
            self._level,
            self._room[None]
            if groups.simple
            else delivery_tiers(problem, groups, self._spare, self._need, self._room),
        )

    def _loads_offered(self, room: Floats) -> Floats:
        """One if any tank can take a worthwhile share, or another at the location must go; more by `room`."""
        groups, truckload, share = self._sites.groups, self._sites.truckload, self._thresholds.share
        wanted = groups.most(self._room >= share * self._full_load)
        if groups.split.any():
            wanted = wanted | np.isin(groups.location, groups.location[self._loads_needed > 0])
        worthwhile = share * np.minimum(groups.total(self._full_load), truckload)
        return np.maximum((room - worthwhile) // truckload + 1, wanted) * (groups.leads & (room > 0))


def _scarcity(work: float, hours: Floats, dry: float) -> float:
    """From 0 to 1, as the `work` due in a week fills its shifts and a share of the demand is `dry`."""
    if not len(hours):
        return 0.0
    return float(
        np.interp(work / hours.sum(), _STRAINED_WORK, (0, 1)) * np.interp(dry, _STRAINED_DRY, (0, 1))
    )


def _crowded_out(visits: Floats, work: Floats, hours: Floats, shares: Floats) -> NDArray[np.bool_]:
    """Sites to serve now, the emptiest first, because the shifts until they fall due have too much `work`.

    Row k of `visits` is how many each site needs to wait for the next chance from stage k on.
    """
    early = np.zeros(len(work), dtype=bool)
    due = np.ceil(visits[: _STAGES + 1]) @ work
    excess = due[1:] - due[0] - np.cumsum(hours[:_STAGES])
    if excess.max(initial=0.0) > 0:
        waiting = np.flatnonzero((visits[excess.argmax() + 1] > 0) & (shares > _LEAST_EARLY_SHARE))
        emptiest = waiting[np.argsort(-shares[waiting], kind="stable")]
        early[emptiest[np.cumsum(work[emptiest]) - work[emptiest] < excess.max()]] = True
    return early
