"""The planners keep their own fast forms of the rules. These hold each to `rules/`."""

import math
from dataclasses import replace

import numpy as np
import pytest
from operations import random_operation, strict_operation
from worlds import state_of

from oirp_simpy import DEPOT, Cargo, Forecast, PlannerOptions, Stop, TruckState, simulate
from oirp_simpy.inventory.start import initial_stock
from oirp_simpy.model.products import cargo_fault
from oirp_simpy.planning.horizon.planner import HorizonPlanner
from oirp_simpy.policies.mustgo import dispatch
from oirp_simpy.policies.mustgo.policy import MustGo
from oirp_simpy.policies.mustgo.selection import Thresholds
from oirp_simpy.rules.loading import draws
from oirp_simpy.rules.reach import Reach
from oirp_simpy.rules.roster import Roster
from oirp_simpy.rules.timetable import Duty, Progress, Timetable


@pytest.mark.parametrize("seed", range(20))
def test_all_sites_at_once_are_reached_when_each_is(seed):
    problem = random_operation(seed, products=seed % 2).problem
    timetable, reach, rng = Timetable(problem), Reach(problem), np.random.default_rng(seed)
    reached = 0
    for start, loading in zip(rng.uniform(0, 400, 40), [True, False] * 20, strict=True):
        driver, end = int(rng.integers(len(problem.drivers))), start + rng.uniform(1, 14)
        truck, duty = problem.trucks_of(driver)[0], Duty(driver, start, end)
        at = Progress(problem.garage_of(truck), start, 0.0)
        at = timetable.after(truck, at, DEPOT) if loading else at
        # A load that leaves no time to go straight home is not counted on.
        if loading and timetable.home(truck, at).hour > end:
            continue
        for site, first, last in zip(
            range(99), *reach.deliveries(driver, truck, start, end, loading=loading), strict=False
        ):
            done = timetable.after(truck, at, site)
            assert timetable.gets_home(truck, duty, done) == (first < math.inf)
            if first < math.inf:
                reached += 1
                assert done.hour - problem.unload_hours[site] == pytest.approx(first)
                assert timetable.gets_home(truck, duty, timetable.after(truck, at, site, last))
                assert not timetable.gets_home(truck, duty, timetable.after(truck, at, site, last + 1e-3))
    assert reached


def horizon_plan(seed, products):
    """With demand known, each stop has the kernel's own hour and quantity."""
    operation = random_operation if seed < 16 else strict_operation
    problem = operation(seed, products).with_fleet(travel_cv=0, handling_cv=0).problem
    hourly = np.full((len(problem.retailers), 2000), 1.6)
    problem = replace(problem, forecast=Forecast(hourly, -problem.calendar.start.minute / 60, exact=True))
    trucks = [TruckState(k, 0.0, problem.garage_of(k)) for k in range(len(problem.trucks))]
    plan = HorizonPlanner(problem, 300).plan(state_of(initial_stock(problem) / 3, *trucks))
    shifts = sorted((shift for shift in plan.trips if shift.stops), key=lambda shift: shift.depart)
    assert shifts
    return problem, shifts


@pytest.mark.parametrize("products", [False, True])
@pytest.mark.parametrize("seed", range(32))
def test_the_kernel_times_shifts_as_the_rules_do(seed, products):
    problem, shifts = horizon_plan(seed, products)
    timetable, free_from = Timetable(problem), [0.0] * len(problem.drivers)
    rosters = [Roster(timetable, truck, free_from) for truck in range(len(problem.trucks))]
    back = [0.0] * len(rosters)
    for shift in shifts:
        truck, window = shift.truck, next(timetable.shift_windows(shift.driver, shift.depart, shift.truck))
        duty = rosters[truck].duty(shift.driver, window, shift.depart)
        assert max(duty.begins, back[truck]) <= shift.depart + 1e-6
        leaves = timetable.start(duty, problem.garage_of(truck), shift.depart, shift.layover)
        for call, at in timetable.follow(truck, leaves, shift.stops):
            assert at.hour - timetable.handling_hours[call[0].retailer] == pytest.approx(call[0].not_before)
        assert timetable.gets_home(truck, duty, at)
        _, back[truck], driven, clock, *_ = timetable.home(truck, at)
        rosters[truck].clock_off(duty, back[truck], driven, clock)


@pytest.mark.parametrize("seed", [seed for seed in range(28) if seed % 11 != 10])
def test_what_the_kernel_delivers_can_be_loaded_and_drawn(seed):
    problem, shifts = horizon_plan(seed, products=True)
    held = {}
    for truck, stop in ((shift.truck, stop) for shift in shifts for stop in shift.stops):
        if stop.retailer <= DEPOT:
            assert not stop.cargo or cargo_fault(problem, truck, stop.cargo) is None
            held[truck] = stop.cargo
            continue
        taken = draws(held[truck], problem.retailers[stop.retailer].product, stop.quantity)
        assert sum(taken) == pytest.approx(stop.quantity, abs=1e-4)
        held[truck] = [Cargo(c.product, c.quantity - q) for c, q in zip(held[truck], taken, strict=True)]


@pytest.mark.parametrize("products", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_pyvrps_routes_keep_to_the_rules(seed, products, monkeypatch):
    scenario, route, driven = random_operation(seed, products), dispatch.route, []
    problem, timetable = scenario.problem, Timetable(scenario.problem)

    def noted(problem, reach, sites, vehicles, orders, iterations):
        routes = route(problem, reach, sites, vehicles, orders, iterations)
        for vehicle, own in zip(vehicles, routes, strict=True):
            places = [DEPOT if visit == DEPOT else int(orders.site[visit]) for visit in own.visits]
            driven.extend([(vehicle.slot, [DEPOT] * (vehicle.loaded is not None) + places)] if places else [])
        return routes

    class Untuned(MustGo):
        thresholds = Thresholds(2.0, 0.4)

    monkeypatch.setattr(dispatch, "route", noted)
    simulate(scenario, Untuned, weeks=2, planner=PlannerOptions(budget=10))
    assert driven
    for slot, places in driven:
        leaves = Progress(problem.garage_of(slot.truck), slot.start, 0.0)
        *_, (_, done) = timetable.follow(slot.truck, leaves, [Stop(place) for place in places])
        assert timetable.gets_home(slot.truck, Duty(slot.driver, slot.start, slot.end), done)
