"""What LOOKAHEAD owes to any trade, on seeded networks."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from worlds import state_of

from oirp_simpy import DEPOT, PlannerOptions, Reason, Signal, TruckState, plan_deliveries, simulate
from oirp_simpy.experiments.trades import TRADES, generate_trade
from oirp_simpy.planning.horizon.planner import HorizonPlanner
from oirp_simpy.policies.lookahead.horizon_method import HorizonMethod
from oirp_simpy.rules.timetable import Duty, Progress, Timetable

LIGHT = PlannerOptions(budget=2500)


def small(trade, seed, sites=6, trucks=None):
    return generate_trade(trade, seed, min(TRADES[trade].sites, sites), trucks)


def with_sites(scenario, change):
    sites = tuple(replace(site, **change(site)) for site in scenario.problem.retailers)
    return replace(scenario, problem=replace(scenario.problem, retailers=sites))


def unused_shift_gains(problem, plan, risk):
    """Of a direct trip to the tank, as it runs out or later, in each shift that the plan does not use."""
    tank, timetable = [site.name for site in problem.retailers].index(risk.name), Timetable(problem)
    until = min(risk.next_delivery or plan.until, plan.until)
    for number, truck in enumerate(problem.trucks):
        for opens, closes in problem.shift_windows(number, risk.empty, max(until, risk.empty)):
            if any(
                s.truck == number and s.start < closes and opens < s.end for s in plan.shifts + plan.later
            ):
                continue
            loaded = timetable.after(number, Progress(DEPOT, max(opens, 0.0), 0.0), DEPOT)
            done = timetable.after(number, loaded, tank, risk.empty)
            if done.hour < until and timetable.gets_home(number, Duty(number, opens, closes), done):
                lost = problem.demand_between(done.hour, until)[0][tank]
                saved = min(lost, problem.capacity[tank], truck.capacity) * problem.lost_sale_cost[tank]
                yield saved - truck.cost_per_hour * timetable.home(number, done).driven


@pytest.mark.parametrize("seed", [100, 101])
@pytest.mark.parametrize("trade", TRADES)
def test_no_tank_runs_out_while_an_idle_truck_could_serve_it_at_a_gain(trade, seed):
    scenario, rng = small(trade, seed), np.random.default_rng(seed)
    problem = scenario.problem
    stock = np.minimum(problem.capacity, problem.demand_mean * rng.uniform(0, 100, len(problem.retailers)))
    at = problem.calendar.start + timedelta(hours=int(rng.integers(168)))
    stock = {site.name: amount for site, amount in zip(problem.retailers, stock, strict=True)}
    plan = plan_deliveries(scenario, stock, at=at, days=4, planner=LIGHT)
    moved = replace(problem, calendar=replace(problem.calendar, start=at))
    assert plan.shifts and not [risk.why for risk in plan.at_risk if "is free" in risk.why]
    assert (
        max((gain for risk in plan.at_risk for gain in unused_shift_gains(moved, plan, risk)), default=0) <= 0
    )


@pytest.mark.parametrize("loads_a_day", [2, 5, 10])
def test_a_plant_gets_all_its_loads_and_each_is_full(loads_a_day):
    def change(site):
        demand = replace(site.demand, arrivals_per_hour=loads_a_day * 25 / 2 / 24)
        return {"demand": demand, "capacity": 75.0 * loads_a_day, "initial": 37.0 * loads_a_day}

    scenario = with_sites(small("plants", 101, sites=1, trucks=3), change)
    run = simulate(scenario, "LOOKAHEAD", weeks=2, planner=LIGHT)
    assert run.fill_rate > 0.999 and run.service[0].delivered / run.service[0].visits > 0.97 * 25


@pytest.mark.parametrize(("trade", "seed"), [("tight_fleet", 100), ("plants", 101), ("narrow_hours", 102)])
def test_a_higher_minimum_or_cost_of_a_lost_sale_starves_no_tank(trade, seed):
    scenario = small(trade, seed, sites=2)
    problem = scenario.problem
    # A full tank's sales are worth only four trips, so a high minimum leaves less than one above it.
    trips = problem.fleet.cost_per_hour * 2 * problem.network.hours[DEPOT, :DEPOT]
    prices = dict(
        zip(problem.retailers, 4 * trips / np.minimum(problem.capacity, problem.fleet.capacity), strict=True)
    )

    def fill_rates(share, times):
        changed = with_sites(
            scenario, lambda s: {"minimum": share * s.capacity, "lost_sale_cost": times * prices[s]}
        )
        run = simulate(changed, "LOOKAHEAD", weeks=4, seed=seed, planner=PlannerOptions(budget=1000))
        return np.array([1 - site.lost / site.demanded for site in run.service])

    usual = fill_rates(0, 1)
    assert usual.min() > 0.8
    for share, times in ((0.5, 1), (0.9, 1), (0, 30), (0.9, 1e4)):
        assert (fill_rates(share, times) >= usual - 0.01).all()


@pytest.mark.parametrize(
    ("trade", "sites"), [("plants", 2), ("overloaded", 20), ("cash", 10), ("long_haul", 8)]
)
def test_another_truck_is_not_markedly_dearer(trade, sites):
    one, two = (
        simulate(small(trade, 103, sites, trucks), "LOOKAHEAD", weeks=4, planner=LIGHT) for trucks in (1, 2)
    )
    assert sum(two.total) / two.delivered < 1.06 * sum(one.total) / one.delivered


def price_of_an_hour(problem, share=0.6):
    """The kernel pays it as a wage, in full for a shift a horizon from now."""
    planner = HorizonPlanner(problem)
    trucks = (TruckState(k, 0.0) for k in range(len(problem.trucks)))
    last = planner.pose(state_of(share * problem.capacity, *trucks)).shifts[-1]
    return last["wage"] * planner.hours / last["opens"]


def test_an_hour_is_free_where_there_are_plenty_and_dearer_as_they_get_short():
    tight, overloaded = (generate_trade(trade, 100).problem for trade in ("tight_fleet", "overloaded"))
    assert price_of_an_hour(generate_trade("tight_fleet", 100, trucks=2).problem, 0.3) == 0
    assert price_of_an_hour(tight, 0.9) < price_of_an_hour(tight, 0.3) < price_of_an_hour(overloaded)
    # No hour saves more sales than the truck can load and unload in it.
    assert price_of_an_hour(overloaded) < 12_000 * 0.5


def test_a_limit_on_driving_makes_hours_short_too():
    long_days = generate_trade("tight_fleet", 100).with_fleet(shifts="Mo-Fr 04:00-22:00")
    assert price_of_an_hour(long_days.problem) == 0
    assert price_of_an_hour(long_days.with_fleet(max_driving_hours=3).problem) > 0


def test_a_busy_truck_keeps_up():
    run = simulate(
        generate_trade("tight_fleet", 100), "LOOKAHEAD", weeks=5, planner=PlannerOptions(budget=8000)
    )
    assert run.fill_rate > 0.995


def test_an_alarm_in_a_shift_sends_an_idle_truck_out_at_once():
    problem = small("lumpy", 100, sites=3).problem
    method, rates, truck = HorizonMethod(problem, 500), np.ones(3), TruckState(0, 400.0)
    calm = method.decide(replace(state_of(problem.capacity, truck), now=6.99), rates)
    assert all(shift.depart > 24 for shift in calm.trips if shift.stops) and (calm.watch > 5).all()
    alarm = replace(state_of([5, *problem.capacity[1:]], truck), signal=Signal(Reason.LOW_STOCK, retailer=0))
    first = method.decide(replace(alarm, now=10.0), rates).trips[0]
    assert first.depart < 10.5 and first.stops[0].retailer == 0
    assert method.decide(replace(alarm, now=20.0), rates) is None


def test_a_plan_does_not_depend_on_the_unit():
    def objective(unit):
        def change(site):
            sizes = {"mean_size": site.demand.mean_size / unit, "size_sd": site.demand.size_sd / unit}
            costs = {"holding_cost": site.holding_cost * unit, "lost_sale_cost": site.lost_sale_cost * unit}
            return {
                "demand": replace(site.demand, **sizes),
                "capacity": site.capacity / unit,
                "initial": 0,
            } | costs

        problem = with_sites(small("tight_fleet", 100), change).with_fleet(capacity=12_000 / unit).problem
        return (
            HorizonPlanner(problem, 2000).plan(state_of(problem.capacity / 4, TruckState(0, 0.0))).objective
        )

    assert objective(1) == objective(2**20) == objective(2**-20)
