"""The dissertation's four cases and twelve sets, read from `scenarios/dissertation`."""

import csv
import math
from functools import cache

from oirp_simpy.model.demand import Demand, RateChange
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import Fleet
from oirp_simpy.model.network import Network
from oirp_simpy.model.problem import Problem, Retailer, Scenario, Settings
from oirp_simpy.model.published import PublishedScenario
from oirp_simpy.storage.locations import scenarios_folder

CASES = range(4)
SETS = range(1, 13)
_HOURS_PER_DAY = 20
_REVIEW_HOURS = {"RTC": 8.3, "RDE": 2.086}
_DISRUPTED_RETAILER = 3
# Here the published fixed tour stays whole although its levels add up to more than the truck.
_ONE_ROUTE = {(0, 6), (2, 6), (3, 6)}
_LEVEL_COLUMNS = {"BENCH1": "bench1", "RTC": "rtc", "RDE": "rde", "RDE+FT_S": "fts"}

Row = dict[str, str]


@cache
def table(name: str) -> tuple[Row, ...]:
    """The rows of one of the shipped tables: layouts, sets, levels or results."""
    with (scenarios_folder() / "dissertation" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return tuple(csv.DictReader(file))


def dissertation_scenario(case: int, set_: int, *, disrupted: bool = False) -> Scenario:
    """A layout (case 0-3) with its parameters (set 1-12), Appendix C's starting stock and its levels.

    If `disrupted`, customers come to retailer 4 twice as often as the policies believe.
    """
    if case not in CASES or set_ not in SETS:
        raise InputError(f"there is no case{case} set{set_}; cases run from 0 to 3 and sets from 1 to 12")
    values = {key: float(text or math.inf) for key, text in table("sets")[set_ - 1].items()}
    rows = [row for row in table("levels") if (int(row["case"]), int(row["set"])) == (case, set_)]
    depot, *sites = [(float(r["x"]), float(r["y"])) for r in table("layouts") if int(r["case"]) == case]
    demand = Demand(values["arrivals_per_day"] / _HOURS_PER_DAY, values["mean_size"])
    holding, capacity = values["holding_cost"] / _HOURS_PER_DAY, values["capacity"]
    retailers = tuple(
        Retailer(row["retailer"], demand, holding, values["lost_sale_cost"], capacity, float(row["initial"]))
        for row in rows
    )
    fleet = Fleet(values["truck_capacity"], values["cost_per_hour"])
    settings = _settings(rows, capacity, (case, set_) in _ONE_ROUTE)
    original = Scenario(
        f"case{case} set{set_}" + " disrupted" * disrupted,
        Problem(retailers, Network.plane(depot, sites), fleet, _HOURS_PER_DAY, 5, settings),
        rate_changes=(RateChange(0, _DISRUPTED_RETAILER, 2 * demand.arrivals_per_hour),) * disrupted,
        stream=len(CASES) * set_ + case,
    )
    totals = {row["strategy"]: float(row["total"]) for row in _results(case, set_, disrupted)}
    return PublishedScenario(**vars(original), totals=totals, original=original)


def _settings(rows: list[Row], capacity: float, one_route: bool) -> dict[str, Settings]:
    settings = {"FTRI": Settings(None, tuple(float(row["ftri_S"]) for row in rows), one_route=one_route)}
    for strategy, column in _LEVEL_COLUMNS.items():
        reorder = order_up_to = None
        if all(row[f"{column}_s"] for row in rows):
            reorder = tuple(float(row[f"{column}_s"]) for row in rows)
            # s and S - s were rounded separately, so their sum can pass the capacity.
            order_up_to = tuple(
                min(round(float(row[f"{column}_s"]) + float(row[f"{column}_q"]), 1), capacity) for row in rows
            )
        settings[strategy] = Settings(reorder, order_up_to, _REVIEW_HOURS.get(strategy))
    return settings


def published_result(case: int, set_: int, strategy: str, *, disrupted: bool = False) -> Row | None:
    """Appendix D's row, if it has one."""
    return next((row for row in _results(case, set_, disrupted) if row["strategy"] == strategy), None)


def _results(case: int, set_: int, disrupted: bool) -> list[Row]:
    wanted = (str(case), str(set_), str(int(disrupted)))
    return [row for row in table("results") if (row["case"], row["set"], row["disrupted"]) == wanted]
