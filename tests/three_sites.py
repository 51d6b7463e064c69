"""A small operation whose figures can be worked out by hand. Each tank holds 300 and sells 2 an hour."""

from datetime import timedelta

from operations import DAYS, MONDAY, under_rules

from oirp_simpy import Demand, Fleet, PlannerOptions, Truck, plan_deliveries

LIGHT = PlannerOptions(budget=400)
TUESDAY = MONDAY + timedelta(days=1, hours=5)
FULL = {"site 0": 280.0, "site 1": 280.0, "site 2": 280.0}


def hours(count):
    return timedelta(hours=count)


def three_sites(capacity=400, sites=(), **problem):
    """One, two and three hours from the depot. Sales have a variance of 4 an hour."""
    trucks = [Truck(name, capacity, 60, shifts=DAYS) for name in ("Rigid", "Artic")]
    usual = {"demand": Demand(1.0, 2.0, 0.0), "holding_cost": 0.001, "lost_sale_cost": 50.0}
    sites = {i: usual | dict(sites).get(i, {}) for i in range(3)}
    fleet = Fleet.of(trucks, unload_hours=0.5, reload_hours=0.5)
    return under_rules(fleet, [(1, 0), (0, 2), (-3, 0)], sites=sites, **problem)


def plan(stock=FULL, scenario=None, **asked):
    asked = {"at": TUESDAY, "days": None if "keep" in asked else 2, "planner": LIGHT} | asked
    return plan_deliveries(scenario or three_sites(), stock, **asked)


def stock_now(plan):
    return [tank.expected[0] for tank in plan.tanks]


def stops_at(plan, name):
    return [stop for shift in plan.shifts for stop in shift.stops if stop.name == name]
