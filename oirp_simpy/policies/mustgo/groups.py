"""The tanks that are ordered for together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oirp_simpy.model.depots import supply_prices
from oirp_simpy.model.problem import Problem, opening_hours
from oirp_simpy.model.products import first_tanks
from oirp_simpy.rules.reach import Reach


class TankGroups:
    """A group is the tanks of a location that admit the same trucks. Its first tank `leads` it.

    Where some truck has too few compartments for its products, or no depot has them all, a group also
    has just one product, and that truck is `bundled`. Tanks whose outages differ are in different groups.
    Arrays are by tank: `location` names its location's first tank, and `product` counts from 0. `split` marks
    the locations with several groups. A problem is `simple` if it has no products, and one tank at a place.
    """

    def __init__(self, problem: Problem, reach: Reach) -> None:
        tanks, numbers = problem.retailers, {name: p for p, name in enumerate(problem.products)}
        self.location = first_tanks(problem)
        self.product = np.array([numbers.get(tank.product or "", 0) for tank in tanks])
        scattered = not np.isfinite(supply_prices(problem)).all(axis=1).any()
        self.bundled = [
            scattered or 0 < len(truck.compartments) < len(set(self.product[admitted]))
            for truck, admitted in zip(problem.trucks, reach.admits, strict=True)
        ]
        kept_apart = self.product * reach.admits[self.bundled].any(axis=0)
        groups: dict[tuple, list[int]] = {}
        for i in range(len(tanks)):
            kind = self.location[i], reach.admits[:, i].tobytes(), kept_apart[i], opening_hours(problem, i)
            groups.setdefault(kind, []).append(i)
        self.leads = np.isin(np.arange(len(tanks)), [group[0] for group in groups.values()])
        self.split = np.bincount(self.location, self.leads)[self.location] > 1
        self.simple = not problem.products and len(set(self.location)) == len(tanks)
        sizes = np.array([len(group) for group in groups.values()])
        self._sorted, self._starts = np.concatenate(list(groups.values())), np.cumsum(sizes) - sizes
        self._group = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(self._sorted)]
        self._sizes = sizes

    def total(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each tank, the sum over its group. Tanks are the last axis."""
        return self._over_group(np.add, values)

    def most(self, values: NDArray[Any]) -> NDArray[Any]:
        return self._over_group(np.maximum, values)

    def least(self, values: NDArray[Any]) -> NDArray[Any]:
        return self._over_group(np.minimum, values)

    def _over_group(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        if len(self._starts) == len(self._sorted):
            return values
        return operation.reduceat(values[..., self._sorted], self._starts, axis=-1)[..., self._group]

    def expand(self, leads: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For all the tanks of these groups: the group's place in `leads`, and the tank."""
        groups = self._group[leads]
        sizes = self._sizes[groups]
        owner = np.repeat(np.arange(len(leads)), sizes)
        offsets = self._starts[groups] - (np.cumsum(sizes) - sizes)
        return owner, self._sorted[np.arange(len(owner)) + offsets[owner]]
