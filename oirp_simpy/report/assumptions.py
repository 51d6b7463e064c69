"""The figures behind a comparison, in plain text by term."""

import math

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.fleet import Driver, Truck
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.messages import counted, listed
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.products import locations
from oirp_simpy.plots.timeline import date_text
from oirp_simpy.report.summary import figure, length_text

_MOST_LISTED = 12


def assumptions(scenario: Scenario, comparison: Comparison) -> dict[str, list[str]]:
    """The lines under each term."""
    problem = scenario.problem
    demand = "recorded sales, replayed" if scenario.replay else f"random, from seed {comparison.seed}"
    demand += ", with changes of rate that no strategy is told of" * bool(scenario.rate_changes)
    speed, unit = problem.network.speed, " km/h" * problem.network.geographic
    lines = {
        "Run": [_run(problem, comparison)],
        "Demand": [f"{_retailers(problem)}; {demand}; the same for every strategy"],
        "Trucks": _at_most(_trucks(problem, comparison)),
        "Drivers": _at_most([_driver(driver) for driver in problem.fleet.drivers]),
        "Stops": _stops(problem),
        "Roads": [f"straight lines at a speed of {figure(speed)}{unit}" if speed else "given travel times"],
        "Holding": [f"{_spread(problem.holding_cost * problem.hours_per_day)} per unit per day"],
        "Lost sales": [f"{_spread(problem.lost_sale_cost)} per unit"],
    }
    if problem.fleet.travel_cv:
        lines["Roads"].append(f"driving times with a coefficient of variation of {problem.fleet.travel_cv:g}")
    return {term: texts for term, texts in lines.items() if texts}


def _retailers(problem: Problem) -> str:
    count, sites = len(problem.retailers), len(locations(problem))
    text = (
        f"{counted(count, 'tank')} at {counted(sites, 'site')}"
        if sites < count
        else counted(count, "retailer")
    )
    return text + f", holding {listed(problem.products, _MOST_LISTED)}" * bool(problem.products)


def _run(problem: Problem, comparison: Comparison) -> str:
    if (calendar := problem.calendar) is None:
        days, hours = problem.days_per_week, problem.hours_per_day
        return f"{length_text(comparison)}; a week has {days:g} days, each of {hours:g} working hours"
    end = (comparison.warm_up + comparison.weeks) * problem.hours_per_week
    holidays = [date_text(day) for day in calendar.holidays if -24 < calendar.hour_at(day) < end]
    text = length_text(comparison, calendar)
    return text + f"; no shifts on {listed(holidays, _MOST_LISTED)}" * bool(holidays)


def _trucks(problem: Problem, comparison: Comparison) -> list[str]:
    crewed = {driver.truck for driver in problem.fleet.drivers}
    if problem.fleet.listed or crewed:
        return [f"{truck.name}: {_truck(truck, truck.name in crewed)}" for truck in problem.trucks]
    sizes = " or ".join(map(str, sorted({run.trucks for run in comparison.runs.values()})))
    return [f"{sizes} of {_truck(problem.trucks[0], False)}"]


def _truck(truck: Truck, crewed: bool) -> str:
    divided = f" in compartments of {' + '.join(map(figure, truck.compartments))}" * bool(truck.compartments)
    parts = [f"capacity {figure(truck.capacity)}{divided}", f"{figure(truck.cost_per_hour)} an hour driven"]
    parts += [f"for {' and '.join(truck.products)} only"] if truck.products else []
    parts += _given(
        {"{} per unit of distance": truck.cost_per_distance, "{} a week to own": truck.cost_per_week}
    )
    parts += [f"kept at {truck.garage}"] * bool(truck.garage)
    return ", ".join(parts + ([] if crewed else _shifts(truck)))


def _driver(driver: Driver) -> str:
    terms = _given({"{} an hour": driver.wage_per_hour, "{} h of rest between shifts": driver.rest_hours})
    return ", ".join([f"{driver.name}: drives {driver.truck}", *terms, *_shifts(driver)])


def _shifts(owner: Truck | Driver) -> list[str]:
    limit = _given({"at most {} h of driving a shift": owner.max_driving_hours})
    return limit + ([f"shifts {hours_text(owner.shifts)}"] if owner.shifts else [])


def hours_text(hours: Hours) -> str:
    return f"on {counted(len(hours.dated), 'date')}" if hours.dated else str(hours)


def _stops(problem: Problem) -> list[str]:
    parts = [f"{_spread(problem.unload_hours)} h to unload"] * bool(problem.unload_hours.any())
    parts += _given({"{} h to reload": problem.fleet.reload_hours})
    parts += [f"the depot is open {hours_text(problem.depot_open)}"] if problem.depot_open else []
    return [", ".join(parts)] * bool(parts)


def _given(values: dict[str, float]) -> list[str]:
    return [text.format(figure(value)) for text, value in values.items() if 0 < value < math.inf]


def _at_most(lines: list[str]) -> list[str]:
    return lines[:_MOST_LISTED] + [f"and {len(lines) - _MOST_LISTED:,} more"] * (len(lines) > _MOST_LISTED)


def _spread(values: Floats) -> str:
    low, high = figure(values.min()), figure(values.max())
    return low if low == high else f"{low} to {high}"
