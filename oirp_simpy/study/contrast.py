"""One strategy's cost against another's, in percent, averaged over scenarios (equation 6.1)."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from oirp_simpy.model.intervals import Estimate
from oirp_simpy.study.cells import Cell, Study, appendix_d, steady_cells
from oirp_simpy.study.scenarios import SETS


@dataclass(frozen=True)
class Contrast:
    """Ours with its paired interval, and the same mean over those of the scenarios that Appendix D has.

    `cheaper` and `dearer` count the scenarios whose own paired interval lies below zero and above it.
    """

    ours: Estimate
    published: float | None
    sets: frozenset[int]
    scenarios: int
    cheaper: int
    dearer: int


def against(
    study: Study, strategy: str, base: str, sets: Iterable[int] = SETS, part: str = "total"
) -> Contrast:
    """The mean of 100·(cost − base's cost)/base's cost over the cases of these sets in which both run."""
    sets = tuple(sets)
    bases = set(steady_cells(sets, [base]))
    pairs = [(cell, Cell(cell.set_, cell.case, base)) for cell in steady_cells(sets, [strategy])]
    pairs = [pair for pair in pairs if pair[1] in bases]
    costs, base_costs = (
        np.array([getattr(study.runs[cell], part) for cell in side]) for side in zip(*pairs, strict=True)
    )
    # The delta method: weekly values whose mean is the ratio of means, and whose spread is that ratio's.
    scale = base_costs.mean(axis=1, keepdims=True)
    ratio = costs.mean(axis=1, keepdims=True) / scale
    weekly = 100 * (ratio - 1 + (costs - ratio * base_costs) / scale)
    gaps = [gap for gap in map(Estimate.of, costs - base_costs) if gap.ci95 is not None]
    clear = [gap.mean for gap in gaps if abs(gap.mean) > (gap.ci95 or 0.0)]
    table = appendix_d()
    printed = [100 * (table[a][part] / table[b][part] - 1) for a, b in pairs if a in table and b in table]
    return Contrast(
        Estimate.of(weekly.mean(axis=0)),
        fmean(printed) if printed else None,
        sets=frozenset(cell.set_ for cell, _ in pairs),
        scenarios=len(pairs),
        cheaper=sum(gap < 0 for gap in clear),
        dearer=sum(gap > 0 for gap in clear),
    )
