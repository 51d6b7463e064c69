"""Writing a scenario as one TOML file that needs no other."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import date

import numpy as np

from oirp_simpy.files.scenario.fleet_section import TRUCK_KEYS
from oirp_simpy.files.scenario.reader import FORMAT
from oirp_simpy.model.demand import PATTERNS
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.fleet import HANDLING_KEYS, Driver, Fleet, Truck, trucks_driven, trucks_of
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.network import DEPOT, Network
from oirp_simpy.model.outages import Outage
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.work_rules import TERMS


def scenario_text(scenario: Scenario) -> str:
    """TOML that `read_scenario` turns back into a scenario with the same costs."""
    problem = scenario.problem
    day = problem.hours_per_day
    top = {
        "format": FORMAT,
        "name": scenario.name,
        "weeks": scenario.weeks,
        "stream": scenario.stream or None,
        "policies": scenario.policies or None,
        "objective": None if problem.objective == "cost" else problem.objective,
        "unit": scenario.daily_tables.unit,
    }
    retailers = [_retailer(problem, index) for index in range(len(problem.retailers))]
    for key, labels in (("id", scenario.site_ids), ("address", scenario.addresses)):
        for retailer, label in zip(retailers, labels, strict=False):
            retailer[key] = label or None
    for retailer in retailers:
        size = scenario.daily_tables.tank_sizes.get(str(retailer["name"]))
        retailer |= {"capacity": size, "safe_fill": retailer["capacity"]} if size else {"safe_fill": None}
    shared = _shared(retailers)
    blocks = [
        _block(None, top),
        _block(
            "[products]", {toml_key(product): names for product, names in scenario.merged_products.items()}
        ),
        _block("[time]", _time(problem)),
        *_fleet(problem.fleet, None if _needs_matrix(problem.roads) else problem.network.speed),
        *_bases(problem),
        _block("[defaults]", shared),
        *(_block("[[retailers]]", _without(each, shared)) for each in retailers),
        _travel(problem),
        *(_block("[[outages]]", _outage(outage)) for outage in problem.outages),
        *(
            _block(f"[{name}]", dotted(keys))
            for name, keys in scenario.daily_tables.keys.items()
            if name != "outages" or not problem.outages
        ),
    ]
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
    if forecast := problem.forecast:
        start = _block("[forecast]", {"exact": forecast.exact, "first_hour": forecast.start})
        blocks.append(f"{start}\n# A row for each retailer.\nhourly = {_rows(forecast.hourly)}")
    if replay := scenario.replay:
        period = _block("[replay]", {"period_hours": replay.period})
        blocks.append(f"{period}\nhours = {_rows(replay.hours)}\nsizes = {_rows(replay.sizes)}")
    return "\n\n".join(filter(None, blocks)) + "\n"


def toml_value(value: object) -> str:
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Hours):
        return _rows(value.dated) if value.dated else toml_value(_weekly_text(value))
    if isinstance(value, Iterable):
        return f"[{', '.join(map(toml_value, value))}]"
    return repr(np.float64(value).item()).removesuffix(".0")  # type: ignore[arg-type]


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else toml_value(key)


def dotted(keys: Mapping[str, object]) -> dict[str, object]:
    """With an entry such as `columns.name` for each of a nested table's."""
    flat: dict[str, object] = {}
    for key, value in keys.items():
        flat |= (
            {f"{key}.{toml_key(k)}": v for k, v in value.items()}
            if isinstance(value, Mapping)
            else {key: value}
        )
    return flat


def _block(title: str | None, values: Mapping[str, object]) -> str:
    lines = [f"{key} = {toml_value(value)}" for key, value in values.items() if value is not None]
    return "\n".join(filter(None, [title, *lines])) if lines else ""


def _rows(rows: Iterable[Iterable[object]]) -> str:
    return "[\n" + "".join(f"  {toml_value(row)},\n" for row in rows) + "]"


def _weekly_text(hours: Hours) -> str:
    written = Hours.parse(str(hours)).weekly
    if len(written) != len(hours.weekly) or not np.allclose(written, hours.weekly, rtol=0, atol=1e-6):
        raise InputError(
            f"cannot write the hours {hours.weekly}; give windows of whole minutes, a day at most"
        )
    return str(hours)


def _shared(records: Sequence[Mapping[str, object]]) -> dict[str, object]:
    """The values that all have, and that may therefore stand as defaults."""
    own = ("name", "id", "location", "address", "x", "y", "lat", "lon")
    return {k: v for k, v in records[0].items() if k not in own and all(other[k] == v for other in records)}


def _without(record: Mapping[str, object], shared: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in record.items() if key not in shared}


def _time(problem: Problem) -> dict[str, object]:
    if calendar := problem.calendar:
        # Only its offset tells the second pass of a repeated hour from the first.
        start = calendar.time_at(0) if calendar.start.fold else calendar.start
        return {"start": start, "timezone": calendar.timezone, "holidays": calendar.holidays or None}
    return {"hours_per_day": problem.hours_per_day, "days_per_week": problem.days_per_week}


def _other_places(problem: Problem) -> dict[int, str]:
    """Their names, in the order of a file: the depots after the first, and then the garages."""
    garages = {
        -2 - number: name for number, name in enumerate(problem.garages.names if problem.garages else ())
    }
    return {place: garages[place] for place in (*list(problem.depot_at)[1:], *garages)}


