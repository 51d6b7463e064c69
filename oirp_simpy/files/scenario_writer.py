"""Writing a scenario as one TOML file that needs no other."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict

import numpy as np

from oirp_simpy.files.scenario_file import FORMAT
from oirp_simpy.model.network import DEPOT, Network
from oirp_simpy.model.problem import Problem, Scenario


def scenario_text(scenario: Scenario) -> str:
    """TOML that `read_scenario` turns back into a scenario with the same costs."""
    problem, network = scenario.problem, scenario.problem.network
    day = problem.hours_per_day
    top = {
        "format": FORMAT,
        "name": scenario.name,
        "weeks": scenario.weeks,
        "stream": scenario.stream or None,
    }
    fleet = {
        key: value
        for key, value in list(asdict(problem.fleet).items())[:7]
        if value or key == "cost_per_hour"
    }
    retailers = [_retailer(problem, index) for index in range(len(problem.retailers))]
    shared = {
        key: value
        for key, value in retailers[0].items()
        if key not in ("name", "x", "y", "lat", "lon") and all(other[key] == value for other in retailers)
    }
    blocks = [
        _block(None, top),
        _block("[time]", {"hours_per_day": day, "days_per_week": problem.days_per_week}),
        _block("[fleet]", fleet | {"speed": network.speed}),
        _block("[depot]", _position(network, DEPOT)),
        _block("[defaults]", shared),
        *(_block("[[retailers]]", {k: v for k, v in each.items() if k not in shared}) for each in retailers),
    ]
    if network.speed is None:
        times = np.roll(network.hours, (1, 1), axis=(0, 1))
        blocks.append(f"[travel]\n# Hours from row to column, the depot first.\ntimes = {_rows(times)}")
    for strategy, settings in problem.settings.items():
        given = asdict(settings) | {"one_route": settings.one_route or None}
        title = f"[strategies.{toml_key(strategy)}]"
        blocks.append(_block(title, given) or title)
    for change in scenario.rate_changes:
        values = {
            "day": _shortest(change.hour / day, lambda days: days * day, change.hour),
            "retailer": problem.retailers[change.retailer].name,
            "arrivals_per_day": _per_day(change.arrivals_per_hour, day),
        }
        blocks.append(_block("[[rate_changes]]", values))
    if replay := scenario.replay:
        period = _block("[replay]", {"period_hours": replay.period})
        blocks.append(f"{period}\nhours = {_rows(replay.hours)}\nsizes = {_rows(replay.sizes)}")
    return "\n\n".join(filter(None, blocks)) + "\n"


def toml_value(value: object) -> str:
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Iterable):
        return f"[{', '.join(map(toml_value, value))}]"
    return repr(np.float64(value).item()).removesuffix(".0")  # type: ignore[arg-type]


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else toml_value(key)


def _block(title: str | None, values: Mapping[str, object]) -> str:
    lines = [f"{key} = {toml_value(value)}" for key, value in values.items() if value is not None]
    return "\n".join(filter(None, [title, *lines])) if lines else ""


def _rows(rows: Iterable[Iterable[float]]) -> str:
    return "[\n" + "".join(f"  {toml_value(row)},\n" for row in rows) + "]"


def _position(network: Network, facility: int) -> dict[str, object]:
    if network.points is None:
        return {}
    x, y = network.points[facility]
    return {"lat": y, "lon": x} if network.geographic else {"x": x, "y": y}


def _retailer(problem: Problem, index: int) -> dict[str, object]:
    retailer = problem.retailers[index]
    return {
        "name": retailer.name,
        **_position(problem.network, index),
        "capacity": retailer.capacity if math.isfinite(retailer.capacity) else None,
        "initial": retailer.initial,
        "arrivals_per_day": _per_day(retailer.demand.arrivals_per_hour, problem.hours_per_day),
        "mean_size": retailer.demand.mean_size,
        "size_sd": retailer.demand.size_sd,
        "holding_cost": _per_day(retailer.holding_cost, problem.hours_per_day),
        "lost_sale_cost": retailer.lost_sale_cost,
    }


def _per_day(per_hour: float, hours_per_day: float) -> float:
    return _shortest(per_hour * hours_per_day, lambda rate: rate / hours_per_day, per_hour)


def _shortest(value: float, read_back: Callable[[float], float], wanted: float) -> float:
    """The shortest number near `value` that reads back as exactly `wanted`, if there is one."""
    near = (float(f"{value:.12g}"), value, math.nextafter(value, 0), math.nextafter(value, math.inf))
    return next((number for number in near if read_back(number) == wanted), value)
