"""How near our runs come to Appendix D, and our computed levels to Appendix C."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from oirp_simpy.study.cells import COSTS, PUBLISHED_WEEKS, Cell, Study, appendix_d
from oirp_simpy.study.scenarios import CASES, SETS, dissertation_scenario

STANDARD_ERRORS = 3
SHARE_WITHIN = 0.9
#: The most that a strategy's mean absolute difference should be, in percent.
TARGETS = {"total": 4.5, "holding": 3.0, "transport": 6.0}


@dataclass(frozen=True)
class Difference:
    """Our run less the published one: by cost in `dollars` a week and in `percent` of the published cost.

    `z` is the total's difference in standard errors of both means combined.
    """

    cell: Cell
    dollars: dict[str, float]
    percent: dict[str, float]
    z: float

    @property
    def within(self) -> bool:
        return abs(self.z) <= STANDARD_ERRORS


def differences(study: Study) -> list[Difference]:
    """One for each of our runs that Appendix D has."""
    return [_difference(study, cell) for cell in study.runs if cell in appendix_d()]


def _difference(study: Study, cell: Cell) -> Difference:
    printed = appendix_d()[cell]
    dollars = {cost: study.cost(cell, cost).mean - printed[cost] for cost in COSTS}
    our_sd = study.cost(cell).sd
    if our_sd is None:  # One week has no spread of its own.
        our_sd = printed["total_sd"]
    error = math.sqrt(our_sd**2 / study.runs[cell].weeks + printed["total_sd"] ** 2 / PUBLISHED_WEEKS)
    percent = {cost: 100 * dollars[cost] / printed[cost] for cost in TARGETS}
    return Difference(cell, dollars, percent, dollars["total"] / error)


@dataclass(frozen=True)
class Agreement:
    """Of some runs: the mean absolute and the mean signed percentage difference, by cost."""

    rows: int
    within: int
    absolute: dict[str, float]
    signed: dict[str, float]

    @classmethod
    def of(cls, found: Sequence[Difference]) -> "Agreement":
        return cls(
            len(found),
            sum(difference.within for difference in found),
            {cost: fmean(abs(difference.percent[cost]) for difference in found) for cost in TARGETS},
            {cost: fmean(difference.percent[cost] for difference in found) for cost in TARGETS},
        )

    @property
    def missed(self) -> list[str]:
        """The costs whose target is not met."""
        return [cost for cost, most in TARGETS.items() if self.absolute[cost] > most]


@dataclass(frozen=True)
class LevelGap:
    """A computed level less the published one, in units. `level` is s or S."""

    strategy: str
    level: str
    set_: int
    case: int
    units: float


def level_gaps() -> list[LevelGap]:
    """One for each level that Appendix C prints."""
    from oirp_simpy.planning.fixed_tour import fixed_tour
    from oirp_simpy.policies.dissertation.levels import levels_for

    gaps = []
    for set_, case in ((set_, case) for set_ in SETS for case in CASES):
        scenario = dissertation_scenario(case, set_)
        problem = scenario.with_computed_levels().problem
        for strategy, given in scenario.problem.settings.items():
            if strategy == "FTRI":
                sides = [("S", fixed_tour(problem).order_up_to, given.order_up_to)]
            else:
                levels = levels_for(problem, strategy)
                sides = [("s", levels.reorder, given.reorder), ("S", levels.order_up_to, given.order_up_to)]
            for level, computed, printed in sides:
                if printed:
                    pairs = zip(computed, printed, strict=True)
                    gaps += [LevelGap(strategy, level, set_, case, float(a - b)) for a, b in pairs]
    return gaps
