"""A tour through thousands of stops, by local search among near neighbours. PyVRP's time grows too fast."""

import numpy as np

from oirp_simpy.jit import compiled, lean
from oirp_simpy.model.arrays import Floats, Ints

_NEIGHBOURS = 12
# A move must gain this share of the leg that it removes, so that rounding cannot make the search circle.
_LEAST_GAIN = 1e-9


def long_tour(hours: Floats) -> list[int]:
    """From the nearest-neighbour tour, 2-opt and Or-opt until neither gains. The depot is last in `hours`."""
    count = min(_NEIGHBOURS + 1, len(hours))
    near = np.array([row.argpartition(count - 1)[:count] for row in hours])
    tour, unvisited = [len(hours) - 1], np.ones(len(hours), dtype=bool)
    for _ in range(len(hours) - 1):
        unvisited[tour[-1]] = False
        tour.append(int(np.where(unvisited, hours[tour[-1]], np.inf).argmin()))
    order = np.array(tour)
    _descend(np.require(hours, requirements=["C", "W"]), near, order)
    return np.roll(order, -int(order.argmax()))[1:].tolist()


@compiled
def _descend(hours: Floats, near: Ints, order: Ints) -> None:
    """`order` is a ring. Each move gives a stop a nearer successor."""
    position = np.empty_like(order)
    for k in range(len(order)):
        position[order[k]] = k
    improved = True
    while improved:
        improved = False
        for a in range(len(order)):
            while _improve(hours, near, order, position, a):
                improved = True


@lean
def _improve(hours: Floats, near: Ints, order: Ints, position: Ints, a: int) -> bool:
    """The ring a b … c d … e f becomes a d … e b … c f, or else a d c … b and what followed d."""
    size, start = len(order), position[a]
    b = order[(start + 1) % size]
    for d in near[a]:
        to_d = (position[d] - start) % size
        if to_d < 2 or hours[a, d] >= hours[a, b]:
            continue
        c, after_d = order[(start + to_d - 1) % size], order[(start + to_d + 1) % size]
        saved = hours[a, b] * (1 - _LEAST_GAIN) - hours[a, d]
        for f in near[c]:
            to_f = (position[f] - start) % size or size
            e = order[(start + to_f - 1) % size]
            if to_f > to_d and saved + hours[c, d] + hours[e, f] > hours[e, b] + hours[c, f]:
                _reverse(order, position, start + 1, start + to_d - 1)
                _reverse(order, position, start + to_d, start + to_f - 1)
                _reverse(order, position, start + 1, start + to_f - 1)
                return True
        saved += hours[d, after_d] - hours[b, after_d]
        if saved > 0:
            # One-way streets make a stretch longer or shorter when it is driven backwards.
            for k in range(start + 1, start + to_d):
                here, there = order[k % size], order[(k + 1) % size]
                saved += hours[here, there] - hours[there, here]
            if saved > 0:
                _reverse(order, position, start + 1, start + to_d)
                return True
    return False


@lean
def _reverse(order: Ints, position: Ints, first: int, last: int) -> None:
    while first < last:
        one, other = first % len(order), last % len(order)
        order[one], order[other] = order[other], order[one]
        position[order[one]], position[order[other]] = one, other
        first, last = first + 1, last - 1
