"""A scenario with other values for some keys of a scenario file."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from oirp_simpy.inventory.start import initial_stock
from oirp_simpy.model.demand import PATTERNS
from oirp_simpy.model.errors import InputError, require_amount, require_whole
from oirp_simpy.model.fleet import HANDLING_KEYS, changed_fleet
from oirp_simpy.model.messages import listed, number_fault, quoted
from oirp_simpy.model.network import DEPOT, Network
from oirp_simpy.model.problem import Problem, Retailer, Scenario
from oirp_simpy.model.work_rules import TERMS

_OF_DEMAND = ("arrivals_per_day", "mean_size", "size_sd", *PATTERNS)
_OF_TRUCKS = (
    *("capacity", "compartments", "products", "cost_per_hour", "cost_per_distance", "cost_per_week"),
    *("shifts", "max_driving_hours", "garage", "initial_load", *TERMS),
)
_SECTIONS = {
    "fleet": ("trucks", "speed", *HANDLING_KEYS, *_OF_TRUCKS),
    "trucks": _OF_TRUCKS,
    "drivers": ("shifts", "max_driving_hours", "rest_hours", "wage_per_hour", *TERMS),
    "retailers": (
        *(*_OF_DEMAND, "holding_cost", "lost_sale_cost", "capacity", "initial", "minimum"),
        *("open", "unload_hours", "allowed_trucks", "min_delivery", "step", "visits_per_day"),
        "gauge_hours",
    ),
    "depot": ("open", "x", "y"),
    "time": ("hours_per_day", "days_per_week"),
}
KEYS = ("objective", "stream", *(f"{section}.{key}" for section, keys in _SECTIONS.items() for key in keys))
_TEXTS = ("objective", "shifts", "open", "garage", "products", "allowed_trucks", "repeat_shifts")
# No stock level depends on these much, and `--trucks` has always kept the levels.
_KEEP_LEVELS = {"fleet.trucks", "fleet.cost_per_week", "trucks.cost_per_week", "stream"}


def with_values(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """`Scenario.with_values`. The number of trucks is changed last, since it keeps the starting stock."""
    for key in sorted(values, key=lambda key: (key == "fleet.trucks", not key.startswith("time."))):
        require_key(key)
        try:
            scenario = _with_value(scenario, key, values[key])
        except (TypeError, ValueError) as error:
            reason = error if isinstance(error, InputError) else "that is not a value for this key"
            raise InputError(f"{key} = {values[key]!r}: {reason}") from error
    return scenario.with_computed_levels() if values.keys() - _KEEP_LEVELS else scenario


def require_key(key: str) -> None:
    if key not in KEYS:
        ends_alike = [known for known in KEYS if known.endswith("." + key.rpartition(".")[2])]
        near = list(dict.fromkeys(ends_alike + get_close_matches(key, KEYS, cutoff=0.7)))
        mend = f"did you mean {' or '.join(near[:3])}?" if near else f"use one of {listed(KEYS, len(KEYS))}"
        raise InputError(f"{quoted(key)} is no key that can be varied; {mend}")


def new_value(given: Any, present: Any) -> Any:
    """What is given, or for a text such as `x1.2` that multiple of the present value."""
    if not (isinstance(given, str) and (factor := re.fullmatch(r"\s*[x×]\s*([\d.]+)\s*", given))):
        return given
    if isinstance(present, tuple):
        return tuple(new_value(given, each) for each in present)
    if not isinstance(present, Real):
        raise InputError("there is no number to multiply; give the value itself")
    scaled = float(factor[1]) * present
    return round(scaled) if isinstance(present, int) and math.isclose(scaled, round(scaled)) else scaled


def _with_value(scenario: Scenario, key: str, given: Any) -> Scenario:
    problem, (section, _, name) = scenario.problem, key.rpartition(".")

    def new(present: Any) -> Any:
        value = new_value(given, present)
        if name in _TEXTS or name in (*PATTERNS, "compartments") or value in (None, math.inf):
            return value
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError("give a number, or a multiple such as x1.2")
        if fault := number_fault(float(value), within=math.inf if section == "depot" else None):
            raise InputError(fault)
        return value

    if key == "stream":
        require_whole("the stream", stream := new(scenario.stream), least=0)
        return replace(scenario, stream=stream)
    if key == "fleet.trucks":
        return _with_trucks(scenario, new(problem.fleet.trucks))
    if section == "retailers":
        return _with_retailers(scenario, name, new)
    if section == "time":
        return _with_time(scenario, name, new(getattr(problem, name)))
    if key in ("fleet.speed", "depot.x", "depot.y"):
        changes = _with_geometry(problem, name, new)
    elif section in ("fleet", "trucks", "drivers"):
        changes = {"fleet": _fleet_with(problem, section, name, new)}
    else:
        changes = {key: new(getattr(problem, key))} if key != "depot.open" else _with_depot_open(problem, new)
    return replace(scenario, problem=replace(problem, **changes))


def _with_depot_open(problem: Problem, new: Callable[[Any], Any]) -> dict[str, Any]:
    """Of the first depot."""
    depots = (*(replace(first, open=None) for first in problem.depots[:1]), *problem.depots[1:])
    return {"depot_open": new(problem.depot_at[DEPOT].open), "depots": depots}


def _with_trucks(scenario: Scenario, trucks: int) -> Scenario:
    """Every size of fleet starts with the stock that the scenario has with its own."""
    problem = scenario.problem
    if problem.fleet.listed:
        raise InputError(
            f"{scenario.name} lists its trucks, so --trucks cannot change their number; "
            "add or remove one in a copy of the scenario, and run both with the same seed"
        )
    if trucks == problem.fleet.trucks:
        return scenario
    stock = zip(problem.retailers, initial_stock(problem).tolist(), strict=True)
    sites = tuple(replace(site, initial=min(level, site.capacity)) for site, level in stock)
    return replace(scenario, problem=replace(problem, retailers=sites)).with_fleet(trucks=trucks)


def _fleet_with(problem: Problem, section: str, name: str, new: Callable[[Any], Any]) -> Any:
    """Each truck and driver that has the key gets its own new value."""
    fleet = problem.fleet
    if section == "drivers" or (fleet.drivers and name in _SECTIONS["drivers"]):
        drivers = problem.drivers if section == "drivers" else fleet.drivers
        holders = problem.work_rules if name in TERMS else drivers
        pairs = zip(drivers, holders, strict=False)
        fleet = replace(
            fleet, drivers=tuple(replace(d, **{name: new(getattr(held, name))}) for d, held in pairs)
        )
    if section == "drivers":
        return fleet
    if not (fleet.listed and name in _OF_TRUCKS):
        return changed_fleet(fleet, {name: new(getattr(fleet, name))})
    alone = [(fleet.of([truck]), {name: new(getattr(truck, name))}) for truck in fleet.listed]
    return changed_fleet(replace(fleet, listed=tuple(changed_fleet(*each).listed[0] for each in alone)), {})


def _with_retailers(scenario: Scenario, name: str, new: Callable[[Any], Any]) -> Scenario:
    """A forecast and the rate changes follow a site's demand."""
    problem, day = scenario.problem, scenario.problem.hours_per_day
    if scenario.replay and name in _OF_DEMAND:
        raise InputError(f"{scenario.name} replays recorded sales, which no key changes")
    sites = [_retailer_with(problem, i, name, new, day) for i in range(len(problem.retailers))]
    pairs = [(site.demand, old.demand) for site, old in zip(sites, problem.retailers, strict=True)]
    arrivals = [ours.arrivals_per_hour / (old.arrivals_per_hour or math.inf) for ours, old in pairs]
    changes = [
        replace(c, arrivals_per_hour=c.arrivals_per_hour * (arrivals[c.retailer] or 1.0))
        for c in scenario.rate_changes
    ]
    if forecast := problem.forecast:
        means = np.array([[ours.mean / old.mean if old.mean else 1.0] for ours, old in pairs])
        forecast = replace(forecast, hourly=forecast.hourly * means)
    changed = replace(problem, retailers=tuple(sites), forecast=forecast)
    return replace(scenario, problem=changed, rate_changes=tuple(changes))


