"""What a sheet costs if it is driven as printed, at the prices that the simulator charges."""

from itertools import pairwise

from oirp_simpy.dispatch.sheets.places import base_named
from oirp_simpy.dispatch.sheets.shifts import DriverShift
from oirp_simpy.dispatch.sheets.steps import steps_of
from oirp_simpy.dispatch.sheets.working_days import driver_number
from oirp_simpy.model.depots import price_of
from oirp_simpy.model.network import leg_distance
from oirp_simpy.model.problem import Problem


def cost_of(problem: Problem, shift: DriverShift) -> float:
    """Driving, wages, nights out and the price of what is loaded."""
    truck, trips = problem.trucks[shift.truck], shift.trips
    cost = truck.cost_per_hour * sum(trip.driving_hours for trip in trips)
    cost += truck.cost_per_distance and truck.cost_per_distance * _distance(problem, shift)
    for loading in (loading for trip in trips for loading in trip.loadings):
        if depot := problem.depot_at.get(base_named(problem, loading.depot)):
            cost += sum(line.quantity * price_of(depot, line.product) for line in loading.added)
    if (driver := driver_number(problem, shift)) is None:
        return cost
    rules, pauses = problem.work_rules[driver], [pause for trip in trips for pause in trip.pauses]
    paid = max(shift.end - shift.start - sum(pause.hours for pause in pauses), rules.min_paid_hours)
    nights = sum(pause.kind == "layover" for pause in pauses)
    return cost + paid * problem.drivers[driver].wage_per_hour + nights * rules.layover_cost


def _distance(problem: Problem, shift: DriverShift) -> float:
    numbers = {site.name: i for i, site in enumerate(problem.retailers)}
    places = [garage := base_named(problem, shift.garage)]
    for trip in shift.trips:
        for step in steps_of(trip):
            if step.loading:
                places.append(base_named(problem, step.loading.depot))
            elif step.deliveries:
                places.append(numbers[step.deliveries[0].name])
            elif not (step.pause or step.leaves or trip.broken_off):
                places.append(base_named(problem, trip.back_to))
    places += [garage] * (not shift.trips[-1].broken_off)
    return sum(leg_distance(problem.roads, *leg) for leg in pairwise(places))
