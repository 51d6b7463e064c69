"""The figures behind a comparison, in plain text by term."""

import math
from collections.abc import Mapping
from datetime import date, datetime

import numpy as np

from oirp_simpy.model.arrays import Floats
from oirp_simpy.model.comparison import Comparison
from oirp_simpy.model.depots import Depot
from oirp_simpy.model.fleet import Driver, Truck, trucks_driven
from oirp_simpy.model.hours import Hours
from oirp_simpy.model.messages import counted, listed
from oirp_simpy.model.outages import Outage
from oirp_simpy.model.problem import Problem, Scenario
from oirp_simpy.model.products import locations
from oirp_simpy.model.retailer import least_delivery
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
        "Hours of work": _at_most(_hours_of_work(problem)),
        "Depots": _at_most([_depot(depot) for depot in problem.depot_at.values() if problem.depots]),
        "Stops": _stops(problem),
        "Outages": _at_most(list(map(_outage, problem.outages))),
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
    crewed = {name for driver in problem.fleet.drivers for name in trucks_driven(driver)}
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
    return ", ".join(
        [f"{driver.name}: drives {' or '.join(trucks_driven(driver))}", *terms, *_shifts(driver)]
    )


def _shifts(owner: Truck | Driver) -> list[str]:
    limit = _given({"at most {} h of driving a shift": owner.max_driving_hours})
    return limit + ([f"shifts {hours_text(owner.shifts)}"] if owner.shifts else [])


def hours_text(hours: Hours) -> str:
    return f"on {counted(len(hours.dated), 'date')}" if hours.dated else str(hours)


def _stops(problem: Problem) -> list[str]:
    parts = [f"{_spread(problem.unload_hours)} h to unload"] * bool(problem.unload_hours.any())
    if not problem.depots:
        parts += _given({"{} h to reload": problem.fleet.reload_hours})
        parts += [f"the depot is open {hours_text(problem.depot_open)}"] if problem.depot_open else []
    parts += _given({"handling times with a coefficient of variation of {}": problem.fleet.handling_cv})
    for text, values in (
        (
            "deliveries of at least {}",
            [least_delivery(site) for site in problem.retailers if site.min_delivery],
        ),
        ("in steps of {}", [site.step for site in problem.retailers if site.step]),
        ("at most {} a day", [site.visits_per_day for site in problem.retailers if site.visits_per_day]),
    ):
        where = f" at {counted(len(values), 'tank')}" * (len(values) < len(problem.retailers))
        parts += [text.format(_spread(np.array(values))) + where] if values else []
    between = [site.gauge_hours for site in problem.retailers]
    if read := [hours for hours in between if 0 < hours < np.inf]:
        parts.append(f"{counted(len(read), 'tank')} read every {_spread(np.array(read))} h")
    if np.inf in between:
        parts.append(f"{counted(between.count(np.inf), 'tank')} with no gauge")
    return [", ".join(parts)] * bool(parts)


def _hours_of_work(problem: Problem) -> list[str]:
    """A line for the drivers who have the same terms."""
    drivers: dict[str, list[str]] = {}
    for driver, rules in zip(problem.drivers, problem.work_rules, strict=True):
        after = _given(
            {"{} h of driving": rules.break_after_driving, "{} h at work": rules.break_after_working}
        )
        parts = _given(
            {"shifts of at most {} h": rules.max_shift_hours, "paid for at least {} h": rules.min_paid_hours}
        )
        parts += _given({f"a break of {{}} h after {' or '.join(after)}": rules.break_hours})
        parts += _given({f"a night out of {{}} h for {figure(rules.layover_cost)}": rules.layover_hours})
        if parts := parts + ["several shifts in a window"] * rules.repeat_shifts:
            drivers.setdefault(", ".join(parts), []).append(driver.name)
    return [
        f"{listed(names)}: " * (len(names) < len(problem.drivers)) + text for text, names in drivers.items()
    ]


def _depot(depot: Depot) -> str:
    prices = depot.price if isinstance(depot.price, Mapping) else {"": depot.price}
    parts = [f"open {hours_text(depot.open)}" if depot.open else "always open"]
    parts += _given({"{} h to reload": depot.reload_hours or 0.0})
    parts += [f"has only {listed(depot.products, _MOST_LISTED)}"] if depot.products else []
    parts += [f"{name} {figure(price)} a unit dearer".strip() for name, price in prices.items() if price]
    return f"{depot.name}: {', '.join(parts)}"


def _outage(outage: Outage) -> str:
    def when(moment: date) -> str:
        return date_text(moment) + (f" {moment:%H:%M}" if isinstance(moment, datetime) else "")

    since, until = (
        f" from {when(outage.start)}" if outage.start else "",
        outage.end and f" to {when(outage.end)}",
    )
    return f"{outage.name}{f' ({outage.product})' * bool(outage.product)}{since}{until or ' for good'}"


def _given(values: dict[str, float]) -> list[str]:
    return [text.format(figure(value)) for text, value in values.items() if 0 < value < math.inf]


def _at_most(lines: list[str]) -> list[str]:
    return lines[:_MOST_LISTED] + [f"and {len(lines) - _MOST_LISTED:,} more"] * (len(lines) > _MOST_LISTED)


def _spread(values: Floats) -> str:
    low, high = figure(values.min()), figure(values.max())
    return low if low == high else f"{low} to {high}"
