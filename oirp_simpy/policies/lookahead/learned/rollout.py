"""Rollouts: many copies of the believed MDP, driven side by side to make training targets."""

import math
from typing import NamedTuple

import numpy as np

from oirp_simpy.jit import compiled, inlined
from oirp_simpy.model.arrays import Floats, Ints, Singles
from oirp_simpy.policies.lookahead.learned.mdp import POISSON_SIZES, Mdp
from oirp_simpy.policies.lookahead.learned.moves import (
    Moves,
    Situations,
    describe,
    duration,
    input_count,
    is_due,
    price,
    share_left,
    slope_by_share,
)
from oirp_simpy.policies.lookahead.learned.neural import Weights, slopes

# Every heading is priced at the usual level, and only the best few at other levels too.
_SHORTLIST, _OTHER_LEVELS = 2, 3
_WILD_HEADINGS, _WILD_LEVELS, _WILD_DRIVES = 0.1, 0.3, 0.05


class Visits(NamedTuple):
    """By copy and retailer, the level left at the last visit and the hours since. `usual` is by retailer."""

    left_with: Floats
    hours_since: Floats
    usual: Floats


class Outcome(NamedTuple):
    """Of one move in each copy, and the `hours` of them all. `extra_cost` is that of a slow or quick drive.

    `control` is a control variate: how much the demand drawn changed the value, to first order. Its mean
    is zero, so taking it off a training target removes most of the noise and nothing else.
    """

    inputs: Singles
    heading: Ints
    extra_cost: Floats
    control: Floats
    hours: float


@inlined
def _put(moves: Moves, row: int, situation: int, level: float, heading: int, drive: float) -> None:
    moves.situation[row], moves.level[row] = situation, level
    moves.heading[row], moves.drive[row] = heading, drive


@compiled
def _new_moves(count: int) -> Moves:
    return Moves(np.empty(count, np.int64), np.empty(count), np.empty(count, np.int64), np.empty(count))


@compiled
def _first(moves: Moves, count: int) -> Moves:
    return Moves(moves.situation[:count], moves.level[:count], moves.heading[:count], moves.drive[:count])


@compiled
def _every_heading(mdp: Mdp, now: Situations, visits: Visits) -> Moves:
    copies, depot = now.stock.shape
    moves, rows = _new_moves(copies * (depot + 1)), 0
    due = is_due(mdp.rest, now.stock, visits.left_with, visits.hours_since)
    for copy in range(copies):
        place, level = now.place[copy], 0.0
        if place < depot:
            stock = now.stock[copy, place]
            level = max(stock, min(visits.usual[place], stock + now.load[copy]))
        for to in range(depot + 1):
            if to == depot or (to != place and now.load[copy] > 0 and due[copy, to]):
                _put(moves, rows, copy, level, to, mdp.hours[place, to])
                rows += 1
    return _first(moves, rows)


@compiled
def _other_levels(mdp: Mdp, now: Situations, tried: Moves, prices: Floats, rng: np.random.Generator) -> Moves:
    copies, depot = now.stock.shape
    moves, rows, end = _new_moves(copies * _SHORTLIST * _OTHER_LEVELS), 0, 0
    left = prices.copy()
    for copy in range(copies):
        start, place = end, now.place[copy]
        while end < len(prices) and tried.situation[end] == copy:
            end += 1
        if place == depot:
            continue
        low, top = now.stock[copy, place], mdp.top[place]
        high = max(low, min(top, low + now.load[copy]))
        for _ in range(min(_SHORTLIST, end - start)):
            best = start
            for row in range(start, end):
                if left[row] < left[best]:
                    best = row
            left[best] = np.inf
            usual, step = tried.level[best], top * (0.03 + 0.07 * rng.random())
            anywhere = low + 1.15 * (high - low) * math.sqrt(rng.random())
            for level in (usual - step, usual + step if usual < high else usual - 2.5 * step, anywhere):
                _put(moves, rows, copy, max(min(level, high), low), tried.heading[best], tried.drive[best])
                rows += 1
    return _first(moves, rows)


