"""The runs that make up Chapter 6, and what Appendix D printed for each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.intervals import Estimate
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import RunResult
from oirp_simpy.study.scenarios import CASES, SETS, dissertation_scenario, table

BENCHMARKS = ("BENCH1", "MUN")
ONLINE = ("RTC", "RDE", "RDE+div", "RDE+FT_S", "FTRI", "FTUI", "FTSR")
STRATEGIES = BENCHMARKS + ONLINE
PARTS = ("holding", "lost_sales", "transport")
COSTS = (*PARTS, "total")
HIGH_HOLDING = (1, 2, 3, 4, 5, 6)
LOW_HOLDING = (7, 8, 9, 10, 11, 12)
DISRUPTED_SETS = (1, 7)
PUBLISHED_WEEKS = 30


class Cell(NamedTuple):
    """One run: a row of Appendix D, or a gap in it."""

    set_: int
    case: int
    strategy: str
    disrupted: bool = False

    def __str__(self) -> str:
        return f"case{self.case} set{self.set_}{' disrupted' * self.disrupted} {self.strategy}"


@dataclass(frozen=True)
class StudyOptions:
    """`levels` is published or computed."""

    weeks: int = PUBLISHED_WEEKS
    seed: int = 1
    levels: str = "published"

    def __str__(self) -> str:
        return f"{self.weeks} week{'s' * (self.weeks != 1)}, seed {self.seed}, {self.levels} levels"

    def scenario(self, cell: Cell) -> Scenario:
        scenario = dissertation_scenario(cell.case, cell.set_, disrupted=cell.disrupted)
        return scenario.with_computed_levels() if self.levels == "computed" else scenario

    def spec(self, cell: Cell) -> RunSpec:
        return RunSpec(self.scenario(cell), cell.strategy, self.weeks, self.seed)


@dataclass(frozen=True)
class Study:
    """The runs that have been made."""

    options: StudyOptions
    runs: Mapping[Cell, RunResult]

    def cost(self, cell: Cell, part: str = "total") -> Estimate:
        return self.runs[cell].estimate(part)


def strategies_of(set_: int) -> tuple[str, ...]:
    """The dissertation tried RDE+FT_S only where the holding cost is high."""
    return tuple(name for name in STRATEGIES if name != "RDE+FT_S" or set_ in HIGH_HOLDING)


def steady_cells(sets: Iterable[int] = SETS, strategies: Iterable[str] = STRATEGIES) -> list[Cell]:
    wanted = set(strategies)
    return [
        Cell(set_, case, name)
        for set_ in sets
        for case in CASES
        for name in strategies_of(set_)
        if name in wanted
    ]


def disrupted_cells(set_: int) -> list[Cell]:
    return [Cell(set_, 0, name, disrupted=True) for name in strategies_of(set_)]


def all_cells() -> list[Cell]:
    return steady_cells() + [cell for set_ in DISRUPTED_SETS for cell in disrupted_cells(set_)]


@cache
def appendix_d() -> dict[Cell, dict[str, float]]:
    """Each published run's mean weekly costs, and their deviations under `holding_sd` and so on."""
    columns = [*COSTS, *(f"{cost}_sd" for cost in COSTS)]
    return {
        Cell(int(row["set"]), int(row["case"]), row["strategy"], row["disrupted"] == "1"): {
            column: float(row[column]) for column in columns
        }
        for row in table("results")
    }
