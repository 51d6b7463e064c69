"""Random streams, and the customers drawn from them."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import chain, count

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.problem import Scenario

_BLOCK = 512


class Source(IntEnum):
    """Each source of chance has its own stream, so that drawing more from one disturbs no other."""

    ARRIVALS = 0
    SIZES = 1
    TRAVEL = 2
    POLICY = 3


def generator(scenario: Scenario, seed: int, source: Source, index: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(scenario.stream, source, index)))


def customers(scenario: Scenario, seed: int, retailer: int) -> Iterator[tuple[float, float]]:
    """A retailer's customers as (hour, size). They depend on neither the policy nor the run's length."""
    blocks = _replayed(scenario, retailer) if scenario.replay else _drawn(scenario, seed, retailer)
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