@compiled
def choose(
    mdp: Mdp,
    weights: Weights,
    gain: float,
    now: Situations,
    visits: Visits,
    temperature: float,
    jitter: float,
    rng: np.random.Generator,
) -> tuple[Floats, Moves]:
    """For each copy the least price found, and a move to make: the best, give or take some exploration.

    Headings up to about `temperature` dearer get their turn, and levels stray by `jitter` of the top.
    """
    copies, depot = now.stock.shape
    headings = _every_heading(mdp, now, visits)
    prices = price(mdp, weights, gain, now, headings)
    levels = _other_levels(mdp, now, headings, prices, rng)
    least, chosen = np.full(copies, np.inf), _new_moves(copies)
    for moves, costs in ((headings, prices), (levels, price(mdp, weights, gain, now, levels))):
        for row in range(len(costs)):
            copy = moves.situation[row]
            if not costs[row] >= least[copy]:
                least[copy] = costs[row]
                _put(chosen, copy, copy, moves.level[row], moves.heading[row], moves.drive[row])
    row = 0
    for copy in range(copies):
        place, best = now.place[copy], chosen.heading[copy]
        if place < depot and chosen.level[copy] < now.stock[copy, place] + now.load[copy]:
            visits.usual[place] += 0.002 * (chosen.level[copy] - visits.usual[place])
        noise = temperature * (4 if rng.random() < _WILD_HEADINGS else 1)
        to_beat = least[copy] + noise * math.log(rng.standard_exponential())
        while row < len(prices) and headings.situation[row] == copy:
            if headings.heading[row] != best and prices[row] < to_beat + 6 * noise:
                drawn = prices[row] + noise * math.log(rng.standard_exponential())
                if drawn < to_beat:
                    to_beat = drawn
                    _put(chosen, copy, copy, headings.level[row], headings.heading[row], headings.drive[row])
            row += 1
        if place < depot and rng.random() < _WILD_LEVELS:
            stock, top = now.stock[copy, place], mdp.top[place]
            level = chosen.level[copy] + jitter * top * rng.standard_normal()
            chosen.level[copy] = max(stock, min(level, top, stock + now.load[copy]))
        # A truck that thinks of turning needs the values of drives of any length.
        if temperature and rng.random() < _WILD_DRIVES:
            chosen.drive[copy] *= rng.random()
    return least, chosen


@compiled
def _demand(mdp: Mdp, retailer: int, hours: float, rng: np.random.Generator) -> float:
    wanted, sd = rng.poisson(mdp.arrivals[retailer] * hours) * mdp.size[retailer], mdp.size_sd[retailer]
    if wanted == 0 or sd == 0:
        return wanted
    if sd == POISSON_SIZES:
        return float(rng.poisson(wanted))
    scale = sd * sd / mdp.size[retailer]
    return scale * rng.standard_gamma(wanted / scale)


@compiled
def advance(
    mdp: Mdp, weights: Weights, now: Situations, visits: Visits, moves: Moves, rng: np.random.Generator
) -> Outcome:
    """Make each copy's move, and draw the demand that comes meanwhile."""
    copies, depot = now.stock.shape
    inputs = np.empty((copies, input_count(depot)), np.float32)
    as_driven = np.empty((copies, input_count(depot)), np.float32) if mdp.travel_cv else inputs
    extra, control, all_hours = np.zeros(copies), np.zeros(copies), 0.0
    spread = math.sqrt(math.log1p(mdp.travel_cv**2))
    for copy in range(copies):
        place, level, to = now.place[copy], moves.level[copy], moves.heading[copy]
        hours = duration(mdp, place, to, moves.drive[copy])
        planned = describe(mdp, now, copy, level, to, hours, inputs, copy)
        if spread:
            hours += moves.drive[copy] * math.expm1(spread * (rng.standard_normal() - spread / 2))
            extra[copy] = describe(mdp, now, copy, level, to, hours, as_driven, copy) - planned
        if place < depot:
            now.load[copy] -= level - now.stock[copy, place]
            now.stock[copy, place] = visits.left_with[copy, place] = level
            visits.hours_since[copy, place] = 0.0
        if to == depot:
            now.load[copy] = mdp.capacity
        elif now.load[copy] < 1e-9 * mdp.capacity:
            now.load[copy] = 0.0
        now.place[copy] = to
        all_hours += hours
        for i in range(depot):
            now.stock[copy, i] = max(now.stock[copy, i] - _demand(mdp, i, hours, rng), 0.0)
            visits.hours_since[copy, i] += hours
    slope = slopes(weights, inputs, moves.heading)
    for copy in range(copies):
        for i in range(depot):
            share = share_left(as_driven, copy, i)
            control[copy] += slope_by_share(slope, copy, i, depot, share) * (
                now.stock[copy, i] / mdp.top[i] - share
            )
    return Outcome(inputs, moves.heading, extra, control, all_hours)