def _bases(problem: Problem) -> list[str]:
    blocks, given = [], dict(zip(problem.depot_at, problem.depots, strict=False))
    for place, name in ({DEPOT: None} | _other_places(problem)).items():
        values: dict[str, object] = {"name": name} | _position(problem.roads, place)
        if place in problem.depot_at:
            values["open"] = problem.depot_at[place].open
        if depot := given.get(place):
            values |= {key: getattr(depot, key) for key in ("name", "reload_hours", "products")}
            values |= dotted({"price": depot.price or None})
        blocks.append(
            _block("[[depots]]" if depot else "[depot]" if place == DEPOT else "[[garages]]", values)
        )
    return blocks


def _outage(outage: Outage) -> dict[str, object]:
    return {"name": outage.name, "from": outage.start, "to": outage.end, "product": outage.product}


def _fleet(fleet: Fleet, speed: float | None) -> list[str]:
    trucks = [{"name": truck.name} | _truck(truck) for truck in fleet.listed]
    usual = _shared(trucks) if trucks else _truck(fleet)
    terms = {key: getattr(fleet, key) for key in TERMS if usual.get(key) is None}
    count = None if trucks else fleet.trucks
    leading = {"capacity": None, "cost_per_hour": None, "trucks": count}
    handling = {key: getattr(fleet, key) or None for key in HANDLING_KEYS}
    by_name = {truck.name: truck for truck in trucks_of(fleet)}
    return [
        _block("[fleet]", {**leading, **usual, **terms, **handling, "speed": speed}),
        *(_block("[[trucks]]", _without(truck, usual)) for truck in trucks),
        *(_block("[[drivers]]", _driver(driver, by_name[driver.truck])) for driver in fleet.drivers),
    ]


def _truck(truck: Truck | Fleet) -> dict[str, object]:
    unsaid = {"cost_per_distance": 0, "cost_per_week": 0, "max_driving_hours": math.inf, "compartments": ()}
    return {key: None if (value := getattr(truck, key)) == unsaid.get(key) else value for key in TRUCK_KEYS}


def _driver(driver: Driver, truck: Truck) -> dict[str, object]:
    """What is left out is read as the truck's."""
    limit = driver.max_driving_hours
    return {
        "name": driver.name,
        **({"trucks": trucks} if len(trucks := trucks_driven(driver)) > 1 else {"truck": driver.truck}),
        "max_driving_hours": None if limit == truck.max_driving_hours else limit,
        "rest_hours": driver.rest_hours or None,
        "wage_per_hour": driver.wage_per_hour or None,
        "shifts": None if driver.shifts == truck.shifts else driver.shifts or "24/7",
        **{key: getattr(driver, key) for key in TERMS},
    }


def _needs_matrix(roads: Network) -> bool:
    return roads.speed is None or roads.distances is not None


def _travel(problem: Problem) -> str:
    roads, count = problem.roads, len(problem.retailers)
    if not _needs_matrix(roads):
        return ""
    garages = _other_places(problem)
    order = [DEPOT, *range(count), *garages]
    pairs, last = np.ix_(order, order), " and garages last" if garages else ""
    last = " and the other depots and garages last" if len(problem.depots) > 1 else last
    text = f'[travel]\nunit = "hours"\n# From row to column, the depot first{last}.\n'
    text += f"times = {_rows(roads.hours[pairs])}"
    return text if roads.distances is None else f"{text}\ndistances = {_rows(roads.distances[pairs])}"


def _position(network: Network, facility: int) -> dict[str, object]:
    if network.points is None:
        return {}
    x, y = network.points[facility]
    return {"lat": y, "lon": x} if network.geographic else {"x": x, "y": y}


def _retailer(problem: Problem, index: int) -> dict[str, object]:
    retailer = problem.retailers[index]
    return {
        "name": retailer.name,
        "location": retailer.location,
        "product": retailer.product,
        **_position(problem.network, index),
        "capacity": retailer.capacity if math.isfinite(retailer.capacity) else None,
        "initial": retailer.initial,
        "arrivals_per_day": _per_day(retailer.demand.arrivals_per_hour, problem.hours_per_day),
        "mean_size": retailer.demand.mean_size,
        "size_sd": retailer.demand.size_sd,
        "holding_cost": _per_day(retailer.holding_cost, problem.hours_per_day),
        "lost_sale_cost": retailer.lost_sale_cost,
        "minimum": retailer.minimum or None,
        **{
            key: getattr(retailer, key)
            for key in ("open", "unload_hours", "allowed_trucks", "visits_per_day")
        },
        **{key: getattr(retailer, key) or None for key in ("min_delivery", "step", "gauge_hours")},
        "allows_layover": None if retailer.allows_layover else False,
        **{key: getattr(retailer.demand, key) for key in PATTERNS},
    }


def _per_day(per_hour: float, hours_per_day: float) -> float:
    return _shortest(per_hour * hours_per_day, lambda rate: rate / hours_per_day, per_hour)


def _shortest(value: float, read_back: Callable[[float], float], wanted: float) -> float:
    """The shortest number near `value` that reads back as exactly `wanted`, if there is one."""
    near = (float(f"{value:.12g}"), value, math.nextafter(value, 0), math.nextafter(value, math.inf))
    return next((number for number in near if read_back(number) == wanted), value)
