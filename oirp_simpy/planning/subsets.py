"""Dynamic programs over the subsets of a few retailers, written as bit masks."""

import numpy as np

from oirp_simpy.jit import compiled
from oirp_simpy.model.arrays import Floats, Ints


@compiled
def ways_home(hours: Floats) -> Floats:
    """Held-Karp: `[subset, place]` is the shortest drive from the place through the subset to the depot."""
    count = len(hours) - 1
    home = np.empty((1 << count, count + 1))
    for subset in range(1 << count):
        for place in range(count + 1):
            home[subset, place] = np.inf if subset else hours[place, count]
        for first in range(count):
            if subset >> first & 1:
                onward = home[subset ^ 1 << first, first]
                for place in range(count + 1):
                    home[subset, place] = min(home[subset, place], hours[place, first] + onward)
    return home


@compiled
def cheapest_partition(costs: Floats) -> Ints:
    """For each subset, one part of its cheapest partition into parts with the given costs."""
    best = np.empty(len(costs))
    first_part = np.empty(len(costs), np.int64)
    best[0] = 0.0
    for subset in range(1, len(costs)):
        best[subset], first_part[subset] = np.inf, subset & -subset
        part = subset
        while part:
            if part & subset & -subset and costs[part] + best[subset ^ part] < best[subset]:
                best[subset], first_part[subset] = costs[part] + best[subset ^ part], part
            part = (part - 1) & subset
    return first_part