def _retailer_with(problem: Problem, i: int, name: str, new: Callable[[Any], Any], day: float) -> Retailer:
    """A file's rates are for a day, and the model's for an hour."""
    site, demand = problem.retailers[i], problem.retailers[i].demand
    if name == "arrivals_per_day":
        return replace(
            site, demand=replace(demand, arrivals_per_hour=new(demand.arrivals_per_hour * day) / day)
        )
    if name in _OF_DEMAND:
        return replace(site, demand=replace(demand, **{name: new(getattr(demand, name))}))
    if name == "holding_cost":
        return replace(site, holding_cost=new(site.holding_cost * day) / day)
    if name == "capacity":
        capacity = new(site.capacity)
        return replace(site, capacity=capacity, initial=site.initial and min(site.initial, capacity))
    return replace(
        site, **{name: new(problem.unload_hours.item(i) if name == "unload_hours" else getattr(site, name))}
    )


def _with_time(scenario: Scenario, name: str, value: float) -> Scenario:
    """What a file gives for a day stays the same for a day."""
    problem = scenario.problem
    if problem.calendar:
        raise InputError("under a calendar every week has 7 days of 24 hours; vary fleet.shifts instead")
    require_amount(name, value, positive=True)
    if name == "days_per_week":
        return replace(scenario, problem=replace(problem, days_per_week=value))
    for key in ("arrivals_per_day", "holding_cost"):
        scenario = _with_retailers(scenario, key, lambda present: present * problem.hours_per_day / value)
    return replace(scenario, problem=replace(scenario.problem, hours_per_day=value))


def _with_geometry(problem: Problem, name: str, new: Callable[[Any], Any]) -> dict[str, Any]:
    def moved(network: Network) -> Network:
        if network.speed is None or network.points is None or (network.geographic and name != "speed"):
            raise InputError("the scenario's travel times do not follow from that key")
        speed, points = network.speed, network.points.copy()
        if name == "speed":
            speed = new(speed)
        else:
            points[-1, "xy".index(name)] = new(points.item(-1, "xy".index(name)))
        *others, depot = [(y, x) if network.geographic else (x, y) for x, y in points.tolist()]
        drawn = (Network.globe if network.geographic else Network.plane)(depot, others, speed)
        return replace(drawn, distances=network.distances)

    garages = problem.garages and replace(problem.garages, roads=moved(problem.roads))
    return {"network": moved(problem.network), "garages": garages}
