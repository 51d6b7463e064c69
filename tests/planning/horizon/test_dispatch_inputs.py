from dataclasses import replace

import numpy as np
import pytest
from operations import DAYS, under_rules

from oirp_simpy import DEPOT, Fleet, Reason, Signal, State, TruckState, generate_scenario
from oirp_simpy.planning.horizon.planner import HorizonPlanner
from oirp_simpy.planning.horizon.posing.dispatch_inputs import Briefing, Deadline


def with_stock(problem, stock, told=()):
    stock = np.array(stock, dtype=float)
    trucks = tuple(
        TruckState(
            k, truck.capacity, trips=tuple(shift for shift in told if shift.truck == k and shift.stops)
        )
        for k, truck in enumerate(problem.trucks)
    )
    return State(0.0, Signal(Reason.START), stock, 0 * stock, 0 * stock, trucks)


def delivered_by(plan, retailer, hour):
    early = [shift for shift in plan.trips if shift.depart < hour]
    return sum(stop.expected for shift in early for stop in shift.stops if stop.retailer == retailer)


@pytest.mark.parametrize(("capacity", "quantity"), [(600, 60), (50, 120)])
def test_a_promise_is_kept_though_the_tank_needs_nothing(capacity, quantity):
    problem = under_rules(Fleet(capacity, 600, shifts=DAYS), [(1, 0)], sites={0: {"capacity": 900.0}}).problem
    state = with_stock(problem, [700])
    assert delivered_by(HorizonPlanner(problem, 1000).plan(state), 0, 36) == 0
    plan = HorizonPlanner(problem, 1000).plan(state, briefing=Briefing(deadlines=[Deadline(0, quantity, 36)]))
    assert delivered_by(plan, 0, 36) >= quantity - 1e-6


def test_a_promise_takes_a_full_shift_from_tanks_that_are_far_away():
    points = [(4.5, 0), (-4.5, 0), (-4.5, 0.1)]
    problem = under_rules(Fleet(600, 60, shifts=DAYS), points).problem
    state = with_stock(problem, [200, 20, 20])
    told = HorizonPlanner(problem, 1000).plan(state).trips
    assert {stop.retailer for stop in told[0].stops} - {DEPOT} == {1, 2}
    briefing = Briefing(deadlines=[Deadline(0, 50, 17)], keep_until=72)
    plan = HorizonPlanner(problem, 1000).plan(with_stock(problem, state.stock, told), briefing=briefing)
    assert delivered_by(plan, 0, 17) >= 50


def test_stock_that_is_uncertain_is_visited_sooner():
    problem = under_rules(Fleet(600, 60, shifts=DAYS), [(1, 0)], sites={0: {"holding_cost": 0.001}}).problem
    sure, unsure = (
        HorizonPlanner(problem, 1000).plan(with_stock(problem, [220]), briefing=Briefing(np.array([sd**2.0])))
        for sd in (0, 80)
    )
    assert unsure.trips[0].depart + 12 < sure.trips[0].depart


def test_stops_that_are_to_be_kept_stay_in_their_shifts_through_a_longer_search():
    problem = generate_scenario(25, 2, seed=100, calendar=True).problem
    state = with_stock(problem, np.linspace(0.15, 0.9, 25) * problem.capacity)
    told = HorizonPlanner(problem, 3000).plan(state).trips

    def first_day(shifts):
        return {
            (s.truck, stop.retailer)
            for s in shifts
            if s.depart < 24
            for stop in s.stops
            if stop.retailer >= 0
        }

    again = replace(state, trucks=with_stock(problem, state.stock, told).trucks)
    kept = HorizonPlanner(problem, 12000).plan(again, briefing=Briefing(keep_until=72))
    assert len(first_day(told) & first_day(kept.trips)) >= 0.9 * len(first_day(told)) > 3
