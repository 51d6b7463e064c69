"""Random streams, and the customers drawn from them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from itertools import chain, count

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.hours import WEEK
from oirp_simpy.model.problem import Scenario, demand_profile
from oirp_simpy.model.profile import DemandProfile

_BLOCK = 512


class Source(IntEnum):
    """Each source of chance has its own stream, so that drawing more from one disturbs no other."""

    ARRIVALS = 0
    SIZES = 1
    TRAVEL = 2
    POLICY = 3
    RETAILER = 4
    DEPOT = 5
    DISPATCHER = 6


def generator(scenario: Scenario, seed: int, source: Source, index: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(scenario.stream, source, index)))


def customers(
    scenario: Scenario, seed: int, retailer: int, until: float = math.inf
) -> Iterator[tuple[float, float]]:
    """A retailer's customers as (hour, size). They depend on neither the policy nor the run's length.

    Those after `until` may be left out, so that nobody searches for ever for one who never comes.
    """
    if scenario.replay:
        blocks = _replayed(scenario, retailer)
    elif demand_profile(scenario.problem).steady:
        blocks = _drawn(scenario, seed, retailer)
    else:
        blocks = _drawn_by_the_hour(scenario, seed, retailer, until)
    return chain.from_iterable(zip(hours.tolist(), sizes.tolist(), strict=True) for hours, sizes in blocks)


def _replayed(scenario: Scenario, retailer: int) -> Iterator[tuple[Floats, Floats]]:
    assert scenario.replay is not None
    hours, sizes = np.asarray(scenario.replay.hours[retailer]), np.asarray(scenario.replay.sizes[retailer])
    if len(hours):
        for lap in count():
            yield hours + lap * scenario.replay.period, sizes


def _drawn(scenario: Scenario, seed: int, retailer: int) -> Iterator[tuple[Floats, Floats]]:
    """A unit-rate Poisson process, stretched in time by the rate in force."""
    demand = scenario.problem.retailers[retailer].demand
    changes = sorted((c for c in scenario.rate_changes if c.retailer == retailer), key=lambda c: c.hour)
    starts = np.array([0.0, *(change.hour for change in changes)])
    rates = np.array([demand.arrivals_per_hour, *(change.arrivals_per_hour for change in changes)])
    expected_by_start = np.concatenate([[0.0], np.cumsum(rates[:-1] * np.diff(starts))])
    arrivals = generator(scenario, seed, Source.ARRIVALS, retailer)
    sizes = generator(scenario, seed, Source.SIZES, retailer)
    elapsed = 0.0
    while True:
        unit_times = elapsed + np.cumsum(arrivals.exponential(size=_BLOCK))
        elapsed = unit_times[-1]
        spell = np.searchsorted(expected_by_start, unit_times, side="right") - 1
        # Only a last spell without customers can be reached with a rate of zero.
        coming = rates[spell] > 0
        spell, unit_times = spell[coming], unit_times[coming]
        hours = starts[spell] + (unit_times - expected_by_start[spell]) / rates[spell]
        yield hours, demand.draw_sizes(sizes, _BLOCK)[coming]
        if not coming.all():
            return


def _drawn_by_the_hour(
    scenario: Scenario, seed: int, retailer: int, until: float
) -> Iterator[tuple[Floats, Floats]]:
    """The same process, stretched a week at a time by a rate that changes every hour."""
    demand = scenario.problem.retailers[retailer].demand
    arrivals = generator(scenario, seed, Source.ARRIVALS, retailer)
    sizes = generator(scenario, seed, Source.SIZES, retailer)
    unit_times, elapsed = np.cumsum(arrivals.exponential(size=_BLOCK)), 0.0
    for first in count(0, WEEK):
        edges, rates = _arrival_rates(scenario, retailer, first)
        expected = elapsed + np.concatenate([[0.0], np.cumsum(rates * np.diff(edges))])
        elapsed = expected[-1]
        while unit_times[-1] < elapsed:
            unit_times = np.append(unit_times, unit_times[-1] + np.cumsum(arrivals.exponential(size=_BLOCK)))
        due, unit_times = np.split(unit_times, [unit_times.searchsorted(elapsed)])
        spell = expected.searchsorted(due, side="right") - 1
        yield edges[spell] + (due - expected[spell]) / rates[spell], demand.draw_sizes(sizes, len(due))
        if edges[-1] >= until:
            return


def _arrival_rates(scenario: Scenario, retailer: int, first: int) -> tuple[Floats, Floats]:
    """The edges of the spells in a week of clock hours, and the customers an hour in each.

    A rate change scales patterns and forecast alike. Hours without chance have no customers.
    """
    problem, profile = scenario.problem, demand_profile(scenario.problem)
    demand = problem.retailers[retailer].demand
    mean, variance = profile.hourly(first, WEEK, [retailer])
    rates = np.where(variance[0] > 0, mean[0], 0.0) / (demand.mean_size or 1.0)
    clock = np.maximum(first + np.arange(WEEK + 1) - profile.phase, 0.0)
    changes = sorted((c for c in scenario.rate_changes if c.retailer == retailer), key=lambda c: c.hour)
    if not changes:
        return clock, rates
    hours = np.array([change.hour for change in changes])
    edges = np.union1d(clock, hours.clip(clock[0], clock[-1]))
    cells = clock.searchsorted(edges[:-1], side="right") - 1
    in_force = np.array([demand.arrivals_per_hour, *(change.arrivals_per_hour for change in changes)])[
        hours.searchsorted(edges[:-1], side="right")
    ]
    if demand.arrivals_per_hour:
        return edges, rates[cells] * in_force / demand.arrivals_per_hour
    shape = DemandProfile([replace(demand, arrivals_per_hour=1.0, mean_size=1.0)], problem.calendar, None)
    return edges, rates[cells] + in_force * shape.hourly(first, WEEK)[0][0, cells]
